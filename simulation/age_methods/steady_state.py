"""A stock's steady states against F, with the catch removed as in a projection."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.maximize import maximize
from fishecon.models.ages.cohorts import survivorship
from fishecon.simulation._arithmetic import ratio
from fishecon.simulation._engine.removals import StockAtAge
from fishecon.simulation.scenario.age_stock import AgeStock

# The search ends at five times the current F, or at a mean F of 3 if that is more.
_LEAST_MULTIPLE, _LEAST_F = 5.0, 3.0
_SCAN = np.union1d(np.linspace(0, 1, 201), np.geomspace(1e-6, 0.02, 40))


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
    one = StockAtAge(stock, np.ones(f.shape), 0, 1)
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


class SteadyStates:
    """The equilibria of a filled stock at multiples of its fishing."""

    def __init__(self, stock: AgeStock, fishing: Fishing, curve: Any) -> None:
        self.stock, self.fishing, self.curve = stock, fishing, curve
        self.current = float(stock.mean_f(cohort(stock, fishing).f))
        self.top = max(_LEAST_MULTIPLE, _LEAST_F / self.current)
        self.scan = self.top * _SCAN

    def at(self, multiple: Any) -> dict[str, Floats]:
        """The columns of `PerRecruit.curve`, bar the percentage."""
        x = np.asarray(multiple, dtype=float)
        steady = cohort(self.stock, self.fishing, x)
        ssb, landings = steady.ssb, steady.landings
        recruits = np.full(x.shape, np.nan) if self.curve is None else self.curve.steady(ssb)
        if np.any(self.fishing.late):
            x = self.stock.mean_f(steady.f) / self.current
        return {
            "f": x * self.current,
            "multiple": x,
            "yield_per_recruit": landings * self.stock.span,
            "ssb_per_recruit": ssb,
            "recruits": recruits,
            "yield": recruits * landings,
            "ssb": recruits * ssb,
        }

    def table(self, multiples: Floats) -> pd.DataFrame:
        """A row for each multiple, empty where that is NaN."""
        frame = pd.DataFrame(self.at(np.nan_to_num(multiples)))
        left = ratio(frame["ssb_per_recruit"], self.at(0.0)["ssb_per_recruit"], np.nan)
        frame.insert(4, "spawner_percent", 100 * left)
        frame.loc[np.isnan(multiples), :] = np.nan
        return frame

    def points(self, spawner_percent: float) -> pd.DataFrame:
        """The table of `PerRecruit.points`."""
        unfished = self.at(0.0)["ssb_per_recruit"]
        found = {
            "current": 1.0,
            "F0.1": self._falls_to(self._slope, 0.1 * self._slope(0.0)),
            "Fmax": self._peak("yield_per_recruit"),
            f"F{spawner_percent:g}%": self._falls_to(self._ssb, unfished * spawner_percent / 100),
        }
        if self.curve is not None:
            found["Fmsy"] = self._peak("yield")
        if self.curve is not None and 0 < self.curve.steepest < np.inf:
            viable = unfished * self.curve.steepest > 1
            found["Fcrash"] = self._falls_to(self._ssb, 1 / self.curve.steepest) if viable else 0.0
        frame = self.table(np.array([*found.values()]))
        frame.insert(0, "point", list(found))
        crashed = (frame["point"] == "Fcrash") & frame["f"].notna()
        frame.loc[crashed, ["recruits", "yield", "ssb"]] = 0.0
        return frame

    def _ssb(self, multiple: Any) -> Floats:
        return self.at(multiple)["ssb_per_recruit"]

    def _slope(self, multiple: Any) -> Floats:
        """The slope of yield per recruit against F, by forward differences of the second order."""
        step = 1e-6 / self.fishing.f.max()
        here, near, far = (self.at(multiple + i * step) for i in range(3))
        rise, run = (4 * near[k] - 3 * here[k] - far[k] for k in ("yield_per_recruit", "multiple"))
        return ratio(rise, run) if np.any(self.fishing.late) else rise / (2 * step)

    def _falls_to(self, function: Callable[[Any], Floats], level: Any) -> float:
        from scipy.optimize import brentq

        below = np.flatnonzero(function(self.scan) <= level)
        if not len(below) or below[0] == 0:
            return np.nan
        ends = self.scan[below[0] - 1], self.scan[below[0]]
        return float(brentq(lambda x: float(function(x) - level), *ends, xtol=1e-12 * ends[1]))

    def _peak(self, column: str) -> float:
        best, value = maximize(lambda x: self.at(x)[column], np.array([self.top]))
        rising = self.at(self.top)[column] >= value[0] * (1 - 1e-9)
        return np.nan if rising else float(best[0])
