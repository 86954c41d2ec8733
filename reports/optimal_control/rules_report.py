"""The report of harvest rules against the optimal policy."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fishecon.core.text import counted, number
from fishecon.models.stocks.shocks import middle_name
from fishecon.optimal_control import Performance, RuleComparison
from fishecon.reports.charts.style import BLUE, GREY, Chart, bars, by_year, level, named_line
from fishecon.reports.html.sections import Section, sections
from fishecon.reports.optimal_control.policy_report import STOCK_AXIS, thinned, timing, value_label


def _lines(
    axes: Axes, result: RuleComparison, line: Callable[[Performance], tuple[ArrayLike, ArrayLike]]
) -> None:
    for count, rule in enumerate(result.rules.values()):
        axes.plot(*line(rule), **named_line(count, rule.name))


def _losses(result: RuleComparison) -> Chart:
    def draw(axes: Axes) -> None:
        rules = [r for r in result.rules.values() if r.rule and np.isfinite(r.loss)]
        losses = np.array([round(100 * rule.loss, 2) for rule in rules])
        bars(axes, [rule.name for rule in rules], losses, BLUE)
        axes.set(xlabel="% of the optimum lost", xlim=(0, 1.2 * losses.max(initial=1.0)))

    return Chart("What each rule loses", f"From a stock of {number(result.stock)}.", draw)


def _distribution(result: RuleComparison) -> Chart:
    def draw(axes: Axes) -> None:
        _lines(axes, result, lambda rule: (result.bins[1:], 100 * rule.distribution.cumsum()))
        axes.axvline(result.limit, color=GREY, linestyle="--", linewidth=1.2, label="limit")
        axes.set(xlabel="Stock", ylabel="% of years below it", xlim=(0, None))

    period = "Over the horizon" if result.policy.problem.horizon else "In the long run"
    return Chart("Where the stock lies", f"{period}; a line further right is safer.", draw)


def _functions(result: RuleComparison, quantity: str) -> Chart:
    policy = result.policy
    shown, z = thinned(policy.stock), len(policy.shocks) // 2
    title, label = (
        ("Catch", "Catch") if quantity == "catches" else ("Value", value_label(policy.problem))
    )

    def draw(axes: Axes) -> None:
        _lines(axes, result, lambda rule: (policy.stock[shown], getattr(rule, quantity)[z, shown]))
        axes.set(xlabel=STOCK_AXIS, ylabel=label, xlim=(0, None))
        if quantity == "values" and not policy.problem.utility and np.max(policy.value[z]) > 0:
            axes.set_ylim(0, 1.05 * np.max(policy.value[z]))  # Ruinous rules run off the chart.

    return Chart(f"{title} under each rule", f"Under {middle_name(policy.shocks)}.", draw)


def _paths(result: RuleComparison, quantity: str) -> Chart:
    def draw(axes: Axes) -> None:
        _lines(axes, result, lambda rule: (rule.path["year"], rule.path[quantity]))
        if quantity == "stock":
            level(axes, result.limit, "limit")
        by_year(axes, quantity.title())

    return Chart(f"Simulated {quantity}", f"One run of shocks, from seed {result.seed}.", draw)


def _risks(result: RuleComparison) -> pd.DataFrame:
    soon = f"below the limit within {counted(result.years, 'year')}, %"
    return pd.DataFrame(
        {
            "rule": rule.name,
            "parameters": rule.describe(),
            "stock, 5%": rule.outlook.stock_lower,
            "stock, 95%": rule.outlook.stock_upper,
            soon: round(100 * rule.outlook.risk_soon, 2),
            "yearly change in catch, %": round(100 * rule.outlook.catch_change, 2),
        }
        for rule in result.rules.values()
    )


@sections.register
def _comparison(result: RuleComparison) -> list[Section]:
    terms = (
        "Every rule keeps to the problem's catch limits. Open parameters are tuned for value "
        "alone, so read the risk beside it. The figures are computed on the grid. Only a rule that "
        "looks at the year or the last TAC is simulated, and it has no policy function."
    )
    tables = [("Performance", result.overview()), ("Parameters and risk", _risks(result))]
    functions = [_functions(result, quantity) for quantity in ("catches", "values")]
    return [
        Section("Rules", [terms], [_losses(result), _distribution(result)], tables),
        Section("Policy functions", [timing(result.policy.problem)], functions),
        Section("Simulated paths", charts=[_paths(result, q) for q in ("stock", "catch")]),
    ]
