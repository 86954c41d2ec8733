"""Schaefer parameters from one linear regression on catch per unit of effort, U, and effort, E.

    Schnute (1977):              ln(U[t+1]/U[t]) = r - (r/(qK)) mean(U) - q mean(E)
    Walters and Hilborn (1976):  U[t+1]/U[t] - 1 = r - (r/(qK)) U[t]    - q E[t]

The means are of years t and t+1. The first approximates the continuous model, and the second is
the discrete model exactly. Both take U as free of error, which biases them when it is not.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, SolverError
from fishecon.core.parallel.tasks import Workers
from fishecon.core.text import counted, listing, number
from fishecon.datasets.series import Series
from fishecon.estimation.fit_statistics import LinearFit, regress
from fishecon.estimation.fitted_stock import Draws, FittedStock, ObservedIndex
from fishecon.estimation.production.fit_options import FitOptions
from fishecon.estimation.production.least_squares.uncertainty import Interval
from fishecon.estimation.production.production_fit import LABELS, ProductionParameters
from fishecon.models.forward import FixedControls, run_forward
from fishecon.models.stocks.dynamics import ProductionStock
from fishecon.models.stocks.growth_forms import Logistic
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.stock import Stock
from fishecon.models.stocks.stock_model import Control, StockModel

_FEWEST_PAIRS = 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionFit(FittedStock):
    """A Schnute or Walters-Hilborn regression.

    Attributes
    ----------
    possible
        Whether r, K and q are all above zero. If not, the reference points are NaN, and there is
        no `stock` or `status`.
    objective, r_squared
        Of the regression, so not comparable with other methods' objectives.
    intervals
        At 95%, by the delta method.
    observed, predicted
        U, and what the regression makes of it from the year before.
    """

    options: FitOptions
    parameters: ProductionParameters
    possible: bool
    objective: float
    r_squared: float
    standard_errors: dict[str, float]
    intervals: dict[str, Interval]
    observed: Floats
    predicted: Floats
    converged: bool = True

    @property
    def reference_points(self) -> ReferencePoints:
        if not self.possible:
            return ReferencePoints(msy=np.nan, b_msy=np.nan, f_msy=np.nan)
        return Logistic(r=self.parameters.r, K=self.parameters.K).reference_points

    @property
    def biomass(self) -> Floats:
        """U / q: the year's mean under Schnute, and its start under Walters-Hilborn."""
        if not self.possible:
            raise SolverError(f"{self.series.source}: {self.warnings[0].message}")
        return self.observed / self.parameters.q[0]

    @property
    def stock(self) -> Stock:
        """The stock at its latest observed biomass."""
        return Stock(
            name=self.series.name,
            biomass=self.status.biomass,
            r=self.parameters.r,
            K=self.parameters.K,
            dynamics=self.options.dynamics,
        )

    def point_estimate(self) -> StockModel:
        """The latest observed biomass, carried through the catches since the start of its year."""
        status, fitted = self.status, self.parameters
        values = vars(self.reference_points) | {"r": fitted.r, "K": fitted.K, "shape": fitted.shape}
        values |= {"q": fitted.q[0], "biomass": status.biomass}
        stock = ProductionStock(
            {name: np.array([value]) for name, value in values.items()},
            name=self.series.name,
            dynamics=self.options.dynamics,
        )
        catch = self.series.catch[self.series.year >= status.biomass_year]
        for _ in range(20):  # Schnute's biomass is the year's mean: find the start that gives it.
            fished = stock.step(Control(catch[0])).fished
            stock = stock.with_biomass(stock.biomass * status.biomass / fished)
        return run_forward(stock, FixedControls(catch), np.zeros(len(catch))).last

    def draws(self, count: int | None, seed: int, workers: Workers | None = None) -> Draws:
        return Draws.none(
            "A regression has no draws, so it gives no intervals or risks. Use --method "
            "least-squares or bayes."
        )

    def refit(self, series: Series) -> "RegressionFit":
        return fit_regression(series, self.options)

    def indices(self) -> list[ObservedIndex]:
        name = next(iter(self.series.catch_rates | self.series.indices))
        is_rate = name in self.series.fleets
        return [ObservedIndex(name=name, q_name="q", mixture=(0.0, 1.0, 0.0), needs_catch=is_rate)]

    def own_intervals(self) -> dict[str, Interval]:
        return self.intervals

    def main_figures(self) -> dict[str, float]:
        shared = super().main_figures() if self.possible else vars(self.reference_points)
        return shared | {"r": self.parameters.r, "K": self.parameters.K}

    @property
    def description(self) -> str:
        return self.options.method

    @property
    def biomass_timing(self) -> Literal["start", "mean"]:
        return "mean" if self.options.method == "schnute" else "start"

    @property
    def title(self) -> str:
        year = self.series.year
        return f"{self.series.name}: {self.options.method.title()} regression, {year[0]}-{year[-1]}"

    def findings(self) -> list[str]:
        limit = (
            f"The regression explains {self.r_squared:.0%} of the yearly changes in catch rate. It "
            "takes that rate as exact, so use it as a first look, and least-squares for advice."
        )
        if not self.possible:
            return [
                "The estimates are biologically impossible, so there is no MSY or status.",
                limit,
            ]
        return [*self.headline(), limit]

    def overview(self) -> pd.DataFrame:
        fitted = self.parameters
        values = {"r": fitted.r, "K": fitted.K, "q": fitted.q[0], "msy": self.reference_points.msy}
        rows = [
            (LABELS.get(n, n), v, self.standard_errors[n], *self.intervals[n])
            for n, v in values.items()
        ]
        return pd.DataFrame(
            rows, columns=["quantity", "estimate", "standard error", "lower 95%", "upper 95%"]
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        rates = {"year": self.series.year, "observed": self.observed, "predicted": self.predicted}
        tables = {"estimates": self.overview(), "indices": pd.DataFrame(rates)}
        if self.possible:
            tables["trajectory"] = self._history(self.biomass, self.series.catch / self.biomass)
        return tables

    def _fields(self) -> dict[str, Any]:
        names = (
            "parameters",
            "objective",
            "converged",
            "reference_points",
            "possible",
            "r_squared",
        )
        return {
            "name": self.series.name,
            "settings": self.options.model_dump(include={"model", "method", "dynamics"}),
            **{name: getattr(self, name) for name in (*names, "standard_errors", "intervals")},
            "status": self.status if self.possible else None,
            "year": self.series.year,
            "observed": self.observed[None, :],
            "predicted": self.predicted[None, :],
        }


def fit_regression(series: Series, options: FitOptions) -> RegressionFit:
    """Regress on the first catch rate or index, with the effort that all the catch implies."""
    schnute = options.method == "schnute"
    rates = series.catch_rates | series.indices
    if not rates:
        raise InputError(
            f"{series.source}: a regression needs a column 'effort' or 'index'. Add one."
        )
    name, rate = next(iter(rates.items()))
    effort = series.catch / rate
    if schnute:
        change = np.diff(np.log(rate))
        level, pressure = (rate[1:] + rate[:-1]) / 2, (effort[1:] + effort[:-1]) / 2
    else:
        change, level, pressure = rate[1:] / rate[:-1] - 1, rate[:-1], effort[:-1]
    if (pairs := int(np.isfinite(change).sum())) < _FEWEST_PAIRS:
        raise InputError(
            f"{series.source}: too few years. It has {counted(pairs, 'pair')} of consecutive "
            f"years with '{name}', and a regression needs {_FEWEST_PAIRS}. Add more years."
        )
    line = regress(series.source, change, {"catch rate": -level, "effort": -pressure})
    r, crowding, q = line.coefficients.tolist()
    with np.errstate(divide="ignore", invalid="ignore"):
        capacity = float(np.divide(r, q * crowding))
        errors, intervals = _errors(line, {"r": r, "K": capacity, "q": q, "msy": r * capacity / 4})
    wrong = {n: v for n, v in {"r": r, "K": capacity, "q": q}.items() if not 0 < v < np.inf}
    known = rate[~np.isnan(rate)]
    others = [f"'{other}'" for other in (*rates, *series.surveys) if other != name]
    unused = f"{series.source}: a regression takes one series, so it leaves out {listing(others)}."
    return RegressionFit(
        series=series,
        options=options.replace(dynamics="continuous" if schnute else "discrete"),
        parameters=ProductionParameters(
            r=r,
            K=capacity,
            initial_depletion=float(known[0] * crowding / r) if r else np.nan,
            q=(q,),
        ),
        possible=not wrong,
        objective=line.sum_of_squares,
        r_squared=line.r_squared,
        standard_errors=errors,
        intervals=intervals,
        observed=rate,
        predicted=np.append(
            np.nan, rate[:-1] * (np.exp(line.fitted) if schnute else 1 + line.fitted)
        ),
        warnings=(
            *_warnings(wrong, intervals),
            *series.warnings,
            *[FisheconWarning("unused_columns", unused)] * bool(others),
        ),
    )


def _errors(
    line: LinearFit, values: dict[str, float]
) -> tuple[dict[str, float], dict[str, Interval]]:
    """Each quantity is a product of powers of the coefficients r, r/(qK) and q."""
    powers = {"r": (1, 0, 0), "K": (1, -1, -1), "q": (0, 0, 1), "msy": (2, -1, -1)}
    errors = {}
    for name, value in values.items():
        gradient = value * np.array(powers[name]) / line.coefficients
        errors[name] = float(np.sqrt(gradient @ line.covariance @ gradient))
    return errors, {n: (v - line.t * errors[n], v + line.t * errors[n]) for n, v in values.items()}


def _warnings(wrong: dict[str, float], intervals: dict[str, Interval]) -> list[FisheconWarning]:
    if wrong:
        message = (
            "The regression gives "
            f"{listing([f'{n} = {number(v)}' for n, v in wrong.items()])}, which "
            "is biologically impossible. That happens when effort and catch rate have too little "
            "contrast, or the rate is noisy. Use --method least-squares."
        )
        return [FisheconWarning("impossible_estimates", message)]
    if vague := [name for name in ("r", "K", "q") if not intervals[name][0] > 0]:
        message = (
            f"The regression cannot tell {listing(vague)} from zero, so it does not determine the "
            "stock. Use --method least-squares."
        )
        return [FisheconWarning("flat_surface", message)]
    return []
