"""Efforts that maximise the fleet's total NPV: equal for every vessel, or set by one manager.

Fleet revenue is not concave in fishing mortality, so each search starts from a scan.
"""

from itertools import product

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import announce
from fishecon.core.maximize import maximize
from fishecon.equilibria.aggregate import Aggregate
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution, solution

_MARGINAL_VESSELS = 4
_DAYS_EITHER_WAY = 3


def equal_effort(game: Game) -> Solution:
    """The best effort for the fleet if every vessel must fish the same.

    Merino (2007) calls this Nash bargaining. It is a constrained joint optimum, not the Nash
    product, and can leave a vessel worse off than it would be without the agreement.

    Examples
    --------
    >>> float(equal_effort(Game.from_toml("blanes")).effort[0])
    49.0
    """
    payoffs = Aggregate(game)
    power, cost = payoffs.q.sum(), payoffs.daily_cost.sum()
    most = min(payoffs.limit.min(), np.ceil(payoffs.ceiling / power))
    days, _ = maximize(
        lambda days: payoffs.revenue(power * days) - cost * days,
        np.array([most]),
        whole=payoffs.whole,
    )
    result = solution(payoffs, "equal-effort", np.full(len(payoffs.q), days[0]))
    announce(result.warnings)
    return result


def centralized(game: Game) -> Solution:
    """The efforts that one owner of the whole fleet would choose.

    Vessels are filled in order of cost per unit of fishing mortality, tied ones equally. Idle
    vessels still pay their fixed costs. With whole days, ``optimality_gap`` bounds what any other
    efforts could add.

    Examples
    --------
    >>> centralized(Game.from_toml("blanes")).effort.astype(int).tolist()
    [0, 0, 0, 160, 0, 0, 0, 240, 240, 0, 0, 0]
    """
    payoffs = Aggregate(game)
    # Costs that differ only by rounding are one tier.
    order = np.argsort(payoffs.unit_cost, kind="stable")
    rising = payoffs.unit_cost[order]
    tier = np.empty(len(order), dtype=int)
    tier[order] = np.append(0, np.cumsum(np.diff(rising) > 1e-12 * rising[1:]))
    capacity = np.bincount(tier, payoffs.q * payoffs.limit)
    filled = np.append(0, capacity.cumsum())
    spent = np.append(0, np.bincount(tier, payoffs.daily_cost * payoffs.limit).cumsum())

    (mortality,), (peak,) = maximize(
        lambda f: payoffs.revenue(f) - np.interp(f, filled, spent),
        np.array([min(filled[-1], payoffs.ceiling)]),
    )
    used = ((mortality - filled[:-1]) / np.where(capacity > 0, capacity, 1.0)).clip(0, 1)
    # The optimum is often at the kink between two tiers, which the search only comes close to.
    snap = np.abs(used - np.rint(used)) * capacity < 1e-8 * mortality
    effort = np.where(snap, np.rint(used), used)[tier] * payoffs.limit
    gap = 0.0
    if payoffs.whole:
        effort = _whole_days(payoffs, effort, tier)
        gap = max(float(peak - _variable_profit(payoffs, effort)), 0.0)
    result = solution(payoffs, "centralized", effort, optimality_gap=gap)
    announce(result.warnings)
    return result


def _variable_profit(payoffs: Aggregate, effort: Floats) -> Floats:
    return payoffs.revenue(np.array(effort @ payoffs.q)) - effort @ payoffs.daily_cost


def _whole_days(payoffs: Aggregate, effort: Floats, tier: Ints) -> Floats:
    """Round, then trade days among the vessels at the margin while that pays."""
    whole = np.floor(effort)
    partial = np.flatnonzero(effort > whole)
    owed = payoffs.q[partial] @ (effort - whole)[partial]
    whole[partial[payoffs.q[partial].cumsum() - payoffs.q[partial] / 2 < owed]] += 1

    margin = payoffs.unit_cost[tier == tier[effort > 0].max(initial=0)][0]
    near = np.argsort(np.abs(payoffs.unit_cost - margin), kind="stable")[:_MARGINAL_VESSELS]
    steps = range(-_DAYS_EITHER_WAY, _DAYS_EITHER_WAY + 1)
    moves = np.array(sorted(product(steps, repeat=len(near)), key=lambda m: np.abs(m).sum()))
    while True:
        days = whole[near] + moves
        allowed = moves[((days >= 0) & (days <= payoffs.limit[near])).all(axis=1)]
        mortality = np.maximum(payoffs.q @ whole + allowed @ payoffs.q[near], 0.0)
        # Rounding must not leave a trace of fishing, which a steep price curve would reward.
        mortality[mortality < payoffs.q.min() / 2] = 0.0
        profit = payoffs.revenue(mortality) - allowed @ payoffs.daily_cost[near]
        smallest_best = int(np.argmax(profit >= profit.max() - payoffs.noise(whole)))
        if smallest_best == 0:
            return whole
        whole[near] += allowed[smallest_best]
