"""The reports of comparisons, coalitions, levers, open access and the Markov-perfect game."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.text import number
from fishecon.equilibria import (
    Coalitions,
    MarkovEquilibrium,
    OpenAccess,
    Regulation,
    ScenarioComparison,
)
from fishecon.equilibria.regulation.instruments import LEVERS
from fishecon.models.stocks.shocks import middle_name
from fishecon.reports.charts.rankings import dots, ranked
from fishecon.reports.charts.style import BLUE, GREEN, INK, RED, Chart, by_year, level, named_line
from fishecon.reports.html.sections import Section, sections

_MOST_LINES = 14


@sections.register
def _comparison(compared: ScenarioComparison) -> list[Section]:
    table, labels = compared.to_frame(), list(compared.solutions)
    charts = [
        ranked(
            "NPV", "The fleet's, with any grants.", labels, table["total_npv"].to_numpy(), "NPV"
        ),
        ranked("Effort", "The fleet's.", labels, table["total_effort"].to_numpy(), "Effort a year"),
    ]
    stocks = dict.fromkeys(s.name for one in compared.solutions.values() for s in one.game.stocks)
    charts += [
        _paths(compared, name, quantity)
        for name in stocks
        for quantity in ("biomass", "catch", "fishing_mortality")
    ]
    efforts = compared.tables()["effort"].pivot_table(
        "effort", index="vessel", columns="scenario", sort=False
    )
    tables = [
        ("Totals", compared.overview()),
        ("Effort by vessel", efforts.reset_index(allow_duplicates=True)),
    ]
    return [Section("Scenarios", ["With constant effort and no errors."], charts, tables)]


def _paths(compared: ScenarioComparison, stock: str, quantity: str) -> Chart:
    name = quantity.replace("_", " ").capitalize()
    having = [
        (label, solved)
        for label, solved in compared.solutions.items()
        if stock in [one.name for one in solved.game.stocks]
    ]
    firsts = {solved.game.first_year for _, solved in having}
    first = min(firsts) if len(firsts) == 1 else 0

    def draw(axes: Axes) -> None:
        for k, (label, solved) in enumerate(having):
            values = np.atleast_2d(getattr(solved, quantity))[solved.game.stock_index(stock)]
            style = named_line(k, label, marker="" if len(values) > 1 else "o")
            if len(having) > _MOST_LINES:
                del style["label"]
            axes.plot(first + np.arange(len(values)), values, **style)
        by_year(axes, name)

    return Chart(f"{name}: {stock}", "", draw, 3.9)


@sections.register
def _coalitions(found: Coalitions) -> list[Section]:
    shares = found.overview()
    series = {str(name): shares[name].to_numpy() for name in shares.columns[1:]}
    table = found.tables()["coalitions"]

    def draw(axes: Axes) -> None:
        totals = table.groupby("size")["total_npv"].agg(["min", "max"])
        axes.fill_between(totals.index, *totals.T.to_numpy(), color=BLUE, alpha=0.25, label="all")
        stable = table.loc[found.stable()[:500]]
        axes.plot(
            stable["size"], stable["total_npv"], "o", color=RED, label="stable, with payments"
        )
        axes.set(xlabel="Vessels in the coalition", ylabel="The whole fleet's NPV")
        axes.locator_params(axis="x", integer=True)

    charts = [
        dots("Shares", "Each vessel's NPV.", found.vessels, series, "NPV"),
        Chart("What coalitions achieve", "Members and outsiders together.", draw),
    ]
    tables = [("Shares of the whole fleet's NPV", shares)]
    for paid, words in ((True, "with"), (False, "without")):
        if stable := found.stable(side_payments=paid):
            rows = table.loc[stable, ["members", "value", "total_npv"]]
            rows = rows.set_axis(["members", "their NPV", "the fleet's NPV"], axis="columns")
            tables.append((f"Stable {words} side payments", rows))
    text = (
        "A coalition acts as one owner while each outsider chooses alone, in continuous days. The "
        "core asks what a group would earn if its leaving ended all other agreement. Stability "
        "asks what one vessel would earn if the rest went on without it, which is usually more."
    )
    return [Section("Coalitions", [text], charts, tables)]


@sections.register
def _regulation(rule: Regulation) -> list[Section]:
    trials = rule.trials[rule.trials["converged"]]
    name = f"{rule.lever.replace('-', ' ').capitalize()}, {LEVERS[rule.lever]}"

    def against_level(column: str, quantity: str, mark: float, marked: str) -> Chart:
        def draw(axes: Axes) -> None:
            axes.plot(trials["level"], trials[column], color=BLUE, linewidth=2, label="Nash")
            level(axes, mark, marked)
            if rule.level is not None:
                axes.axvline(rule.level, color=RED, linewidth=1.2, label="chosen")
            axes.set(xlabel=name, ylabel=quantity)

        return Chart(quantity, "At each level tried.", draw)

    aim = (rule.target, "target") if rule.target else (rule.biomass(rule.optimum), "one manager")
    solutions = {"before": rule.unregulated, "after": rule.regulated, "one manager": rule.optimum}
    efforts = {label: solved.effort for label, solved in solutions.items()}
    charts = [
        against_level("value", "NPV before tax", rule.optimum.total_npv, "one manager"),
        against_level("biomass", "Final biomass", *aim),
        dots("Effort by vessel", "", rule.regulated.vessels, efforts, "Effort a year"),
    ]
    text = (
        "Vessels choose alone under each level. A tax moves money but uses up nothing, so levels "
        "are compared by the NPV that their efforts would give untaxed. NPV by vessel is after tax."
    )
    return [Section("The lever", [text], charts, [("By vessel", rule.overview())])]


@sections.register
def _open_access(free: OpenAccess) -> list[Section]:
    points, states = free.reference_points, free.overview()
    year = free.game.first_year + np.arange(len(free.effort))

    def phases(axes: Axes) -> None:
        axes.plot(free.biomass, free.effort, color=BLUE)
        axes.plot(free.biomass[0], free.effort[0], "x", color=BLUE, label="start")
        for row, colour in zip(states.to_dict("records"), (INK, GREEN, RED), strict=True):
            axes.plot(row["biomass"], row["effort"], "o", color=colour, label=row["state"])
        axes.set(xlabel="Biomass", ylabel="Effort", xlim=(0, None), ylim=(0, None))

    def over_time(quantity: str) -> Chart:
        def draw(axes: Axes) -> None:
            axes.plot(year, getattr(free, quantity), color=BLUE, linewidth=2)
            level(axes, getattr(points.open_access, quantity), "open access")
            by_year(axes, quantity.capitalize(), from_zero=quantity != "profit")

        return Chart(quantity.capitalize(), "", draw)

    charts = [
        Chart("Entry and exit", "Effort against the stock, year by year.", phases),
        *map(over_time, ("biomass", "effort", "profit")),
    ]
    text = f"Each unit of annual profit draws in {number(free.speed)} units of effort a year."
    return [Section("Open access", [text], charts, [("Steady states, a year", states)])]


@sections.register
def _markov(found: MarkovEquilibrium) -> list[Section]:
    middle = len(found.shocks) // 2

    def by_vessel(quantity: str) -> Chart:
        def draw(axes: Axes) -> None:
            for k, values in enumerate(getattr(found, quantity)):
                (line,) = axes.plot(found.stock, values[middle], **named_line(k, found.vessels[k]))
                low, high = values.min(axis=0), values.max(axis=0)
                axes.fill_between(
                    found.stock, low, high, color=line.get_color(), alpha=0.15, linewidth=0
                )
            axes.set(xlabel="Stock", ylabel=quantity.capitalize(), xlim=(0, None))

        caption = f"At {middle_name(found.shocks)}, with the range over all shocks."
        return Chart(f"{quantity.capitalize()} at each stock", caption, draw)

    def path(axes: Axes) -> None:
        year = found.game.first_year + np.arange(len(found.path))
        axes.plot(year, found.path, color=BLUE, linewidth=2)
        level(axes, found.game.stocks[0].gross_growth.reference_points.b_msy, "Bmsy")
        by_year(axes, "Biomass")

    charts = [
        *map(by_vessel, ("effort", "catch", "value")),
        Chart("The stock that follows", f"With {middle_name(found.shocks)} each year.", path),
    ]
    text = (
        "Each year every vessel sees the stock and the shock and then chooses its effort, knowing "
        "that the others will react to what it leaves. This equilibrium is the limit of the game "
        "with a last year; others, such as those kept by threats, may exist."
    )
    return [Section("Rules for effort", [text], charts, [("By vessel", found.overview())])]
