"""Refit a chosen growth form to other data: a longer series, or a bootstrap of its own.

The bootstrap keeps the observed stocks and redraws the shocks, inflated for the fit. Positive
autocorrelation is kept, since a run of good years says less than as many separate ones.
"""

from typing import TYPE_CHECKING

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.estimation.growth.form_search import in_units
from fishecon.models.stocks.growth_forms import Growth

if TYPE_CHECKING:
    from fishecon.estimation.growth.growth_fit import GrowthFit

_NO_GROWTH = 1e-12


def refit_growth(near: Growth, stock: Floats, grown: Floats) -> Growth | None:
    """The least-squares fit of a form to stocks and what each grew into, from a nearby one.

    None if the search fails, or ends at a stock with no sustainable yield or carrying capacity.
    """
    from scipy.optimize import leastsq

    form, names = type(near), near.parameter_names()
    unit = float(np.exp(np.log(stock).mean()))
    x, log_y = stock / unit, np.log(grown / unit)
    start = in_units(near.form, np.array([getattr(near, name) for name in names]), 1 / unit)

    def residuals(values: Floats) -> Floats:
        return log_y - np.log(np.fmax(form.equation(x, *values), _NO_GROWTH))

    with np.errstate(all="ignore"):
        best, _, _, _, status = leastsq(residuals, start, full_output=True, ftol=1e-12, xtol=1e-10)
        if status not in (1, 2, 3, 4) or not (form.equation(x, *best) > _NO_GROWTH).all():
            return None
        values = in_units(near.form, best, unit)
    try:
        growth = form(**dict(zip(names, values.tolist(), strict=True)))
    except InputError:
        return None
    return growth if growth.self_limiting else None


def bootstrap_growth(fit: "GrowthFit", trials: int, seed: int) -> list[tuple[Growth, float, float]]:
    """Each trial's form, its stock at the start of the year after the data, and its last shock.

    The shocks since the last known biomass are drawn too. A trial is left out if it has no fit,
    or could not have supplied the catches since then.
    """
    rng, known = np.random.default_rng([seed, 1]), np.flatnonzero(~np.isnan(fit.residuals))
    stock, years, rho = fit.biomass[known], len(fit.series), fit.shocks.rho
    pool = fit.residuals[known] - fit.residuals[known].mean()
    pool *= fit.residual_sd / max(float(pool.std()), 1e-300)

    shocks, kept = rng.choice(pool, (trials, years)), max(rho, 0.0)
    for t in range(1, years):
        shocks[:, t] = kept * shocks[:, t - 1] + np.sqrt(1 - kept**2) * shocks[:, t]
    since = np.tile(fit.residuals, (trials, 1))
    for t in range(known[-1] + 1, years):
        since[:, t] = rho * since[:, t - 1] + np.sqrt(1 - rho**2) * rng.choice(pool, trials)

    latest = int(np.flatnonzero(~np.isnan(fit.biomass))[-1])
    found = []
    for grown, recent in zip(fit.growth(stock) * np.exp(shocks[:, known]), since, strict=True):
        if (growth := refit_growth(fit.growth, stock, grown)) is None:
            continue
        biomass = float(fit.biomass[latest])
        for t in range(latest, years):
            biomass = float(np.exp(recent[t]) * growth(biomass) - fit.series.catch[t])
        if biomass > 0:
            found.append((growth, biomass, float(recent[-1])))
    return found
