"""The report of a solution's stochastic projection."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.equilibria.projection import TOTAL, Projection
from fishecon.reports.charts import BLUE, GREY, Chart, by_year, level
from fishecon.reports.rankings import NAMED_VESSELS
from fishecon.reports.sections import Section, sections


def band(ahead: Projection, quantity: str, group: str, title: str) -> Chart:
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
def _projection(ahead: Projection) -> list[Section]:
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
