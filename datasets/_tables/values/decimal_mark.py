"""Settle whether ``187,108`` is 187108 or 187.108 from the rest of its table, or ask."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from fishecon.core.errors import InputError
from fishecon.core.options.choices import Decimal
from fishecon.datasets._tables.values.numbers import DECIMALS, parse, parse_overlong

_NEAR = 5


class _Column:
    """A column's cells under each mark. Doubts read under both, and proofs under one."""

    def __init__(self, name: str, cells: Sequence[object]) -> None:
        self.name, self.cells = name, cells
        self.values = {mark: [parse(cell, mark) for cell in cells] for mark in DECIMALS}
        self.ambiguous: list[int] = []
        self.proofs: dict[int, Decimal] = {}
        for row, (point, comma) in enumerate(zip(*self.values.values(), strict=True)):
            if (point is None) != (comma is None):
                self.proofs[row] = "comma" if point is None else "point"
            elif point != comma:
                self.ambiguous.append(row)
        # 33,1227 among numbers such as 35,622 may be a slip of the finger, and proves nothing.
        if len(self.ambiguous) >= 3 * len(self.proofs):
            for row in list(self.proofs):
                if any(parse_overlong(cells[row], mark) for mark in DECIMALS):
                    del self.proofs[row]

    def by_size(self) -> list[set[Decimal]]:
        """For each doubt beside a certain number, the marks under which the two are of a size."""
        point, comma = self.values.values()
        return [
            {m for m in DECIMALS if 1 / _NEAR < (self.values[m][row] or 0) / certain < _NEAR}
            for row in self.ambiguous
            for beside in (row - 1, row + 1)
            if 0 <= beside < len(point) and (certain := point[beside]) and certain == comma[beside]
        ]


def settle_decimal(
    columns: Mapping[str, Sequence[object]],
    delimiter: str | None,
    *,
    error: Callable[[int, str, str], InputError],
    advice: Callable[[str, str], str],
    places: Sequence[str],
    by_size: bool = True,
) -> tuple[Decimal, str | None]:
    """The decimal mark, and a note of the evidence if the reading of any number rests on it."""
    read = _with_marks(columns)
    proofs: dict[Decimal, tuple[_Column, int]] = {}
    for column in read:
        for row, mark in column.proofs.items():
            proofs.setdefault(mark, (column, row))
    if len(proofs) == 2:
        (column, row), (other, other_row) = proofs["comma"], proofs["point"]
        raise error(
            row,
            column.name,
            f"'{column.cells[row]}' reads only with a decimal comma, but "
            f"'{other.cells[other_row]}' on {places[other_row]} only with a decimal point. "
            "Use one decimal mark.",
        )
    doubtful = [column for column in read if column.ambiguous]
    if not doubtful:
        return next(iter(proofs), "point"), None

    # The unit of an index does not matter, so its doubts are the last to be asked about.
    doubtful.sort(key=_is_harmless)
    column, row = doubtful[0], doubtful[0].ambiguous[0]
    cell = str(column.cells[row]).strip()
    written: Decimal = "comma" if "," in cell else "point"
    sizes = [marks for one in doubtful for marks in one.by_size() if marks and by_size]
    fitting = set(DECIMALS).intersection(*sizes) if len(sizes) > 1 else set()
    count = sum(len(one.proofs) for one in read)

    chosen: Decimal | None = None
    if proofs:
        ((chosen, (witness, at)),) = proofs.items()
        reason = f"as '{str(witness.cells[at]).strip()}' on {places[at]} shows"
        # Against the convention of a comma-separated file, the doubts of any column count.
        opposed = column if (delimiter, written, chosen) == (",", "point", "comma") else witness
        outnumbered = max(len(witness.ambiguous), len(opposed.ambiguous)) >= 10
        lone = count == 1 and outnumbered and not _is_harmless(column)
        if lone and not fitting and (delimiter, chosen) != (",", "point"):
            chosen = None
    elif fitting:
        chosen, reason = fitting.pop(), "going by the size of the numbers beside it"
    elif (delimiter == "," and written == "point") or _is_harmless(column):
        chosen, reason = written, "as its kind of file or column suggests"
    if chosen is None or (sizes and not any(chosen in marks for marks in sizes)):
        point, comma = (values[row] for values in column.values.values())
        raise error(
            row,
            column.name,
            f"'{cell}' could be {point:g} or {comma:g}. "
            f"Give the decimal mark with {advice('decimal', 'point')} or "
            f"{advice('decimal', 'comma')}.",
        )
    if (chosen, written) == ("point", "point") and (proofs or delimiter == ","):
        return chosen, None
    return chosen, f"Read '{cell}' as {column.values[chosen][row]:g}, {reason}."


def count_proofs(columns: Mapping[str, Sequence[object]]) -> Counter[Decimal]:
    """For each mark, how many numbers read under it alone."""
    return Counter(mark for column in _with_marks(columns) for mark in column.proofs.values())


def unproven_cell(columns: Mapping[str, Sequence[object]]) -> tuple[int, str] | None:
    """The row and column of a number that depends on the mark, if no other number proves it."""
    read = _with_marks(columns)
    if any(column.proofs for column in read):
        return None
    return next(
        ((c.ambiguous[0], c.name) for c in read if c.ambiguous and not _is_harmless(c)), None
    )


def _with_marks(columns: Mapping[str, Sequence[object]]) -> list[_Column]:
    return [
        _Column(name, cells)
        for name, cells in columns.items()
        if any(isinstance(cell, str) and ("," in cell or "." in cell) for cell in cells)
    ]


def _is_harmless(column: _Column) -> bool:
    """An index whose every value is in doubt is only scaled by a wrong reading."""
    numbers = [row for row, value in enumerate(column.values["point"]) if value and value > 0]
    marks = {"," in str(column.cells[row]) for row in numbers}
    return (
        column.name.startswith("index")
        and set(numbers) <= set(column.ambiguous)
        and len(marks) == 1
    )
