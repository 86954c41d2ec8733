"""Recognise a row of totals or means.

Where a year should stand, the word is enough. Among names it is not, since a vessel may be called
Max: there the figures must agree, and a row that stays in doubt is kept and reported.
"""

import math
import re
import statistics
from collections.abc import Collection, Sequence
from typing import Literal

from fishecon.datasets.grids import Row, cell_at, filled
from fishecon.datasets.headings import simplify
from fishecon.datasets.numbers import DECIMALS, parse, possible_values
from fishecon.datasets.years import parse_year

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
