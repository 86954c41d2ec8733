"""Find a long table's stocks that a slip in a name has split, as each part may fit plausibly."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal as Exact

from fishecon.core.errors import FisheconWarning
from fishecon.core.text import counted, listing
from fishecon.datasets._tables.table import Table

_FRAGMENT = 2  # So few rows are more likely a slip than a stock.
_FEW = 3  # If more stocks than this lack a year, lacking it singles none of them out.
_NUMBER = re.compile(r"[+-]?\d+(?:[.,]\d*)?", re.ASCII)

_Rows = Mapping[str, list[int]]
_Doubt = tuple[list[str], str]  # The stocks concerned, and the message.


def split_stocks(
    table: Table, rows: _Rows
) -> tuple[list[FisheconWarning], dict[str, list[FisheconWarning]]]:
    """The warnings for the table as a whole, and those for each stock, given each stock's rows."""
    spellings = defaultdict(list)
    for name in rows:
        spellings[_plain(name)].append(name)
    twins = [names for names in spellings.values() if len(names) > 1]
    notes = [(names, _spelt_alike(table, names)) for names in twins]
    notes += (doubt for doubt in _continuations(table, rows) if len({*map(_plain, doubt[0])}) > 1)
    of_stock = defaultdict(list)
    for names, message in notes:
        for name in names:
            of_stock[name].append(FisheconWarning("similar_names", message))
    every = [name for names in twins for name in names]
    return [FisheconWarning("similar_names", _spelt_alike(table, every))] * bool(twins), of_stock


def _plain(name: str) -> str | Exact:
    """A number's value, or a name without its capitals, accents, spacing and punctuation."""
    if _NUMBER.fullmatch(name):
        return Exact(name.replace(",", "."))
    letters = (c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", "".join(letters).casefold())) or name


def _spelt_alike(table: Table, names: list[str]) -> str:
    quoted = listing([f"'{name}'" for name in names])
    return (
        f"{table.source}: {quoted} differ only in how they are written and were taken as "
        f"{counted(len(names), 'stock')}. If some are one stock, spell them alike."
    )


def _slips(name: str) -> set[str]:
    """Two names have one of these in common if a letter is added, changed or out of place."""
    name = name.casefold()[:100]
    return {name, *(name[:at] + name[at + 1 :] for at in range(len(name)))} - {""}


def _continuations(table: Table, rows: _Rows) -> Iterator[_Doubt]:
    """Rows whose year is just what another stock lacks, before its first or after its last."""
    names, cells = table.names("stock"), table.cells["year"]
    years = {
        name: {row: year for row in own if isinstance(year := cells[row], int)}
        for name, own in rows.items()
    }
    edges = {
        name: (min(own.values()), max(own.values()))
        for name, own in years.items()
        if len(own) > _FRAGMENT
    }
    lacking: dict[int, set[str]] = defaultdict(set)
    for name, (first, last) in edges.items():
        lacking[first - 1].add(name)
        lacking[last + 1].add(name)
    slips_of: dict[int, dict[str, list[str]]] = {}

    def alike(name: str, year: int) -> set[str]:
        if year not in slips_of:
            slips_of[year] = defaultdict(list)
            for other in lacking[year]:
                for slip in _slips(other):
                    slips_of[year][slip].append(other)
        return {other for slip in _slips(name) for other in slips_of[year].get(slip, ())}

    for name, own in years.items():
        counts = Counter(own.values())
        for row, year in own.items():
            if not (wanting := lacking.get(year)):
                continue
            if name not in edges or counts[year] > 1:  # A lone row, or one too many.
                beside = wanting.intersection(names[max(row - 1, 0) : row + 2])
                others = beside | alike(name, year) or (wanting if len(wanting) <= _FEW else set())
            elif year == edges[name][0]:  # A long part needs a like name as well.
                others = {other for other in alike(name, year) if edges[other][1] < year}
            else:
                continue
            for other in sorted(others):
                yield (
                    [name, other],
                    f"{table.source}, {table.places[row]}: is of '{name}', but its year {year} "
                    f"would continue '{other}'. Check the name.",
                )
