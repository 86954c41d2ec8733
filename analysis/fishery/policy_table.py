"""The optimal policy of any of a fit's stocks, as a table and as a harvest rule."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.core.arrays import Floats
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate
from fishecon.models.stocks.shocks import Shocks
from fishecon.models.stocks.stock_model import Control, StockModel
from fishecon.optimal_control import HarvestProblem, harvest_problem
from fishecon.optimal_control.solver import best_moves

_ROUGHER, _FEWEST_POINTS = 8, 200


def policy_problem(
    fishery: FittedFishery, stocks: StockModel, row: int, top: float | None
) -> HarvestProblem:
    """The harvest problem of one of the stocks, on a grid up to `top` if that is given."""
    economics = fishery.economics
    return harvest_problem(
        stocks.as_stock(row),
        shocks=stocks.chain(row),
        discount_factor=fishery.discount_factor,
        price=economics.price if economics else 1.0,
        cost=economics.cost if economics else 0.0,
        catchability=float(fishery.catchability(stocks)[row]),
        top=top,
    )


@dataclass(frozen=True, eq=False)
class PolicyTable:
    """A policy's catch and value at each stock of its grid, indexed [shock, stock]."""

    stock: Floats
    catch: Floats
    value: Floats
    chain: Shocks

    def expected(self, name: str, biomass: Floats, last_shock: float | None = None) -> Floats:
        """The mean catch or value at any stocks, over this year's shock, which is not yet known."""
        odds = (
            self._usual if last_shock is None else self.chain.following(np.array([last_shock]))[0]
        )
        return np.interp(biomass, self.stock, odds @ getattr(self, name))

    def catch_under(self, biomass: Floats, shock: Floats) -> Floats:
        """The catch at any stocks and shocks, between the states of the chain."""
        states = np.arange(self.chain.states)
        nearness = 1 - np.abs(np.interp(shock, self.chain.values, states) - states[:, None])
        catches = [np.interp(biomass, self.stock, row) for row in self.catch]
        return np.asarray((np.maximum(nearness, 0.0) * catches).sum(axis=0))

    @cached_property
    def _usual(self) -> Floats:
        return self.chain.stationary


def last_shock(stocks: StockModel, row: int = 0) -> float | None:
    """The shock of the year before, on the scale of the stock's chain, if the fit gives it."""
    if "last_shock" not in stocks.values:
        return None
    return float(stocks["last_shock"][row]) + stocks.chain(row).mean


class OptimalPolicy(HarvestRule):
    """The optimal policy of the stock as it is estimated. It is solved again after each refit."""

    def __init__(self, fishery: FittedFishery, first: StockModel) -> None:
        self._fishery, self._first = fishery, first.reference_points
        self.table = policy_table(fishery, first, rough=False)
        self._latest = self._first, self.table

    def advise(self, estimate: StockEstimate) -> Control:
        points, model = estimate.reference_points, estimate.model
        if points not in (self._first, self._latest[0]):
            self._latest = points, policy_table(self._fishery, model, rough=True)
        table = self.table if points == self._first else self._latest[1]
        if estimate.shock is not None:
            return Control(table.catch_under(estimate.biomass, estimate.shock))
        return Control(table.expected("catch", estimate.biomass, last_shock(model)))


def policy_table(
    fishery: FittedFishery, stocks: StockModel, row: int = 0, *, rough: bool
) -> PolicyTable:
    """One stock's optimal policy, on the main job's grid or on one eight times as rough.

    A catch below one step of the grid is rounding, and is given as zero.
    """
    stock, chain, economics = stocks.as_stock(row), stocks.chain(row), fishery.economics
    capacity, top = stock.gross_growth.capacity, None
    q = fishery.catchability(stocks)[row]
    if economics and economics.cost > economics.price * q * capacity / 2:
        # Fishing hardly pays, so good years may be left to carry the stock far above its capacity.
        top = 1.25 * max(capacity * float(np.exp(chain.values[-1])), stock.biomass)
    problem = policy_problem(fishery, stocks, row, top)
    if rough:
        grid = problem.grid
        seeing = min(int(10 * grid.high / stock.biomass), grid.points)  # For a very low stock.
        problem = problem.on_points(max(grid.points // _ROUGHER, _FEWEST_POINTS, seeing))
    moves = best_moves(problem, tolerance=1e-4 if rough else 1e-7)
    catch = np.where(moves.catch < problem.grid.step, 0.0, moves.catch)
    return PolicyTable(problem.grid.values, catch, cast(Floats, moves.value), chain)
