"""Results in a script or a notebook. `Result.plot` and a notebook's display end up here."""

import math

from matplotlib.figure import Figure

from fishecon.core.errors import InputError, suggestion
from fishecon.core.results import Result
from fishecon.core.text import printable
from fishecon.reports.charts.style import WIDTH, Chart, house_style
from fishecon.reports.html.page import template
from fishecon.reports.html.sections import sections

_ROWS = 25


def plot(result: Result, chart: str | None) -> Figure:
    """The charts of a result's report, or those with `chart` in their title, in one figure."""
    import matplotlib.pyplot as plt

    charts = [one for section in sections(result) for one in section.charts]
    if not charts:
        raise InputError(f"{result.title}: has nothing to plot. See its `to_frame()`.")
    if chart is not None:
        charts = _named(charts, str(chart))
    columns = min(len(charts), 2 if len(charts) <= 4 else 3)
    rows = math.ceil(len(charts) / columns)
    height = max(one.height for one in charts) + 0.3
    # Made outside the house style, so that the user's backend and resolution hold.
    figure = plt.figure(figsize=(WIDTH * columns, height * rows), layout="constrained")
    with house_style():
        panels = figure.subfigures(rows, columns, squeeze=False)
        for one, panel in zip(charts, panels.flat, strict=False):
            one.draw_on(panel, legend="outside lower center")
            panel.suptitle(printable(one.title), fontweight="bold")
    return figure


def _named(charts: list[Chart], words: str) -> list[Chart]:
    wanted = words.casefold()
    found = [one for one in charts if one.title.casefold() == wanted]
    if found := found or [one for one in charts if wanted in one.title.casefold()]:
        return found
    titles = list(dict.fromkeys(one.title for one in charts))
    raise InputError(f"There is no chart '{words}'. {suggestion(words, titles)}")


def html(result: Result) -> str:
    """The findings, the overview and the warnings, as a fragment for a notebook."""
    return template("notebook.html").render(result=result, most_rows=_ROWS)
