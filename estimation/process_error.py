"""The shocks that a fit is simulated with, and a plain account of where they came from.

Fitted shocks are simulated as they were fitted, with a log mean of zero. Shocks that are added to a
fit without any are centred, so that the mean growth stays on the fitted curve.
"""

from dataclasses import dataclass, replace

import numpy as np

from fishecon.core.errors import FisheconWarning, InputError, require_positive
from fishecon.core.options.choices import ShockSd
from fishecon.core.text import number
from fishecon.estimation.fit_statistics import lag_slope, stationary
from fishecon.estimation.fitted_stock import FittedStock
from fishecon.models.stocks.shocks import LARGEST_SD
from fishecon.models.stocks.stock_model import StockModel

_FEWEST_PAIRS = 4
_LARGE_GAIN = 0.1  # Of MSY.


@dataclass(frozen=True, kw_only=True)
class ProcessError:
    """The shocks of the point estimate. If they are `fitted`, each draw keeps its own."""

    sd: float = 0.0
    autocorrelation: float = 0.0
    centred: bool = False
    fitted: bool = False
    method: str
    warnings: tuple[FisheconWarning, ...] = ()

    def given_to(self, stocks: StockModel) -> StockModel:
        """Any of the fit's stocks, or a refit, with these shocks."""
        values = dict(stocks.values)
        if not self.fitted:
            values.pop("last_shock", None)
        if not (self.fitted and "process_sd" in values):
            values["process_sd"] = np.full(len(stocks), self.sd)
        return replace(
            stocks, values=values, autocorrelation=self.autocorrelation, centred=self.centred
        )


def require_sd(name: str, value: float) -> float:
    """Return a standard deviation of logarithms, refusing one that was given as a percentage."""
    if require_positive(name, value, or_zero=True) > LARGEST_SD:
        raise InputError(f"{name} cannot be {value:g}. Give a fraction, such as 0.1 for 10%.")
    return float(value)


def check_shocks(shock_sd: ShockSd | None, centre_shocks: bool | None) -> None:
    """Refuse bad options before any fit is run."""
    if shock_sd is not None and shock_sd != "derived":
        require_sd("shock_sd", shock_sd)
    if centre_shocks not in (None, True, False):
        raise InputError(f"centre_shocks cannot be {centre_shocks!r:.40}. Give True or False.")


def process_error(
    fit: FittedStock, shock_sd: ShockSd | None = None, centre_shocks: bool | None = None
) -> ProcessError:
    """Shocks of a given size; or else the fit's own; or else none, unless they are `"derived"`."""
    check_shocks(shock_sd, centre_shocks)
    estimate = fit.point_estimate()
    if shock_sd is not None and shock_sd != "derived":
        error = ProcessError(sd=float(shock_sd), centred=True, method="Shocks were set by you")
    elif "process_sd" in estimate.values:
        error = ProcessError(
            sd=float(estimate.process_sd[0]),
            autocorrelation=estimate.autocorrelation,
            centred=estimate.centred,
            fitted=True,
            method=f"Shocks are {fit.shock_origin}",
        )
    elif shock_sd is None:
        return ProcessError(method="The fit has no process error, so growth has no shocks.")
    else:
        error = _derived(fit)
    if error.sd == 0:
        return (
            error if error.warnings else replace(error, method=f"{error.method}: there are none.")
        )
    return _described(
        fit, replace(error, centred=error.centred if centre_shocks is None else bool(centre_shocks))
    )


def _derived(fit: FittedStock) -> ProcessError:
    implied = fit.implied_shocks()
    if np.isfinite(implied).sum() < _FEWEST_PAIRS:
        message = (
            "There are no shocks. To derive them needs a fitted path of biomass, and several "
            "consecutive years with an index. Give their size with --shock-sd."
        )
        return ProcessError(method=message, warnings=(FisheconWarning("no_shocks", message),))
    sd = float(np.nanstd(implied, ddof=1))
    message = (
        f"The index is so noisy that the derived shocks (standard deviation {sd:.2f}) swamp the "
        "stock's growth and shape the policy. Compare with --state-space or a smaller --shock-sd."
    )
    return ProcessError(
        sd=sd,
        autocorrelation=max(stationary(lag_slope(implied - np.nanmean(implied))), 0.0),
        centred=True,
        method="Shocks were derived by taking the index as true biomass, and measuring how far "
        "each year's growth strays from the fitted curve. This counts observation error as real "
        "variation, so it overstates the shocks. To tell the two apart use --state-space, or give "
        "your own figure with --shock-sd. Negative autocorrelation, which such error creates, is "
        "set to zero",
        warnings=(FisheconWarning("noisy_shocks", message),) * (sd**2 > fit.reference_points.f_msy),
    )


def _described(fit: FittedStock, error: ProcessError) -> ProcessError:
    """Add the size of the shocks, and what centring them, or not, does to growth."""
    points, notes = fit.reference_points, []
    change = abs(float(np.expm1(error.sd**2 / (-2 if error.centred else 2))))
    of_msy = change * (points.b_msy + points.msy) / points.msy
    share, in_all = number(100 * change, 2), f"At Bmsy that is {number(100 * of_msy, 2)}% of MSY."
    effect = (
        f"Their multiplier is centred on one, so the stock after a typical year is {share}% lower "
        "than on the fitted curve."
        if error.centred
        else f"Their log mean is zero, so on average they add {share}% to the stock each year."
    )
    if not error.centred and of_msy > _LARGE_GAIN:
        message = (
            f"The shocks are so large that good years add more than bad years take: {share}% of "
            f"the stock a year, on average. {in_all} Mean catches and NPV rest partly on rare good "
            "years. For a more cautious answer, compare with --centre-shocks."
        )
        notes.append(FisheconWarning("shocks_add_growth", message))
    method = (
        f"{error.method}. The shocks have a standard deviation of {number(error.sd, 2)} and an "
        f"autocorrelation of {error.autocorrelation:.2f}. {effect} {in_all}"
    )
    return replace(error, method=method, warnings=(*error.warnings, *notes))
