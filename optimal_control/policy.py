"""An optimal harvest policy, and where it leads."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, require_positive, require_whole
from fishecon.core.options.choices import Choice
from fishecon.core.results import Result
from fishecon.core.text import counted, listing, number
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate
from fishecon.models.stocks.shocks import middle_name
from fishecon.models.stocks.stock_model import Control
from fishecon.optimal_control._bellman.feasibility import YearStarts
from fishecon.optimal_control._bellman.grid_error import GridError, percent
from fishecon.optimal_control._bellman.iteration import respond
from fishecon.optimal_control.histories import trace
from fishecon.optimal_control.markov_chain import Moves, Plan
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profits import FleetAccounts, Profits


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Policy(Result):
    """The solution of a `HarvestProblem`.

    Attributes
    ----------
    stock, shocks
        The grid of stocks and the states of the shock.
    value, next_stock, catch, profit
        Indexed [shock, stock]. At excluded states the value is -inf and the others are NaN.
        `next_stock` is what the catch leaves. With a horizon they are those of the first year.
        With a utility the value is discounted utility; under quotas the profit is weighted.
    error_bound
        No value is further than this from the exact solution on this grid. It does not measure
        the error of the grid itself.
    concave
        Whether profit is known to be concave. If not, every choice was scanned.
    grid_error
        An estimate of that, if `solve` made one.
    """

    problem: HarvestProblem
    stock: Floats
    shocks: Floats
    value: Floats
    next_stock: Floats
    catch: Floats
    profit: Floats
    error_bound: float
    tolerance: float
    converged: bool
    sweeps: int
    method: str
    choice: Choice
    concave: bool
    grid_error: GridError | None
    plan: Plan

    @classmethod
    def from_plan(cls, plan: Plan, **evidence: Any) -> Self:
        """The policy of a plan's first year."""
        problem = plan.problem
        return cls(
            stock=problem.grid.values, shocks=problem.shocks.values, **_first_year(plan), **evidence
        )

    @cached_property
    def fleets(self) -> tuple[FleetAccounts, ...]:
        """Each fleet's catch, effort and own profit, indexed [shock, stock]."""
        return Profits(self.problem).by_fleet(self.catch, self.stock, self.next_stock)

    def in_year(self, year: int) -> Self:
        """The policy of a later year, counted from 0. Without a horizon it is the same."""
        horizon = self.problem.horizon
        year = require_whole("year", year, 0, (horizon or 10**6) - 1)
        if horizon is None or year == 0:
            return self
        plan = Plan(
            problem=self.problem.replace(horizon=horizon - year),
            seen=self.plan.seen[year:],
            carried=self.plan.carried[year:],
        )
        return replace(self, **_first_year(plan), grid_error=None)

    def decide(self, stock: float, shock: float = 0.0, *, year: int = 0) -> dict[str, float]:
        """The best `catch`, with its `next_stock`, `profit` and `value`, at any stock and shock.

        Neither need be on the grid: the move is chosen afresh against next year's values.

        Examples
        --------
        >>> from fishecon.optimal_control import solve
        >>> policy = solve(HarvestProblem.from_toml("hake-southern"))
        >>> policy.decide(83_000)["next_stock"]
        78500.0
        """
        require_whole("year", year, 0, (self.problem.horizon or 10**6) - 1)
        move = self._move(require_positive("stock", stock), float(_shocks([shock])[0]), year)
        found = {"catch": move.catch, "next_stock": move.left, "profit": move.profit}
        return {k: np.asarray(v).item() for k, v in (found | {"value": move.value}).items()}

    def _move(self, stock: float, shock: float, year: int) -> Moves:
        problem, carried, z = self.problem, self.plan.carried, np.array([shock])
        last = year + 1 == problem.horizon
        move = respond(
            Profits(problem),
            YearStarts.seen(problem, np.array([stock]), z),
            problem.shocks.following(z),
            None if last else carried[min(year + 1, len(carried) - 1)].value,
            continuous=self.choice == "continuous",
        )
        if np.isnan(move.left).any():
            raise InputError(
                f"{problem.name}: at a stock of {number(stock)} and a shock of {shock:.3g} no "
                'catch is allowed. Lower catch.min or grid.low, or set infeasible = "relax".'
            )
        return move

    def follow(self, stock: float, shocks: ArrayLike) -> pd.DataFrame:
        """The history of the policy from a stock, a row for each of the given shocks.

        ``problem.shocks.path(years, seed)`` draws a random run of them.
        """
        rule = _PolicyRule(self)
        return trace(self.problem, rule, require_positive("stock", stock), _shocks(shocks))

    def project(
        self, stock: float, *, years: int = 30, last_shock: float | None = None
    ) -> pd.DataFrame:
        """Follow the policy from a stock. The distribution is carried exactly, without sampling.

        Parameters
        ----------
        stock
            The stock at the start of year 0.
        last_shock
            The shock of the year before. By default shocks start from their long-run distribution.

        Returns
        -------
        A row a year, up to any horizon: the mean and the 5% and 95% points of the stock and of the
        catch, the mean profit and value, and the probability of leaving the lowest and the highest
        grid point.
        """
        return self.plan.project(stock, years, last_shock)

    @property
    def title(self) -> str:
        return f"{self.problem.name}: optimal harvest policy"

    @property
    def _middle(self) -> int:
        return len(self.shocks) // 2

    def findings(self) -> list[str]:
        problem, error = self.problem, self.grid_error
        found = [self._steady() if problem.horizon is None else self._ending()]
        if problem.initial_stock is not None:
            found.insert(0, self._now(problem.initial_stock))
        if problem.utility:
            found.append(
                "Values are discounted utilities, at a relative risk aversion of "
                f"{number(problem.utility.risk_aversion)}."
            )
        if any(fleet.weight != 1 for fleet in problem.fleets):
            found.append("Values weigh the fleets' profits, so they are not what the fleets earn.")
        accuracy = (
            f"On this grid of {counted(len(self.stock), 'stock')} and "
            f"{counted(len(self.shocks), 'shock')}, every value is within "
            f"{number(self.error_bound, 2)} of the exact solution."
        )
        if self.choice == "continuous" and not self.concave:
            accuracy += " That assumes no peak of profit is narrower than a step of the grid."
        if error is not None:
            accuracy += (
                f" Against a continuous choice on {error.points:,} stocks, the grid itself moves "
                f"values by {percent(error.relative)} and catches by "
                f"{number(error.catch, 2)}, on average over the stocks that the policy visits."
            )
        return [*found, accuracy]

    def _now(self, stock: float) -> str:
        if self.plan.opening(stock)[np.isnan(self.catch)].any():
            return f"The initial stock of {number(stock)} is excluded."
        first = self.project(stock, years=1).iloc[0]
        return (
            f"From the initial stock of {number(stock)} the mean optimal catch is "
            f"{number(first['catch'])}, and the value is {number(first['value'])}."
        )

    def _ending(self) -> str:
        worth = self.problem.terminal_price
        return (
            f"This is the policy for the first of {counted(self.problem.horizon or 0, 'year')}. "
            "The stock left after the last is worth "
            f"{f'{number(worth)} a unit' if worth else 'nothing, so the policy saves none'}."
        )

    def _steady(self) -> str:
        z, following = self._middle, self.next_stock[self._middle]
        if self.problem.timing == "before-growth":
            grown = self.problem.grow(np.where(np.isnan(following), self.stock, following))
            following = np.where(np.isnan(following), np.nan, np.exp(self.shocks[z]) * grown)
        gap, usual = following - self.stock, middle_name(self.shocks)
        crossings = np.flatnonzero((gap[:-1] > 0) & (gap[1:] <= 0)) + 1
        if not len(crossings) or (at := crossings[-1]) == len(self.stock) - 1:
            return f"Under {usual} the policy holds no stock inside the grid steady."
        visits = [int(at)]  # The policy may jump across the line of no change, not rest on it.
        while len(visits) < 200 and not np.isnan(following[visits[-1]]):
            visits.append(int(np.abs(self.stock - following[visits[-1]]).argmin()))
        late = visits[len(visits) // 2 :]
        low, high = self.stock[min(late)], self.stock[max(late)]
        if high - low > max(4 * self.problem.grid.step, 0.05 * high):
            return (
                f"Under {usual} the policy fishes in pulses: the stock swings between "
                f"{number(low)} and {number(high)}, with a mean catch of "
                f"{number(float(np.nanmean(self.catch[z, late])))}."
            )
        shares, catch = "", self.catch[z, at : at + 1]
        if len(self.problem.fleets) > 1 and catch > 0:
            fleets = Profits(self.problem).by_fleet(catch, self.stock[at], self.next_stock[z, at])
            shares = f": {listing([f'{f.name} {(f.catch / catch).item():.1%}' for f in fleets])}"
        return (
            f"Under {usual} the policy would hold a stock of about "
            f"{number(self.stock[at])} steady, with a catch of {number(self.catch[z, at])}{shares}."
        )

    def overview(self) -> pd.DataFrame:
        at = np.unique(np.linspace(0, len(self.stock) - 1, 9).round().astype(int))
        middle = "middle" if len(self.shocks) % 2 else "good"
        shown = {"worst": 0, middle: self._middle, "best": -1}
        catches = {f"catch, {word} shock": self.catch[z, at] for word, z in shown.items()}
        if len(self.shocks) == 1:
            return pd.DataFrame(
                {"stock": self.stock[at], "catch": self.catch[0, at], "value": self.value[0, at]}
            )
        value = self.value[self._middle, at]
        return pd.DataFrame({"stock": self.stock[at], **catches, f"value, {middle} shock": value})

    def tables(self) -> dict[str, pd.DataFrame]:
        states = {
            "shock": np.repeat(self.shocks, len(self.stock)),
            "stock": np.tile(self.stock, len(self.shocks)),
        }

        def table(part: object, columns: tuple[str, ...], **first: object) -> pd.DataFrame:
            return pd.DataFrame(first | states | {c: getattr(part, c).ravel() for c in columns})

        columns = ("value", "next_stock", "catch", "profit")
        tables = {"policy": table(self, columns)}
        if self.fleets:
            parts = [table(f, ("catch", "effort", "profit"), fleet=f.name) for f in self.fleets]
            tables["policy_by_fleet"] = pd.concat(parts, ignore_index=True)
        if self.problem.horizon:
            parts = [table(self.in_year(t), columns, year=t) for t in range(self.problem.horizon)]
            tables["policy_by_year"] = pd.concat(parts, ignore_index=True)
        return tables

    def _fields(self) -> dict[str, Any]:
        names = ("stock", "shocks", "value", "next_stock", "catch", "error_bound", "converged")
        options = {"tolerance": self.tolerance, "method": self.method, "choice": self.choice}
        years = [{"value": m.value, "next_stock": m.left, "catch": m.catch} for m in self.plan.seen]
        return {
            "name": self.problem.name,
            "settings": self.problem.model_dump() | options,
            **{name: getattr(self, name) for name in (*names, "sweeps", "grid_error", "fleets")},
            "years": years if self.problem.horizon else None,
        }


def _first_year(plan: Plan) -> dict[str, Any]:
    first = plan.seen[0]
    moves = {"next_stock": first.left, "catch": first.catch, "profit": first.profit}
    return {"plan": plan, "problem": plan.problem, "value": first.value, **moves}


def _shocks(given: Any) -> Floats:
    try:
        shocks = np.array(given, dtype=float)
    except (TypeError, ValueError):
        shocks = np.array(math.nan)
    if shocks.ndim != 1 or not len(shocks) or not (np.abs(shocks) <= 30).all():
        raise InputError(
            f"The shocks cannot be {given!r:.60}. Give logarithms of growth, such as 0.1 for "
            "about 10% more than usual."
        )
    return shocks


class _PolicyRule(HarvestRule):
    """A policy as the rule of one history, which sees the shock."""

    def __init__(self, policy: Policy) -> None:
        self.policy = policy

    def advise(self, estimate: StockEstimate) -> Control:
        stock, shock = estimate.biomass.item(), np.asarray(estimate.shock).item()
        return Control(self.policy._move(stock, shock, estimate.year).catch.item())
