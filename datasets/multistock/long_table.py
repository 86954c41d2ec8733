"""Deal out the rows of one long table to the stocks that its ``stock`` column names."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial

import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.options.choices import Decimal
from fishecon.datasets._tables.table import Table, read_cells, short_rows
from fishecon.datasets._tables.values.decimal_mark import count_proofs, unproven_cell
from fishecon.datasets._tables.values.numbers import is_missing, parse
from fishecon.datasets.multistock.similar_names import split_stocks
from fishecon.datasets.series import Series, as_series, series_column
from fishecon.datasets.source import TableFile

STOCK_HEADINGS = ("stock", "stock_id", "stockid", "stock_name", "stock_code")


def read_long_table(
    origin: TableFile | pd.DataFrame, headings: Sequence[str] = STOCK_HEADINGS
) -> Table:
    """A series' columns, and any with one of these `headings` as ``stock``."""

    def recognise(heading: str) -> str | None:
        return "stock" if heading in headings else series_column(heading)

    return read_cells(origin, recognise, group="stock")


def deal_out(
    table: Table, missing_catch: bool
) -> tuple[dict[str, Callable[[], Series]], tuple[FisheconWarning, ...]]:
    """What reads each stock, by name in order of appearance, and the whole table's warnings."""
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
        notes = (
            *shared,
            *short_rows(table.source, short.get(name, ())),
            *of_stock.get(name, ()),
        )
        own = _own_columns(replace(unnamed.take(rows[name]), warnings=notes)).settled()
        own = replace(own, warnings=own.warnings + _contested_mark(own, proofs))
        return as_series(own, name, missing_catch=missing_catch)

    readers: dict[str, Callable[[], Series]] = {
        n: partial(read, n) for n in {**rows, **table.faults}
    }
    return readers, (*table.warnings, *splits)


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
