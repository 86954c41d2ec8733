"""The Nash equilibrium, by the aggregate method.

At a fleet mortality F, a vessel's first-order condition gives its own mortality as
``(V(F) - m) / -V'(F)``, cut to its range. An equilibrium is an F that these add up to. Such a root
is only a candidate: it is accepted once no vessel gains by any deviation, near or far.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, announce
from fishecon.core.text import listing, number
from fishecon.equilibria.aggregate import Aggregate
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution, solution

_SCAN = np.union1d(np.geomspace(1e-9, 1, 64), np.linspace(0.01, 1, 64))
_MOST_SWEEPS = 60
_CREEPING_SWEEPS = 8


def nash(game: Game) -> Solution:
    """The efforts at which no vessel gains by changing its own alone.

    With whole days, neighbouring equilibria a day or so apart are common; this is the one reached
    from the equilibrium in continuous days.

    Examples
    --------
    >>> nash(Game.from_toml("blanes")).effort.astype(int).tolist()
    [0, 8, 169, 196, 0, 132, 0, 240, 240, 113, 0, 170]
    """
    payoffs = Aggregate(game)
    starts = [np.rint(e) if payoffs.whole else e for e in _candidates(payoffs)]
    checked = [(effort, payoffs.best_responses(effort)[1]) for effort in starts]
    checked.sort(key=lambda pair: pair[1].max())
    ends = [pair for pair in checked if _is_equilibrium(payoffs, *pair)]
    if not ends or payoffs.whole:
        ends = [_settle(payoffs, *pair) for pair in checked[:3]]
    equilibria = [pair for pair in ends if _is_equilibrium(payoffs, *pair)]

    notes = []
    if equilibria:
        effort, gain = max(equilibria, key=lambda pair: payoffs.q @ pair[0])
        totals = sorted({number(float(payoffs.q @ e), 2) for e, _ in equilibria})
        if len(totals) > 1:
            message = (
                f"There are equilibria at fleet mortalities of {listing(totals)}. This is the one "
                "with the most fishing; the fleet could settle at another."
            )
            notes.append(FisheconWarning("multiple_optima", message))
    else:
        effort, gain = min(ends, key=lambda pair: pair[1].max())
        message = (
            f"No equilibrium was found: a vessel still gains {number(gain.max())} by deviating "
            "from these efforts. There may be none. If the stock moves in whole years, try "
            "continuous dynamics or a lower limit on effort."
        )
        notes.append(FisheconWarning("not_converged", message))
    result = solution(payoffs, "nash", effort, gain=gain, converged=bool(equilibria), notes=notes)
    announce(result.warnings)
    return result


def _is_equilibrium(payoffs: Aggregate, effort: Floats, gain: Floats) -> bool:
    return bool(gain.max() <= payoffs.noise(effort))


def _candidates(payoffs: Aggregate) -> Iterator[Floats]:
    """The efforts at each root of the first-order conditions, or none at all if there is none."""
    most = payoffs.q * payoffs.limit

    def margins(mortality: Floats) -> tuple[Floats, Floats]:
        """V and -V', by a central difference."""
        below, at, above = payoffs.unit_revenue(np.outer([1 - 1e-5, 1, 1 + 1e-5], mortality))
        return at, np.maximum((below - above) / (2e-5 * mortality), 1e-100)

    def wanted(revenue: float, crowding: float) -> Floats:
        return np.clip((revenue - payoffs.unit_cost) / crowding, 0.0, most)

    def wanted_at(mortality: float) -> Floats:
        revenue, crowding = margins(np.array([mortality]))
        return wanted(revenue[0], crowding[0])

    if not most.any():
        yield np.zeros(len(most))
        return
    scan = payoffs.ceiling * (1 + 1e-9) * _SCAN
    surplus = np.array([wanted(*pair).sum() for pair in zip(*margins(scan), strict=True)]) > scan
    crossings = np.flatnonzero(surplus[:-1] != surplus[1:])
    if not surplus[0] or len(crossings) == 0:
        yield np.zeros(len(most))
    for i in crossings:
        root = brentq(lambda f: wanted_at(f).sum() - f, scan[i], scan[i + 1], xtol=1e-14 * scan[i])
        own = _between(wanted_at(root * (1 - 1e-7)), wanted_at(root * (1 + 1e-7)), root)
        yield np.where(own >= most, payoffs.limit, own / payoffs.q)


def _between(left: Floats, right: Floats, total: float) -> Floats:
    """The mixture that adds up to `total`, which also serves where V has a kink at the root."""
    gap = float(left.sum() - right.sum())
    share = min(max((float(left.sum()) - total) / gap, 0.0), 1.0) if gap else 0.0
    return left + share * (right - left)


def _settle(payoffs: Aggregate, effort: Floats, gain: Floats) -> tuple[Floats, Floats]:
    """Let vessels respond in turn until none would move."""
    effort = effort.copy()
    for sweep in range(_MOST_SWEEPS):
        if _is_equilibrium(payoffs, effort, gain):
            break
        noise = payoffs.noise(effort)
        for i in np.flatnonzero(gain > noise):
            (best,), (own_gain,) = payoffs.best_responses(effort, np.array([i]))
            if own_gain > noise:
                # Single days first, or one vessel would absorb the whole fleet's rounding.
                creeping = payoffs.whole and sweep < _CREEPING_SWEEPS
                effort[i] = effort[i] + np.sign(best - effort[i]) if creeping else best
        gain = payoffs.best_responses(effort)[1]
    return effort, gain
