"""Carry a fit's uncertainty into the reference points, the games and the policy.

Everything is solved afresh for each draw, so an interval says where a figure would lie if the
truth were known. Posterior intervals are equal-tailed. Bootstrap percentiles are widened to a t
quantile, since the size of the errors is itself estimated.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtrit

from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.analysis.fishery.policy_table import last_shock, policy_table
from fishecon.analysis.optimum.optimal_catch import Advice
from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconError, FisheconWarning
from fishecon.core.parallel.tasks import Workers, interruption, until_stopped
from fishecon.core.text import listing
from fishecon.datasets.vessels import Vessels
from fishecon.equilibria import Game
from fishecon.equilibria.concepts.rough_solutions import rough_solutions
from fishecon.estimation.fit_statistics import LEVEL
from fishecon.estimation.production.least_squares.uncertainty import Interval
from fishecon.models.stocks.reference_points import (
    EconomicReferencePoints,
    economic_reference_points,
)
from fishecon.models.stocks.stock_model import StockModel

LABELS = {
    "msy": "MSY",
    "b_msy": "Bmsy",
    "b_over_bmsy": "B/Bmsy after the data",
    "catch": "best catch next year",
    "value": "value of the policy",
    "mey": "MEY, profit a year",
    "mey_catch": "catch at MEY",
    "mey_effort": "effort at MEY",
    "open_access_effort": "open-access effort",
    "nash_effort": "Nash effort",
    "nash_npv": "Nash NPV",
    "centralized_effort": "centralized effort",
    "centralized_npv": "centralized NPV",
    "cost_of_noncooperation": "cost of non-cooperation",
}
_PER_TASK = 20
_NO_CATCH = 1 / 200  # Of MSY: one step of the grid on which the point estimate is solved.


@dataclass(frozen=True, kw_only=True, eq=False)
class CarriedUncertainty:
    """The main job's figures for each draw of the fit.

    Attributes
    ----------
    method
        ``"bootstrap"``, ``"posterior"`` or ``"state-space posterior"``.
    estimates, intervals
        Each figure for the point estimate, and its 95% interval, by name.
    draws
        A row for each draw and a column for each figure, with NaN where a solver failed.
    """

    method: str
    estimates: dict[str, float]
    intervals: dict[str, Interval]
    draws: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """A row for each figure."""
        rows = [
            (name, self.estimates[name], float(self.draws[name].median()), *interval)
            for name, interval in self.intervals.items()
        ]
        return pd.DataFrame(rows, columns=["quantity", "estimate", "median", "lower", "upper"])

    def overview(self) -> pd.DataFrame:
        """The same, for reading."""
        frame = self.to_frame()
        names = {"median": "median of draws", "lower": "lower 95%", "upper": "upper 95%"}
        return frame.assign(quantity=frame["quantity"].map(LABELS)).rename(columns=names)

    def described(self) -> dict[str, Any]:
        """As the JSON gives it."""
        about = {"method": self.method, "count": len(self.draws), "level": LEVEL}
        return about | {"estimates": self.estimates, "draws": self.draws.to_dict("list")}


def carry_uncertainty(
    fishery: FittedFishery, advice: Advice, workers: Workers | None
) -> tuple[CarriedUncertainty | None, list[FisheconWarning]]:
    """Solve the main job for each of the fishery's draws, if it has any."""
    if (stocks := fishery.draws.stocks) is None:
        return None, []
    tasks = [stocks.take(slice(at, at + _PER_TASK)) for at in range(0, len(stocks), _PER_TASK)]
    solve = partial(_solve_each, fishery.for_workers())
    rows = [
        row for part in until_stopped(solve, tasks, workers, "Draws of the fit") for row in part
    ]
    notes = interruption(len(rows), len(stocks), "draws")
    estimates = _estimates(fishery, advice)
    draws = pd.DataFrame(rows, columns=list(estimates), dtype=float)

    tails, freedom = np.array([(1 - LEVEL) / 2, (1 + LEVEL) / 2]), fishery.draws.freedom
    if freedom is not None:
        tails = ndtr(stdtrit(freedom, tails))
    intervals = {}
    for name in estimates:
        if (known := draws[name].dropna()).size > len(draws) / 2:
            low, high = np.quantile(known, tails, method="weibull").tolist()
            intervals[name] = (low, high)
    # One figure should not have two intervals.
    intervals |= {n: found for n, found in fishery.draws.intervals.items() if n in intervals}
    carried = CarriedUncertainty(
        method=fishery.draws.origin, estimates=estimates, intervals=intervals, draws=draws
    )
    failed = draws.isna().sum()
    if not (names := [LABELS[name] for name in estimates if failed[name] > 0.01 * len(draws)]):
        return carried, notes
    message = (
        f"Up to {failed.max()} of {len(draws)} draws could not be solved for the "
        f"{listing(names)}. They are left out, so those intervals are too narrow, or missing. "
        "Such draws are extreme stocks: narrow the fit with --method bayes and a --prior."
    )
    return carried, [*notes, FisheconWarning("failed_draws", message)]


def _estimates(fishery: FittedFishery, advice: Advice) -> dict[str, float]:
    found = _status(fishery.estimate, 0) | {"catch": advice.catch, "value": max(advice.value, 0.0)}
    if fishery.economics is not None and fishery.equilibria is not None:
        alone, managed = fishery.equilibria["nash"], fishery.equilibria["centralized"]
        found |= _steady(fishery.economics.reference_points)
        found |= _played(alone.effort, alone.total_npv, managed.effort, managed.total_npv)
    return found


def _solve_each(fishery: FittedFishery, stocks: StockModel) -> list[dict[str, float]]:
    rows = []
    for row in range(len(stocks)):
        rows.append(_status(stocks, row))
        for solver in (_policy, _steady_states, _game):
            try:
                rows[-1] |= solver(fishery, stocks, row)
            except FisheconError:  # Left as NaN, and counted.
                continue
    return rows


def _status(stocks: StockModel, row: int) -> dict[str, float]:
    ratio = stocks.values.get("b_over_bmsy", stocks["biomass"] / stocks["b_msy"])
    found = {"msy": stocks["msy"], "b_msy": stocks["b_msy"], "b_over_bmsy": ratio}
    return {name: float(values[row]) for name, values in found.items()}


def _policy(fishery: FittedFishery, stocks: StockModel, row: int) -> dict[str, float]:
    table = policy_table(fishery, stocks, row, rough=True)
    now, last = stocks.biomass[row], last_shock(stocks, row)
    catch, value = (float(table.expected(name, now, last)) for name in ("catch", "value"))
    found = {"catch": catch * float(catch >= _NO_CATCH * stocks["msy"][row])}
    # The grid cannot value a stock that is lost in its first steps. Nor is a loss ever optimal.
    return found | ({"value": max(value, 0.0)} if now > table.stock[3] else {})


def _steady_states(fishery: FittedFishery, stocks: StockModel, row: int) -> dict[str, float]:
    if (economics := fishery.economics) is None:
        return {}
    growth, q = stocks.as_stock(row).gross_growth, float(fishery.catchability(stocks)[row])
    return _steady(
        economic_reference_points(
            growth, price=economics.price, cost=economics.cost, catchability=q
        )
    )


def _steady(points: EconomicReferencePoints) -> dict[str, float]:
    return {
        "mey": points.mey.profit,
        "mey_catch": points.mey.catch,
        "mey_effort": points.mey.effort,
        "open_access_effort": points.open_access.effort,
    }


def _game(fishery: FittedFishery, stocks: StockModel, row: int) -> dict[str, float]:
    if fishery.economics is None or fishery.equilibria is None:
        return {}
    game = fishery.equilibria["nash"].game
    fleet = game.fleet
    if fishery.vessels_follow:
        q, cost = float(stocks["q"][row]), fishery.economics.cost
        same = Vessels.identical(len(fleet.vessels), catchability=q, daily_cost=cost)
        fleet = fleet.replace(vessels=same)
    played = rough_solutions(
        Game.from_stock(
            stocks.as_stock(row),
            price=fishery.economics.price,
            fleet=fleet,
            years=game.years,
            discount_rate=game.discount_rate,
        )
    )
    return {} if played is None else _played(*played)


def _played(alone: Floats, earned: float, managed: Floats, best: float) -> dict[str, float]:
    return {
        "nash_effort": float(alone.sum()),
        "nash_npv": float(earned),
        "centralized_effort": float(managed.sum()),
        "centralized_npv": float(best),
        "cost_of_noncooperation": max(float(best - earned), 0.0),
    }
