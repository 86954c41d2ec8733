"""Fit a biomass-dynamic model to catches, effort and indices, by any method."""

from collections.abc import Mapping
from typing import Any, overload

from fishecon.core.errors import InputError, SolverError, announce
from fishecon.core.options.choices import RegressionMethod, SearchMethod
from fishecon.core.options.declared import takes
from fishecon.core.options.settings import MethodSettings, ModelSettings
from fishecon.core.parallel.tasks import Workers
from fishecon.datasets.series import SeriesSource, read_series
from fishecon.estimation.production.bayes.posterior import sample_posterior
from fishecon.estimation.production.fit_options import REGRESSIONS, SETTINGS, FitOptions
from fishecon.estimation.production.least_squares.genetic import evolved_starts
from fishecon.estimation.production.least_squares.identifiability import (
    fit_warnings,
    plausible_limit,
)
from fishecon.estimation.production.least_squares.multistart import inside_bounds, search
from fishecon.estimation.production.least_squares.uncertainty import from_draws, run_bootstrap
from fishecon.estimation.production.observations import left_out
from fishecon.estimation.production.paths import paths_of
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.estimation.production.regression import RegressionFit, fit_regression
from fishecon.estimation.production.scaled_problem import Setup, build_setup

_UNSET = (*SETTINGS, "dynamics", "fixed", "bounds", "weights", "timing")


@overload
def fit_production(
    series: SeriesSource, *, method: RegressionMethod, **options: Any
) -> RegressionFit: ...
@overload
def fit_production(
    series: SeriesSource, *, method: SearchMethod = ..., **options: Any
) -> ProductionFit: ...
@takes(ModelSettings, MethodSettings, unset=_UNSET)
def fit_production(
    series: SeriesSource, *, workers: Workers | None = None, **options: Any
) -> ProductionFit | RegressionFit:
    """Fit a biomass-dynamic model. No method needs starting values.

    Parameters
    ----------
    series
        Anything that `read_series` takes. Its observed series are named ``cpue``, ``cpue_2``,
        ``index``, ``index_2``, ``biomass`` and so on.
    workers
        Where the bootstrap runs. Ctrl-C keeps its finished trials, with a warning.

    Examples
    --------
    >>> fit = fit_production("synthetic")
    >>> fit.converged, round(fit.reference_points.msy)  # The true MSY is 1,250.
    (True, 1244)
    """
    checked = checked_options(options)
    series = read_series(series, missing_catch=checked.condition == "effort")
    if checked.method in REGRESSIONS:
        fit: ProductionFit | RegressionFit = fit_regression(series, checked)
    else:
        fit = fit_setup(build_setup(series, checked), workers)
    announce(fit.warnings)
    return fit


def checked_options(arguments: Mapping[str, Any]) -> FitOptions:
    """The options of `fit_production`, checked as far as they can be without the data."""
    given = {name: value for name, value in arguments.items() if value is not None}
    if given.get("model") == "delay-difference":
        given.setdefault("dynamics", "discrete")
    if given.get("method") == "walters-hilborn" and given.get("dynamics") == "continuous":
        raise InputError("The walters-hilborn regression is discrete. Use schnute.")
    options = FitOptions(**given)
    # Only here can a default that was asked for be told from one that was left alone.
    for name in sorted(options.model_fields_set.intersection(SETTINGS)):
        value = getattr(options, name)
        if options.fixed.get(name, value) != value:
            raise InputError(
                f"'{name}' is {value} and is also fixed at {options.fixed[name]}. Give one."
            )
        if value != "free" and name in options.bounds:
            raise InputError(f"'{name}' is given a value and is also fixed or bounded. Give one.")
    return options


def fit_setup(setup: Setup, workers: Workers | None = None) -> ProductionFit:
    """Fit a prepared problem by its options' method."""
    options, series = setup.options, setup.series
    of_the_data = (*series.warnings, *left_out(series, options))
    if options.method == "bayes":
        posterior, draws, notes = sample_posterior(setup)
        point = draws.median()
        return ProductionFit(
            series=series,
            setup=setup,
            point=point,
            posterior=posterior,
            sampled=from_draws(setup, point, draws, "posterior"),
            warnings=(*notes, *of_the_data),
        )

    evolved = (
        evolved_starts(setup.data, setup.box, options.seed) if options.method == "genetic" else None
    )
    found = search(setup.data, setup.box, options.seed, evolved)
    if found is None:
        raise SolverError(
            f"{series.source}: no stock within the search supplies these catches. "
            "Loosen what is fixed or bounded, or try continuous dynamics."
        )
    if options.prefer_interior:
        limit = plausible_limit(setup, found.best)
        found = inside_bounds(setup.data, setup.box, found, limit, options.seed)
    point, sampled, notes = paths_of(setup, found.best.theta[None, :]), None, []
    if options.bootstrap:
        sampled, notes = run_bootstrap(setup, found, point, options.bootstrap, workers)
    return ProductionFit(
        series=series,
        setup=setup,
        point=point,
        search=found,
        sampled=sampled,
        warnings=(*fit_warnings(setup, found), *notes, *of_the_data),
    )
