"""A text file or a DataFrame as rows of cells, before anything is known of their meaning."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import pandas as pd

from fishecon.core.errors import InputError
from fishecon.datasets._tables.formats.fixed_width import split_at_gaps, split_at_spaces
from fishecon.datasets._tables.layout.synonyms import Headings
from fishecon.datasets._tables.values.numbers import possible_values
from fishecon.datasets._tables.values.years import looks_like_year

MAX_ROWS, MAX_COLUMNS, MAX_CELLS = 2_000_000, 5_000, 20_000_000

Row = tuple[str, Sequence[object]]


@dataclass(frozen=True)
class CellGrid:
    """One way to see a source as rows, each with its place. Blank rows are left out.

    `delimiter` is None where the cells were separate from the start, and a space for aligned text,
    whose `lines` are kept by place because a gap in it shows only by position.
    """

    rows: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    sheet: str | None = None
    lines: Callable[[], dict[str, str]] | None = None


def require_size(source: str, rows: int, columns: int) -> None:
    """Refuse a table beyond the limits."""
    sizes = {
        "rows": (rows, MAX_ROWS),
        "columns": (columns, MAX_COLUMNS),
        "cells": (rows * columns, MAX_CELLS),
    }
    for what, (size, limit) in sizes.items():
        if size > limit:
            raise InputError(
                f"{source}: spans {size:,} {what}, and the limit is {limit:,}. "
                "Delete whatever lies outside the table, or split it."
            )


def filled(cells: Sequence[object]) -> list[object]:
    """The cells that are not blank."""
    return [cell for cell in cells if not isinstance(cell, str) or cell.strip().strip("\u200b")]


def cell_at(cells: Sequence[object], at: int | None) -> object:
    """A row's cell, which is blank beyond its end or in a column that the table lacks."""
    return cells[at] if at is not None and at < len(cells) else ""


def count_numbers(cells: Sequence[object]) -> int:
    """How many of a row's first cells are numbers or years."""
    return sum(bool(possible_values(cell)) or looks_like_year(cell) for cell in cells[:50])


def ragged(source: str, place: str, values: int, headings: int) -> InputError:
    """The error for a line of spaced text whose values cannot be told apart."""
    return InputError(
        f"{source}, {place}: has {values} values under {headings} headings. Where spaces separate "
        "the columns, write NA for a missing value, and quote a name or number with spaces in it."
    )


def overfull(source: str, place: str) -> InputError:
    """The error for a line with a field too many."""
    return InputError(
        f"{source}, {place}: has more values than there are headings. Name every column, "
        "and look for a comma inside a number."
    )


def text_grids(source: str, text: str) -> list[CellGrid]:
    """The text under each delimiter that it contains."""
    require_size(source, text.count("\n"), 1)
    if found := re.search(r"(?m)^[^\n]{200001}", text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"{source}, line {line}: is too long for a table. Check the file.")

    def lines() -> Iterator[tuple[str, str]]:
        for number, line in enumerate(io.StringIO(text), 1):
            if line.strip():
                yield f"line {number}", line.rstrip().expandtabs()

    def aligned(split: Callable[[str], Sequence[str]]) -> CellGrid:
        def rows() -> Iterator[Row]:
            for place, line in lines():
                cells = split(line)
                # Years across the page may stand beside a blank corner.
                corner = line.startswith(" ") and all(map(looks_like_year, cells))
                if filled(cells):
                    yield place, [*[""] * corner, *cells]

        return CellGrid(rows, " ", None, lambda: dict(lines()))

    delimiters = [delimiter for delimiter in ",;\t|" if delimiter in text] or [","]
    delimited = [CellGrid(partial(_delimited_rows, source, text, d), d) for d in delimiters]
    return [*delimited, aligned(split_at_gaps), aligned(split_at_spaces)]


def _delimited_rows(source: str, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise csv.Error("a quotation mark opens here and swallows the lines below")
            if filled(cells):
                yield f"line {line}", cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {line}: {error}. Check the quotation marks.") from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A cell may have line breaks, but not lines that look like rows of numbers."""
    row = re.compile(rf"\n[^\n]*{re.escape(delimiter)}[\d.-]|\n\d+{re.escape(delimiter)}")
    return any(row.search(cell) for cell in cells)


def frame_grid(frame: pd.DataFrame, headings: Headings) -> CellGrid:
    """A DataFrame's rows. Its index is a column too, if it has a name, labels or dates."""
    require_size("DataFrame", *frame.shape)
    places = [f"row {label}" for label in frame.index]
    header = [
        " ".join(map(str, label)) if isinstance(label, tuple) else label for label in frame.columns
    ]
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    taken = {headings.name(heading) for heading in header}
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        name = "" if labels.name is None else str(labels.name)
        if not name and "year" not in taken and _holds_years(labels):
            name = "year"
        is_column = headings.name(name) not in (*taken, None)
        if is_column or (labels.inferred_type == "string" and name not in header):
            header = [name, *header]
            cells = [[label, *row] for label, row in zip(labels, cells, strict=True)]
    rows = [("header", header), *(r for r in zip(places, cells, strict=True) if filled(r[1]))]
    return CellGrid(lambda: iter(rows))


def _holds_years(labels: pd.Index) -> bool:
    return len(labels) > 0 and all(map(looks_like_year, labels[:200]))
