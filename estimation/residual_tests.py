"""Tests of whether each series' residuals are independent and normal."""

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.estimation.production_fit import ProductionFit

FEWEST_RESIDUALS = 8
TESTS = ("runs", "autocorrelation", "normality")


def residual_tests(fit: ProductionFit) -> pd.DataFrame:
    """A row for each series: its root mean square log residual and three p-values.

    The runs test looks for too few changes of sign, the Ljung-Box test for autocorrelation up to
    three observations apart, and Shapiro-Wilk for non-normality. A short series gets NaN.
    """
    rows = []
    for observed, residuals in zip(fit.setup.observed, fit.residuals, strict=True):
        known = ~np.isnan(residuals)
        scaled = (residuals * np.sqrt(observed.year_weights))[known]
        testable = len(scaled) >= FEWEST_RESIDUALS and np.ptp(scaled) > 1e-8
        p_values = _p_values(scaled, fit.options.state_space) if testable else [np.nan] * 3
        rmse = float(np.sqrt(np.mean(residuals[known] ** 2)))
        rows.append((observed.name, len(scaled), rmse, *p_values))
    return pd.DataFrame(rows, columns=["series", "observations", "rmse", *TESTS])


def _p_values(residuals: Floats, smoothed: bool) -> list[float]:
    from scipy.stats import shapiro
    from statsmodels.sandbox.stats.runs import runstest_1samp
    from statsmodels.stats.diagnostic import acorr_ljungbox

    z, two_sided = runstest_1samp(residuals, cutoff="mean", correction=False)
    runs = two_sided / 2 if z < 0 else 1 - two_sided / 2
    autocorrelation = float(
        acorr_ljungbox(residuals, lags=[min(3, len(residuals) // 4)])["lb_pvalue"].iloc[0]
    )
    # Residuals around smoothed states are negatively autocorrelated even when the model is right.
    if smoothed and np.corrcoef(residuals[1:], residuals[:-1])[0, 1] < 0:
        autocorrelation = np.nan
    return [float(runs), autocorrelation, float(shapiro(residuals).pvalue)]
