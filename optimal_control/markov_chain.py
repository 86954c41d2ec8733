"""What is done in every state of the grid, and the distribution of stocks that follows.

A stock that is left between two grid points moves to one or the other, with the chances that keep
its mean. That is the chain which linear interpolation of values implies (Young 2010), so the
distributions here and the values of the solver agree exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, Ints, freeze_arrays
from fishecon.core.errors import InputError, require_positive, require_whole
from fishecon.core.results import BAND
from fishecon.core.text import number
from fishecon.optimal_control.problem import HarvestProblem

_SETTLED, _MOST_STEPS = 1e-9, 20_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Moves:
    """One year's move in each state, indexed [shock, stock], with NaN at excluded states."""

    stock: Floats
    left: Floats
    catch: Floats
    profit: Floats
    value: Floats | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)


class YearTransition:
    """A year's moves, prepared for carrying a distribution over the states through it."""

    def __init__(self, problem: HarvestProblem, moves: Moves) -> None:
        self.moves, self.excluded = moves, np.isnan(moves.left)
        self.stock = np.broadcast_to(moves.stock, moves.left.shape)
        self.below, self.beyond = problem.grid.locate(np.nan_to_num(moves.left))
        self.catch = self.known(moves.catch)

    def known(self, values: Floats) -> Floats:
        """The values, with zero at excluded states."""
        return np.where(self.excluded, 0.0, values)

    @cached_property
    def _cells(self) -> tuple[Ints, Ints]:
        shocks, points = self.below.shape
        below = (self.below + points * np.arange(shocks)[:, None]).ravel()
        return below, below + (self.beyond > 0).ravel()

    def leave(self, mass: Floats) -> Floats:
        """The distribution of this year's shock and the grid point that is left."""
        below, above = self._cells
        moved = (mass * self.beyond).ravel()
        after = np.bincount(below, mass.ravel() - moved, mass.size)
        return np.add(after, np.bincount(above, moved, mass.size), dtype=float).reshape(mass.shape)

    @cached_property
    def _orders(self) -> dict[str, Ints]:
        return {name: np.argsort(getattr(self, name), axis=None) for name in ("stock", "catch")}

    def band(self, name: str, mass: Floats) -> dict[str, float]:
        """The mean and the 5% and 95% points of the stock or the catch."""
        order = self._orders[name]
        return band(name, getattr(self, name).ravel()[order], mass.ravel()[order])


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """The moves of each year. The last ones repeat.

    Attributes
    ----------
    seen, carried
        The moves where the manager sees a stock on the grid, and where one was left on the grid
        the year before. They are the same unless the harvest comes before growth.
    """

    problem: HarvestProblem
    seen: tuple[Moves, ...]
    carried: tuple[Moves, ...]

    def opening(self, stock: float, last_shock: float | None = None) -> Floats:
        """The distribution over the states of year 0."""
        grid, shocks = self.problem.grid, self.problem.shocks
        below, beyond = grid.locate(np.array([require_on_grid(self.problem, stock)]))
        start = np.zeros(grid.points + 1)
        start[below[0] : below[0] + 2] = 1 - beyond[0], beyond[0]
        if last_shock is None:
            odds = shocks.stationary
        elif self.problem.timing == "after-growth":
            odds = shocks.following(np.array([last_shock]))
        else:
            odds = np.eye(shocks.states)[shocks.nearest(np.array([last_shock]))]
        return np.outer(odds, start[:-1])

    def years(self) -> Iterator[YearTransition]:
        """Each year in turn, up to the horizon or without end."""
        year, count = YearTransition(self.problem, self.seen[0]), 0
        while count != self.problem.horizon:
            moves = self.carried[min(count, len(self.carried) - 1)] if count else year.moves
            year = year if moves is year.moves else YearTransition(self.problem, moves)
            yield year
            count += 1

    def flow(self, mass: Floats) -> Iterator[tuple[YearTransition, Floats, Floats]]:
        """Each year, with the distribution at its start and that of what it leaves."""
        backwards = self.problem.shocks.transition.T
        for year in self.years():
            after = year.leave(mass)
            yield year, mass, after
            mass = backwards @ after

    def project(self, stock: float, years: int, last_shock: float | None = None) -> pd.DataFrame:
        """See `Policy.project`."""
        require_whole("years", years, 1, 10_000)
        opening = self.opening(stock, last_shock)
        if opening[np.isnan(self.seen[0].left)].any():
            raise InputError(f"A stock of {number(stock)} is excluded. Start from a larger one.")
        rows = []
        for count, (year, mass, after) in zip(range(years), self.flow(opening), strict=False):
            means = {"profit": year.moves.profit, "value": year.moves.value}
            rows.append(
                {
                    "year": count,
                    **year.band("stock", mass),
                    **year.band("catch", mass),
                    **{k: expected(mass, year.known(v)) for k, v in means.items() if v is not None},
                    "at_grid_low": after[:, 0].sum(),
                    "at_grid_high": after[:, -1].sum(),
                }
            )
        return pd.DataFrame(rows)

    def long_run(self, stock: float) -> tuple[list[tuple[YearTransition, Floats]], bool]:
        """Years and distributions whose average is the long run, and whether it has settled.

        With a horizon those are all its years. Without one, half of the distribution is held back
        at each step, which leaves its limit as it is but lets a cycle settle too.
        """
        flow = self.flow(self.opening(stock))
        if self.problem.horizon is not None:
            return [(year, mass) for year, mass, _ in flow], True
        next(flow)
        year, mass, _ = next(flow)
        backwards = self.problem.shocks.transition.T
        for _ in range(_MOST_STEPS):
            change = backwards @ year.leave(mass) - mass
            mass = mass + change / 2
            if settled := bool(np.abs(change).sum() < _SETTLED):
                break
        return [(year, mass)], settled


def expected(mass: Floats, values: Floats) -> float:
    """The mean, in which an infinite value counts only if it can happen."""
    return float((mass * np.where(mass > 0, values, 0.0)).sum())


def band(name: str, rising: Floats, mass: Floats) -> dict[str, float]:
    """The mean and the 5% and 95% points of values in rising order."""
    lower, upper = rising[np.searchsorted(mass.cumsum(), BAND)].tolist()
    return {name: float(rising @ mass), f"{name}_lower": lower, f"{name}_upper": upper}


def require_on_grid(problem: HarvestProblem, stock: float) -> float:
    """Return a stock as a float, refusing one beyond the ends of the grid."""
    grid = problem.grid
    if not grid.low <= require_positive("stock", stock) <= grid.high:
        raise InputError(
            f"stock cannot be {number(stock)}. The grid runs from {number(grid.low)} to "
            f"{number(grid.high)}."
        )
    return float(stock)
