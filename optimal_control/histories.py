"""A harvest problem as a stock model, so that any rule can be followed through it.

A rule obeys the problem as the optimal policy does: its catch is held within the catch limits, and
what it leaves within the grid.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.text import counted
from fishecon.models.forward import PerfectInformation, run_forward
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate
from fishecon.models.stocks.dynamics import CurveStock
from fishecon.models.stocks.growth_forms import GrowthForm
from fishecon.models.stocks.stock_model import Control
from fishecon.optimal_control._bellman.feasibility import YearStarts, choices, window
from fishecon.optimal_control.markov_chain import Moves
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profits import Profits


@dataclass(frozen=True, eq=False, kw_only=True)
class ProblemStock(CurveStock):
    """Stocks that grow as in a problem, and are fished within its limits."""

    problem: HarvestProblem

    @classmethod
    def of(cls, problem: HarvestProblem, biomass: Floats) -> Self:
        """At these sizes. Without a growth form's own, the reference points are the grid's."""
        early = problem.timing == "before-growth"
        if isinstance(problem.growth, GrowthForm) and not early:
            b_msy, msy = (points := problem.growth.reference_points).b_msy, points.msy
        else:
            b_msy, msy = problem.largest_surplus
        named = {"msy": msy, "b_msy": b_msy, "f_msy": msy / b_msy}
        values = {name: np.broadcast_to(value, biomass.shape) for name, value in named.items()}
        values["biomass"] = biomass
        return cls(values, problem=problem, growth=problem.grow, catch_first=early)

    def harvest(self, control: Control, available: Floats) -> tuple[Floats, Floats, Floats]:
        left = _left(self.problem, available, control.catch_from(self.biomass), snap=True)
        catch = np.maximum(available - left, 0.0)
        return catch, left, catch / np.where(self.biomass > 0, self.biomass, 1.0)


def _left(problem: HarvestProblem, available: Floats, wanted: Floats | float, snap: bool) -> Floats:
    """What a catch leaves. `snap` puts a stock that misses a grid point by rounding on it."""
    left = np.clip(available - wanted, *window(problem, available))
    if not snap:
        return left
    grid = problem.grid
    nearest = grid.values[np.rint((left - grid.low) / grid.step).astype(np.int64)]
    return np.where(np.abs(left - nearest) < 1e-14 * available, nearest, left)


def _moves(economy: Profits, states: YearStarts, left: Floats) -> Moves:
    """The catch and profit of leaving `left`. Unless shortages are relaxed, those are excluded."""
    available = states.available
    stock, catch = np.broadcast_to(states.stock, available.shape), np.maximum(available - left, 0.0)
    viable = choices(economy.problem, available, continuous=True).viable
    profit = np.empty_like(catch)
    profit[viable] = economy.profit(catch[viable], stock[viable], left[viable])
    left[~viable] = catch[~viable] = profit[~viable] = np.nan
    return Moves(stock=states.stock, left=left, catch=catch, profit=profit)


def obey(economy: Profits, rule: HarvestRule, states: YearStarts) -> Moves:
    """A rule's move in each state of the grid. Raises `NoHistoryError` if it looks back."""
    problem, available = economy.problem, states.available
    stocks = ProblemStock.of(problem, np.broadcast_to(states.stock, available.shape).ravel())
    shock = np.repeat(problem.shocks.values, available.shape[1])
    estimate = StockEstimate(stocks, stocks.reference_points, shock=shock)
    estimate.available = available.ravel()
    wanted = np.broadcast_to(estimate.control(rule).catch_from(stocks.biomass), available.size)
    left = _left(problem, available, wanted.reshape(available.shape), snap=False)
    return _moves(economy, states, left)


def follow_rule(
    problem: HarvestProblem,
    rule: HarvestRule,
    stock: float,
    shocks: Floats,
    first_year: int = 0,
    last_tac: float | None = None,
) -> Moves:
    """A rule's moves from one stock, indexed [year, history] as the shocks are.

    Unless it is given, the TAC before the first year is the catch that would hold the stock steady.
    """
    if problem.horizon is not None and len(shocks) > problem.horizon:
        raise InputError(
            f"{problem.name}: its horizon is shorter than {counted(len(shocks), 'year')}. "
            "Lengthen it, or follow fewer years."
        )
    stocks = ProblemStock.of(problem, np.full(shocks.shape[1], stock))
    if last_tac is None:
        last_tac = _steady_catch(problem, stock)
    points = stocks.reference_points
    procedure = PerfectInformation(rule, first_year, last_tac, points, shocks=shocks)
    # Where the catch comes first, the year ends with the shock that the next one starts in.
    run = run_forward(stocks, procedure, np.roll(shocks, -stocks.catch_first, axis=0))
    available = problem.available(run.start, shocks)
    states = YearStarts(stock=run.start, available=available)
    return _moves(Profits(problem), states, _left(problem, available, run.catch, snap=True))


def _steady_catch(problem: HarvestProblem, stock: float) -> float:
    if problem.timing == "after-growth":
        return max(float(problem.grow(np.array([stock]))[0]) - stock, 0.0)
    parents = np.linspace(problem.grid.low, stock, 1001)
    return stock - float(parents[problem.grow(parents) >= stock].min(initial=stock))


def trace(problem: HarvestProblem, rule: HarvestRule, stock: float, shocks: Floats) -> pd.DataFrame:
    """One history as a table, with a row for each of the shocks."""
    moves = follow_rule(problem, rule, stock, shocks[:, None])
    columns = {name: getattr(moves, name)[:, 0] for name in ("stock", "catch", "left", "profit")}
    return pd.DataFrame({"year": np.arange(len(shocks)), "shock": shocks, **columns})
