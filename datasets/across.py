"""Stand upright a table whose years, ages or vessels run across the columns."""

from collections.abc import Sequence
from dataclasses import dataclass

from fishecon.core.errors import InputError
from fishecon.core.text import listing
from fishecon.datasets.grids import (
    Row,
    cell_at,
    count_numbers,
    filled,
    overfull,
    ragged,
    require_size,
)
from fishecon.datasets.headings import Headings, is_unit
from fishecon.datasets.numbers import plain_spaces
from fishecon.datasets.years import looks_like_year


@dataclass(frozen=True)
class Upright:
    """A header, the rows below it, what was done to get them, and the lines that fell short."""

    header: Row
    body: list[Row]
    notes: tuple[str, ...] = ()
    short: tuple[str, ...] = ()


def key_across(cells: Sequence[object], labels: int, headings: Headings) -> object | None:
    """The heading of what runs across a row, which is blank over a single column of values."""
    across = filled(cells[labels + 1 :])
    if across and headings.name(cells[labels]) == "year":
        return cells[labels]
    if len(across) > 1 and sum(map(looks_like_year, across)) > len(across) / 2:
        return "year"
    if across and headings.name(cells[labels]) in ("age", "name", "vessel"):
        return cells[labels]
    return "" if len(across) == 1 and headings.count(cells[:labels]) else None


def turn(source: str, rows: list[Row], at: int, headings: Headings, spaced: bool) -> Upright:
    """One record for each column of each block. Columns before `at` say whose rows they are."""
    top, first = rows[0]
    key = key_across(first, at, headings)
    by_year = headings.name(key) == "year"
    owners = [column for column in range(at) if headings.name(first[column])]
    owner = [""] * len(owners)
    records: dict[tuple[str, ...], tuple[str, dict[str, object]]] = {}
    labels: dict[str, None] = {}
    skipped: list[str] = []
    short: list[str] = []
    across: Sequence[object] = ()
    aside: list[int] = []

    for place, cells in rows:
        label, values = plain_spaces(str(cell_at(cells, at))), cells[at + 1 :]
        heads_block = headings.name(label) == headings.name(key) is not None or (
            label == plain_spaces(str(first[at])) and key_across(cells, at, headings) == key != ""
        )
        if place == rows[0][0] or (heads_block and filled(values)):
            top, across = place, values
            aside = [c for c, head in enumerate(across) if by_year and _is_words(head)]
            skipped += [f"the column '{across[column]}'" for column in aside]
            continue
        if not headings.name(label) and not count_numbers(values):
            skipped.append(place)
            continue
        if not label:
            raise InputError(f"{source}, {place}: has values but no label. Say what they are.")
        if headings.name(label) and len(values) != len(across):
            if spaced:
                raise ragged(source, place, len(values), len(across))
            if filled(values[len(across) :]):
                raise overfull(source, place)
            short += [place] * bool(filled(across[len(values) :]))
        units = filled([cell_at(values, column) for column in aside])
        label += "".join(f" ({u})" for u in units if is_unit(u) and not count_numbers([u]))
        owner = [str(cells[c]).strip() or last for c, last in zip(owners, owner, strict=True)]
        labels[label] = None
        for column, head in enumerate(across):
            if column in aside or not filled([head, value := cell_at(values, column)]):
                continue
            blank: dict[str, object] = {"": head}
            where = f"{top}, under '{head}'" if key else place
            record = records.setdefault((*owner, str(head)), (where, blank))[1]
            if label in record:
                whose = listing([*owner, str(head)][: len(owner) + bool(key)])
                raise InputError(
                    f"{source}, {place}: '{label}' is given twice for {whose}. Keep one."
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
    return Upright(
        (rows[0][0], header), [row for row in body if filled(row[1])], tuple(notes), tuple(short)
    )


def _is_words(head: object) -> bool:
    return bool(filled([head])) and not any(map(str.isdigit, str(head)))
