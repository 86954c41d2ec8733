"""Small statistics that several fits share."""

import numpy as np
from scipy.special import stdtrit

from fishecon.core.arrays import Floats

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
