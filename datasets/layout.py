"""Find a table's header among a file's rows, and stand it upright if it runs across the page."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from fishecon.core.errors import InputError
from fishecon.core.text import listing
from fishecon.datasets.aligned import align
from fishecon.datasets.grids import Grid, Row, filled, require_size
from fishecon.datasets.headings import Headings
from fishecon.datasets.numbers import plain_spaces, possible_values
from fishecon.datasets.years import looks_like_year

_TITLE_ROWS, _LABEL_ROWS, _LABEL_COLUMNS = 100, 60, 6


@dataclass(frozen=True)
class Layout:
    """Where the header is, and how many columns it names.

    A table that runs across the page has its headings in the column `labels`.
    """

    grid: Grid
    known: int = 0
    above: int = 0
    labels: int | None = None


@dataclass(frozen=True)
class Upright:
    """A header, the rows below it, and what was done to get them."""

    header: Row
    body: list[Row]
    notes: tuple[str, ...] = ()


def find_layout(grid: Grid, headings: Headings) -> Layout:
    """The row, or failing that the column, that names the most columns."""
    rows: list[Sequence[object]] = []
    with suppress(InputError):  # Reported when the rows are read, if this is the right delimiter.
        rows.extend(cells for _, cells in islice(grid.rows(), _TITLE_ROWS + _LABEL_ROWS))
    best = Layout(grid)
    for above, cells in enumerate(rows[:_TITLE_ROWS]):
        known = headings.count(cells)
        if best.known > 1 and known < 2 and _count_numbers(cells) > 1:
            return best
        if known > best.known or known == best.known > 1:  # A title may list the columns too.
            best = Layout(grid, known, above)
    for above, cells in enumerate(rows[:_TITLE_ROWS]):
        for labels in range(min(len(cells) - 1, _LABEL_COLUMNS)):
            below = [row[labels] for row in rows[above + 1 :][:_LABEL_ROWS] if labels < len(row)]
            if not below or (key := _key(cells, labels, headings)) is None:
                continue
            known = headings.count([*cells[:labels], key, *below])
            if known > max(best.known, 1) and headings.count(below) > 0:
                best = Layout(grid, known, above, labels)
    return best


def _count_numbers(cells: Sequence[object]) -> int:
    return sum(bool(possible_values(cell)) or looks_like_year(cell) for cell in cells[:50])


def _key(cells: Sequence[object], labels: int, headings: Headings) -> object | None:
    """The heading of what runs across a row, which is blank over a single column of values."""
    across = filled(cells[labels + 1 :])
    if across and headings.name(cells[labels]) == "year":
        return cells[labels]
    if len(across) > 1 and sum(map(looks_like_year, across)) > len(across) / 2:
        return "year"
    if across and headings.name(cells[labels]) in ("age", "name", "vessel"):
        return cells[labels]
    return "" if len(across) == 1 and headings.count(cells[:labels]) else None


def stand_upright(source: str, layout: Layout, headings: Headings, most_rows: int) -> Upright:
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
        turned = _turn(source, rows, layout.labels, headings, layout.grid.delimiter == " ")
        return Upright(turned.header, turned.body, notes + turned.notes)
    if layout.grid.lines is not None and layout.known:
        rows[1:] = _aligned(source, rows, layout.grid.lines())
    return Upright(rows[0], rows[1:], notes)


def _aligned(source: str, rows: list[Row], lines: dict[str, str]) -> list[Row]:
    (top, header), *body = rows
    aligned = align(lines[top], len(header), [lines[place] for place, _ in body])
    for (place, cells), fitted in zip(body, aligned, strict=True):
        if fitted is None and (len(cells) > 1 or str(cells[0])[:1].isdigit()):
            raise _ragged(source, place, len(lines[place].split()), len(header))
    return [
        (place, [lines[place].strip()] if fitted is None else fitted)
        for (place, _), fitted in zip(body, aligned, strict=True)
    ]


def _ragged(source: str, place: str, values: int, headings: int) -> InputError:
    return InputError(
        f"{source}, {place}: has {values} values under {headings} headings. Where spaces separate "
        "the columns, write NA for a missing value, and put a name with spaces in quotes."
    )


def _turn(source: str, rows: list[Row], at: int, headings: Headings, spaced: bool) -> Upright:
    """One record for each column of each block. Columns before `at` say whose rows they are."""
    top, first = rows[0]
    key = _key(first, at, headings)
    by_year = headings.name(key) == "year"
    owners = [column for column in range(at) if headings.name(first[column])]
    owner = [""] * len(owners)
    records: dict[tuple[str, ...], tuple[str, dict[str, object]]] = {}
    labels: dict[str, None] = {}
    skipped: list[str] = []
    across: Sequence[object] = ()

    for place, cells in rows:
        label = plain_spaces(str(cells[at])) if at < len(cells) else ""
        values = cells[at + 1 :]
        heads_block = headings.name(label) == headings.name(key) is not None or (
            label == plain_spaces(str(first[at])) and _key(cells, at, headings) == key != ""
        )
        if place == rows[0][0] or (heads_block and filled(values)):
            top, across = place, values
            continue
        if headings.name(label) is None and not (label and _count_numbers(values)):
            skipped.append(place)
            continue
        if headings.name(label) and (
            filled(values[len(across) :]) or (spaced and len(values) != len(across))
        ):
            raise (
                _ragged(source, place, len(values), len(across))
                if spaced
                else _overfull(source, place)
            )
        owner = [str(cells[c]).strip() or last for c, last in zip(owners, owner, strict=True)]
        labels[label] = None
        for column, head in enumerate(across):
            value = values[column] if column < len(values) else ""
            if by_year and not any(map(str.isdigit, str(head))) and filled([head]):
                skipped.append(f"the column '{head}'")
            elif filled([head, value]):
                where = f"{top}, under '{head}'" if key else place
                blank: dict[str, object] = {"": head}
                record = records.setdefault((*owner, str(head)), (where, blank))[1]
                if label in record:
                    raise InputError(
                        f"{source}, {place}: '{label}' is given twice for "
                        f"{listing([*owner, str(head)][: len(owner) + bool(key)])}. Keep one."
                    )
                record[label] = value
    require_size(source, len(records), len(labels))

    keys = [""] * bool(key)
    header = [*(first[column] for column in owners), *[key] * bool(key), *labels]
    body: list[Row] = [
        (where, [*whose[:-1], *(record.get(label, "") for label in (*keys, *labels))])
        for whose, (where, record) in records.items()
    ]
    notes = ["Each row was read as a column."]
    notes += [f"Skipped {listing(list(dict.fromkeys(skipped)))}."] * bool(skipped)
    return Upright((rows[0][0], header), body, tuple(notes))


def _overfull(source: str, place: str) -> InputError:
    return InputError(
        f"{source}, {place}: has more values than there are headings. Name every column, "
        "and look for a comma inside a number."
    )


def require_even_rows(source: str, header: Row, body: list[Row]) -> list[str]:
    """Refuse a line of delimited text with a field too many, and list those with one too few."""
    widths = [len(cells) for _, cells in body]
    usual, width = max(set(widths), key=widths.count, default=0), len(header[1])
    for place, cells in body:
        if filled(cells[width:]) or len(cells) > max(width, usual):
            raise _overfull(source, place)
    named = max((i + 1 for i, heading in enumerate(header[1]) if filled([heading])), default=0)
    return [place for place, cells in body if len(cells) < named]
