"""A closed loop of 200 runs and 30 annual refits, and the coverage of intervals.

The loop follows the hockey stick on the synthetic series. Its peers meet the same stocks and luck,
and differ only in how they refit. They make the first few runs, and the benchmark fails if any of
their NPVs differs. Times are CPU times in one process, and leave out compilation.
"""

import argparse
import math
import os
import sys
import time
import warnings
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle threads would spin, and count as work.

import numpy as np
import plain
from scipy.optimize import brentq, least_squares
from simulation_study import stock

from fishecon.analysis import analyze, evaluate_strategies
from fishecon.analysis.assessor import Assessor
from fishecon.analysis.basis import prepare
from fishecon.analysis.ensemble import Ensemble, estimate_of
from fishecon.analysis.manager import follow
from fishecon.analysis.scores import npv
from fishecon.analysis.strategies import tasks_of
from fishecon.analysis.world import World, errors_of
from fishecon.core import FisheconWarning
from fishecon.core.parallel import Workers
from fishecon.datasets import Vessels
from fishecon.equilibria import Fleet, Game, centralized, nash
from fishecon.estimation import HockeyStick, fit_production
from fishecon.models import Shocks, Stock
from fishecon.optimal_control import harvest_problem, solve

FISHERY: dict[str, Any] = {"method": "least-squares", "shock_sd": 0.05}
SERIAL = Workers(jobs=1)
COVERED = {"mey": "MEY", "cost_of_noncooperation": "Cost of non-cooperation", "catch": "Next catch"}


class ByFit(Assessor):
    """Hands each year's table to `fit_production`."""

    def refit(self) -> Ensemble:
        return estimate_of(fit_production(self.series.to_frame()))


class ByScipy(Assessor):
    """Refits a plain Python model by scipy, from last year's estimates alone."""

    def refit(self) -> Ensemble:
        catches, log_index = self.series.catch.tolist(), np.log(self.series.catch_rates["cpue"])
        start = np.log([self.model["r"][0], self.model["K"][0]])
        found = least_squares(
            plain.residuals, start, args=(catches, log_index.tolist()), ftol=1e-12
        )
        r, capacity = np.exp(found.x)
        values = {"r": r, "K": capacity, "shape": 2.0, "b_msy": capacity / 2, "f_msy": r / 2}
        values |= {"msy": r * capacity / 4, "biomass": final_biomass(r, capacity, catches)}
        return Ensemble(self.model.kind, {name: np.array([v]) for name, v in values.items()})


def final_biomass(r: float, capacity: float, catches: list[float]) -> float:
    """Where the catches leave an unfished stock, which the plain model does not return."""

    def missing(f: float, biomass: float, catch: float) -> float:
        return f * capacity / r * math.log1p(crowding(f, biomass)) - catch

    def crowding(f: float, biomass: float) -> float:
        return r / capacity * biomass * math.expm1(r - f) / (r - f)

    biomass = capacity
    for catch in catches:
        f = float(brentq(missing, 0, 5, args=(biomass, catch)))
        biomass *= math.exp(r - f) / (1 + crowding(f, biomass))
    return biomass


def closed_loop(runs: int, years: int, shared: int) -> bool:
    """Print the times, and say whether the peers agreed on the `shared` first runs."""
    options = {"workers": SERIAL, **FISHERY}
    evaluate_strategies("synthetic", ["hockey-stick"], runs=2, years=2, **options)
    start = time.process_time()
    result = evaluate_strategies("synthetic", ["hockey-stick"], runs=runs, years=years, **options)
    seconds, (refits,) = time.process_time() - start, result.refits.values()
    each, agreed = seconds / refits.tried, True
    print(
        "| Refitted by | Refits | CPU time | A refit | Times slower | Largest difference in NPV |"
    )
    print("|---|---|---|---|---|---|")
    print(f"| fishecon | {refits.tried:,} | {seconds:.1f} s | {1e3 * each:.1f} ms |  |  |")

    basis = prepare("synthetic", max(runs, 20), **options)
    errors = errors_of(basis, None, 0.1)[0]
    tasks = tasks_of(basis, runs, "draws")[:shared]
    worlds = [World.drawn(basis, errors, truth, years, seed) for truth, seed in tasks]
    for name, manager in {"`fit_production`": ByFit, "scipy, from one start": ByScipy}.items():
        start = time.process_time()
        values = [npv(follow(HockeyStick(), manager(world)), 0.05)[0] for world in worlds]
        seconds = time.process_time() - start
        gap = np.abs(values / result.by_run["npv"].to_numpy()[:shared] - 1).max()
        agreed &= gap < 1e-4
        one = seconds / (shared * years)
        print(
            f"| {name} | {shared * years:,} | {seconds:.1f} s | {1e3 * one:.1f} ms "
            f"| {one / each:.1f} | {gap:.0e} |"
        )
    print(f"\n{refits.failed} refits failed.")
    return agreed


def truly(true: Stock, cost: float) -> dict[str, float]:
    """The figures of a known stock, at a price of one and a catchability of 1 / 1,000."""
    r, capacity = true.r or 0.0, true.K or 0.0
    fleet = Fleet(vessels=Vessels.identical(5, catchability=1e-3, daily_cost=cost))
    game, shocks = Game.from_stock(true, price=1, fleet=fleet), Shocks.from_long_run(0.05)
    terms: dict[str, Any] = {"cost": cost, "catchability": 1e-3, "discount_factor": np.exp(-0.05)}
    policy = solve(harvest_problem(true, shocks=shocks.with_unit_mean(), **terms))
    catch = float(policy.project(true.biomass, years=1)["catch"].iloc[0])
    return {
        "mey": r * capacity / 4 * (1 - cost / (1e-3 * capacity)) ** 2,
        "cost_of_noncooperation": centralized(game).total_npv - nash(game).total_npv,
        "catch": catch * (catch >= policy.problem.grid.step),
    }


def coverage(stocks: int, draws: int) -> None:
    """Print how often the intervals of `analyze` hold the figures of the true stock."""
    held = []
    for seed in range(stocks):
        frame, truth = stock(seed, 0.0)
        capacity, cost = truth["K"], 2e-4 * truth["K"]
        biomass = truth["b_over_bmsy"] * capacity / 2
        true = truly(Stock(r=truth["r"], K=capacity, biomass=biomass, dynamics="discrete"), cost)
        found = analyze(
            frame, price=1, cost=cost, vessels=5, dynamics="discrete", draws=draws, peels=0,
            seed=seed, workers=SERIAL, **FISHERY,
        ).intervals  # fmt: skip
        held.append([found[name][0] <= true[name] <= found[name][1] for name in COVERED])
    print(f"| Stocks | {' | '.join(COVERED.values())} |\n|---|---|---|---|")
    print(f"| {stocks} | {' | '.join(f'{share:.1%}' for share in np.mean(held, axis=0))} |")


def main() -> int:
    """Print the tables, and return 1 if a peer disagrees."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", FisheconWarning)
    agreed = closed_loop(*((2, 2, 1) if quick else (200, 30, 20)))
    print()
    coverage(*((1, 20) if quick else (60, 100)))
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
