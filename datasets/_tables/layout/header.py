"""Find a table's header among a file's rows, and read the rows below it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, pairwise

from fishecon.core.errors import InputError
from fishecon.datasets._tables.formats.delimited import (
    CellGrid,
    Row,
    count_numbers,
    filled,
    overfull,
    ragged,
    require_size,
)
from fishecon.datasets._tables.formats.fixed_width import align
from fishecon.datasets._tables.layout.synonyms import Headings
from fishecon.datasets._tables.layout.transpose import Upright, key_across, turn
from fishecon.datasets._tables.values.numbers import possible_values

_TITLE_ROWS, _LABEL_ROWS, _LABEL_COLUMNS = 100, 60, 6


@dataclass(frozen=True)
class Layout:
    """Where the header is, and how many columns it names.

    A table that runs across the page has its headings in the column `labels`.
    """

    grid: CellGrid
    known: int = 0
    above: int = 0
    labels: int | None = None


def find_layout(grid: CellGrid, headings: Headings) -> Layout:
    """The row, or failing that the column, that names the most columns."""
    rows: list[Sequence[object]] = []
    with suppress(InputError):  # Reported when the rows are read, if this is the right delimiter.
        rows.extend(cells for _, cells in islice(grid.rows(), _TITLE_ROWS + _LABEL_ROWS))
    best = Layout(grid)
    for above, cells in enumerate(rows[:_TITLE_ROWS]):
        known = 0 if _are_values(cells, headings) else headings.count(cells)
        if best.known > 1 and known < 2 and count_numbers(cells) > 1:
            return best
        if known > best.known or known == best.known > 1:  # A title may list the columns too.
            best = Layout(grid, known, above)
    for above, cells in enumerate(rows[:_TITLE_ROWS]):
        for labels in range(min(len(cells) - 1, _LABEL_COLUMNS)):
            below = [row[labels] for row in rows[above + 1 :][:_LABEL_ROWS] if labels < len(row)]
            if not below or (key := key_across(cells, labels, headings)) is None:
                continue
            known = headings.count([*cells[:labels], key, *below])
            if known > max(best.known, 1) and headings.count(below) > 0:
                best = Layout(grid, known, above, labels)
    return best


def _are_values(cells: Sequence[object], headings: Headings) -> bool:
    """Where ages head the columns, small catches pass for headings. Ages run on from a corner."""
    named = [cell for cell in cells if headings.name(cell)]
    numbers = [min(values) for cell in named if (values := possible_values(cell))]
    run = all(later == earlier + 1 for earlier, later in pairwise(numbers))
    return len(numbers) == len(named) and not (run and len(numbers) == len(filled(cells)))


def stand_upright(
    source: str, layout: Layout, headings: Headings, most_rows: int, group: str | None
) -> Upright:
    """Read the rows from the header down, with one record in each."""
    rows = list(islice(layout.grid.rows(), layout.above, layout.above + most_rows + _TITLE_ROWS))
    if len(rows) < 2:
        raise InputError(f"{source}: has no rows of data. Give a header and then a row for each.")
    if len(rows) == most_rows + _TITLE_ROWS:
        raise InputError(
            f"{source}: has more rows than the limit of {most_rows:,}. Check that it is the right "
            "file; `fishecon batch` takes a table of many stocks."
        )
    require_size(source, len(rows), max(len(cells) for _, cells in rows))
    notes = (f"Skipped what stands above {rows[0][0]}.",) if layout.above else ()
    if layout.labels is not None:
        turned = turn(source, rows, layout.labels, headings, layout.grid.delimiter == " ", group)
        return replace(turned, notes=notes + turned.notes)
    if layout.grid.lines is not None and layout.known:
        rows = _aligned(source, rows, layout.grid.lines())
    return Upright(rows[0], rows[1:], notes)


def _aligned(source: str, rows: list[Row], lines: dict[str, str]) -> list[Row]:
    (top, header), *body = rows
    if header[0] == "#":
        header, lines[top] = header[1:], lines[top].replace("#", " ", 1)
    aligned = align(lines[top], len(header), [lines[place] for place, _ in body])
    found: list[Row] = [(top, header)]
    for (place, cells), fitted in zip(body, aligned, strict=True):
        if fitted is None and (len(cells) > 1 or str(cells[0])[:1].isdigit()):
            raise ragged(source, place, len(lines[place].split()), len(header))
        if filled(fitted := fitted or [lines[place].strip()]):
            found.append((place, fitted))
    return found


def require_even_rows(source: str, header: Row, body: list[Row]) -> list[Row]:
    """Refuse a line of delimited text with a field too many, and list those with one too few."""
    width, even = len(header[1]), len({len(cells) for _, cells in body}) == 1
    for place, cells in body:
        if len(cells) > width and (not even or filled(cells[width:])):
            raise overfull(source, place)
    named = max((i + 1 for i, heading in enumerate(header[1]) if filled([heading])), default=0)
    return [row for row in body if len(row[1]) < named]
