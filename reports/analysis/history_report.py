"""The reports of a calibration and of a counterfactual."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.analysis import Calibration, Counterfactual
from fishecon.reports.charts.style import BLUE, GREY, INK, RED, Chart, by_year, level, named_line
from fishecon.reports.html.sections import Section, sections
from fishecon.reports.optimal_control.policy_report import timing


@sections.register
def _calibration(result: Calibration) -> list[Section]:
    def stock(axes: Axes) -> None:
        axes.plot(result.year, result.biomass, "o", color=INK, markersize=4, label="observed")
        axes.plot(result.year, result.tracked, color=BLUE, label="with shocks")
        axes.plot(result.year, result.deterministic, "--", color=RED, label="without")
        by_year(axes, "Biomass")

    def shocks(axes: Axes) -> None:
        for state in result.shocks.values:
            axes.axhline(state, color=GREY, linewidth=0.4)
        axes.plot(result.year, result.residuals, "o", color=INK, markersize=4, label="residual")
        axes.plot(result.year, result.path, color=BLUE, label="nearest state")
        by_year(axes, "Shock to log growth", from_zero=False)

    def errors(axes: Axes) -> None:
        tried = result.candidates
        axes.plot(tried["states"], 100 * tried["error"], "o-", color=BLUE, label="best span")
        axes.plot(result.shocks.states, 100 * result.error, "s", color=RED, label="chosen")
        level(axes, 100 * result.tolerance, "tolerance")
        axes.set(xlabel="States", ylabel="Tracking error, %", ylim=(0, None))
        axes.set_xticks(tried["states"])

    text = (
        "The fit is run forward from the first biomass on the observed catches, and is never put "
        "back on the data. The chain is the smallest that follows the series and keeps the "
        "residuals' variance, unless you set its size."
    )
    charts = [
        Chart("The stock, replayed", "On the observed catches.", stock),
        Chart("Shocks", "The grey lines are the states of the chain.", shocks),
        Chart("How many states", "Root mean square error of the replay.", errors),
    ]
    return [Section("Tracking", [text], charts, [("Chains that were tried", result.overview())])]


@sections.register
def _counterfactual(result: Counterfactual) -> list[Section]:
    def chart(quantity: str, title: str, caption: str) -> Chart:
        def draw(axes: Axes) -> None:
            for name, colour, style in (("observed", INK, "o-"), ("optimal", BLUE, "s--")):
                values = getattr(getattr(result, name), quantity)
                axes.plot(result.year, values, style, color=colour, markersize=3, label=name)
            for i, (name, ruled) in enumerate(result.rules.items(), start=1):
                axes.plot(result.year, getattr(ruled, quantity), **named_line(i, name))
            by_year(axes, title, from_zero=quantity != "profit")

        return Chart(title, caption, draw)

    def shocks(axes: Axes) -> None:
        axes.bar(result.year, 100 * np.expm1(result.shocks), color=BLUE)
        by_year(axes, "Growth against the usual, %", from_zero=False)

    charts = [
        chart("stock", "Stock", "At the start of each year."),
        chart("catch", "Catch", "Of all the fleets."),
        chart("profit", "Profit", "Undiscounted, at the problem's prices and costs."),
        Chart("Shocks", "Inferred from the series, but for the year that it cannot show.", shocks),
    ]
    text = f"{timing(result.policy.problem)} It never sees a later year's shock."
    return [Section("History", [text], charts, [("Totals", result.overview())])]
