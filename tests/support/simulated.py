"""Synthetic stocks from equations written independently of the package."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp


def surplus(model, biomass, r, K):
    return r * biomass * (1 - biomass / K if model == "schaefer" else np.log(K / biomass))


def integrate_year(model, biomass, mortality, r, K):
    """The biomass at the end of the year and its mean, by numerical integration."""

    def slopes(_, state):
        now = np.exp(state[0])
        return [surplus(model, now, r, K) / now - mortality, now / biomass]

    end = solve_ivp(slopes, (0, 1), [np.log(biomass), 0], "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    return np.exp(end[0]), end[1] * biomass


def fishery(mortality, *, model="schaefer", dynamics="continuous", r=0.5, K=1e4, first=1.0):
    """Catch, starting biomass and fished biomass under a history of fishing mortality."""
    biomass, rows = first * K, []
    for t, f in enumerate(mortality):
        if dynamics == "continuous":
            after, fished = integrate_year(model, biomass, f, r, K)
        else:
            after, fished = biomass + surplus(model, biomass, r, K) - f * biomass, biomass
        rows.append((1991 + t, f * fished, biomass, fished))
        biomass = after
    return pd.DataFrame(rows, columns=["year", "catch", "start", "fished"])


def boom_and_recovery(peak, years=30):
    return peak * np.interp(
        np.linspace(0, 1, years), [0, 0.45, 0.6, 0.8, 1], [0.1, 1, 1, 0.45, 0.6]
    )


def bundled_synthetic():
    """How the bundled synthetic series is made."""
    mortality = boom_and_recovery(0.48)
    truth = fishery(mortality)
    error = np.exp(0.08 * np.random.default_rng(1).standard_normal(len(truth)))
    effort = np.rint(mortality / 1e-4 * error).astype(int)
    return truth[["year"]].assign(catch=truth["catch"].round(1), effort=effort)
