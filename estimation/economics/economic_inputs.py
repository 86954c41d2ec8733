"""Price curves, the by-catch line and catch functions, in the form that scenarios take."""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.errors import FisheconWarning, announce, require_choice, require_whole
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.core.results import Result
from fishecon.core.text import counted, listing
from fishecon.datasets.named_columns import Table, amounts, mistyped_digits, read_columns
from fishecon.datasets.source import TableSource
from fishecon.estimation.fit_statistics import regress

PriceForm = Literal["power", "linear"]
# One table can serve all three fits, so none of these is an unused column.
_COLUMNS = ("year", "catch", "price", "bycatch", "bycatch_price", "effort", "biomass")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class EconomicFit(Result):
    """A regression whose `parameters` are a scenario's keys.

    Attributes
    ----------
    toml
        The lines to paste into a scenario.
    data
        The columns used, the explained one first, and its `fitted` values.
    """

    name: str
    source: str
    reading: Reading
    subject: str
    equation: str
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    r_squared: float
    objective: float
    toml: str
    data: pd.DataFrame
    options: dict[str, int]

    @property
    def title(self) -> str:
        return f"{self.name}: {self.subject}"

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.source,)

    def findings(self) -> list[str]:
        explained = (
            f"explains {self.r_squared:.0%} of the variance"
            if self.r_squared >= 0
            else "is constant"
        )
        return [
            f"The fit of {self.equation} {explained} in {counted(len(self.data), 'row')}.",
            *(f"In a scenario: {line}" for line in self.toml.splitlines()),
        ]

    def overview(self) -> pd.DataFrame:
        rows = [
            (n, value, self.standard_errors.get(n, np.nan)) for n, value in self.parameters.items()
        ]
        return pd.DataFrame(rows, columns=["parameter", "estimate", "standard error"])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"estimates": self.overview(), "fitted": self.data.copy()}

    def _fields(self) -> dict[str, Any]:
        names = (
            "name",
            "equation",
            "parameters",
            "standard_errors",
            "r_squared",
            "objective",
            "toml",
        )
        settings = {"equation": self.equation, **self.options}
        return {name: getattr(self, name) for name in names} | {"settings": settings}


def fit_price(
    data: TableSource, *, form: PriceForm = "power", decimal: Decimal | None = None
) -> EconomicFit:
    """Fit ``price = scale * catch^exponent`` in logarithms, or ``intercept + slope * catch``.

    Examples
    --------
    >>> from fishecon.models import PowerPrice
    >>> round(PowerPrice(**fit_price("synthetic").parameters).exponent, 1)
    -0.4
    """
    require_choice("form", form, ("power", "linear"))
    needed = {"price": "the year's mean price", "catch": "the fleet's annual catch"}
    power = form == "power"
    names = ["scale", "exponent"] if power else ["intercept", "slope"]
    fit = _Regression(data, needed, names, in_logs=power, decimal=decimal)
    line, notes = fit.line, []
    slope = line.coefficients[1]
    if slope > 0 or (power and slope <= -1):
        fault = "rises with the catch" if slope > 0 else "falls faster than the catch rises"
        message = (
            f"The fitted price {fault}, which a game does not accept. Inflation or "
            "shifts in demand may be the cause: deflate the prices, or use a constant one."
        )
        notes.append(FisheconWarning("impossible_estimates", message))
    elif -slope < line.t * line.standard_errors[1]:
        message = "The data do not show that the price depends on the catch. A constant would do."
        notes.append(FisheconWarning("flat_surface", message))
    equation = "price = scale * catch^exponent" if power else "price = intercept + slope * catch"
    toml = f"price = {_inline({'form': form, **fit.parameters})}"
    return fit.result("price curve", equation, toml, notes)


def fit_bycatch(
    data: TableSource, *, vessels: int = 1, decimal: Decimal | None = None
) -> EconomicFit:
    """Fit ``bycatch = intercept + slope * catch``, with the mean of any ``bycatch_price``.

    A game pays the intercept to each vessel, so give `vessels` if the rows are a whole fleet's.
    """
    require_whole("vessels", vessels, 1, 10**6)
    needed = {"bycatch": "the weight of other species", "catch": "the catch of the target species"}
    fit = _Regression(data, needed, ["intercept", "slope"], in_logs=False, decimal=decimal)
    fit.parameters["intercept"] /= vessels
    fit.errors["intercept"] /= vessels
    notes = []
    if min(fit.parameters.values()) < 0:
        message = (
            "The line has a negative intercept or slope, which a game does not accept. "
            "Set that one to zero, and the other to match the mean by-catch."
        )
        notes.append(FisheconWarning("impossible_estimates", message))
    if vessels == 1:
        message = (
            "A game pays this intercept to every vessel. If the rows are a fleet's totals, "
            "give --vessels."
        )
        notes.append(FisheconWarning("assumed_vessels", message))
    if "bycatch_price" in fit.table.cells:
        price = amounts(fit.table, "bycatch_price", zero=True)
        weight = amounts(fit.table, "bycatch", zero=True)
        if sold := weight[~np.isnan(price * weight)].sum():
            fit.parameters = {"price": float(np.nansum(price * weight) / sold), **fit.parameters}
    toml = f"bycatch = {_inline(fit.parameters)}"
    if "price" not in fit.parameters:
        toml += "  # Add its price."
    equation = "bycatch = intercept + slope * catch"
    return fit.result("by-catch line", equation, toml, notes, vessels=vessels)


def fit_catch_function(data: TableSource, *, decimal: Decimal | None = None) -> EconomicFit:
    """Fit the Cobb-Douglas catch function in logarithms. Its parameters are `HarvestFleet`'s."""
    needed = {"catch": "the catch", "effort": "the effort", "biomass": "the stock's biomass"}
    names = ["scale", "effort_elasticity", "stock_elasticity"]
    fit = _Regression(data, needed, names, in_logs=True, decimal=decimal)
    line, notes = fit.line, []
    if (line.coefficients[1:] <= 0).any():
        message = (
            "The catch falls as effort or the stock rises, which is impossible. The years have "
            "too little contrast."
        )
        notes.append(FisheconWarning("impossible_estimates", message))
    elif (line.coefficients < line.t * line.standard_errors)[1:].any():
        message = (
            "The data cannot tell an elasticity from zero. Years with more contrast would help."
        )
        notes.append(FisheconWarning("flat_surface", message))
    toml = "\n".join(f"{key} = {value:.6g}" for key, value in fit.parameters.items())
    equation = "catch = scale * effort^effort_elasticity * biomass^stock_elasticity"
    return fit.result("catch function", equation, toml, notes)


class _Regression:
    """The first `needed` column of a market table on the others, with coefficients of `names`."""

    def __init__(
        self,
        data: TableSource,
        needed: dict[str, str],
        names: list[str],
        *,
        in_logs: bool,
        decimal: Decimal | None,
    ) -> None:
        self.name, table = read_columns(data, "market", needed, optional=_COLUMNS, decimal=decimal)
        if "year" in table.cells:  # It is not used, but a row without one is a note or a total.
            undated = np.isnan(table.numbers("year"))
            table.refuse(undated, "year", "the year is missing. Delete the row.")
        columns = {name: amounts(table, name, zero=not in_logs) for name in needed}
        target, *others = (np.log(values) if in_logs else values for values in columns.values())
        line = regress(table.source, target, dict(zip(list(needed)[1:], others, strict=True)))
        values, errors, fitted = line.coefficients.copy(), line.standard_errors, line.fitted
        if in_logs:
            values[0], fitted = np.exp(values[0]), np.exp(fitted)
            errors[0] *= values[0]
        self.table, self.line = table, line
        self.frame = pd.DataFrame({**columns, "fitted": fitted}).dropna()
        self.parameters = dict(zip(names, values.tolist(), strict=True))
        self.errors = dict(zip(names, errors.tolist(), strict=True))

    def result(
        self, subject: str, equation: str, toml: str, notes: list[FisheconWarning], **options: int
    ) -> EconomicFit:
        table = self.table
        if "year" in table.cells:
            year = table.numbers("year").astype(np.int64)
            for column in self.frame.columns.drop("fitted"):
                values = amounts(table, column, zero=True)
                notes += mistyped_digits(table.source, column, year, values)
        fit = EconomicFit(
            name=self.name,
            source=table.source,
            reading=_reading(table, self.frame),
            subject=subject,
            equation=equation,
            parameters=self.parameters,
            standard_errors=self.errors,
            r_squared=self.line.r_squared,
            objective=self.line.sum_of_squares,
            toml=toml,
            data=self.frame,
            options=options,
            warnings=(*notes, *table.warnings),
        )
        announce(fit.warnings)
        return fit


def _reading(table: Table, frame: pd.DataFrame) -> Reading:
    """A market table serves three fits, and each uses only some of its columns and rows."""
    gaps = [place for row, place in enumerate(table.places) if row not in frame.index]
    reading = table.noting(*[f"Skipped {listing(gaps)} for a missing value."] * bool(gaps))
    needed = {"year", *frame.columns, *["bycatch_price"] * ("bycatch" in frame)}
    used = {name: heading for name, heading in reading.used.items() if name in needed}
    unused = [heading for name, heading in reading.used.items() if name not in needed]
    return replace(reading, used=used, left_out=(*unused, *reading.left_out))


def _inline(values: dict[str, Any]) -> str:
    parts = (
        f"{k} = {json.dumps(v) if isinstance(v, str) else format(v, '.6g')}"
        for k, v in values.items()
    )
    return f"{{ {', '.join(parts)} }}"
