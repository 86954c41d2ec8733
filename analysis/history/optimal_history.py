"""What the optimal policy would have done through the years of a series, under the same shocks.

The shocks are the series' residuals from the problem's growth. Da-Rocha and Gutiérrez (2005) move
each to the nearest state of the chain. The data cannot show the last year's, which is taken as the
chain's mean. Observed profit is that of the observed catch under the problem's own prices and
costs, shared among the fleets as the policy would share it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from fishecon.analysis.history.calibration import tracking_error
from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_whole,
    unannounced,
)
from fishecon.core.options.choices import Choice
from fishecon.core.results import Result
from fishecon.core.text import listing, number
from fishecon.datasets.series import Series, SeriesSource, read_series
from fishecon.models.forward import replay
from fishecon.models.rules.rule_list import RuleSource, by_label, ready_rules
from fishecon.models.stocks.dynamics import CurveStock
from fishecon.optimal_control import FleetAccounts, HarvestProblem, Policy, solve
from fishecon.optimal_control.grid import AutomaticGrid, Grid
from fishecon.optimal_control.histories import follow_rule
from fishecon.optimal_control.profits import Profits

Inferred = Literal["nearest", "exact"]

_TRACKS = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """The stock, catch and profit of each year. Profit is the fleets' own, without weights.

    Attributes
    ----------
    left
        What each year's catch leaves.
    npv, fleet_npv
        Discounted profit, in all and by fleet.
    """

    stock: Floats
    catch: Floats
    left: Floats
    profit: Floats
    fleets: tuple[FleetAccounts, ...]
    npv: float
    fleet_npv: dict[str, float]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Counterfactual(Result):
    """An observed history beside the optimal one.

    Attributes
    ----------
    shocks
        The shock that the policy met in each year.
    tracking_error
        How far the observed catches, replayed under those shocks, leave the stock from the
        observed one: the root mean square relative error.
    rules
        The history of each harvest rule that was given, by name.
    """

    series: Series
    policy: Policy
    year: Ints
    shocks: Floats
    observed: History
    optimal: History
    base_year: int
    inferred: Inferred
    tracking_error: float
    rules: dict[str, History] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.series.name}: optimal against observed, {self.year[0]}-{self.year[-1]}"

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.series.source,)

    @property
    def _histories(self) -> dict[str, History]:
        return {"observed": self.observed, "optimal": self.optimal, **self.rules}

    def findings(self) -> list[str]:
        seen, best, problem = self.observed, self.optimal, self.policy.problem
        gain = f" ({best.npv / seen.npv - 1:+.0%})" if seen.npv > 0 else ""
        free = [fleet.cost == 0 and fleet.price == 1 for fleet in problem.fleets] == [True]
        found = [
            f"Under the same shocks, the optimal policy would have earned {number(best.npv)} "
            f"against {number(seen.npv)}{gain}, discounted to {self.base_year}."
            + " With no price or cost, that is discounted catch."
            * free,
            f"It would have caught {number(best.catch.sum())} in all against "
            f"{number(seen.catch.sum())}, and started {self.year[-1]} with a stock of "
            f"{number(best.stock[-1])} against {number(seen.stock[-1])}.",
            *(
                f"The rule {name} would have earned {number(ruled.npv)}, and started "
                f"{self.year[-1]} with a stock of {number(ruled.stock[-1])}."
                for name, ruled in self.rules.items()
            ),
            "These sums put no value on the stock that is left at the end"
            + (", though the policy does." if problem.horizon is None else "."),
        ]
        if len(problem.fleets) > 1:
            rule = "in the most profitable way" if problem.splits_freely else "by their quotas"
            found.append(f"The series has no catch by fleet, so observed catches are split {rule}.")
        return [*found, self.policy.findings()[-1]]

    def overview(self) -> pd.DataFrame:
        columns = {}
        for name, history in self._histories.items():
            rows = {
                "total catch": history.catch.sum(),
                f"stock in {self.year[-1]}": history.stock[-1],
                "discounted profit": history.npv,
            }
            for fleet in history.fleets if len(history.fleets) > 1 else ():
                rows[f"catch of {fleet.name}"] = fleet.catch.sum()
                rows[f"discounted profit of {fleet.name}"] = history.fleet_npv[fleet.name]
            columns[name] = rows
        return pd.DataFrame(columns).reset_index(names="quantity")

    def tables(self) -> dict[str, pd.DataFrame]:
        years = {"year": self.year, "shock": self.shocks}
        for name, history in self._histories.items():
            years |= {f"{name}_{q}": getattr(history, q) for q in ("stock", "catch", "profit")}
        tables = {"history": pd.DataFrame(years), "totals": self.overview()}
        fleets = [
            pd.DataFrame({"history": name, "year": self.year, **vars(fleet)})
            for name, history in self._histories.items()
            for fleet in history.fleets
        ]
        if fleets:
            tables["history_by_fleet"] = pd.concat(fleets).rename(columns={"name": "fleet"})
        return tables

    def _fields(self) -> dict[str, Any]:
        names = ("year", "shocks", "observed", "optimal", "base_year", "tracking_error", "rules")
        return {
            "name": self.series.name,
            "settings": self.policy.problem.model_dump()
            | {
                "choice": self.policy.choice,
                "inferred_shocks": self.inferred,
                "first_year": self.year[0],
                "base_year": self.base_year,
            },
            **{name: getattr(self, name) for name in names},
        }


def counterfactual(
    series: SeriesSource,
    problem: HarvestProblem,
    *,
    first_year: int | None = None,
    base_year: int | None = None,
    shocks: Inferred = "exact",
    choice: Choice = "continuous",
    rules: Sequence[RuleSource] = (),
) -> Counterfactual:
    """Run the optimal policy through a series' own shocks, from its observed stock.

    Parameters
    ----------
    series
        Anything that `read_series` takes, with biomass at the start of each year.
    problem
        The growth, shocks and economics. ``calibrate(series).problem()`` gives one for any series.
    first_year, base_year
        Where the policy takes over (by default the first year with a biomass), and the year that
        profits are discounted to (by default the same).
    shocks
        Keep each residual ``"exact"``, so that the observed catches give the observed stocks; or
        move it to the ``"nearest"`` state of the chain, as the paper does.
    choice
        As in `solve`. On the ``"grid"``, the policy starts from the nearest grid point.
    rules
        Harvest rules to run through the same years. Their first "last TAC" is the catch of the year
        before or, if the series has none, of the first year.

    Examples
    --------
    >>> result = counterfactual("anchovy", HarvestProblem.from_toml("anchovy"), base_year=1986)
    >>> round(result.observed.npv), result.optimal.npv > 1.3 * result.observed.npv
    (234422, True)
    """
    require_choice("shocks", shocks, get_args(Inferred))
    series, own = read_series(series), by_label(ready_rules(rules), ("observed", "optimal"))
    year, biomass, catch = _window(series, first_year)
    first = int(year[0])
    base = first if base_year is None else require_whole("base_year", base_year, first - 100, 9999)
    if problem.discount_factor == 0 and base != first:
        raise InputError("With a discount factor of zero, base_year must be the first year.")
    chain, grid, early = problem.shocks, problem.grid, problem.timing == "before-growth"
    seen = CurveStock({"biomass": biomass}, growth=problem.grow, catch_first=early)
    residuals = seen.implied_shocks(catch)
    if not np.isfinite(residuals).all():
        raise InputError(
            f"{series.source}: no shock can explain the step from "
            f"{year[:-1][~np.isfinite(residuals)][0]}, because the stock would have died out. "
            f"Check that its biomass and catch are in the units of {problem.name}."
        )
    if isinstance(grid, AutomaticGrid):
        problem = problem.replace(initial_stock=float(biomass[0]))
        grid = problem.grid
        # A year of the series can be better than any state of the chain that sized the grid.
        top = float(np.exp(residuals.max()) * problem.grow(grid.values).max())
        if residuals.max() > chain.values[-1] and top > grid.high:
            points = min(math.ceil((top - grid.low) / grid.step) + 1, 4 * grid.points)
            grid = Grid(low=grid.low, high=top, points=points)
            limits = problem.catch.replace(infeasible=problem.infeasible)
            problem = problem.replace(grid=grid, catch=limits)
    if not grid.low <= biomass[0] <= grid.high:
        raise InputError(
            f"{series.source}: the biomass of {first}, {number(biomass[0])}, is outside the grid "
            f"of {problem.name}. Widen the grid, or check the units."
        )
    steps = chain.values[chain.nearest(residuals)] if shocks == "nearest" else residuals
    met = np.insert(steps, 0 if early else len(steps), chain.mean)

    with unannounced():
        policy = solve(problem, choice=choice, grid_error=True)
    start = float(biomass[0])
    if choice == "grid":
        start = float(policy.stock[np.abs(policy.stock - start).argmin()])
    path = policy.follow(start, met)
    last_left = problem.available(biomass[-1:], met[-1:]) - catch[-1]
    left = biomass - catch if early else np.append(biomass[1:], last_left)
    if left[-1] <= 0:
        raise InputError(
            f"{series.source}: the stock cannot supply the catch of {year[-1]} in a usual year. "
            "Check it, or leave that year out."
        )

    weights = problem.discount_factor ** (year - base).astype(float)
    (replayed,) = replay(seen.take(slice(1)), catch, steps[None])
    before = series.catch[max(first - int(series.year[0]) - 1, 0)]
    ruled = {}
    for name, rule in own.items():
        moves = follow_rule(problem, rule, float(biomass[0]), met[:, None], first, before)
        if np.isnan(moves.left).any():
            raise InputError(
                f'The rule {name} leads to an excluded state. Use infeasible = "relax".'
            )
        ruled[name] = _history(
            problem, weights, *np.array([moves.stock, moves.catch, moves.left])[..., 0]
        )
    result = Counterfactual(
        series=series,
        policy=policy,
        year=year,
        shocks=met,
        observed=_history(problem, weights, biomass, catch, left),
        optimal=_history(
            problem, weights, *(path[c].to_numpy() for c in ("stock", "catch", "left"))
        ),
        rules=ruled,
        base_year=base,
        inferred=shocks,
        tracking_error=float(tracking_error(replayed, biomass)),
    )
    found = (*_warnings(result, residuals), *policy.warnings, *series.warnings)
    result = replace(result, warnings=found)
    announce(result.warnings)
    return result


def _window(series: Series, first_year: int | None) -> tuple[Ints, Floats, Floats]:
    """The years to compare, with their biomass and catch."""
    if series.biomass is None:
        raise InputError(f"{series.source}: there is no column 'biomass' to infer shocks. Add it.")
    known = series.year[~np.isnan(series.biomass)]
    if len(known) < 2:
        raise InputError(f"{series.source}: only one year has a biomass. Add more years.")
    first, last = int(known[0]), int(known[-1])
    if first_year is not None:
        first = require_whole("first_year", first_year, first, last - 1)
    kept = (series.year >= first) & (series.year <= last)
    if len(gaps := series.year[kept & np.isnan(series.biomass)]):
        raise InputError(
            f"{series.source}: there is no biomass for {listing([str(y) for y in gaps])}, so the "
            f"shocks there are unknown. Fill it in, or start in {gaps[-1] + 1} (--first-year)."
        )
    return series.year[kept], series.biomass[kept], series.catch[kept]


def _history(
    problem: HarvestProblem, weights: Floats, stock: Floats, catch: Floats, left: Floats
) -> History:
    economy = Profits(problem)
    fleets = economy.by_fleet(catch, stock, left)
    profit = np.sum([f.profit for f in fleets], 0) if fleets else economy.profit(catch, stock, left)
    return History(
        stock=stock,
        catch=catch,
        left=left,
        profit=profit,
        fleets=fleets,
        npv=float(weights @ profit),
        fleet_npv={fleet.name: float(weights @ fleet.profit) for fleet in fleets},
    )


def _warnings(result: Counterfactual, residuals: Floats) -> Iterator[FisheconWarning]:
    problem, seen = result.policy.problem, result.observed
    if result.tracking_error > _TRACKS:
        yield FisheconWarning(
            "poor_tracking",
            f"Under the chain's nearest states, the observed catches leave the stock "
            f"{result.tracking_error:.0%} from the observed one (root mean square), so part of the "
            "difference is the chain's, not the policy's. Use --shocks exact, or calibrate the "
            "chain.",
        )
    chain = problem.shocks
    if abs(bias := float(residuals.mean()) - chain.mean) > max(0.1, 2 * chain.long_run_sd):
        yield FisheconWarning(
            "growth_mismatch",
            f"The series grew {np.expm1(bias):+.0%} a year against the problem's growth, so the "
            "policy was made for another stock. Check the scenario and the units.",
        )
    if seen.npv < 0:
        yield FisheconWarning(
            "unprofitable",
            "At the problem's prices and costs the observed fishery lost money, so they may not "
            "describe it, and the gain is doubtful. Check them.",
        )
    if (result.optimal.left <= problem.grid.low).any():
        yield FisheconWarning(
            "grid_edge",
            f"The optimal history reaches the bottom of the grid, {number(problem.grid.low)}, "
            "which decides its catch there. Lower grid.low.",
        )
    if (result.optimal.left >= problem.grid.high).any():
        yield FisheconWarning(
            "grid_edge",
            f"The optimal history reaches the top of the grid, {number(problem.grid.high)}, which "
            "forces catches that may not pay. Raise grid.high.",
        )
    if (largest := result.optimal.catch.max()) > 2 * seen.catch.max():
        yield FisheconWarning(
            "extrapolation",
            f"The policy catches up to {largest / seen.catch.max():.1f} times the largest catch of "
            "these years, and assumes that the fleet and the market could take it. Compare with a "
            "scenario that has catch.max or a falling price.",
        )
