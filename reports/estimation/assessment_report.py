"""The reports of diagnostics, profiles, projections and a comparison of methods."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishecon.estimation import Assessment, Diagnostics, MethodComparison, Profile, Projection
from fishecon.estimation.diagnostics.checklist import rho_text
from fishecon.estimation.production.fit_options import REGRESSIONS
from fishecon.estimation.production.production_fit import LABELS
from fishecon.reports.charts.style import (
    BLUE,
    GREY,
    INK,
    PALETTE,
    Chart,
    bars,
    by_year,
    level,
    named_line,
)
from fishecon.reports.html.sections import Section, sections


@sections.register
def _assessment(assessment: Assessment) -> list[Section]:
    found = [s for part in (assessment.fit, assessment.diagnostics) if part for s in sections(part)]
    if assessment.profiles:
        table = pd.concat([profile.overview() for profile in assessment.profiles])
        charts = [_profile_chart(profile) for profile in assessment.profiles]
        found.append(Section("Profile likelihood", [], charts, [("Intervals", table)]))
    return found + (sections(assessment.projection) if assessment.projection else [])


@sections.register
def _diagnostics(checked: Diagnostics) -> list[Section]:
    tables = checked.tables()
    peels = tables["retrospective"][
        ["last_year", "msy", "b_over_bmsy", "f_over_fmsy", "failure", "dropped"]
    ]
    shown = [
        (
            "Residual tests (p-values) and hindcast skill",
            tables["residual_tests"].rename(columns={"rmse": "RMSE", "mase": "MASE"}),
        ),
    ]
    charts = []
    if checked.peels:
        named = LABELS | {"last_year": "last year", "dropped": "series not yet begun"}
        shown.append(("Retrospective peels", peels.rename(columns=named)))
        charts = [_retrospective(checked, name) for name in ("b_over_bmsy", "f_over_fmsy")]
        scored = [name for name, score in checked.mase.items() if np.isfinite(score)]
        charts += [_hindcast(checked, name) for name in scored[:4]]
    text = (
        "Each retrospective peel refits without the last years. Mohn's rho is their mean bias, and "
        "passes from -0.15 to 0.20. A MASE below 1 means that the model predicts next year's index "
        "better than this year's value does."
    )
    checklist = Section("Checklist", [], [], [("", tables["checklist"])])
    return [checklist, Section("Diagnostics", [text], charts, shown)]


def _retrospective(checked: Diagnostics, name: str) -> Chart:
    first = checked.fit.series.year[0]

    def draw(axes: Axes) -> None:
        for i, peel in enumerate(checked.peels):
            if peel.fit is not None:
                values = peel.fit.point.histories[name][0]
                label = f"{peel.last_year}{' (failed)' * bool(peel.failure)}" if i < 5 else None
                style = ":" if peel.failure else "-"
                axes.plot(
                    first + np.arange(len(values)),
                    values,
                    style,
                    marker="o",
                    markevery=[-1],
                    markersize=4,
                    color=PALETTE[i % 6],
                    linewidth=1,
                    label=label,
                )
        full = checked.fit.point.histories[name][0]
        axes.plot(first + np.arange(len(full)), full, color=INK, label="all years")
        axes.axhline(1, color=GREY, linestyle="--", linewidth=0.8)
        by_year(axes, LABELS[name])

    rho = checked.mohns_rho[name]
    return Chart(
        f"Retrospective {LABELS[name]}",
        f"Mohn's rho is {rho_text(rho)}." if np.isfinite(rho) else "No peel could be used.",
        draw,
    )


def _hindcast(checked: Diagnostics, name: str) -> Chart:
    fit, recent = checked.fit, slice(-len(checked.peels) - 10, None)
    forecasts = {
        p.last_year + 1: p.forecast[name]
        for p in checked.peels
        if not p.failure and name in p.forecast
    }

    def draw(axes: Axes) -> None:
        observed = fit.observed[fit.index_names.index(name)]
        axes.plot(
            fit.series.year[recent],
            observed[recent],
            "o-",
            color=INK,
            markersize=4,
            linewidth=0.7,
            label="observed",
        )
        axes.plot(list(forecasts), list(forecasts.values()), "D", color=BLUE, label="predicted")
        by_year(axes, name)

    return Chart(
        f"Hindcast of {name}",
        f"Each predicted a year ahead. MASE is {checked.mase[name]:.2f}.",
        draw,
    )


@sections.register
def _profile(profile: Profile) -> list[Section]:
    return [
        Section(
            "Profile likelihood", [], [_profile_chart(profile)], [("Interval", profile.overview())]
        )
    ]


def _profile_chart(profile: Profile) -> Chart:
    label = LABELS.get(profile.parameter, profile.parameter)

    def draw(axes: Axes) -> None:
        least = profile.objectives.min()
        axes.plot(
            profile.values,
            np.where(np.isinf(profile.objectives), np.nan, profile.objectives),
            color=BLUE,
        )
        level(axes, profile.limit, "95% limit")
        room = max(profile.limit - least, 1e-12)
        axes.set(xlabel=label, ylabel="Objective", ylim=(least - room / 5, least + 3 * room))

    return Chart(f"Profile of {label}", "The best fit with it held at each value.", draw)


@sections.register
def _projection(projection: Projection) -> list[Section]:
    def chart(column: str, title: str, caption: str) -> Chart:
        def draw(axes: Axes) -> None:
            for i, (rule, rows) in enumerate(projection.yearly.groupby("rule", sort=False)):
                style, scale = named_line(i, str(rule), 60), 100 if column == "risk" else 1
                axes.plot(rows["year"], scale * rows[column], marker=".", clip_on=False, **style)
                if column != "risk":
                    band = rows[f"{column}_lower"], rows[f"{column}_upper"]
                    axes.fill_between(
                        rows["year"], *band, color=style["color"], alpha=0.15, linewidth=0
                    )
            if column == "b_over_bmsy":
                level(axes, projection.limit, "limit")
            by_year(axes, title)
            if column == "risk":
                axes.set_ylim(0, 100)

        return Chart(title, caption, draw)

    charts = [
        chart("b_over_bmsy", "B/Bmsy", "At the end of each year: the median and the 5-95% range."),
        chart("catch", "Catch", "The median and the 5-95% range."),
        chart("risk", "Risk (%)", "The chance of ending the year below the limit."),
    ]
    text = "Each rule sees the true biomass and is carried out exactly, which flatters them all."
    return [
        Section(
            "Projections",
            [f"{text} {projection.shock_method}".strip()],
            charts,
            [("By rule", projection.overview())],
        )
    ]


@sections.register
def _comparison(comparison: MethodComparison) -> list[Section]:
    table, base = comparison.overview(), comparison.fits["least-squares"]

    def fits(axes: Axes) -> None:
        for i, (name, fit) in enumerate(comparison.fits.items()):
            predicted = np.atleast_2d(fit.predicted)[0]
            width = 0.8 if fit.options.method in REGRESSIONS else 1.5
            axes.plot(base.series.year, predicted, linewidth=width, **named_line(i, name))
        axes.plot(base.series.year, base.observed[0], "o", color=INK, markersize=3.5)
        by_year(axes, "First catch rate or index")

    def yields(axes: Axes) -> None:
        known = table.dropna(subset="MSY")
        bars(axes, list(known["method"]), known["MSY"].to_numpy(), BLUE)
        axes.set(xlabel="MSY", xlim=(0, None))

    charts = [
        Chart("Fits", "Each method against the observations.", fits),
        Chart("MSY", "By method.", yields),
    ]
    return [Section("Methods", [], charts, [("Estimates and error", table)])]
