"""The days that a catch takes (Hoff and Frost 2006, eq. 20 to 22), and the limit on them (43)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.economics.catch_functions import relative_catch_per_day
from fishecon.simulation._arithmetic import ratio, total
from fishecon.simulation.scenario.fleet import DaysFromCatch

_UNDERSTATED = 0.9


@dataclass(frozen=True, eq=False)
class Effort:
    """A fleet's means in one step, by run and row. Days and their limit are annual rates."""

    count: Floats
    days: Floats
    limit: Floats
    power: Floats

    @cached_property
    def effective(self) -> Floats:
        """The fleet's days, weighted by power."""
        return total(self.count * self.power * self.days)

    @cached_property
    def capacity(self) -> Floats:
        """Its effective days with every vessel that fishes at its own limit."""
        return total(self.count * self.power * self.limit * (self.days > 0))

    @property
    def at_limit(self) -> Any:
        """Whether some vessel has no days to spare."""
        return ((self.count > 0) & (self.days >= self.limit)).any(axis=-1, keepdims=True)

    def spread(self, needed: Floats) -> tuple["Effort", Floats, Any]:
        """Share out effective days in proportion, passing on those that a vessel may not fish.

        Returns the new proportions, the factor that turns them into days, and whether any vessel
        was held back. Each pass holds more vessels at their limits, so the loop ends.
        """
        weight, factor = self.count * self.power, ratio(needed, self.effective)
        held = np.zeros(self.days.shape, dtype=bool)
        while (over := ~held & (self.count > 0) & (factor * self.days > self.limit)).any():
            held = held | over
            free = total(weight * self.days * ~held)
            rest = ratio(needed - total(weight * self.limit * held), free)
            factor = np.maximum(factor, rest)
        if not held.any():
            return self, factor, False
        days = np.where(held, ratio(self.limit, factor), self.days)
        bound = (days < self.days * (1 - 1e-9)).any(axis=-1, keepdims=True)
        return replace(self, days=days), factor, bound


@dataclass(frozen=True, eq=False)
class Haul:
    """A fleet's catch and landings of one stock, and the stock's opening biomass, as columns."""

    catch: Floats
    landings: Floats
    biomass: Floats

    def times(self, factor: Any) -> "Haul":
        """A part of it."""
        return Haul(self.catch * factor, self.landings * factor, self.biomass)


def days_needed(
    form: DaysFromCatch, hauls: list[Haul], initial: list[Haul], initial_days: Any
) -> tuple[Floats, bool]:
    """The fleet's effective days, and whether pooling the stocks hides some of them."""
    rates = [
        first.catch
        / initial_days
        * relative_catch_per_day(
            now.biomass / first.biomass,
            now.landings / first.landings,
            form.stock_elasticity,
            form.crowding,
        )
        for now, first in zip(hauls, initial, strict=True)
    ]
    each = np.array([ratio(haul.catch, rate) for haul, rate in zip(hauls, rates, strict=True)])
    if form.mixed_days == "most":
        return each.max(axis=0), False
    # A stock with no landings has no catch per day, so what is thrown back of it takes no days.
    weights = [haul.catch * (rate > 0) for haul, rate in zip(hauls, rates, strict=True)]
    pooled = ratio(sum(weights), sum(rates))
    return pooled, bool((pooled < _UNDERSTATED * each.max(axis=0)).any())


def within_limit(form: DaysFromCatch, needed: Floats, effort: Effort) -> Floats:
    """The factor on the catch that keeps the fleet within the days of all its vessels.

    Days grow as the catch to the power ``1 + crowding``, so one proportional cut is always enough.
    """
    room = np.minimum(ratio(effort.capacity, needed, 1.0), 1.0)
    return room ** (1 / (1 + form.crowding)) if form.day_limit == "exact" else room
