"""Choose a gross growth form and its shocks from biomass and catch.

Following Da-Rocha and Gutiérrez (2005), a form is suitable if every parameter differs from zero
at the 5% level and its reference points are sensible, and the suitable form with the lowest AIC is
chosen. Among forms with as many parameters that is the lowest sum of squares.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_choice,
    require_whole,
)
from fishecon.core.parallel.tasks import Workers
from fishecon.core.text import counted, listing, number
from fishecon.datasets.series import Series, SeriesSource, read_series
from fishecon.estimation.fit_statistics import lag_slope, stationary
from fishecon.estimation.fitted_stock import (
    TOO_FEW_REFITS,
    USUAL_TRIALS,
    Draws,
    FittedStock,
    RefitFailure,
)
from fishecon.estimation.growth.form_search import FormFit, fit_form
from fishecon.estimation.growth.growth_refit import bootstrap_growth, refit_growth
from fishecon.models.forward import replay
from fishecon.models.stocks.dynamics import CurveStock, GrowthStock
from fishecon.models.stocks.growth_forms import GROWTH_FORMS, Growth
from fishecon.models.stocks.reference_points import ReferencePoints, digits_apart
from fishecon.models.stocks.shocks import Shocks
from fishecon.models.stocks.stock_model import StockModel

MIN_STEPS = 5
_FEWEST_DRAWS = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GrowthFit(FittedStock):
    """The growth forms, ranked, with the shocks of the chosen one.

    Attributes
    ----------
    best, growth
        The chosen form's name, and the form itself.
    fits
        Every form's fit, the suitable ones first, each group by rising AIC.
    residuals
        The shock z of each year; NaN where its biomass or the next year's is unknown.
    residual_sd, autocorrelation
        On n - p degrees of freedom; and the slope of z on its lag, without an intercept.
    shocks
        The Tauchen chain with that standard deviation and autocorrelation.
    biomass
        As observed, at the start of each year.
    """

    best: str
    growth: Growth
    fits: dict[str, FormFit]
    residuals: Floats
    residual_sd: float
    autocorrelation: float
    shocks: Shocks
    biomass: Floats

    @property
    def reference_points(self) -> ReferencePoints:
        return self.growth.reference_points

    @property
    def last_shock(self) -> float:
        """The expected shock of the last year, which the data cannot show."""
        return self._expected_shock(len(self.series) - 1)

    def _expected_shock(self, t: int) -> float:
        known = int(np.flatnonzero(~np.isnan(self.residuals))[-1])
        return float(self.residuals[known] * self.shocks.rho ** (t - known))

    def point_estimate(self) -> StockModel:
        """The last known biomass, carried through the later catches at the expected shocks."""
        since = np.arange(self.status.biomass_year - int(self.series.year[0]), len(self.series))
        shocks = np.array([[self._expected_shock(t) for t in since.tolist()]])
        start = CurveStock({"biomass": self.biomass[since[:1]]}, growth=self.growth)
        _, *ends = replay(start, self.series.catch[since], shocks)[0]
        for year in self.series.year[since][np.less_equal(ends, 0)][:1]:
            raise SolverError(
                f"{self.series.source}: the fitted stock cannot supply the catch of {year}. "
                "Check it, and that biomass and catch share a unit."
            )
        return self._stocks([(self.growth, ends[-1], self.last_shock)])

    def _stocks(self, forms: list[tuple[Growth, float, float]]) -> StockModel:
        law = {"autocorrelation": self.shocks.rho, "shock_states": self.shocks.states}
        stocks = GrowthStock.of_forms(forms, name=self.series.name, **law)
        return stocks.with_values(process_sd=np.full(len(forms), self.residual_sd))

    def draws(self, count: int | None, seed: int, workers: Workers | None = None) -> Draws:
        """From a bootstrap of the chosen form."""
        if not self.growth.self_limiting:
            return Draws.none(
                f"In the {self.best} fit a large stock grows without limit, so there are no "
                "intervals. Choose another form (--form)."
            )
        found, notes = bootstrap_growth(self, count := count or USUAL_TRIALS, seed), []
        if len(found) < min(_FEWEST_DRAWS, count / 2):
            return Draws.none(TOO_FEW_REFITS)
        if (failed := count - len(found)) > 0.025 * count:
            message = (
                f"{failed:,} of {count:,} bootstrap refits gave no carrying capacity, or a stock "
                "that could not have supplied the last catch, and are left out. The data allow "
                "more than the intervals and risks show. Compare the forms (--form)."
            )
            notes.append(FisheconWarning("failed_draws", message))
        freedom = int(np.isfinite(self.residuals).sum()) - len(self.growth.parameter_names())
        return Draws(self._stocks(found), warnings=tuple(notes), freedom=freedom)

    def refit(self, series: Series) -> "GrowthFit":
        return fit_growth(series, form=self.best, states=self.shocks.states)

    def quick_refit(self, series: Series, near: StockModel) -> StockModel | RefitFailure:
        """The chosen form alone. As in this fit, the last survey is carried through its catch."""
        biomass, catch = series.surveys["biomass"], series.catch
        stock, grown = biomass[:-1], biomass[1:] + catch[:-1]
        known = ~np.isnan(stock + grown)
        growth = refit_growth(near.as_stock().gross_growth, stock[known], grown[known])
        if growth is None:
            return "no_fit"
        refitted = self._stocks([(growth, 0.0, 0.0)])
        expected = refitted.with_biomass(biomass[-2:]).available()
        shock = self.shocks.rho * np.log(grown[-1:] / expected[0] if known[-1] else np.ones(1))
        left = np.exp(shock) * expected[1] - catch[-1]
        return refitted.with_values(biomass=left, last_shock=shock) if left > 0 else "no_fit"

    def main_figures(self) -> dict[str, float]:
        return super().main_figures() | {"K": self.growth.capacity}

    @property
    def description(self) -> str:
        return f"{self.best} growth"

    @property
    def shock_origin(self) -> str:
        return (
            f"the log residuals of the {self.best} fit, which count any error in the biomass "
            "figures as real variation"
        )

    @property
    def catchability(self) -> float | None:
        if self.series.cpue is None or np.isnan(ratio := self.series.cpue / self.biomass).all():
            return None
        return float(np.exp(np.nanmean(np.log(ratio))))

    @property
    def title(self) -> str:
        return f"{self.series.name}: growth forms, {self.series.year[0]}-{self.series.year[-1]}"

    def findings(self) -> list[str]:
        chosen = self.fits[self.best]
        values = [
            f"{name} = {number(value)} (standard error {number(chosen.standard_errors[name], 2)})"
            for name, value in chosen.parameters.items()
        ]
        return [
            *self.headline(),
            f"The chosen growth form is {self.best}, with {listing(values)}.",
            f"Its log residuals have a standard deviation of {number(self.residual_sd, 3)} and an "
            f"autocorrelation of {self.autocorrelation:.3f}, which give a Tauchen chain of "
            f"{counted(self.shocks.states, 'state')}.",
        ]

    def overview(self) -> pd.DataFrame:
        rows = [
            (
                name,
                fit.objective,
                fit.aic,
                np.nan if fit.msy is None else fit.msy,
                self._verdict(fit),
            )
            for name, fit in self.fits.items()
        ]
        return pd.DataFrame(rows, columns=["form", "sum of squares", "AIC", "MSY", "verdict"])

    def _verdict(self, fit: FormFit) -> str:
        faults = {
            "not converged": not fit.converged,
            "not significant": not fit.significant,
            "not sensible": not fit.sensible,
        }
        words = ["chosen"] * (fit.form == self.best) + [w for w, holds in faults.items() if holds]
        return ", ".join(words) or "suitable"

    def tables(self) -> dict[str, pd.DataFrame]:
        estimates = [
            (form, name, value, fit.standard_errors[name], fit.t[name])
            for form, fit in self.fits.items()
            for name, value in fit.parameters.items()
        ]
        history = super().tables()["trajectory"]
        chain = {f"to_{i + 1}": column for i, column in enumerate(self.shocks.transition.T)}
        return {
            "forms": self.overview(),
            "estimates": pd.DataFrame(
                estimates, columns=["form", "parameter", "estimate", "standard_error", "t"]
            ),
            "trajectory": history.assign(residual=self.residuals),
            "shocks": pd.DataFrame({"shock": self.shocks.values, **chain}),
        }

    def _fields(self) -> dict[str, Any]:
        shown = ("parameters", "standard_errors", "t", "objective", "aic", "msy", "converged")
        shown_too = ("significant", "sensible", "suitable")
        return {
            "name": self.series.name,
            "best": self.best,
            "settings": {"form": self.best, "states": len(self.shocks.values)},
            "fits": {
                name: {key: getattr(fit, key) for key in (*shown, *shown_too)}
                | {
                    "b_msy": fit.growth and fit.growth.reference_points.b_msy,
                    "capacity": fit.growth and fit.growth.capacity,
                }
                for name, fit in self.fits.items()
            },
            "parameters": self.fits[self.best].parameters,
            "objective": self.fits[self.best].objective,
            "converged": self.fits[self.best].converged,
            "reference_points": self.reference_points,
            "status": self.status,
            "year": self.series.year,
            "catch": self.series.catch,
            "biomass": self.biomass,
            "residuals": self.residuals,
            "residual_sd": self.residual_sd,
            "autocorrelation": self.autocorrelation,
            "shocks": self.shocks.model_dump()
            | {"values": self.shocks.values, "transition": self.shocks.transition},
        }


def fit_growth(series: SeriesSource, *, form: str | None = None, states: int = 9) -> GrowthFit:
    """Fit every gross growth form to biomass and catch, and choose one.

    Parameters
    ----------
    series
        Anything that `read_series` takes, with biomass at the start of each year, in the units of
        the catch.
    form
        A form to use in place of the one that the selection rule gives.
    states
        The number of states in the chain of shocks.

    Examples
    --------
    >>> fit = fit_growth("anchovy")
    >>> fit.best, round(fit.growth.r, 4), round(fit.reference_points.msy)
    ('gompertz', 0.7461, 95097)
    """
    if form is not None:
        require_choice("form", form, GROWTH_FORMS)
    states = require_whole("states", states, 1, 201)
    series = read_series(series)
    biomass, grown = _steps(series)
    known = ~np.isnan(biomass + grown)
    fits = sorted(
        (fit_form(name, biomass[known], grown[known]) for name in GROWTH_FORMS),
        key=lambda fit: (not fit.suitable, not (fit.sensible and fit.converged), fit.aic),
    )
    chosen = next(fit for fit in fits if form in (None, fit.form))
    if chosen.growth is None or (form is None and not chosen.sensible):
        raise SolverError(
            f"{series.source}: {f'the {form} form gives no' if form else 'no growth form gives a'} "
            "sustainable yield and carrying capacity, since growth does not slow as the stock "
            "rises. The series needs years of both low and high biomass."
        )

    residuals = np.full(len(series), np.nan)
    residuals[known] = np.log(grown[known] / chosen.growth(biomass[known]))
    sd = float(np.sqrt(chosen.objective / (known.sum() - len(chosen.parameters))))
    rho = lag_slope(residuals)
    fit = GrowthFit(
        series=series,
        best=chosen.form,
        growth=chosen.growth,
        fits={fit.form: fit for fit in fits},
        residuals=residuals,
        residual_sd=sd,
        autocorrelation=rho,
        shocks=Shocks.from_long_run(sd, rho=stationary(rho), states=states),
        biomass=biomass,
    )
    fit = replace(fit, warnings=(*_warnings(fit), *series.warnings))
    announce(fit.warnings)
    return fit


def growth_steps(series: Series) -> int:
    """How many years have their own biomass and the next year's."""
    return 0 if series.biomass is None else int((~np.isnan(np.diff(series.biomass))).sum())


def _steps(series: Series) -> tuple[Floats, Floats]:
    """Each year's biomass, and what it grew into before the catch."""
    if series.biomass is None:
        raise InputError(
            f"{series.source}: there is no column 'biomass'. Add it, or use `fishecon fit` for "
            "effort or an index."
        )
    if (steps := growth_steps(series)) < MIN_STEPS:
        raise InputError(
            f"{series.source}: too few years. It has {counted(steps, 'pair')} of consecutive "
            f"years with a biomass, and growth forms need at least {MIN_STEPS}. Add more years."
        )
    if np.nanmax(series.biomass[:-1]) < 1.001 * np.nanmin(series.biomass[:-1]):
        raise InputError(
            f"{series.source}: the biomass never changes, so it cannot show how growth depends "
            "on it. Add years with a different biomass."
        )
    return series.biomass, np.append(series.biomass[1:], np.nan) + series.catch


def _warnings(fit: GrowthFit) -> Iterator[FisheconWarning]:
    chosen, points = fit.fits[fit.best], fit.reference_points
    if not chosen.converged:
        yield FisheconWarning(
            "not_converged", f"The {fit.best} fit did not converge. Choose another form (--form)."
        )
    if not (chosen.significant and chosen.sensible):
        yield FisheconWarning(
            "flat_surface",
            f"The {fit.best} form does not pass the selection rule ({fit._verdict(chosen)}), so "
            "the data do not determine its reference points. Years with a wider range of biomass "
            "would help.",
        )
    low, high = np.nanmin(fit.biomass), np.nanmax(fit.biomass)
    if not low <= points.b_msy <= high:
        digits = digits_apart(points.b_msy, low, high, least=4, style="g")
        b_msy, least, most = (number(value, digits) for value in (points.b_msy, low, high))
        yield FisheconWarning(
            "extrapolation",
            f"Bmsy ({b_msy}) lies outside the observed biomass ({least} to "
            f"{most}), so MSY rests on the form's shape, not on data. Compare the forms.",
        )
    rivals = [f for f in fit.fits.values() if f.suitable and f.aic < chosen.aic + 2]
    yields = [points.msy, *(f.msy for f in rivals if f.msy is not None)]
    if max(yields) > 1.2 * min(yields):
        yield FisheconWarning(
            "form_uncertain",
            f"The {listing([f.form for f in rivals])} forms fit about equally well, and their MSY "
            f"runs from {number(min(yields))} to {number(max(yields))}. Check that a decision "
            "holds under each (--form).",
        )
    if (rho := fit.autocorrelation) != (used := stationary(rho)):
        yield FisheconWarning(
            "persistent_shocks",
            f"The residuals' autocorrelation is {rho:.{digits_apart(rho, used)}f}, and the chain "
            f"uses {used}. Productivity may have shifted: try recent years alone.",
        )
