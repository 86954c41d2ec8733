"""A user's table, from text, a workbook or a DataFrame, that remembers each cell's place."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import FisheconWarning, InputError, require_choice
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.core.text import listing
from fishecon.datasets._tables.formats.delimited import MAX_ROWS, cell_at
from fishecon.datasets._tables.layout.column_roles import (
    find_positions,
    is_declined,
    left_out_headings,
    with_units,
)
from fishecon.datasets._tables.layout.header import require_even_rows, stand_upright
from fishecon.datasets._tables.layout.non_data_rows import Clutter
from fishecon.datasets._tables.layout.synonyms import (
    Headings,
    Recognise,
    is_another_quantity,
    is_percentage,
)
from fishecon.datasets._tables.opening import open_table
from fishecon.datasets._tables.values.decimal_mark import settle_decimal
from fishecon.datasets._tables.values.numbers import (
    DECIMALS,
    is_code,
    is_missing,
    parse,
    parse_overlong,
    plain_spaces,
)
from fishecon.datasets._tables.values.years import parse_year
from fishecon.datasets.source import TableFile


@dataclass(frozen=True, kw_only=True)
class Table:
    """The recognised columns of a table, by their standard names.

    `short` and `faults` are those of `Upright`, for a reader that deals the rows out to groups.
    """

    source: str
    header: tuple[str, ...]
    cells: dict[str, list[object]]
    places: list[str]
    reading: Reading
    file: TableFile | None = None
    decimal: Decimal = "point"
    delimiter: str | None = None
    text_columns: Collection[str] = ()
    short: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    warnings: tuple[FisheconWarning, ...] = ()

    @property
    def amounts(self) -> dict[str, list[object]]:
        """The columns to which a decimal mark applies."""
        return {c: v for c, v in self.cells.items() if c not in (*self.text_columns, "year")}

    def settled(self, decimal: Decimal | None = None) -> "Table":
        """The table with its decimal mark: this one, the file's, or what its own numbers show."""
        mark, evidence = decimal or (self.file and self.file.decimal), None
        if not mark:
            mark, evidence = settle_decimal(
                self.amounts,
                self.delimiter,
                error=self.error,
                advice=self.advice,
                places=self.places,
            )
        return replace(
            self,
            decimal=mark,
            reading=self.noting(*filter(None, [evidence])),
            warnings=self.warnings + _overlong(self, mark),
        )

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that names a cell."""
        heading = self.reading.used.get(column, column)
        return InputError(f"{self.source}, {self.places[row]}, column '{heading}': {problem}")

    def advice(self, option: str, value: str) -> str:
        """How the user would give an option for this table."""
        return f"{option}={value!r}" if self.file is None else self.file.advice(option, value)

    def refuse(self, wrong: Flags, column: str, problem: str) -> None:
        """Raise for the first wrong row. ``{}`` in `problem` stands for the cell."""
        for row in np.flatnonzero(wrong)[:1]:
            cell = str(self.cells[column][row]).strip()
            raise self.error(row, column, problem.replace("{}", cell))

    def require(self, *columns: str, remedy: str) -> None:
        """Raise unless at least one of the columns is there."""
        if any(column in self.cells for column in columns):
            return
        wanted = " or ".join(f"'{column}'" for column in columns)
        found = listing([f"'{name:.40}'" for name in self.header if name]) or "nothing"
        if self.file is not None:
            option = self.advice("column", f"{columns[0]}=HEADING")
            remedy += f" If it has another heading, give {option}."
        raise InputError(
            f"{self.source}: there is no column {wanted}; the header has {found}. {remedy}"
        )

    def take(self, rows: Sequence[int]) -> "Table":
        """Some of the rows, which keep their places."""
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        return replace(self, cells=cells, places=[self.places[row] for row in rows])

    def noting(self, *notes: str) -> Reading:
        """The record of the reading, with a reader's own decisions added."""
        return replace(self.reading, notes=(*self.reading.notes, *notes))

    def names(self, column: str) -> list[str]:
        """A column as text with plain spaces, so that one name has one spelling."""
        return [plain_spaces(str(cell)) for cell in self.cells[column]]

    def distinct(self, names: Sequence[str]) -> tuple[str, ...]:
        """The rows' names, refusing one that is empty or repeated."""
        rows: dict[str, int] = {}
        for row, name in enumerate(names):
            if not name:
                raise self.error(row, "name", "the name is missing. Fill it in.")
            if rows.setdefault(name, row) != row:
                raise self.error(
                    row, "name", f"'{name}' is repeated from {self.places[rows[name]]}. Rename one."
                )
        return tuple(rows)

    def numbers(self, column: str, *, codes: bool = False) -> Floats:
        """A column as floats, with NaN where a value is missing or, if `codes`, is -1 or -999."""
        values = np.full(len(self.places), np.nan)
        for row, cell in enumerate(self.cells[column]):
            value = parse(cell, self.decimal)
            if value is None and is_missing(cell):
                continue
            if value is None:
                value = parse_overlong(cell, self.decimal)
            if value is None or not math.isfinite(value):
                raise self.error(row, column, f"{str(cell).strip()!r:.60} {_fault(column, cell)}")
            if value and not 1e-30 < abs(value) < 1e30:
                raise self.error(row, column, f"{cell!s:.40} is out of range. Use other units.")
            if not (codes and value < 0 and is_code(value)):
                values[row] = value
        return values / 100 if self._in_percent(column, values) else values

    def _in_percent(self, column: str, values: Floats) -> bool:
        signs = np.array([str(cell).rstrip().endswith("%") for cell in self.cells[column]], bool)
        amounts = np.abs(values) > 0
        if signs.any():
            self.refuse(amounts & ~signs, column, "{} has no % like the others. Use one form.")
            return True
        heading = self.reading.used.get(column, "")
        if not is_percentage(heading) or column.startswith(("index", "effort")):
            return False
        if not (np.abs(values) > 1).any():
            problem = "{} could be a fraction or a percentage. Take the % from the heading, and "
            self.refuse(amounts, column, problem + "write 3% as 0.03.")
        return True


def _fault(column: str, cell: object) -> str:
    if column == "year":
        return "is not a year. Write it as 1987, 1987/88 or a date with four digits for the year."
    if not isinstance(cell, str | int | float):
        return "is not a number. A spreadsheet may have turned it into a date: type it again."
    return "is not a number. Correct it, or delete the row if it is a note or a total."


def read_table(
    source: TableFile | pd.DataFrame,
    recognise: Recognise,
    *,
    text_columns: Collection[str] = (),
    decimal: Decimal | None = None,
    most_rows: int = MAX_ROWS,
) -> Table:
    """Find the sheet, header, delimiter and decimal mark, and keep the recognised columns.

    `recognise` maps a simplified heading (see `simplify`) to a standard name, or to None. It is
    offered the usual synonyms too, by their standard names.
    """
    if decimal is not None:
        require_choice("decimal", decimal, DECIMALS)
    table = read_cells(source, recognise, text_columns=text_columns, most_rows=most_rows)
    return table.settled(decimal)


def read_cells(
    source: TableFile | pd.DataFrame,
    recognise: Recognise,
    *,
    text_columns: Collection[str] = (),
    most_rows: int = MAX_ROWS,
    group: str | None = None,
) -> Table:
    """`read_table` up to the decimal mark. Call `Table.settled` before taking any numbers.

    `group` is a column of names that sets the rows apart, so that one group's fault spares others.
    """
    text_columns = (*text_columns, *filter(None, [group]))
    file = source if isinstance(source, TableFile) else None
    name = file.name if file else "DataFrame"
    headings = Headings(recognise, file.columns if file else {}, name)
    layout, warnings = open_table(source, headings)
    upright = stand_upright(name, layout, headings, most_rows, group)
    positions = find_positions(name, upright.header, upright.body, headings, file)

    group_at = None if group is None else positions.get(group)
    clutter = Clutter(name, upright.header, positions, text_columns, group_at)
    body = clutter.records(upright.body) if positions else upright.body
    short = upright.short
    if layout.grid.delimiter not in (None, " ") and layout.labels is None and layout.known > 1:
        short = {
            place: plain_spaces(str(cell_at(cells, group_at)))
            for place, cells in require_even_rows(name, upright.header, body)
        }
    warnings += short_rows(name, list(short)) + clutter.warnings()
    header = with_units(upright.header[1], clutter.units)
    for column, at in positions.items():
        if column not in headings.chosen and is_another_quantity(column, header[at]):
            raise InputError(
                f"{name}: the unit of '{header[at]}' is not that of the {column}. "
                "Give the year's total: a weight, or an amount of effort."
            )
    left_out = left_out_headings(header, body, set(positions.values()))
    if unasked := [f"'{h}'" for h in left_out if not is_declined(h, recognise, headings)]:
        message = f"{name}: {listing(unasked)} left out. Check the spelling if that is a surprise."
        warnings += (FisheconWarning("unused_columns", message),)
    skipped = [f"Skipped {listing(clutter.skipped)}."] * bool(clutter.skipped)

    return Table(
        source=name,
        header=header,
        cells={
            column: [_value(column, cell_at(cells, at)) for _, cells in body]
            for column, at in positions.items()
        },
        places=[place for place, _ in body],
        file=file,
        reading=Reading(
            source=Path(name).name,
            sheet=layout.grid.sheet,
            used={column: header[at] or "the first column" for column, at in positions.items()},
            left_out=left_out,
            notes=(*upright.notes, *skipped),
        ),
        delimiter=layout.grid.delimiter,
        text_columns=text_columns,
        short=short,
        faults=upright.faults,
        warnings=warnings,
    )


def _value(column: str, cell: object) -> object:
    return year if column == "year" and (year := parse_year(cell)) is not None else cell


def short_rows(source: str, places: Sequence[str]) -> tuple[FisheconWarning, ...]:
    """A warning about the lines at these places, if there are any."""
    message = (
        f"{source}: there are fewer values than headings on {listing(places)}. The last columns "
        "were taken as empty: check that no value has slipped to the left."
    )
    return (FisheconWarning("short_rows", message),) * bool(places)


def _overlong(table: Table, mark: Decimal) -> tuple[FisheconWarning, ...]:
    separator = "," if mark == "point" else "."
    return tuple(
        FisheconWarning(
            "slipped_digit",
            str(table.error(row, column, f"'{cell}' has four digits after its separator, and "))
            + f"was read as {value:.0f}. Check it for a slipped digit.",
        )
        for column, cells in table.amounts.items()
        for row, cell in enumerate(cells)
        if isinstance(cell, str) and separator in cell and (value := parse_overlong(cell, mark))
    )
