"""The age-structured simulator: all runs at once, against one at a time, and ten times as many.

The problem is the bundled hake stock, with its 20 ages, 30 of its vessels under the MEFISTO rules,
and errors in recruitment and price. Every way uses the same random numbers.
"""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from harness import LINEAR, growth, race, timed
from problems import hake, simulation_of_runs
from rows import Comparison, Row

from fishecon.core.arrays import Floats
from fishecon.simulation import Fishery, simulate
from fishecon.simulation._engine.first_year import calibrate
from fishecon.simulation._engine.time_loop import ScenarioRun
from fishecon.simulation.scenario.noise import draw


def npv(fishery: Fishery, runs: int, batch: int) -> Floats:
    """Each run's NPV, taking `batch` runs at a time. Setting up is done once."""
    plan = fishery.plan()
    draws, initial = draw(plan.streams, runs, 0), calibrate(fishery, plan.setup)

    def part(own: Sequence[Floats]) -> Floats:
        run = ScenarioRun(fishery, plan, initial, fishery.all_scenarios[0], own, runs=batch, seed=0)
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
    stock, fleets = plan.setup.stocks[0], plan.setup.fleets
    names = ["power", "days", "capital", "fuel_per_day", "daily_cost", "fixed_cost", "maintenance"]
    power, limit, first, fuel, ice, fixed, upkeep = (
        np.concatenate([getattr(fleet, name) for fleet in fleets]) for name in names
    )
    gear = np.repeat([0, 1], [len(fleet.count) for fleet in fleets])
    f = np.array([fleet.catches[0].fishing_mortality for fleet in fleets])[gear]
    f *= (power / np.bincount(gear, power)[gear] / limit / -np.expm1(-5))[:, None]
    weight, found = stock.weights(stock.natural_mortality), np.zeros(runs)
    for run, (deviations, market) in enumerate(zip(*draw(plan.streams, runs, 0), strict=True)):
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
            recruits = 1e7 * ssb / (218.943 + ssb) * deviations[min(year + 1, fishery.years)]
            n = np.concatenate([recruits, (n * np.exp(-z))[:-1]])
    return found


def run(quick: bool) -> Iterator[Row]:
    """The verb and its inner loop, beside two ways of taking one run at a time."""
    runs, rounds = (3, 1) if quick else (1000, 3)
    fishery, same = hake(), partial(np.allclose, rtol=1e-9, atol=1e-3)
    verb, loop = partial(simulate, fishery, runs=runs), partial(npv, fishery, runs, runs)
    lean = partial(by_hand, fishery, runs)
    mean, together, written_apart = verb().npv["mean"].iloc[-1], loop(), lean()
    slow, singly = timed(partial(npv, fishery, runs, 1))
    verb_time, loop_time, lean_time = race(verb, loop, lean, rounds=rounds)
    yield Comparison(
        task=f"`simulate`, {runs:,} runs of 25 years, 30 vessels and 20 ages",
        ours=verb_time,
        peer="Its loop, one run at a time",
        theirs=slow,
        faster=10,
        note="Ours adds bands and reference points",
        checks={"same mean NPV": same(mean, singly.mean())},
    )
    yield Comparison(
        task="The loop of `simulate` alone",
        ours=loop_time,
        peer="A lean NumPy script, one run at a time",
        theirs=lean_time,
        faster=10,
        checks={"same NPV in every run": same(together, written_apart) and same(together, singly)},
    )
    linear = {"time_within": LINEAR, "memory_within": LINEAR}
    yield growth("`simulate`: runs", simulation_of_runs, runs, quick=quick, **linear)
