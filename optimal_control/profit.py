"""One year's profit under each technology, compiled."""

import math
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.compile import kernel
from fishecon.models.catch import (
    cobb_douglas_effort,
    depletion_effort,
    log_mean_stock,
    log_productivity,
)
from fishecon.optimal_control.problem import HarvestProblem, QuotaShares

# The columns of the table of fleets.
_PRICE, _COST, _LOG_SCALE, _EFFORT_ELASTICITY, _STOCK_ELASTICITY, _SHARE, _WEIGHT = range(7)


class Terms(NamedTuple):
    """The technology as plain numbers, with those of the first fleet, which is the usual case.

    `capture_rate` is zero under Cobb-Douglas.
    """

    one_cobb_douglas: bool
    mean_stock: bool
    capture_rate: float
    price: float
    cost: float
    log_scale: float
    effort_elasticity: float
    stock_elasticity: float


def economics(problem: HarvestProblem) -> tuple[Terms, Floats]:
    """The problem's technology and its table of fleets, as the kernels take them."""
    fleets = np.array(
        [
            (
                f.price,
                f.cost,
                math.log(f.scale),
                f.effort_elasticity,
                f.stock_elasticity,
                f.share,
                f.weight,
            )
            for f in problem.fleets
        ]
    )
    technology, first = problem.technology, fleets[0, :_SHARE].tolist()
    if isinstance(technology, QuotaShares):
        return Terms(False, False, technology.capture_rate, *first), fleets
    return Terms(len(fleets) == 1, technology.stock == "mean", 0.0, *first), fleets


def is_concave(problem: HarvestProblem) -> bool:
    """Whether profit is certainly concave in the stock that is left.

    Revenue is linear in it, so cost must be convex. With an effort elasticity of at most one,
    effort is a rising convex function of something convex: the catch; the catch times a negative
    power of the mean stock (both convex, and both falling); or ``ln(G/X')``. A negative weight
    turns a fleet's cost over. Several fleets on the mean stock have no such proof.
    """
    if len(problem.fleets) > 1 and getattr(problem.technology, "stock", None) == "mean":
        return False
    return all(f.cost == 0 or (f.effort_elasticity <= 1 and f.weight >= 0) for f in problem.fleets)


@kernel
def _log_fished(terms: Terms, log_stock: float, log_left: float) -> float:
    return log_mean_stock(log_stock, log_left) if terms.mean_stock else log_stock


@kernel
def one_fleet_profit(terms: Terms, catch: float, log_stock: float, log_left: float) -> float:
    """The profit of a single Cobb-Douglas fleet. It touches no array, which keeps it fast."""
    if terms.cost == 0:
        return terms.price * catch
    log_fished = _log_fished(terms, log_stock, log_left)
    productivity = log_productivity(terms.log_scale, log_fished, terms.stock_elasticity)
    effort = cobb_douglas_effort(catch, productivity, terms.effort_elasticity)
    return terms.price * catch - terms.cost * effort


@kernel
def shared_profit(
    terms: Terms, fleets: Floats, catch: float, log_stock: float, left: float
) -> float:
    """The profit of fleets that share a catch, by quota or in the most profitable way."""
    if catch <= 0:
        return 0.0
    if terms.capture_rate == 0:
        return _split_profit(fleets, catch, _log_fished(terms, log_stock, math.log(left)))
    pressure = depletion_effort(math.log(left + catch), math.log(left), terms.capture_rate)
    total = 0.0
    for i in range(len(fleets)):
        effort = cobb_douglas_effort(
            fleets[i, _SHARE] * pressure, 0.0, fleets[i, _EFFORT_ELASTICITY]
        )
        revenue = fleets[i, _PRICE] * fleets[i, _SHARE] * catch
        total += fleets[i, _WEIGHT] * (revenue - fleets[i, _COST] * effort)
    return total


@kernel
def _split_profit(fleets: Floats, catch: float, log_fished: float) -> float:
    """Find the rent per tonne at which the fleets together choose to take the catch.

    Each fleet fishes until its marginal profit is that rent, or stays in port. Their profit net of
    rent, plus the rent on the catch, is convex in the rent, and its minimum is the best split's
    profit; so an error in the rent enters the result only to second order.
    """
    low = high = -np.inf
    for i in range(len(fleets)):
        marginal_cost = _cost(fleets, i, catch, log_fished) / (
            catch * fleets[i, _EFFORT_ELASTICITY]
        )
        low = max(low, fleets[i, _PRICE] - marginal_cost)  # One fleet would take it all.
        high = max(high, fleets[i, _PRICE])  # None would fish.
    best, rent = np.inf, low
    for _ in range(100):
        taken = response = 0.0
        bound = rent * catch
        for i in range(len(fleets)):
            margin, theta = fleets[i, _PRICE] - rent, fleets[i, _EFFORT_ELASTICITY]
            if margin > 0:
                ratio = margin * theta * catch / _cost(fleets, i, catch, log_fished)
                own = catch * min(ratio, 1.0) ** (theta / (1 - theta))
                taken += own
                response += own * theta / ((1 - theta) * margin)
                bound += margin * own - _cost(fleets, i, own, log_fished)
        best = min(best, bound)
        if taken > catch:
            low = rent
        else:
            high = rent
        if abs(taken - catch) * (high - low) <= 1e-15 * abs(bound):
            break
        newton = rent + (taken - catch) / response
        if newton == rent:
            break
        rent = newton if low < newton < high else (low + high) / 2
    return best


@kernel
def _cost(fleets: Floats, i: int, catch: float, log_fished: float) -> float:
    productivity = log_productivity(fleets[i, _LOG_SCALE], log_fished, fleets[i, _STOCK_ELASTICITY])
    effort = cobb_douglas_effort(catch, productivity, fleets[i, _EFFORT_ELASTICITY])
    return float(fleets[i, _COST] * effort)
