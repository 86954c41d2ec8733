"""Joint optima of any game: a genetic search by pymoo, and a polish.

The total need not be concave, so nothing here proves an optimum. The evidence is that climbs from
independent starts end at the same total.
"""

import warnings
from collections.abc import Callable, Iterator

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.equilibria._payoffs.general import EffortRange, Payoffs

_POPULATION, _GENERATIONS, _RANDOM_STARTS = 48, 40, 4
_MOST_PAIRED, _MOST_SWITCHED, _MOST_BRED = 40, 60, 2000
_MOVES_AT_ONCE = 256


def climb(payoffs: Payoffs, effort: Floats, within: EffortRange, members: Flags) -> Floats:
    """The nearest peak of the members' summed NPV, in continuous days within a range."""
    from scipy.optimize import Bounds, minimize

    free = within.high > within.low
    if not free.any():
        return within.low.copy()
    loads, cost = payoffs.loads, payoffs.daily_cost * members
    # Days are measured by the mortality that they cause, and money by the fleet's revenue.
    unit = np.minimum(within.high, 0.1 / np.maximum(loads.sum(axis=1), 1e-100))[free]
    effort = np.clip(effort, *within)
    reference = np.minimum(within.high @ loads, 0.2)
    money = float(abs(payoffs.fleet_revenue(reference)) + np.abs(cost[free]) @ unit) or 1.0

    def loss(scaled: Floats) -> tuple[float, Floats]:
        effort[free] = scaled * unit
        aggregates, own = np.maximum(effort @ loads, 1e-12), (effort * members) @ loads
        step = 1e-5 * np.maximum(aggregates, 1e-4 * aggregates.max())
        value, changes = payoffs.unit_changes(aggregates, step)
        gradient = members * (loads @ value) + loads @ (changes @ own / (2 * step)) - cost
        return -float(own @ value - cost @ effort) / money, -gradient[free] * unit / money

    low, high = within.low[free] / unit, within.high[free] / unit
    scaled = effort[free] / unit
    for _ in range(2):  # A fresh start gets past a stalled line search.
        scaled = minimize(
            loss,
            scaled,
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(low, high),
            options={"ftol": 1e-15, "gtol": 1e-10, "maxiter": 1000},
        ).x
    effort[free] = np.where(scaled >= high, within.high[free], scaled * unit)
    return np.clip(effort, *within)


def joint_optimum(payoffs: Payoffs, starts: list[Floats], seed: int) -> tuple[Floats, bool]:
    """The efforts with the largest total NPV that can be found, and whether two starts agreed."""
    generator, limit = np.random.default_rng(seed), payoffs.limit
    if not limit.any():
        return limit.copy(), True
    shares = generator.random((_RANDOM_STARTS, len(limit))) ** 2
    reach = np.minimum(limit, 2 / np.maximum(payoffs.loads.sum(), 1e-100))
    starts = [*starts, *(shares * reach)]
    if len(limit) <= _MOST_BRED:
        starts.append(_breed(payoffs, seed))

    def total(effort: Floats) -> Floats:
        return payoffs.npv(effort).sum(axis=-1)

    ends = sorted((_polish(payoffs, start) for start in starts), key=lambda e: -float(total(e)))
    agreed = float(total(ends[0]) - total(ends[1])) <= 1e5 * payoffs.noise(ends[0])
    if payoffs.whole:
        rounded = np.unique(np.rint(ends), axis=0)
        ends = [step_days(lambda e: total(e)[:, None], end, limit) for end in rounded]
    return max(ends, key=lambda effort: float(total(effort))), agreed


def _polish(payoffs: Payoffs, effort: Floats) -> Floats:
    """Climb, and with grants also scrap, keep or swap single vessels while that pays."""
    everyone = np.ones(len(payoffs), dtype=bool)
    if not payoffs.scrapping:
        return climb(payoffs, effort, payoffs.open_range, everyone)

    def with_fleet(stays: Flags) -> tuple[float, Floats]:
        end = climb(payoffs, effort, payoffs.fleet_range(payoffs.open_range, stays), everyone)
        return float(payoffs.npv(end).sum()), end

    value, effort = with_fleet(effort > 0)
    # A vessel left at its token effort is decided by its grant alone.
    token = effort <= payoffs.least
    value, effort = max(
        (value, effort), with_fleet(~token | (payoffs.exit_bonus < 0)), key=lambda pair: pair[0]
    )
    while True:
        stays, before = effort > 0, value
        for i in np.flatnonzero(payoffs.limit > 0):
            trial = with_fleet((effort > 0) ^ (np.arange(len(stays)) == i))
            if trial[0] > value + 1e3 * payoffs.noise(effort):
                value, effort = trial
        swaps = np.argwhere(stays[:, None] & ~stays)[:_MOST_SWITCHED] if value == before else ()
        for pair in swaps:
            trial = with_fleet(stays ^ np.isin(np.arange(len(stays)), pair))
            if trial[0] > value + 1e3 * payoffs.noise(effort):
                value, effort = trial
        if value == before:
            return effort


def _breed(payoffs: Payoffs, seed: int) -> Floats:
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    def efforts(genes: Floats) -> Floats:
        # A fifth of each gene's range means no fishing, so that the search meets that corner.
        return payoffs.limit * np.maximum(genes, 0.0) ** 2

    class Total(Problem):  # type: ignore[misc]
        def _evaluate(self, genes: Floats, out: dict[str, Floats], **_: object) -> None:
            out["F"] = -payoffs.npv(efforts(genes)).sum(axis=1)

    with warnings.catch_warnings():  # pymoo changes the process's warning filters.
        found = minimize(
            Total(n_var=len(payoffs), n_obj=1, xl=-0.25, xu=1.0),
            GA(pop_size=_POPULATION, eliminate_duplicates=False),
            ("n_gen", _GENERATIONS),
            seed=seed % 2**32,
        )
    return efforts(np.atleast_2d(found.X)[0])


def step_days(score: Callable[[Floats], Floats], effort: Floats, limit: Floats) -> Floats:
    """Change whole days, of one vessel or of two at once, for as long as that raises a score.

    `score` gives a row of criteria for each row of efforts, the most important last.
    """
    while True:
        before = effort
        for moves in _moves(len(effort)):
            trials = np.vstack([np.clip(effort + moves, 0, limit), effort])
            effort = trials[np.lexsort(score(trials).T)[-1]]
        if (effort == before).all():
            return effort


def _moves(count: int) -> Iterator[Floats]:
    for start in range(0, count, _MOVES_AT_ONCE):
        single = np.eye(min(_MOVES_AT_ONCE, count - start), count, start)
        yield np.vstack([single, -single])
    if 1 < count <= _MOST_PAIRED:
        first, second = (np.eye(count)[side] for side in np.triu_indices(count, 1))
        steps = (-3, -2, -1, 1, 2, 3)
        for a in steps:
            yield np.vstack([a * first + b * second for b in steps])
