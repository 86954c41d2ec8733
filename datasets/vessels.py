"""Tables of vessels."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, freeze_arrays
from fishecon.core.errors import FisheconWarning, InputError, require_positive, require_whole
from fishecon.core.files import PathLike
from fishecon.datasets.catalogue import locate
from fishecon.datasets.numbers import Decimal
from fishecon.datasets.table import read_table

MAX_VESSELS = 1_000_000

_NUMBERS = ("catchability", "daily_cost", "fixed_cost", "gross_tonnage")


@dataclass(frozen=True, kw_only=True, eq=False)
class Vessels:
    """Checked vessels in their file's order, as `read_vessels` returns them.

    Attributes
    ----------
    catchability
        The fishing mortality that one day (or other unit of effort) causes.
    daily_cost, fixed_cost
        Per day fished, and per year.
    gross_tonnage
        NaN where it is not given.
    """

    source: str
    name: tuple[str, ...]
    catchability: Floats
    daily_cost: Floats
    fixed_cost: Floats
    gross_tonnage: Floats
    warnings: tuple[FisheconWarning, ...] = ()

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __len__(self) -> int:
        return len(self.name)

    @classmethod
    def identical(cls, count: int, *, catchability: float, daily_cost: float) -> Self:
        """A fleet of `count` equal vessels without fixed costs."""
        count = require_whole("vessels", count, 1, MAX_VESSELS)
        return cls(
            source="identical vessels",
            name=tuple(f"vessel {i + 1}" for i in range(count)),
            catchability=np.full(count, require_positive("catchability", catchability)),
            daily_cost=np.full(count, require_positive("daily_cost", daily_cost, or_zero=True)),
            fixed_cost=np.zeros(count),
            gross_tonnage=np.full(count, np.nan),
        )

    def to_frame(self) -> pd.DataFrame:
        """The vessels under the standard column names."""
        return pd.DataFrame({column: getattr(self, column) for column in ("name", *_NUMBERS)})


VesselSource = Vessels | pd.DataFrame | PathLike


def read_vessels(
    source: VesselSource, *, daily_cost: float | None = None, decimal: Decimal | None = None
) -> Vessels:
    """Read and check a table of ``name``, ``catchability``, ``daily_cost`` and ``fixed_cost``.

    Parameters
    ----------
    source
        A text file, the name of a bundled example, or a DataFrame.
    daily_cost
        Every vessel's cost, if the table has no such column.
    decimal
        The decimal mark, needed only if the file itself leaves it in doubt.

    Examples
    --------
    >>> read_vessels("blanes").name[:2]
    ('Bahia de Blanes', 'Blanda II')
    """
    if isinstance(source, Vessels):
        return source
    origin = source if isinstance(source, pd.DataFrame) else locate(source, "vessels")
    table = read_table(origin, _recognise, text_columns=["name"], decimal=decimal)
    table.require("catchability", remedy="Add each vessel's fishing mortality per day.")
    if daily_cost is None:
        table.require("daily_cost", remedy="Add each vessel's cost per day fished.")
    else:
        require_positive("daily_cost", daily_cost, or_zero=True)
    count = len(table.places)
    if not 1 <= count <= MAX_VESSELS:
        raise InputError(f"{table.source}: has {count:,} vessels. Give 1 to {MAX_VESSELS:,}.")

    defaults = {"daily_cost": daily_cost, "fixed_cost": 0.0, "gross_tonnage": np.nan}
    columns = {name: np.full(count, value, dtype=float) for name, value in defaults.items()}
    for name in (name for name in _NUMBERS if name in table.cells):
        columns[name] = values = table.numbers(name)
        table.refuse(values < 0, name, "{} is negative. Correct it.")
        if name != "gross_tonnage":
            table.refuse(np.isnan(values), name, "the value is missing. Fill it in.")
    table.refuse(
        columns["catchability"] == 0, "catchability", "zero catches nothing. Delete the vessel."
    )

    rows: dict[str, int] = {}
    for row, cell in enumerate(table.cells.get("name", [""] * count)):
        name = str(cell).strip() or f"vessel {row + 1}"
        if rows.setdefault(name, row) != row:
            raise table.error(
                row, "name", f"'{name}' is repeated from {table.places[rows[name]]}. Rename one."
            )
    return Vessels(source=table.source, name=tuple(rows), warnings=table.warnings, **columns)


def _recognise(heading: str) -> str | None:
    if heading in ("name", "vessel", "vessel_name"):
        return "name"
    return next((c for c in _NUMBERS if c.replace("_", "") == heading.replace("_", "")), None)
