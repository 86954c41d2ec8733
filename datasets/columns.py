"""Tables of a few named columns: stock and recruits, prices, logbooks."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.files import PathLike
from fishecon.datasets.bundle import Role
from fishecon.datasets.catalogue import locate
from fishecon.datasets.numbers import Decimal
from fishecon.datasets.table import Table, read_table

TableSource = pd.DataFrame | PathLike

_SYNONYMS = {
    "landings": "catch",
    "yield": "catch",
    "spawners": "ssb",
    "recruitment": "recruits",
    "by_catch": "bycatch",
    "by_catch_price": "bycatch_price",
    "name": "vessel",
    "days": "effort",
}


def read_columns(
    source: TableSource,
    role: Role,
    required: Mapping[str, str],
    *,
    optional: Sequence[str] = (),
    decimal: Decimal | None = None,
) -> tuple[str, Table]:
    """A name for titles, and a table with the `required` columns, each given with its meaning."""
    origin = source if isinstance(source, pd.DataFrame) else locate(source, role)

    def recognise(heading: str) -> str | None:
        heading = _SYNONYMS.get(heading, heading)
        return heading if heading in required or heading in optional else None

    table = read_table(origin, recognise, text_columns=["vessel"], decimal=decimal)
    for column, meaning in required.items():
        table.require(column, remedy=f"Add {meaning}.")
    return (origin.stem if isinstance(origin, Path) else role), table


def amounts(table: Table, column: str, *, zero: bool = False) -> Floats:
    """A column that may have gaps but no negative values, nor zeros unless they are allowed."""
    values = table.numbers(column)
    table.refuse(values < 0, column, "{} is negative. Leave the cell empty if it is unknown.")
    table.refuse(
        (values == 0) & np.logical_not(zero),
        column,
        "zero has no logarithm to fit. Leave the cell empty.",
    )
    return values
