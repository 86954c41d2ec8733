"""The fleet's best efforts in a game with one aggregate, by merit order and branch and bound.

Any fishing mortality is caused most cheaply by filling vessels in order of cost per unit of it, so
the optimum is a search in F alone, and leaves at most one vessel partly used. That is exact for
continuous days without grants. Otherwise it is an upper bound, once a forgone grant is spread
over a vessel's days, and the search branches on the partly used vessel (Land and Doig 1960).
Identical vessels are pooled, or their permutations would multiply the branches.
"""

import heapq
from itertools import count

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.equilibria._payoffs.aggregative import aggregate_kernels as kernels
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate

_MOST_BRANCHES, _MOST_WORK = 4000, 2_000_000


class _Pools:
    """The vessels that can fish, by kind. A pool's effort is the sum of its vessels' days."""

    def __init__(self, payoffs: Aggregate) -> None:
        self.curve, self.able = payoffs.curve, np.flatnonzero(payoffs.limit > 0)
        described = np.array(
            [payoffs.q, payoffs.daily_cost, payoffs.least, payoffs.exit_bonus, payoffs.limit]
        )[:, self.able]
        self.order = np.lexsort(described)
        described = described[:, self.order]
        self.first = np.flatnonzero(np.append(True, np.diff(described, axis=1).any(axis=0)))
        self.size = np.diff(self.first, append=len(self.able))
        self.q, self.cost, self.least, self.forgone, self.limit = described[:, self.first]
        # Two blocks of days a pool. Where staying forgoes a grant, those of the vessels already
        # staying come first; where staying is worth more, each vessel's token day does.
        cost = np.concatenate(
            [
                self.cost + np.minimum(self.forgone, 0) / np.maximum(self.least, 1e-300),
                self.cost + np.maximum(self.forgone, 0) / self.limit,
            ]
        )
        q = np.tile(self.q, 2)
        self.merit = np.argsort(cost / q, kind="stable")
        self.blocks = q[self.merit], cost[self.merit]

    def staying(self, days: Floats) -> Floats:
        """How many vessels of each pool are best kept for these days."""
        fewest = np.ceil(days / self.limit * (1 - 1e-14))
        most = np.minimum(self.size, np.floor(days / np.maximum(self.least, 1e-300) + 1e-6))
        return np.where(self.forgone > 0, fewest, most)

    def spent(self, days: Floats) -> float:
        return float(self.cost @ days + self.forgone @ self.staying(days))

    def value(self, days: Floats) -> float:
        return kernels.revenue_at(self.curve, 0.0, float(self.q @ days)) - self.spent(days)

    def relax(self, low: Floats, high: Floats) -> tuple[Floats, float]:
        """The best days in a range if days and vessels were divisible, and their value."""
        turn = np.where(self.forgone > 0, self.staying(low) * self.limit, self.size * self.least)
        turn = np.minimum(np.maximum(turn, low), high)
        room = np.concatenate([turn - low, high - turn])
        used = np.empty(len(room))
        used[self.merit], peak = kernels.fill(
            self.curve, 0.0, float(self.q @ low), *self.blocks, room[self.merit]
        )
        return np.minimum(low + used.reshape(2, -1).sum(axis=0), high), peak - self.spent(low)

    def share_out(self, days: Floats, vessels: int, *, whole: bool) -> Floats:
        """Spread each pool's days evenly over its vessels that stay."""
        staying = np.repeat(self.staying(days), self.size)
        total, rank = np.repeat(days, self.size), np.arange(len(self.able))
        rank -= np.repeat(self.first, self.size)
        each = total / np.maximum(staying, 1)
        if whole:
            each = np.floor(each) + (rank < total - np.floor(each) * staying)
        effort = np.zeros(vessels)
        effort[self.able[self.order]] = np.where(rank < staying, each, 0.0)
        return effort


def merit_optimum(payoffs: Aggregate) -> tuple[Floats, float]:
    """The efforts with the largest total NPV, and the most that any others could add."""
    if not payoffs.limit.any():
        return np.zeros(len(payoffs)), 0.0
    pools, whole = _Pools(payoffs), payoffs.whole
    low = np.zeros(len(pools.q)) if whole else (pools.forgone < 0) * pools.size * pools.least
    best, best_value, noise = low, pools.value(low), 0.0
    ticket = count()
    waiting = [(-np.inf, next(ticket), low, pools.size * pools.limit)]
    for _ in range(min(_MOST_BRANCHES, 8 + _MOST_WORK // (10 * len(low)))):
        if not waiting or -waiting[0][0] <= best_value + noise:
            break
        _, _, low, high = heapq.heappop(waiting)
        days, bound = pools.relax(low, high)
        noise = noise or payoffs.precision * abs(bound + pools.spent(days))
        for rounded in (np.floor(days), np.ceil(days)) if whole else (days,):
            if (value := pools.value(rounded)) > best_value:
                best, best_value = rounded, value
        if bound <= best_value + noise:
            continue
        staying = pools.staying(days)
        undecided = (pools.forgone > 0) & (staying > pools.staying(low))
        if (partly := undecided & (days < staying * pools.limit * (1 - 1e-13))).any():
            k = int(partly.argmax())
            below = (staying[k] - 1) * pools.limit[k]
            above = below + pools.least[k]
        else:
            k = int((days != np.floor(days)).argmax())
            below, above = np.floor(days[k]), np.floor(days[k]) + 1
        fewer, more = high.copy(), low.copy()
        fewer[k], more[k] = below, min(above, high[k])
        heapq.heappush(waiting, (-bound, next(ticket), low, fewer))
        heapq.heappush(waiting, (-bound, next(ticket), more, high))

    gap = -waiting[0][0] - best_value if waiting else 0.0
    effort = np.minimum(pools.share_out(best, len(payoffs), whole=whole), payoffs.limit)
    if not (whole or payoffs.scrapping):
        effort = payoffs.share_ties(effort, payoffs.limit > 0)
    return effort, float(gap) if gap > noise else 0.0
