"""The shocks that go with a fit, and a plain account of where they came from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fishecon.analysis.ensemble import Ensemble
from fishecon.analysis.fishery.fishery_options import LARGEST_SD
from fishecon.analysis.replay import implied_shocks
from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.text import counted, number
from fishecon.estimation._statistics import lag_slope
from fishecon.estimation.growth.growth_fit import GrowthFit, stationary
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.models.stocks.shocks import Shocks

_FEWEST_PAIRS = 4
_RESIDUALS = "than under the fit's own residuals, whose log mean is zero"
_CURVE = "in a typical year than on the fitted curve"


@dataclass(frozen=True)
class DerivedShocks:
    """A chain, how it was derived, and the expected shock of the data's last year, if known.

    `by_draw` says that each draw of the fit has its own size of shock.
    """

    chain: Shocks
    method: str
    last: float | None = None
    warnings: tuple[FisheconWarning, ...] = ()
    by_draw: bool = False

    @cached_property
    def transition(self) -> Floats:
        """The chain's, which every stock shares."""
        return self.chain.transition

    @cached_property
    def stationary(self) -> Floats:
        """The chain's long-run chance of each state."""
        return self.chain.stationary

    def chain_of(self, stocks: Ensemble, row: int = 0) -> Shocks:
        """One stock's shocks. A refit keeps the estimate's."""
        if not self.by_draw or "process_sd" not in stocks.values:
            return self.chain
        sd = min(float(stocks["process_sd"][row]), LARGEST_SD)
        return Shocks.from_long_run(sd).with_unit_mean()

    def values_of(self, stocks: Ensemble) -> Floats:
        """The states of every stock's chain at once, shaped (stocks, states)."""
        chain = self.chain
        if not self.by_draw:
            return np.tile(chain.values, (len(stocks), 1))
        sd = np.minimum(stocks["process_sd"], LARGEST_SD)
        values = np.outer(sd / chain.long_run_sd, chain.values - chain.mean)
        return values - np.log(np.exp(values) @ self.stationary)[:, None]

    def odds(self, stocks: Ensemble) -> Floats:
        """The chance of each state in the coming year, shaped (stocks, states)."""
        if self.last is None:
            return np.tile(self.stationary, (len(stocks), 1))
        return self.chain.following(stocks["last_shock"] + self.chain.mean)


def derive_shocks(fit: ProductionFit | GrowthFit, sd: float | None) -> DerivedShocks:
    """Shocks with the standard deviation `sd` if it is given, or else from the fit."""
    if sd is not None:
        chain = Shocks.from_long_run(sd).with_unit_mean()
        method = f"Shocks were set by you: {_describe(chain)}.{_centring(fit, chain, _CURVE)}"
        return DerivedShocks(chain, method)
    if isinstance(fit, GrowthFit):
        _usable(fit, fit.residual_sd)
        chain = fit.shocks.with_unit_mean()
        method = (
            f"Shocks are the log residuals of the {fit.best} fit: {_describe(chain)}. Any error in "
            f"the biomass figures is counted as real variation.{_centring(fit, chain, _RESIDUALS)}"
        )
        return DerivedShocks(chain, method, fit.last_shock + chain.mean)

    if fit.options.state_space:
        chain = Shocks.from_long_run(_usable(fit, fit.estimates["process_sd"])).with_unit_mean()
        method = (
            "Shocks are the process error of the state-space fit, which tells it apart from the "
            f"error of the index: {_describe(chain)}.{_centring(fit, chain, _RESIDUALS)}"
        )
        return DerivedShocks(chain, method, by_draw=True)

    implied = _index_shocks(fit)
    if np.isfinite(implied).sum() < _FEWEST_PAIRS:
        message = (
            "Too few consecutive years have an index to derive shocks, so the policy has none. "
            "Give their size with --shock-sd."
        )
        return DerivedShocks(
            Shocks(states=1), message, warnings=(FisheconWarning("no_shocks", message),)
        )
    rho = max(stationary(lag_slope(implied - np.nanmean(implied))), 0.0)
    chain = Shocks.from_long_run(
        _usable(fit, float(np.nanstd(implied, ddof=1))), rho=rho
    ).with_unit_mean()
    method = (
        "Shocks were derived by taking the index as true biomass and measuring how far each "
        f"year's growth strays from the fitted curve: {_describe(chain)}. "
        "This counts observation error as real variation, so it overstates the "
        "shocks; negative autocorrelation, which such error creates, is set to zero. To tell the "
        "two apart use --state-space, or give your own figure with --shock-sd."
        f"{_centring(fit, chain, _CURVE)}"
    )
    notes = []
    if chain.long_run_sd**2 > fit.reference_points.f_msy:
        message = (
            f"The index is so noisy that the derived shocks (standard deviation "
            f"{chain.long_run_sd:.2f}) swamp the stock's growth and shape the policy. Compare with "
            "--state-space or a smaller --shock-sd."
        )
        notes.append(FisheconWarning("noisy_shocks", message))
    return DerivedShocks(chain, method, warnings=tuple(notes))


def _usable(fit: ProductionFit | GrowthFit, sd: float) -> float:
    if sd > LARGEST_SD:
        raise InputError(
            f"{fit.series.source}: the data stray so far from the fit that the derived shocks "
            f"(standard deviation {number(sd, 2)}) are not credible. Check the fit, and give their "
            "size with --shock-sd."
        )
    return sd


def _index_shocks(fit: ProductionFit) -> Floats:
    """Each year's log growth on the indices' scale, less the same on the fitted path."""
    counts = np.isfinite(fit.residuals).sum(axis=0)
    departure = np.nansum(fit.residuals, axis=0) / np.where(counts > 0, counts, np.nan)
    growth, fitted, catch = fit.stock.gross_growth, fit.biomass[:-1], fit.series.catch
    shown = fitted * np.exp(departure)
    return implied_shocks(growth, shown, catch) - implied_shocks(growth, fitted, catch)


def _centring(fit: ProductionFit | GrowthFit, chain: Shocks, against: str) -> str:
    """How far giving the multiplier a mean of one lowers growth."""
    if chain.states == 1:
        return ""
    lowered, points = -float(np.expm1(chain.mean)), fit.reference_points
    of_msy = lowered * (points.b_msy + points.msy) / points.msy
    return (
        " Their multiplier is centred on one, which is cautious: the grown stock is "
        f"{number(100 * lowered, 2)}% lower {against}. At Bmsy that is "
        f"{number(100 * of_msy, 2)}% of MSY."
    )


def _describe(chain: Shocks) -> str:
    if chain.states == 1:
        return "there are none"
    return (
        f"a standard deviation of {number(chain.long_run_sd, 2)} and an autocorrelation of "
        f"{chain.rho:.2f}, on a Tauchen chain of {counted(chain.states, 'state')}"
    )
