"""The global search of the log-error fit: many descents, spread over a box of parameters."""

from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.estimation.descent import Objective, descend, smallest_capacity

# In the order of theta. K is a multiple of the largest catch.
PARAMETERS = ("K", "r", "initial_depletion")
LOWER = (1.0, 0.005, 0.05)
UPPER = (1000.0, 2.0, 3.0)

# Multiples of these fill the unit cube evenly: powers of the real root of x^4 = x + 1.
_STRIDES = 1.2207440846057596 ** -np.arange(1.0, 4.0)
_MOST_ROUNDS = 6
_PROBE_FACTOR = 10.0


@dataclass(frozen=True)
class Minimum:
    """Where one descent ended."""

    theta: Floats
    objective: float
    converged: bool
    at_collapse: bool

    def ties(self, other: "Minimum", tolerance: float = 1e-6) -> bool:
        """Whether the two fit the data equally well."""
        return abs(self.objective - other.objective) <= tolerance * other.objective + 1e-16


@dataclass(frozen=True)
class Box:
    """Bounds on theta. Equal bounds fix a parameter."""

    lower: Floats
    upper: Floats

    @property
    def free(self) -> list[int]:
        """The positions of the parameters that are estimated."""
        return [int(p) for p in np.flatnonzero(self.lower < self.upper)]

    def fixing(self, position: int, value: float) -> "Box":
        """The box with one parameter fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[position] = upper[position] = value
        return Box(lower, upper)

    def touched(self, theta: Floats) -> list[int]:
        """The positions of the estimated parameters that are on a bound."""
        room = np.minimum(theta - self.lower, self.upper - theta)
        return [p for p in self.free if room[p] < 1e-4]


@dataclass(frozen=True)
class Search:
    """The best minimum, where every start ended, and the best fits far from the best.

    Attributes
    ----------
    probes
        For each parameter's position, the best fits with it held ten times lower and higher than
        the estimate, or at the bounds if those are nearer.
    """

    best: Minimum
    minima: list[Minimum]
    probes: dict[int, list[Minimum]]

    @property
    def agreeing(self) -> int:
        """How many starts reached the best objective."""
        return sum(found.ties(self.best) for found in self.minima)


def search(data: Objective, box: Box, seed: int) -> Search | None:
    """Add rounds of starts until three agree on the best fit. None if the stock always fails."""
    shift = np.random.default_rng(seed).random(3)
    per_round = 16 if len(box.free) < 3 else 48
    if not data.continuous:  # Whole-year steps are cheap, and oscillate into many more minima.
        per_round *= 2
    minima: list[Minimum] = []
    extra: list[Minimum] = []
    found = None
    for round_ in range(_MOST_ROUNDS):
        for start in range(round_ * per_round, (round_ + 1) * per_round):
            minima.append(_descend(data, _start(data, box, start, shift), box))
        best = _best(minima + extra, box)
        if best.objective == np.inf:
            continue
        if found is None or not best.ties(found.best):
            probes = _probe(data, box, best, shift)
            lowest = min((m for pair in probes.values() for m in pair), key=lambda m: m.objective)
            if lowest.objective < best.objective and not lowest.ties(best):
                extra.append(_descend(data, lowest.theta, box))
                best = extra[-1]
                probes = _probe(data, box, best, shift)
        found = Search(best, minima, probes)
        if found.agreeing >= 3:
            break
    return found


def _descend(data: Objective, start: Floats, box: Box) -> Minimum:
    theta = np.clip(start, box.lower, box.upper)
    return Minimum(theta, *descend(data, theta, box.lower, box.upper))


def _start(data: Objective, box: Box, count: int, shift: Floats) -> Floats:
    """A start whose K supplies the catches, most often only just, since minima crowd there."""
    spread = (shift + count * _STRIDES) % 1
    theta: Floats = box.lower + spread * (box.upper - box.lower)
    if count % 3 == 2:  # An even spread of ln r alone would leave the fast stocks thinly covered.
        theta[1] = np.log(np.interp(spread[1], [0, 1], np.exp([box.lower[1], box.upper[1]])))
    edge = smallest_capacity(data, theta, box.lower[0], box.upper[0])
    theta[0] = edge + (box.upper[0] - edge) * spread[0] ** 5
    return theta


def _best(minima: list[Minimum], box: Box) -> Minimum:
    """The lowest minimum; among equals, one that converged away from the bounds."""
    lowest = min(minima, key=lambda m: m.objective)
    equals = [m for m in minima if m is lowest or m.ties(lowest, 1e-9)]
    return min(equals, key=lambda m: (not m.converged, len(box.touched(m.theta)), m.objective))


def _probe(data: Objective, box: Box, best: Minimum, shift: Floats) -> dict[int, list[Minimum]]:
    probes: dict[int, list[Minimum]] = {p: [] for p in box.free}
    for p in box.free:
        for distance in (-np.log(_PROBE_FACTOR), np.log(_PROBE_FACTOR)):
            held = box.fixing(p, np.clip(best.theta[p] + distance, box.lower[p], box.upper[p]))
            starts = [best.theta, *(_start(data, held, i, shift) for i in range(len(box.free)))]
            ends = [_descend(data, start, held) for start in starts]
            probes[p].append(min(ends, key=lambda m: m.objective))
    return probes
