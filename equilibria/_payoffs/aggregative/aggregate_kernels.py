"""Compiled searches for a game with one aggregate, the fleet's fishing mortality F.

A vessel that causes ``f = q E`` of it, at a cost m a unit, earns ``f (V(F) - m)``. Its first-order
condition gives ``f = (V(F) - m) / -V'(F)``. Its payoff is concave wherever

    (f / F) (F V'' / -V') < 2    and    V' < 0

Where the curve shows that to hold over a vessel's whole range, its best response is the one
stationary point. Elsewhere every peak in the range is found and compared.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.core.jit import kernel

MOST_SWEEPS = 200
# Single days first, or one vessel would absorb the whole fleet's rounding.
CREEPING_SWEEPS = 8
# The rows of `terms`, which has a column for each vessel.
Q, COST, LEAST, BONUS, PER_Q = range(5)
_SAFELY_CONCAVE = 1.95
_MOST_ROOTS = 16
# Passing a plain False would compile the callee a second time, for that constant.
_CONTINUOUS: Any = np.False_


class Curve(NamedTuple):
    """V(F), as `curve.tabulate` makes it.

    Attributes
    ----------
    edges, series
        The pieces' ends in ln F, and their series for V and its derivative by ln F.
    curvature
        The largest ``F V'' / -V'`` in each piece; infinite at a kink or where V does not fall.
    samples
        Rows of F, V and V' at points close enough to show every turn.
    """

    edges: Floats
    series: Floats
    curvature: Floats
    samples: Floats


@kernel
def _rank(rising: Floats, value: float) -> int:
    """How many entries are at or below a value."""
    low, high = 0, len(rising)
    while low < high:
        middle = (low + high) // 2
        if rising[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _at(edges: Floats, series: Floats, mortality: float) -> tuple[float, float]:
    """V and V', by Clenshaw's recurrence. V is level below the first piece."""
    u = math.log(max(mortality, 1e-300))
    piece = min(max(_rank(edges, u) - 1, 0), len(series) - 1)
    x = 2 * (u - edges[piece]) / (edges[piece + 1] - edges[piece]) - 1
    x = min(max(x, -1.0), 1.0)
    a = b = c = d = 0.0
    for k in range(series.shape[1] - 1, 0, -1):
        a, b = series[piece, k, 0] - b + 2 * x * a, a
        c, d = series[piece, k, 1] - d + 2 * x * c, c
    slope = (series[piece, 0, 1] + x * c - d) / mortality if u >= edges[0] else 0.0
    return series[piece, 0, 0] + x * a - b, slope


@kernel
def revenue_at(curve: Curve, others: float, own: float) -> float:
    """The revenue of a player that causes the mortality `own`."""
    return own * _at(curve.edges, curve.series, others + own)[0]


@kernel
def _climb(
    curve: Curve,
    others: float,
    base: float,
    q: float,
    cost: float,
    low: float,
    high: float,
    whole: bool,
) -> tuple[float, float]:
    """The best effort in a range, and its payoff, for a player that already causes `base`."""
    samples, unit_cost = curve.samples, cost / q
    best, peak = low, revenue_at(curve, others, base + q * low) - cost * low
    left, last = others + base + q * low, others + base + q * high
    value, slope = _at(curve.edges, curve.series, left)
    rising = value + (left - others) * slope > unit_cost
    k = _rank(samples[0], left)
    while left < last:
        if k < samples.shape[1] and samples[0, k] < last:
            right, value, slope = samples[0, k], samples[1, k], samples[2, k]
        else:
            right = last
            value, slope = _at(curve.edges, curve.series, last)
        still_rising = value + (right - others) * slope > unit_cost
        if rising and not still_rising:
            a, b = left, right
            for _ in range(48):
                middle = (a + b) / 2
                value, slope = _at(curve.edges, curve.series, middle)
                if value + (middle - others) * slope > unit_cost:
                    a = middle
                else:
                    b = middle
            top = min(max((a - others - base) / q, low), high)
            for days in (np.floor(top) if whole else top, np.ceil(top) if whole else top):
                payoff = revenue_at(curve, others, base + q * days) - cost * days
                if payoff > peak:
                    best, peak = days, payoff
        left, rising, k = right, still_rising, k + 1
    payoff = revenue_at(curve, others, base + q * high) - cost * high
    return (high, payoff) if payoff > peak else (best, peak)


@kernel
def _is_concave(curve: Curve, others: float, most: float) -> bool:
    edges = curve.edges
    last = math.log(others + most)
    piece = max(_rank(edges, math.log(max(others, 1e-300))) - 1, 0)
    while piece < len(edges) - 1 and edges[piece] < last:
        share = 1 - others / min(math.exp(edges[piece + 1]), others + most)
        if not curve.curvature[piece] * share < _SAFELY_CONCAVE:
            return False
        piece += 1
    return True


@kernel
def _stationary(
    curve: Curve, others: float, q: float, cost: float, low: float, high: float, days: float
) -> float:
    """The peak of a concave payoff, by secant steps from `days` that keep it bracketed."""
    a, b, before, was = low, high, 0.0, 0.0
    for step in range(100):
        value, slope = _at(curve.edges, curve.series, others + q * days)
        marginal = q * (value + q * days * slope) - cost
        if marginal > 0:
            a = days
        else:
            b = days
        bend = (marginal - was) / (days - before) if step else 2 * q * q * slope
        target = min(max(days - marginal / bend, low), high) if bend < 0 else -1.0
        if not a <= target <= b or (step > 8 and step % 2):
            target = (a + b) / 2
        if abs(target - days) <= 1e-9 * days + 1e-13 * others / q:
            return target
        before, was, days = days, marginal, target
    return days


@kernel
def _respond(
    curve: Curve,
    terms: Floats,
    whole: bool,
    i: int,
    total: float,
    now: float,
    low: float,
    high: float,
) -> tuple[float, float]:
    """A vessel's best effort, scrapping included, and what that gains."""
    if high <= low:
        return now, 0.0
    q, cost = terms[Q, i], terms[COST, i]
    others = max(total - q * now, 0.0)
    start = min(max(low, terms[LEAST, i]), high)
    if _is_concave(curve, others, q * high):
        top = _stationary(curve, others, q, cost, start, high, min(max(now, start), high))
        best = np.floor(top) if whole else top
        peak = revenue_at(curve, others, q * best) - cost * best
        if best < top:
            above = revenue_at(curve, others, q * (best + 1)) - cost * (best + 1)
            if above > peak:
                best, peak = best + 1, above
    else:
        best, peak = _climb(curve, others, 0.0, q, cost, start, high, whole)
    if low == 0 and terms[BONUS, i] >= peak:
        best, peak = 0.0, terms[BONUS, i]
    if best == now:
        return now, 0.0
    present = revenue_at(curve, others, q * now) - cost * now if now > 0 else terms[BONUS, i]
    return (best, peak - present) if peak > present else (now, 0.0)


@kernel
def _total(terms: Floats, effort: Floats) -> float:
    total = 0.0
    for i in range(len(effort)):
        total += terms[Q, i] * effort[i]
    return total


@kernel
def settle(
    curve: Curve,
    terms: Floats,
    whole: bool,
    precision: float,
    sweeps: int,
    effort: Floats,
    low: Floats,
    high: Floats,
    best: Floats,
    gain: Floats,
) -> None:
    """Let vessels respond in turn, in place, until none would move or the `sweeps` are spent.

    `best` and `gain` receive each vessel's best response to the efforts that result, and its gain.
    """
    for sweep in range(sweeps + 1):
        total, moved = _total(terms, effort), False
        noise = precision * abs(revenue_at(curve, 0.0, total))
        for i in range(len(effort)):
            days, gain[i] = _respond(curve, terms, whole, i, total, effort[i], low[i], high[i])
            best[i] = days
            if gain[i] > noise and sweep < sweeps:
                if whole and sweep < CREEPING_SWEEPS:
                    days = effort[i] + (1.0 if days > effort[i] else -1.0)
                total += terms[Q, i] * (days - effort[i])
                effort[i], moved = days, True
        if not moved:
            break


@kernel
def enter_and_leave(
    curve: Curve,
    terms: Floats,
    whole: bool,
    noise: float,
    effort: Floats,
    low: Floats,
    high: Floats,
    order: Ints,
) -> None:
    """Let each vessel in turn scrap or come back, in place, while the rest keep their efforts."""
    total = _total(terms, effort)
    for i in order:
        best, gain = _respond(curve, terms, whole, i, total, effort[i], low[i], high[i])
        if gain > noise and (best > 0) != (effort[i] > 0):
            total += terms[Q, i] * (best - effort[i])
            effort[i] = best


@kernel
def _wanted(
    terms: Floats, value: float, slope: float, low: Floats, high: Floats, joint: Flags, out: Floats
) -> float:
    """The efforts that the first-order conditions give, and their mortality.

    Vessels marked `joint` act as one, and must come in order of cost per unit of mortality.
    """
    room, total, together = 1 / max(-slope, 1e-100), 0.0, 0.0
    for i in range(len(out)):
        q, per_q = terms[Q, i], terms[PER_Q, i]
        own = (value - terms[COST, i] * per_q) * room - (together if joint[i] else 0.0)
        out[i] = min(max(own * per_q, low[i]), high[i])
        total += q * out[i]
        together += q * out[i] if joint[i] else 0.0
    return total


@kernel
def roots(curve: Curve, terms: Floats, low: Floats, high: Floats, joint: Flags) -> list[Floats]:
    """The efforts at every F that the first-order conditions add up to, the largest F first."""
    samples, count = curve.samples, len(low)
    found = [low.copy() for _ in range(0)]
    left, right = np.empty(count), np.empty(count)
    above, unit_cost, capacity = False, 0.0, 0.0
    for i in range(count):
        if terms[Q, i] * high[i] > capacity:
            unit_cost, capacity = terms[COST, i] * terms[PER_Q, i], terms[Q, i] * high[i]
    for k in range(min(_rank(samples[0], _total(terms, high)), samples.shape[1] - 2), -1, -1):
        was_above = above
        mortality, value, slope = samples[0, k], samples[1, k], samples[2, k]
        # One vessel that alone wants more than F settles it, as is usual where F is small.
        above = min((value - unit_cost) / max(-slope, 1e-100), capacity) > mortality
        above = above or _wanted(terms, value, slope, low, high, joint, left) > mortality
        if above == was_above or len(found) == _MOST_ROOTS:
            continue
        a, b = samples[0, k], samples[0, k + 1]
        for _ in range(30):
            middle = (a + b) / 2
            value, slope = _at(curve.edges, curve.series, middle)
            if (_wanted(terms, value, slope, low, high, joint, left) > middle) == above:
                a = middle
            else:
                b = middle
        # The mixture of both sides that adds up, which also serves where V has a kink.
        a, b = a * (1 - 1e-9), b * (1 + 1e-9)
        value, slope = _at(curve.edges, curve.series, a)
        before = _wanted(terms, value, slope, low, high, joint, left) - a
        value, slope = _at(curve.edges, curve.series, b)
        after = _wanted(terms, value, slope, low, high, joint, right) - b
        share = min(max(before / (before - after), 0.0), 1.0) if before != after else 0.0
        for i in range(count):
            left[i] += share * (right[i] - left[i])
        found.append(left.copy())
    if not above:
        found.append(low.copy())
    return found


@kernel
def stable_fleets(
    curve: Curve,
    terms: Floats,
    whole: bool,
    precision: float,
    low: Floats,
    high: Floats,
    fleets: Flags,
) -> Flags:
    """Whether each fleet, a row that marks the vessels that stay, has an equilibrium."""
    count = len(low)
    stable, alone = np.zeros(len(fleets), np.bool_), np.zeros(count, np.bool_)
    least, most, best, gain = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    for k in range(len(fleets)):
        for i in range(count):
            most[i] = high[i] if fleets[k, i] else 0.0
            least[i] = min(max(low[i], terms[LEAST, i]), most[i])
        for effort in roots(curve, terms, least, most, alone):
            for i in range(count if whole else 0):
                effort[i] = np.rint(effort[i])
            # They settle among themselves, and then anyone may scrap or come back.
            for sweeps, start, end in ((MOST_SWEEPS, least, most), (0, low, high)):
                settle(curve, terms, whole, precision, sweeps, effort, start, end, best, gain)
            noise = precision * abs(revenue_at(curve, 0.0, _total(terms, effort)))
            worst = 0.0
            for i in range(count):
                worst = max(worst, gain[i])
            stable[k] |= worst <= noise
    return stable


@kernel
def fill(
    curve: Curve, others: float, base: float, q: Floats, cost: Floats, room: Floats
) -> tuple[Floats, float]:
    """The best use of blocks of effort, in order of cost per unit of mortality, and its payoff.

    The player already causes the mortality `base`. At most one block is partly used.
    """
    last, days, peak, spent = -1, 0.0, revenue_at(curve, others, base), 0.0
    for k in range(len(q)):
        if room[k] > 0:
            best, payoff = _climb(curve, others, base, q[k], cost[k], 0.0, room[k], _CONTINUOUS)
            if best > 0 and payoff - spent > peak:
                last, days, peak = k, best, payoff - spent
            base, spent = base + q[k] * room[k], spent + cost[k] * room[k]
    used = np.zeros(len(q))
    for k in range(last + 1):
        used[k] = room[k] if k < last else days
    return used, peak
