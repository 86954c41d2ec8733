"""Which stocks may be left from each state, and what to do where there are none."""

import math
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.text import counted, number
from fishecon.optimal_control.problem import HarvestProblem


@dataclass(frozen=True, kw_only=True)
class Choices:
    """The range of grid points open to each state, shaped (shocks, stocks).

    Attributes
    ----------
    viable
        False at excluded states, whose `first` is above their `last`.
    safe
        For each shock, the stocks that can be left with no risk of reaching an excluded state.
    """

    first: Ints
    last: Ints
    viable: Flags
    safe: Flags
    warnings: tuple[FisheconWarning, ...]


def choices(problem: HarvestProblem, grown: Floats, transition: Floats) -> Choices:
    """Apply the catch limits. Faults of the grid always raise; a shortage of fish is a choice."""
    grid, limits = problem.grid, problem.catch
    if not np.isfinite(grown).all():
        raise InputError(f"{problem.name}: growth overflows on this grid. Check its parameters.")
    cap = np.inf if limits.max is None else limits.max
    slack = 1e-12 * grid.high / grid.step  # Keeps a catch that meets a limit but for rounding.
    first = np.ceil((grown - cap - grid.low) / grid.step - slack).clip(0, grid.points)
    last = np.floor((grown - limits.min - grid.low) / grid.step + slack).clip(-1, grid.points - 1)
    first, last = first.astype(np.int64), last.astype(np.int64)

    if (above := first >= grid.points).any():
        raise InputError(
            f"{problem.name}: in {counted(int(above.sum()), 'state')} even the largest catch "
            "leaves more than the top of the grid. Raise grid.high to at least "
            f"{math.ceil(grown.max() - cap):,}."
        )
    short = last < 0
    if (between := (first > last) & ~short).any():
        raise InputError(
            f"{problem.name}: in {counted(int(between.sum()), 'state')} no grid point lies within "
            f"the catch limits. The grid's step, {number(grid.step)}, must not exceed catch.max "
            f"less catch.min, {number(cap - limits.min)}. Add grid.points or widen the limits."
        )

    everywhere = np.ones(grown.shape, dtype=bool)
    if not short.any():
        return Choices(first=first, last=last, viable=everywhere, safe=everywhere, warnings=())
    shortage = _describe_shortage(problem, grown, short)
    if limits.infeasible == "raise":
        raise InputError(
            f'{problem.name}: {shortage}. Under catch, set infeasible = "relax" to leave the '
            'lowest stock there, or "exclude" to forbid those states; or move the grid.'
        )
    if limits.infeasible == "relax":
        message = f"{shortage}. There the policy leaves the lowest stock on the grid"
        if (grown < grid.low).any():
            message += ", which creates fish where the stock fell below it"
        notes = (FisheconWarning("relaxed_states", f"{message}. Do not rely on those states."),)
        last = np.maximum(last, 0)
        return Choices(first=first, last=last, viable=everywhere, safe=everywhere, warnings=notes)

    viable, safe = _exclude(first, last, ~short, transition)
    if not viable.any():
        raise InputError(
            f"{problem.name}: {shortage}, and no state can avoid them for ever. "
            'Lower catch.min or grid.low, or set infeasible = "relax".'
        )
    message = (
        f"{shortage}. With those that cannot avoid them, {counted(int((~viable).sum()), 'state')} "
        "are excluded and have no value or policy."
    )
    return Choices(
        first=first,
        last=np.where(viable, last, -1),
        viable=viable,
        safe=safe,
        warnings=(FisheconWarning("excluded_states", message),),
    )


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


def _exclude(first: Ints, last: Ints, viable: Flags, transition: Floats) -> tuple[Flags, Flags]:
    """Spread exclusion to every state that has no choice sure to avoid it."""
    possible = (transition > 0).astype(float)
    while True:
        safe = possible @ ~viable == 0
        before = np.pad(safe.cumsum(axis=1), ((0, 0), (1, 0)))
        open_ = np.take_along_axis(before, last + 1, 1) > np.take_along_axis(before, first, 1)
        if not (viable & ~open_).any():
            return viable, safe
        viable = viable & open_
