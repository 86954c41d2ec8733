"""Tell a table's records from its units, rules, comments, totals and notes."""

import re
from collections.abc import Collection, Sequence

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.text import listing
from fishecon.datasets.grids import Row, cell_at, filled
from fishecon.datasets.headings import is_unit
from fishecon.datasets.numbers import is_missing, possible_values
from fishecon.datasets.totals import Totals
from fishecon.datasets.years import parse_year

_NOTE = re.compile(
    r"(?:sources?|notes?|fuentes?|notas?|remarques?|kilder?|noter?|anm|nb)\b\.?\s*:", re.IGNORECASE
)
_RULE = re.compile(r"[-=_:+ ]*[-=_]{3}[-=_:+ ]*")


class Clutter:
    """Sorts the rows under one header. `skipped` says what was set aside, and why.

    `group` is the position of a column that names groups of rows, if there is one.
    """

    def __init__(
        self,
        source: str,
        header: Row,
        positions: dict[str, int],
        text_columns: Collection[str],
        group: int | None,
    ) -> None:
        self._source, self._header = source, [str(cell).strip() for cell in header[1]]
        self._year = positions.get("year")
        self._name = positions.get("name", positions.get("vessel"))
        self._group = group
        self._amounts = [at for c, at in positions.items() if c not in (*text_columns, "year")]
        self._totals = Totals(self._year, self._name, self._amounts)
        self._names: set[str] = set()
        self._lost: dict[str, str] = {}
        self._kept: list[str] = []
        self.skipped: list[str] = []
        self.units: Sequence[object] = ()

    def records(self, body: list[Row]) -> list[Row]:
        """The rows that hold data."""
        self._names = self._heads_of_dated_rows(body)
        end = len(body)
        while end and self._is_note(body[end - 1][1]):
            end -= 1
        kept: list[Row] = []
        for number, (place, cells) in enumerate(body[:end], 1):
            if kind := self._kind(place, cells, kept, end - number):
                self.skipped.append(f"{place} ({kind})")
            else:
                kept.append((place, cells))
        for place, cells in body[end:]:
            first = str(filled(cells)[0]).strip()
            self.skipped.append(f"{place} (a note: {first!r:.40})")
            if (
                self._year is None
                and self._name is not None
                and re.fullmatch(r"\w[^:]{0,40}", first)
            ):
                self._lost[place] = f"'{first}' on {place}"
        return kept

    def doubts(self) -> tuple[FisheconWarning, ...]:
        """Warnings of rows that may have been sorted wrongly."""
        notes = listing(list(self._lost.values()))
        lost = f"{self._source}: {notes} was taken for a note. Check that it is one."
        kept = (
            f"{self._source}: {listing(self._kept)} was kept as data, but looks like a summary of "
            "the rows above. Delete it if it is one."
        )
        return (
            *[FisheconWarning("skipped_rows", lost)] * bool(self._lost),
            *[FisheconWarning("possible_totals", kept)] * bool(self._kept),
        )

    def _heads_of_dated_rows(self, body: list[Row]) -> set[str]:
        if self._year is None:
            return set()
        dated = [cells for _, cells in body if parse_year(cell_at(cells, self._year)) is not None]
        places = {0, self._name} - {self._year, None}
        return {str(cell_at(cells, at)).strip() for at in places for cells in dated}

    def _kind(
        self, place: str, cells: Sequence[object], above: list[Row], below: int
    ) -> str | None:
        words = filled(cells)
        first = str(words[0]).strip()
        if first.startswith("#") and (len(words) == 1 or first.split()[0] == "#"):
            if self._name is not None and self._has_figures(cells):
                self._lost[place] = f"'{first:.40}' on {place}"
            elif self._group is not None and self._has_figures(cells):  # Once for each group.
                self._lost.setdefault(first, f"'{first:.40}' from {place}")
            return "a comment"
        if not first[:1].isdigit():
            if all(_RULE.fullmatch(str(word)) for word in words):
                return "a rule"
            if first in self._header and [str(cell).strip() for cell in cells] == self._header:
                return "the header again"
        if not above and all(is_unit(w) and not possible_values(w) for w in words):
            self.units = cells
            return "units"
        verdict = self._totals.judge(cells, above, below, self._names)
        if verdict == "unproven":
            raise InputError(
                f"{self._source}, {place}: looks like a row of totals, but the rows above do not "
                "add up to it. Delete it, or rename it if it is data."
            )
        if verdict == "perhaps":
            self._kept.append(f"'{cell_at(cells, self._name)}' on {place}")
        return "totals" if verdict == "totals" else None

    def _has_figures(self, cells: Sequence[object]) -> bool:
        return any(possible_values(cell_at(cells, at)) for at in self._amounts)

    def _is_note(self, cells: Sequence[object]) -> bool:
        """Words below the table. A line that begins with a year is data unless it is a sentence."""
        first, *others = filled(cells)
        if not isinstance(first, str):
            return False
        dated = parse_year(cell_at(cells, self._year)) is not None
        if _NOTE.match(first.strip()):  # 'Source: ICES, 2004' has a number in its second cell.
            named = dated or (self._group is not None and first.strip() in self._names)
            return not (named and self._has_figures(cells))
        if dated or self._has_figures(cells):
            return False
        if re.match(r"\d(?!\) )", first.strip()):
            return not others and len(re.findall(r"[^\W\d]{2,}", first)) > 2
        return not others or not all(map(is_missing, others))
