"""The report of a harvest policy."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.arrays import Floats
from fishecon.core.text import number
from fishecon.models.stocks.shocks import middle_name
from fishecon.optimal_control import HarvestProblem, Policy, WeightCalibration
from fishecon.reports.charts.rankings import dots
from fishecon.reports.charts.style import BLUE, GREEN, GREY, INK, RED, Chart, by_year, named_line
from fishecon.reports.html.sections import Section, sections

_MOST_FLEETS = 7


def policy_chart(policy: Policy, quantity: str, *, now: float | None = None) -> Chart:
    """The catch, the stock left or the value, against the stock, under three shocks."""
    title, label = {
        "catch": ("Optimal catch", "Catch"),
        "next_stock": ("Stock to leave", "Stock after the catch"),
        "value": ("Value of the stock", value_label(policy.problem)),
    }[quantity]
    count = len(policy.shocks)
    diagonal = "no change" if policy.problem.timing == "after-growth" else "no catch"

    def draw(axes: Axes) -> None:
        lines = {
            count - 1 - count // 4: (GREEN, "--"),
            count // 4: (RED, ":"),
            count // 2: (BLUE, "-"),
        }
        shown = thinned(policy.stock)
        for z, (colour, style) in sorted(lines.items()):
            values = np.where(np.isnan(policy.catch[z]), np.nan, getattr(policy, quantity)[z])
            name = f"shock {np.expm1(policy.shocks[z]):+.0%}" if count > 1 else None
            axes.plot(policy.stock[shown], values[shown], style, color=colour, label=name)
        if quantity == "next_stock":
            axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8, label=diagonal)
        if now is not None:
            axes.axvline(now, color=INK, linewidth=0.8, label="stock now")
        axes.set(xlabel=STOCK_AXIS, ylabel=label, xlim=(0, None))

    caption = "After a poor, a middling and a good year's growth." if count > 1 else "No shocks."
    return Chart(title, caption, draw)


def _fleet_chart(policy: Policy, quantity: str) -> Chart:
    def draw(axes: Axes) -> None:
        shown, z = thinned(policy.stock), len(policy.shocks) // 2
        for count, fleet in enumerate(policy.fleets[:_MOST_FLEETS]):
            values = getattr(fleet, quantity)[z]
            axes.plot(policy.stock[shown], values[shown], **named_line(count, fleet.name))
        axes.set(xlabel=STOCK_AXIS, ylabel=quantity.title(), xlim=(0, None))

    caption = f"Under {middle_name(policy.shocks)}."
    if len(policy.fleets) > _MOST_FLEETS:
        caption += f" The first {_MOST_FLEETS} fleets; the tables have them all."
    return Chart(f"{quantity.title()} by fleet", caption, draw)


def _outlook(policy: Policy) -> list[Section]:
    start = policy.problem.start
    if policy.plan.opening(start)[np.isnan(policy.catch)].any():
        return []
    ahead = policy.project(start, years=min(policy.problem.horizon or 30, 200))

    def chart(quantity: str) -> Chart:
        def draw(axes: Axes) -> None:
            ends = ahead[f"{quantity}_lower"], ahead[f"{quantity}_upper"]
            axes.fill_between(ahead["year"], *ends, color=BLUE, alpha=0.2, linewidth=0)
            axes.plot(ahead["year"], ahead[quantity], color=BLUE, marker=".")
            by_year(axes, quantity.title())

        return Chart(f"{quantity.title()} under the policy", "The mean, with 5% to 95%.", draw)

    text = f"From a stock of {number(start)}"
    if policy.problem.initial_stock is None:
        text += ", the one with the largest surplus. Give your own with --stock"
    return [Section("Where it leads", [f"{text}."], [chart("stock"), chart("catch")])]


@sections.register
def _policy(policy: Policy) -> list[Section]:
    now, table = policy.problem.initial_stock, ("The policy at some stocks", policy.overview())
    charts = [policy_chart(policy, name, now=now) for name in ("catch", "next_stock", "value")]
    found = [Section("Policy", [timing(policy.problem)], charts, [table])]
    if policy.fleets:
        quantities = ("catch", "effort", "profit")[len(policy.fleets) == 1 :]
        found.append(Section("Fleets", charts=[_fleet_chart(policy, q) for q in quantities]))
    return found + _outlook(policy)


@sections.register
def _weights(result: WeightCalibration) -> list[Section]:
    text = (
        "A manager who weighs the fleets' profits in these proportions, at this cost per unit of "
        "effort, has no first-order reason to change the stock or the quotas. There are no shocks."
    )
    names = [fleet.name for fleet in result.problem.fleets]
    roots = {f"cost {number(root.cost)}": np.array(root.weights) for root in result.roots}
    charts = [dots("Weights", "Each fleet's, at each root.", names, roots, "Weight")] * bool(roots)
    return [Section("Roots", [text], charts, [("Cost and weights", result.overview())])]


STOCK_AXIS = "Stock at the start of the year"
TIMING = (
    "Each year the stock grows, the manager sees how well it has grown, and the catch is then "
    "taken. The policy gives the best catch for every stock and shock."
)


def timing(problem: HarvestProblem) -> str:
    """The order of events in a year."""
    if problem.timing == "after-growth":
        return TIMING
    return (
        "Each year the catch is taken first, and what is left then grows under a shock that the "
        "manager has not seen. The policy gives the best catch for every stock and last shock."
    )


def value_label(problem: HarvestProblem) -> str:
    """What the value function measures."""
    return f"Expected discounted {'utility' if problem.utility else 'profit'}"


def thinned(stock: Floats) -> slice:
    """As many of a grid's points as a chart can show."""
    return slice(None, None, 1 + len(stock) // 2000)
