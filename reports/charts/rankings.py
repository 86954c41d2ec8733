"""Charts with a row for each vessel, fleet or scenario or, if there are many, a falling curve."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.arrays import Floats
from fishecon.reports.charts.style import BLUE, RED, Chart, bars, named_line, shortened

NAMED_VESSELS = 30


def ranked(title: str, caption: str, names: Sequence[str], values: Floats, quantity: str) -> Chart:
    """A bar for each name, red if below zero; or for many, the values in falling order."""
    count = len(names)

    def draw(axes: Axes) -> None:
        if count <= NAMED_VESSELS:
            bars(axes, names, values, [RED if value < 0 else BLUE for value in values])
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
            if count <= NAMED_VESSELS:
                marks = named_line(k, label, linestyle="", marker="osD^"[k % 4], alpha=0.8)
                axes.plot(values, np.arange(count), **marks)
            else:
                axes.plot(np.arange(1, count + 1), np.sort(values)[::-1], **named_line(k, label))
        if count <= NAMED_VESSELS:
            axes.set_yticks(np.arange(count), [shortened(name) for name in names])
            axes.set(xlabel=quantity, ylim=(count - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=5)
            axes.grid(axis="y", linewidth=0.4)
        else:
            axes.set(xlabel="Rank, highest first", ylabel=quantity)

    height = max(3.3, 0.8 + 0.2 * count) if count <= NAMED_VESSELS else 3.3
    return Chart(title, caption, draw, height)
