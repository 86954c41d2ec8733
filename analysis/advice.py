"""From a fitted stock to its optimal policy, and what that policy means for next year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fishecon.analysis.basis import Basis
from fishecon.analysis.ensemble import Ensemble
from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, unannounced
from fishecon.core.text import number
from fishecon.estimation.fitted import FittedStock
from fishecon.models.shocks import Shocks
from fishecon.optimal_control import HarvestProblem, Policy, harvest_problem, solve

_LONG_RUN_YEARS = 100
_NEGLIGIBLE = 0.005
_MOST_DOUBLINGS = 3
_ROUGHER, _FEWEST_POINTS = 8, 200


@dataclass(frozen=True, kw_only=True)
class Advice:
    """The optimal policy applied to the stock as it is now.

    Attributes
    ----------
    year, stock
        The year after the data, and the stock at its start.
    catch, catch_lower, catch_upper
        That year's optimal catch: its mean and its 5% and 95% points over the shocks. The fit's
        uncertainty is in `Analysis.intervals`. A catch below one step of the grid is given as zero.
    value
        The expected discounted profit, or catch if there is no price.
    long_run_stock, long_run_catch
        The means that the policy leads to.
    """

    year: int
    stock: float
    catch: float
    catch_lower: float
    catch_upper: float
    value: float
    long_run_stock: float
    long_run_catch: float


def _problem(
    basis: Basis, stocks: Ensemble, row: int, chain: Shocks, top: float | None
) -> HarvestProblem:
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
    stock, chain, economics = stocks.stock(row), basis.chain(stocks, row), basis.economics
    capacity, top = stock.gross_growth.capacity, None
    if (
        economics
        and economics.cost > economics.price * basis.catchability(stocks)[row] * capacity / 2
    ):
        # Fishing hardly pays, so good years may be left to carry the stock far above its capacity.
        top = 1.25 * max(capacity * float(np.exp(chain.values[-1])), stock.biomass)
    problem = _problem(basis, stocks, row, chain, top)
    if rough:
        grid = problem.grid
        seeing = min(int(10 * grid.high / stock.biomass), grid.points)  # For a very low stock.
        problem = problem.on_points(max(grid.points // _ROUGHER, _FEWEST_POINTS, seeing))
    with unannounced():
        policy = solve(problem, tolerance=1e-4 if rough else 1e-7, workers=1)
    catch = np.where(policy.catch < problem.grid.step, 0.0, policy.catch)
    return PolicyTable(policy.stock, catch, policy.value)


def advise(basis: Basis) -> tuple[Policy, pd.DataFrame, Advice, list[FisheconWarning]]:
    """Solve for the point estimate, on a grid that is widened until the stock stays inside it."""
    fit, shocks = basis.fit, basis.shocks
    stock, top = fit.stock, None
    for _ in range(1 + _MOST_DOUBLINGS):
        with unannounced():
            policy = solve(_problem(basis, basis.estimate, 0, shocks.chain, top))
        outlook = policy.project(stock.biomass, years=_LONG_RUN_YEARS, last_shock=shocks.last)
        if outlook["at_grid_high"].max() < _NEGLIGIBLE:
            break
        top = 2 * policy.problem.grid.high
    # A bad shock takes the grid's lowest stocks below it. That matters only if the stock gets
    # there, which `_doubts` checks, as it does the edges.
    policy = replace(
        policy,
        warnings=tuple(w for w in policy.warnings if w.code not in ("relaxed_states", "grid_edge")),
    )

    outlook["year"] += int(fit.series.year[-1]) + 1
    catches = ["catch", "catch_lower", "catch_upper"]
    outlook[catches] = outlook[catches].where(outlook[catches] >= policy.problem.grid.step, 0.0)
    first, late = outlook.iloc[0], outlook.tail(20).mean()
    advice = Advice(
        year=int(first["year"]),
        stock=stock.biomass,
        catch=float(first["catch"]),
        catch_lower=float(first["catch_lower"]),
        catch_upper=float(first["catch_upper"]),
        value=float(first["value"]),
        long_run_stock=float(late["stock"]),
        long_run_catch=float(late["catch"]),
    )
    return policy, outlook, advice, list(_doubts(fit, policy, outlook, advice))


def _doubts(
    fit: FittedStock, policy: Policy, outlook: pd.DataFrame, advice: Advice
) -> Iterator[FisheconWarning]:
    points = fit.reference_points
    if (risk := outlook["at_grid_low"].max()) >= _NEGLIGIBLE:
        yield FisheconWarning(
            "stock_collapse",
            f"Under the optimal policy the stock is all but wiped out, with a chance of up to "
            f"{risk:.0%} a year: it grows too slowly for this discount rate, or the shocks are too "
            "large for it. That is arithmetic, not advice. Try a lower --discount-rate or "
            "--shock-sd.",
        )
    elif advice.long_run_stock < points.b_msy / 2:
        yield FisheconWarning(
            "low_stock",
            f"The optimal policy holds the stock at {advice.long_run_stock / points.b_msy:.2f} "
            "times Bmsy, below the limit of 0.5 that managers commonly set. Compare with a lower "
            "--discount-rate.",
        )
    if outlook["at_grid_high"].max() >= _NEGLIGIBLE:
        yield FisheconWarning(
            "grid_edge",
            "The stock reaches the top of the grid, which forces catches that may not pay. Try a "
            "smaller --shock-sd.",
        )
    if policy.problem.grid.step > points.msy / 20:
        yield FisheconWarning(
            "coarse_grid",
            f"The grid's step is {policy.problem.grid.step / points.msy:.0%} of MSY, because the "
            "stock grows so slowly. The policy's catches are no finer than that.",
        )
    if fit.stock.r is not None and fit.stock.r > 1 and fit.stock.dynamics == "continuous":
        yield FisheconWarning(
            "fast_growth",
            f"The policy moves in whole years, and at r = {number(fit.stock.r, 2)} those overshoot "
            "in a way that the continuous fit does not. Its long-run stock holds, but its yearly "
            "catches are rough. Compare with --dynamics discrete.",
        )
    yield from beyond_experience(fit, advice.catch, f"The optimal catch for {advice.year}")


def beyond_experience(fit: FittedStock, catch: float, subject: str) -> Iterator[FisheconWarning]:
    """A warning if an advised catch is well above any on record."""
    if catch > 1.25 * (largest := float(fit.series.catch.max())):
        yield FisheconWarning(
            "extrapolation",
            f"{subject} is {catch / largest:.1f} times the largest on record ({number(largest)}). "
            "It trusts the fit far beyond experience, and assumes that the fleet and the market "
            "can take it. Move towards it in steps.",
        )
