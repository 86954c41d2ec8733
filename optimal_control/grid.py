"""The grid of stocks, and how one is chosen for a stock."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import Positive, ScenarioModel, Whole

Indices = NDArray[np.int32]

MAX_STATES = 50_000_000

_STEPS_PER_CATCH = 200
_FEWEST_POINTS, _MOST_POINTS = 1_000, 10_000
_MOST_CAPACITIES = 4


class Grid(ScenarioModel):
    """Evenly spaced stocks from `low` to `high`."""

    low: Positive
    high: Positive
    points: Annotated[Whole, Field(ge=2, le=MAX_STATES)]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.high <= self.low:
            raise ValueError("'high' is not above 'low'. Raise it.")
        return self

    @property
    def values(self) -> Floats:
        """The stocks."""
        return np.linspace(self.low, self.high, self.points)

    @property
    def step(self) -> float:
        """The distance between neighbouring stocks."""
        return (self.high - self.low) / (self.points - 1)

    def with_points(self, points: int) -> "Grid":
        """A grid with the same ends."""
        return Grid(low=self.low, high=self.high, points=points)

    def locate(self, stock: Floats) -> tuple[Indices, Floats]:
        """The point at or below each stock, and the share of a step by which the stock is above."""
        place = ((stock - self.low) / self.step).clip(0, self.points - 1)
        rounding = 1e-14 * self.high / self.step
        below = (place + rounding).astype(np.int32)
        beyond = place - below
        return below, np.where(beyond > rounding, beyond, 0.0)


class AutomaticGrid(Grid):
    """A grid whose ends follow the problem: they are chosen again when the problem is changed."""

    def replace(self, **changes: Any) -> Any:
        """A validated copy. One with an end of its own is no longer automatic."""
        if changes.keys() <= {"points"}:
            return super().replace(**changes)
        return self.with_points(self.points).replace(**changes)


def interpolate(values: Floats, below: NDArray[np.integer], beyond: Floats) -> Floats:
    """Read `values` between their points, where an infinite neighbour of no weight is harmless."""
    above = below + (beyond > 0)
    return (1 - beyond) * values[below] + beyond * np.where(beyond > 0, values[above], 0.0)


def enough_points(top: float, catch: float) -> int:
    """The points that measure a usual catch to 1/200, as far as 1,000 to 10,000 allow."""
    return min(max(math.ceil(_STEPS_PER_CATCH * top / catch), _FEWEST_POINTS), _MOST_POINTS)


def automatic_grid(
    growth: Callable[[Floats], Floats],
    capacity: float,
    *,
    best_shock: float,
    cap: float | None,
    start: float | None,
    points: Any = None,
) -> AutomaticGrid:
    """A grid from one step above zero to the most that an unfished stock can reach.

    Where a run of the best shocks would carry the stock past four times its capacity, the grid
    ends there, or as much higher as a cap on the catch makes necessary.
    """
    least = max(1.05 * capacity, start or 0.0)
    stock = np.geomspace(1e-4 * capacity, 1e3 * least, 20_000)
    with np.errstate(all="ignore"):
        grown = np.nan_to_num(growth(stock))
        reach = 1.002 * math.exp(best_shock) * np.maximum.accumulate(grown)
    holds = (reach <= stock) | (
        (stock >= _MOST_CAPACITIES * capacity) & (reach - (cap or np.inf) <= stock)
    )
    if not (holds := holds & (stock >= least)).any():
        raise ValueError("no grid can hold this stock under its cap. Give low, high and points.")
    top = float(stock[holds][0])
    if points is None:
        msy = float((grown - stock)[stock <= capacity].max())
        points = enough_points(top, min(msy, cap or msy))
    grid = AutomaticGrid(low=top / 2, high=top, points=points)
    low = min(top / grid.points, start or top)
    return AutomaticGrid(low=low, high=top, points=grid.points)


def find_capacity(growth: Callable[[Floats], Floats]) -> float:
    """The first stock at which a growth function stops adding to the stock, in any units."""
    last_growing = None
    for power in range(-6, 16):  # A decade at a time: the function may fail far above its range.
        stock = np.geomspace(10.0**power, 10.0 ** (power + 1), 400)
        for size, growing in zip(stock, growth(stock) > stock, strict=True):
            if growing:
                last_growing = float(size)
            elif last_growing is not None:
                return last_growing
    raise ValueError("the growth function has no carrying capacity. Give low, high and points.")
