"""What the three simulation papers' rows take from a projection."""

from fishecon.core.arrays import Floats
from fishecon.simulation import Simulation


def means(outcome: Simulation, quantity: str, group: str, scenario: str | None = None) -> Floats:
    """The mean of a quantity in each year, from the initial state on."""
    return outcome.series(quantity, group, scenario)["mean"].to_numpy()


def tuned_inputs(outcome: Simulation) -> str:
    """The inputs that its scenario marks as tuned."""
    marks = outcome.marks
    return "; ".join(name.lower() for name in marks["input"][marks["mark"] == "tuned"])
