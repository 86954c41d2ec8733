"""Charts of a fitted stock."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.estimation import GrowthFit, ProductionFit
from fishecon.reports.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PALETTE,
    RED,
    SKY,
    YELLOW,
    Chart,
    by_year,
    level,
)

_MARKERS = "os^Dv<>"


def status_charts(fit: ProductionFit | GrowthFit) -> list[Chart]:
    """The Kobe plot, and the history of biomass and catch."""
    history, points, year = fit.tables()["trajectory"], fit.reference_points, fit.series.year

    def kobe(axes: Axes) -> None:
        known = history.dropna(subset="b_over_bmsy")
        b, f, when = (known[name].to_numpy() for name in ("b_over_bmsy", "f_over_fmsy", "year"))
        right, top = max(2.0, 1.15 * b.max()), max(2.0, 1.18 * f.max())
        corners = (
            (0, top, RED, "overfished,\noverfishing"),
            (right, top, YELLOW, "overfishing"),
            (0, 0, YELLOW, "overfished"),
            (right, 0, GREEN, "healthy"),
        )
        for x, y, colour, label in corners:
            axes.fill_between([x, 1], y, 1, color=colour, alpha=0.25, linewidth=0)
            axes.annotate(
                label,
                (x, y),
                (-4 if x else 4, -4 if y else 4),
                textcoords="offset points",
                ha="right" if x else "left",
                va="top" if y else "bottom",
                fontsize=8,
            )
        axes.plot(b, f, ".-", color=INK, linewidth=0.8, markersize=4, clip_on=False)
        ends = {"markeredgecolor": INK, "markersize": 8, "clip_on": False, "scalex": False}
        axes.plot(b[0], f[0], "s", color="white", label=str(when[0]), **ends)  # type: ignore[arg-type]
        axes.plot(b[-1], f[-1], "o", color=BLUE, label=str(when[-1]), **ends)  # type: ignore[arg-type]
        axes.set(xlim=(0, right), ylim=(0, top), xlabel="B/Bmsy", ylabel="F/Fmsy")

    def biomass(axes: Axes) -> None:
        observed = isinstance(fit, GrowthFit)
        axes.plot(
            year[0] + np.arange(len(fit.biomass)),
            fit.biomass,
            ".-" if observed else "-",
            color=BLUE,
            label="observed" if observed else "fitted",
        )
        level(axes, points.b_msy, "Bmsy")
        by_year(axes, "Biomass")

    def catch(axes: Axes) -> None:
        axes.bar(year, fit.series.catch, color=SKY, label="catch")
        level(axes, points.msy, "MSY")
        by_year(axes, "Catch")

    return [
        Chart(
            "Kobe plot",
            "Each year's fishing against the stock at its start. Left of 1 the stock is below "
            "Bmsy; above 1 fishing is above Fmsy.",
            kobe,
        ),
        Chart("Biomass", "At the start of each year.", biomass),
        Chart("Catch", "Against the largest catch that can be sustained.", catch),
        _surplus(fit),
    ]


def _surplus(fit: ProductionFit | GrowthFit) -> Chart:
    def draw(axes: Axes) -> None:
        growth = fit.stock.gross_growth if isinstance(fit, ProductionFit) else fit.growth
        stock = np.linspace(0, max(growth.capacity, np.nanmax(fit.biomass)), 200)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.plot(stock, growth.surplus(stock), color=BLUE, label="fitted surplus")
        if isinstance(fit, GrowthFit):
            surplus = np.diff(fit.biomass) + fit.series.catch[:-1]
            axes.plot(fit.biomass[:-1], surplus, "o", color=INK, markersize=4, label="observed")
        else:
            axes.plot(fit.fished_biomass, fit.series.catch, ".", color=INK, label="catches")
        axes.set(xlabel="Biomass", ylabel="Surplus production", xlim=(0, None))

    return Chart("Production", "The catch that would keep each biomass as it is.", draw)


def fit_charts(fit: ProductionFit | GrowthFit) -> list[Chart]:
    """The data against the fit, and the residuals."""
    year = fit.series.year
    named = (
        dict(zip(fit.index_names, fit.residuals, strict=True))
        if isinstance(fit, ProductionFit)
        else {fit.best: fit.residuals}
    )

    def mark(axes: Axes, i: int, values: object, label: str | None) -> None:
        style = {"color": PALETTE[i % 7], "marker": _MARKERS[(i + i // 7) % 7], "label": label}
        axes.plot(year, values, linestyle="", markersize=4.5, **style)  # type: ignore[arg-type]

    def residuals(axes: Axes) -> None:
        axes.axhline(0, color=GREY, linewidth=0.8)
        for i, (name, values) in enumerate(named.items()):
            mark(axes, i, values, name if len(named) > 1 else None)
        by_year(axes, "Log residual", from_zero=False)

    scatter = Chart(
        "Residuals",
        "Long runs on one side of zero mean that the model misses something.",
        residuals,
    )
    if isinstance(fit, GrowthFit):
        return [_forms(fit), scatter]
    production = fit

    def indices(axes: Axes) -> None:
        several = len(named) > 1
        for i, name in enumerate(named):
            mark(
                axes,
                i,
                production.observed[i] / (production.parameters.q[i] if several else 1),
                name,
            )
        fitted = production.fished_biomass if several else production.predicted[0]
        axes.plot(year, fitted, color=INK, label="fitted")
        by_year(axes, "Index, scaled to biomass" if several else "Index")

    return [Chart("Fit to the data", "Observations against the fitted stock.", indices), scatter]


def _forms(fit: GrowthFit) -> Chart:
    def draw(axes: Axes) -> None:
        stock = np.linspace(0, 1.1 * np.nanmax(fit.biomass), 200)
        grown = fit.biomass[1:] + fit.series.catch[:-1]
        for i, (name, form) in enumerate(fit.fits.items()):
            if form.growth is not None and (form.suitable or name == fit.best):
                style = "-" if name == fit.best else ("--", ":", "-.")[i % 3]
                axes.plot(stock, form.growth(stock), style, color=PALETTE[i], label=name)
        axes.plot(fit.biomass[:-1], grown, "o", color=INK, markersize=4)
        axes.set(xlabel="Biomass", ylabel="Next biomass plus catch", xlim=(0, None), ylim=(0, None))

    return Chart("Growth forms", "The chosen form (solid) and the other suitable ones.", draw)
