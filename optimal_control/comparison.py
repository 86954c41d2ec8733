"""Harvest rules beside the optimal policy: what each loses, risks and steadies."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, freeze_arrays
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_positive,
    require_whole,
    unannounced,
)
from fishecon.core.results import Result
from fishecon.core.text import listing, number
from fishecon.optimal_control.accuracy import GRID_TOLERANCE, finer, percent
from fishecon.optimal_control.economy import Economy, distinct
from fishecon.optimal_control.evaluation import (
    Outlook,
    as_rule,
    obey,
    outlook,
    plan_of,
    present_value,
    sure_profit,
    tune,
    tuning_scales,
    worth_of,
)
from fishecon.optimal_control.feasibility import States
from fishecon.optimal_control.functions import Function
from fishecon.optimal_control.plan import Moves, Plan, expected, require_on_grid, trace
from fishecon.optimal_control.policy import Policy
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.rules import (
    ConstantCatch,
    ConstantEscapement,
    ConstantF,
    HockeyStick,
    Rule,
)
from fishecon.optimal_control.solver import PILED_UP, solve

_BINS = 100
_UNKNOWN = Outlook(**dict.fromkeys(list(Outlook.__annotations__)[:-1], np.nan), settled=True)


@dataclass(frozen=True, kw_only=True, eq=False)
class Performance:
    """How the optimal policy or one rule does from the starting stock.

    Attributes
    ----------
    rule, tuned
        The rule with all its parameters (None for the optimum), and those that were tuned.
    value, npv
        What the manager maximises, and expected discounted profit. They differ only under risk
        aversion. Both are -inf for a rule that can reach an excluded state.
    loss
        The share of the optimum that is lost; under risk aversion, of the sure profit it is worth.
    values, catches
        The value and the catch at each state of the grid, indexed [shock, stock].
    distribution
        The long-run chance of a stock in each interval of the comparison's `bins`.
    path
        One simulated history, under the same shocks as the others.
    """

    name: str
    rule: Rule | None
    tuned: tuple[str, ...]
    value: float
    npv: float
    loss: float
    outlook: Outlook
    values: Floats
    catches: Floats
    distribution: Floats
    path: pd.DataFrame

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def parameters(self) -> dict[str, float | None]:
        """The rule's parameters."""
        return self.rule.parameters if self.rule else {}

    def describe(self) -> str:
        """The parameters in words."""
        return ", ".join(f"{k} {number(v or 0.0, 3)}" for k, v in self.parameters.items())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison(Result):
    """The optimal policy and some harvest rules on one problem.

    Attributes
    ----------
    rules
        Each one's performance by name: ``"optimal"`` first, then the rules from best to worst.
    stock, limit, years, seed
        As given to `compare`, or its defaults.
    """

    policy: Policy
    rules: dict[str, Performance]
    bins: Floats
    stock: float
    limit: float
    years: int
    seed: int

    @property
    def title(self) -> str:
        return f"{self.policy.problem.name}: harvest rules against the optimal policy"

    def findings(self) -> list[str]:
        optimal, *others = self.rules.values()
        measure = "sure profit that it is worth" if self.policy.problem.utility else "optimum"
        found = [
            f"From a stock of {number(self.stock)}, the optimal policy has an expected NPV of "
            f"{number(optimal.npv)}."
        ]
        for rule in others:
            terms = f"{'tuned: ' * bool(rule.tuned)}{rule.describe()}"
            name = f"{rule.name} ({terms})" if terms else rule.name
            if np.isfinite(rule.value):
                risk = f", at a risk of {rule.outlook.risk:.0%}" * (rule.outlook.risk >= 0.005)
                lost = f"loses {percent(rule.loss)} of the {measure}"
                if np.isnan(rule.loss):
                    lost = f"has an expected NPV of {number(rule.npv)}"
                found.append(f"The rule {name} {lost}{risk}.")
            else:
                found.append(f"The rule {name} cannot be kept up.")
        if any(fleet.weight != 1 for fleet in self.policy.problem.fleets):
            found.append("NPV weighs the fleets' profits, so it is not what the fleets earn.")
        period = "over the horizon" if self.policy.problem.horizon else "in the long run"
        return [
            *found,
            f"Risk is the share of years, {period}, that end with a stock below "
            f"{number(self.limit)}. The stock, catch and its variation (CV) are {period} too. "
            "Every policy knows the stock exactly.",
            self.policy.findings()[-1],
        ]

    def overview(self) -> pd.DataFrame:
        rows = [
            (r.name, r.npv, _share(r.loss), o.stock, _share(o.risk), o.catch, _share(o.catch_cv))
            for r, o in ((r, r.outlook) for r in self.rules.values())
        ]
        columns = ["rule", "NPV", "lost %", "mean stock", "risk %", "mean catch", "catch CV %"]
        return pd.DataFrame(rows, columns=columns)

    def tables(self) -> dict[str, pd.DataFrame]:
        rules = self.rules.values()
        edges = {"stock_from": self.bins[:-1], "stock_to": self.bins[1:]}
        chances = [pd.DataFrame({"rule": r.name, **edges, "chance": r.distribution}) for r in rules]
        return {
            "rules": pd.DataFrame([_row(r) | {"parameters": r.describe()} for r in rules]),
            "distribution": pd.concat(chances, ignore_index=True),
            "paths": pd.concat([r.path.assign(rule=r.name) for r in rules], ignore_index=True),
            **self.policy.tables(),
        }

    def _fields(self) -> dict[str, Any]:
        rules = [
            _row(r)
            | {"tuned": r.tuned, "distribution": r.distribution, "path": r.path.to_dict("list")}
            for r in self.rules.values()
        ]
        terms = {name: getattr(self, name) for name in ("stock", "limit", "years", "seed", "bins")}
        own = {name: value for name, value in terms.items() if name != "bins"}
        settings = self.policy.recorded_settings() | {"comparison": own}
        return self.policy._fields() | {
            "settings": settings,
            "comparison": terms | {"rules": rules},
        }


def compare(
    problem: HarvestProblem,
    rules: Sequence[Rule | Function] | None = None,
    *,
    stock: float | None = None,
    limit: float | None = None,
    years: int = 30,
    seed: int = 0,
) -> Comparison:
    """Tune harvest rules, and measure them and the optimal policy on the same problem.

    Parameters
    ----------
    rules
        Rules, or functions of ``(stock, available)`` that return the catch. Open parameters are
        tuned. By default they are the problem's own, or else constant escapement, constant F,
        constant catch and the hockey stick.
    stock
        The stock to start from; by default the problem's.
    limit
        The stock to stay above; by default half of the one with the largest surplus.
    years, seed
        The length of the simulated histories and of the near-term risk, and the histories' seed.
        Only the histories are random.

    Examples
    --------
    >>> from fishecon.optimal_control import ConstantF
    >>> result = compare(HarvestProblem.from_toml("hake-northern"), [ConstantF(f=0.2)])
    >>> result.rules["constant-f"].loss > 1
    True
    """
    if rules is None:
        rules = problem.rules or [ConstantEscapement(), ConstantF(), ConstantCatch(), HockeyStick()]
    if isinstance(rules, Rule) or not isinstance(rules, Sequence):
        raise InputError("rules should be a list, even of one rule. Put it in square brackets.")
    asked = [as_rule(rule) for rule in rules]
    stock = require_on_grid(problem, problem.start if stock is None else stock)
    limit = problem.largest_surplus[0] / 2 if limit is None else require_positive("limit", limit)
    years = min(require_whole("years", years, 1, 1000), problem.horizon or 1000)
    shocks = problem.shocks.path(years, require_whole("seed", seed, 0, 2**63))
    problem = problem.on_points(problem.grid.points).replace(initial_stock=stock)
    with unannounced():
        policy = solve(problem, choice="continuous")
    policy.project(stock, years=1)  # Refuses an excluded stock.

    economy, opening = Economy(problem), policy.plan.opening(stock)
    best = sure_profit(problem, expected(opening, policy.value))
    top = max(problem.grid.high, float(policy.plan.carried[0].stock.max()))
    bins = np.linspace(problem.grid.low, top, min(_BINS, problem.grid.points - 1) + 1)

    def measure(name: str, plan: Plan, rule: Rule | None, tuned: Sequence[str]) -> Performance:
        values = policy.value if rule is None else present_value(plan, economy.utility)
        value = expected(opening, values)
        npv = expected(opening, present_value(plan)) if problem.utility else value
        summary, distribution = _UNKNOWN, np.full(len(bins) - 1, np.nan)
        path = policy.follow(stock, shocks[:1]).head(0)
        if np.isfinite(npv):
            summary, stocks, chances = outlook(plan, stock, limit, years)
            distribution = np.histogram(stocks.clip(bins[0], bins[-1]), bins, weights=chances)[0]
            if rule is None:
                path = policy.follow(stock, shocks)
            else:
                path = trace(problem, partial(_move, economy, rule), stock, shocks)
        return Performance(
            name=name,
            rule=rule,
            tuned=tuple(tuned),
            value=value,
            npv=npv,
            loss=max(1 - sure_profit(problem, value) / best, 0.0) if best > 0 else np.nan,
            outlook=summary,
            values=values,
            catches=plan.seen[0].catch,
            distribution=distribution,
            path=path,
        )

    names = distinct([f"{r.label} rule" if r.label == "optimal" else r.label for r in asked])
    tuned = [tune(problem, rule, stock=stock) for rule in asked]
    measured = [
        measure(name, plan_of(problem, rule), rule, given.open)
        for name, rule, given in zip(names, tuned, asked, strict=True)
    ]
    measured.sort(key=lambda performance: -performance.value)
    result = Comparison(
        policy=policy,
        rules={p.name: p for p in (measure("optimal", policy.plan, None, ()), *measured)},
        bins=bins,
        stock=stock,
        limit=limit,
        years=years,
        seed=seed,
    )
    result = replace(result, warnings=(*policy.warnings, *_doubts(result, best)))
    announce(result.warnings)
    return result


def _move(economy: Economy, rule: Rule, stock: float, shock: float, year: int) -> Moves:
    return obey(economy, rule, States.seen(economy.problem, np.array([stock]), np.array([shock])))


def _doubts(result: Comparison, best: float) -> Iterator[FisheconWarning]:
    problem, (_, *rules) = result.policy.problem, result.rules.values()
    fine, scales = finer(problem), tuning_scales(problem)
    if best <= 0:
        yield FisheconWarning(
            "unprofitable",
            "Even the optimal policy makes no profit, so losses are not given as shares of it. "
            "Check the prices and costs.",
        )
    for rule in rules:
        if not np.isfinite(rule.value):
            cause = "a year without income" if np.isfinite(rule.npv) else "an excluded state"
            yield FisheconWarning(
                "infeasible_rule",
                f"The rule {rule.name} can lead to {cause}"
                f"{', whatever parameters were tried' * bool(rule.tuned)}. To score it, "
                + ("raise utility.base_income." if np.isfinite(rule.npv) else 'use "relax".'),
            )
            continue
        for chance, end, effect in (
            (rule.outlook.at_grid_low, "bottom", "shields it from a collapse. Lower grid.low"),
            (rule.outlook.at_grid_high, "top", "forces catches on it. Raise grid.high"),
        ):
            if chance >= PILED_UP:
                yield FisheconWarning(
                    "grid_edge",
                    f"The rule {rule.name} leaves the stock at the {end} of the grid in "
                    f"{chance:.0%} of years, where the grid {effect} to see its full effect.",
                )
        if rule.rule is not None and best > 0:
            again = sure_profit(problem, worth_of(fine, rule.rule, result.stock))
            if (moved := abs(again - sure_profit(problem, rule.value)) / best) > GRID_TOLERANCE:
                yield FisheconWarning(
                    "coarse_grid",
                    f"A finer grid moves the value of the rule {rule.name} by {percent(moved)} of "
                    "the optimum. Raise grid.points (--points).",
                )
        # Under a cap, asking for ever more changes nothing.
        capped = rule.outlook.catch_upper >= 0.999 * (problem.catch.max or np.inf)
        if rule.rule and not capped and (ends := rule.rule.at_ends(rule.tuned, scales)):
            yield FisheconWarning(
                "at_bound",
                f"The tuned {listing(ends)} of the rule {rule.name} is at an end of the range "
                "searched. Try a value beyond it.",
            )
    if slow := [name for name, rule in result.rules.items() if not rule.outlook.settled]:
        yield FisheconWarning(
            "not_converged",
            f"Under {listing(slow)} the stock's distribution was still drifting after "
            "thousands of years. Rely on the near-term risk, not the long-run figures.",
        )


def _row(rule: Performance) -> dict[str, Any]:
    figures = {name: getattr(rule, name) for name in ("parameters", "npv", "value", "loss")}
    return {"rule": rule.name, **figures, **asdict(rule.outlook)}


def _share(fraction: float) -> float:
    return round(100 * fraction, 2)
