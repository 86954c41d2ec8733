"""Cohorts: growth in weight, survival and the catch equation (Baranov 1918).

Mortalities here are for one interval, so an annual rate is multiplied by the interval's length.
Ages lie along the last axis, and any axes before it broadcast.
"""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import Positive, Real, ScenarioModel

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(16)


def mean_survival(z: Any) -> Floats:
    """``(1 - exp(-z)) / z``: the mean number alive over an interval, per fish at its start."""
    safe = np.where(z == 0, 1.0, z)
    return np.where(z == 0, 1.0, -np.expm1(-safe) / safe)


def caught_share(f: Any, other: Any) -> Floats:
    """The share of a cohort that fishing mortality `f` takes, beside `other` mortality."""
    return f * mean_survival(f + other)


def mortality_for_catch(share: Floats, other: Any) -> Floats:
    """Invert `caught_share`, for shares below one.

    The share is concave in f and never above it, so Newton's method climbs from ``f = share`` to
    the root without overshooting.
    """
    f = share + np.zeros_like(other)
    for _ in range(100):
        z = f + other
        safe = np.where(z == 0, 1.0, z)
        slope = np.where(z == 0, 1.0, (other * mean_survival(z) + f * np.exp(-z)) / safe)
        gap = share - caught_share(f, other)
        if not (gap > 2e-15 * share).any():
            break
        f = f + np.maximum(gap, 0.0) / slope
    return f


def year_end_mortality(catch: Floats, left: Floats, highest: float) -> Floats:
    """The F, up to `highest`, that takes a catch from what is `left` after all other deaths."""
    with np.errstate(over="ignore"):
        share = np.where(left > 0, catch / np.where(left > 0, left, 1.0), 0.0)
    return -np.log1p(-np.minimum(share, -np.expm1(-highest)))


def survivorship(z: Floats, *, plus_group: bool) -> Floats:
    """The steady numbers at the start of each age, per recruit."""
    alive = np.exp(z - np.cumsum(z, axis=-1))
    if plus_group:
        alive[..., -1] /= -np.expm1(-z[..., -1])
    return alive


def grow_older(survivors: Floats, *, plus_group: bool) -> Floats:
    """Move each cohort up one age, leaving the first age empty for the recruits."""
    older = np.zeros_like(survivors)
    older[..., 1:] = survivors[..., :-1]
    if plus_group:
        older[..., -1] += survivors[..., -1]
    return older


class VonBertalanffy(ScenarioModel):
    """``length = length_infinity (1 - exp(-k (age - t0)))`` and ``weight = a length^b``.

    Ages are in years. Before `t0` a fish weighs nothing.
    """

    length_infinity: Positive
    k: Positive
    t0: Real = 0.0
    a: Positive
    b: Positive

    def weight(self, age: Floats) -> Floats:
        """The weight of one fish."""
        length = self.length_infinity * -np.expm1(-self.k * np.maximum(age - self.t0, 0.0))
        return self.a * length**self.b

    def mean_weight(self, age: Floats, span: float, z: Floats) -> Floats:
        """The mean weight of the fish alive over `span` years from `age`, under mortality `z`."""
        total: Any = 0.0
        alive: Any = 0.0
        for node, node_weight in zip((_NODES + 1) / 2, _NODE_WEIGHTS, strict=True):
            living = node_weight * np.exp(-np.minimum(z, 1e4) * node)
            total, alive = total + living * self.weight(age + span * node), alive + living
        return total / alive
