"""Drawing that the reports on games share."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.arrays import Floats
from fishecon.core.text import printable
from fishecon.reports.charts import BLUE, INK, PALETTE, RED, Chart, bars

NAMED_VESSELS = 30
_COLOURS = (*PALETTE[:6], INK)


def line_style(position: int) -> tuple[str, str]:
    """A colour and a dash that tell up to 28 lines apart."""
    return _COLOURS[position % 7], ("-", "--", ":", "-.")[position // 7 % 4]


def legend_name(name: str) -> str:
    """A user's name for a legend, which would drop one that begins with an underscore."""
    short = printable(name if len(name) <= 28 else f"{name[:12]}…{name[-15:]}")
    return f" {short}" if short.startswith("_") else short


def ranked(title: str, caption: str, names: Sequence[str], values: Floats, quantity: str) -> Chart:
    """A bar for each name, red if below zero; or for many, the values in falling order."""
    count = len(names)

    def draw(axes: Axes) -> None:
        if count <= NAMED_VESSELS:
            short = [name if len(name) <= 24 else f"{name[:10]}…{name[-13:]}" for name in names]
            bars(axes, short, values, [RED if value < 0 else BLUE for value in values])
            axes.set(xlabel=quantity)
            axes.margins(x=0.2 if values.min() >= 0 else 0.35)
            axes.locator_params(axis="x", nbins=5)
            if values.min() >= 0:
                axes.set_xlim(0, None)
        else:
            axes.plot(np.arange(1, count + 1), np.sort(values)[::-1], color=BLUE)
            axes.set(xlabel="Rank, highest first", ylabel=quantity)

    return Chart(title, caption, draw, max(3.3, 0.2 * count) if count <= NAMED_VESSELS else 3.3)


def dots(
    title: str, caption: str, names: Sequence[str], series: Mapping[str, Floats], quantity: str
) -> Chart:
    """A row for each name with a mark for each series; or for many, each in falling order."""
    count = len(names)

    def draw(axes: Axes) -> None:
        for k, (label, values) in enumerate(series.items()):
            colour = line_style(k)[0]
            if count <= NAMED_VESSELS:
                axes.plot(
                    values, np.arange(count), "osD^"[k % 4], color=colour, label=label, alpha=0.8
                )
            else:
                axes.plot(np.arange(1, count + 1), np.sort(values)[::-1], color=colour, label=label)
        if count <= NAMED_VESSELS:
            axes.set_yticks(np.arange(count), [legend_name(name) for name in names])
            axes.set(xlabel=quantity, ylim=(count - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=5)
            axes.grid(axis="y", linewidth=0.4)
        else:
            axes.set(xlabel="Rank, highest first", ylabel=quantity)

    height = max(3.3, 0.8 + 0.2 * count) if count <= NAMED_VESSELS else 3.3
    return Chart(title, caption, draw, height)
