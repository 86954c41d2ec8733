"""Write a result's report, JSON and tables into a folder."""

from functools import singledispatch
from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.analysis.saved import FILE, load_result, result_file
from fishecon.core.errors import InputError
from fishecon.core.io.files import PathLike, write_files
from fishecon.core.results import Result
from fishecon.core.store.codec import to_document
from fishecon.core.store.missing import MissingFunctionError
from fishecon.core.text import printable
from fishecon.reports.html.page import render_report


def write_report(result: Result, folder: PathLike) -> list[Path]:
    """Write ``report.html``, ``result.json`` and a CSV file for each table, and list them.

    Everything is rendered before anything is replaced, so a failure leaves earlier output whole.
    The tables that the result was read from are never overwritten. `load_result` reads it back.
    """
    return _write(result, Path(folder), {FILE: to_document(result)})


def rewrite_report(source: PathLike, folder: PathLike | None = None) -> tuple[Result, list[Path]]:
    """Load a saved result, and write its report and tables beside it or into another folder."""
    file = result_file(source)
    folder = file.parent if folder is None else Path(folder)
    result = load_result(file)
    # The saved file is the record of what was computed, so it is copied and never written anew.
    beside = (folder / FILE).exists() and (folder / FILE).samefile(file)
    if not beside and folder.resolve() == file.parent.resolve() and (folder / FILE).exists():
        raise InputError(f"{folder}: holds another result. Give a folder of its own with --out.")
    try:
        return result, _write(result, folder, {} if beside else {FILE: file.read_bytes()}, file)
    except MissingFunctionError as error:
        raise InputError(f"{file}: {error} Then call write_report.") from None


def report_files(result: Result) -> dict[str, bytes]:
    """The report and the tables of a result, by file name."""
    return {"report.html": render_report(result).encode(), **table_files(result)}


def table_files(result: Result) -> dict[str, bytes]:
    """The tables and attachments of a result, by file name."""
    files = {
        **{f"{name}.csv": _csv(frame) for name, frame in result.tables().items()},
        **{name: text.encode() for name, text in result.attachments().items()},
    }
    for name in (name for name in files if Path(name).name != name):
        raise InputError(f"The result has a table named {name!r}, which is no file name.")
    return files


@singledispatch
def further_pages(result: Result, folder: Path) -> dict[str, bytes]:
    """Pages that go beside a kind of result's report, and may link to what the folder holds."""
    return {}


def _write(result: Result, folder: Path, saved: dict[str, bytes], *inputs: Path) -> list[Path]:
    files = further_pages(result, folder) | report_files(result) | saved
    return write_files(folder, files, protect=[*inputs, *map(Path, result.sources)])


def _csv(frame: pd.DataFrame) -> bytes:
    frame = frame.replace([np.inf, -np.inf], np.nan)
    for name in frame.select_dtypes(exclude="number"):
        frame[name] = frame[name].map(_as_text, na_action="ignore")
    frame.columns = frame.columns.map(_as_text)
    text = frame.to_csv(index=False, lineterminator="\n")
    # Excel reads UTF-8 only after a byte-order mark, which other readers are better without.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _as_text(value: object) -> str:
    """A leading apostrophe stops a spreadsheet from running a name as a formula."""
    text = printable(str(value))
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
