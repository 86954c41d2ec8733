"""What one recruit comes to under steady fishing, with the catch removed as in a projection."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.ages import survivorship
from fishecon.simulation.removal import Shoal
from fishecon.simulation.stock import AgeStock


@dataclass(frozen=True, eq=False)
class Fishing:
    """F by age and the part that is landed, and how much of each is removed at the year's end."""

    f: Floats
    landed: Floats
    late: Any = 0.0
    late_landed: Any = 0.0


@dataclass(frozen=True, eq=False)
class Cohort:
    """For one recruit at each entry: numbers and F by age, SSB, and a year's landings."""

    alive: Floats
    f: Floats
    ssb: Floats
    landings: Floats


def cohort(stock: AgeStock, fishing: Fishing, multiple: Any = 1.0) -> Cohort:
    """The steady state of a filled stock at each `multiple` of the fishing.

    The late part is a catch in weight: that multiple of what its F takes from each fish at the
    initial level. That is how a quota or Cobb-Douglas production divides a catch among the ages.
    """
    x = np.asarray(multiple, dtype=float)[..., None]
    f = x * (fishing.f - fishing.late)
    one = Shoal(stock, np.ones(f.shape), 0, 1)
    free = one.under(f)
    landed = x * (fishing.landed - fishing.late_landed) * free.catch_per_f
    if np.any(fishing.late):
        usual = x * one.under(fishing.f).catch_per_f
        late, met = one.after(free, usual * fishing.late)
        f, landed = f + late, landed + usual * fishing.late_landed * met
    z = stock.natural_mortality + f
    alive = survivorship(z * stock.span, plus_group=stock.plus_group)
    spawners = stock.counted(alive, z, stock.span) * free.weight * stock.maturity
    return Cohort(alive, f, spawners.sum(axis=-1), (alive * landed).sum(axis=-1) / stock.span)
