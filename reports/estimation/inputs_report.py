"""The reports of recruitment curves and economic inputs."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.estimation import CatchabilityFit, EconomicFit, RecruitmentFit
from fishecon.reports.charts.rankings import NAMED_VESSELS
from fishecon.reports.charts.style import BLUE, GREY, INK, LINES, PALETTE, Chart, bars, by_year
from fishecon.reports.html.sections import Section, sections


@sections.register
def _recruitment(fit: RecruitmentFit) -> list[Section]:
    def curves(axes: Axes) -> None:
        ssb = np.linspace(0, 1.1 * fit.ssb.max(), 300)[1:]
        for i, (name, curve) in enumerate(fit.fits.items()):
            style, width = ("-", 2.2) if name == fit.model else (LINES[1 + i % 3], 1.1)
            axes.plot(ssb, curve(ssb), style, color=PALETTE[i], linewidth=width, label=name)
        axes.plot(fit.ssb, fit.recruits, "o", color=INK, markersize=4)
        axes.set(
            xlabel="Spawning stock",
            ylabel="Recruits",
            xlim=(0, None),
            ylim=(0, 1.15 * fit.recruits.max()),
        )

    def residuals(axes: Axes) -> None:
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.plot(fit.year, fit.residuals, "o", color=BLUE, markersize=4.5)
        by_year(axes, "Log residual", from_zero=False)

    charts = [
        Chart("Recruitment curves", "Median recruitment; the chosen curve is solid.", curves),
        Chart("Residuals", "Of the chosen curve, by year of spawning.", residuals),
    ]
    return [Section("Curves", [], charts, [("Best first", fit.overview())])]


@sections.register
def _economic(fit: EconomicFit) -> list[Section]:
    explained, *drivers = fit.data.columns[:-1]
    across = drivers[0] if len(drivers) == 1 else "fitted"

    def draw(axes: Axes) -> None:
        data = fit.data.sort_values(across)
        axes.plot(data[across], data[explained], "o", color=INK, markersize=4, label="observed")
        axes.plot(data[across], data["fitted"], color=BLUE, label="fitted")
        axes.set(xlabel=across.title(), ylabel=explained.title())

    chart = Chart(fit.subject.capitalize(), "The observations against the fit.", draw)
    return [Section("Fit", [], [chart], [("Estimates", fit.overview())])]


@sections.register
def _catchability(fit: CatchabilityFit) -> list[Section]:
    order = np.argsort(-fit.power, kind="stable")[:NAMED_VESSELS]

    def draw(axes: Axes) -> None:
        bars(axes, list(fit.vessels["name"][order]), fit.power[order], BLUE)
        axes.set(xlabel="Relative fishing power", xlim=(0, None))

    caption = f"Against the fleet's mean, for the strongest {len(order)}."
    chart = Chart("Fishing power", caption, draw, max(3.3, 0.2 * len(order)))
    return [Section("Vessels", [], [chart], [("By vessel", fit.overview())])]
