"""The vessels of a simulated fleet, with whichever values differ between them."""

from collections.abc import Mapping
from dataclasses import dataclass

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.reading import Reading
from fishecon.datasets.source import TableSource, find_table
from fishecon.datasets.table import read_table

MAX_UNITS = 100_000


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetTable:
    """Named rows and their columns, with NaN in empty cells."""

    reading: Reading
    names: tuple[str, ...]
    columns: dict[str, Floats]
    warnings: tuple[FisheconWarning, ...] = ()


def read_fleet_table(source: TableSource, ranges: Mapping[str, tuple[float, float]]) -> FleetTable:
    """Read ``name`` and any of the columns in `ranges`, each with its least and greatest value."""
    known = {name.replace("_", ""): name for name in ("name", *ranges)}
    known |= {"vessel": "name"}
    table = read_table(
        find_table(source, "fleet"),
        lambda h: known.get(h.replace("_", "")),
        text_columns=["name"],
        most_rows=MAX_UNITS,
    )
    table.require("name", remedy="Add a name for each vessel.")
    if not 1 <= len(table.places) <= MAX_UNITS:
        raise InputError(
            f"{table.source}: has {len(table.places):,} vessels. Give 1 to {MAX_UNITS:,} rows, "
            "with a column 'count' for groups of like vessels."
        )
    names = table.distinct(table.names("name"))
    columns = {name: table.numbers(name) for name in ranges if name in table.cells}
    for name, values in columns.items():
        low, high = ranges[name]
        table.refuse(values < low, name, f"{{}} is below {low:g}. Correct it.")
        remedy = "Write 19% as 0.19." if high == 1 else "Correct it."
        table.refuse(values > high, name, f"{{}} is above {high:g}. {remedy}")
    return FleetTable(reading=table.reading, names=names, columns=columns, warnings=table.warnings)
