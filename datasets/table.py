"""A user's table, from text, a workbook or a DataFrame, that remembers each cell's place."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import FisheconWarning, InputError, require_choice
from fishecon.core.reading import Reading
from fishecon.core.text import listing
from fishecon.datasets.clutter import Clutter
from fishecon.datasets.decimal_mark import settle_decimal
from fishecon.datasets.grids import MAX_ROWS, Row, cell_at, filled
from fishecon.datasets.headings import (
    Headings,
    Rank,
    Recognise,
    is_another_quantity,
    is_percentage,
)
from fishecon.datasets.layout import require_even_rows, stand_upright
from fishecon.datasets.numbers import (
    DECIMALS,
    Decimal,
    is_code,
    is_missing,
    parse,
    parse_overlong,
    plain_spaces,
    possible_values,
)
from fishecon.datasets.opening import open_table
from fishecon.datasets.source import TableFile
from fishecon.datasets.years import looks_like_year, parse_year

_UNNAMED = re.compile(r"(Unnamed: \d+)?")


class AbsentHeadingError(InputError):
    """The user chose a heading that the table lacks. `column` is what it was chosen for."""

    column = ""


@dataclass(frozen=True, kw_only=True)
class Table:
    """The recognised columns of a table, by their standard names.

    `short` and `faults` are those of `Upright`, for a reader that deals the rows out to stocks.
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
    source: TableFile | Path | pd.DataFrame,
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
    source: TableFile | Path | pd.DataFrame,
    recognise: Recognise,
    *,
    text_columns: Collection[str] = (),
    most_rows: int = MAX_ROWS,
) -> Table:
    """`read_table` up to the decimal mark. Call `Table.settled` before taking any numbers."""
    origin = TableFile(source) if isinstance(source, Path) else source
    file = origin if isinstance(origin, TableFile) else None
    name = file.name if file else "DataFrame"
    headings = Headings(recognise, file.columns if file else {}, name)
    layout, warnings = open_table(origin, headings)
    upright = stand_upright(name, layout, headings, most_rows)
    positions = _positions(name, upright.header, upright.body, headings, file)

    clutter = Clutter(name, upright.header, positions, text_columns)
    body = clutter.records(upright.body) if positions else upright.body
    short = upright.short
    if layout.grid.delimiter not in (None, " ") and layout.labels is None and layout.known > 1:
        short = {
            place: plain_spaces(str(cell_at(cells, positions.get("stock"))))
            for place, cells in require_even_rows(name, upright.header, body)
        }
    warnings += short_rows(name, list(short)) + clutter.doubts()
    header = _with_units(upright.header[1], clutter.units)
    for column, at in positions.items():
        if column not in headings.chosen and is_another_quantity(column, header[at]):
            raise InputError(
                f"{name}: the unit of '{header[at]}' is not that of a {column}. Give its weight."
            )
    left_out = _left_out(header, body, set(positions.values()))
    if unasked := [f"'{h}'" for h in left_out if not _declined(h, recognise, headings)]:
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


def _positions(
    source: str, top: Row, body: list[Row], headings: Headings, file: TableFile | None
) -> dict[str, int]:
    """Where each recognised column stands. Two with an equal claim to one name are refused."""
    place, header = top
    claims: dict[str, list[tuple[Rank, int]]] = {}
    for at, heading in enumerate(header):
        if (meaning := headings.meaning(heading)) is None:
            continue
        if meaning != ("biomass", Rank.LAST_RESORT) or _holds_amounts(body, at):
            claims.setdefault(meaning[0], []).append((meaning[1], at))

    if (
        claims
        and _UNNAMED.fullmatch(str(header[0]).strip())
        and (name := _first_column(body, headings))
    ):
        claims.setdefault(name, [(Rank.LAST_RESORT, 0)])

    for name, heading in headings.chosen.items():
        if heading and name not in claims:
            found = listing([f"'{cell!s:.40}'" for cell in filled(header)], 20)
            error = AbsentHeadingError(
                f"{source}, {place}: no column is headed '{heading}'; there are {found}. "
                f"Choose one of those for '{name}'."
            )
            error.column = name
            raise error
    for name, rivals in claims.items():
        (rank, first), *others = sorted(rivals)
        for _, second in (rival for rival in others if rival[0] == rank):
            one, other = (str(header[at]).strip() for at in (first, second))
            remedy = "Rename or remove one"
            if file is not None and one != other:
                remedy += f", or choose with {file.advice('column', f'{name}={one}')}"
            raise InputError(
                f"{source}, {place}: the columns '{one}' and '{other}' both mean '{name}'. "
                f"{remedy}."
            )
    return {name: min(rivals)[1] for name, rivals in claims.items()}


def _first_column(body: list[Row], headings: Headings) -> str | None:
    """What a first column without a heading holds, as pandas and R write their row labels."""
    cells = filled([cell_at(row, 0) for _, row in body[:50]])
    if sum(map(looks_like_year, cells)) > len(body[:50]) / 2:
        return headings.name("year")
    names = sum(not possible_values(cell) for cell in cells) > len(body[:50]) / 2
    return headings.name("vessel") if names else None


def _holds_amounts(body: list[Row], at: int) -> bool:
    """'Stock' heads a biomass in the papers' tables, but a name or a code in most others.

    Codes repeat, and amounts mostly do not.
    """
    values = [str(c[at]) for _, c in body[:1000] if at < len(c) and possible_values(c[at])]
    values = [value for value in values if min(possible_values(value), default=0) >= 0]  # Gaps.
    return len(set(values)) > max(2, len(values) / 2)


def _with_units(header: Sequence[object], units: Sequence[object]) -> tuple[str, ...]:
    below = [f" ({text})" if (text := str(unit).strip(" ()[]")) else "" for unit in units]
    below += [""] * len(header)
    return tuple(plain_spaces(str(h)) + unit for h, unit in zip(header, below, strict=False))


def _left_out(header: Sequence[str], body: list[Row], used: set[int]) -> tuple[str, ...]:
    """The other headings, and any column of values without one, unless it numbers the rows."""
    width = max([len(header), *(len(cells) for _, cells in body)])
    found = []
    for at in (at for at in range(width) if at not in used):
        if at < len(header) and not _UNNAMED.fullmatch(header[at]):
            found.append(header[at])
        elif at and any(filled(cells[at : at + 1]) for _, cells in body):
            found.append(f"unnamed column {at + 1}")
    return tuple(found)


def _declined(heading: str, recognise: Recognise, headings: Headings) -> bool:
    """Whether the user's own choice of columns is why this one is left out."""
    return bool(headings.chosen) and Headings(recognise, {}, "").name(heading) in headings.chosen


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
