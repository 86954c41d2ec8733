"""Small statistics that several fits share."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.text import counted, listing

LEVEL = 0.95


def t_multiple(freedom: int, level: float = LEVEL) -> float:
    """How many standard errors a two-sided interval reaches each way, by Student's t."""
    return float(stdtrit(freedom, (1 + level) / 2))


def aic(sum_of_squares: float, count: int, parameters: int) -> float:
    """Akaike's criterion for `count` normal residuals, up to a constant."""
    return count * float(np.log(max(sum_of_squares / count, 1e-24))) + 2 * parameters


def lag_slope(shocks: Floats) -> float:
    """The slope of a series on its lag, without an intercept, over the known pairs."""
    pairs = ~np.isnan(shocks[1:] + shocks[:-1])
    before, after = shocks[:-1][pairs], shocks[1:][pairs]
    return float(before @ after / (before @ before)) if before.any() else 0.0


@dataclass(frozen=True, kw_only=True)
class LinearFit:
    """The intercept, then a coefficient for each column. `t` is the 97.5% point for intervals."""

    coefficients: Floats
    covariance: Floats
    fitted: Floats
    sum_of_squares: float
    r_squared: float
    count: int
    variance: float
    t: float

    @property
    def standard_errors(self) -> Floats:
        """Of the coefficients."""
        return np.sqrt(np.diag(self.covariance))


def regress(source: str, target: Floats, columns: dict[str, Floats]) -> LinearFit:
    """Regress `target` on an intercept and the named columns, leaving out rows with gaps."""
    from statsmodels.regression.linear_model import OLS

    design = np.column_stack([np.ones(len(target)), *columns.values()])
    known = np.isfinite(design.sum(axis=1) + target)
    count, size = int(known.sum()), design.shape[1]
    if count < size + 2:
        raise InputError(
            f"{source}: too few years. It has {counted(count, 'complete row')}, and this fit needs "
            f"at least {size + 2}. Add more."
        )
    scale = np.maximum(np.abs(design[known]).max(axis=0), 1e-300)
    if np.linalg.matrix_rank(design[known] / scale, tol=1e-9) < size:
        raise InputError(
            f"{source}: {listing(list(columns))} must vary{', and not in step,' * (size > 2)} for "
            "a regression. Add years that differ."
        )
    found = OLS(target[known], design[known] / scale).fit()
    coefficients = found.params / scale
    return LinearFit(
        coefficients=coefficients,
        covariance=found.cov_params() / np.outer(scale, scale),
        fitted=design @ coefficients,
        sum_of_squares=float(found.ssr),
        r_squared=float(found.rsquared) if found.centered_tss > 0 else np.nan,
        count=count,
        variance=float(found.scale),
        t=t_multiple(count - size),
    )


def stationary(rho: float) -> float:
    """An autocorrelation, limited to what a chain of few states can carry."""
    return min(max(rho, -0.95), 0.95)
