"""Annual series of catch, with effort, abundance indices or biomass."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, Ints, freeze_arrays
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.files import STANDARD_INPUT, PathLike, read_bytes
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.core.text import listing
from fishecon.datasets._tables.layout.synonyms import kilograms
from fishecon.datasets._tables.table import Table, read_table
from fishecon.datasets._tables.values.typos import mistyped_digits
from fishecon.datasets.source import TableFile, TableSource, as_file, find_table, title_of

MAX_YEARS = 1000

_MEASURES = ("effort", "index", "biomass")


@dataclass(frozen=True, kw_only=True, eq=False)
class Series:
    """A checked series of consecutive years, as `read_series` returns it. Gaps are NaN.

    Attributes
    ----------
    name, source
        A short name for titles, and the file for messages.
    catch
        The removals of all fleets.
    effort, biomass
        The columns of those names.
    indices
        Each relative abundance index by its column name.
    fleets
        Each fleet's catch and effort, by the name of its catch per effort: ``cpue``, ``cpue_2``...
    surveys
        Each series of absolute biomass by its column name.
    weights
        The weight of each year's observation, for those of the above that have weights.
    reading
        Which columns were used, and what else was decided in reading the file.
    """

    name: str
    source: str
    year: Ints
    catch: Floats
    indices: dict[str, Floats]
    fleets: dict[str, tuple[Floats, Floats | None]]
    surveys: dict[str, Floats]
    weights: dict[str, Floats]
    warnings: tuple[FisheconWarning, ...] = ()
    reading: Reading | None = None

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __len__(self) -> int:
        return len(self.year)

    @property
    def effort(self) -> Floats | None:
        return self.fleets.get("cpue", (None, None))[1]

    @property
    def biomass(self) -> Floats | None:
        return self.surveys.get("biomass")

    @property
    def catch_rates(self) -> dict[str, Floats]:
        """Each fleet's catch per unit of effort, with NaN in years without fishing."""
        return {
            name: catch / np.where(effort > 0, effort, np.nan)
            for name, (catch, effort) in self.fleets.items()
            if effort is not None
        }

    @property
    def cpue(self) -> Floats | None:
        """The first fleet's catch per unit of effort."""
        return self.catch_rates.get("cpue")

    def head(self, years: int) -> "Series":
        """The series as it stood after its first `years` years."""

        def cut(columns: dict[str, Floats]) -> dict[str, Floats]:
            return {name: values[:years] for name, values in columns.items()}

        return replace(
            self,
            year=self.year[:years],
            catch=self.catch[:years],
            indices=cut(self.indices),
            surveys=cut(self.surveys),
            weights=cut(self.weights),
            fleets={
                n: (c[:years], e if e is None else e[:years]) for n, (c, e) in self.fleets.items()
            },
        )

    def to_frame(self) -> pd.DataFrame:
        """The series under its standard column names."""
        columns: dict[str, Floats | Ints | None] = {"year": self.year}
        for name, (catch, effort) in self.fleets.items():
            columns[name.replace("cpue", "catch")] = catch
            columns[name.replace("cpue", "effort")] = effort
        columns |= self.indices | self.surveys
        columns |= {f"{n.replace('cpue', 'effort')}_weight": w for n, w in self.weights.items()}
        return pd.DataFrame({name: c for name, c in columns.items() if c is not None})


SeriesSource = Series | TableSource


def read_series(
    source: SeriesSource, *, decimal: Decimal | None = None, missing_catch: bool = False
) -> Series:
    """Read and check a table of ``year``, ``catch`` and ``effort``, ``index`` or ``biomass``.

    Parameters
    ----------
    source
        A file, the name of a bundled example, a `TableFile` or a DataFrame.
    decimal
        The decimal mark, needed only if the file itself leaves it in doubt.
    missing_catch
        Accept gaps in the catch, which a fit conditioned on effort can fill.

    Examples
    --------
    >>> series = read_series("anchovy")
    >>> len(series), int(series.catch.sum())
    (16, 448984)
    """
    if isinstance(source, Series):
        return source
    origin = find_table(source, "series")
    if isinstance(origin, TableFile) and is_aspic(origin):
        raise InputError(
            f"{origin.name}: is an ASPIC input, with settings of its own. "
            "Give it to fit, analyze, decide or mse, or to `fit_aspic` in Python."
        )
    table = read_table(origin, series_column, decimal=decimal, most_rows=MAX_YEARS)
    return as_series(table, title_of(origin, "series"), missing_catch=missing_catch)


def as_series(table: Table, title: str, *, missing_catch: bool = False) -> Series:
    """Check a table whose columns `series_column` recognised."""
    table.require("year", remedy="Name the column of years 'year'.")
    table.require("catch", remedy="Name the column of annual catches 'catch'.")
    measures = [name for name in table.cells if _kind(name) in _MEASURES]
    if not measures:
        table.require(*_MEASURES, remedy="Catch alone cannot be fitted: add one.")

    year = read_years(table)
    columns = {name: table.numbers(name, codes=True) for name in table.cells if name != "year"}
    _check_units(table)
    counted_twice = _totals_among_fleets(table, columns)
    _check_values(table, columns, missing_catch)
    weights = _weights(table, columns)
    empty = [name for name in measures if not (columns[name] > 0).any()]
    if empty == measures:
        raise InputError(f"{table.source}: the column '{empty[0]}' has no values. Fill it in.")
    order = np.argsort(year)
    names = sorted(set(columns) - set(empty), key=lambda name: (len(name), name))

    def of_kind(kind: str) -> dict[str, Floats]:
        return {name: columns[name][order] for name in names if _kind(name) == kind}

    catches, efforts = of_kind("catch"), of_kind("effort")
    total = np.sum(list(catches.values()), axis=0)
    if not any((catch > 0).any() for catch in catches.values()):
        raise InputError(f"{table.source}: every catch is zero. A fit needs years with fishing.")
    left_out = [
        FisheconWarning("unused_columns", f"{table.source}: '{name}' is empty and was left out.")
        for name in empty
    ]
    typos = [
        warning
        for name in names
        if _kind(name) != "weight"
        for warning in mistyped_digits(table.source, name, year, columns[name])
    ]
    return Series(
        name=title,
        source=table.source,
        year=year[order],
        catch=total,
        indices=of_kind("index"),
        fleets={
            name.replace("catch", "cpue"): (catch, efforts.get(name.replace("catch", "effort")))
            for name, catch in catches.items()
        },
        surveys=of_kind("biomass"),
        weights={n.replace("effort", "cpue"): w[order] for n, w in weights.items() if n in names},
        warnings=(*table.warnings, *left_out, *typos, *counted_twice),
        reading=table.noting(*_coded_gaps(table, year, columns)),
    )


def is_aspic(source: TableFile | PathLike) -> bool:
    """Whether a file is named as an ASPIC input is or, if it is piped in, begins as one."""
    path = as_file(source).path
    if path == STANDARD_INPUT:
        start = read_bytes(path)[:200].replace(b"\0", b"")
        return bool(
            re.match(rb"""[\W_]*(FIT|BOT|IRF)["']?[ \t]*(#.*)?[\r\n]""", start, re.IGNORECASE)
        )
    return path.suffix.lower() in (".inp", ".a7inp")


def series_column(heading: str) -> str | None:
    """The standard name of a series' column, or None."""
    found = re.fullmatch(r"([a-z]+)(?:_?([1-9]\d?))?(_weight|_se)?", heading)
    if found is None or heading == "year":
        return heading if found else None
    kind, count, role = found[1], found[2], found[3] or ""
    if kind not in _MEASURES and (kind != "catch" or role):
        return None
    return kind + ("" if count in (None, "1") else f"_{count}") + role


def _kind(column: str) -> str:
    return "weight" if column.endswith(("_weight", "_se")) else column.split("_")[0]


def _coded_gaps(table: Table, year: Ints, columns: dict[str, Floats]) -> list[str]:
    coded = {
        name: year[table.numbers(name) < 0] for name, v in columns.items() if np.isnan(v).any()
    }
    return [
        f"A negative code marks '{name}' as missing in {listing([str(y) for y in np.sort(years)])}."
        for name, years in coded.items()
        if len(years)
    ]


def _totals_among_fleets(table: Table, columns: dict[str, Floats]) -> list[FisheconWarning]:
    """Fleets' catches are added up, so a column of their total would count them twice."""
    catches = {name: np.nan_to_num(v) for name, v in columns.items() if _kind(name) == "catch"}
    if len(catches) < 2:
        return []
    part = next(name for name in catches if name != "catch")
    remedy = f"Leave out the total or its parts, as with {table.advice('column', f'{part}=')}."
    for name, own in catches.items():
        about = f"{table.source}: '{table.reading.used[name]}'"
        if "total" in table.reading.used[name].casefold():
            raise InputError(f"{about} would be added to the other catches. {remedy}")
        if len(catches) > 2 and np.allclose(2 * own, sum(catches.values()), rtol=0.005, atol=0):
            message = f"{about} equals the other catches together, and was added to them. {remedy}"
            return [FisheconWarning("possible_totals", message)]
    return []


def _check_units(table: Table) -> None:
    """Catches are added to each other and taken from the biomass, so they share one unit."""
    headings = [h for name, h in table.reading.used.items() if _kind(name) in ("catch", "biomass")]
    stated = {unit: heading for heading in headings if (unit := kilograms(heading))}
    if len(stated) > 1:
        raise InputError(
            f"{table.source}: the columns {listing([repr(h) for h in stated.values()])} are in "
            "different units. Give catch and biomass in one."
        )


def _weights(table: Table, columns: dict[str, Floats]) -> dict[str, Floats]:
    """Each year's weight, as given or from a standard error."""
    weights: dict[str, Floats] = {}
    for name in (name for name in columns if _kind(name) == "weight"):
        subject, values = name.rsplit("_", 1)[0], columns[name]
        table.require(subject, remedy=f"'{name}' needs it: add one or remove the other.")
        if subject in weights:
            raise InputError(f"{table.source}: '{subject}' has a weight and an se. Remove one.")
        seen = columns[subject] > 0
        table.refuse(seen & ~(values > 0), name, f"each '{subject}' needs a value above zero here.")
        if name.endswith("_se") and seen.any():
            precision = np.where(seen, values, np.nan) ** -2
            values = precision / np.nanmean(precision)
        weights[subject] = values
    return weights


def read_years(table: Table, *, consecutive: bool = True) -> Ints:
    """The column of years, each whole and there once."""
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
    for i in np.flatnonzero((steps > 1) & consecutive)[:1]:
        before, after = year[order[i]], year[order[i + 1]]
        raise table.error(
            order[i + 1],
            "year",
            f"the years jump from {before} to {after}, so {before + 1} is missing. "
            "Add a row for every year, with its catch (0 if there was no fishing).",
        )
    return year


def _check_values(table: Table, columns: dict[str, Floats], missing_catch: bool) -> None:
    if not table.places:
        raise InputError(f"{table.source}: has no rows of data. Add a row for each year.")
    for name, values in sorted(columns.items(), key=lambda item: _kind(item[0]) != "catch"):
        if _kind(name) == "catch":
            gaps = np.isnan(values) & (not missing_catch)
            table.refuse(gaps, name, "the catch is missing. Give it, or 0 if there was no fishing.")
            table.refuse(values < 0, name, "{} is negative. Give the catch, or 0 for no fishing.")
            continue
        table.refuse(values < 0, name, "{} is negative. Leave the cell empty if it is unknown.")
        if _kind(name) in ("index", "biomass"):
            if len(values) > 4 and (np.diff(np.sort(values)) == 1).all() and values[0] % 1 == 0:
                raise InputError(
                    f"{table.source}: the column '{table.reading.used[name]}' only numbers the "
                    "rows. Delete it."
                )
            table.refuse(values == 0, name, "zero has no logarithm to fit. Leave the cell empty.")
        elif _kind(name) == "effort":
            own = name.replace("effort", "catch")
            table.require(own, remedy=f"Add the catch that '{name}' took.")
            remedy = "Correct it, or leave the effort empty."
            table.refuse(
                (values == 0) & (columns[own] > 0), name, f"a catch has no effort. {remedy}"
            )
            table.refuse(
                (values > 0) & (columns[own] == 0), name, f"an effort has no catch. {remedy}"
            )
