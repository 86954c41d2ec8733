"""The report of a harvest policy."""

import numpy as np
from matplotlib.axes import Axes

from fishecon.optimal_control import Policy
from fishecon.reports.charts import BLUE, GREEN, GREY, INK, RED, Chart
from fishecon.reports.sections import Section, sections

TIMING = (
    "Each year the stock grows, the manager sees how well it has grown, and the catch is then "
    "taken. The policy gives the best catch for every stock and shock."
)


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


@sections.register
def _policy(policy: Policy) -> list[Section]:
    charts = [policy_chart(policy, name) for name in ("catch", "next_stock", "value")]
    return [Section("Policy", [TIMING], charts, [("The policy at some stocks", policy.overview())])]
