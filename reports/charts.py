"""The look of every chart, and its conversion to SVG."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishecon.core.arrays import Floats
from fishecon.core.text import number, printable

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
LINES = ("-", "--", "-.", ":")
INK, GREY = "#1c2733", "#6b7785"


@dataclass(frozen=True)
class Chart:
    """A drawing, with the heading above it and the caption that explains it."""

    title: str
    caption: str
    draw: Callable[[Axes], None]
    height: float = 3.3

    def svg(self) -> bytes:
        """The chart as SVG, the same bytes each time, whatever the user's matplotlib settings."""
        with mpl.rc_context(), warnings.catch_warnings():
            mpl.rcdefaults()
            mpl.rcParams.update(
                {
                    "text.parse_math": False,  # A vessel may be called $x$.
                    "svg.hashsalt": "fishecon",
                    "font.size": 10,
                    "axes.spines.top": False,
                    "axes.spines.right": False,
                    "axes.edgecolor": GREY,
                    "legend.frameon": False,
                    "legend.fontsize": 9,
                }
            )
            warnings.filterwarnings("ignore", "Glyph .* missing")
            figure = Figure(figsize=(4.8, self.height), layout="constrained")
            axes = figure.subplots()
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
            self.draw(axes)
            if labels := axes.get_legend_handles_labels()[1]:
                columns = 3 if max(map(len, labels)) < 15 else 2
                figure.legend(loc="outside upper center", ncols=columns, columnspacing=1.2)
            buffer = io.BytesIO()
            figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
        return buffer.getvalue()


def by_year(axes: Axes, quantity: str, *, from_zero: bool = True) -> None:
    """Label a chart of a quantity against whole years."""
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.set(xlabel="Year", ylabel=quantity)
    if from_zero:
        axes.set_ylim(0, None)


def level(axes: Axes, value: float, label: str) -> None:
    """Mark a reference level."""
    axes.axhline(value, color=GREY, linestyle="--", linewidth=1.2, label=label)


def _tick(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1e13:
            return number(value / size) + suffix
    return number(round(value, 15))


def bars(axes: Axes, labels: Sequence[str], values: Floats, colours: Sequence[str] | str) -> None:
    """Horizontal bars, each with its name and its value."""
    positions = np.arange(len(labels))
    drawn = axes.barh(positions, values, color=colours)
    axes.bar_label(drawn, [number(value, 3) for value in values], padding=3, fontsize=8)
    shown = [printable(text if len(text) <= 24 else text[:23] + "…") for text in labels]
    axes.set_yticks(positions, shown)
    axes.invert_yaxis()
    axes.margins(x=0.2, y=0.02)
