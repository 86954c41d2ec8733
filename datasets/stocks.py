"""Many stocks: a folder with a file for each, or one long table with a ``stock`` column."""

import os
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.files import STANDARD_INPUT, is_workbook, read_bytes, read_text
from fishecon.core.reading import Reading
from fishecon.core.text import counted, listing
from fishecon.datasets.aspic import AspicInput, read_aspic
from fishecon.datasets.decimal_mark import settle_decimal
from fishecon.datasets.numbers import Decimal, is_missing
from fishecon.datasets.series import Series, as_series, is_aspic, read_series, series_column
from fishecon.datasets.source import TABLE_SUFFIXES, TableFile, TableSource, as_file, title_of
from fishecon.datasets.table import Table, read_table

_STOCK_HEADINGS = ("stock", "stock_id", "stockid", "stock_name", "stock_code")
_FRAGMENT = 2  # So few rows are more likely a slip than a stock.
_ROW = re.compile(r"\b(?:line|row) \d+")


@dataclass(frozen=True, slots=True)
class StockEntry:
    """A stock that has been found but not yet read, so that its faults remain its own."""

    name: str
    read: Callable[[], Series | AspicInput]


@dataclass(frozen=True, kw_only=True)
class StockList:
    """The stocks of a source under distinct names, with the files that hold them."""

    name: str
    entries: tuple[StockEntry, ...]
    files: tuple[str, ...]
    warnings: tuple[FisheconWarning, ...]
    folder: Path | None = None
    reading: Reading | None = None


def list_stocks(
    source: TableSource, *, missing_catch: bool = False, ignore: Path | None = None
) -> StockList:
    """Find the stocks of a folder, in order of name, or of a table, in order of appearance.

    A `TableFile` may name a folder, and its options then apply to each file that they suit.
    `ignore` is a folder, such as that of the output, whose presence is no surprise.
    """
    if isinstance(source, pd.DataFrame):
        return _of_table(source, missing_catch)
    file = as_file(source)
    if file.path != STANDARD_INPUT and not os.path.lexists(file.path):
        raise InputError(f"{file.name}: there is no such folder or file. Check the path.")
    if file.path.is_dir():
        return _of_folder(file, missing_catch, ignore)
    if is_aspic(file):
        raise InputError(f"{file.name}: is one stock. Give its folder, or run `fishecon fit`.")
    return _of_table(file, missing_catch)


def _column(heading: str) -> str | None:
    return "stock" if heading in _STOCK_HEADINGS else series_column(heading)


def _read(origin: TableFile | pd.DataFrame, decimal: Decimal | None = None) -> Table:
    return read_table(origin, _column, text_columns=["stock"], decimal=decimal)


def _of_folder(source: TableFile, missing_catch: bool, ignore: Path | None) -> StockList:
    folder = source.path
    try:  # Hidden files and a spreadsheet's lock files are nobody's data.
        names = sorted(p.name for p in folder.iterdir() if not p.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror}). Check the path.") from None
    files, others = [], []
    for name in names:
        path = folder / name
        if _holds_stock(source, path):
            files.append(name)
        elif ignore is None or not ignore.resolve().is_relative_to(path.resolve()):
            others.append(f"'{name}'")
    if not files:
        raise InputError(
            f"{folder}: holds no table or ASPIC input. Give the folder that has a file for each "
            f"stock ({', '.join(TABLE_SUFFIXES)} or .inp); folders within it are not searched."
        )
    message = (
        f"{folder}: {listing(others)} left out. Only tables and ASPIC inputs directly in the "
        "folder are read."
    )
    return StockList(
        name=folder.resolve().name,
        entries=tuple(
            StockEntry(name, partial(_read_file, source, missing_catch, file, name))
            for name, file in zip(_stock_names(files), files, strict=True)
        ),
        folder=folder,
        files=tuple(str(folder / file) for file in files),
        warnings=(FisheconWarning("skipped_files", message),) if others else (),
    )


def _holds_stock(source: TableFile, path: Path) -> bool:
    suffix = path.suffix.lower()
    if not (suffix in TABLE_SUFFIXES or is_aspic(path)):
        return False
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (a broken link is a bad stock)
        return False
    return suffix != ".txt" or not _is_prose(replace(source, file=path, sheet=None))


def _is_prose(file: TableFile) -> bool:
    """Whether a text file is a note, not a table that happens to be faulty."""
    try:
        text = read_text(file.path, file.encoding).text
    except InputError:
        return False
    if sum(map(str.isalpha, text)) <= 3 * sum(map(str.isdigit, text)):
        return False
    try:
        table = _read(file, "point")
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


def _read_file(
    source: TableFile, missing_catch: bool, file_name: str, name: str
) -> Series | AspicInput:
    file = replace(source, file=source.path / file_name)
    if is_aspic(file):
        return read_aspic(replace(file, sheet=None, columns={}))
    if file.sheet is not None and not is_workbook(read_bytes(file.path)):
        file = replace(file, sheet=None)
    try:
        series = read_series(file, missing_catch=missing_catch)
    except InputError:
        _refuse_several(file)
        raise
    if series.reading and series.reading.left_out:
        _refuse_several(file)
    return replace(series, name=name)


def _refuse_several(file: TableFile) -> None:
    """Stocks whose years follow on from each other would otherwise pass as one."""
    try:
        table = _read(file, "point")
    except InputError:
        return
    count = len(set(table.names("stock")) - {""}) if "stock" in table.cells else 0
    if 1 < count <= len(table.places) / 2:
        raise InputError(f"{file.name}: holds {count:,} stocks. Run it as a batch of its own.")


def _of_table(origin: TableFile | pd.DataFrame, missing_catch: bool) -> StockList:
    try:
        table, settled = _read(origin), True
    except InputError:
        # Only a doubt about the decimal mark gets past this, and that may be one stock's fault.
        table, settled = _read(origin, "point"), False
    table.require("stock", remedy="Name each row's stock in it, or give a folder of files.")
    table.require("year", remedy="Name the column of years 'year'.")
    table.require("catch", remedy="Name the column of annual catches 'catch'.")
    if not table.places:
        raise InputError(f"{table.source}: has no rows of data. Add a row for each stock and year.")

    rows: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(names := table.names("stock")):
        if not name:  # It could be any stock's last year, so no stock can be trusted without it.
            raise table.error(row, "stock", "the name is missing. Name the stock on every row.")
        rows[name].append(row)
    cells = {name: column for name, column in table.cells.items() if name != "stock"}
    doubts = defaultdict(list)
    for warning in table.warnings:
        for place in _ROW.findall(warning.message):
            doubts[place].append(warning)
    strays = _strays(table, names, rows)

    def read(name: str) -> Series:
        own = replace(table, cells=cells).take(rows[name])
        about = (w for p in own.places for at in _ROW.findall(p) for w in doubts.get(at, ()))
        own = replace(own, warnings=(*dict.fromkeys(about), *strays.get(name, ())))
        own = _without_empty_columns(own)
        return as_series(own if settled else _own_decimal(own), name, missing_catch=missing_catch)

    return StockList(
        name=title_of(origin, "stocks"),
        entries=tuple(StockEntry(name, partial(read, name)) for name in rows),
        files=(table.source,) if isinstance(origin, TableFile) else (),
        reading=table.reading,
        warnings=(*table.warnings, *_near_twins(table.source, list(rows))),
    )


def _strays(
    table: Table, names: list[str], rows: dict[str, list[int]]
) -> dict[str, list[FisheconWarning]]:
    """A name mistyped on a stock's first or last row would cost it that year, unnoticed."""
    found, years = defaultdict(list), table.cells["year"]
    for row in (row for own in rows.values() if len(own) <= _FRAGMENT for row in own):
        for name in dict.fromkeys(names[max(row - 1, 0) : row + 2]):
            known = [year for at in rows[name] if isinstance(year := years[at], int)]
            if len(known) > _FRAGMENT and years[row] in (min(known) - 1, max(known) + 1):
                message = (
                    f"{table.source}, {table.places[row]}: is of '{names[row]}', but its year "
                    f"{years[row]} would continue '{name}' beside it. Check the name."
                )
                found[name].append(FisheconWarning("similar_names", message))
    return found


def _near_twins(source: str, names: list[str]) -> list[FisheconWarning]:
    """A slip of the shift key splits a stock in two, and either part may fit plausibly."""
    counts = Counter(name.casefold() for name in names)
    twins = [f"'{name}'" for name in names if counts[name.casefold()] > 1]
    message = (
        f"{source}: {listing(twins)} differ only in capitals and were taken as "
        f"{counted(len(twins), 'stock')}. If some are one stock, spell them alike."
    )
    return [FisheconWarning("similar_names", message)] if twins else []


def _without_empty_columns(table: Table) -> Table:
    """A column that only other stocks fill is no fault of this one."""
    cells = {
        name: column
        for name, column in table.cells.items()
        if name in ("year", "catch") or not all(map(is_missing, column))
    }
    if len(cells) == 2:  # Left as it is, the refusal says what to fill in.
        return table
    used = {name: text for name, text in table.reading.used.items() if name in (*cells, "stock")}
    return replace(table, cells=cells, reading=replace(table.reading, used=used))


def _own_decimal(table: Table) -> Table:
    mark, evidence = settle_decimal(
        {name: cells for name, cells in table.cells.items() if name != "year"},
        None,
        error=table.error,
        advice=table.advice,
        places=table.places,
    )
    return replace(table, decimal=mark, reading=table.noting(*filter(None, [evidence])))
