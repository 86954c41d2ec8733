"""A user's table, from text or a DataFrame, that remembers where each cell came from."""

import csv
import io
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import FisheconWarning, InputError, require_choice
from fishecon.core.files import read_text
from fishecon.core.text import listing
from fishecon.datasets.numbers import DECIMALS, Decimal, is_missing, parse

_DELIMITERS = (",", ";", "\t", "|", " ")
_HEADER_SEARCH_ROWS = 50
_TOTAL = re.compile(r"\s*(grand )?(totals?|sum):?\s*", re.IGNORECASE)

Row = tuple[str, Sequence[object]]
Recognise = Callable[[str], str | None]


@dataclass(frozen=True, kw_only=True)
class Table:
    """The recognised columns of a table, by their standard names."""

    source: str
    header: tuple[str, ...]
    cells: dict[str, list[object]]
    places: list[str]
    decimal: Decimal = "point"
    warnings: tuple[FisheconWarning, ...] = ()

    def error(self, row: int, column: str, problem: str) -> InputError:
        """An error that names a cell."""
        return InputError(f"{self.source}, {self.places[row]}, column '{column}': {problem}")

    def refuse(self, wrong: Flags, column: str, problem: str) -> None:
        """Raise for the first wrong row. ``{}`` in `problem` stands for the cell."""
        for row in np.flatnonzero(wrong)[:1]:
            raise self.error(row, column, problem.format(str(self.cells[column][row]).strip()))

    def require(self, *columns: str, remedy: str) -> None:
        """Raise unless at least one of the columns is there."""
        if not any(column in self.cells for column in columns):
            wanted = " or ".join(f"'{column}'" for column in columns)
            found = listing([f"'{name:.40}'" for name in self.header if name]) or "nothing"
            raise InputError(
                f"{self.source}: there is no column {wanted}; the header has {found}. {remedy}"
            )

    def take(self, rows: Sequence[int]) -> "Table":
        """Some of the rows, which keep their places."""
        cells = {name: [column[row] for row in rows] for name, column in self.cells.items()}
        return replace(self, cells=cells, places=[self.places[row] for row in rows])

    def names(self, column: str) -> list[str]:
        """A column as text with plain spaces, so that one name has one spelling."""
        return [" ".join(unicodedata.normalize("NFC", str(c)).split()) for c in self.cells[column]]

    def numbers(self, column: str) -> Floats:
        """A column as floats, with NaN where a value is missing."""
        values = np.full(len(self.places), np.nan)
        for row, cell in enumerate(self.cells[column]):
            if isinstance(cell, str) and is_missing(cell):
                continue
            value = parse(cell, self.decimal) if isinstance(cell, str) else None
            if isinstance(cell, numbers.Real) and not isinstance(cell, bool):
                value = float(cell)
            if value is None or not math.isfinite(value):
                raise self.error(
                    row,
                    column,
                    f"{str(cell).strip()!r:.60} is not a number. "
                    "Correct it, or delete the row if it is a note or a total.",
                )
            if value and not 1e-30 < abs(value) < 1e30:
                raise self.error(row, column, f"{cell} is out of range. Use other units.")
            values[row] = value
        return values


def read_table(
    source: Path | pd.DataFrame,
    recognise: Recognise,
    *,
    text_columns: Sequence[str] = (),
    decimal: Decimal | None = None,
) -> Table:
    """Find the header, the delimiter and the decimal mark, and keep the recognised columns.

    `recognise` maps a simplified heading (see `simplify`) to a standard name, or to None.
    """
    if decimal is not None:
        require_choice("decimal", decimal, DECIMALS)
    if isinstance(source, pd.DataFrame):
        table, delimiter = _collect("DataFrame", _frame_rows(source, recognise), recognise), ";"
    else:
        text, guesses = read_text(source)
        delimiter, skipped = _find_header(source, text, recognise)
        rows = list(islice(_text_rows(source, text, delimiter), skipped, None))
        if delimiter == " ":
            _require_full_rows(source, rows)
        table = _collect(str(source), rows, recognise)
        table = replace(table, warnings=guesses + table.warnings)
    return replace(table, decimal=decimal or _find_decimal(table, text_columns, delimiter))


def simplify(heading: object) -> str:
    """'Daily cost (EUR)' becomes 'daily_cost'."""
    text = unicodedata.normalize("NFKD", str(heading)).casefold()
    text = "".join(char for char in text if not unicodedata.combining(char))
    return re.sub(r"[\W_]+", "_", re.sub(r"\(.*?\)|\[.*?\]", "", text)).strip("_")


def _frame_rows(frame: pd.DataFrame, recognise: Recognise) -> list[Row]:
    labels = [f"row {label}" for label in frame.index]
    name = frame.index.name
    if name is not None and name not in frame.columns and recognise(simplify(name)):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    return [("header", list(frame.columns)), *zip(labels, cells, strict=True)]


def _text_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(cell.count("\n") > 2 for cell in cells):
                raise csv.Error("a quotation mark opens here and swallows the lines below")
            if any(cell.strip() for cell in cells):
                yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Check the quotation marks.") from None


def _find_header(path: Path, text: str, recognise: Recognise) -> tuple[str, int]:
    """The delimiter and row that give the most recognised headings."""
    best, most = (",", 0), 0
    for delimiter in _DELIMITERS:
        if delimiter == " " and most > 1:  # The words of a title are no rival to a real header.
            break
        rows = islice(_text_rows(path, text, delimiter), _HEADER_SEARCH_ROWS)
        try:
            for skipped, (_, cells) in enumerate(rows):
                known = len({recognise(simplify(cell)) for cell in cells} - {None})
                if known > most or (known == most > 1 and delimiter == best[0] == " "):
                    best, most = (delimiter, skipped), known
        except InputError:  # Reported when the rows are read, if this is the right delimiter.
            continue
    return best


def _require_full_rows(path: Path, rows: list[Row]) -> None:
    for place, cells in rows[1:]:
        if len(cells) != len(rows[0][1]) and not _is_comment(cells):
            raise InputError(
                f"{path}, {place}: has {len(cells)} values under {len(rows[0][1])} headings. "
                "Where spaces separate the columns, write NA for a missing value."
            )


def _is_comment(cells: Sequence[object]) -> bool:
    words = [text for cell in cells if (text := str(cell).strip())]
    return words[0].split()[0] == "#" or (words[0].startswith("#") and len(words) == 1)


def _collect(source: str, rows: list[Row], recognise: Recognise) -> Table:
    if len(rows) < 2:
        raise InputError(f"{source}: has no rows of data. Give a header and then a row for each.")
    header = tuple(str(heading).strip() for heading in rows[0][1])
    body = [(p, c) for p, c in rows[1:] if any(str(v).strip() for v in c) and not _is_comment(c)]
    width = max((i + 1 for i, heading in enumerate(header) if heading), default=0)

    positions: dict[str, int] = {}
    for position, heading in enumerate(header):
        if (name := recognise(simplify(heading))) is None:
            continue
        if name in positions:
            raise InputError(
                f"{source}, {rows[0][0]}: the columns '{header[positions[name]]}' and '{heading}' "
                f"both mean '{name}'. Rename or remove one."
            )
        positions[name] = position
    for place, cells in body:
        if any(isinstance(cell, str) and _TOTAL.fullmatch(cell) for cell in cells[:2]):
            raise InputError(f"{source}, {place}: is a row of totals, not data. Delete it.")
        if positions and any(str(cell).strip() for cell in cells[width:]):
            raise InputError(
                f"{source}, {place}: has more values than there are headings. Name every column, "
                "and look for a comma inside a number."
            )

    unused = [f"'{h}'" for i, h in enumerate(header) if h and i not in positions.values()]
    message = f"{source}: {listing(unused)} left out. Check the spelling if that is a surprise."
    return Table(
        source=source,
        header=header,
        cells={
            name: [cells[position] if position < len(cells) else "" for _, cells in body]
            for name, position in positions.items()
        },
        places=[place for place, _ in body],
        warnings=(FisheconWarning("unused_columns", message),) if unused else (),
    )


def _find_decimal(table: Table, text_columns: Sequence[str], delimiter: str) -> Decimal:
    """Settle the decimal mark from the cells that can be read in only one way."""
    proof: dict[Decimal, tuple[int, str, str]] = {}
    doubts: list[tuple[int, str, str]] = []
    for column, cells in table.cells.items():
        for row, cell in enumerate(cells):
            if column in text_columns or not isinstance(cell, str) or cell.isdigit():
                continue
            point, comma = parse(cell, "point"), parse(cell, "comma")
            if (point is None) != (comma is None):
                proof.setdefault("comma" if point is None else "point", (row, column, cell))
            elif point != comma:
                doubts.append((row, column, cell))

    if len(proof) == 2:
        (row, column, cell), (other_row, _, other) = proof["comma"], proof["point"]
        raise table.error(
            row,
            column,
            f"'{cell}' reads only with a decimal comma, but '{other}' on "
            f"{table.places[other_row]} only with a decimal point. Use one decimal mark.",
        )
    if proof or not doubts:
        return next(iter(proof), "point")
    # Programs that separate columns with commas write decimal points.
    if delimiter == "," and any("." in cell for _, _, cell in doubts):
        return "point"
    row, column, cell = doubts[0]
    raise table.error(
        row,
        column,
        f"'{cell}' could be {parse(cell, 'point'):g} or {parse(cell, 'comma'):g}. "
        "Give the decimal mark with --decimal point or --decimal comma.",
    )
