"""Synthetic stocks from equations written independently of the package."""

import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp


def surplus(model, biomass, r, K):
    """`model` is a name, or a Pella-Tomlinson shape."""
    if model in ("fox", 1):
        return r * biomass * np.log(K / biomass)
    if model == "schaefer":
        return r * biomass * (1 - biomass / K)
    return -r * biomass * np.expm1((model - 1) * np.log(biomass / K)) / (model - 1)


def age_structured(biology, a, b, rates):
    """The starting biomass of an explicit model with 400 ages, whose unfished biomass is one."""
    survival, gamma, gains = (
        np.exp(-biology.natural_mortality),
        biology.gamma,
        biology.rho ** np.arange(400),
    )
    weight = biology.weight_ratio + (1 - biology.weight_ratio) * gains.cumsum()
    numbers = survival ** np.arange(400)
    numbers /= numbers @ weight
    spawners, biomass = [1.0] * (biology.age - 1), []
    for rate in rates:
        biomass.append(numbers @ weight)
        spawners.append(biomass[-1] * (1 - rate))
        s = spawners[-biology.age]
        born = a * s * (np.exp(-b * s) if gamma == 0 else (1 - b * gamma * s) ** (1 / gamma))
        numbers = np.append(born, numbers[:-1] * survival * (1 - rate))
    return np.array(biomass)


def as_series(truth, noise=0.0, seed=0):
    error = np.exp(noise * np.random.default_rng(seed).standard_normal(len(truth)))
    return truth[["year", "catch"]].assign(index=2e-3 * truth["fished"] * error)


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


def bundled_recruits():
    rng = np.random.default_rng(2)
    ssb = np.rint(1400 * np.exp(0.9 * np.sin(np.arange(30) / 3.5) + rng.normal(0, 0.2, 30)))
    born = 4 * ssb * np.exp(-5e-4 * ssb + rng.normal(0, 0.25, 30))
    recruits = np.append([np.nan, np.nan], np.rint(born[:-2]))
    return pd.DataFrame({"year": range(1991, 2021), "ssb": ssb, "recruits": recruits})


def bundled_market():
    rng = np.random.default_rng(3)
    effort, biomass = np.rint(rng.lognormal([8, 8.5], 0.4, (25, 2))).T
    catch = np.rint(0.03 * effort**0.7 * biomass**0.6 * rng.lognormal(0, 0.08, 25))
    columns = {"year": range(1996, 2021), "catch": catch, "effort": effort, "biomass": biomass}
    return pd.DataFrame(columns).assign(
        price=(50 * catch**-0.4 * rng.lognormal(0, 0.05, 25)).round(2),
        bycatch=np.rint(300 + 0.5 * catch + rng.normal(0, 50, 25)),
        bycatch_price=rng.uniform(0.9, 1.1, 25).round(2),
    )


def bundled_logbook():
    rng, rows = np.random.default_rng(4), []
    for v, power in enumerate([0.6, 0.8, 1.0, 1.0, 1.2, 1.5]):
        for t in range(v // 2, 6):
            effort = rng.integers(120, 240)
            catch = effort * power * 0.5 * 0.9**t * rng.lognormal(0, 0.05)
            rows.append(
                (f"synthetic {'ABCDEF'[v]}", 2015 + t, round(catch, 1), effort, 0.4 + v / 10)
            )
    return pd.DataFrame(rows, columns=["vessel", "year", "catch", "effort", "daily_cost"])
