"""Run a fishery's scenarios on shared random numbers."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError, SolverError, announce, require_whole
from fishecon.simulation._engine.first_year import calibrate
from fishecon.simulation._engine.summaries import Ledger, spread_of
from fishecon.simulation._engine.time_loop import ScenarioRun
from fishecon.simulation.age_methods import yield_per_recruit
from fishecon.simulation.age_methods.steady_state import SteadyStates
from fishecon.simulation.checks import run_warnings
from fishecon.simulation.outcome import Simulation
from fishecon.simulation.scenario.behaviour import FunctionBehaviour
from fishecon.simulation.scenario.events import Scenario
from fishecon.simulation.scenario.fishery import Fishery, RunPlan
from fishecon.simulation.scenario.noise import draw
from fishecon.simulation.scenario.resolved import ResolvedFishery
from fishecon.simulation.scenario.values import PER_YEAR
from fishecon.simulation.step import Step

MAX_RUNS = 1_000_000
# A run's cells are its rows of vessels, and each stock's ages once and for each of its fleets.
MAX_CELLS, MAX_CELL_STEPS, MAX_DRAWS, MAX_ROWS = 5 * 10**6, 2 * 10**9, 10**8, 2 * 10**6
_QUANTITIES_PER_GROUP = 20


def simulate(
    fishery: Fishery, *, runs: int = 1000, seed: int = 0, scenarios: Sequence[str] | None = None
) -> Simulation:
    """Project a fishery under each of its scenarios.

    Parameters
    ----------
    runs
        The number of runs. Without errors or functions, one is enough and one is made.
    scenarios
        Only these, by name, of which the first is what the others are compared with.

    Examples
    --------
    >>> outcome = simulate(Fishery.from_toml("mefisto-hake"), scenarios=["status quo"])
    >>> outcome.series("vessels", "trawl")["mean"].iloc[[0, -1]].tolist()
    [17.0, 8.0]
    """
    plan, chosen, runs, seed = _prepare(fishery, scenarios, runs, seed)
    functions = [fishery.management, *(scenario.management for scenario in chosen)]
    functions += [f.behaviour for f in fishery.fleets if isinstance(f.behaviour, FunctionBehaviour)]  # type: ignore[misc]
    if not (fishery.errors or any(functions)):
        runs = 1
    _require_size(fishery, plan, runs, len(chosen))
    _require_rows(fishery, plan.setup, len(chosen))
    draws, initial = draw(plan.streams, runs, seed), calibrate(fishery, plan.setup)

    ledgers, met = {}, dict[tuple[str, str], FisheconWarning]()
    for scenario in chosen:
        run = ScenarioRun(fishery, plan, initial, scenario, draws, runs=runs, seed=seed)
        ledger = ledgers[scenario.name] = Ledger(fishery, plan.setup, runs)
        for step in _finite(run):
            ledger.enter(step, run.setup)
        for (code, subject), year in run.flagged.items():
            when = f"In year {year} of '{scenario.name}'"
            met.setdefault((code, subject), run_warnings.of_run(code, subject, when))

    frames = {name: ledger.frames() for name, ledger in ledgers.items()}
    tables: dict[str, Any] = {
        table: _stacked({name: own[table] for name, own in frames.items()}, "scenario")
        for table in ("bands", "risks", "vessels", "ages")
    }
    points, curve_warnings = _reference_points(fishery, plan.setup)
    marks = [(own.name, own.mark, ", ".join(own.keys), own.note) for own in fishery.inputs]
    result = Simulation(
        name=fishery.name,
        scenarios={scenario.name: scenario.description for scenario in chosen},
        stocks=tuple(stock.name for stock in fishery.stocks),
        fleets=tuple(fleet.name for fleet in fishery.fleets),
        runs=runs,
        seed=seed,
        npv=_npv(ledgers, runs),
        reference_points=_stacked(points, "stock"),
        marks=pd.DataFrame(marks, columns=["input", "mark", "keys", "note"]),
        conventions=tuple(
            yield_per_recruit.conventions(s, plan.setup.fishing(s)) for s in plan.setup.stocks
        ),
        settings=fishery.settings() | {"runs": runs, "seed": seed},
        readings=fishery.readings,
        warnings=(
            *run_warnings.of_inputs(fishery, plan),
            *curve_warnings,
            *run_warnings.of_stocks(ledgers),
            *met.values(),
            *fishery.warnings,
        ),
        **tables,
    )
    announce(result.warnings)
    return result


def steps(
    fishery: Fishery, *, runs: int = 1, seed: int = 0, scenario: str | None = None
) -> Iterator[Step]:
    """Each step of one scenario with every run's arrays, for measures that `simulate` lacks.

    The runs are those of `simulate` with the same seed. It gives none of that function's warnings.

    Examples
    --------
    >>> first = next(steps(Fishery.from_toml("ahf-cod")))
    >>> round(float(first.stocks["cod"].ssb[0]))
    38834
    """
    name = fishery.baseline if scenario is None and isinstance(fishery, Fishery) else scenario
    plan, (chosen,), runs, seed = _prepare(fishery, [str(name)], runs, seed)
    _require_size(fishery, plan, runs, 1)
    draws, initial = draw(plan.streams, runs, seed), calibrate(fishery, plan.setup)
    return _finite(ScenarioRun(fishery, plan, initial, chosen, draws, runs=runs, seed=seed))


def _prepare(
    fishery: Fishery, names: Sequence[str] | None, runs: int, seed: int
) -> tuple[RunPlan, list[Scenario], int, int]:
    if not isinstance(fishery, Fishery):
        raise InputError(f"A {type(fishery).__name__} cannot be simulated. Use Fishery.from_toml.")
    runs, seed = require_whole("runs", runs, 1, MAX_RUNS), require_whole("seed", seed, 0, 2**63)
    names = [names] if isinstance(names, str) else names
    chosen = [*map(fishery.scenario, dict.fromkeys(names))] if names else [*fishery.all_scenarios]
    return fishery.plan(), chosen, runs, seed


def _finite(run: ScenarioRun) -> Iterator[Step]:
    """The steps, unless a stock or an account has left the range of numbers."""
    source = iter(run)
    while True:
        with np.errstate(over="ignore", invalid="ignore"):
            if (step := next(source, None)) is None:
                return
            values = {name: own.biomass + own.catch for name, own in step.stocks.items()}
            values |= {name: own.total(own.accounts.profit) for name, own in step.fleets.items()}
        for name in (name for name, value in values.items() if not (abs(value) < 1e150).all()):
            raise SolverError(
                f"In year {step.year} the figures of '{name}' grew beyond any number. Look for "
                "unchecked growth: creep, entry without max_vessels, or a very large error."
            )
        yield step


def _require_size(fishery: Fishery, plan: RunPlan, runs: int, scenarios: int) -> None:
    setup = plan.setup
    cells = sum(len(fleet.count) for fleet in setup.fleets)
    cells += sum(len(s.numbers) * (1 + len(setup.catching(s))) for s in setup.stocks)
    meaning = f"A run has {cells:,} cells: its vessels, and the ages of each stock and catch."
    for each, limit, what in (
        (cells, MAX_CELLS, f"{meaning} Runs times cells"),
        (
            cells * fishery.steps * scenarios,
            MAX_CELL_STEPS,
            f"{meaning} Runs times cells times steps times scenarios",
        ),
        (sum(math.prod(s.shape) for s in plan.streams), MAX_DRAWS, "The number of random draws"),
    ):
        if runs * each > limit:
            fewer = f"at most {limit // each:,} runs, or " if each <= limit else ""
            raise InputError(
                f"{what} is limited to {limit:,}, and would be {runs * each:,}. Use {fewer}fewer "
                "vessels, ages, steps or scenarios."
            )


def _require_rows(fishery: Fishery, setup: ResolvedFishery, scenarios: int) -> None:
    groups = len(setup.stocks) + len(setup.fleets) + 1
    each_year = PER_YEAR[fishery.report] * groups * _QUANTITIES_PER_GROUP
    each_year += sum(len(s.numbers) * (2 + len(setup.catching(s))) for s in setup.stocks)
    if (rows := each_year * (fishery.years + 1) * scenarios) > MAX_ROWS:
        raise InputError(
            f"Results are limited to {MAX_ROWS:,} rows, and these would have about {rows:,}. Use "
            "fewer years, ages or scenarios, or a longer 'report'."
        )


def _stacked(frames: dict[str, pd.DataFrame], label: str) -> pd.DataFrame:
    if not frames:
        return pd.DataFrame(columns=[label, "point", "f", "ssb"])
    return pd.concat(frames, names=[label]).reset_index(label).reset_index(drop=True)


def _reference_points(
    fishery: Fishery, setup: ResolvedFishery
) -> tuple[dict[str, pd.DataFrame], list[FisheconWarning]]:
    points, warnings = {}, []
    for given, stock in zip(fishery.stocks, setup.stocks, strict=True):
        fishing = setup.fishing(stock)
        if stock.mean_f(fishing.f) > 0:
            points[stock.name] = SteadyStates(stock, fishing, stock.recruitment).points(40.0)
            warnings += yield_per_recruit.curve_warnings(given, points[stock.name])
    return points, warnings


def _npv(ledgers: dict[str, Ledger], runs: int) -> pd.DataFrame:
    first, rows = next(iter(ledgers.values())).npv, []
    for scenario, ledger in ledgers.items():
        for group, npv in ledger.npv.items():
            gain = npv - first[group]
            level, change = spread_of(np.array([npv, gain]))
            error = npv.std(ddof=1) / np.sqrt(runs) if runs > 1 else np.nan
            better = np.mean(gain > 1e-9 * abs(npv))
            rows.append((scenario, group, *level, error, np.mean(npv < 0), *change, better))
    names = (
        "mean lower upper standard_error chance_negative gain gain_lower gain_upper chance_better"
    )
    return pd.DataFrame(rows, columns=["scenario", "group", *names.split()])
