"""The result of a least-squares, genetic or Bayesian fit."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning
from fishecon.core.options.choices import Dynamics, FitModel
from fishecon.core.parallel.tasks import Workers
from fishecon.core.results import plain
from fishecon.core.text import counted, number, span
from fishecon.datasets.series import Series
from fishecon.estimation.fitted_stock import (
    TOO_FEW_REFITS,
    USUAL_TRIALS,
    Draws,
    FittedStock,
    ObservedIndex,
    RefitFailure,
)
from fishecon.estimation.production.bayes.posterior import Posterior
from fishecon.estimation.production.bayes.sampler import r_hat_text
from fishecon.estimation.production.fit_options import FitOptions
from fishecon.estimation.production.least_squares.identifiability import confirmed
from fishecon.estimation.production.least_squares.multistart import Search
from fishecon.estimation.production.least_squares.uncertainty import (
    FitUncertainty,
    Interval,
    delta_method,
    run_bootstrap,
)
from fishecon.estimation.production.paths import Paths, predictions, stocks_of
from fishecon.estimation.production.production_refit import (
    as_least_squares,
    index_shocks,
    recent_indices,
    refit_near,
)
from fishecon.estimation.production.scaled_problem import Setup, build_setup
from fishecon.models.stocks.reference_points import ReferencePoints, Status
from fishecon.models.stocks.stock_model import StockModel

if TYPE_CHECKING:
    from fishecon.estimation.diagnostics.checklist import Diagnostics

LABELS = {
    "r": "r (growth rate)",
    "K": "K (carrying capacity)",
    "initial_depletion": "initial depletion (B1/K)",
    "observation_sd": "observation error",
    "process_sd": "process error",
    "msy": "MSY",
    "b_msy": "Bmsy",
    "f_msy": "Fmsy",
    "b_over_bmsy": "B/Bmsy",
    "f_over_fmsy": "F/Fmsy",
}
_MOST_DRAWS = 4000
_INTERVAL_WORDS = {
    "delta": "from standard errors",
    "bootstrap": "from a bias-corrected bootstrap",
    "posterior": "of the posterior",
}


@dataclass(frozen=True, kw_only=True)
class ProductionParameters:
    """The growth rate, the carrying capacity, B1/K and each series' first-year catchability."""

    r: float
    K: float
    initial_depletion: float
    q: tuple[float, ...]
    shape: float = 2.0
    creep: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProductionFit(FittedStock):
    """A fitted biomass-dynamic model. Under bayes, every estimate is a posterior median.

    `posterior` is None unless the method is bayes. `setup`, `point`, `search`, `sampled` and
    `representative` are the fit's working parts, and may change between versions.
    """

    setup: Setup
    point: Paths
    search: Search | None = None
    posterior: Posterior | None = None
    sampled: FitUncertainty | None = None

    @property
    def options(self) -> FitOptions:
        """What `fit_production` was told."""
        return self.setup.options

    @property
    def model(self) -> FitModel:
        """The model's name."""
        return self.options.model

    @property
    def dynamics(self) -> Dynamics:
        """Continuous or discrete."""
        return self.options.dynamics

    @property
    def method(self) -> str:
        """The method's name."""
        return self.options.method

    @property
    def seed(self) -> int:
        """The seed."""
        return self.options.seed

    @cached_property
    def estimates(self) -> dict[str, float]:
        """The parameters, the reference points and the latest status, by name."""
        return {name: float(value[0]) for name, value in self.point.values.items()}

    @cached_property
    def parameters(self) -> ProductionParameters:
        """The parameters, with q in the order of `index_names`."""
        named = {n: self.estimates[n] for n in ("r", "K", "initial_depletion", "shape", "creep")}
        return ProductionParameters(q=tuple(self.estimates[n] for n in self.setup.q_names), **named)

    @property
    def objective(self) -> float:
        """The weighted sum of squared, or absolute, log residuals, with any penalty."""
        if self.search is not None:
            return self.search.best.objective
        data = self.setup.data
        return float(data.weights[:-1] @ self.residuals[data.index_of, data.year_of] ** 2)

    @property
    def converged(self) -> bool:
        """Whether an independent start confirmed the best fit, or the ensembles agree.

        This is about the method. `warnings` says whether the data determine the parameters.
        """
        return (
            confirmed(self.search)
            if self.search
            else bool(self.posterior and self.posterior.converged)
        )

    @property
    def starts(self) -> int | None:
        """How many descents were run."""
        return len(self.search.minima) if self.search else None

    @property
    def starts_agreeing(self) -> int | None:
        """How many of them reached the best objective."""
        return self.search.agreeing if self.search else None

    @cached_property
    def uncertainty(self) -> FitUncertainty:
        """From the posterior or the bootstrap if there is one, or else by the delta method."""
        if self.sampled is not None or self.search is None:
            return self.sampled  # type: ignore[return-value]
        inside = all(warning.code != "at_bound" for warning in self.warnings)
        return delta_method(self.setup, self.search.best.theta, self.point, valid=inside)

    @property
    def intervals(self) -> dict[str, Interval]:
        """The 95% interval of each estimate that was not fixed."""
        return self.uncertainty.intervals

    @property
    def standard_errors(self) -> dict[str, float]:
        """The standard error of each. NaN where the optimum is on a bound."""
        return self.uncertainty.standard_errors

    def point_estimate(self) -> StockModel:
        return stocks_of(self.setup, self.point)

    def draws(self, count: int | None, seed: int, workers: Workers | None = None) -> Draws:
        """From its own posterior or bootstrap. With neither, it is bootstrapped with its seed."""
        sampled, notes = self.sampled, list[FisheconWarning]()
        if sampled is None and self.search is not None and not self.options.bootstrap:
            trials = max(count or 0, USUAL_TRIALS)
            sampled, notes = run_bootstrap(self.setup, self.search, self.point, trials, workers)
        if sampled is None or sampled.draws is None:
            return Draws.none(TOO_FEW_REFITS, *notes)
        return Draws(
            stocks_of(self.setup, sampled.draws.thinned(count or _MOST_DRAWS)),
            "state-space " * self.options.state_space + sampled.method,
            tuple(notes),
            None if self.posterior else self.setup.freedom,
            sampled.intervals,
        )

    def refit(self, series: Series) -> "ProductionFit":
        from fishecon.estimation.production.fitting import fit_setup

        return fit_setup(build_setup(series, self.options))

    def quick_refit(self, series: Series, near: StockModel) -> StockModel | RefitFailure:
        """By least squares, whatever the method of this fit, since sampling would take hours."""
        return refit_near(series, self._least_squares, near)

    @cached_property
    def _least_squares(self) -> FitOptions:
        return as_least_squares(self.setup)

    def indices(self) -> list[ObservedIndex]:
        return list(recent_indices(self))

    def implied_shocks(self) -> Floats:
        return index_shocks(self)

    def checklist(self, peels: int = 0) -> "Diagnostics":
        from fishecon.estimation.diagnostics.checklist import diagnose

        return diagnose(self, peels=peels)

    def own_intervals(self) -> dict[str, Interval]:
        return self.intervals

    def main_figures(self) -> dict[str, float]:
        return super().main_figures() | {"r": self.parameters.r, "K": self.parameters.K}

    def without_draws(self) -> Self:
        return replace(self, sampled=None, posterior=None)

    @property
    def shock_origin(self) -> str:
        return "the process error of the state-space fit, told apart from the error of the index"

    @property
    def catchability(self) -> float | None:
        """That of the first catch rate; or of the first index, if the table has no effort."""
        first, rates = self.setup.observed[0], self.series.catch_rates
        of_effort = first.name in rates if rates else first.relative
        return super().catchability if of_effort else None

    @property
    def last_catch(self) -> float:
        """As it is fitted, if a fit conditioned on effort was not given it."""
        given, fitted = self.series.catch[-1], self.fishing_mortality[-1] * self.fished_biomass[-1]
        return float(fitted if np.isnan(given) else given)

    @cached_property
    def reference_points(self) -> ReferencePoints:
        return ReferencePoints(**{name: self.estimates[name] for name in ("msy", "b_msy", "f_msy")})

    @property
    def status(self) -> Status:
        return replace(
            self._status(self.biomass, self.fishing_mortality),
            b_over_bmsy=self.estimates["b_over_bmsy"],
            f_over_fmsy=self.estimates["f_over_fmsy"],
        )

    @property
    def biomass(self) -> Floats:
        """At the start of each year and of the year after the last."""
        return self.point.histories["biomass"][0].copy()

    @property
    def fished_biomass(self) -> Floats:
        """What the catch is proportional to: each year's mean, or its start if discrete."""
        return self.point.histories["fished_biomass"][0].copy()

    @property
    def fishing_mortality(self) -> Floats:
        """Each year's fitted catch over its fished biomass."""
        return self.point.histories["fishing_mortality"][0].copy()

    @property
    def index_names(self) -> tuple[str, ...]:
        """The observed series: catch rates, then indices, then absolute biomass."""
        return tuple(o.name for o in self.setup.observed)

    @property
    def observed(self) -> Floats:
        """Those series, shaped (series, years), with NaN in gaps."""
        return np.array([o.values for o in self.setup.observed])

    @property
    def representative(self) -> Paths:
        """The stocks whose median is a prediction: some of a posterior, or the one estimate."""
        draws = self.sampled.draws if self.sampled and self.posterior else None
        return self.point if draws is None else draws.thinned(1000)

    @property
    def predicted(self) -> Floats:
        """The fitted series, shaped like `observed`."""
        return np.median(predictions(self.setup, self.representative), axis=0)

    @property
    def residuals(self) -> Floats:
        """``ln(observed / predicted)``."""
        return np.log(self.observed / self.predicted)

    @property
    def description(self) -> str:
        """The model and the method, in a few words."""
        options = self.options
        kind = {"bayes": "Bayesian ", "genetic": "genetic "}.get(options.method, "")
        name = self.model if options.biology else f"{self.dynamics} {self.model.title()}"
        return f"{kind}{'state-space ' * options.state_space}{name} fit"

    @property
    def title(self) -> str:
        return (
            f"{self.series.name}: {self.description}, {self.series.year[0]}-{self.series.year[-1]}"
        )

    def headline(self) -> list[str]:
        ranges = [
            f"{LABELS[name]} {span(low, high)}"
            for name in ("msy", "b_over_bmsy", "f_over_fmsy")
            for low, high in [self.intervals.get(name, (np.nan, np.nan))]
            if np.isfinite(high) and high > low
        ]
        source = _INTERVAL_WORDS[self.uncertainty.method]
        return [
            *super().headline(),
            *[f"95% intervals {source}: {'; '.join(ranges)}."] * bool(ranges),
        ]

    def findings(self) -> list[str]:
        count = counted(len(self.setup.data.log_index), "observation")
        evidence = f"{self.starts_agreeing} of {self.starts} starts reached this fit to {count}."
        if self.search is not None and self.search.passed_over is not None:
            evidence = f"This fit to {count} is a local optimum; the lowest is on a bound."
        if self.posterior is not None:
            marginals = self.posterior.marginals.values()
            evidence = (
                "Independent ensembles give an R-hat of at most "
                f"{r_hat_text(max(m.r_hat for m in marginals))} "
                f"and at least {np.floor(min(m.ess for m in marginals)):,.0f} effective samples, "
                f"from {count}."
            )
        first = self.parameters.initial_depletion
        start = f"was assumed to be {'K' if first == 1 else f'{number(first)} times K'}"
        if "initial_depletion" in self.intervals:
            start = "was estimated"
        return [*self.headline(), f"{evidence} The biomass in {self.series.year[0]} {start}."]

    def overview(self) -> pd.DataFrame:
        labels = LABELS | {
            q: f"{q} ({n})" for q, n in zip(self.setup.q_names, self.index_names, strict=True)
        }
        hidden = {"shape": self.model != "pella-tomlinson", "creep": self.parameters.creep == 0}
        rows = [
            (
                labels.get(name, name),
                value,
                self.standard_errors.get(name),
                *self.intervals.get(name, (None, None)),
            )
            for name, value in self.estimates.items()
            if not hidden.get(name)
        ]
        columns = ["quantity", "estimate", "standard error", "lower 95%", "upper 95%"]
        return pd.DataFrame(
            [*rows, ("objective", self.objective, None, None, None)], columns=columns
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        years = len(self.series)
        trajectory = self._history(self.biomass[:-1], self.fishing_mortality).assign(
            **{
                name: self.point.histories[name][0, :years]
                for name in ("b_over_bmsy", "f_over_fmsy")
            },
            fitted_catch=self.fishing_mortality * self.fished_biomass,
        )
        for name, (lower, upper) in self.uncertainty.bands.items():
            trajectory[f"{name}_lower"], trajectory[f"{name}_upper"] = lower[:years], upper[:years]
        indices = pd.DataFrame(
            {
                "index": np.repeat(self.index_names, years),
                "year": np.tile(self.series.year, len(self.index_names)),
                "observed": self.observed.ravel(),
                "predicted": self.predicted.ravel(),
                "residual": self.residuals.ravel(),
            }
        )
        tables = {"trajectory": trajectory, "indices": indices, "estimates": self.overview()}
        if self.posterior is not None:
            tables["draws"] = self.posterior.to_frame()
        elif self.sampled is not None and self.sampled.draws is not None:
            tables["draws"] = pd.DataFrame(
                {n: self.sampled.draws.values[n] for n in self.intervals}
            )
        return tables

    def attachments(self) -> dict[str, str]:
        if self.posterior is None:
            return {}
        draws = {name: values.tolist() for name, values in self.posterior.draws.items()}
        return {"posterior.json": json.dumps({"posterior": draws})}

    def recorded_settings(self) -> dict[str, Any]:
        return plain(self.options.model_dump())

    def _fields(self) -> dict[str, Any]:
        names = ("parameters", "objective", "converged", "starts", "starts_agreeing")
        more = ("reference_points", "status", "standard_errors", "intervals")
        series = ("biomass", "fishing_mortality", "index_names", "observed", "predicted")
        return {
            "name": self.series.name,
            "settings": self.options.model_dump(),
            **{name: getattr(self, name) for name in (*names, *more)},
            "interval_method": self.uncertainty.method,
            "other_intervals": {f"{k:g}": v for k, v in self.uncertainty.other_intervals.items()},
            "posterior": self.posterior and self.posterior.marginals,
            "priors": self.posterior and self.posterior.priors,
            "year": self.series.year,
            "catch": self.series.catch,
            **{name: getattr(self, name) for name in series},
        }
