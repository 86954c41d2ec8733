"""Every method on one series, side by side, as in Merino's (2007) Tables V.1 and V.2."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import FisheconError, FisheconWarning, InputError, announce, unannounced
from fishecon.core.results import Result
from fishecon.core.text import counted, number
from fishecon.datasets.series import SeriesSource, read_series
from fishecon.estimation.production.fit_options import BAYES_ONLY
from fishecon.estimation.production.fitting import fit_production
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.estimation.production.regression import RegressionFit

_REGRESSION_ALIKE = {"dynamics", "seed", "bootstrap", "levels"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MethodComparison(Result):
    """The fits by method, and why any other method could not be used.

    The error is the mean absolute percentage error of the first series, which for a catch rate is
    also that of the catch. Regressions predict each year from the one before, and a state-space
    fit follows the data, so their errors are not a ranking against the others'.
    """

    fits: dict[str, ProductionFit | RegressionFit]
    skipped: dict[str, str]

    @property
    def title(self) -> str:
        return f"{self.fits['least-squares'].series.name}: methods compared"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.fits["least-squares"].sources

    def findings(self) -> list[str]:
        yields, options = self.overview()["MSY"].dropna(), self.fits["least-squares"].options
        plain = (
            "Your options do not reach the regressions. They fit a plain Schaefer model to the "
            "first catch rate or index, so their rows are not like for like."
        )
        return [
            f"Across {counted(len(yields), 'method')}, MSY runs from {number(yields.min())} to "
            f"{number(yields.max())}.",
            "The error is that of the first catch rate or index. The regressions predict each year "
            "from the last and the state-space fit follows the data, so it does not rank them.",
            *[plain] * bool(options.changed - _REGRESSION_ALIKE),
            *(f"The {method} method was left out: {why}" for method, why in self.skipped.items()),
        ]

    def overview(self) -> pd.DataFrame:
        return pd.DataFrame([_row(name, fit) for name, fit in self.fits.items()])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"methods": self.overview()}

    def _fields(self) -> dict[str, Any]:
        return {
            "fits": self.fits,
            "settings": {name: fit.recorded_settings() for name, fit in self.fits.items()},
            "skipped": self.skipped,
            "table": self.overview().to_dict("records"),
        }


def _row(method: str, fit: ProductionFit | RegressionFit) -> dict[str, float | str]:
    fitted, status = fit.parameters, fit.main_figures()
    observed, predicted = np.atleast_2d(fit.observed)[0], np.atleast_2d(fit.predicted)[0]
    return {
        "method": method,
        "r": fitted.r,
        "K": fitted.K,
        "B1": fitted.initial_depletion * fitted.K,
        "q": fitted.q[0],
        "creep": fitted.creep,
        "MSY": fit.reference_points.msy,
        "B/Bmsy": status.get("b_over_bmsy", np.nan),
        "F/Fmsy": status.get("f_over_fmsy", np.nan),
        "error (%)": 100 * float(np.nanmean(np.abs(predicted / observed - 1))),
        "warnings": ", ".join(dict.fromkeys(warning.code for warning in fit.warnings)),
    }


def compare_methods(series: SeriesSource, **options: Any) -> MethodComparison:
    """Fit by both regressions, least squares, the genetic algorithm and both Bayesian models.

    `options` are those of `fit_production`, and go to each method that takes them. The regressions
    always fit a plain Schaefer model.
    """
    if clash := {"method", "state_space"} & set(options):
        raise InputError(f"A comparison runs every method, so leave out '{min(clash)}'.")
    series = read_series(series, missing_catch=options.get("condition") == "effort")

    def without(names: Collection[str], errors: tuple[str, ...]) -> dict[str, Any]:
        kept = {name: value for name, value in options.items() if name not in names}
        for key in {"priors", "fixed", "bounds"} & {name for name in kept if kept[name]}:
            kept[key] = {n: value for n, value in kept[key].items() if not n.startswith(errors)}
        return kept

    optimising = without(BAYES_ONLY, ("process_", "observation_"))
    plans: dict[str, dict[str, Any]] = {
        "schnute": {"method": "schnute"},
        "walters-hilborn": {"method": "walters-hilborn"},
        "least-squares": optimising,
        "genetic": optimising | {"method": "genetic"},
        "bayes": without(["bootstrap"], ("process_",)) | {"method": "bayes"},
        "state-space": without(["bootstrap"], ()) | {"method": "bayes", "state_space": True},
    }
    fits = {}
    skipped: dict[str, str] = {}
    with unannounced():
        for name, plan in plans.items():
            try:
                fits[name] = fit_production(series, **plan)
                if any(warning.code == "interrupted" for warning in fits[name].warnings):
                    skipped |= {n: "Interrupted." for n in plans if n not in (*fits, *skipped)}
                    break
            except FisheconError as error:
                if name == "least-squares":
                    raise
                skipped[name] = str(error)
    own = [
        FisheconWarning(w.code, f"{name}: {w.message}")
        for name, fit in fits.items()
        for w in fit.warnings
        if w not in series.warnings
    ]
    comparison = MethodComparison(fits=fits, skipped=skipped, warnings=(*own, *series.warnings))
    announce(comparison.warnings)
    return comparison
