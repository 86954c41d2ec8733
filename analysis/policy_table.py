"""The optimal policy of any of a fit's stocks, as a table to read catches and values from."""

from typing import NamedTuple

import numpy as np

from fishecon.analysis.basis import Basis
from fishecon.analysis.ensemble import Ensemble
from fishecon.core.arrays import Floats
from fishecon.core.errors import unannounced
from fishecon.models.shocks import Shocks
from fishecon.optimal_control import HarvestProblem, harvest_problem, solve

_ROUGHER, _FEWEST_POINTS = 8, 200


def policy_problem(
    basis: Basis, stocks: Ensemble, row: int, chain: Shocks, top: float | None
) -> HarvestProblem:
    """The harvest problem of one of the stocks, on a grid up to `top` if that is given."""
    economics = basis.economics
    return harvest_problem(
        stocks.stock(row),
        shocks=chain,
        discount_factor=basis.discount_factor,
        price=economics.price if economics else 1.0,
        cost=economics.cost if economics else 0.0,
        catchability=float(basis.catchability(stocks)[row]),
        top=top,
    )


class PolicyTable(NamedTuple):
    """A policy's catch and value at each stock of its grid, indexed [shock, stock]."""

    stock: Floats
    catch: Floats
    value: Floats

    def expected(self, name: str, biomass: Floats, odds: Floats) -> Floats:
        """The mean catch or value at any stocks, given the chance of each shock."""
        return np.interp(biomass, self.stock, odds @ getattr(self, name))


def policy_table(basis: Basis, stocks: Ensemble, row: int = 0, *, rough: bool) -> PolicyTable:
    """One stock's optimal policy, on the main job's grid or on one eight times as rough.

    A catch below one step of the grid is rounding, and is given as zero.
    """
    stock, chain, economics = stocks.stock(row), basis.shocks.chain_of(stocks, row), basis.economics
    capacity, top = stock.gross_growth.capacity, None
    if (
        economics
        and economics.cost > economics.price * basis.catchability(stocks)[row] * capacity / 2
    ):
        # Fishing hardly pays, so good years may be left to carry the stock far above its capacity.
        top = 1.25 * max(capacity * float(np.exp(chain.values[-1])), stock.biomass)
    problem = policy_problem(basis, stocks, row, chain, top)
    if rough:
        grid = problem.grid
        seeing = min(int(10 * grid.high / stock.biomass), grid.points)  # For a very low stock.
        problem = problem.on_points(max(grid.points // _ROUGHER, _FEWEST_POINTS, seeing))
    with unannounced():
        policy = solve(problem, tolerance=1e-4 if rough else 1e-7, workers=1)
    catch = np.where(policy.catch < problem.grid.step, 0.0, policy.catch)
    return PolicyTable(policy.stock, catch, policy.value)
