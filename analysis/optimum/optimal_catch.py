"""From a fitted stock to its optimal policy, and what that policy means for next year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.analysis.fishery.policy_table import last_shock, policy_problem
from fishecon.core.errors import FisheconWarning, unannounced
from fishecon.core.text import number
from fishecon.estimation.fitted_stock import FittedStock
from fishecon.optimal_control import Policy, solve

_LONG_RUN_YEARS = 100
_NEGLIGIBLE = 0.005
_MOST_DOUBLINGS = 3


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


def advise(fishery: FittedFishery) -> tuple[Policy, pd.DataFrame, Advice, list[FisheconWarning]]:
    """Solve for the point estimate, on a grid that is widened until the stock stays inside it."""
    fit, estimate = fishery.fit, fishery.estimate
    stock, top, last = estimate.as_stock(), None, last_shock(estimate)
    for _ in range(1 + _MOST_DOUBLINGS):
        with unannounced():
            policy = solve(policy_problem(fishery, estimate, 0, top))
        outlook = policy.project(stock.biomass, years=_LONG_RUN_YEARS, last_shock=last)
        if outlook["at_grid_high"].max() < _NEGLIGIBLE:
            break
        top = 2 * policy.problem.grid.high
    # A bad shock takes the grid's lowest stocks below it. That matters only if the stock gets
    # there, which `_warnings` checks, as it does the edges.
    policy = replace(
        policy,
        warnings=tuple(w for w in policy.warnings if w.code not in ("relaxed_states", "grid_edge")),
    )

    outlook["year"] += fit.next_year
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
    return policy, outlook, advice, list(_warnings(fit, policy, outlook, advice))


def _warnings(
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
    if catch > 1.25 * (largest := float(np.nanmax(fit.series.catch))):
        yield FisheconWarning(
            "extrapolation",
            f"{subject} is {catch / largest:.1f} times the largest on record ({number(largest)}). "
            "It trusts the fit far beyond experience, and assumes that the fleet and the market "
            "can take it. Move towards it in steps.",
        )
