"""Many stocks: a folder with a file for each, or one long table with a ``stock`` column."""

import os
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path

import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.files import STANDARD_INPUT, is_workbook, read_bytes, read_text
from fishecon.core.reading import Reading
from fishecon.core.text import listing
from fishecon.datasets.aspic import AspicInput, read_aspic
from fishecon.datasets.decimal_mark import count_proofs, unproven_cell
from fishecon.datasets.headings import Headings, simplify
from fishecon.datasets.numbers import Decimal, is_missing, parse, possible_values
from fishecon.datasets.series import Series, as_series, is_aspic, read_series, series_column
from fishecon.datasets.source import TABLE_SUFFIXES, TableFile, TableSource, as_file, title_of
from fishecon.datasets.split_stocks import split_stocks
from fishecon.datasets.table import AbsentHeadingError, Table, read_cells, short_rows

_STOCK_HEADINGS = ("stock", "stock_id", "stockid", "stock_name", "stock_code")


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


def _read(origin: TableFile | pd.DataFrame) -> Table:
    return read_cells(origin, _column, text_columns=["stock"])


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
    _require_headings(source, files)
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
        table = _read(_suited(file))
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


def _require_headings(source: TableFile, files: Sequence[str]) -> None:
    """A mistyped heading would suit no file, and every stock would be fitted to another column."""
    chosen = Headings(series_column, source.columns, source.name).chosen
    unseen = {column: heading for column, heading in chosen.items() if heading}
    for path in (source.path / file for file in files):
        if not unseen:
            return
        with suppress(InputError):  # The stock's own fault, which is reported in its row.
            found = () if is_aspic(path) else _suited(replace(source, file=path)).columns
            unseen = {column: heading for column, heading in unseen.items() if column not in found}
    for column, heading in unseen.items():
        raise InputError(
            f"{source.name}: no file that can be read has a column headed '{heading}'. "
            f"Check the heading that is given for '{column}'."
        )


def _read_file(
    source: TableFile, missing_catch: bool, file_name: str, name: str
) -> Series | AspicInput:
    file = replace(source, file=source.path / file_name)
    if is_aspic(file):
        return read_aspic(replace(file, sheet=None, columns={}))
    file = _suited(file)
    try:
        series = read_series(file, missing_catch=missing_catch)
    except InputError:
        _refuse_several(file, _STOCK_HEADINGS)
        raise
    left_out = map(simplify, series.reading.left_out if series.reading else ())
    _refuse_several(file, [heading for heading in left_out if heading in _STOCK_HEADINGS])
    return replace(series, name=name)


def _refuse_several(file: TableFile, headings: Sequence[str]) -> None:
    """Stocks whose years follow on from each other would otherwise pass as one."""
    for heading in headings:
        try:
            table = read_cells(file, partial(_only, heading), text_columns=["stock"])
        except InputError:
            continue
        names = table.names("stock") if "stock" in table.cells else []
        names = [name for name in names if not is_missing(name)]
        count = len(set(names))
        # Numbers that mostly differ are a biomass.
        if count > 1 and (count <= len(names) / 2 or not any(map(possible_values, names))):
            raise InputError(f"{file.name}: holds {count:,} stocks. Run it as a batch of its own.")


def _only(stock_heading: str, heading: str) -> str | None:
    return "stock" if heading == stock_heading else series_column(heading)


def _of_table(origin: TableFile | pd.DataFrame, missing_catch: bool) -> StockList:
    table = _read(origin)
    table.require("stock", remedy="Name each row's stock in it, or give a folder of files.")
    table.require("year", remedy="Name the column of years 'year'.")
    table.require("catch", remedy="Name the column of annual catches 'catch'.")
    if not table.places:
        raise InputError(f"{table.source}: has no rows of data. Add a row for each stock and year.")

    rows: dict[str, list[int]] = defaultdict(list)
    for row, name in enumerate(table.names("stock")):
        if not name:  # It could be any stock's last year, so no stock can be trusted without it.
            raise table.error(row, "stock", "the name is missing. Name the stock on every row.")
        rows[name].append(row)
    short = defaultdict(list)
    for place, name in table.short.items():
        short[name].append(place)
    splits, of_stock = split_stocks(table, rows)
    # Nothing says whose these cells were.
    shared = tuple(warning for warning in table.warnings if warning.code == "unreadable_cells")
    unnamed = replace(table, cells={c: v for c, v in table.cells.items() if c != "stock"})
    proofs = cache(partial(count_proofs, table.amounts))

    def read(name: str) -> Series:
        if name in table.faults:
            raise InputError(table.faults[name])
        doubts = (*shared, *short_rows(table.source, short.get(name, ())), *of_stock.get(name, ()))
        own = _own_columns(replace(unnamed.take(rows[name]), warnings=doubts)).settled()
        own = replace(own, warnings=own.warnings + _contested_mark(own, proofs))
        return as_series(own, name, missing_catch=missing_catch)

    return StockList(
        name=title_of(origin, "stocks"),
        entries=tuple(StockEntry(name, partial(read, name)) for name in {**rows, **table.faults}),
        files=(table.source,) if isinstance(origin, TableFile) else (),
        reading=table.reading,
        warnings=(*table.warnings, *splits),
    )


def _own_columns(table: Table) -> Table:
    """A column that only other stocks fill is no fault of this one, even the first fleet's."""
    names = {c: c for c, cells in table.cells.items() if not all(map(is_missing, cells))}
    fleets = sorted((c for c in names if c.startswith("catch_")), key=lambda c: (len(c), c))
    if fleets and not names.keys() & {"catch", "effort", "effort_weight", "effort_se"}:
        number = fleets[0].removeprefix("catch")
        for first in ("catch{}", "effort{}", "effort{}_weight", "effort{}_se"):
            if first.format(number) in names:
                names[first.format(number)] = first.format("")
    names |= {name: name for name in ("year", "catch") if name not in names.values()}
    if len(names) == 2:  # Left as it is, the refusal says what to fill in.
        return table
    cells = {names[c]: column for c, column in table.cells.items() if c in names}
    used = {
        names.get(c, c): text for c, text in table.reading.used.items() if c in (*names, "stock")
    }
    return replace(table, cells=cells, reading=replace(table.reading, used=used))


def _contested_mark(
    own: Table, proofs: Callable[[], Counter[Decimal]]
) -> tuple[FisheconWarning, ...]:
    """Other stocks never set this one's decimal mark, but they may cast doubt on a guess."""
    if (own.file and own.file.decimal) or (unproven := unproven_cell(own.amounts)) is None:
        return ()
    other: Decimal = "comma" if own.decimal == "point" else "point"
    if proofs()[other] <= proofs()[own.decimal]:
        return ()
    row, column = unproven
    cell = own.cells[column][row]
    problem = (
        f"'{cell}' was read as {parse(cell, own.decimal):g}, but other stocks have a decimal "
        f"{other}, which would make it {parse(cell, other):g}. Give the decimal mark with "
        f"{own.advice('decimal', own.decimal)} or {own.advice('decimal', other)}."
    )
    return (FisheconWarning("doubtful_decimal", str(own.error(row, column, problem))),)
