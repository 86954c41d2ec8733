"""The report of the main job."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishecon.analysis import Analysis
from fishecon.analysis.optimum.intervals import LABELS, CarriedUncertainty
from fishecon.core.text import counted, number
from fishecon.equilibria.solution import MEANINGS
from fishecon.reports.charts.style import BLUE, GREY, INK, Chart, bars, by_year, level
from fishecon.reports.equilibria.solution_report import STYLES, game_terms, stock_under
from fishecon.reports.html.sections import Section, sections
from fishecon.reports.optimal_control.policy_report import TIMING, policy_chart

_OUTLOOK_YEARS = 20
_OF_THE_STOCK = ("msy", "b_msy", "b_over_bmsy", "catch", "value")


@sections.register
def _analysis(analysis: Analysis) -> list[Section]:
    checks = sections(analysis.diagnostics) if analysis.diagnostics else []
    effort = [_with_intervals(section, analysis, economic=True) for section in _effort(analysis)]
    advice = _with_intervals(_advice(analysis), analysis, economic=False)
    return [*sections(analysis.fit), *checks, *effort, advice]


def _effort(analysis: Analysis) -> list[Section]:
    economics, solutions = analysis.economics, analysis.equilibria
    if economics is None or solutions is None:
        return []
    meanings = "; ".join(f"under {concept}, {meaning}" for concept, meaning in MEANINGS.items())
    steady = analysis.tables()["steady_states"].assign(state=["MSY", "MEY", "open access"])
    tables = [("Solutions", analysis.overview()), ("Steady states, a year", steady)]
    alone = solutions["nash"]
    vessels = alone.game.fleet.vessels
    if vessels.to_frame().duplicated(["catchability", "daily_cost"]).sum() < len(vessels) - 1:
        efforts = {str(concept): solved.effort for concept, solved in solutions.items()}
        tables.append(("Effort by vessel", pd.DataFrame({"vessel": alone.vessels, **efforts})))
        likeness = "The steady states and the policy treat the fleet as one."
    else:
        likeness = "The vessels are identical, so an agreement does as well as a manager."
    paragraphs = [
        f"{meanings[0].upper()}{meanings[1:]}. {game_terms(alone)} {likeness}",
        f"The price is {number(economics.price)} a unit of catch, the cost "
        f"{number(economics.cost)} a unit of effort, and catchability "
        f"{number(economics.catchability)}.",
    ]
    charts = [effort_comparison(analysis), stock_under([*solutions.values()], analysis.advice.year)]
    return [Section("Effort", paragraphs, charts, tables)]


def _advice(analysis: Analysis) -> Section:
    policy, advice = analysis.policy, analysis.advice
    goal = "profit" if analysis.economics else "catch"
    paragraphs = [
        f"{TIMING} It maximises expected {goal}, discounted at "
        f"{number(100 * analysis.discount_rate)}% a year, which from the stock of "
        f"{number(advice.stock)} expected at the start of {advice.year} comes to "
        f"{number(advice.value)}. It puts no price on unsteady catches and no limit on the fleet, "
        "so it closes the fishery when the stock is low and fishes hard when it is high.",
        analysis.shock_method,
        policy.findings()[-1],
    ]
    charts = [
        *(policy_chart(policy, name, now=advice.stock) for name in ("catch", "next_stock")),
        *(outlook_chart(analysis, name) for name in ("stock", "catch")),
    ]
    return Section("Harvest policy", paragraphs, charts)


def _with_intervals(section: Section, analysis: Analysis, *, economic: bool) -> Section:
    """A section, with the intervals of its own figures."""
    if (carried := analysis.uncertainty) is None:
        return section
    text = (
        f"For the intervals, all was solved again for {counted(len(carried.draws), 'draw')} "
        f"of the {carried.method}. They say where a figure would lie if the true stock were known. "
        "The model, and any price and cost, are still taken as right."
    )
    own = [(name in _OF_THE_STOCK) != economic for name in carried.intervals]
    charted = ("mey", "cost_of_noncooperation") if economic else ("catch", "msy")
    return replace(
        section,
        paragraphs=[*section.paragraphs, text],
        charts=[
            *section.charts,
            *(spread_chart(carried, n) for n in charted if n in carried.intervals),
        ],
        tables=[*section.tables, ("Intervals", carried.overview()[own])],
    )


def spread_chart(carried: CarriedUncertainty, name: str) -> Chart:
    """One figure's draws, with its estimate and its interval."""
    draws, estimate = carried.draws[name].dropna().to_numpy(), carried.estimates[name]
    low, high = carried.intervals[name]
    first, last = min(low, estimate), max(high, estimate)
    room = (last - first or abs(last) or 1.0) / 4
    ends = max(first - room, min(draws.min(), first)), last + room
    label = LABELS[name][0].upper() + LABELS[name][1:]

    def draw(axes: Axes) -> None:
        axes.axvspan(low, high, color=BLUE, alpha=0.12, linewidth=0, label="95% interval")
        axes.hist(draws.clip(*ends), 24, range=ends, color=BLUE)
        axes.axvline(estimate, color=INK, linewidth=2, label="estimate")
        axes.set(xlabel=label, ylabel="Draws")

    beyond = ((draws < ends[0]) | (draws > ends[1])).any()
    return Chart(label, "The end bars also hold any draws beyond them." * int(beyond), draw, 2.6)


def effort_comparison(analysis: Analysis) -> Chart:
    """Total effort under each solution, beside the steady states and the latest on record."""

    def draw(axes: Axes) -> None:
        shown: dict[str, tuple[float, str]] = {}
        series = analysis.fit.series
        if series.effort is not None and len(series.fleets) == 1:
            last = np.flatnonzero(~np.isnan(series.effort))[-1]
            shown[f"observed, {series.year[last]}"] = (series.effort[last], INK)
        for concept, solved in (analysis.equilibria or {}).items():
            shown[concept] = (solved.effort.sum(), STYLES[concept][0])
        if analysis.economics is not None:
            points = analysis.economics.reference_points
            states = {"open access": points.open_access, "MSY": points.msy, "MEY": points.mey}
            shown |= {name: (state.effort, GREY) for name, state in states.items()}
        efforts, colours = zip(*shown.values(), strict=True)
        bars(axes, list(shown), np.array(efforts), colours)
        axes.set(xlabel="Total effort a year", xlim=(0, None))

    return Chart("Effort compared", "The three solutions, and the steady states in grey.", draw)


def outlook_chart(analysis: Analysis, quantity: str) -> Chart:
    """The stock or the catch: its history, then its future under the policy."""
    fit, ahead = analysis.fit, analysis.outlook.head(_OUTLOOK_YEARS)
    points = fit.reference_points
    past, mark, name = {
        "stock": (fit.biomass, points.b_msy, "Bmsy"),
        "catch": (fit.series.catch, points.msy, "MSY"),
    }[quantity]

    def draw(axes: Axes) -> None:
        axes.plot(fit.series.year[0] + np.arange(len(past)), past, color=INK, label="past")
        axes.plot(ahead["year"], ahead[quantity], color=BLUE, label="policy")
        lower, upper = ahead[f"{quantity}_lower"], ahead[f"{quantity}_upper"]
        axes.fill_between(ahead["year"], lower, upper, color=BLUE, alpha=0.18, linewidth=0)
        level(axes, mark, name)
        by_year(axes, quantity.title())

    return Chart(
        f"{quantity.title()} under the policy",
        "The mean, and the 5-95% range that the shocks alone produce.",
        draw,
    )
