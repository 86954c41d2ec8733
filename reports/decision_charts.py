"""Charts of effort solutions and harvest policies."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fishecon.analysis import Analysis
from fishecon.core.arrays import Floats
from fishecon.core.text import number, printable
from fishecon.equilibria import Solution
from fishecon.optimal_control import Policy
from fishecon.reports.charts import BLUE, GREEN, GREY, INK, ORANGE, RED, Chart, by_year, level

_STYLES = {"nash": (RED, "-"), "equal-effort": (ORANGE, "--"), "centralized": (BLUE, ":")}
_NAMED_VESSELS = 30
_OUTLOOK_YEARS = 20


def _bars(axes: Axes, labels: Sequence[str], values: Floats, colours: Sequence[str] | str) -> None:
    positions = np.arange(len(labels))
    bars = axes.barh(positions, values, color=colours)
    axes.bar_label(bars, [number(value, 3) for value in values], padding=3, fontsize=8)
    shown = [printable(text if len(text) <= 24 else text[:23] + "…") for text in labels]
    axes.set_yticks(positions, shown)
    axes.invert_yaxis()
    axes.margins(x=0.2, y=0.02)


def effort_by_vessel(solved: Solution) -> Chart:
    """Each vessel's effort, or its spread in a large fleet."""
    count = len(solved.effort)

    def draw(axes: Axes) -> None:
        if count <= _NAMED_VESSELS:
            _bars(axes, solved.vessels, solved.effort, BLUE)
            axes.set(xlabel="Effort a year", xlim=(0, None))
        else:
            axes.plot(np.arange(1, count + 1), np.sort(solved.effort)[::-1], color=BLUE)
            axes.set(xlabel="Vessels, busiest first", ylabel="Effort a year", ylim=(0, None))

    height = max(3.3, 0.2 * count) if count <= _NAMED_VESSELS else 3.3
    return Chart("Effort by vessel", "Each vessel keeps its effort in every year.", draw, height)


def stock_under(solutions: Sequence[Solution], first_year: int = 0) -> Chart:
    """Where each solution takes the stock."""

    def draw(axes: Axes) -> None:
        for solved in solutions:
            colour, style = _STYLES[solved.concept]
            year = first_year + np.arange(len(solved.biomass))
            axes.plot(year, solved.biomass, style, color=colour, linewidth=2, label=solved.concept)
        level(axes, solutions[0].game.stocks[0].gross_growth.reference_points.b_msy, "Bmsy")
        by_year(axes, "Biomass")

    return Chart("The stock that follows", "With constant effort and no shocks.", draw)


def effort_comparison(analysis: Analysis) -> Chart:
    """Total effort under each solution, beside the steady states and the latest on record."""

    def draw(axes: Axes) -> None:
        bars: dict[str, tuple[float, str]] = {}
        series = analysis.fit.series
        if series.effort is not None:
            last = np.flatnonzero(~np.isnan(series.effort))[-1]
            bars[f"observed, {series.year[last]}"] = (series.effort[last], INK)
        for concept, solved in (analysis.equilibria or {}).items():
            bars[concept] = (solved.effort.sum(), _STYLES[concept][0])
        if analysis.economics is not None:
            points = analysis.economics.reference_points
            states = {"open access": points.open_access, "MSY": points.msy, "MEY": points.mey}
            bars |= {name: (state.effort, GREY) for name, state in states.items()}
        efforts, colours = zip(*bars.values(), strict=True)
        _bars(axes, list(bars), np.array(efforts), colours)
        axes.set(xlabel="Total effort a year", xlim=(0, None))

    return Chart("Effort compared", "The three solutions, and the steady states in grey.", draw)


def policy_chart(policy: Policy, quantity: str, *, now: float | None = None) -> Chart:
    """The catch, the stock left or the value, against the stock, under three shocks."""
    title, label = {
        "catch": ("Optimal catch", "Catch"),
        "next_stock": ("Stock to leave", "Next year's stock"),
        "value": ("Value of the stock", "Expected discounted profit"),
    }[quantity]
    count = len(policy.shocks)

    def draw(axes: Axes) -> None:
        lines = {
            count - 1 - count // 4: (GREEN, "--"),
            count // 4: (RED, ":"),
            count // 2: (BLUE, "-"),
        }
        shown = slice(None, None, 1 + len(policy.stock) // 2000)
        for z, (colour, style) in sorted(lines.items()):
            values = np.where(np.isnan(policy.catch[z]), np.nan, getattr(policy, quantity)[z])
            name = f"shock {np.expm1(policy.shocks[z]):+.0%}" if count > 1 else None
            axes.plot(policy.stock[shown], values[shown], style, color=colour, label=name)
        if quantity == "next_stock":
            axes.axline((0, 0), slope=1, color=GREY, linewidth=0.8, label="no change")
        if now is not None:
            axes.axvline(now, color=INK, linewidth=0.8, label="stock now")
        axes.set(xlabel="Stock at the start of the year", ylabel=label, xlim=(0, None))

    caption = "After a poor, a middling and a good year's growth." if count > 1 else "No shocks."
    return Chart(title, caption, draw)


def outlook_chart(analysis: Analysis, quantity: str) -> Chart:
    """The stock or the catch: its history, then its future under the policy."""
    fit, ahead = analysis.fit, analysis.outlook.head(_OUTLOOK_YEARS)
    points = fit.reference_points
    past, mark, name = {
        "stock": (fit.biomass, points.b_msy, "Bmsy"),
        "catch": (fit.series.catch, points.msy, "MSY"),
    }[quantity]

    def draw(axes: Axes) -> None:
        axes.plot(fit.series.year[0] + np.arange(len(past)), past, color=INK, label="past")
        axes.plot(ahead["year"], ahead[quantity], color=BLUE, label="policy")
        lower, upper = ahead[f"{quantity}_lower"], ahead[f"{quantity}_upper"]
        axes.fill_between(ahead["year"], lower, upper, color=BLUE, alpha=0.18, linewidth=0)
        level(axes, mark, name)
        by_year(axes, quantity.title())

    return Chart(
        f"{quantity.title()} under the policy",
        "The mean, and the 5-95% range that the shocks alone produce.",
        draw,
    )
