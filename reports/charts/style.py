"""The look of every chart, and its conversion to SVG."""

import io
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure, SubFigure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.rcsetup import cycler
from matplotlib.ticker import FuncFormatter, MaxNLocator

from fishecon.core.arrays import Floats
from fishecon.core.text import number, printable

# Okabe and Ito's palette, which stays distinct under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = PALETTE = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
LINES = ("-", "--", "-.", ":")
INK, GREY = "#1c2733", "#6b7785"
WIDTH = 4.8

_LINE_COLOURS = (*PALETTE[:6], INK)  # A thin yellow line does not show on white.
_SVG_DPI = 72


@dataclass(frozen=True)
class Chart:
    """A drawing, with the heading above it and the caption that explains it."""

    title: str
    caption: str
    draw: Callable[[Axes], None]
    height: float = 3.3

    def svg(self) -> bytes:
        """The chart as SVG, the same bytes each time, whatever the user's matplotlib settings."""
        with house_style():
            figure = Figure(figsize=(WIDTH, self.height), dpi=_SVG_DPI)
            canvas, buffer = FigureCanvasSVG(figure), io.BytesIO()
            self.draw_on(figure)
            # A figure that has a layout engine of its own is drawn twice when it is saved.
            ConstrainedLayoutEngine().execute(figure)
            canvas.print_figure(buffer, format="svg", metadata={"Date": None, "Creator": None})
        return buffer.getvalue()

    def draw_on(self, figure: Figure | SubFigure, legend: Any = "outside upper center") -> None:
        """Draw the axes and the legend, inside `house_style`."""
        axes = figure.subplots()
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(FuncFormatter(lambda value, _: _tick(value)))
        self.draw(axes)
        handles, labels = axes.get_legend_handles_labels()
        if labels:
            labels = [shortened(label, 60) for label in labels]
            longest = max(map(len, labels))
            columns = 3 if longest < 15 else 2 if longest < 30 else 1
            figure.legend(handles, labels, loc=legend, ncols=columns, columnspacing=1.2)
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label, *axes.texts):
            text.set_text("\n".join(map(printable, text.get_text().split("\n"))))
        # Ticks that are made later, outside the house style, would take a name for mathematics.
        axes.get_xticklabels(), axes.get_yticklabels()


@contextmanager
def house_style() -> Iterator[None]:
    """Draw with our settings, and then give the user's back."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(
            {
                "text.parse_math": False,  # A vessel may be called $x$.
                "svg.hashsalt": "fishecon",
                "font.size": 10,
                "axes.prop_cycle": cycler(color=PALETTE),
                "axes.spines.top": False,
                "axes.spines.right": False,
                "axes.edgecolor": GREY,
                "legend.frameon": False,
                "legend.fontsize": 9,
            }
        )
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def shortened(name: str, most: int = 28) -> str:
    """A name that fits beside a chart. It loses its middle, since names often differ at the end."""
    head = (most - 1) // 2
    return printable(name if len(name) <= most else f"{name[:head]}…{name[head + 1 - most :]}")


def named_line(position: int, name: str, most: int = 28, **options: Any) -> dict[str, Any]:
    """The options of ``plot`` for one of up to 28 lines, whose name a user may have chosen."""
    label = shortened(name, most)
    return {
        "color": _LINE_COLOURS[position % len(_LINE_COLOURS)],
        "linestyle": LINES[position % len(LINES)],
        # A legend leaves out a label that begins with an underscore.
        "label": f" {label}" if label.startswith("_") else label,
        **options,
    }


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


def bars(axes: Axes, labels: Sequence[str], values: Floats, colours: Sequence[str] | str) -> None:
    """Horizontal bars, each with its name and its value."""
    positions = np.arange(len(labels))
    drawn = axes.barh(positions, values, color=colours)
    axes.bar_label(drawn, [number(value, 3) for value in values], padding=3, fontsize=8)
    axes.set_yticks(positions, [shortened(text, 24) for text in labels])
    axes.invert_yaxis()
    axes.margins(x=0.2, y=0.02)


def _tick(value: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if size <= abs(value) < 1e13:
            return number(value / size) + suffix
    return number(round(value, 15))
