"""Reports of decisions under uncertainty."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishecon.analysis import PerformanceStatistics, RuleChoice, StrategyEvaluation
from fishecon.analysis.decision.choice_result import CHOSEN, CLOSED, OPTIMAL, TRUSTING
from fishecon.analysis.mse.scored_rules import ScoredRules
from fishecon.core.text import counted
from fishecon.reports.charts.style import (
    BLUE,
    GREY,
    INK,
    RED,
    Chart,
    by_year,
    level,
    named_line,
    shortened,
)
from fishecon.reports.html.sections import Section, sections

_MARKERS = "os^Dv"
_MOST_PATHS = 6


@sections.register
def _choice(choice: RuleChoice) -> list[Section]:
    roles = [role for role in (CHOSEN, TRUSTING, OPTIMAL) if role in choice.scores]
    roles = roles if CHOSEN in roles else [CLOSED, *roles]
    table = choice.overview()
    table.insert(1, "rule", choice.tables()["rules"]["rule"])
    columns = {"npv": "NPV", "risk": "risk %", "catch": "mean catch", "catch_change": "change %"}
    front = choice.front[["rule", *columns]].rename(columns=columns)
    front[["risk %", "change %"]] = (100 * front[["risk %", "change %"]]).round(1)
    compared = (
        f"{choice.yardstick.describe()} NPV is the mean {choice.worth}, "
        "and change is the catch's mean change between years, over its mean. The best rule for the "
        "estimate was chosen in the same way, but as if the point estimate were the operating "
        "model."
    )
    traded = (
        "No rule here can be bettered on NPV, risk or the steadiness of its catch without losing "
        "on another. They were found by NSGA-II, and then scored on fresh draws. The chosen "
        "rule keeps a margin below the limit, so one here may earn more and just meet it."
    )
    charts = [*_paths(choice, roles[:2]), risk_chart(choice, roles)]
    return [
        Section("The rules compared", [compared], charts, [("Performance statistics", table)]),
        Section(
            "What safety and steady catches cost",
            [traded],
            [front_chart(choice, "risk"), front_chart(choice, "catch_change")],
            [("The Pareto front", front)],
        ),
        *_stock(choice),
    ]


@sections.register
def _evaluation(result: StrategyEvaluation) -> list[Section]:
    names, rows = list(result.scores), result.tables()["rules"]
    text = (
        f"{result.yardstick.describe()} NPV is the mean {result.worth} of "
        f"{counted(result.yardstick.years, 'year')}, and change is the catch's mean change between "
        "years, over its mean. Every rule meets the same stocks and the same random numbers."
    )
    charts = [npv_chart(result), tradeoff_chart(result), risk_chart(result, names)]
    found = [
        Section(
            "The rules compared", [text], charts, [("Performance statistics", result.overview())]
        )
    ]
    if rows["refits_tried"].any():
        columns = {
            "refits_tried": "refits",
            "refits_at_bound": "on a bound",
            "refits_not_converged": "not settled",
            "refits_no_fit": "no stock",
            "status_ratio": "final B/Bmsy, estimated over true",
        }
        table = rows.loc[rows["refits_tried"] > 0, ["rule", *columns]].rename(columns=columns)
        text = (
            "Each year's catch and indices are added to the real data, and the model is refitted "
            "by least squares. A fixed catch and the Nash effort need no refit."
        )
        found.append(Section("The yearly refits", [text], tables=[("Refits", table)]))
    shown = sorted(names, key=lambda name: name != result.best)[:_MOST_PATHS]
    return [
        *found,
        Section("Each rule's future", charts=_paths(result, shown)),
        *_stock(result),
    ]


def _stock(result: ScoredRules) -> list[Section]:
    checks = sections(result.diagnostics) if result.diagnostics else []
    return [*sections(result.fit), *checks]


def _paths(result: ScoredRules, names: Sequence[str]) -> list[Chart]:
    return [path_chart(result, name, q) for name in names for q in ("b_over_bmsy", "catch")]


def path_chart(result: ScoredRules, name: str, quantity: str) -> Chart:
    """B/Bmsy or the catch by year under one rule, on a scale that all the rules share."""
    rows, yearly = result.yearly[result.yearly["rule"] == name], result.yearly
    label = "Catch" if quantity == "catch" else "B/Bmsy"
    top = max(yearly[f"{quantity}_upper"].quantile(0.95), rows[quantity].max())

    def draw(axes: Axes) -> None:
        lower, upper = rows[f"{quantity}_lower"], rows[f"{quantity}_upper"]
        axes.fill_between(rows["year"], lower, upper, color=BLUE, alpha=0.18, lw=0, label="5-95%")
        axes.plot(rows["year"], rows[quantity], color=BLUE, linewidth=2, label="median")
        if quantity == "catch":
            level(axes, result.fit.reference_points.msy, "MSY")
        else:
            axes.axhline(result.yardstick.limit, color=RED, linewidth=1.2, label="limit")
        by_year(axes, label)
        if top > 0:
            axes.set_ylim(0, max(1.15 * top, min(axes.get_ylim()[1], 1.5 * top)))

    when = "Taken during each year." if quantity == "catch" else "At the end of each year."
    return Chart(f"{label}: {name}", when, draw, 2.6)


def risk_chart(result: ScoredRules, names: Sequence[str]) -> Chart:
    """Each year's chance of ending below the limit."""

    def draw(axes: Axes) -> None:
        for i, name in enumerate(names):
            rows = result.yearly[result.yearly["rule"] == name]
            axes.plot(rows["year"], 100 * rows["risk"], linewidth=2, **named_line(i, name))
        by_year(axes, "Below the limit (%)")
        axes.set_ylim(0, max(axes.get_ylim()[1], 120 * result.risk))
        if result.yardstick.measure == "worst-year":
            level(axes, 100 * result.risk, "allowed")

    return Chart("Risk by year", "The chance of ending each year below the limit.", draw, 3.6)


def _mark(axes: Axes, scores: Mapping[str, PerformanceStatistics], across: str) -> None:
    for i, (name, score) in enumerate(scores.items()):
        style = named_line(i, name, linestyle="", marker=_MARKERS[i % len(_MARKERS)])
        x = 100 * getattr(score, across)
        axes.plot(x, score.npv, markersize=8, markeredgecolor=INK, clip_on=False, **style)


def front_chart(choice: RuleChoice, across: str) -> Chart:
    """The Pareto front's NPV against its risk, or against the change in its catch."""
    front: pd.DataFrame = choice.front
    safe = front["risk"] <= choice.risk
    marked = {r: choice.scores[r] for r in (CHOSEN, TRUSTING, OPTIMAL) if r in choice.scores}
    label = "Risk (%)" if across == "risk" else "Change in catch between years (%)"

    def draw(axes: Axes) -> None:
        for rows, fill, name in ((safe, GREY, "within the risk"), (~safe, "none", "beyond it")):
            if rows.any():
                x, y = 100 * front.loc[rows, across], front.loc[rows, "npv"]
                axes.scatter(x, y, 18, facecolors=fill, edgecolors=GREY, label=name, clip_on=False)
        _mark(axes, marked, across)
        if across == "risk":
            axes.axvline(100 * choice.risk, color=RED, linewidth=1.2, label="allowed")
        axes.set(xlabel=label, ylabel="NPV", xlim=(0, None))

    title = "NPV against risk" if across == "risk" else "NPV against unsteady catches"
    return Chart(title, "Each small point is a rule on the front.", draw, 3.8)


def tradeoff_chart(result: StrategyEvaluation) -> Chart:
    """Each rule's mean NPV against its risk."""

    def draw(axes: Axes) -> None:
        for score in result.scores.values():
            axes.plot([100 * score.risk_lower, 100 * score.risk_upper], [score.npv] * 2, color=GREY)
        _mark(axes, result.scores, "risk")
        axes.axvline(100 * result.risk, color=RED, linewidth=1.2, label="allowed")
        axes.set(xlabel="Risk (%)", ylabel="Mean NPV", xlim=(0, None))

    return Chart("NPV against risk", "The lines are 95% intervals of Monte Carlo error.", draw, 3.6)


def npv_chart(result: StrategyEvaluation) -> Chart:
    """Each rule's NPV, with its spread over the runs."""
    scores, rows = list(result.scores.values()), np.arange(len(result.scores))

    def draw(axes: Axes) -> None:
        lower, upper = [s.npv_lower for s in scores], [s.npv_upper for s in scores]
        axes.hlines(rows, lower, upper, color=BLUE, alpha=0.35, linewidth=7, label="5-95%")
        axes.plot([s.npv for s in scores], rows, "o", color=INK, label="mean")
        axes.set_yticks(rows, [shortened(name) for name in result.scores])
        axes.set(xlabel="NPV", ylim=(len(rows) - 0.5, -0.5))
        axes.locator_params(axis="x", nbins=5)

    return Chart("NPV", "Over the runs.", draw, max(3.6, 0.3 * len(rows)))
