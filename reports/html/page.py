"""One self-contained HTML page for a result, with the answer first."""

import base64
import re
from functools import cache

import jinja2

from fishecon.analysis import Analysis
from fishecon.core.results import Result, text_columns
from fishecon.core.text import cell, number, printable, roughly
from fishecon.estimation import Assessment
from fishecon.estimation.fitted_stock import FittedStock
from fishecon.reports.html.provenance import provenance
from fishecon.reports.html.sections import sections

_TABLE_ROWS = 100
# Only our own commands are set as code. Any other backtick may be part of a user's name.
_COMMAND = re.compile(r"`((?:fishecon|dask) [\w =,.:/-]+)`")


def render_report(result: Result) -> str:
    """The HTML report of any result. It needs no network and runs no script.

    Examples
    --------
    >>> from fishecon.estimation import fit_production
    >>> "Kobe plot" in render_report(fit_production("synthetic"))
    True
    """
    body = sections(result)
    explained = " ".join(text for section in body for text in section.paragraphs)
    return template("report.html").render(
        result=result,
        figures=_key_figures(result),
        answer=[text for text in result.findings() if text not in explained],
        sections=body,
        provenance=provenance(result),
        most_rows=_TABLE_ROWS,
    )


@cache
def template(name: str) -> jinja2.Template:
    """A template in which whatever is filled in stays text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fishecon.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # What a macro returns is markup already.
        finalize=lambda v: printable(v) if isinstance(v, str) and not hasattr(v, "__html__") else v,
    )
    environment.filters |= {
        "cell": cell,
        "at_commands": _COMMAND.split,
        "text_columns": text_columns,
        "base64": lambda content: base64.b64encode(content).decode(),
    }
    return environment.get_template(name)


def _key_figures(result: Result) -> list[tuple[str, str]]:
    fit = result.fit if isinstance(result, Analysis | Assessment) else result
    if not isinstance(fit, FittedStock) or not getattr(fit, "possible", True):
        return []
    status, (b, f) = fit.status, fit.status.ratios_in_text()
    figures = [
        (f"B/Bmsy, {fit.biomass_timing} of {status.biomass_year}", b),
        (f"F/Fmsy, {status.fishing_year}", f),
        ("MSY", number(fit.reference_points.msy)),
    ]
    if isinstance(result, Analysis):
        figures.append((f"Mean optimal catch, {result.advice.year}", roughly(result.advice.catch)))
    return figures
