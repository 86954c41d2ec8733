"""Reports of reference points per recruit, a VPA and an allocation."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.reports.charts.style import BLUE, GREY, INK, ORANGE, PALETTE, Chart, bars, by_year
from fishecon.reports.html.sections import Section, sections
from fishecon.simulation import Allocation, PerRecruit, VirtualPopulation

_MARKERS = "sov^DX"
_NAMED_ROWS = 20


def _against_f(result: PerRecruit, column: str, title: str) -> Chart:
    points = result.points.dropna(subset="f")
    widest = 1.5 * points["f"].max()

    def draw(axes: Axes) -> None:
        curve = result.curve[result.curve["f"] <= widest]
        axes.plot(curve["f"], curve[column], color=GREY, linewidth=2)
        for i, row in zip(points.index, points.to_dict("records"), strict=True):
            colour = PALETTE[i - 1] if i else INK
            axes.plot(
                row["f"], row[column], _MARKERS[i], color=colour, label=row["point"], clip_on=False
            )
        axes.set(xlabel="Mean F", ylabel=title, xlim=(0, None), ylim=(0, None))

    return Chart(title, "", draw)


@sections.register
def _per_recruit(result: PerRecruit) -> list[Section]:
    titles = {
        "yield_per_recruit": "Yield per recruit",
        "spawner_percent": "Spawners per recruit (%)",
    }
    if result.curve["yield"].notna().any():
        titles |= {"yield": "Steady yield", "ssb": "Steady SSB"}
    charts = [_against_f(result, column, title) for column, title in titles.items()]
    text = "F is scaled alike at every age and in every fleet. Yield leaves out discards."
    tables = [("Reference points", result.overview())]
    return [Section("Steady states", [result.conventions, text], charts, tables)]


@sections.register
def _vpa(result: VirtualPopulation) -> list[Section]:
    rows = result.by_year

    def chart(column: str, title: str) -> Chart:
        def draw(axes: Axes) -> None:
            axes.plot(rows["year"], rows[column], color=BLUE, linewidth=2, label="estimate")
            if column == "mean_f":
                others = rows["mean_f_halved"], rows["mean_f_doubled"]
                label = "terminal F halved to doubled"
                axes.fill_between(rows["year"], *others, color=BLUE, alpha=0.2, label=label)
            since = result.years[0] if result.settled_until is None else result.settled_until + 0.5
            axes.axvspan(
                since, result.years[-1], color=ORANGE, alpha=0.1, label="rests on terminal F"
            )
            by_year(axes, title)

        return Chart(title, "", draw)

    titles = {"mean_f": "Mean F", "recruits": "Recruits", "biomass": "Biomass", "ssb": "SSB"}
    charts = [chart(column, title) for column, title in titles.items() if column in rows]
    tables = result.tables()
    by_age = [("F", tables["f"]), ("Numbers at the start of the year", tables["numbers"])]
    return [Section("The stock's history", charts=charts), Section("By age", tables=by_age)]


@sections.register
def _allocation(result: Allocation) -> list[Section]:
    rows = result.vessels
    if len(rows) > _NAMED_ROWS:
        rows = rows.groupby("fleet", sort=False).sum(numeric_only=True).reset_index(names="name")
    rows = rows.head(_NAMED_ROWS)

    def chart(column: str) -> Chart:
        def draw(axes: Axes) -> None:
            labels = [f"{when}: {name}" for name in rows["name"] for when in ("now", "best")]
            values = np.ravel(rows[[f"initial_{column}", column]])
            bars(axes, labels, values, [GREY, BLUE] * len(rows))
            axes.set(xlabel=column.capitalize())

        return Chart(column.capitalize(), "", draw, 1.2 + 0.45 * len(rows))

    text = (
        "A shadow price is what one more unit of quota would add to the year's profit. A day value "
        "is what one more allowed day for each vessel would add."
    )
    tables = [("Vessels", result.overview()), ("Landings", result.landings)]
    if len(result.quotas):
        tables.append(("Quotas", result.quotas.rename(columns={"shadow_price": "shadow price"})))
    return [Section("The allocation", [text], [chart("vessels"), chart("profit")], tables)]
