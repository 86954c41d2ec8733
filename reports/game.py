"""The report of an effort solution."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fishecon.core.text import counted, number
from fishecon.equilibria.solution import Solution
from fishecon.reports.charts import BLUE, ORANGE, RED, Chart, bars, by_year, level
from fishecon.reports.sections import Section, sections

STYLES = {"nash": (RED, "-"), "equal-effort": (ORANGE, "--"), "centralized": (BLUE, ":")}
_NAMED_VESSELS = 30


def effort_by_vessel(solved: Solution) -> Chart:
    """Each vessel's effort, or its spread in a large fleet."""
    count = len(solved.effort)

    def draw(axes: Axes) -> None:
        if count <= _NAMED_VESSELS:
            bars(axes, solved.vessels, solved.effort, BLUE)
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
            colour, style = STYLES[solved.concept]
            year = first_year + np.arange(len(solved.biomass))
            axes.plot(year, solved.biomass, style, color=colour, linewidth=2, label=solved.concept)
        level(axes, solutions[0].game.stocks[0].gross_growth.reference_points.b_msy, "Bmsy")
        by_year(axes, "Biomass")

    return Chart("The stock that follows", "With constant effort and no shocks.", draw)


def game_terms(solved: Solution) -> str:
    """The rules of the game, in words."""
    game = solved.game
    limit = game.fleet.max_days
    return (
        f"Each vessel picks one effort for all of {counted(game.years, 'year')}, "
        f"{'with no limit' if limit is None else f'up to {number(limit)}'}. NPV is profit over "
        f"those years, discounted at {number(100 * game.discount_rate)}% a year."
    )


@sections.register
def _solution(solved: Solution) -> list[Section]:
    table = solved.overview().assign(**{"gain by deviating": solved.deviation_gain})
    charts = [effort_by_vessel(solved), stock_under([solved])]
    return [Section("Effort", [game_terms(solved)], charts, [("By vessel", table)])]
