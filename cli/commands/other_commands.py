"""The command that lists and copies the bundled examples."""

import sys
from dataclasses import asdict
from json import dumps
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from fishecon.cli.app import app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.core.errors import InputError
from fishecon.core.text import printable


@app.command(sort_key=90)
def examples(name: str | None = None, /, *, out: Path | None = None, json: bool = False) -> None:
    """List the bundled examples, describe one, or write one out to edit.

    Parameters
    ----------
    name
        An example.
    out
        Copy its files into this folder.
    json
        Print one JSON object in place of the text.
    """
    import pandas as pd

    from fishecon import datasets
    from fishecon.core.results import envelope, text_table

    chosen = list(datasets.examples().values()) if name is None else [datasets.example(name)]
    if out is not None:
        if name is None:
            raise InputError("--out needs an example's name. `fishecon examples` lists them.")
        for path in chosen[0].write(out):
            print(printable(f"Wrote {path}"), file=sys.stderr)
    if json:
        print(dumps({**envelope(), "examples": [asdict(entry) for entry in chosen]}))
    elif name is None:
        rows = [(entry.name, ", ".join(entry.files), entry.description) for entry in chosen]
        print(text_table(pd.DataFrame(rows, columns=["name", "holds", "description"]), len(rows)))
    else:
        print(chosen[0].about(), end="")


@app.command(sort_key=85)
def report(
    source: Annotated[Path, Parameter(name="SAVED")], /, *, output: Output = SUMMARY
) -> None:
    """Write the report and tables of a saved result again, without refitting or its inputs.

    Parameters
    ----------
    source
        A folder that --out wrote, or its result.json. The report goes there, unless --out is given.
    """
    from fishecon.reports.output import rewrite_report

    output.show(*rewrite_report(source, output.out))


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
