"""The effort solvers against scipy's best responses and pymoo's genetic algorithm.

Our times cover the whole verb, from the game to a result with every vessel's deviation checked. The
peers are handed fishecon's compiled payoffs, already built, so only the methods differ.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np
from harness import LINEAR, growth, race, timed
from problems import blanes, nash_of_vessels, scaled_fleet
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from rows import Comparison, Row
from scipy.optimize import minimize_scalar

from fishecon.core.arrays import Floats
from fishecon.equilibria import Game, centralized, nash
from fishecon.equilibria._payoffs.general import Payoffs


def scipy_best_responses(payoffs: Payoffs) -> Floats:
    """From no effort, one bounded search for each vessel in turn, until none moves 0.01 day."""
    effort = np.zeros(len(payoffs))

    def loss(days: float, i: int) -> float:
        effort[i] = days
        return -float(payoffs.npv(effort)[i])

    while True:
        before = effort.copy()
        for i, limit in enumerate(payoffs.limit):
            effort[i] = minimize_scalar(loss, bounds=(0, limit), args=(i,), method="bounded").x
        if np.abs(effort - before).max() < 0.01:
            return effort


def pymoo_total(payoffs: Payoffs, generations: int, seed: int) -> float:
    """The best total NPV of pymoo's plain GA, with a population of 100 evaluated at once."""

    class Total(Problem):  # type: ignore[misc]
        def _evaluate(self, effort: Floats, out: dict[str, Floats], **_: object) -> None:
            out["F"] = -payoffs.npv(np.rint(effort) if payoffs.whole else effort).sum(axis=1)

    problem = Total(n_var=len(payoffs), n_obj=1, xl=0.0, xu=payoffs.limit)
    return -float(minimize(problem, GA(pop_size=100), ("n_gen", generations), seed=seed).F[0])


def against_scipy(game: Game, days: str, rounds: int) -> Row:
    """The Nash equilibrium. The peer does not round to whole days."""
    best_responses = partial(scipy_best_responses, Payoffs(game))
    gap = np.abs(best_responses() - nash(game).effort).max()
    ours, theirs = race(partial(nash, game), best_responses, rounds=rounds)
    return Comparison(
        task=f"Blanes Nash, {days}",
        ours=ours,
        peer="scipy best responses",
        theirs=theirs,
        faster=100,
        checks={"efforts within 0.6 day": gap < 0.6},
    )


def against_few(game: Game, days: str, rounds: int) -> Row:
    """A large fleet against the 12 vessels of Blanes."""
    many = partial(nash, scaled_fleet(game, 1000))
    settled = many().converged
    ours, theirs = race(many, partial(nash, game), rounds=rounds)
    return Comparison(
        task=f"Nash of 1,000 vessels, {days}",
        ours=ours,
        peer="Nash of 12",
        theirs=theirs,
        within=10,
        checks={"no vessel gains by deviating": settled},
    )


def against_pymoo(game: Game, days: str, seeds: int, generations: int) -> Row:
    """The centralized optimum, against the peer's quickest run and its best answer."""
    payoffs, total = Payoffs(game), centralized(game).total_npv
    bred = [timed(partial(pymoo_total, payoffs, generations, seed)) for seed in range(seeds)]
    gain = total - max(found for _, found in bred)
    return Comparison(
        task=f"Blanes centralized, {days}",
        ours=race(partial(centralized, game), rounds=seeds)[0],
        peer=f"pymoo GA, 100 by {generations}",
        theirs=min(seconds for seconds, _ in bred),
        faster=100,
        note=f"{round(gain, 2) + 0:,.2f} more NPV than its best run",
        checks={"NPV no lower": gain >= -1e-6},
    )


def run(quick: bool) -> Iterator[Row]:
    """Each comparison, with whole days and with continuous ones."""
    rounds, seeds, generations, vessels = (1, 1, 5, 20) if quick else (7, 3, 200, 10_000)
    for whole, days in ((True, "whole days"), (False, "continuous days")):
        game = blanes(whole)
        yield against_scipy(game, days, rounds)
        yield against_few(game, days, rounds)
        yield against_pymoo(game, days, seeds, generations)
        workload = partial(nash_of_vessels, whole_days=whole)
        yield growth(f"Nash, {days}: vessels", workload, vessels, quick=quick, memory_within=LINEAR)
