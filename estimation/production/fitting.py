"""Fit a biomass-dynamic model to catches, effort and indices, by any method."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, overload

from fishecon.core.errors import InputError, SolverError, announce
from fishecon.core.parallel.tasks import Workers
from fishecon.datasets.series import SeriesSource, read_series
from fishecon.estimation.production.bayes.posterior import sample_posterior
from fishecon.estimation.production.bayes.priors import Prior
from fishecon.estimation.production.fit_options import (
    REGRESSIONS,
    SETTINGS,
    FitModel,
    FitOptions,
    Free,
    Method,
    RegressionMethod,
    SearchMethod,
    Timing,
)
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
from fishecon.models.stocks.delay_difference import DelayDifference
from fishecon.models.stocks.surplus_production import Dynamics

InitialDepletion = float | Free


@overload
def fit_production(
    series: SeriesSource, *, method: RegressionMethod, **options: Any
) -> RegressionFit: ...
@overload
def fit_production(
    series: SeriesSource, *, method: SearchMethod = ..., **options: Any
) -> ProductionFit: ...
def fit_production(  # type: ignore[misc]
    series: SeriesSource,
    *,
    model: FitModel = "schaefer",
    dynamics: Dynamics | None = None,
    method: Method = "least-squares",
    condition: Literal["catch", "effort"] = "catch",
    loss: Literal["squares", "absolute"] = "squares",
    initial_depletion: InitialDepletion | None = None,
    shape: float | Free | None = None,
    creep: float | Free | None = None,
    creep_on: Sequence[str] | None = None,
    fixed: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    weights: Mapping[str, float] | None = None,
    timing: Mapping[str, Timing] | None = None,
    depletion_penalty: float = 0.0,
    max_mortality: float | None = None,
    prefer_interior: bool = False,
    biology: DelayDifference | None = None,
    bootstrap: int = 0,
    levels: Sequence[float] = (),
    state_space: bool = False,
    priors: Mapping[str, Prior | str] | None = None,
    effective_samples: int = 2000,
    max_steps: int = 10_000,
    seed: int = 0,
    workers: Workers | None = None,
) -> ProductionFit | RegressionFit:
    """Fit a biomass-dynamic model. No method needs starting values.

    Parameters
    ----------
    series
        Anything that `read_series` takes. Its observed series are named ``cpue``, ``cpue_2``,
        ``index``, ``index_2``, ``biomass`` and so on.
    model, shape, biology
        ``"schaefer"``, ``"fox"``, ``"pella-tomlinson"`` with its shape (free by default), or
        ``"delay-difference"`` with its biology.
    dynamics
        ``"continuous"`` (the default) compares an index with the year's mean biomass, as ASPIC
        does; ``"discrete"`` with the biomass at the start of the year.
    method
        ``"least-squares"`` (Prager 1994), ``"genetic"``, ``"bayes"``, or the ``"schnute"`` or
        ``"walters-hilborn"`` regression.
    condition
        Whether catch or effort is taken as exact.
    loss
        The squares or the absolute values of the log residuals.
    initial_depletion, creep
        The first year's biomass over K (1 by default), and the annual rise in catchability (0); or
        ``"free"``.
    creep_on
        The series that creep. By default the catch rates or, if there are none, the indices.
    fixed, bounds
        By parameter: ``r``, ``K``, ``msy``, ``initial_depletion``, ``shape``, ``creep``, ``q``,
        ``q_2``, ... and under bayes ``observation_sd`` and ``process_sd``.
    weights, timing
        By series: its relative weight, and ``"start"``, ``"mean"`` or ``"end"`` of the year.
    depletion_penalty, max_mortality
        ASPIC's weight on ``ln(B1/K)`` above zero, and its largest fishing mortality.
    prefer_interior
        If the best fit is on a bound, report an interior optimum that fits about as well, with a
        warning that gives both. ASPIC inputs are run this way.
    bootstrap, levels
        The number of bootstrap trials, and levels of interval to give besides 95%.
    state_space, priors, effective_samples, max_steps
        For bayes: whether growth has process error; priors by parameter; the effective sample
        size to reach; and the most steps to take.
    seed
        The same seed gives the same result.
    workers
        Where the bootstrap runs. Ctrl-C keeps its finished trials, with a warning.

    Examples
    --------
    >>> fit = fit_production("synthetic")
    >>> fit.converged, round(fit.reference_points.msy)  # The true MSY is 1,250.
    (True, 1244)
    """
    options = checked_options({n: v for n, v in locals().items() if n not in ("series", "workers")})
    series = read_series(series, missing_catch=condition == "effort")
    if method in REGRESSIONS:
        fit: ProductionFit | RegressionFit = fit_regression(series, options)
    else:
        fit = fit_setup(build_setup(series, options), workers)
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
