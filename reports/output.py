"""Write a result's report, JSON and tables into a folder."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.core.files import PathLike, write_files
from fishecon.core.results import Result
from fishecon.core.text import printable
from fishecon.reports.page import render_report


def write_report(result: Result, folder: PathLike) -> list[Path]:
    """Write ``report.html``, ``result.json`` and a CSV file for each table, and list them.

    Everything is rendered before anything is replaced, so a failure leaves earlier output whole.
    The tables that the result was read from are never overwritten.
    """
    files = {
        "report.html": render_report(result).encode(),
        "result.json": (result.to_json() + "\n").encode(),
        **{f"{name}.csv": _csv(frame) for name, frame in result.tables().items()},
        **{name: text.encode() for name, text in result.attachments().items()},
    }
    return write_files(folder, files, protect=[Path(source) for source in result.sources])


def _csv(frame: pd.DataFrame) -> bytes:
    frame = frame.replace([np.inf, -np.inf], np.nan)
    for name in frame.select_dtypes(exclude="number"):
        frame[name] = frame[name].map(_as_text)
    text = frame.to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark, which other readers are better without.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _as_text(value: object) -> str:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    text = printable(str(value))
    return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
