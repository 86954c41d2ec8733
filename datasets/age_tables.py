"""Tables by age: a stock's state, and a history of catches."""

import re
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.reading import Reading
from fishecon.datasets._tables.table import Table, read_table
from fishecon.datasets.series import MAX_YEARS
from fishecon.datasets.source import TableSource, find_table

MAX_AGES = 2000

_HEADINGS = {
    "age": "age",
    "n": "numbers",
    "numbers": "numbers",
    "weight": "weight",
    "maturity": "maturity",
    "m": "natural_mortality",
    "natural_mortality": "natural_mortality",
    "f": "f",
    "fishing_mortality": "f",
    "catch": "catch",
    "price_factor": "price_factor",
}
_BY_FLEET = ("f_", "catch_", "discard_", "landings_share_")
_EARLY_PLUS = "only the oldest age can be a plus group. Remove the plus sign from {}."
_FRACTIONS = ("maturity", "discard_", "landings_share_")


@dataclass(frozen=True, kw_only=True, eq=False)
class AgeTable:
    """A checked table with a row for each age, as `read_ages` returns it.

    Attributes
    ----------
    columns
        By standard name. A fleet's have its simplified name at the end, as in ``f_trawl``.
    plus_marked
        Whether the oldest age was written with a plus sign.
    """

    reading: Reading
    ages: Ints
    columns: dict[str, Floats]
    plus_marked: bool = False
    warnings: tuple[FisheconWarning, ...] = ()

    def by_fleet(self, prefix: str) -> dict[str, Floats]:
        """The columns ``<prefix>_<fleet>`` by fleet, and a plain ``<prefix>`` under ''."""
        return {
            name[len(prefix) + 1 :]: values
            for name, values in self.columns.items()
            if name == prefix or name.startswith(f"{prefix}_")
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class CatchAtAge:
    """Numbers caught, shaped (years, ages), as `read_catch_at_age` returns them."""

    reading: Reading
    years: Ints
    ages: Ints
    catch: Floats
    plus_marked: bool = False
    warnings: tuple[FisheconWarning, ...] = ()


def read_ages(source: AgeTable | TableSource) -> AgeTable:
    """Read and check a table of ``age`` with any of a stock's values by age.

    These are ``numbers`` (or ``N``), ``weight``, ``maturity``, ``M``, ``F``, ``catch`` and
    ``price_factor``, and for each fleet ``F_<fleet>``, ``catch_<fleet>``, ``discard_<fleet>`` and
    ``landings_share_<fleet>``.

    Examples
    --------
    >>> list(read_ages("hake-ages").by_fleet("f"))
    ['trawl', 'longline']
    """
    if isinstance(source, AgeTable):
        return source
    table = read_table(find_table(source, "ages"), _recognise, most_rows=MAX_AGES)
    table.require("age", remedy="Add a row for each age, in whole numbers.")
    marked = [isinstance(cell, str) and cell.strip().endswith("+") for cell in table.cells["age"]]
    cells = zip(table.cells["age"], marked, strict=True)
    table.cells["age"] = [str(cell).strip()[:-1] if plus else cell for cell, plus in cells]
    order, ages = _consecutive(table, "age", MAX_AGES)
    table.refuse(np.array(marked) & (table.numbers("age") < ages[-1]), "age", _EARLY_PLUS)

    columns = {name: _filled(table, name)[order] for name in table.cells if name != "age"}
    for name in (name for name in columns if name.startswith(_FRACTIONS)):
        table.refuse(table.numbers(name) > 1, name, "{} is above 1. Write 30% as 0.3.")
    return AgeTable(
        reading=table.reading,
        ages=ages,
        columns=columns,
        plus_marked=any(marked),
        warnings=table.warnings,
    )


def read_catch_at_age(source: CatchAtAge | TableSource) -> CatchAtAge:
    """Read and check a table of ``year`` and a column of numbers caught for each age.

    Examples
    --------
    >>> read_catch_at_age("synthetic-ages").catch.shape
    (20, 8)
    """
    if isinstance(source, CatchAtAge):
        return source
    table = read_table(find_table(source, "catches"), _recognise_year_or_age, most_rows=MAX_YEARS)
    table.require("year", remedy="Give a row for each year and a column for each age.")
    for heading in table.reading.left_out:
        if re.search(r"\d", heading) and _recognise_year_or_age(heading) not in table.cells:
            raise InputError(
                f"{table.source}: the column '{heading:.40}' is not headed by an age. Head it 1, "
                "10+ or age 1, or delete it."
            )
    ages = sorted(int(name) for name in table.cells if name != "year")
    if len(ages) < 3 or ages != list(range(ages[0], ages[-1] + 1)):
        raise InputError(
            f"{table.source}: the header has the ages {ages}. Give three or more in a row, headed "
            "1, 2, 3 or age 1, age 2, age 3."
        )
    order, years = _consecutive(table, "year", MAX_YEARS)
    return CatchAtAge(
        reading=table.reading,
        years=years,
        ages=np.array(ages),
        catch=np.column_stack([_filled(table, str(age))[order] for age in ages]),
        plus_marked=bool(re.search(r"\+|plus", table.reading.used[str(ages[-1])], re.IGNORECASE)),
        warnings=table.warnings,
    )


def _filled(table: Table, column: str) -> Floats:
    values = table.numbers(column)
    table.refuse(np.isnan(values), column, "the value is missing. Fill it in, with 0 for none.")
    table.refuse(values < 0, column, "{} is negative. Correct it.")
    return values


def _consecutive(table: Table, column: str, most: int) -> tuple[Ints, Ints]:
    """The order that sorts a column of whole numbers without gaps, and those numbers."""
    if not 2 <= len(table.places) <= most:
        raise InputError(
            f"{table.source}: has {len(table.places):,} rows. Give 2 to {most:,} {column}s."
        )
    values = _filled(table, column)
    wrong = (values != np.rint(values)) | (values > 1e6)
    table.refuse(wrong, column, f"{{}} is not a whole {column}. Correct it.")
    order = np.argsort(values, kind="stable")
    gaps = np.ones(len(values))
    gaps[order[1:]] = np.diff(values[order])
    table.refuse(gaps == 0, column, f"{{}} is repeated. Keep one row for each {column}.")
    table.refuse(gaps > 1, column, f"the {column} before {{}} is missing. Add its row.")
    return order, values[order].astype(np.int64)


def _recognise(heading: str) -> str | None:
    return _HEADINGS.get(heading, heading if heading.startswith(_BY_FLEET) else None)


def _recognise_year_or_age(heading: str) -> str | None:
    if age := re.fullmatch(r"(?:age_?|edad_?|alder_?|a|x)?([0-9]{1,2})(?:_0|_?plus)?", heading):
        return str(int(age[1]))
    return "year" if heading == "year" else None
