"""Refit without the last years: does the past change, and could the next year be predicted?

Mohn's (1999) rho is the mean relative difference between each peel's last estimate and the full
fit's for the same year. MASE (Hyndman and Koehler 2006) is the mean absolute error of each peel's
prediction of the next log observation, given that year's catch or effort, over that of repeating
the last one.
"""

from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconError
from fishecon.estimation.production.fitting import fit_setup
from fishecon.estimation.production.paths import stocks_of
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.estimation.production.scaled_problem import TooFewYearsError
from fishecon.models.stocks.stock_model import Control

QUANTITIES = ("b_over_bmsy", "f_over_fmsy", "biomass", "fishing_mortality")
_FAILURES = {"not_converged": "it did not converge", "at_bound": "it ended on a bound"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Peel:
    """A fit to the data up to `last_year`.

    Attributes
    ----------
    failure
        Why it is left out of Mohn's rho and MASE, or None if it is in.
    dropped
        The series that had not begun by then.
    forecast
        Each remaining series' predicted value in the following year.
    """

    last_year: int
    fit: ProductionFit | None
    failure: str | None
    dropped: tuple[str, ...]
    forecast: dict[str, float]


def peel(fit: ProductionFit, years: int) -> Peel:
    """Refit with the same options, bounds and priors, without the last `years` years."""
    last_year = int(fit.series.year[-1]) - years
    try:
        shorter = fit_setup(fit.setup.peeled(years))
    except FisheconError as error:
        reason = "too few years are left" if isinstance(error, TooFewYearsError) else str(error)
        return Peel(last_year=last_year, fit=None, failure=reason, dropped=(), forecast={})
    reasons = [_FAILURES[w.code] for w in shorter.warnings if w.code in _FAILURES]
    return Peel(
        last_year=last_year,
        fit=shorter,
        failure=reasons[0] if reasons else None,
        dropped=tuple(name for name in fit.index_names if name not in shorter.index_names),
        forecast=_forecast(fit, shorter),
    )


def _forecast(fit: ProductionFit, shorter: ProductionFit) -> dict[str, float]:
    """From the point estimate or, for a posterior, the median over its draws."""
    t, setup = len(shorter.series), shorter.setup
    if any(
        o.effort is not None and o.effort[t] > 0 and o.name not in shorter.index_names
        for o in fit.setup.observed
    ):
        return {}  # A new fleet fishes next year, and its catchability is unknown.
    stocks = stocks_of(setup, shorter.representative)
    q = {o.name: stocks[name] for o, name in zip(setup.observed, setup.q_names, strict=True)}
    mortalities = [
        q[o.name] * o.effort[t] for o in fit.setup.observed if o.effort is not None and o.name in q
    ]
    amount = np.sum(mortalities, axis=0) if mortalities else fit.series.catch[t]
    three = np.column_stack(stocks.step(Control(amount, is_catch=not mortalities))[:3])
    return {o.name: float(np.median(q[o.name] * (three @ o.mixture))) for o in setup.observed}


def mohns_rho(fit: ProductionFit, peels: list[Peel]) -> dict[str, float]:
    """By quantity, over the peels that did not fail. Biomass is at the end of the last year."""

    def bias(name: str, shorter: ProductionFit) -> float:
        own: Floats = shorter.point.histories[name][0]
        full = fit.point.histories[name][0, len(own) - 1]
        return float(own[-1] / full - 1) if full else np.nan

    sound = [p.fit for p in peels if p.fit is not None and p.failure is None]
    return {name: _mean([bias(name, shorter) for shorter in sound]) for name in QUANTITIES}


def mase(fit: ProductionFit, peels: list[Peel]) -> dict[str, float]:
    """By series. Below one, the model predicts it better than its last value does."""
    scores = {}
    for name, logs in zip(fit.index_names, np.log(fit.observed), strict=True):
        errors, naive = [], []
        for p in peels:
            t = p.last_year + 1 - int(fit.series.year[0])
            if p.failure is None and name in p.forecast and not np.isnan(logs[t]):
                errors.append(abs(logs[t] - np.log(max(p.forecast[name], 1e-300))))
                naive.append(abs(logs[t] - logs[:t][~np.isnan(logs[:t])][-1]))
        scores[name] = float(sum(errors) / sum(naive)) if sum(naive) else np.nan
    return scores


def _mean(values: list[float]) -> float:
    known = [value for value in values if not np.isnan(value)]
    return sum(known) / len(known) if known else np.nan
