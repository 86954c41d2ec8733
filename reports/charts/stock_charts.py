"""Charts of a fitted stock."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.arrays import Floats
from fishecon.estimation import FittedStock, GrowthFit, Posterior, ProductionFit, RegressionFit
from fishecon.estimation.production.least_squares.uncertainty import FitUncertainty
from fishecon.estimation.production.production_fit import LABELS
from fishecon.reports.charts.style import (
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


def kobe_quadrants(axes: Axes, right: float, top: float) -> None:
    """The axes of a Kobe plot, with its four states coloured and named."""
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
    axes.set(xlim=(0, right), ylim=(0, top), xlabel="B/Bmsy", ylabel="F/Fmsy")


def status_charts(
    fit: FittedStock,
    known_to: FitUncertainty | None = None,
    ratios: Mapping[str, Floats] | None = None,
) -> list[Chart]:
    """The Kobe plot, and the history of biomass and catch.

    A fit that estimates its biomass gives its uncertainty, and B/Bmsy and F/Fmsy up to its end.
    """
    history, points, year = fit.tables()["trajectory"], fit.reference_points, fit.series.year
    cloud = np.empty((0, 2)) if known_to is None else known_to.status_draws
    cloud = cloud[np.isfinite(cloud).all(axis=1)]

    def kobe(axes: Axes) -> None:
        known = history.dropna(subset="b_over_bmsy")
        b, f, when = (known[name].to_numpy() for name in ("b_over_bmsy", "f_over_fmsy", "year"))
        if ratios is not None:  # A year's fishing goes with the stock that it left.
            b = ratios["b_over_bmsy"][1:]
        wide = np.quantile(cloud, 0.99, axis=0) if len(cloud) else (0, 0)
        right, top = (
            max(2.0, 1.15 * v.max(), min(w, 3 * v.max())) for v, w in zip((b, f), wide, strict=True)
        )
        kobe_quadrants(axes, right, top)
        if len(cloud):
            axes.plot(*cloud.T, ".", color=BLUE, alpha=0.3, markersize=5, markeredgewidth=0)
        axes.plot(b, f, ".-", color=INK, linewidth=0.8, markersize=4, clip_on=False)
        ends = {"markeredgecolor": INK, "markersize": 8, "clip_on": False, "scalex": False}
        axes.plot(b[0], f[0], "s", color="white", label=str(when[0]), **ends)  # type: ignore[arg-type]
        axes.plot(b[-1], f[-1], "o", color=BLUE, label=str(when[-1]), **ends)  # type: ignore[arg-type]

    def line(axes: Axes, estimate: Floats, name: str, at_msy: float, label: str) -> None:
        """A quantity by year, with its level at MSY and any 95% band."""
        when = year[0] + np.arange(len(estimate))
        style, origin = (".-", "observed") if known_to is None else ("-", "fitted")
        axes.plot(when, estimate, style, color=BLUE, label=origin)
        level(axes, at_msy, label)
        if known_to is not None and np.isfinite(limits := known_to.bands[name]).all():
            axes.fill_between(
                when, *limits, color=BLUE, alpha=0.18, linewidth=0, label="95% interval"
            )
            highest = max(estimate.max(), 0.0 if name == "biomass" else 1.0)
            axes.set_ylim(0, min(axes.get_ylim()[1], 3 * highest))

    def biomass(axes: Axes) -> None:
        line(axes, fit.biomass, "biomass", points.b_msy, "Bmsy")
        by_year(axes, "Biomass")

    def ratio(name: str, estimate: Floats) -> Chart:
        def draw(axes: Axes) -> None:
            line(axes, estimate, name, 1, "MSY level")
            by_year(axes, LABELS[name])

        return Chart(LABELS[name], "Ratios are usually better known than the biomass itself.", draw)

    def catch(axes: Axes) -> None:
        axes.bar(year, fit.series.catch, color=SKY, label="catch")
        level(axes, points.msy, "MSY")
        by_year(axes, "Catch")

    moment = "start" if known_to is None else "end"
    caption = f"Each year's fishing against the stock at its {moment}."
    if len(cloud):
        red = ((cloud[:, 0] < 1) & (cloud[:, 1] > 1)).mean()
        green = ((cloud[:, 0] >= 1) & (cloud[:, 1] <= 1)).mean()
        caption += (
            f" The cloud is the last year's uncertainty: {red:.0%} of it is at top left, "
            f"{green:.0%} healthy."
        )
    return [
        Chart("Kobe plot", caption, kobe),
        Chart("Biomass", "By year, against the biomass that gives MSY.", biomass),
        *(ratio(name, estimate) for name, estimate in (ratios or {}).items()),
        Chart("Catch", "Against the largest catch that can be sustained.", catch),
    ]


def surplus_chart(fit: FittedStock, biomass: Floats, taken: Floats, label: str) -> Chart:
    """The production curve, with each year's catch or observed surplus against its biomass."""

    def draw(axes: Axes) -> None:
        growth = fit.stock.gross_growth
        stock = np.linspace(0, max(growth.capacity, np.nanmax(fit.biomass)), 200)
        axes.axhline(0, color=GREY, linewidth=0.6)
        axes.plot(stock, growth.surplus(stock), color=BLUE, label="fitted surplus")
        axes.plot(biomass, taken, "o", color=INK, markersize=3.5, label=label)
        axes.set(xlabel="Biomass", ylabel="Surplus production", xlim=(0, None))

    return Chart("Production", "The catch that would keep each biomass as it is.", draw)


def _mark(axes: Axes, fit: FittedStock, i: int, values: Floats, label: str | None) -> None:
    style = {"color": PALETTE[i % 7], "marker": _MARKERS[(i + i // 7) % 7], "label": label}
    axes.plot(fit.series.year, values, linestyle="", markersize=4.5, **style)  # type: ignore[arg-type]


def residual_chart(fit: FittedStock, named: Mapping[str, Floats]) -> Chart:
    """The log residuals of each series."""

    def draw(axes: Axes) -> None:
        axes.axhline(0, color=GREY, linewidth=0.8)
        for i, (name, values) in enumerate(named.items()):
            _mark(axes, fit, i, values, name if len(named) > 1 else None)
        by_year(axes, "Log residual", from_zero=False)

    caption = "Long runs on one side of zero mean that the model misses something."
    return Chart("Residuals", caption, draw)


def index_chart(fit: ProductionFit) -> Chart:
    """The observations against the fitted stock."""

    def draw(axes: Axes) -> None:
        several, to_biomass = len(fit.index_names) > 1, fit.fished_biomass / fit.predicted
        for i, name in enumerate(fit.index_names):
            _mark(axes, fit, i, fit.observed[i] * (to_biomass[i] if several else 1), name)
        fitted = fit.fished_biomass if several else fit.predicted[0]
        axes.plot(fit.series.year, fitted, color=INK, label="fitted")
        by_year(axes, "Index, scaled to biomass" if several else "Index")

    return Chart("Fit to the data", "Observations against the fitted stock.", draw)


def forms_chart(fit: GrowthFit) -> Chart:
    """The suitable growth forms against the data."""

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


def regression_chart(fit: RegressionFit) -> Chart:
    """The catch rate against what a regression predicts."""

    def draw(axes: Axes) -> None:
        axes.plot(fit.series.year, fit.observed, "o", color=BLUE, markersize=4.5, label="observed")
        axes.plot(fit.series.year, fit.predicted, color=INK, label="predicted")
        by_year(axes, "Catch rate")

    return Chart("Fit to the data", "Each year predicted from the one before.", draw)


def prior_chart(posterior: Posterior, name: str) -> Chart:
    """A parameter's prior against its posterior."""
    label = LABELS.get(name, name)
    prior, drawn = posterior.prior_draws[name], posterior.draws[name].ravel()
    low = min(np.quantile(prior, 0.01), np.quantile(drawn, 0.002))
    high = max(np.quantile(prior, 0.9), np.quantile(drawn, 0.995))

    def draw(axes: Axes) -> None:
        counts, edges = np.histogram(drawn, 40, tuple(np.quantile(drawn, [0.001, 0.997])))
        axes.stairs(
            counts / len(drawn) / np.diff(edges), edges, fill=True, color=SKY, label="posterior"
        )
        coarse = prior[::20]
        density = 20 / len(prior) / np.diff(coarse)
        axes.plot((coarse[1:] + coarse[:-1]) / 2, density, color=INK, label="prior")
        axes.set(xlabel=label, ylabel="Density", xlim=(low, high), yticks=[], ylim=(0, None))

    return Chart(label, posterior.priors[name], draw, 2.6)
