"""Price curves, the by-catch line and catch functions, in the form that scenarios take."""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, announce, require_choice, require_whole
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.core.results import Result
from fishecon.core.text import counted, listing
from fishecon.datasets.named_columns import Table, amounts, mistyped_digits, read_columns
from fishecon.datasets.source import TableSource
from fishecon.estimation.fit_statistics import LinearFit, regress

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
    name, table = read_columns(data, "market", needed, optional=_COLUMNS, decimal=decimal)
    power = form == "power"
    line, frame = _regression(table, list(needed), in_logs=power)
    parameters, errors = _named(
        line, ["scale", "exponent"] if power else ["intercept", "slope"], power
    )
    slope, notes = line.coefficients[1], []
    if slope > 0 or (power and slope <= -1):
        fault = "rises with the catch" if slope > 0 else "falls faster than the catch rises"
        message = (
            f"The fitted price {fault}, which a game does not accept. Inflation or "
            "shifts in demand "
            "may be the cause: deflate the prices, or use a constant one."
        )
        notes.append(FisheconWarning("impossible_estimates", message))
    elif -slope < line.t * line.standard_errors[1]:
        message = "The data do not show that the price depends on the catch. A constant would do."
        notes.append(FisheconWarning("flat_surface", message))
    equation = "price = scale * catch^exponent" if power else "price = intercept + slope * catch"
    toml = f"price = {_inline({'form': form, **parameters})}"
    return _result(
        name, table, line, frame, notes, "price curve", equation, parameters, errors, toml
    )


def fit_bycatch(
    data: TableSource, *, vessels: int = 1, decimal: Decimal | None = None
) -> EconomicFit:
    """Fit ``bycatch = intercept + slope * catch``, with the mean of any ``bycatch_price``.

    A game pays the intercept to each vessel, so give `vessels` if the rows are a whole fleet's.
    """
    require_whole("vessels", vessels, 1, 10**6)
    needed = {"bycatch": "the weight of other species", "catch": "the catch of the target species"}
    name, table = read_columns(data, "market", needed, optional=_COLUMNS, decimal=decimal)
    line, frame = _regression(table, list(needed), in_logs=False)
    parameters, errors = _named(line, ["intercept", "slope"], False)
    parameters["intercept"] /= vessels
    errors["intercept"] /= vessels
    notes = []
    if min(parameters.values()) < 0:
        message = (
            "The line has a negative intercept or slope, which a game does not accept. "
            "Set that one "
            "to zero, and the other to match the mean by-catch."
        )
        notes.append(FisheconWarning("impossible_estimates", message))
    if vessels == 1:
        message = (
            "A game pays this intercept to every vessel. If the rows are a fleet's totals, "
            "give --vessels."
        )
        notes.append(FisheconWarning("assumed_vessels", message))
    if "bycatch_price" in table.cells:
        value = amounts(table, "bycatch_price", zero=True) * (
            weight := amounts(table, "bycatch", zero=True)
        )
        if sold := weight[~np.isnan(value)].sum():
            parameters = {"price": float(np.nansum(value) / sold), **parameters}
    toml = f"bycatch = {_inline(parameters)}" + "  # Add its price." * ("price" not in parameters)
    equation = "bycatch = intercept + slope * catch"
    return _result(
        name,
        table,
        line,
        frame,
        notes,
        "by-catch line",
        equation,
        parameters,
        errors,
        toml,
        vessels=vessels,
    )


def fit_catch_function(data: TableSource, *, decimal: Decimal | None = None) -> EconomicFit:
    """Fit the Cobb-Douglas catch function in logarithms. Its parameters are `HarvestFleet`'s."""
    needed = {"catch": "the catch", "effort": "the effort", "biomass": "the stock's biomass"}
    name, table = read_columns(data, "market", needed, optional=_COLUMNS, decimal=decimal)
    line, frame = _regression(table, list(needed), in_logs=True)
    parameters, errors = _named(line, ["scale", "effort_elasticity", "stock_elasticity"], True)
    notes = []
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
    toml = "\n".join(f"{key} = {value:.6g}" for key, value in parameters.items())
    equation = "catch = scale * effort^effort_elasticity * biomass^stock_elasticity"
    return _result(
        name, table, line, frame, notes, "catch function", equation, parameters, errors, toml
    )


def _regression(table: Table, names: list[str], *, in_logs: bool) -> tuple[LinearFit, pd.DataFrame]:
    """Regress the first column on the others."""
    if "year" in table.cells:  # It is not used, but a row without one is a note or a total.
        table.refuse(
            np.isnan(table.numbers("year")), "year", "the year is missing. Delete the row."
        )
    columns = {name: amounts(table, name, zero=not in_logs) for name in names}
    target, *others = (np.log(values) if in_logs else values for values in columns.values())
    line = regress(table.source, target, dict(zip(names[1:], others, strict=True)))
    fitted: Floats = np.exp(line.fitted) if in_logs else line.fitted
    return line, pd.DataFrame({**columns, "fitted": fitted}).dropna()


def _named(
    line: LinearFit, names: list[str], in_logs: bool
) -> tuple[dict[str, float], dict[str, float]]:
    values, errors = line.coefficients.copy(), line.standard_errors
    if in_logs:
        values[0] = np.exp(values[0])
        errors[0] *= values[0]
    return dict(zip(names, values.tolist(), strict=True)), dict(
        zip(names, errors.tolist(), strict=True)
    )


def _reading(table: Table, frame: pd.DataFrame) -> Reading:
    """A market table serves three fits, and each uses only some of its columns and rows."""
    gaps = [place for row, place in enumerate(table.places) if row not in frame.index]
    reading = table.noting(*[f"Skipped {listing(gaps)} for a missing value."] * bool(gaps))
    needed = {"year", *frame.columns, *["bycatch_price"] * ("bycatch" in frame)}
    return replace(
        reading,
        used={name: heading for name, heading in reading.used.items() if name in needed},
        left_out=(
            *(h for name, h in reading.used.items() if name not in needed),
            *reading.left_out,
        ),
    )


def _inline(values: dict[str, Any]) -> str:
    parts = (
        f"{k} = {json.dumps(v) if isinstance(v, str) else format(v, '.6g')}"
        for k, v in values.items()
    )
    return f"{{ {', '.join(parts)} }}"


def _result(
    name: str,
    table: Table,
    line: LinearFit,
    frame: pd.DataFrame,
    notes: list[FisheconWarning],
    subject: str,
    equation: str,
    parameters: dict[str, float],
    errors: dict[str, float],
    toml: str,
    **options: int,
) -> EconomicFit:
    if "year" in table.cells:
        year = table.numbers("year").astype(np.int64)
        for column in frame.columns.drop("fitted"):
            notes += mistyped_digits(table.source, column, year, amounts(table, column, zero=True))
    fit = EconomicFit(
        name=name,
        source=table.source,
        reading=_reading(table, frame),
        subject=subject,
        equation=equation,
        parameters=parameters,
        standard_errors=errors,
        r_squared=line.r_squared,
        objective=line.sum_of_squares,
        toml=toml,
        data=frame,
        options=options,
        warnings=(*notes, *table.warnings),
    )
    announce(fit.warnings)
    return fit
