"""Many stocks: a folder with a file for each, or one long table with a ``stock`` column."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.files import STANDARD_INPUT
from fishecon.core.io.reading import Reading
from fishecon.datasets.aspic.inp import AspicInput
from fishecon.datasets.multistock.long_table import deal_out, read_long_table
from fishecon.datasets.multistock.stock_folder import read_stock_file, stock_files
from fishecon.datasets.series import Series, is_aspic
from fishecon.datasets.source import TableFile, TableSource, as_file, title_of


@dataclass(frozen=True, slots=True)
class StockEntry:
    """A stock that has been found but not yet read, so that its faults remain its own.

    In a folder it has a `file`, with the options to read it.
    """

    name: str
    read: Callable[[], Series | AspicInput]
    file: TableFile | None = None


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


def _of_folder(source: TableFile, missing_catch: bool, ignore: Path | None) -> StockList:
    files, warnings = stock_files(source, ignore)
    return StockList(
        name=source.path.resolve().name,
        entries=tuple(
            StockEntry(name, partial(read_stock_file, file, name, missing_catch), file)
            for name, file in files.items()
        ),
        folder=source.path,
        files=tuple(str(file.path) for file in files.values()),
        warnings=warnings,
    )


def _of_table(origin: TableFile | pd.DataFrame, missing_catch: bool) -> StockList:
    table = read_long_table(origin)
    readers, warnings = deal_out(table, missing_catch)
    return StockList(
        name=title_of(origin, "stocks"),
        entries=tuple(StockEntry(name, read) for name, read in readers.items()),
        files=(table.source,) if isinstance(origin, TableFile) else (),
        reading=table.reading,
        warnings=warnings,
    )
