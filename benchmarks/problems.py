"""The problems that the benchmarks pose, and the work on them that is measured at two sizes.

The process that measures memory imports this file, so no peer may be imported here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from fishecon.analysis import StrategyEvaluation, evaluate_strategies
from fishecon.core import Workers
from fishecon.datasets import example, read_series
from fishecon.datasets.bundled.bundle import FOLDER
from fishecon.equilibria import Game, nash
from fishecon.estimation import fit_production
from fishecon.optimal_control import CatchLimits, Grid, HarvestProblem, solve
from fishecon.simulation import Fishery, Noise, simulate

Checked = Callable[[], bool]

# CPU time is that of one process, so no work may leave it.
SERIAL = Workers(jobs=1)
FISHERY: dict[str, Any] = {"method": "least-squares", "shock_sd": 0.05, "workers": SERIAL}


def stock(seed: int, process_sd: float, years: int = 30) -> tuple[pd.DataFrame, dict[str, float]]:
    """A synthetic series and its true values. Its history of fishing repeats every 30 years."""
    rng = np.random.default_rng(seed)
    r, capacity = rng.uniform(0.2, 0.8), 10 ** rng.uniform(2, 6)
    history = np.interp(np.arange(years) % 30, [0, 12, 18, 23, 29], [0.1, 1, 1, 0.4, 0.5])
    mortality = r / 2 * rng.uniform(1.2, 1.8) * history * rng.lognormal(0, 0.1, years)
    error = rng.lognormal(0, rng.uniform(0.1, 0.25), years)
    shocks = np.exp(process_sd * rng.standard_normal(years + 1))
    b = [shocks[0]]
    for f, shock in zip(mortality, shocks[1:], strict=True):
        b.append(b[-1] * (1 + r * (1 - b[-1]) - f) * shock)
    biomass = capacity * np.array(b[:-1])
    frame = pd.DataFrame(
        {"year": range(years), "catch": mortality * biomass, "index": biomass * error / 1e3}
    )
    return frame, {"r": r, "K": capacity, "msy": r * capacity / 4, "b_over_bmsy": 2 * b[-1]}


def blanes(whole_days: bool) -> Game:
    """The bundled game of 12 vessels."""
    return Game.from_toml("blanes", {"fleet.whole_days": whole_days})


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


def anchovy(points: int, cap: float | None) -> HarvestProblem:
    """The bundled problem on a grid of this many points."""
    grid = Grid(low=800_000 / points, high=800_000, points=points)
    return HarvestProblem.from_toml("anchovy").replace(grid=grid, catch=CatchLimits(max=cap))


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


def hockey_stick(runs: int, years: int) -> StrategyEvaluation:
    """The closed loop of one rule on the synthetic series."""
    return evaluate_strategies("synthetic", ["hockey-stick"], runs=runs, years=years, **FISHERY)


def fit_of_years(years: int) -> Checked:
    """A global fit of a synthetic series."""
    series = read_series(stock(0, 0.0, years)[0])
    return lambda: fit_production(series).converged


def bootstrap_of_trials(trials: int) -> Checked:
    """A fit of the bundled synthetic series, with a bootstrap."""
    series = read_series("synthetic")
    return lambda: fit_production(series, bootstrap=trials, workers=SERIAL).converged


def nash_of_vessels(vessels: int, *, whole_days: bool) -> Checked:
    """The Nash equilibrium of a synthetic fleet."""
    game = scaled_fleet(blanes(whole_days), vessels)
    return lambda: nash(game).converged


def policy_of_points(points: int, *, cap: float | None) -> Checked:
    """The anchovy policy, on one thread."""
    problem = anchovy(points, cap)
    return lambda: solve(problem, workers=1).converged


def simulation_of_runs(runs: int) -> Checked:
    """The hake projection, with its bands and reference points."""
    fishery = hake()
    return lambda: bool(np.isfinite(simulate(fishery, runs=runs).npv["mean"]).all())


def closed_loop_of_runs(runs: int, *, years: int) -> Checked:
    """The hockey stick, with a refit in every year of every run."""
    return lambda: sum(r.tried for r in hockey_stick(runs, years).refits.values()) == runs * years
