"""Annual series of catch, with effort, abundance indices or biomass."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, Ints, freeze_arrays
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.files import PathLike
from fishecon.datasets.catalogue import locate
from fishecon.datasets.numbers import Decimal
from fishecon.datasets.table import Table, read_table

MAX_YEARS = 1000

_SYNONYMS = {"landings": "catch", "yield": "catch", "catches": "catch", "index_1": "index"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """A checked series of consecutive years, as `read_series` returns it. Gaps are NaN.

    Attributes
    ----------
    name, source
        A short name for titles, and the file for messages.
    indices
        Each abundance index by its column name.
    """

    name: str
    source: str
    year: Ints
    catch: Floats
    effort: Floats | None
    indices: dict[str, Floats]
    biomass: Floats | None
    warnings: tuple[FisheconWarning, ...] = ()

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __len__(self) -> int:
        return len(self.year)

    @property
    def cpue(self) -> Floats | None:
        """Catch per unit of effort, with NaN in years without fishing."""
        if self.effort is None:
            return None
        return self.catch / np.where(self.effort > 0, self.effort, np.nan)

    def to_frame(self) -> pd.DataFrame:
        """The series under its standard column names."""
        columns = {"year": self.year, "catch": self.catch, "effort": self.effort}
        columns |= {**self.indices, "biomass": self.biomass}
        return pd.DataFrame({name: c for name, c in columns.items() if c is not None})


SeriesSource = Series | pd.DataFrame | PathLike


def read_series(source: SeriesSource, *, decimal: Decimal | None = None) -> Series:
    """Read and check a table of ``year``, ``catch`` and ``effort``, ``index`` or ``biomass``.

    Parameters
    ----------
    source
        A text file, the name of a bundled example, or a DataFrame.
    decimal
        The decimal mark, needed only if the file itself leaves it in doubt.

    Examples
    --------
    >>> series = read_series("anchovy")
    >>> len(series), int(series.catch.sum())
    (16, 448984)
    """
    if isinstance(source, Series):
        return source
    origin = source if isinstance(source, pd.DataFrame) else locate(source, "series")
    table = read_table(origin, _recognise, decimal=decimal)
    table.require("year", remedy="Name the column of years 'year'.")
    table.require("catch", remedy="Name the column of annual catches 'catch'.")
    if len(table.cells) == 2:
        table.require("effort", "index", "biomass", remedy="Catch alone cannot be fitted: add one.")

    year = _years(table)
    columns = {name: table.numbers(name) for name in table.cells if name != "year"}
    _check_values(table, columns)
    order = np.argsort(year)
    empty = [name for name, values in columns.items() if not (values > 0).any()]
    if "catch" in empty:
        raise InputError(f"{table.source}: every catch is zero. A fit needs years with fishing.")
    if len(empty) == len(columns) - 1:
        raise InputError(f"{table.source}: the column '{empty[0]}' has no values. Fill it in.")
    columns = {name: values[order] for name, values in columns.items() if name not in empty}
    left_out = [
        FisheconWarning("unused_columns", f"{table.source}: '{name}' is empty and was left out.")
        for name in empty
    ]
    return Series(
        name=origin.stem if isinstance(origin, Path) else "series",
        source=table.source,
        year=year[order],
        catch=columns.pop("catch"),
        effort=columns.pop("effort", None),
        biomass=columns.pop("biomass", None),
        indices=dict(sorted(columns.items(), key=lambda item: (len(item[0]), item[0]))),
        warnings=(*table.warnings, *left_out),
    )


def _recognise(heading: str) -> str | None:
    heading = re.sub(r"^(?:index|cpue)_?(\d+)$", r"index_\1", heading)
    heading = "index" if heading == "cpue" else _SYNONYMS.get(heading, heading)
    return heading if re.fullmatch(r"year|catch|effort|biomass|index(_\d+)?", heading) else None


def _years(table: Table) -> Ints:
    values = table.numbers("year")
    table.refuse(np.isnan(values), "year", "the year is missing. Fill it in, or delete the row.")
    wrong = (values != np.rint(values)) | (np.abs(values) > 9999)
    table.refuse(wrong, "year", "{} is not a year. Give one row for each whole year.")
    if len(values) > MAX_YEARS:
        raise InputError(
            f"{table.source}: has {len(values):,} rows, and the limit is {MAX_YEARS:,} years. "
            "Give one stock, with one row a year."
        )
    year = values.astype(np.int64)
    order = np.argsort(year, kind="stable")
    steps = np.diff(year[order])
    for i in np.flatnonzero(steps == 0)[:1]:
        raise table.error(
            order[i + 1],
            "year",
            f"{year[order[i]]} is repeated from {table.places[order[i]]}. Keep one row a year.",
        )
    for i in np.flatnonzero(steps > 1)[:1]:
        before, after = year[order[i]], year[order[i + 1]]
        raise table.error(
            order[i + 1],
            "year",
            f"the years jump from {before} to {after}, so {before + 1} is missing. "
            "Add a row for every year, with its catch (0 if there was no fishing).",
        )
    return year


def _check_values(table: Table, columns: dict[str, Floats]) -> None:
    catch = columns["catch"]
    if len(catch) == 0:
        raise InputError(f"{table.source}: has no rows of data. Add a row for each year.")
    table.refuse(
        np.isnan(catch), "catch", "the catch is missing. Give it, or 0 if there was no fishing."
    )
    table.refuse(catch < 0, "catch", "{} is negative. Give the catch, or 0 for no fishing.")
    for name, values in columns.items():
        if name == "catch":
            continue
        table.refuse(values < 0, name, "{} is negative. Leave the cell empty if it is unknown.")
        if name != "effort":
            table.refuse(values == 0, name, "zero has no logarithm to fit. Leave the cell empty.")
            continue
        remedy = "Correct it, or leave the effort empty."
        table.refuse((values == 0) & (catch > 0), name, f"a catch has no effort. {remedy}")
        table.refuse((values > 0) & (catch == 0), name, f"an effort has no catch. {remedy}")
