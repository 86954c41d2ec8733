"""Reports of age-structured simulations."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishecon.models.economics.accounts import COSTS
from fishecon.reports.charts.style import GREY, INK, Chart, by_year, named_line
from fishecon.reports.html.sections import Section, sections
from fishecon.simulation import Simulation
from fishecon.simulation.scenario.values import TOTAL

# Charts tell six scenarios apart, and a page holds those of six stocks and six fleets.
_MOST = 6


def _styled(outcome: Simulation) -> Iterator[tuple[str, dict[str, Any]]]:
    for i, name in enumerate([*outcome.scenarios][:_MOST]):
        yield name, named_line(i, name)


def _paths(outcome: Simulation, quantity: str, group: str, title: str, unit: str) -> Chart:
    def draw(axes: Axes) -> None:
        for name, style in _styled(outcome):
            rows = outcome.series(quantity, group, name)
            if outcome.runs > 1:
                band = rows["lower"], rows["upper"]
                axes.fill_between(rows.index, *band, color=style["color"], alpha=0.13, linewidth=0)
            axes.plot(rows.index, rows["mean"], linewidth=2, **style)
        if quantity == "profit":
            axes.axhline(0, color=GREY, linewidth=0.8)
        axes.update_datalim([(rows.index[0], 0)])
        axes.autoscale_view()
        by_year(axes, unit, from_zero=quantity != "profit")

    return Chart(title, "Means, with 5-95% bands." if outcome.runs > 1 else "", draw)


def _paths_of(outcome: Simulation, group: str, units: dict[str, str]) -> list[Chart]:
    return [_paths(outcome, name, group, f"{unit}: {group}", unit) for name, unit in units.items()]


def _losses(outcome: Simulation, group: str, title: str) -> Chart:
    def draw(axes: Axes) -> None:
        for name, style in _styled(outcome):
            chances = outcome.risk("loss", group, name)
            axes.plot(chances.index, 100 * chances, linewidth=2, **style)
        by_year(axes, "Runs with a loss (%)")
        axes.set_ylim(-3, 103)

    return Chart(title, "A fleet that has gone makes no loss.", draw)


def _precautionary(outcome: Simulation, stock: str, points: pd.DataFrame) -> Chart:
    def draw(axes: Axes) -> None:
        for name, style in _styled(outcome):
            ssb, f = (outcome.series(q, stock, name)["mean"] for q in ("ssb", "fishing_mortality"))
            axes.plot(ssb, f, linewidth=1.6, **style)
            axes.plot(ssb.iloc[-1], f.iloc[-1], "o", color=style["color"])
        axes.plot(ssb.iloc[0], f.iloc[0], "s", color=INK)
        for point, role, line in (("F0.1", "target", "--"), ("Fmsy", "limit", ":")):
            if point in points.index:
                rule: dict[str, Any] = {"color": GREY, "linestyle": line, "linewidth": 1.3}
                f_level, ssb_level = points["f"][point], points["ssb"][point]
                axes.axhline(f_level, label=f"{point} ({role})", **rule)
                axes.axvline(ssb_level, **rule)
        axes.update_datalim([(0, 0)])
        axes.autoscale_view()
        axes.set(xlabel="SSB", ylabel="Mean F", xlim=(0, None), ylim=(0, None))

    caption = (
        "Mean paths from the square to the dots. Each level of F has its steady SSB drawn upright, "
        "both for the initial selectivity."
    )
    return Chart(f"Precautionary plot: {stock}", caption, draw)


def _stock(outcome: Simulation, stock: str, convention: str) -> Section:
    units = {"ssb": "SSB", "catch": "Catch", "fishing_mortality": "Mean F"}
    charts = _paths_of(outcome, stock, units)
    points = outcome.reference_points[outcome.reference_points["stock"] == stock]
    if points.empty:
        return Section(f"The stock: {stock}", [convention], charts)
    f = points.set_index("point")["f"]
    notes = [convention]
    if absent := [name for name in ("F0.1", "Fmax", "Fmsy") if np.isnan(f[name])]:
        notes.append(f"None in range: {', '.join(absent)}.")
    if f["F0.1"] > f["Fmsy"]:
        notes.append("F0.1 ignores recruitment and here lies above Fmsy, so it is no safe target.")
    in_range = points[["point", "f", "multiple", "yield", "ssb"]].dropna(subset="f")
    charts.append(_precautionary(outcome, stock, in_range.set_index("point")))
    headings = ["point", "mean F", "times current", "steady yield", "steady SSB"]
    tables = [("Reference points", in_range.set_axis(headings, axis=1))]
    return Section(f"The stock: {stock}", notes, charts, tables)


def _fleet(outcome: Simulation, fleet: str) -> Section:
    units = {"profit": "Profit", "vessels": "Vessels", "days": "Days per vessel"}
    charts = _paths_of(outcome, fleet, units)
    if outcome.runs > 1:
        charts.append(_losses(outcome, fleet, f"Chance of a loss: {fleet}"))
    else:
        charts += _paths_of(outcome, fleet, {"landings": "Landings"})
    lines = ["revenue", *(f"{name}_cost" for name in COSTS), "profit"]
    books = pd.DataFrame({"line": [line.replace("_", " ") for line in lines]})
    books["at the start"] = [outcome.series(line, fleet)["mean"].iloc[0] for line in lines]
    for name in [*outcome.scenarios][:_MOST]:
        books[f"end, {name}"] = [
            outcome.series(line, fleet, name)["mean"].iloc[-1] for line in lines
        ]
    amounts = books.columns[1:]
    books[amounts] = books[amounts].mask(books[amounts].abs() < 1e-12 * books[amounts].max(), 0.0)
    risks = outcome.risks[outcome.risks["group"] == fleet]
    shares = risks.pivot_table("chance", "scenario", "risk", sort=False)
    shares = 100 * shares[["loss", "quota_binds", "days_bind"]]
    shares = shares.round().set_axis(
        ["loss", "stopped by quota or F", "a vessel at its day limit"], axis=1
    )
    return Section(
        f"The fleet: {fleet}",
        charts=charts,
        tables=[
            ("Mean accounts in the first and last period", books),
            ("Share of periods and runs (%)", shares.reset_index()),
        ],
    )


def _comparison(outcome: Simulation) -> Section:
    notes = [f"{name}: {text}" for name, text in outcome.scenarios.items() if text]
    if max(len(outcome.scenarios), len(outcome.stocks), len(outcome.fleets)) > _MOST:
        notes.append(f"Charts show the first {_MOST} scenarios, stocks and fleets; CSV files, all.")
    tables = [("Outcomes", outcome.overview())]
    if outcome.fleets:
        notes.append(
            f"The NPV sums profit after the first year, discounted at "
            f"{100 * outcome.settings['discount_rate']:g}% a year. Gains are over "
            f"'{next(iter(outcome.scenarios))}'"
            + (", run by run on the same random numbers." if outcome.runs > 1 else ".")
        )
        npv = outcome.npv[(outcome.npv["group"] == TOTAL) | (len(outcome.fleets) > 1)].copy()
        npv["chance_better"] *= 100
        headings = {"scenario": "scenario", "group": "fleet", "mean": "NPV", "gain": "gain"}
        if outcome.runs > 1:
            headings |= {"gain_lower": "gain, 5%", "gain_upper": "gain, 95%"}
            headings |= {"chance_better": "runs that gain (%)"}
        tables.append(("NPV", npv[list(headings)].rename(columns=headings)))
    charts = []
    if len(outcome.fleets) > 1:
        charts = [
            _paths(outcome, "profit", TOTAL, "Profit of all fleets", "Profit"),
            _paths(outcome, "vessels", TOTAL, "Vessels in all fleets", "Vessels"),
        ]
    return Section("Scenarios", notes, charts, tables)


@sections.register
def _simulation(outcome: Simulation) -> list[Section]:
    stocks = list(zip(outcome.stocks, outcome.conventions, strict=True))
    found = [
        _comparison(outcome),
        *(_stock(outcome, *own) for own in stocks[:_MOST]),
        *(_fleet(outcome, fleet) for fleet in outcome.fleets[:_MOST]),
    ]
    if len(outcome.marks):
        text = (
            "These marks are as the scenario file states them. Printed inputs are the source's, "
            "and corrected ones mend it. Assumed ones fill its gaps. Tuned ones were picked to "
            "resemble a result, so the resemblance validates nothing."
        )
        found.append(
            Section("Where the inputs come from", [text], tables=[("Inputs", outcome.marks)])
        )
    return found
