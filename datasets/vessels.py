"""Tables of vessels."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, freeze_arrays
from fishecon.core.errors import FisheconWarning, InputError, require_positive, require_whole
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.datasets._tables.layout.synonyms import simplify
from fishecon.datasets._tables.table import Table, read_table
from fishecon.datasets.source import TableSource, find_table

MAX_VESSELS = 1_000_000

_NUMBERS = ("catchability", "daily_cost", "fixed_cost", "gross_tonnage")
_OPTIONAL = ("creep", "max_days", "other_revenue", "bargaining_weight")
_BY_STOCK = "catchability_"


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
    optional
        Those of ``creep``, ``max_days``, ``other_revenue`` and ``bargaining_weight`` that the
        table has, with NaN in empty cells.
    by_stock
        The columns ``catchability_<stock>``, by heading.
    has_catchability
        Whether the table has a plain ``catchability``. If not, that holds the first of `by_stock`.
    reading
        Which columns were used, and what else was decided in reading the file.
    """

    source: str
    name: tuple[str, ...]
    catchability: Floats
    daily_cost: Floats
    fixed_cost: Floats
    gross_tonnage: Floats
    optional: dict[str, Floats] = field(default_factory=dict)
    by_stock: dict[str, Floats] = field(default_factory=dict)
    has_catchability: bool = True
    warnings: tuple[FisheconWarning, ...] = ()
    reading: Reading | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)
        for values in (*self.optional.values(), *self.by_stock.values()):
            values.setflags(write=False)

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

    def column(self, name: str, default: float) -> Floats:
        """An optional column, with `default` where it is empty or absent."""
        if name not in self.optional:
            return np.full(len(self), default)
        return np.where(np.isnan(self.optional[name]), default, self.optional[name])

    def to_frame(self) -> pd.DataFrame:
        """The vessels under the standard column names."""
        columns = {column: getattr(self, column) for column in ("name", *_NUMBERS)}
        if not self.has_catchability:
            del columns["catchability"]
        return pd.DataFrame(columns | self.by_stock | self.optional)


def stock_column(stock: str) -> str:
    """The heading of the column that gives the vessels' catchability of this stock."""
    return _BY_STOCK + simplify(stock)


VesselSource = Vessels | TableSource


def read_vessels(
    source: VesselSource, *, daily_cost: float | None = None, decimal: Decimal | None = None
) -> Vessels:
    """Read and check a table of ``name``, ``catchability``, ``daily_cost`` and ``fixed_cost``.

    It may also have ``gross_tonnage``, ``creep``, ``max_days``, ``other_revenue``,
    ``bargaining_weight`` and a ``catchability_<stock>`` for each stock.

    Parameters
    ----------
    source
        A file, the name of a bundled example, a `TableFile` or a DataFrame.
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
    origin = find_table(source, "vessels")
    table = read_table(
        origin, _recognise, text_columns=["name"], decimal=decimal, most_rows=MAX_VESSELS
    )
    stocks = [name for name in table.cells if name.startswith(_BY_STOCK)]
    table.require("catchability", *stocks, remedy="Add each vessel's fishing mortality per day.")
    if daily_cost is None:
        table.require("daily_cost", remedy="Add each vessel's cost per day fished.")
    else:
        require_positive("daily_cost", daily_cost, or_zero=True)
    count = len(table.places)
    if not 1 <= count <= MAX_VESSELS:
        raise InputError(f"{table.source}: has {count:,} vessels. Give 1 to {MAX_VESSELS:,}.")

    defaults = {"daily_cost": daily_cost, "fixed_cost": 0.0, "gross_tonnage": np.nan}
    columns = {name: np.full(count, value, dtype=float) for name, value in defaults.items()}
    for name in (name for name in (*_NUMBERS, *stocks) if name in table.cells):
        columns[name] = values = table.numbers(name, codes=name == "gross_tonnage")
        table.refuse(values < 0, name, "{} is negative. Correct it.")
        if name != "gross_tonnage":
            table.refuse(np.isnan(values), name, "the value is missing. Fill it in.")
    catching = [name for name in ("catchability", *stocks) if name in columns]
    table.refuse(
        np.all([columns[name] == 0 for name in catching], axis=0),
        catching[0],
        "zero catches nothing. Delete the vessel.",
    )
    columns["catchability"] = columns[catching[0]]
    by_stock = {name: columns.pop(name) for name in stocks}

    given = table.names("name") if "name" in table.cells else [""] * count
    return Vessels(
        source=table.source,
        name=table.distinct([name or f"vessel {row}" for row, name in enumerate(given, 1)]),
        optional={name: _optional(table, name) for name in _OPTIONAL if name in table.cells},
        by_stock=by_stock,
        has_catchability="catchability" in table.cells,
        warnings=table.warnings,
        reading=table.reading,
        **columns,
    )


def _optional(table: Table, name: str) -> Floats:
    values = table.numbers(name)
    if name == "creep":
        wrong = (values <= -1) | (values >= 1)
        table.refuse(wrong, name, "{} is not a fraction. Write 3% a year as 0.03.")
    elif name == "bargaining_weight":
        table.refuse(~(values > 0), name, "'{}' is not a weight. Give a number above zero.")
    else:
        table.refuse(values < 0, name, "{} is negative. Correct it.")
    return values


def _recognise(heading: str) -> str | None:
    if heading in ("name", "vessel"):
        return "name"
    if heading.startswith(_BY_STOCK):
        return heading
    known = (*_NUMBERS, *_OPTIONAL)
    return next((c for c in known if c.replace("_", "") == heading.replace("_", "")), None)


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
