"""Tell a table's records from its units, rules, comments, totals and notes.

A word such as total marks a row of totals or means where a year should stand. Among names it is not
enough, since a vessel may be called Max: there the figures must agree, and a row that stays in
doubt is kept and reported.
"""

import math
import re
import statistics
from collections.abc import Collection, Sequence
from typing import Literal

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.text import listing
from fishecon.datasets._tables.formats.delimited import Row, cell_at, filled
from fishecon.datasets._tables.layout.synonyms import is_unit, simplify
from fishecon.datasets._tables.values.numbers import DECIMALS, is_missing, parse, possible_values
from fishecon.datasets._tables.values.years import parse_year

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

    def warnings(self) -> tuple[FisheconWarning, ...]:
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


Verdict = Literal["data", "totals", "perhaps", "unproven"]

_SUMS = "(?:grand_|sub_?)?totals?|totales|totaux|totalt|total_general|sum|suma|somme|i_?alt"
_MEANS = "mean|average|promedio|moyenne|gennemsnit"
_OTHERS = "median?a?|min|max|sd|ensemble|samlet|todos|flota|flotte|fleet"
_SUMMARY = re.compile(rf"(?:^|_)(?:{_SUMS}|{_MEANS}|{_OTHERS})(?:_|$)")
_HINT = re.compile("tot|s[uo]m|alt|me[ad]|ave|moy|gen|min|max|sd|ens|sam|tod|fl[oe]", re.IGNORECASE)
_NEVER_A_NAME = re.compile(f"{_SUMS}|{_MEANS}")
_OF_A_YEAR = re.compile(rf"(?:{_SUMS}|{_MEANS})(?:_|$)")
_FOOT_ROWS = 6


class Totals:
    """Judges rows, given the places of the year, the name and the amounts, if there are such."""

    def __init__(self, year: int | None, name: int | None, amounts: Sequence[int]) -> None:
        self._year, self._name, self._amounts = year, name, amounts

    def judge(
        self, cells: Sequence[object], above: list[Row], below: int, names: Collection[str]
    ) -> Verdict:
        """What a row is, with the data above it and the number of rows below.

        `names` are the texts that head dated rows, such as 'Herring SD 30'. They label no summary.
        """
        year, name = cell_at(cells, self._year), cell_at(cells, self._name)
        if self._year is not None and parse_year(year) is not None:
            if not _OF_A_YEAR.match(label := _label(name)):
                return "data"
            same = [row for row in above if cell_at(row[1], self._year) == year]
            return self._by_figures(label, cells, same)
        if self._year is None and self._name is not None:
            return self._among_names(name, cells, above, below)
        key = cell_at(cells, min(self._amounts, default=0)) if self._year is None else year
        labels = (
            label
            for cell in (cell_at(cells, 0), key, name)
            if (label := _label(cell))
            # Among vessels, the 'Total' that heads dated rows is each year's, and no name.
            and (str(cell).strip() not in names or (cell == name and _OF_A_YEAR.match(label)))
        )
        if not possible_values(key) and any(map(_SUMMARY.search, labels)):
            return "totals"
        if below or filled([year, name]):
            return "data"
        sums = self._agreements(cells, above, means=False)
        added_up = any(sums) if self._year is not None else _all_of_several(sums, above)
        return "totals" if added_up else "data"

    def _among_names(
        self, name: object, cells: Sequence[object], above: list[Row], below: int
    ) -> Verdict:
        label = _label(name) or _label(cell_at(cells, 0))
        if _NEVER_A_NAME.fullmatch(label):
            return self._by_figures(label, cells, above)
        if below >= _FOOT_ROWS or len(above) < 2:
            return "data"
        nameless = not filled([name]) and filled([cell_at(above[-1][1], self._name)])
        if _SUMMARY.search(label) or nameless:
            return self._by_figures(label, cells, above)
        added_up = not below and _all_of_several(self._agreements(cells, above, means=False), above)
        return "perhaps" if added_up else "data"

    def _by_figures(self, label: str, cells: Sequence[object], above: list[Row]) -> Verdict:
        agreements = self._agreements(cells, above, means=True)
        if _NEVER_A_NAME.fullmatch(label):
            return "totals" if any(agreements) else "unproven"
        return "totals" if agreements and all(agreements) else "perhaps"

    def _agreements(self, cells: Sequence[object], above: list[Row], *, means: bool) -> list[bool]:
        """For each number in a row, whether it sums up the rows above."""
        return [
            _sums_up(cell_at(cells, at), [cell_at(row, at) for _, row in above], means)
            for at in self._amounts
            if possible_values(cell_at(cells, at)) - {0}
        ]


def _all_of_several(agreements: list[bool], above: list[Row]) -> bool:
    return len(agreements) > 1 and all(agreements) and len(above) > 2


def _sums_up(cell: object, column: list[object], means: bool) -> bool:
    for decimal in DECIMALS:
        if not (given := parse(cell, decimal)) or not math.isfinite(given):
            continue
        values = [value for above in column if (value := parse(above, decimal)) is not None]
        # One of several equal vessels is not their mean.
        varied = means and len(set(values)) > 1 and math.isfinite(sum(values))
        digits = len(f"{abs(given):.12e}".partition("e")[0].rstrip("0")) - 1
        for summary in [sum(values), *([statistics.fmean(values)] if varied else [])]:
            rounded = float(f"{summary:.{max(digits, 2)}g}")
            if len(values) > 1 and (rounded == given or math.isclose(given, summary, rel_tol=2e-3)):
                return True
    return False


def _label(cell: object) -> str:
    """A cell's words, if they could name a summary. A formula such as =SUM(A1) is only a name."""
    hinted = isinstance(cell, str) and _HINT.search(cell) and not cell.lstrip().startswith("=")
    return simplify(cell) if hinted else ""
