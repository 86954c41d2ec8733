"""The global search: many descents, spread over a box of parameters."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.compile import kernel
from fishecon.estimation.descent import descend
from fishecon.estimation.objective import CAPACITY, CREEP, FLEETS, RATE, Objective, evaluate
from fishecon.estimation.setup import Box

_MOST_ROUNDS, _PROFILE_POINTS = 6, 300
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


@kernel
def place(data: Objective, points: Floats, lower: Floats, upper: Floats) -> Floats:
    """Map points of the unit cube to parameters at which the stock survives, where it can.

    K is measured from the smallest that supplies the catches, and most often lies only just
    above it, since minima crowd there.
    """
    thetas = np.empty(points.shape)
    for i in range(len(points)):
        theta = thetas[i]
        for p in range(len(theta)):
            theta[p] = lower[p] + points[i, p] * (upper[p] - lower[p])
        theta[CAPACITY] = upper[CAPACITY]
        # With K held, or MSY too small for any K, only faster growth can supply the catches.
        for _ in range(12 if data.by_msy or lower[CAPACITY] == upper[CAPACITY] else 0):
            if evaluate(data, theta)[0] < np.inf:
                break
            theta[RATE] += (upper[RATE] - theta[RATE]) / 4
        low, high = lower[CAPACITY], upper[CAPACITY]
        while high - low > 0.02 and len(data.effort) == 0:
            theta[CAPACITY] = (low + high) / 2
            if evaluate(data, theta)[0] < np.inf:
                high = theta[CAPACITY]
            else:
                low = theta[CAPACITY]
        edge = low if len(data.effort) else high
        theta[CAPACITY] = edge + (upper[CAPACITY] - edge) * points[i, CAPACITY] ** 5
    return thetas


@kernel
def descend_each(data: Objective, thetas: Floats, lower: Floats, upper: Floats) -> Floats:
    """`descend` from each row in place, returning a row of its three results."""
    ends = np.empty((len(thetas), 3))
    for i in range(len(thetas)):
        ends[i, 0], ends[i, 1], ends[i, 2] = descend(data, thetas[i], lower, upper)
    return ends


def descents(data: Objective, starts: Floats, box: Box) -> list[Minimum]:
    """Where the descent from each start ends."""
    thetas = np.minimum(np.maximum(starts, box.lower), box.upper)
    ends = descend_each(data, thetas, box.lower, box.upper).tolist()
    return [
        Minimum(t, end[0], bool(end[1]), bool(end[2])) for t, end in zip(thetas, ends, strict=True)
    ]


def lowest(minima: list[Minimum]) -> Minimum:
    """The one with the smallest objective."""
    return min(minima, key=lambda m: m.objective)


def spread(data: Objective, box: Box, counts: range, seed: int) -> Floats:
    """Starts that fill the box evenly, in an endless sequence (Roberts's R sequence)."""
    size = len(box.lower)
    free = box.free or [0]
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (len(free) + 1))
    points = np.zeros((len(counts), size))
    shift = np.random.default_rng(seed).random(len(free))
    points[:, free] = (shift + np.outer(counts, root ** -np.arange(1.0, len(free) + 1))) % 1
    if (width := box.upper[RATE] - box.lower[RATE]) > 0 and not data.by_msy:
        # An even spread of ln r alone would leave the fast stocks thinly covered.
        points[2::3, RATE] = np.log1p(points[2::3, RATE] * np.expm1(width)) / width
    return place(data, points, box.lower, box.upper)


def search(
    data: Objective, box: Box, seed: int, starts: Callable[[int], Floats] | None = None
) -> Search | None:
    """Add rounds of starts until three agree on the best fit. None if the stock always fails.

    `starts` gives each round's, in place of an even spread.
    """
    size = min(16 * 3 ** max(len(box.free) - 2, 0), 96)
    if not data.continuous:  # Whole-year steps are cheap, and oscillate into many more minima.
        size *= 2
    minima: list[Minimum] = []
    extra: list[Minimum] = []
    found = None
    for round_ in range(_MOST_ROUNDS):
        counts = range(round_ * size, (round_ + 1) * size)
        minima += descents(data, starts(round_) if starts else spread(data, box, counts, seed), box)
        best = _best(minima + extra, box)
        if best.objective == np.inf:
            continue
        if found is None or not best.ties(found.best):
            probes = _probe(data, box, best, seed)
            rival = lowest([best, *(m for pair in probes.values() for m in pair)])
            if not rival.ties(best):
                extra += descents(data, rival.theta[None, :], box)
                best = extra[-1]
                probes = _probe(data, box, best, seed)
        found = Search(best, minima, probes)
        if found.agreeing >= 3:
            break
    return found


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
    return Search(best, found.minima, _probe(data, box, best, seed), passed_over=found.best)


def best_with(data: Objective, held: Box, near: Floats, seed: int) -> Minimum:
    """The best fit in a box with a parameter held, from a nearby fit and a few fresh starts."""
    fresh = spread(data, held, range(2 * len(held.free) - 1), seed)
    return lowest(descents(data, np.vstack([near, fresh]), held))


def _best(minima: list[Minimum], box: Box) -> Minimum:
    """The lowest minimum; among equals, one that converged away from the bounds."""
    least = lowest(minima)
    if least.converged and not box.touched(least.theta):
        return least
    equals = [m for m in minima if m is least or m.ties(least, 1e-9)]
    return min(equals, key=lambda m: (not m.converged, len(box.touched(m.theta)), m.objective))


def _probe(data: Objective, box: Box, best: Minimum, seed: int) -> dict[int, list[Minimum]]:
    probes: dict[int, list[Minimum]] = {p: [] for p in box.free if p < FLEETS}
    for p, found in probes.items():
        for side in (-1, 1):
            target = best.theta[p] + side * (_CREEP_PROBE if p == CREEP else _PROBE)
            held = box.fixing(p, min(max(target, box.lower[p]), box.upper[p]))
            found.append(best_with(data, held, best.theta, seed))
    return probes
