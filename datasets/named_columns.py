"""Tables of a few named columns: stock and recruits, prices, logbooks."""

from collections.abc import Mapping, Sequence

from fishecon.core.arrays import Floats
from fishecon.core.options.choices import Decimal
from fishecon.datasets._tables.layout.synonyms import simplify
from fishecon.datasets._tables.table import Table, read_table
from fishecon.datasets._tables.values.typos import mistyped_digits
from fishecon.datasets.bundled.bundle import Role
from fishecon.datasets.source import TableSource, find_table, title_of

# What other subjects may use of the table readers.
__all__ = ["Table", "amounts", "mistyped_digits", "read_columns", "simplify"]


def read_columns(
    source: TableSource,
    role: Role,
    required: Mapping[str, str],
    *,
    optional: Sequence[str] = (),
    decimal: Decimal | None = None,
) -> tuple[str, Table]:
    """A name for titles, and a table with the `required` columns, each given with its meaning."""
    origin = find_table(source, role)

    def recognise(heading: str) -> str | None:
        return heading if heading in required or heading in optional else None

    table = read_table(origin, recognise, text_columns=["vessel"], decimal=decimal)
    for column, meaning in required.items():
        table.require(column, remedy=f"Add {meaning}.")
    return title_of(origin, role), table


def amounts(table: Table, column: str, *, zero: bool = False) -> Floats:
    """A column that may have gaps but no negative values, nor zeros unless they are allowed."""
    values = table.numbers(column, codes=True)
    table.refuse(values < 0, column, "{} is negative. Leave the cell empty if it is unknown.")
    if not zero:
        table.refuse(values == 0, column, "zero has no logarithm to fit. Leave the cell empty.")
    return values
