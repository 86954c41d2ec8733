"""Fit the stock-recruitment curves to a table of spawners and recruits, and compare them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_whole,
)
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.core.results import Result
from fishecon.core.text import counted, listing, number
from fishecon.datasets.named_columns import amounts, mistyped_digits, read_columns
from fishecon.datasets.series import read_years
from fishecon.datasets.source import TableSource
from fishecon.estimation.fit_statistics import aic, lag_slope, t_multiple
from fishecon.estimation.recruitment.curve_search import (
    CURVE_SEARCHES,
    PARAMETERS,
    best_curve,
    standard_errors,
)
from fishecon.models.ages.recruit_curves import CURVES, Curve

_FEWEST_PAIRS = 6


@dataclass(frozen=True, kw_only=True)
class CurveFit:
    """One recruitment curve's fit. Call it with spawners to get the median recruits.

    Attributes
    ----------
    objective, sigma
        The sum of squared log residuals, and their standard deviation on n - p degrees of freedom.
    bias_correction
        ``exp(sigma^2 / 2)``, which turns median recruitment into mean recruitment.
    aic
        ``n ln(objective / n) + 2 (p + 1)``.
    limit
        If the best fit is at the edge of the curve's range, what that means.
    """

    model: Curve
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    objective: float
    sigma: float
    bias_correction: float
    aic: float
    limit: str | None

    def __call__(self, spawners: ArrayLike, *, mean: bool = False) -> Floats:
        median = CURVES[self.model](np.asarray(spawners, dtype=float), *self.parameters.values())
        return np.asarray(median * (self.bias_correction if mean else 1.0))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RecruitmentFit(Result):
    """The curves by rising AIC, and the chosen one. `year` is that of spawning."""

    name: str
    source: str
    reading: Reading
    model: Curve
    fits: dict[Curve, CurveFit]
    lag: int
    year: Ints
    ssb: Floats
    recruits: Floats

    @property
    def curve(self) -> CurveFit:
        """The chosen curve."""
        return self.fits[self.model]

    @property
    def parameters(self) -> dict[str, float]:
        """The chosen curve's a, b and, for Deriso-Schnute, gamma."""
        return self.curve.parameters

    @property
    def objective(self) -> float:
        """The chosen curve's sum of squared log residuals."""
        return self.curve.objective

    @property
    def residuals(self) -> Floats:
        """``ln(recruits / median recruits)``."""
        return np.log(self.recruits / self.curve(self.ssb))

    @property
    def autocorrelation(self) -> float:
        """The slope of the residuals on those of the year before."""
        by_year = np.full(np.ptp(self.year) + 1, np.nan)
        by_year[self.year - self.year[0]] = self.residuals
        return lag_slope(by_year)

    @property
    def title(self) -> str:
        return f"{self.name}: stock and recruitment"

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.source,)

    def findings(self) -> list[str]:
        curve, best = self.curve, next(iter(self.fits))
        values = [
            f"{n} = {number(v)} (standard error {number(curve.standard_errors[n], 2)})"
            for n, v in curve.parameters.items()
        ]
        return [
            f"The {self.model} curve, fitted to {counted(len(self.ssb), 'pair')} with a lag of "
            f"{counted(self.lag, 'year')}, has {listing(values)}.",
            f"It gives median recruitment. The log residuals have a standard deviation of "
            f"{number(curve.sigma, 3)} and an autocorrelation of {self.autocorrelation:.2f}; "
            f"for mean recruitment, multiply by {number(curve.bias_correction)}.",
            f"The {best} curve has the lowest AIC. Curves within 2 of it fit about equally well.",
        ]

    def overview(self) -> pd.DataFrame:
        least = min(fit.aic for fit in self.fits.values())
        rows = [
            {
                "curve": name,
                **{p: fit.parameters.get(p, np.nan) for p in PARAMETERS},
                "sum of squares": fit.objective,
                "AIC above best": round(fit.aic - least, 2),
                "note": "at a limit" * bool(fit.limit),
            }
            for name, fit in self.fits.items()
        ]
        return pd.DataFrame(rows)

    def tables(self) -> dict[str, pd.DataFrame]:
        pairs = {
            "year": self.year,
            "ssb": self.ssb,
            "recruits": self.recruits,
            "median": self.curve(self.ssb),
        }
        pairs |= {"mean": self.curve(self.ssb, mean=True), "residual": self.residuals}
        return {"curves": self.overview(), "recruitment": pd.DataFrame(pairs)}

    def _fields(self) -> dict[str, Any]:
        own = (
            "name",
            "model",
            "lag",
            "fits",
            "autocorrelation",
            "year",
            "ssb",
            "recruits",
            "residuals",
        )
        chosen = ("parameters", "standard_errors", "objective", "sigma", "bias_correction", "aic")
        fields = {n: getattr(self.curve, n) for n in chosen} | {n: getattr(self, n) for n in own}
        return fields | {"settings": {"model": self.model, "lag": self.lag}}


def fit_recruitment(
    data: TableSource, *, model: Curve | None = None, lag: int = 0, decimal: Decimal | None = None
) -> RecruitmentFit:
    """Fit every stock-recruitment curve with lognormal error, and compare them by AIC.

    Parameters
    ----------
    data
        A table of ``year``, ``ssb`` and ``recruits``, which may have gaps.
    model
        The curve to report. By default it is the one with the lowest AIC.
    lag
        Pair each year's spawners with the recruits of this many years later.

    Examples
    --------
    >>> fit = fit_recruitment("synthetic", model="ricker", lag=2)  # The true a is 4.
    >>> round(fit.parameters["a"])
    4
    """
    if model is not None:
        require_choice("model", model, CURVES)
    require_whole("lag", lag, 0, 100)
    needed = {"year": "the years", "ssb": "the spawning stock", "recruits": "the recruits"}
    name, table = read_columns(data, "recruits", needed, decimal=decimal)
    year = read_years(table, consecutive=False)
    given = {column: amounts(table, column) for column in ("ssb", "recruits")}
    later = pd.Series(given["recruits"], year - lag)
    pairs = pd.DataFrame({"ssb": pd.Series(given["ssb"], year), "recruits": later})
    pairs = pairs.dropna().sort_index()
    if len(pairs) < _FEWEST_PAIRS:
        raise InputError(
            f"{table.source}: too few years. It has {counted(len(pairs), 'pair')} of spawners and "
            f"recruits at a lag of {lag}, and needs {_FEWEST_PAIRS}. Add more years."
        )
    ssb, recruits = (pairs[column].to_numpy(copy=True) for column in pairs)
    if ssb.max() < 1.001 * ssb.min():
        raise InputError(f"{table.source}: 'ssb' never changes, so it shows no curve. Add years.")

    fits = sorted(
        (_fit_curve(curve, ssb, recruits) for curve in CURVES),
        key=lambda f: (round(f.aic, 5), bool(f.limit)),
    )
    chosen = next(fit for fit in fits if model in (None, fit.model))
    typos = [w for c, v in given.items() for w in mistyped_digits(table.source, c, year, v)]
    gaps = [str(y) for y in range(pairs.index[0], pairs.index[-1]) if y not in pairs.index]
    result = RecruitmentFit(
        name=name,
        source=table.source,
        reading=table.noting(*[f"There is no pair for {listing(gaps)}."] * bool(gaps)),
        model=chosen.model,
        fits={fit.model: fit for fit in fits},
        lag=lag,
        year=pairs.index.to_numpy(np.int64, copy=True),
        ssb=ssb,
        recruits=recruits,
        warnings=(*_warnings(chosen, len(ssb)), *table.warnings, *typos),
    )
    announce(result.warnings)
    return result


def _fit_curve(model: Curve, ssb: Floats, recruits: Floats) -> CurveFit:
    values, objective, limit = best_curve(model, ssb, recruits)
    variance = objective / (len(ssb) - len(values))
    errors = standard_errors(model, ssb, values, variance) * (np.nan if limit else 1)
    return CurveFit(
        model=model,
        parameters=dict(zip(PARAMETERS, values.tolist(), strict=False)),
        standard_errors=dict(zip(PARAMETERS, errors.tolist(), strict=False)),
        objective=objective,
        sigma=float(np.sqrt(variance)),
        bias_correction=float(np.exp(variance / 2)),
        aic=aic(objective, len(ssb), len(values) + 1),
        limit=limit,
    )


def _warnings(fit: CurveFit, count: int) -> Iterator[FisheconWarning]:
    b, error = fit.parameters["b"], fit.standard_errors["b"]
    bend = abs(1 - b if CURVE_SEARCHES[fit.model].exponent else b)
    if fit.limit:
        yield FisheconWarning(
            "at_bound",
            f"The {fit.model} curve has no optimum inside its range: {fit.limit}. Its parameters "
            "mean nothing beyond the observed stocks. Compare the other curves.",
        )
    elif not bend > error * t_multiple(count - len(fit.parameters)):
        yield FisheconWarning(
            "flat_surface",
            f"The data do not determine how the {fit.model} curve bends (b = {number(b, 3)}, "
            f"standard error {number(error, 2)}). Years with a wider range of spawners would help.",
        )
