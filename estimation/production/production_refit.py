"""What a closed loop needs of a production fit: its indices, its shocks and a quick refit."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.datasets.series import Series
from fishecon.estimation.fitted_stock import ObservedIndex, RefitFailure
from fishecon.estimation.production.fit_options import BAYES_ONLY, ERRORS, SETTINGS, FitOptions
from fishecon.estimation.production.least_squares.identifiability import confirmed
from fishecon.estimation.production.least_squares.multistart import search_from
from fishecon.estimation.production.least_squares.uncertainty import residuals_of
from fishecon.estimation.production.paths import paths_of, stocks_of
from fishecon.estimation.production.scaled_problem import Setup, build_setup
from fishecon.models.stocks.dynamics import CurveStock
from fishecon.models.stocks.stock_model import StockModel

if TYPE_CHECKING:
    from fishecon.estimation.production.production_fit import ProductionFit

_LAPSED_YEARS = 5


def recent_indices(fit: "ProductionFit") -> Iterator[ObservedIndex]:
    """The series that were still observed near the end, or drive the fit, with their errors."""
    setup, data = fit.setup, fit.setup.data
    if fit.search is None:
        sd = fit.estimates["observation_sd"]
    else:
        sd = float(np.linalg.norm(residuals_of(setup, fit.search.best.theta)) / setup.freedom**0.5)
    for j, (observed, q_name) in enumerate(zip(setup.observed, setup.q_names, strict=True)):
        last = np.flatnonzero(data.index_of == j)[-1]
        if observed.effort is not None or data.year_of[last] > data.year_of.max() - _LAPSED_YEARS:
            yield ObservedIndex(
                name=observed.name,
                q_name=q_name,
                mixture=observed.mixture,
                sd=sd / float(np.sqrt(data.weights[last])),
                needs_catch=observed.name in fit.series.fleets,
            )


def index_shocks(fit: "ProductionFit") -> Floats:
    """Each year's log growth on the indices' scale, less the same on the fitted path."""
    counts = np.isfinite(fit.residuals).sum(axis=0)
    departure = np.nansum(fit.residuals, axis=0) / np.where(counts > 0, counts, np.nan)
    shown, fitted = (
        CurveStock({"biomass": path}, growth=fit.stock.gross_growth).implied_shocks(
            fit.series.catch
        )
        for path in (fit.biomass[:-1] * np.exp(departure), fit.biomass[:-1])
    )
    return shown - fitted


def as_least_squares(setup: Setup) -> FitOptions:
    """The options of the same model without priors, process error or a bootstrap."""
    options = setup.options
    dropped = {"method", "bootstrap", "levels", *BAYES_ONLY}
    kept: dict[str, Any] = {name: getattr(options, name) for name in options.changed - dropped}
    unwanted = (*ERRORS, *["msy"] * ("r" in setup.limits))
    for key in {"fixed", "bounds"} & kept.keys():
        kept[key] = {name: value for name, value in kept[key].items() if name not in unwanted}
    freed = (name for name in SETTINGS if name in options.priors and name not in setup.limits)
    return FitOptions(**kept | dict.fromkeys(freed, "free"))


def refit_near(series: Series, options: FitOptions, near: StockModel) -> StockModel | RefitFailure:
    """Descend from an earlier estimate. The refit fails unless it settles inside its bounds."""
    setup = build_setup(series, options)
    start = np.array([setup.scaled(name, float(near[name][0])) for name in setup.names])
    if (found := search_from(setup.data, setup.box, start, options.seed)) is None:
        return "no_fit"
    if setup.box.touched(found.best.theta) or found.best.at_collapse:
        return "at_bound"
    if not confirmed(found):
        return "not_converged"
    return stocks_of(setup, paths_of(setup, found.best.theta[None, :]))
