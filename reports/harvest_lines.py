"""What the reports on harvest policies share."""

from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fishecon.core.arrays import Floats
from fishecon.core.text import printable
from fishecon.optimal_control import HarvestProblem
from fishecon.reports.charts import PALETTE

STOCK_AXIS = "Stock at the start of the year"
TIMING = (
    "Each year the stock grows, the manager sees how well it has grown, and the catch is then "
    "taken. The policy gives the best catch for every stock and shock."
)

_STYLES = ("-", "--", "-.", ":")


def timing(problem: HarvestProblem) -> str:
    """The order of events in a year."""
    if problem.timing == "after-growth":
        return TIMING
    return (
        "Each year the catch is taken first, and what is left then grows under a shock that the "
        "manager has not seen. The policy gives the best catch for every stock and last shock."
    )


def value_label(problem: HarvestProblem) -> str:
    """What the value function measures."""
    return f"Expected discounted {'utility' if problem.utility else 'profit'}"


def thinned(stock: Floats) -> slice:
    """As many of a grid's points as a chart can show."""
    return slice(None, None, 1 + len(stock) // 2000)


def named_line(axes: Axes, count: int, x: ArrayLike, y: ArrayLike, name: str) -> None:
    """One of several lines, under a name that a user may have chosen."""
    label = printable(name if len(name) <= 24 else name[:23] + "…")
    axes.plot(
        x,
        y,
        _STYLES[count % len(_STYLES)],
        color=PALETTE[count % len(PALETTE)],
        label=f" {label}" if label[:1] in "_" else label,  # matplotlib hides a leading underscore.
    )
