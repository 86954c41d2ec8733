"""The effort solvers against scipy's best responses and pymoo's genetic algorithm, in one run.

Times are CPU times after compilation. Ours cover the whole verb, from the game to a result with
every vessel's deviation checked. The peers are handed fishecon's compiled payoffs, already built,
so only the methods differ. The run fails on a wrong answer or, unless quick, a missed target.
"""

import argparse
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from scipy.optimize import minimize_scalar

from fishecon.core import FisheconWarning
from fishecon.core.arrays import Floats
from fishecon.equilibria import Game, centralized, nash
from fishecon.equilibria.payoffs import Payoffs


def scaled_fleet(game: Game, count: int) -> Game:
    """A synthetic fleet with the game's total capacity: its vessels resampled with 10% noise."""
    generator, vessels = np.random.default_rng(0), game.fleet.vessels
    drawn = generator.integers(len(vessels), size=count)
    share = len(vessels) / count * generator.lognormal(0, 0.1, (2, count))
    table = {
        "catchability": vessels.catchability[drawn] * share[0],
        "daily_cost": vessels.daily_cost[drawn] * share[1],
    }
    return game.replace(fleet=game.fleet.replace(vessels=pd.DataFrame(table)))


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


def timed(run: Callable[[], object], repeats: int) -> float:
    """The least CPU time of several runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        run()
        times.append(time.process_time() - start)
    return min(times)


def bytes_a_vessel(game: Game) -> float:
    """The most memory that `nash` holds, compiled arrays included, over the fleet's size."""
    tracemalloc.start()
    nash(game)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / len(game.fleet.vessels)


def main() -> int:
    """Print a table, and return 1 if an answer is wrong or a target is missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    quick = parser.parse_args().quick
    repeats, generations, largest = (1, 5, 10_000) if quick else (50, 200, 100_000)
    warnings.simplefilter("ignore", FisheconWarning)

    rows, right = [], True
    for whole in (True, False):
        days = "whole days" if whole else "continuous days"
        game = Game.from_toml("blanes", {"fleet.whole_days": whole})
        payoffs, alone, managed = Payoffs(game), nash(game), centralized(game)
        fleets = {count: scaled_fleet(game, count) for count in (1000, largest // 10, largest)}
        right &= bool(np.abs(scipy_best_responses(payoffs) - alone.effort).max() < 0.6)
        right &= all(nash(fleet).converged for fleet in fleets.values())

        ours = timed(partial(nash, game), repeats)
        peer = timed(partial(scipy_best_responses, payoffs), 1 + repeats // 10)
        text = f"{ours * 1e3:.2f} ms against {peer * 1e3:.0f} ms: {peer / ours:.0f} times faster"
        rows.append((f"Blanes Nash against scipy, {days}", text, peer / ours >= 100))

        many = timed(partial(nash, fleets[1000]), repeats)
        text = f"{many * 1e3:.2f} ms: {many / ours:.1f} times as long"
        rows.append((f"1,000 vessels against 12, {days}", text, many / ours <= 10))

        small, large = bytes_a_vessel(fleets[largest // 10]), bytes_a_vessel(fleets[largest])
        text = (
            f"{timed(partial(nash, fleets[largest]), 1):.2f} s; {large:.0f} bytes a vessel, "
            f"against {small:.0f} for a tenth as many"
        )
        rows.append((f"{largest:,} vessels, {days}", text, large <= 1.2 * small))

        start, seeds = time.process_time(), range(1 if quick else 3)
        bred = max(pymoo_total(payoffs, generations, seed) for seed in seeds)
        peer = (time.process_time() - start) / len(seeds)
        ours = timed(partial(centralized, game), repeats)
        right &= managed.total_npv >= bred - 1e-6
        text = (
            f"{ours * 1e3:.2f} ms against {peer * 1e3:,.0f} ms: {peer / ours:,.0f} times "
            f"faster, and {round(managed.total_npv - bred, 2) + 0:,.2f} more NPV than its best run"
        )
        rows.append((f"Blanes centralized against pymoo, {days}", text, peer / ours >= 100))

    print("| Effort solvers | Measured | Target met |\n|---|---|---|")
    for name, text, met in rows:
        print(f"| {name} | {text} | {'not judged' if quick else 'yes' if met else 'NO'} |")
    print(f"\nAnswers agree with the peers: {'yes' if right else 'NO'}")
    return 0 if right and (quick or all(met for _, _, met in rows)) else 1


if __name__ == "__main__":
    sys.exit(main())
