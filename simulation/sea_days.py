"""The days that a catch takes (Hoff and Frost 2006, eq. 20 to 22), and the limit on them (43)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.power import relative_catch_per_day
from fishecon.simulation.fleet import DaysFromCatch
from fishecon.simulation.values import ratio, total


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
    def headroom(self) -> Floats:
        """The factor on all days that brings the first vessel to its limit."""
        at_sea = self.count * self.days > 0
        least = np.where(at_sea, ratio(self.limit, self.days), np.inf).min(axis=-1, keepdims=True)
        return np.where(self.effective > 0, least, 0.0)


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
    """The fleet's effective days, and whether pooling the stocks hides most of them."""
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
    typical = ratio((each * np.array(weights)).sum(axis=0), sum(weights))
    return pooled, bool((pooled < typical / 2).any())


def within_limit(form: DaysFromCatch, needed: Floats, effort: Effort) -> Floats:
    """The factor on the catch that keeps every vessel within its days.

    Days grow as the catch to the power ``1 + crowding``, so one proportional cut is always enough.
    """
    room = np.minimum(ratio(effort.effective * effort.headroom, needed, 1.0), 1.0)
    return room ** (1 / (1 + form.crowding)) if form.day_limit == "exact" else room
