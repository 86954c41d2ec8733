"""A closed loop of 200 runs and 30 annual refits.

The loop follows the hockey stick on the synthetic series. Its peers meet the same stocks and
errors, and differ only in how they refit. They make the first few runs, so times are for one refit.
"""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
import plain
from harness import growth, timed
from problems import FISHERY, closed_loop_of_runs, hockey_stick
from rows import Comparison, Row, duration
from scipy.optimize import brentq, least_squares

from fishecon.analysis.fishery.fishery_options import FisheryOptions
from fishecon.analysis.fishery.fitted_fishery import build_fishery
from fishecon.analysis.mse.closed_loop import follow
from fishecon.analysis.mse.operating_model import OperatingModel, errors_of
from fishecon.analysis.mse.performance import npv
from fishecon.analysis.mse.procedures import AssessmentProcedure
from fishecon.analysis.mse.strategy_evaluation import tasks_of
from fishecon.estimation import HockeyStick, fit_production
from fishecon.models import StockModel


class ByFit(AssessmentProcedure):
    """Hands each year's table to `fit_production`."""

    def refit(self) -> StockModel:
        return fit_production(self.series.to_frame()).point_estimate()


class ByScipy(AssessmentProcedure):
    """Refits a plain Python model by scipy, from last year's estimates alone."""

    def refit(self) -> StockModel:
        catches, log_index = self.series.catch.tolist(), np.log(self.series.catch_rates["cpue"])
        start = np.log([self.model["r"][0], self.model["K"][0]])
        found = least_squares(
            plain.residuals, start, args=(catches, log_index.tolist()), ftol=1e-12
        )
        r, capacity = np.exp(found.x)
        values = {"r": r, "K": capacity, "shape": 2.0, "b_msy": capacity / 2, "f_msy": r / 2}
        values |= {"msy": r * capacity / 4, "biomass": final_biomass(r, capacity, catches)}
        return self.model.with_values(**{name: np.array([v]) for name, v in values.items()})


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


def values_under(procedure: type[AssessmentProcedure], runs: list[OperatingModel]) -> list[float]:
    """The NPV of each run under one of the peers."""
    return [npv(follow(run, procedure(run, HockeyStick())), 0.05)[0] for run in runs]


def run(quick: bool) -> Iterator[Row]:
    """The loop beside each peer, and at ten times the runs."""
    runs, years, shared = (2, 2, 1) if quick else (200, 30, 20)
    hockey_stick(2, 2)
    seconds, result = timed(partial(hockey_stick, runs, years))
    (refits,) = result.refits.values()

    given = {name: value for name, value in FISHERY.items() if name != "workers"}
    options = FisheryOptions(given, draws=max(runs, 20))
    fishery = build_fishery("synthetic", options, FISHERY["workers"])
    errors = errors_of(fishery, None, 0.1)[0]
    tasks = tasks_of(fishery, runs, "draws")[:shared]
    models = [OperatingModel.drawn(fishery, errors, truth, years, seed) for truth, seed in tasks]
    for name, procedure in {"`fit_production`": ByFit, "scipy, from one start": ByScipy}.items():
        theirs, values = timed(partial(values_under, procedure, models))
        gap = np.abs(values / result.by_run["npv"].to_numpy()[:shared] - 1).max()
        yield Comparison(
            task=f"A refit in a closed loop of {runs} runs by {years} years",
            ours=seconds / refits.tried,
            peer=name,
            theirs=theirs / (shared * years),
            note=f"{refits.tried:,} refits take {duration(seconds)}, and {refits.failed} fail",
            checks={"each NPV within 1e-4": gap < 1e-4},
        )
    runs, years = (2, 2) if quick else (20, 5)
    workload = partial(closed_loop_of_runs, years=years)
    yield growth(f"Closed loop of {years} years: runs", workload, runs, quick=quick)
