"""Each method's bias, and how often its 95% intervals hold the truth, on synthetic stocks.

A stock has 30 years of discrete Schaefer dynamics, unfished at first, with r from 0.2 to 0.8. It is
fished up to 1.2 to 1.8 times Fmsy and then allowed to recover. Its index has a log error of 0.1 to
0.25. The state-space stocks also have process error of 0.05.
"""

import argparse
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core import FisheconWarning
from fishecon.estimation import ProductionFit, fit_production, profile_likelihood

YEARS = 30
BAYES: dict[str, Any] = {"method": "bayes", "effective_samples": 500}
# By row: the process error of the truth, and the options of the fit.
METHODS: dict[str, tuple[float, dict[str, Any]]] = {
    "Least squares, standard errors": (0.0, {}),
    "Least squares, profile": (0.0, {}),
    "Least squares, bootstrap": (0.0, {"bootstrap": 500}),
    "Least absolute values": (0.0, {"loss": "absolute"}),
    "Genetic": (0.0, {"method": "genetic"}),
    "Bayes, observation error": (0.0, BAYES),
    "Bayes, state space": (0.05, BAYES | {"state_space": True}),
    "Least squares, with process error (wrong model)": (0.05, {}),
    "Walters-Hilborn (wrong model)": (0.0, {"method": "walters-hilborn"}),
    "Schnute (wrong model)": (0.0, {"method": "schnute", "dynamics": "continuous"}),
}
QUANTITIES = ("r", "K", "msy", "b_over_bmsy")


def stock(seed: int, process_sd: float) -> tuple[pd.DataFrame, dict[str, float]]:
    """A series and its true values."""
    rng = np.random.default_rng(seed)
    r, capacity = rng.uniform(0.2, 0.8), 10 ** rng.uniform(2, 6)
    history = np.interp(np.arange(YEARS), [0, 12, 18, 23, 29], [0.1, 1, 1, 0.4, 0.5])
    mortality = r / 2 * rng.uniform(1.2, 1.8) * history * rng.lognormal(0, 0.1, YEARS)
    error = rng.lognormal(0, rng.uniform(0.1, 0.25), YEARS)
    shocks = np.exp(process_sd * rng.standard_normal(YEARS + 1))
    b = [shocks[0]]
    for f, shock in zip(mortality, shocks[1:], strict=True):
        b.append(b[-1] * (1 + r * (1 - b[-1]) - f) * shock)
    biomass = capacity * np.array(b[:-1])
    frame = pd.DataFrame(
        {"year": range(YEARS), "catch": mortality * biomass, "index": biomass * error / 1e3}
    )
    return frame, {"r": r, "K": capacity, "msy": r * capacity / 4, "b_over_bmsy": 2 * b[-1]}


def outcomes(method: str, stocks: int) -> Iterator[dict[str, Any]]:
    """Each estimate's error, and whether its interval held. A missing interval does not."""
    process_sd, options = METHODS[method]
    for seed in range(stocks):
        frame, truth = stock(seed, process_sd)
        fit = fit_production(frame, **{"dynamics": "discrete", "seed": seed} | options)
        estimates = vars(fit.parameters) | vars(fit.reference_points)
        intervals = dict(fit.intervals)
        if isinstance(fit, ProductionFit):
            estimates = fit.estimates
            if "profile" in method:
                profiles = [profile_likelihood(fit, name) for name in QUANTITIES[:3]]
                ends = np.nan_to_num([(p.lower, p.upper) for p in profiles], nan=0)
                intervals = {
                    p.parameter: (low, high or np.inf)
                    for p, (low, high) in zip(profiles, ends, strict=True)
                }
        for name in (name for name in QUANTITIES if name in intervals):
            low, high = intervals[name]
            yield {
                "quantity": name,
                "error": estimates[name] / truth[name] - 1,
                "held": low <= truth[name] <= high,
                "converged": fit.converged,
            }


def main() -> None:
    """Print a table of median bias and coverage."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    quick = parser.parse_args().quick
    warnings.simplefilter("ignore", FisheconWarning)
    stocks = 2 if quick else 200
    print(f"Median bias / coverage of 95% intervals, {stocks} synthetic stocks\n")
    print("| Method | r | K | MSY | Last B/Bmsy | Converged |\n|---|---|---|---|---|---|")
    for method in (m for m in METHODS if not (quick and m.startswith("Bayes"))):
        found = pd.DataFrame(outcomes(method, stocks))
        cells = {
            name: f"{rows['error'].median():+.1%} / {rows['held'].mean():.1%}"
            for name, rows in found.groupby("quantity")
        }
        row = [
            method,
            *(cells.get(name, "") for name in QUANTITIES),
            f"{found['converged'].mean():.1%}",
        ]
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
