"""Decide which of a table's columns holds what, and which are left out."""

import re
from collections.abc import Sequence

from fishecon.core.errors import InputError
from fishecon.core.text import listing
from fishecon.datasets._tables.formats.delimited import Row, cell_at, filled
from fishecon.datasets._tables.layout.synonyms import Headings, Rank, Recognise
from fishecon.datasets._tables.values.numbers import plain_spaces, possible_values
from fishecon.datasets._tables.values.years import looks_like_year
from fishecon.datasets.source import TableFile

_UNNAMED = re.compile(r"(Unnamed: \d+)?")


class AbsentHeadingError(InputError):
    """The user chose a heading that the table lacks. `column` is what it was chosen for."""

    column = ""


def find_positions(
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


def with_units(header: Sequence[object], units: Sequence[object]) -> tuple[str, ...]:
    """The headings, each with the unit that a second row gives it."""
    below = [f" ({text})" if (text := str(unit).strip(" ()[]")) else "" for unit in units]
    below += [""] * len(header)
    return tuple(plain_spaces(str(h)) + unit for h, unit in zip(header, below, strict=False))


def left_out_headings(header: Sequence[str], body: list[Row], used: set[int]) -> tuple[str, ...]:
    """The other headings, and any column of values without one, unless it numbers the rows."""
    width = max([len(header), *(len(cells) for _, cells in body)])
    found = []
    for at in (at for at in range(width) if at not in used):
        if at < len(header) and not _UNNAMED.fullmatch(header[at]):
            found.append(header[at])
        elif at and any(filled(cells[at : at + 1]) for _, cells in body):
            found.append(f"unnamed column {at + 1}")
    return tuple(found)


def is_declined(heading: str, recognise: Recognise, headings: Headings) -> bool:
    """Whether the user's own choice of columns is why this one is left out."""
    return bool(headings.chosen) and Headings(recognise, {}, "").name(heading) in headings.chosen
