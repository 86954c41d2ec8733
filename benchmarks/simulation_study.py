"""Each method's bias, and how often its 95% intervals hold the truth, on synthetic stocks.

A stock has 30 years of discrete Schaefer dynamics, unfished at first, with r from 0.2 to 0.8. It is
fished up to 1.2 to 1.8 times Fmsy and then allowed to recover. Its index has a log error of 0.1 to
0.25. The state-space stocks also have process error of 0.05.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from problems import stock
from rows import Finding, Row

from fishecon.core.parallel.tasks import run_tasks
from fishecon.estimation import ProductionFit, fit_production, profile_likelihood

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
QUANTITIES = {"r": "r", "K": "K", "msy": "MSY", "b_over_bmsy": "Last B/Bmsy"}


def outcomes(method: str, seed: int) -> list[dict[str, Any]]:
    """Each estimate's error, and whether its interval held. A missing interval does not."""
    process_sd, options = METHODS[method]
    frame, truth = stock(seed, process_sd)
    settings: dict[str, Any] = {"dynamics": "discrete", "seed": seed, **options}
    fit = fit_production(frame, **settings)
    estimates = vars(fit.parameters) | vars(fit.reference_points)
    intervals = dict(fit.intervals)
    if isinstance(fit, ProductionFit):
        estimates = fit.estimates
        if "profile" in method:
            profiles = [profile_likelihood(fit, name) for name in ("r", "K", "msy")]
            ends = np.nan_to_num([(p.lower, p.upper) for p in profiles], nan=0)
            intervals = {
                p.parameter: (low, high or np.inf)
                for p, (low, high) in zip(profiles, ends, strict=True)
            }
    return [
        {
            "quantity": name,
            "error": estimates[name] / truth[name] - 1,
            "held": intervals[name][0] <= truth[name] <= intervals[name][1],
            "converged": fit.converged,
        }
        for name in QUANTITIES
        if name in intervals
    ]


def run(quick: bool) -> Iterator[Row]:
    """A row of median bias and coverage for each method."""
    stocks = 1 if quick else 200
    for method in (m for m in METHODS if not (quick and m.startswith("Bayes"))):
        fits = run_tasks(partial(outcomes, method), range(stocks), workers=None, label=method)
        found = pd.DataFrame(line for _, lines in fits for line in lines)
        by_quantity = found.groupby("quantity")
        bias, coverage = by_quantity["error"].median(), by_quantity["held"].mean()
        cells = {
            label: f"{bias[name]:+.1%} / {coverage[name]:.1%}" if name in bias else ""
            for name, label in QUANTITIES.items()
        }
        aims = {"coverage 90% to 98%": bool(coverage.round(6).between(0.9, 0.98).all())}
        yield Finding(
            study=f"Median bias / coverage of 95% intervals, {stocks} synthetic stocks",
            task=method,
            cells=cells | {"Converged": f"{found['converged'].mean():.1%}"},
            aims={} if "wrong model" in method else aims,
        )
