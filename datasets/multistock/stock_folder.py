"""Find and read the files of a folder that has a table or an ASPIC input for each stock."""

import os
import unicodedata
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.files import is_workbook, read_bytes, read_text
from fishecon.core.text import listing
from fishecon.datasets._tables.layout.column_roles import AbsentHeadingError
from fishecon.datasets._tables.layout.synonyms import Headings, simplify
from fishecon.datasets._tables.table import read_cells
from fishecon.datasets._tables.values.numbers import is_missing, possible_values
from fishecon.datasets.aspic.inp import AspicInput, read_aspic
from fishecon.datasets.multistock.long_table import STOCK_HEADINGS, read_long_table
from fishecon.datasets.series import Series, is_aspic, read_series, series_column
from fishecon.datasets.source import TABLE_SUFFIXES, TableFile


def stock_files(
    source: TableFile, ignore: Path | None
) -> tuple[dict[str, TableFile], tuple[FisheconWarning, ...]]:
    """Each stock's file, by the stock's name, and a warning of what else the folder holds."""
    folder = source.path
    try:  # Hidden files and a spreadsheet's lock files are nobody's data.
        names = sorted(p.name for p in folder.iterdir() if not p.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check the path.") from None
    files, others = [], []
    for name in names:
        file = replace(source, file=folder / name)
        if _holds_stock(file):
            files.append(file)
        elif ignore is None or not ignore.resolve().is_relative_to(file.path.resolve()):
            others.append(f"'{name}'")
    if not files:
        raise InputError(
            f"{folder}: holds no table or ASPIC input. Give the folder that has a file for each "
            f"stock ({', '.join(TABLE_SUFFIXES)} or .inp); folders within it are not searched."
        )
    _require_headings(source, files)
    message = (
        f"{folder}: {listing(others)} left out. Only tables and ASPIC inputs directly in the "
        "folder are read."
    )
    named = dict(zip(_stock_names([file.path.name for file in files]), files, strict=True))
    return named, (FisheconWarning("skipped_files", message),) * bool(others)


def _holds_stock(file: TableFile) -> bool:
    path = file.path
    suffix = path.suffix.lower()
    if not (suffix in TABLE_SUFFIXES or is_aspic(path)):
        return False
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (a broken link is a bad stock)
        return False
    return suffix != ".txt" or not _is_prose(replace(file, sheet=None))


def _is_prose(file: TableFile) -> bool:
    """Whether a text file is a note, not a table that happens to be faulty."""
    try:
        text = read_text(file.path, file.encoding).text
    except InputError:
        return False
    if sum(map(str.isalpha, text)) <= 3 * sum(map(str.isdigit, text)):
        return False
    try:
        table = read_long_table(_suited(file))
    except InputError:
        return True
    years = table.cells.get("year", ())
    return "catch" not in table.cells or all(isinstance(year, str) for year in years)


def _stock_names(files: Sequence[str]) -> list[str]:
    """Each file's name without its ending, unless that would give two stocks one name."""
    stems = [unicodedata.normalize("NFC", Path(file).stem) for file in files]
    counts, whole = Counter(stems), set(files)
    return [
        stem if counts[stem] == 1 and stem not in whole else file
        for stem, file in zip(stems, files, strict=True)
    ]


def _suited(file: TableFile) -> TableFile:
    """A folder's file with those of the folder's options that it can take."""
    if file.sheet is not None and not is_workbook(read_bytes(file.path)):
        file = replace(file, sheet=None)
    columns = Headings(series_column, file.columns, file.name).chosen
    while any(columns.values()):
        try:
            read_cells(replace(file, columns=columns), series_column)
            break
        except AbsentHeadingError as error:
            del columns[error.column]
    return replace(file, columns=columns)


def _require_headings(source: TableFile, files: Sequence[TableFile]) -> None:
    """A mistyped heading would suit no file, and every stock would be fitted to another column."""
    chosen = Headings(series_column, source.columns, source.name).chosen
    unseen = {column: heading for column, heading in chosen.items() if heading}
    for file in files:
        if not unseen:
            return
        with suppress(InputError):  # The stock's own fault, which is reported in its row.
            found = () if is_aspic(file) else _suited(file).columns
            unseen = {column: heading for column, heading in unseen.items() if column not in found}
    for column, heading in unseen.items():
        raise InputError(
            f"{source.name}: no file that can be read has a column headed '{heading}'. "
            f"Check the heading that is given for '{column}'."
        )


def read_stock_file(file: TableFile, name: str, missing_catch: bool) -> Series | AspicInput:
    """One file of a folder, as the stock `name`."""
    if is_aspic(file):
        return read_aspic(replace(file, sheet=None, columns={}))
    file = _suited(file)
    try:
        series = read_series(file, missing_catch=missing_catch)
    except InputError:
        _refuse_several(file, STOCK_HEADINGS)
        raise
    left_out = map(simplify, series.reading.left_out if series.reading else ())
    _refuse_several(file, [heading for heading in left_out if heading in STOCK_HEADINGS])
    return replace(series, name=name)


def _refuse_several(file: TableFile, headings: Sequence[str]) -> None:
    """Stocks whose years follow on from each other would otherwise pass as one."""
    for heading in headings:
        try:
            table = read_long_table(file, [heading])
        except InputError:
            continue
        names = table.names("stock") if "stock" in table.cells else []
        names = [name for name in names if not is_missing(name)]
        count = len(set(names))
        # Numbers that mostly differ are a biomass.
        if count > 1 and (count <= len(names) / 2 or not any(map(possible_values, names))):
            raise InputError(f"{file.name}: holds {count:,} stocks. Run it as a batch of its own.")
