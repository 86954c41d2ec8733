"""The command that recomputes the papers' tables."""

import sys
from typing import Annotated, Literal

from cyclopts import Parameter

from fishecon.cli.app import app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.core.errors import InputError


@app.command(sort_key=95)
def reproduce(
    *papers: Annotated[str, Parameter(name="PAPER")],
    show: Literal["rows", "figures"] | None = None,
    output: Output = SUMMARY,
) -> None:
    """Compute the source papers' tables afresh, and show printed beside computed.

    Parameters
    ----------
    papers
        Any of merino, da-rocha, lleonart, maynou and hoff. By default, all five.
    show
        After the summary, list every row with its reason, or every figure as well.
    """
    from fishecon.analysis.papers import reproduce as recompute

    if show and output.json:
        raise InputError("--json has every row and figure already. Leave out --show.")
    result = output.deliver(lambda: recompute(papers or None))
    if show:
        print(f"\n{result.listing(figures=show == 'figures')}")
    elif not output.json:
        print("For the rest, add --show rows or --show figures.", file=sys.stderr)
