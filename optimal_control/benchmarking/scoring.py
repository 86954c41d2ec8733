"""Tune harvest rules, and measure them and the optimal policy on one problem."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_positive,
    require_whole,
    unannounced,
)
from fishecon.core.text import listing
from fishecon.models.rules.harvest_rule import HarvestRule, NoHistoryError
from fishecon.models.rules.rule_list import RuleSource, as_rule, by_label
from fishecon.models.rules.tunable_rules import (
    ConstantEscapement,
    TunableCatch,
    TunableHarvestRate,
    TunableHockeyStick,
    TunableRule,
)
from fishecon.optimal_control._bellman.grid_error import GRID_TOLERANCE, finer, percent
from fishecon.optimal_control.benchmarking.evaluation import (
    Outlook,
    outlook,
    plan_of,
    present_value,
    sure_profit,
)
from fishecon.optimal_control.benchmarking.rule_comparison import Performance, RuleComparison
from fishecon.optimal_control.benchmarking.simulated import SimulatedRule, simulation_note, worth_of
from fishecon.optimal_control.benchmarking.tuning import tune, tuning_scales
from fishecon.optimal_control.histories import trace
from fishecon.optimal_control.markov_chain import expected, require_on_grid
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profits import Profits
from fishecon.optimal_control.solver import PILED_UP, solve

_BINS = 100
_UNKNOWN = Outlook(**dict.fromkeys(list(Outlook.__annotations__)[:-1], np.nan), settled=True)


def compare(
    problem: HarvestProblem,
    rules: Sequence[RuleSource] | None = None,
    *,
    stock: float | None = None,
    limit: float | None = None,
    years: int = 30,
    seed: int = 0,
) -> RuleComparison:
    """Tune harvest rules, and measure them and the optimal policy on the same problem.

    Parameters
    ----------
    rules
        Harvest rules, text such as ``"fmsy=0.8"``, or functions of ``(stock, available)``. Open
        parameters are tuned. By default they are the problem's own, or else constant escapement,
        constant F, constant catch and the hockey stick. A rule that looks at the year or the last
        TAC is scored by simulation, with a warning. All others are scored exactly.
    stock
        The stock to start from; by default the problem's.
    limit
        The stock to stay above; by default half of the one with the largest surplus.
    years, seed
        The length of the simulated histories and of the near-term risk, and the histories' seed.

    Examples
    --------
    >>> from fishecon.optimal_control import TunableHarvestRate
    >>> result = compare(HarvestProblem.from_toml("hake-northern"), [TunableHarvestRate(f=0.2)])
    >>> result.rules["constant-f"].loss > 1
    True
    """
    if rules is None:
        rules = problem.rules or [
            ConstantEscapement(),
            TunableHarvestRate(),
            TunableCatch(),
            TunableHockeyStick(),
        ]
    if isinstance(rules, str) or not isinstance(rules, Sequence):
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

    economy, opening = Profits(problem), policy.plan.opening(stock)
    best = sure_profit(problem, expected(opening, policy.value))
    top = max(problem.grid.high, float(policy.plan.carried[0].stock.max()))
    bins = np.linspace(problem.grid.low, top, min(_BINS, problem.grid.points - 1) + 1)

    notes = []

    def measure(name: str, rule: HarvestRule | None, tuned: Sequence[str]) -> Performance:
        try:
            plan = policy.plan if rule is None else plan_of(problem, rule)
        except NoHistoryError:
            simulated = SimulatedRule.of(problem, cast(HarvestRule, rule), stock, years)
            values = catches = np.full(policy.value.shape, np.nan)
            each, npv = simulated.values(), float(simulated.values(of_utility=False).mean())
            value, look = float(each.mean()), partial(simulated.outlook, limit, years)
            notes.append(simulation_note(name, each))
        else:
            values = policy.value if rule is None else present_value(plan, economy.utility)
            value, catches = expected(opening, values), plan.seen[0].catch
            npv = expected(opening, present_value(plan)) if problem.utility else value
            look = partial(outlook, plan, stock, limit, years)
        summary, distribution = _UNKNOWN, np.full(len(bins) - 1, np.nan)
        path = policy.follow(stock, shocks[:1]).head(0)
        if np.isfinite(npv):
            summary, stocks, chances = look()
            distribution = np.histogram(stocks.clip(bins[0], bins[-1]), bins, weights=chances)[0]
            path = trace(problem, rule, stock, shocks) if rule else policy.follow(stock, shocks)
        return Performance(
            name=name,
            rule=rule,
            tuned=tuple(tuned),
            value=value,
            npv=npv,
            loss=max(1 - sure_profit(problem, value) / best, 0.0) if best > 0 else np.nan,
            outlook=summary,
            values=values,
            catches=catches,
            distribution=distribution,
            path=path,
        )

    names = by_label(asked, ["optimal"])
    with unannounced():
        tuned = [tune(problem, rule, stock=stock) for rule in asked]
    measured = [
        measure(name, rule, given.open)
        for name, rule, given in zip(names, tuned, asked, strict=True)
    ]
    measured.sort(key=lambda performance: -performance.value)
    result = RuleComparison(
        policy=policy,
        rules={p.name: p for p in (measure("optimal", None, ()), *measured)},
        bins=bins,
        stock=stock,
        limit=limit,
        years=years,
        seed=seed,
    )
    result = replace(result, warnings=(*policy.warnings, *notes, *_warnings(result, best)))
    announce(result.warnings)
    return result


def _warnings(result: RuleComparison, best: float) -> Iterator[FisheconWarning]:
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
        tunable = rule.rule if isinstance(rule.rule, TunableRule) and not capped else None
        if tunable and (ends := tunable.at_ends(rule.tuned, scales)):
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
