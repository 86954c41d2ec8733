"""The optimal policy of any of a fit's stocks, as a table to read catches and values from."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from fishecon.analysis.ensemble import Ensemble
from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.core.arrays import Floats
from fishecon.core.errors import SolverError
from fishecon.models.stocks.shocks import Shocks
from fishecon.optimal_control import HarvestProblem, harvest_problem
from fishecon.optimal_control._bellman.iteration import Settings, iterate

_ROUGHER, _FEWEST_POINTS = 8, 200
_EXACT = Settings(
    method="modified-policy-iteration", continuous=False, tolerance=1e-7, max_sweeps=500, workers=1
)
_ROUGH = replace(_EXACT, tolerance=1e-4)


def policy_problem(
    basis: FittedFishery, stocks: Ensemble, row: int, chain: Shocks, top: float | None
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


def policy_table(
    basis: FittedFishery, stocks: Ensemble, row: int = 0, *, rough: bool
) -> PolicyTable:
    """One stock's optimal policy, on the main job's grid or on one eight times as rough.

    A catch below one step of the grid is rounding, and is given as zero.
    """
    stock, chain, economics = stocks.stock(row), basis.shocks.chain_of(stocks, row), basis.economics
    capacity, top = stock.gross_growth.capacity, None
    q = basis.catchability(stocks)[row]
    if economics and economics.cost > economics.price * q * capacity / 2:
        # Fishing hardly pays, so good years may be left to carry the stock far above its capacity.
        top = 1.25 * max(capacity * float(np.exp(chain.values[-1])), stock.biomass)
    problem = policy_problem(basis, stocks, row, chain, top)
    if rough:
        grid = problem.grid
        seeing = min(int(10 * grid.high / stock.biomass), grid.points)  # For a very low stock.
        problem = problem.on_points(max(grid.points // _ROUGHER, _FEWEST_POINTS, seeing))
    # `solve` would also simulate the policy for its warnings, which a table does not pass on.
    solved = iterate(problem, _ROUGH if rough else _EXACT)
    if not solved.converged:
        raise SolverError(
            f"{stock.name}: the optimal policy did not settle in {solved.sweeps} sweeps. Try a "
            "higher --discount-rate."
        )
    (moves,) = solved.plan.seen
    catch = np.where(moves.catch < problem.grid.step, 0.0, moves.catch)
    return PolicyTable(problem.grid.values, catch, cast(Floats, moves.value))
