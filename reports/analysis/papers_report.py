"""The report on the papers' tables."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from fishecon.analysis.papers import Paper, Reproduction
from fishecon.analysis.papers.marks import MARKS, NEAR
from fishecon.analysis.papers.reproduction import figure_table
from fishecon.reports.charts.style import BLUE, GREY, RED, SKY, Chart
from fishecon.reports.html.sections import Section, sections

_COLOURS = dict(zip(MARKS, (BLUE, SKY, RED), strict=True))
_LEAST, _MOST = 1e-3, 1e3  # The gaps, in percent, at which the chart ends.


@sections.register
def _reproduction(result: Reproduction) -> list[Section]:
    names = [paper.name for paper in result.papers]
    height = 1.5 + 0.4 * len(names)

    def counts(axes: Axes) -> None:
        left = np.zeros(len(names))
        for mark, colour in _COLOURS.items():
            rows = [paper.counts[mark] for paper in result.papers]
            axes.barh(names, rows, left=left, color=colour, label=mark)
            left += rows
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel="Rows", ylim=(len(names) - 0.5, -0.5))

    def gaps(axes: Axes) -> None:
        figures = result.to_frame().dropna(subset="gap")
        size = (100 * figures["gap"].abs()).clip(_LEAST, _MOST)
        # The points are spread evenly across each paper's band, so that few hide one another.
        spread = 0.6 * (np.arange(len(figures)) * 0.618 % 1 - 0.5)
        band = figures["paper"].map(names.index) + spread
        for mark, colour in _COLOURS.items():
            own = figures["mark"] == mark
            axes.plot(size[own], band[own], "o", color=colour, markersize=3, label=mark)
        axes.axvline(100 * NEAR, color=GREY, linestyle="--", linewidth=1)
        axes.set(xscale="log", xlabel="Gap from the print, %", ylim=(len(names) - 0.5, -0.5))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_yticks(range(len(names)), names)

    caption = f"A point for each number, kept within the axis. The line is at {NEAR:.0%}."
    charts = [
        Chart("Marks", "A row holds figures that stand or fall together.", counts, height),
        Chart("Gaps", caption, gaps, height),
    ]
    counted = result.overview().drop(columns="paper")
    return [
        Section("Overview", charts=charts, tables=[("Rows", counted)]),
        *map(_rows, result.papers),
        *map(_figures, result.papers),
    ]


def _rows(paper: Paper) -> Section:
    rows = paper.digest()
    table = pd.DataFrame(  # Three columns, so that a phone shows the mark beside the figures.
        {
            "result": rows["place"] + ": " + rows["subject"],
            "printed → computed": rows["printed"] + " → " + rows["computed"],
            "mark and reason": rows["mark"].str.capitalize() + ". " + rows["reason"],
        }
    )
    return Section(f"{paper.citation}: {paper.subject}", tables=[("", table)])


def _figures(paper: Paper) -> Section:
    tables = [(f"{row.place}: {row.subject}", figure_table(row)) for row in paper.rows]
    return Section(f"Every figure of {paper.citation}", tables=tables)
