"""The global search: many descents, spread over a box of parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.estimation.production.least_squares.levenberg_marquardt import descend
from fishecon.estimation.production.objective import (
    CAPACITY,
    CREEP,
    FIRST,
    FLEETS,
    RATE,
    Objective,
    trajectory,
)
from fishecon.estimation.production.scaled_problem import Box
from fishecon.models.stocks.surplus_production import START

_MOST_ROUNDS, _STARTS_IF_RUGGED, _PROFILE_POINTS = 6, 48, 300
_CONFIRMING_STARTS = 3
# How far a probe holds each parameter from its estimate, on the scale of theta.
_PROBE, _CREEP_PROBE = float(np.log(10)), 0.05


@dataclass(frozen=True)
class Minimum:
    """Where one descent ended."""

    theta: Floats
    objective: float
    converged: bool
    at_collapse: bool

    def ties(self, other: "Minimum", tolerance: float = 1e-5) -> bool:
        """Whether the two fit the data equally well."""
        return abs(self.objective - other.objective) <= tolerance * other.objective + 1e-16


@dataclass(frozen=True)
class Search:
    """The best minimum, where every start ended, and the best fits far from the best.

    Attributes
    ----------
    probes
        For each parameter's position, the best fits with it held ten times lower and higher than
        the estimate, or at the bounds if those are nearer.
    passed_over
        The lowest minimum, if it is on a bound and `best` is an interior one in its place.
    """

    best: Minimum
    minima: list[Minimum]
    probes: dict[int, list[Minimum]]
    passed_over: Minimum | None = None

    @property
    def agreeing(self) -> int:
        """How many starts reached the lowest objective."""
        return sum(found.ties(self.passed_over or self.best) for found in self.minima)


def descents(data: Objective, starts: Floats, box: Box, tolerance: float = 1e-12) -> list[Minimum]:
    """Where the descent from each start ends."""
    thetas = np.minimum(np.maximum(starts, box.lower), box.upper)
    known, count, minima = np.empty((len(thetas), len(box.lower) + 1)), 0, []
    for theta in thetas:
        total, converged, at_collapse = descend(
            data, theta, box.lower, box.upper, tolerance, known[:count]
        )
        minima.append(Minimum(theta, total, converged, at_collapse))
        if converged and not at_collapse:
            known[count, :-1], known[count, -1] = theta, total
            count += 1
    return minima


def lowest(minima: list[Minimum]) -> Minimum:
    """The one with the smallest objective."""
    return min(minima, key=lambda m: m.objective)


def search(
    data: Objective, box: Box, seed: int, starts: Callable[[int], Floats] | None = None
) -> Search | None:
    """Add rounds of starts until three agree on the best fit. None if the stock always fails.

    If they do not all agree the surface has several minima, and at least 48 starts are tried.
    `starts` gives each round's, in place of an even spread.
    """
    size = (12, 48, 96)[min(max(len(box.free) - 2, 0), 2)]
    if not data.continuous:  # Whole-year steps are cheap, and oscillate into many more minima.
        size = max(2 * size, 32)
    shift = shift_of(box, seed)
    minima: list[Minimum] = []
    extra: list[Minimum] = []
    found = None
    for round_ in range(_MOST_ROUNDS):
        minima += descents(
            data,
            starts(round_) if starts else spread(data, box, round_ * size, size, shift),
            box,
        )
        best = _best(minima + extra, box)
        if best.objective == np.inf:
            continue
        if found is None or not best.ties(found.best):
            probes = _probe(data, box, best, shift)
            rival = lowest([best, *(m for pair in probes.values() for m in pair)])
            if not rival.ties(best):
                extra += descents(data, rival.theta[None, :], box)
                best = extra[-1]
                probes = _probe(data, box, best, shift)
        found = Search(best, minima, probes)
        unanimous = found.agreeing == sum(m.objective < np.inf for m in minima)
        if found.agreeing >= 3 and (unanimous or len(minima) >= _STARTS_IF_RUGGED):
            break
    return found


def search_from(data: Objective, box: Box, near: Floats, seed: int) -> Search | None:
    """`search` for data much like those that `near` fitted, such as the same with one more year.

    If a descent from there and a few fresh ones all reach one interior minimum, that is the fit,
    and it has no probes. Otherwise the whole search is run.
    """
    if data.continuous and len(box.free) <= 2:  # Other surfaces often hide a better minimum.
        fresh = spread(data, box, 0, _CONFIRMING_STARTS, shift_of(box, seed))
        minima = descents(data, np.vstack([near, fresh]), box)
        found = Search(best := lowest(minima), minima, {})
        inside = best.converged and not best.at_collapse and not box.touched(best.theta)
        if inside and found.agreeing == len(minima):
            return found
    return search(data, box, seed)


def inside_bounds(data: Objective, box: Box, found: Search, limit: float, seed: int) -> Search:
    """Replace a best fit on a bound by the lowest interior minimum below `limit`, if there is one.

    Such a minimum can be too shallow for a descent to stop in, so it is sought on a fine profile
    of the parameter that is on its bound.
    """
    from scipy.optimize import minimize_scalar

    if not (touched := box.touched(found.best.theta)):
        return found
    p, theta = touched[0], found.best.theta

    def held_at(value: float, near: Floats) -> Minimum:
        return descents(data, near[None, :], box.fixing(p, value))[0]

    values = np.linspace(box.lower[p], box.upper[p], _PROFILE_POINTS)
    profile = [found.best]
    for value in values[np.argsort(np.abs(values - theta[p]))][1:]:
        profile.append(held_at(value, profile[-1].theta))
        if profile[-1].objective > limit:
            break
    dips = []
    for before, dip, after in zip(profile, profile[1:], profile[2:], strict=False):
        if dip.objective < (1 - 1e-6) * min(before.objective, after.objective):
            bottom = minimize_scalar(
                lambda value, near=dip.theta: held_at(value, near).objective,
                bounds=tuple(sorted((before.theta[p], after.theta[p]))),
                options={"xatol": 1e-7},
            )
            dips.append(lowest([dip, held_at(bottom.x, dip.theta)]))
    if not (dips := [m for m in dips if m.converged and not box.touched(m.theta)]):
        return found
    best = lowest(dips)
    return Search(
        best, found.minima, _probe(data, box, best, shift_of(box, seed)), passed_over=found.best
    )


def best_with(data: Objective, held: Box, near: Floats, shift: Floats, tolerance: float) -> Minimum:
    """The best fit in a box with a parameter held, from a nearby fit and a few fresh starts."""
    count = max(2 * len(held.free) - 1, 0)
    fresh = spread(data, held, 0, count, shift)
    best = lowest(descents(data, np.concatenate([near[None, :], fresh]), held, tolerance))
    if best.objective == np.inf and count > 1:  # The stock may survive in one corner only.
        fresh = spread(data, held, count, 8 * count, shift)
        best = lowest(descents(data, fresh, held, tolerance))
    return best


def _best(minima: list[Minimum], box: Box) -> Minimum:
    """The lowest minimum; among equals, one that converged away from the bounds."""
    least = lowest(minima)
    if least.converged and not box.touched(least.theta):
        return least
    equals = [m for m in minima if m is least or m.ties(least, 1e-9)]
    return min(equals, key=lambda m: (not m.converged, len(box.touched(m.theta)), m.objective))


def _probe(data: Objective, box: Box, best: Minimum, shift: Floats) -> dict[int, list[Minimum]]:
    probes: dict[int, list[Minimum]] = {p: [] for p in box.free if p < FLEETS}
    for p, found in probes.items():
        for side in (-1, 1):
            target = best.theta[p] + side * (_CREEP_PROBE if p == CREEP else _PROBE)
            held = box.fixing(p, min(max(target, box.lower[p]), box.upper[p]))
            found.append(best_with(data, held, best.theta, shift, 1e-4))
    return probes


@kernel
def place(data: Objective, points: Floats, lower: Floats, upper: Floats) -> Floats:
    """Map points of the unit cube to parameters at which the stock survives, where it can.

    K is measured from the smallest that supplies the catches, and half the points lie right
    there, since minima crowd against it.
    """
    thetas, total_catch = np.zeros(points.shape), 0.0
    for catch in data.catch:
        total_catch += catch
    for i in range(len(points)):
        theta = thetas[i]
        for p in range(len(theta)):
            theta[p] = lower[p] + points[i, p] * (upper[p] - lower[p])
        theta[CAPACITY] = upper[CAPACITY]
        # With K held, or MSY too small for any K, only faster growth can supply the catches.
        for _ in range(12 if data.by_msy or lower[CAPACITY] == upper[CAPACITY] else 0):
            if trajectory(data, data.life_history, theta)[0]:
                break
            theta[RATE] += (upper[RATE] - theta[RATE]) / 4
        low, high, depleted = lower[CAPACITY], upper[CAPACITY], False
        if len(data.effort) == 0 and not data.by_msy:  # A stock of twice all the catches lasts.
            high = max(min(high, np.log(2 * total_catch) - min(theta[FIRST], 0.0)), low)
        above = max(2 * points[i, CAPACITY] - 1, 0.0) ** 3
        # The valley can be a millionth wide, so close in until the stock ends all but gone. A
        # point that will lie well above the edge needs the edge only roughly.
        precision = max(0.01 * above * (upper[CAPACITY] - low), 1e-9)
        theta[CAPACITY] = low  # A very fast stock may survive even there.
        while high - low > (0.25 if depleted else precision) and len(data.effort) == 0:
            survives, states, _ = trajectory(data, data.life_history, theta)
            if survives:
                high = theta[CAPACITY]
                depleted = states[-1, START] < 0.2 * min(states[0, START], 1.0)
            else:
                low = theta[CAPACITY]
            theta[CAPACITY] = (low + high) / 2
        edge = low if len(data.effort) else high
        theta[CAPACITY] = edge + (upper[CAPACITY] - edge) * above
    return thetas


@cache
def _strides(size: int, *free: int) -> Floats:
    """The sequence's step along each parameter: falling powers of a generalised golden ratio."""
    root, stride, strides = 2.0, 1.0, np.zeros(size)
    for _ in range(12):
        root = (1.0 + root) ** (1.0 / (max(len(free), 1) + 1))
    for p in free:
        strides[p] = stride = stride / root
    return strides


def spread(data: Objective, box: Box, first: int, count: int, shift: Floats) -> Floats:
    """Starts that fill the box evenly, from an endless sequence (Roberts's R sequence)."""
    strides = _strides(len(shift), *box.free)
    points = (shift + np.arange(first, first + count)[:, None] * strides) % 1
    if count > 2 and RATE in box.free and not data.by_msy:
        # An even spread of ln r alone would leave the fast stocks thinly covered.
        width = box.upper[RATE] - box.lower[RATE]
        points[2::3, RATE] = np.log1p(points[2::3, RATE] * np.expm1(width)) / width
    return place(data, points, box.lower, box.upper)


def shift_of(box: Box, seed: int) -> Floats:
    """Where a seed places the sequence of starts."""
    shift = np.random.default_rng(seed).random(len(box.lower))
    shift[CAPACITY] /= 2  # The first start, often a probe's only one, lies at the edge of collapse.
    return shift
