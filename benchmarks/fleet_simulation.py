"""The age-structured simulator: all runs at once, against one at a time, and ten times as many.

The problem is the bundled hake stock, with its 20 ages, 30 of its vessels under the MEFISTO rules,
and errors in recruitment and price. Every way uses the same random numbers, and must give the same
NPV in every run. Times are CPU times, and memory is the peak that is allocated.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
import pandas as pd

from fishecon.core import FisheconWarning
from fishecon.core.arrays import Floats
from fishecon.datasets import example
from fishecon.datasets.bundle import FOLDER
from fishecon.simulation import Fishery, Noise, simulate
from fishecon.simulation.calibration import calibrate
from fishecon.simulation.engine import Run
from fishecon.simulation.noise import draw


def hake() -> Fishery:
    """25 years of 30 vessels and 20 ages."""
    fishery = Fishery.from_toml("mefisto-hake", {"years": 24, "scenarios": []})
    trawl, longline = fishery.fleets
    trawlers = pd.read_csv(FOLDER / example("mefisto-hake").files["fleet"]).head(16)
    keys = {"stocks.hake.recruitment": 0.4, "fleets.trawl.catches.hake.price": 0.1}
    return fishery.replace(
        fleets=(trawl.replace(vessels=trawlers), longline),
        errors=[Noise(parameter=key, form="lognormal", sd=sd) for key, sd in keys.items()],
    )


def npv(fishery: Fishery, runs: int, batch: int) -> Floats:
    """Each run's NPV, taking `batch` runs at a time. Setting up is done once."""
    plan = fishery.plan()
    draws, initial = draw(plan.streams, runs, 0), calibrate(fishery, plan.world)

    def part(own: Sequence[Floats]) -> Floats:
        run = Run(fishery, plan, initial, fishery.all_scenarios[0], own, runs=batch, seed=0)
        profits = [
            fleet.total(fleet.accounts.profit) * (1 + fishery.discount_rate) ** -step.year
            for step in run
            for fleet in step.fleets.values()
            if step.year
        ]
        return np.sum(profits, axis=0)

    return np.concatenate([part([d[i : i + batch] for d in draws]) for i in range(0, runs, batch)])


def by_hand(fishery: Fishery, runs: int) -> Floats:
    """Each run's NPV from a lean NumPy loop over runs and years, written for this problem alone."""
    plan = fishery.plan()
    stock, fleets = plan.world.stocks[0], plan.world.fleets
    names = ["power", "days", "capital", "fuel_per_day", "daily_cost", "fixed_cost", "maintenance"]
    power, limit, first, fuel, ice, fixed, upkeep = (
        np.concatenate([getattr(fleet, name) for fleet in fleets]) for name in names
    )
    gear = np.repeat([0, 1], [len(fleet.count) for fleet in fleets])
    f = np.array([fleet.catches[0].fishing_mortality for fleet in fleets])[gear]
    f *= (power / np.bincount(gear, power)[gear] / limit / -np.expm1(-5))[:, None]
    weight, found = stock.weights(stock.natural_mortality), np.zeros(runs)
    for run, (luck, market) in enumerate(zip(*draw(plan.streams, runs, 0), strict=True)):
        n, days, capital, debt, active = stock.numbers, limit, first, 0 * first, first > 0
        for year in range(fishery.years + 1):
            own = (active * days * -np.expm1(-5 * capital / first))[:, None] * f
            z = 0.2 + own.sum(axis=0)
            biomass = n * -np.expm1(-z) / z * weight
            revenue = own @ biomass * np.where(gear, 9000, 6000 * market[year])
            daily = days * (0.27 * fuel + ice)
            left = 0.81 * revenue - daily
            profit = left - np.maximum(left, 0) / 2 - fixed - upkeep - 0.02 * capital - 0.05 * debt
            found[run] += profit @ active * (year > 0) * 1.05**-year
            loan = np.clip(-profit, -debt, np.maximum(0.2 * capital - debt, 0))
            gap, debt = -profit - loan, debt + loan
            capital = np.maximum(capital - gap, 0)
            active = active & (gap <= 0.3 * upkeep + daily) & (capital > 0)
            days = np.minimum(days * np.where(gap > 0.3 * upkeep, 0.85, 1 / 0.85), limit)
            ssb = biomass @ stock.maturity
            recruits = 1e7 * ssb / (218.943 + ssb) * luck[min(year + 1, fishery.years)]
            n = np.concatenate([recruits, (n * np.exp(-z))[:-1]])
    return found


def cpu_time(work: Callable[[], object], repeats: int) -> float:
    """The best of several."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that is allocated at once."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    """Print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    runs, repeats = (3, 1) if parser.parse_args().quick else (1000, 3)
    warnings.simplefilter("ignore", FisheconWarning)
    fishery = hake()
    simulate(fishery, runs=2)

    start = time.process_time()
    singly = npv(fishery, runs, 1)
    slow = time.process_time() - start
    np.testing.assert_allclose(npv(fishery, runs, runs), singly, rtol=1e-9, atol=1e-3)
    np.testing.assert_allclose(by_hand(fishery, runs), singly, rtol=1e-9, atol=1e-3)
    whole = simulate(fishery, runs=runs).npv["mean"].iloc[-1]
    np.testing.assert_allclose(whole, singly.mean(), rtol=1e-9)

    print(f"Hake, 25 years, 30 vessels, 20 ages, best of {repeats}\n")
    print("| Way | Runs | CPU time | Peak memory | Ratio |")
    print("|---|---|---|---|---|")
    print(f"| The loop, one run at a time | {runs:,} | {slow:.2f} s | | |")
    fast = cpu_time(partial(npv, fishery, runs, runs), repeats)
    print(f"| The loop, all at once | {runs:,} | {fast:.3f} s | | {slow / fast:.0f} times faster |")
    lean = cpu_time(partial(by_hand, fishery, runs), repeats)
    print(
        f"| A loop written for this problem alone, one run at a time | {runs:,} | {lean:.2f} s | "
        f"| {lean / fast:.0f} times slower than all at once |"
    )
    few, many = (partial(simulate, fishery, runs=count) for count in (runs, 10 * runs))
    seconds, memory = cpu_time(few, repeats), peak_megabytes(few)
    print(
        f"| `simulate`, with bands and reference points | {runs:,} | {seconds:.3f} s "
        f"| {memory:.1f} MB | {slow / seconds:.0f} times faster |"
    )
    longer, more = cpu_time(many, repeats), peak_megabytes(many)
    print(
        f"| The same | {10 * runs:,} | {longer:.2f} s | {more:.1f} MB "
        f"| {longer / seconds:.1f} times the time, {more / memory:.1f} times the memory |"
    )


if __name__ == "__main__":
    main()
