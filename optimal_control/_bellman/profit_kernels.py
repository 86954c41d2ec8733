"""One year's profit under each technology, compiled."""

import math
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.models.economics.catch_functions import (
    cobb_douglas_effort,
    depletion_effort,
    log_mean_stock,
    log_productivity,
)
from fishecon.models.economics.utility import isoelastic

# The columns of the table of fleets. A price is ``(_PRICE + _SLOPE * catch) * catch^_EXPONENT``.
_PRICE, _SLOPE, _EXPONENT, _COST, _LOG_SCALE, _THETA, _STOCK_ELASTICITY, _SHARE, _WEIGHT = range(9)


class Terms(NamedTuple):
    """The technology as plain numbers, with those of the first fleet, which is the usual case.

    `capture_rate` is zero under Cobb-Douglas. With several fleets or a falling price, `price` only
    gives the size of rounding errors.
    """

    split: bool
    mean_stock: bool
    capture_rate: float
    risk_aversion: float
    base_income: float
    price: float
    cost: float
    log_scale: float
    effort_elasticity: float
    stock_elasticity: float


@kernel
def _log_fished(terms: Terms, log_stock: float, log_left: float) -> float:
    return log_mean_stock(log_stock, log_left) if terms.mean_stock else log_stock


@kernel
def _one_fleet_effort(terms: Terms, catch: float, log_stock: float, log_left: float) -> float:
    log_fished = _log_fished(terms, log_stock, log_left)
    productivity = log_productivity(terms.log_scale, log_fished, terms.stock_elasticity)
    return cobb_douglas_effort(catch, productivity, terms.effort_elasticity)


@kernel
def one_fleet_profit(terms: Terms, catch: float, log_stock: float, log_left: float) -> float:
    """The profit of a single Cobb-Douglas fleet. It touches no array, which keeps it fast."""
    if terms.cost == 0:
        return terms.price * catch
    return terms.price * catch - terms.cost * _one_fleet_effort(terms, catch, log_stock, log_left)


@kernel
def one_fleet_margin(terms: Terms, catch: float, profit: float) -> float:
    """The slope of that `profit` in the catch, where cost follows the stock at the start."""
    return terms.price - (terms.price * catch - profit) / (terms.effort_elasticity * catch)


@kernel
def payoff(
    terms: Terms, fleets: Floats, catch: float, log_stock: float, left: float, log_left: float
) -> float:
    """What the manager maximises in one year: the fleets' weighted profit, or its utility."""
    profit = _profit(terms, fleets, catch, log_stock, left, log_left)
    if terms.risk_aversion == 0:
        return profit
    income = profit + terms.base_income
    return -np.inf if income < 0 else isoelastic(income, terms.risk_aversion)


@kernel
def profits(
    terms: Terms, fleets: Floats | None, catch: Floats, log_stock: Floats, left: Floats
) -> Floats:
    """The weighted profit of each of a list of moves."""
    total = np.empty(len(catch))
    for k in range(len(catch)):
        log_left = math.log(left[k])
        if fleets is None:
            total[k] = one_fleet_profit(terms, catch[k], log_stock[k], log_left)
        else:
            total[k] = _profit(terms, fleets, catch[k], log_stock[k], left[k], log_left)
    return total


@kernel
def accounts(
    terms: Terms, fleets: Floats | None, catch: Floats, log_stock: Floats, left: Floats, out: Floats
) -> None:
    """Fill `out`, shaped (3, fleets, moves), with each fleet's catch, effort and own profit."""
    for k in range(len(catch)):
        total, log_left = catch[k], math.log(left[k])
        if fleets is None:
            out[0, 0, k] = total
            out[1, 0, k] = _one_fleet_effort(terms, total, log_stock[k], log_left)
            out[2, 0, k] = one_fleet_profit(terms, total, log_stock[k], log_left)
        elif total > 0:
            ease = _log_ease(terms, total, log_stock[k], left[k], log_left)
            rent, taken = _split(fleets, total, ease)[1] if terms.split else 0.0, 0.0
            for i in range(len(fleets)):
                own = fleets[i, _SHARE] * total
                if terms.split:
                    own = _response(fleets, i, total, math.log(total), ease, rent)[0]
                out[0, i, k] = own
                taken += own
            for i in range(len(fleets)):
                own = out[0, i, k] * (total / taken if terms.split else 1.0)
                effort = _effort(fleets, i, own, ease)
                out[0, i, k], out[1, i, k] = own, effort
                out[2, i, k] = _price(fleets, i, total) * own - fleets[i, _COST] * effort


@kernel
def _profit(
    terms: Terms, fleets: Floats, catch: float, log_stock: float, left: float, log_left: float
) -> float:
    if catch <= 0:
        return 0.0
    ease = _log_ease(terms, catch, log_stock, left, log_left)
    if terms.split:
        return _split(fleets, catch, ease)[0]
    total = 0.0
    for i in range(len(fleets)):
        own, cost = fleets[i, _SHARE] * catch, fleets[i, _COST]
        spent = cost * _effort(fleets, i, own, ease) if cost > 0 else 0.0
        total += fleets[i, _WEIGHT] * (_price(fleets, i, catch) * own - spent)
    return total


@kernel
def _log_ease(terms: Terms, catch: float, log_stock: float, left: float, log_left: float) -> float:
    """The logarithm of what makes fishing easy: the stock, or under quotas the catch per unit of L.

    A fleet with the share s then needs ``(s L)^(1/theta)``, which is the Cobb-Douglas effort for
    its catch with that as the stock.
    """
    if terms.capture_rate == 0:
        return _log_fished(terms, log_stock, log_left)
    return math.log(catch / depletion_effort(math.log1p(catch / left), 0.0, terms.capture_rate))


@kernel
def _price(fleets: Floats, i: int, catch: float) -> float:
    price = max(fleets[i, _PRICE] + fleets[i, _SLOPE] * catch, 0.0)
    return price if fleets[i, _EXPONENT] == 0 else price * catch ** fleets[i, _EXPONENT]


@kernel
def _effort(fleets: Floats, i: int, catch: float, ease: float) -> float:
    productivity = log_productivity(fleets[i, _LOG_SCALE], ease, fleets[i, _STOCK_ELASTICITY])
    return cobb_douglas_effort(catch, productivity, fleets[i, _THETA])


@kernel
def _response(
    fleets: Floats, i: int, catch: float, log_catch: float, ease: float, rent: float
) -> tuple[float, float, float]:
    """What a fleet takes of `catch` at a rent per tonne, its profit net of rent, and its margin.

    It fishes until its marginal profit is the rent, or stays in port.
    """
    theta, cost = fleets[i, _THETA], fleets[i, _WEIGHT] * fleets[i, _COST]
    margin = fleets[i, _WEIGHT] * _price(fleets, i, catch) - rent
    if margin <= 0:
        return 0.0, 0.0, margin
    productivity = log_productivity(fleets[i, _LOG_SCALE], ease, fleets[i, _STOCK_ELASTICITY])
    log_own = (theta * math.log(margin * theta / cost) + productivity) / (1 - theta)
    if log_own >= log_catch:
        return catch, margin * catch - cost * _effort(fleets, i, catch, ease), margin
    own = math.exp(log_own)
    return own, (1 - theta) * margin * own, margin


@kernel
def _split(fleets: Floats, catch: float, ease: float) -> tuple[float, float]:
    """The best split's profit, and the rent per tonne at which the fleets choose to take the catch.

    Their profit net of rent, plus the rent on the catch, is convex in the rent, and its minimum is
    the best split's profit; so an error in the rent enters the result only to second order.
    """
    low = high = -np.inf
    for i in range(len(fleets)):
        weight, price = fleets[i, _WEIGHT], _price(fleets, i, catch)
        cost = fleets[i, _COST] * _effort(fleets, i, catch, ease)
        low = max(low, weight * (price - cost / (catch * fleets[i, _THETA])))  # One takes it all.
        high = max(high, weight * price)  # None would fish.
    if low >= high:  # The catch is so small that its cost is lost in rounding.
        return high * catch, high - 1e-12 * abs(high)
    best, rent, log_catch = np.inf, low, math.log(catch)
    for _ in range(100):
        taken = response = 0.0
        bound = rent * catch
        for i in range(len(fleets)):
            own, gain, margin = _response(fleets, i, catch, log_catch, ease, rent)
            if margin > 0:
                taken += own
                response += own * fleets[i, _THETA] / ((1 - fleets[i, _THETA]) * margin)
                bound += gain
        best = min(best, bound)
        if taken > catch:
            low = rent
        else:
            high = rent
        step = (taken - catch) / response
        # Within Newton's reach, the bound is above its minimum by half of this product.
        if abs(taken - catch) <= 1e-7 * catch and (taken - catch) * step <= 1e-15 * abs(bound):
            break
        if rent + step == rent or (low + high) / 2 in (low, high):
            return best, low
        rent = rent + step if low < rent + step < high else (low + high) / 2
    return best, rent
