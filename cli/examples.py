"""The command that lists and copies the bundled examples."""

import sys
from dataclasses import asdict
from json import dumps
from pathlib import Path

from fishecon.cli.app import app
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
