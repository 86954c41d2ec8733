"""Stand upright a table whose years, ages or vessels run across the columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fishecon.core.errors import InputError
from fishecon.core.text import listing
from fishecon.datasets._tables.formats.delimited import (
    Row,
    cell_at,
    count_numbers,
    filled,
    overfull,
    ragged,
    require_size,
)
from fishecon.datasets._tables.layout.synonyms import Headings, is_unit
from fishecon.datasets._tables.values.numbers import is_missing, plain_spaces
from fishecon.datasets._tables.values.years import looks_like_year

# By owners and key: the place, and the value of each label. The key itself has the label ''.
_Records = dict[tuple[str, ...], tuple[str, dict[str, object]]]


@dataclass(frozen=True)
class Upright:
    """A header, the rows below it, and what was done to get them.

    Attributes
    ----------
    short
        The lines that fell short, each with its group if the table names groups.
    faults
        Why a group's lines cannot be used, which need not stop the other groups.
    """

    header: Row
    body: list[Row]
    notes: tuple[str, ...] = ()
    short: dict[str, str] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)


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


def turn(
    source: str, rows: list[Row], at: int, headings: Headings, spaced: bool, group: str | None
) -> Upright:
    """One record for each column of each block. Columns before `at` say whose rows they are."""
    top, first = rows[0]
    key = key_across(first, at, headings)
    by_year = headings.name(key) == "year"
    owners = [column for column in range(at) if headings.name(first[column])]
    owner = [""] * len(owners)
    group_at = next((n for n, c in enumerate(owners) if headings.name(first[c]) == group), None)
    records: _Records = {}
    labels: dict[str, None] = {}
    skipped: list[str] = []
    short: dict[str, str] = {}
    faults: dict[str, str] = {}
    across: Sequence[object] = ()
    aside: list[int] = []

    def refuse(own_group: str, error: InputError) -> None:
        if not own_group:
            raise error
        faults.setdefault(own_group, str(error))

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
        named = (str(cell_at(cells, column)).strip() for column in owners)
        owner = [name or last for name, last in zip(named, owner, strict=True)]
        own_group = "" if group_at is None else plain_spaces(owner[group_at])
        if not label:
            problem = "has values but no label. Say what they are."
            refuse(own_group, InputError(f"{source}, {place}: {problem}"))
            continue
        if headings.name(label) and len(values) != len(across):
            if spaced:
                raise ragged(source, place, len(values), len(across))
            if filled(values[len(across) :]):
                refuse(own_group, overfull(source, place))
            if filled(across[len(values) :]):
                short[place] = own_group
        units = filled([cell_at(values, column) for column in aside])
        label += "".join(f" ({u})" for u in units if is_unit(u) and not count_numbers([u]))
        labels[label] = None
        for column, head in enumerate(across):
            if column in aside or not filled([head, value := cell_at(values, column)]):
                continue
            blank: dict[str, object] = {"": head}
            where = f"{top}, under '{head}'" if key else place
            record = records.setdefault((*owner, str(head)), (where, blank))[1]
            if label in record:
                whose = listing([*owner, str(head)][: len(owner) + bool(key)])
                problem = f"'{label}' is given twice for {whose}. Keep one."
                refuse(own_group, InputError(f"{source}, {place}: {problem}"))
            record[label] = value
    require_size(source, len(records), len(labels))
    if group_at is not None and by_year:
        records = _within_own_years(records)

    keys = [""] * bool(key)
    header = [*(first[column] for column in owners), *[key] * bool(key), *labels]
    body: list[Row] = [
        (where, [*whose[:-1], *(record.get(label, "") for label in (*keys, *labels))])
        for whose, (where, record) in records.items()
    ]
    notes = ["Each row was read as a column."]
    notes += [f"Skipped {listing(list(dict.fromkeys(skipped)))}."] * bool(skipped)
    body = [row for row in body if filled(row[1])]
    return Upright((rows[0][0], header), body, tuple(notes), short, faults)


def _within_own_years(records: _Records) -> _Records:
    """Groups share the columns, so one may start later or end sooner. Gaps within it remain."""
    by_owner: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
    for whose in records:
        by_owner.setdefault(whose[:-1], []).append(whose)
    kept: _Records = {}
    for own in by_owner.values():
        used = [
            at
            for at, whose in enumerate(own)
            if not all(is_missing(value) for label, value in records[whose][1].items() if label)
        ]
        kept |= {whose: records[whose] for whose in (own[used[0] : used[-1] + 1] if used else own)}
    return kept


def _is_words(head: object) -> bool:
    return bool(filled([head])) and not any(map(str.isdigit, str(head)))
