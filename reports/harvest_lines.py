"""What the reports on harvest policies share."""

from fishecon.core.arrays import Floats
from fishecon.optimal_control import HarvestProblem

STOCK_AXIS = "Stock at the start of the year"
TIMING = (
    "Each year the stock grows, the manager sees how well it has grown, and the catch is then "
    "taken. The policy gives the best catch for every stock and shock."
)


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
