"""The equilibrium between one coalition, which acts as a single owner, and lone outsiders."""

from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.equilibria._payoffs.aggregative import aggregate_kernels as kernels
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate
from fishecon.equilibria._payoffs.general import EffortRange, Payoffs
from fishecon.equilibria._payoffs.joint_optimum import climb

_MOST_ROUNDS = 200
# The coalition's climb is less precise than a search in one variable.
_CLIMB_SLACK = 1000


class Play(NamedTuple):
    """The efforts, the most that the coalition or an outsider gains, and the equilibria found."""

    effort: Floats
    gain: float
    equilibria: int


def play(payoffs: Payoffs, members: Flags, start: Floats) -> Play:
    """The equilibrium with the most fishing, or the efforts that came nearest to one."""
    if not isinstance(payoffs, Aggregate):
        return _take_turns(payoffs, members, start)
    order = np.argsort(payoffs.unit_cost, kind="stable")
    terms, (low, high) = np.ascontiguousarray(payoffs.terms[:, order]), payoffs.open_range
    stable = []
    for root in kernels.roots(payoffs.curve, terms, low, high[order], members[order]):
        effort = np.empty(len(root))
        effort[order] = root
        outsiders = payoffs.best_responses(effort)[1][~members].max(initial=0.0)
        gain = max(float(outsiders), _joint_response(payoffs, members, effort)[1])
        if gain <= 10 * payoffs.noise(effort):
            stable.append((effort, gain))
    found = Play(*stable[0], len(stable)) if stable else _take_turns(payoffs, members, start)
    return found._replace(effort=payoffs.share_ties(found.effort, members))


def _joint_response(
    payoffs: Payoffs, members: Flags, effort: Floats, *, widely: bool = False
) -> tuple[Floats, float]:
    """All efforts once the coalition has chosen its best, and what that gains it."""
    if isinstance(payoffs, Aggregate):
        who = np.flatnonzero(members)
        who = who[np.argsort(payoffs.unit_cost[who], kind="stable")]
        q, cost, best = payoffs.q[who], payoffs.daily_cost[who], effort.copy()
        others = float(payoffs.q @ (effort * ~members))
        best[who], peak = kernels.fill(payoffs.curve, others, 0.0, q, cost, payoffs.limit[who])
        now = kernels.revenue_at(payoffs.curve, others, float(q @ effort[who])) - cost @ effort[who]
        return best, max(float(peak - now), 0.0)

    within = EffortRange(effort * ~members, np.where(members, payoffs.limit, effort))
    starts = [effort, *([0.2 * effort, 3 * effort, within.high] if widely else [])]
    ends = np.array([effort, *(climb(payoffs, start, within, members) for start in starts)])
    earned = payoffs.npv(ends) @ members
    return ends[earned.argmax()], float(earned.max() - earned[0])


def _take_turns(payoffs: Payoffs, members: Flags, effort: Floats) -> Play:
    gain = np.inf
    for _ in range(_MOST_ROUNDS):
        outsiders = EffortRange(effort * members, np.where(members, effort, payoffs.limit))
        effort, gains = payoffs.settle(effort, outsiders)
        slack = _CLIMB_SLACK * payoffs.noise(effort)
        best, gain = _joint_response(payoffs, members, effort)
        if gain <= slack / 100:
            best, gain = _joint_response(payoffs, members, effort, widely=True)
            if (gain := max(gain, float(gains.max()))) <= slack:
                return Play(effort, gain, 1)
        effort = best
    return Play(effort, gain, 0)
