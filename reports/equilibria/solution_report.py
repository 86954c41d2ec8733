"""The report of an effort solution."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.text import counted, number
from fishecon.equilibria.game_projection import TOTAL, GameProjection
from fishecon.equilibria.solution import Solution
from fishecon.reports.charts.rankings import NAMED_VESSELS, ranked
from fishecon.reports.charts.style import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    Chart,
    by_year,
    level,
)
from fishecon.reports.html.sections import Section, sections

STYLES = {
    "nash": (RED, "-"),
    "equal-effort": (ORANGE, "--"),
    "centralized": (BLUE, ":"),
    "bargaining": (GREEN, "-."),
    "stackelberg": (PURPLE, "-"),
    "given": (INK, "-"),
}


def stock_under(solutions: Sequence[Solution], first_year: int = 0, which: int = 0) -> Chart:
    """Where each solution takes a stock."""
    stocks = solutions[0].game.stocks

    def draw(axes: Axes) -> None:
        for solved in solutions:
            colour, style = STYLES[solved.concept]
            biomass = np.atleast_2d(solved.biomass)[which]
            year = first_year + np.arange(len(biomass))
            axes.plot(year, biomass, style, color=colour, linewidth=2, label=solved.concept)
        level(axes, stocks[which].gross_growth.reference_points.b_msy, "Bmsy")
        by_year(axes, "Biomass")

    title = "The stock that follows" + f": {stocks[which].name}" * (len(stocks) > 1)
    return Chart(title, "With constant effort and no shocks.", draw)


def game_terms(solved: Solution) -> str:
    """The rules of the game, in words."""
    game = solved.game
    limits = game.fleet.day_limits
    limit = "with no limit" if np.isinf(limits[0]) else f"up to {number(limits[0])}"
    if limits.min() < limits.max():
        limit = "up to its own limit"
    return (
        f"Each vessel picks one effort for all of {counted(game.years, 'year')}, {limit}. "
        f"{'Stocks stand at their steady states. ' * game.static}NPV is profit over "
        f"those years, discounted at {number(100 * game.discount_rate)}% a year."
    )


@sections.register
def _solution(solved: Solution) -> list[Section]:
    game = solved.game
    table = solved.overview().assign(**{"gain by deviating": solved.deviation_gain})
    caption = "Each vessel keeps its effort in every year."
    charts = [ranked("Effort by vessel", caption, solved.vessels, solved.effort, "Effort a year")]
    if solved.concept != "nash" and solved.gain_over_nash is not None:
        caption = "Each vessel's NPV, less that at the Nash equilibrium."
        charts.append(
            ranked("Who gains", caption, solved.vessels, solved.gain_over_nash, "Gain in NPV")
        )
    if not game.static:
        charts += [stock_under([solved], game.first_year, s) for s in range(len(game.stocks))]
    found = [Section("Effort", [game_terms(solved)], charts, [("By vessel", table)])]
    if solved.concept == "nash" and len(solved.equilibria) > 1:
        found.append(_equilibria(solved))
    return found


def _equilibria(solved: Solution) -> Section:
    found = solved.equilibria
    text = "No vessel gains by deviating at any of these, and the model does not say which is met."
    if solved.game.fleet.scrap_price is not None:
        text += f" The search tried {counted(found.fleets_tried, 'choice')} of vessels to keep."
    chart = ranked(
        "Who fishes",
        "The number of equilibria in which each vessel fishes.",
        solved.vessels,
        (found.effort > 0).sum(axis=0).astype(float),
        "Equilibria",
    )
    table = solved.equilibrium_table().rename(
        columns=lambda name: name.replace("_", " ", 1).replace("npv", "NPV")
    )
    return Section("Every equilibrium found", [text], [chart], [("Most fishing first", table)])


def band(ahead: GameProjection, quantity: str, group: str, title: str) -> Chart:
    """A quantity's mean and band by year, beside its path without errors."""
    rows, solved = ahead.series(quantity, group), ahead.solution
    stocks = [stock.name for stock in solved.game.stocks]

    def draw(axes: Axes) -> None:
        year = rows["year"]
        axes.fill_between(year, rows["lower"], rows["upper"], color=BLUE, alpha=0.2, label="5-95%")
        axes.plot(year, rows["mean"], color=BLUE, linewidth=2, label="mean")
        if group in stocks and quantity != "price":
            planned = np.atleast_2d(getattr(solved, quantity))[stocks.index(group)]
            axes.plot(year, planned, ":", color=GREY, linewidth=2, label="no errors")
        if quantity == "biomass":
            stock = solved.game.stocks[stocks.index(group)]
            level(axes, stock.gross_growth.reference_points.b_msy, "Bmsy")
        if quantity == "profit":
            axes.axhline(0, color=GREY, linewidth=0.8)
        by_year(axes, quantity.replace("_", " ").capitalize(), from_zero=quantity != "profit")

    return Chart(title, "", draw, 3.3 if group in (*stocks, TOTAL) else 2.3)


@sections.register
def _projection(ahead: GameProjection) -> list[Section]:
    solved = ahead.solution
    charts = [
        band(ahead, name, stock.name, f"{name.replace('_', ' ').capitalize()}: {stock.name}")
        for stock in solved.game.stocks
        for name in ("biomass", "catch", "fishing_mortality", "price")
    ]
    charts += [band(ahead, name, TOTAL, f"The fleet's {name}") for name in ("effort", "profit")]
    text = (
        "Each year every vessel's effort is drawn around its plan, and the catch around what the "
        "model then gives. Profit is the owners', and is not discounted. The bands leave out any "
        "error in the model's parameters."
    )
    named = solved.vessels if len(solved.vessels) <= NAMED_VESSELS else ()
    npv = ahead.npv.set_axis(["vessel", "mean", "5%", "95%"], axis="columns")
    return [
        Section("The fishery", [text], charts, [("Means by year", ahead.overview())]),
        Section(
            "Profit by vessel",
            charts=[band(ahead, "profit", name, name) for name in named],
            tables=[("NPV", npv)],
        ),
    ]
