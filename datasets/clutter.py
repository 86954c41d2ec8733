"""Tell a table's records from its units, rules, comments, totals and notes."""

import math
import re
from collections.abc import Collection, Sequence

from fishecon.core.errors import InputError
from fishecon.datasets.grids import Row, filled
from fishecon.datasets.headings import is_unit, simplify
from fishecon.datasets.numbers import DECIMALS, is_missing, parse, possible_values
from fishecon.datasets.years import parse_year

_SUMS = "(?:grand_|sub_?)?totals?|totales|totaux|totalt|total_general|sum|suma|somme|i_?alt"
_MEANS = "mean|average|promedio|moyenne|gennemsnit"
# Some of these could be a vessel's name, so among names they count only if the figures add up.
_SUMMARY = re.compile(rf"(?:.*_)?(?:{_SUMS}|{_MEANS}|media|median|min|max|sd)(?:_.*)?")
_NEVER_A_NAME = re.compile(f"{_SUMS}|{_MEANS}")
_NOTE = re.compile(
    r"[*†]|\(?[a-z1-9]\) |(?:sources?|notes?|fuentes?|notas?|remarques?|kilder?|noter?|anm|nb)\b"
    r"\.?\s*:",
    re.IGNORECASE,
)
_RULE = re.compile(r"[-=_:+ ]*[-=_]{3}[-=_:+ ]*")


class Clutter:
    """Sorts the rows under one header. `skipped` says what was set aside, and why."""

    def __init__(
        self, source: str, header: Row, positions: dict[str, int], text_columns: Collection[str]
    ) -> None:
        self._source, self._header = source, [str(cell).strip() for cell in header[1]]
        self._year = positions.get("year")
        self._texts = {name: at for name, at in positions.items() if name in text_columns}
        self._numeric = [at for name, at in positions.items() if name not in text_columns]
        self._amounts = [at for at in self._numeric if at != self._year]
        self.skipped: list[str] = []
        self.doubtful: list[str] = []
        self.units: Sequence[object] = ()

    def records(self, body: list[Row]) -> list[Row]:
        """The rows that hold data."""
        end = len(body)
        while end and self._is_note(body[end - 1][1]):
            end -= 1
        kept: list[Row] = []
        for number, (place, cells) in enumerate(body[:end], 1):
            if kind := self._kind(place, cells, kept, number == end):
                self.skipped.append(f"{place} ({kind})")
            else:
                kept.append((place, cells))
        for place, cells in body[end:]:
            first = str(filled(cells)[0]).strip()
            self.skipped.append(f"{place} (a note: {first!r:.40})")
            if self._year is None and self._texts and re.fullmatch(r"\w[^:]{0,40}", first):
                self.doubtful.append(f"'{first}' on {place}")
        return kept

    def _kind(
        self, place: str, cells: Sequence[object], above: list[Row], last: bool
    ) -> str | None:
        words = filled(cells)
        first = str(words[0]).strip()
        if first.split()[:1] == ["#"] or (first.startswith("#") and len(words) == 1):
            return "a comment"
        if not first[:1].isdigit():
            if all(_RULE.fullmatch(str(word)) for word in words):
                return "a rule"
            if first in self._header and [str(cell).strip() for cell in cells] == self._header:
                return "the header again"
        if not above and all(is_unit(w) and not possible_values(w) for w in words):
            self.units = cells
            return "units"
        return "totals" if self._is_total(place, cells, above, last) else None

    def _is_total(self, place: str, cells: Sequence[object], above: list[Row], last: bool) -> bool:
        year = "" if self._year is None else _cell(cells, self._year)
        if self._year is not None and parse_year(year) is not None:
            name = _cell(cells, self._texts.get("vessel", len(cells)))
            return _NEVER_A_NAME.fullmatch(_label(name)) is not None and self._require_sum(
                place, cells, [row for row in above if _cell(row[1], self._year) == year]
            )
        key = min(self._numeric, default=0) if self._year is None else self._year
        leading = [_cell(cells, at) for at in sorted({0, key, *self._texts.values()})]
        labels = [_label(cell) for cell in leading]
        if any(_SUMMARY.fullmatch(label) for label in labels):
            if not possible_values(_cell(cells, key)) and (
                self._year is not None or not self._texts
            ):
                return True
            if any(_NEVER_A_NAME.fullmatch(label) for label in labels):
                return self._require_sum(place, cells, above)
            return all(self._agreements(cells, above, ("sum", "mean")) or [False])
        named = any(filled([_cell(cells, at)]) for at in self._texts.values())
        if not last or named or filled([year]):
            return False
        sums = self._agreements(cells, above, ("sum",))
        return (
            any(sums) if self._year is not None else len(sums) > 1 and all(sums) and len(above) > 2
        )

    def _require_sum(self, place: str, cells: Sequence[object], above: list[Row]) -> bool:
        if any(self._agreements(cells, above, ("sum", "mean"))):
            return True
        raise InputError(
            f"{self._source}, {place}: looks like a row of totals, but the rows above do not add "
            "up to it. Delete it, or rename it if it is data."
        )

    def _agreements(
        self, cells: Sequence[object], above: list[Row], kinds: Sequence[str]
    ) -> list[bool]:
        """For each number in a row, whether it sums up the rows above."""
        found = []
        for at in (at for at in self._amounts if possible_values(_cell(cells, at)) - {0}):
            agrees = False
            for decimal in DECIMALS:
                values = [
                    v for _, row in above if (v := parse(_cell(row, at), decimal)) is not None
                ]
                if len(values) > 1 and (given := parse(_cell(cells, at), decimal)) is not None:
                    # One of several equal vessels is not their mean.
                    mean = sum(values) / len(values) if len(set(values)) > 1 else math.nan
                    summaries = {"sum": sum(values), "mean": mean}
                    agrees |= any(math.isclose(given, summaries[k], rel_tol=2e-3) for k in kinds)
            found.append(agrees)
        return found

    def _is_note(self, cells: Sequence[object]) -> bool:
        """Words below the table. A line that begins with a year is data unless it is a sentence."""
        words = filled(cells)
        if not isinstance(first := words[0], str):
            return False
        if _NOTE.match(first.strip()):
            return True
        if first.strip()[:1].isdigit():
            return len(words) == 1 and len(re.findall(r"[^\W\d]{2,}", first)) > 2
        values = [_cell(cells, at) for at in self._amounts]
        if any(possible_values(value) for value in values) or (
            self._year is not None and parse_year(_cell(cells, self._year)) is not None
        ):
            return False
        return not all(is_missing(word) for word in words[1:] or [first]) or len(words) == 1


def _label(cell: object) -> str:
    """A cell's words, unless it is a formula such as =SUM(A1), which may be anyone's name."""
    return simplify(cell) if isinstance(cell, str) and not cell.lstrip().startswith("=") else ""


def _cell(cells: Sequence[object], at: int) -> object:
    return cells[at] if at < len(cells) else ""
