"""The ``examples`` command."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from fishecon.core.errors import InputError
from fishecon.core.results import envelope, text_table
from fishecon.core.text import printable
from fishecon.datasets import example, examples


def show_examples(name: str | None, out: Path | None, *, as_json: bool) -> None:
    """List the examples, or describe one and copy it into `out`."""
    chosen = list(examples().values()) if name is None else [example(name)]
    if out is not None:
        if name is None:
            raise InputError("--out needs an example's name. `fishecon examples` lists them.")
        for path in chosen[0].write(out):
            print(printable(f"Wrote {path}"), file=sys.stderr)
    if as_json:
        print(json.dumps({**envelope(), "examples": [asdict(entry) for entry in chosen]}))
    elif name is None:
        rows = [(entry.name, ", ".join(entry.files), entry.description) for entry in chosen]
        print(text_table(pd.DataFrame(rows, columns=["name", "holds", "description"])))
    else:
        print(chosen[0].about(), end="")
