"""Take one step's catch from a stock, whether it is set as an F or as a weight."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.ages.cohorts import (
    caught_share,
    mean_survival,
    mortality_for_catch,
    year_end_mortality,
)
from fishecon.simulation._arithmetic import ratio, settled
from fishecon.simulation.scenario.age_stock import AgeStock

# No catch that is set in weight takes more of an age than this F would, or its own F if higher.
HIGHEST_F = 5.0


@dataclass(frozen=True, eq=False)
class Order:
    """A catch by run and age, set in weight. Where not `limited` it is what its `f` takes."""

    catch: Floats
    f: Floats
    limited: Any


@dataclass(frozen=True, kw_only=True, eq=False)
class Removal:
    """By run and age: mortality per year, a fish's biomass, and the catch of one unit of F.

    `delivered` holds what each order got, and `short` says whether any got less than it asked.
    """

    z: Floats
    weight: Floats
    catch_per_f: Floats
    delivered: dict[str, Floats] = field(default_factory=dict)
    short: bool = False


@dataclass(frozen=True, eq=False)
class StockAtAge:
    """A stock's numbers at the start of a step, which is one of the `parts` of an age."""

    stock: AgeStock
    numbers: Floats
    part: int
    parts: int

    @property
    def years(self) -> float:
        """The length of the step."""
        return self.stock.span / self.parts

    def under(self, f: Any) -> Removal:
        """The outcome of a total F, by Baranov's equation."""
        z = np.broadcast_to(self.stock.natural_mortality + f, self.numbers.shape)
        weight = self.stock.weights(z, self.part, self.parts)
        mean = self.numbers * mean_survival(z * self.years)
        return Removal(z=z, weight=weight, catch_per_f=mean * weight * self.years)

    def take(self, f: Any, orders: dict[str, Order]) -> Removal:
        """The outcome of an F together with catches set in weight, which need annual steps."""
        if not orders:
            return self.under(f)
        if self.stock.removal == "year-end":
            return self._at_year_end(f, orders)
        other = self.stock.natural_mortality + f
        usual, wanted = (sum(getattr(o, name) for o in orders.values()) for name in ("f", "catch"))
        most = caught_share(np.maximum(usual, HIGHEST_F), other)
        outcome = self.under(f + usual)
        # Survival-weighted weights move a little with the F that is being solved for.
        for _ in range(50):
            weight = outcome.weight
            share = ratio(wanted, self.numbers * weight)
            outcome = self.under(f + mortality_for_catch(np.minimum(share, most), other))
            if settled(outcome.weight, weight):
                break
        met = np.minimum(ratio(most * self.numbers * weight, wanted, 1.0), 1.0)
        delivered = {name: order.catch * met for name, order in orders.items()}
        return replace(outcome, delivered=delivered, short=_short(met))

    def take_more(self, done: Removal, taken: Any, extra: Floats) -> tuple[Removal, Floats]:
        """Add a catch in weight to a removal that has `taken` so much. Also return what it got."""
        if self.stock.removal == "year-end":
            late, met = self.after(done, extra)
            return replace(done, z=done.z + late, short=_short(met)), extra * met
        whole = Order(taken + extra, done.z - self.stock.natural_mortality, True)
        outcome = self.take(0.0, {"all": whole})
        return outcome, np.clip(outcome.delivered["all"] - taken, 0.0, extra)

    def after(self, free: Removal, wanted: Any) -> tuple[Floats, Floats]:
        """The F that takes a catch from the survivors of `free`, and the part of it that is met."""
        left = self.numbers * np.exp(-free.z * self.years) * free.weight
        met = np.minimum(ratio(-np.expm1(-HIGHEST_F) * left, wanted, 1.0), 1.0)
        return year_end_mortality(wanted, left, HIGHEST_F) / self.years, met

    def _at_year_end(self, f: Any, orders: dict[str, Order]) -> Removal:
        free = self.under(f + sum(np.where(o.limited, 0.0, o.f) for o in orders.values()))
        wanted = sum(np.where(o.limited, o.catch, 0.0) for o in orders.values())
        late, met = self.after(free, wanted)
        delivered = {name: o.catch * np.where(o.limited, met, 1.0) for name, o in orders.items()}
        return replace(free, z=free.z + late, delivered=delivered, short=_short(met))


def _short(met: Floats) -> bool:
    return bool((met < 1 - 1e-9).any())
