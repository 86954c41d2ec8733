"""Carry a batch of fitted stocks beyond their data, a year at a time."""

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.estimation.production.objective import Objective
from fishecon.estimation.production.paths import Paths
from fishecon.models.stocks.delay_difference import delay_path
from fishecon.models.stocks.surplus_production import (
    COLLAPSED,
    MOST_STEPS,
    SCHAEFER,
    START,
    driven_year,
    first_mortality,
    fish_year,
    moved,
    newton_step,
)

# A fleet that cannot find its catch stops at this mortality, or this share of a discrete stock.
_HARDEST_MORTALITY, HARDEST_SHARE = 3.0, 0.95


def production_year(
    continuous: bool, shape: Floats, r: Floats, b: Floats, catch_or_f: Floats, by_catch: bool
) -> Floats:
    """Each stock's final and fished depletion, and its mortality, under a catch or a mortality."""
    return (_continuous_year if continuous else _whole_year)(shape, r, b, catch_or_f, by_catch)


@kernel
def _whole_year(shape: Floats, r: Floats, b: Floats, catch_or_f: Floats, by_catch: bool) -> Floats:
    year = np.zeros((3, len(b)))
    for i in range(len(b)):
        if b[i] < COLLAPSED:
            continue
        grown = fish_year(shape[i], False, b[i], 0.0, r[i])[0].value
        most = HARDEST_SHARE * max(grown, 0.0) / b[i]
        f, end, fished = driven_year(shape[i], False, b[i], catch_or_f[i], by_catch, r[i])
        if not f <= most:
            f = most
            end, fished = fish_year(shape[i], False, b[i], f, r[i])
        year[0, i], year[1, i], year[2, i] = max(end.value, 0.0), fished.value, f
    return year


@kernel
def _continuous_year(
    shape: Floats, r: Floats, b: Floats, catch_or_f: Floats, by_catch: bool
) -> Floats:
    """As `driven_year` does for one stock, but each step is taken for all of them in turn.

    No stock's arithmetic then waits for another's, and the processor overlaps them.
    """
    year, solving = np.zeros((3, len(b))), np.zeros(len(b), np.bool_)
    waiting, count = np.zeros(len(b), np.int64), 0
    for i in range(len(b)):
        if not b[i] < COLLAPSED:
            solving[i] = by_catch and catch_or_f[i] > 0
            year[2, i] = (
                first_mortality(shape[i], b[i], catch_or_f[i], r[i])
                if solving[i]
                else catch_or_f[i]
            )
            waiting[count], count = i, count + 1
    for tries in range(1, MOST_STEPS + 2):
        turn, count = count, 0
        for k in range(turn):
            i = waiting[k]
            f, step, again = year[2, i], 0.0, False
            if shape[i] == SCHAEFER:  # With a constant shape, its equations are compiled in line.
                end, fished = fish_year(SCHAEFER, True, b[i], f, r[i])
            else:
                end, fished = fish_year(shape[i], True, b[i], f, r[i])
            if solving[i]:
                step, possible, found = newton_step(catch_or_f[i], f, fished)
                f, again = f + step, not found
                beyond = found & ((f > _HARDEST_MORTALITY) | (end.value <= COLLAPSED))
                if beyond | (not possible) | (again & (tries == MOST_STEPS)):
                    f, again, solving[i] = _HARDEST_MORTALITY, True, False
                end, fished = moved(end, step), moved(fished, step)
            year[0, i], year[1, i], year[2, i] = max(end.value, 0.0), fished.value, f
            waiting[count] = i
            count += again
    return year


class Future:
    """The stocks of `paths` from the year after their data. `biomass` is where they now stand."""

    def __init__(self, data: Objective, paths: Paths) -> None:
        self._data, self._values = data, {k: np.array(v) for k, v in paths.values.items()}
        self._mortality = paths.histories["fishing_mortality"]
        self.biomass = np.array(paths.histories["biomass"][:, -1])

    def step(
        self, catch_or_f: Floats | float, *, by_catch: bool, shock: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        """Fish for a year at a catch or a mortality. Returns the fished biomass and mortality."""
        capacity, r = self._values["K"], self._values["r"]
        b = self.biomass / capacity
        push = np.broadcast_to(catch_or_f, b.shape) / (capacity if by_catch else 1.0)
        if (life_history := self._data.life_history) is not None and len(life_history):
            f = np.minimum(push / np.maximum(b, COLLAPSED) if by_catch else push, HARDEST_SHARE)
            self._mortality = np.column_stack([self._mortality, f])
            end, fished = self._delayed(life_history), b
        else:
            shape, continuous = self._values["shape"], self._data.continuous
            end, fished, f = production_year(continuous, shape, r, b, push, by_catch)
        self.biomass = end * np.exp(shock) * capacity
        return fished * capacity, f

    def _delayed(self, life_history: Floats) -> Floats:
        """The delay-difference model remembers earlier years, so it is run again from its start."""
        forcing = np.zeros((self._mortality.shape[1], 1))
        runs = (
            delay_path(life_history, r, 1.0, first, history, forcing)
            for r, first, history in zip(
                self._values["r"], self._values["initial_depletion"], self._mortality, strict=True
            )
        )
        return np.array([states[-1, START] if survives else 0.0 for survives, states, _ in runs])
