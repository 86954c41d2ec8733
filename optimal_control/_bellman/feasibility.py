"""Which stocks may be left from each state, and what to do where there are none."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.text import counted, number
from fishecon.optimal_control.grid import Indices
from fishecon.optimal_control.problem import HarvestProblem


@dataclass(frozen=True, kw_only=True, eq=False)
class YearStarts:
    """Starts of a year, with a row for each shock.

    Attributes
    ----------
    stock, available
        The stock that the manager sees, in one row if it is the same under every shock; and what
        there is to catch or leave.
    """

    stock: Floats
    available: Floats

    @classmethod
    def carried(cls, problem: HarvestProblem) -> Self:
        """The states that follow from leaving each point of the grid. The solver works on these."""
        left = problem.grid.values
        with np.errstate(over="ignore", invalid="ignore"):
            grown = problem.grown(left)
        if not np.isfinite(grown).all():
            raise InputError(
                f"{problem.name}: growth overflows on this grid. Check its parameters."
            )
        return cls(stock=left[None] if problem.timing == "after-growth" else grown, available=grown)

    @classmethod
    def seen(cls, problem: HarvestProblem, stock: Floats, shocks: Floats) -> Self:
        """The states in which the manager sees each of these stocks under each of these shocks."""
        return cls(stock=stock[None], available=problem.available(stock, shocks[:, None]))


@dataclass(frozen=True, kw_only=True, eq=False)
class Choices:
    """The range of grid points open to each state, shaped (shocks, stocks).

    Attributes
    ----------
    first, last
        `first` is above `last` if no point is open, though a continuous choice may be.
    short
        Where even the lowest point cannot be left after the minimum catch.
    viable
        False at excluded states.
    """

    first: Indices
    last: Indices
    short: Flags
    viable: Flags

    def within(self, safe: Flags) -> Self:
        """Exclude the states that can leave no `safe` stock."""
        if safe.all():
            return self
        before = np.pad(safe.cumsum(axis=1, dtype=np.int32), ((0, 0), (1, 0)))
        between = self.first > self.last  # A choice between two points needs both.
        first = np.where(between, self.last.clip(0), self.first)
        last = np.where(between, self.first, self.last)
        count = np.take_along_axis(before, last + 1, 1) - np.take_along_axis(before, first, 1)
        viable = self.viable & (count > between)
        return replace(self, last=np.where(viable, self.last, np.int32(-1)), viable=viable)


def choices(problem: HarvestProblem, available: Floats, *, continuous: bool) -> Choices:
    """Apply the catch limits. Faults of the grid raise; a shortage of fish is only marked."""
    grid, limits = problem.grid, problem.catch
    cap = np.inf if limits.max is None else limits.max
    slack = 1e-12 * grid.high  # Keeps a catch that meets a limit but for rounding.

    def points(catch: float, rounding: np.ufunc, least: int) -> Indices:
        place = available - (catch + grid.low)
        place /= grid.step
        return rounding(place, out=place).clip(least, least + grid.points, out=place).astype("i4")

    first, last = points(cap + slack, np.ceil, 0), points(limits.min - slack, np.floor, -1)
    if (above := first >= grid.points).any():
        raise InputError(
            f"{problem.name}: in {counted(int(above.sum()), 'state')} even the largest catch "
            "leaves more than the top of the grid. Raise grid.high to at least "
            f"{math.ceil(available.max() - cap):,}."
        )
    short = last < 0
    if not continuous and (between := (first > last) & ~short).any():
        raise InputError(
            f"{problem.name}: in {counted(int(between.sum()), 'state')} no grid point lies within "
            f"the catch limits. The grid's step, {number(grid.step)}, must not exceed catch.max "
            f"less catch.min, {number(cap - limits.min)}. Add grid.points, widen the limits, or "
            "make the choice continuous."
        )
    relax = problem.infeasible == "relax"
    if relax:
        last[short] = 0
    return Choices(first=first, last=last, short=short, viable=~short | relax)


def window(problem: HarvestProblem, available: Floats) -> tuple[Floats, Floats]:
    """The least and the most that may be left, on or between the points of the grid."""
    grid, limits = problem.grid, problem.catch
    least = (available - (limits.max or np.inf)).clip(grid.low, grid.high)
    return least, (available - limits.min).clip(grid.low, grid.high)


def safe_to_leave(viable: Flags, odds: Floats) -> Flags:
    """For each row of `odds`, the stocks that cannot lead to an excluded state next year."""
    if viable.all():
        return np.ones((len(odds), viable.shape[1]), dtype=bool)
    return (odds > 0).astype(np.float32) @ ~viable == 0


def for_ever(open_: Choices, transition: Floats) -> Choices:
    """Spread exclusion to every state that has no choice sure to avoid it."""
    while True:
        fewer = open_.within(safe_to_leave(open_.viable, transition))
        if fewer is open_ or np.array_equal(fewer.viable, open_.viable):
            return fewer
        open_ = fewer


def shortages(
    problem: HarvestProblem, grown: Floats, open_: Choices
) -> tuple[FisheconWarning, ...]:
    """Refuse a shortage of fish, or say how it was treated."""
    if not open_.short.any():
        return ()
    shortage = _describe_shortage(problem, grown, open_.short)
    if problem.infeasible == "raise":
        raise InputError(
            f'{problem.name}: {shortage}. Under catch, set infeasible = "relax" to leave the '
            'lowest stock there, or "exclude" to forbid those states; or move the grid.'
        )
    if problem.infeasible == "relax":
        message = f"{shortage}. There the policy leaves the lowest stock on the grid"
        if (grown < problem.grid.low).any():
            message += ", which creates fish where the stock fell below it"
        return (FisheconWarning("relaxed_states", f"{message}. Do not rely on those states."),)
    if not open_.viable.any():
        raise InputError(
            f"{problem.name}: {shortage}, and no state can avoid them for "
            f"{'ever' if problem.horizon is None else 'that long'}. "
            'Lower catch.min or grid.low, or set infeasible = "relax".'
        )
    message = (
        f"{shortage}. With those that cannot avoid them, "
        f"{counted(int((~open_.viable).sum()), 'state')} are excluded and have no value or policy."
    )
    return (FisheconWarning("excluded_states", message),)


def _describe_shortage(problem: HarvestProblem, grown: Floats, short: Flags) -> str:
    below = short & (grown < problem.grid.low)
    causes = {
        "the stock falls below the grid even without fishing": below,
        f"the minimum catch of {number(problem.catch.min)} cannot be met": short & ~below,
    }
    parts = []
    for cause, states in causes.items():
        if len(stocks := problem.grid.values[states.any(axis=0)]):
            parts.append(
                f"{cause} in {counted(int(states.sum()), 'state')} "
                f"(stocks of {number(stocks[0])} to {number(stocks[-1])})"
            )
    text = ", and ".join(parts)
    return text[0].upper() + text[1:]
