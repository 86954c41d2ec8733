"""Sums and quotients over arrays with a row for each run."""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats


def total(values: Any) -> Floats:
    """The sum over ages or vessels, as a column. On short rows einsum is faster than sum."""
    return np.einsum("...i->...", values)[..., None]


def ratio(top: Any, bottom: Any, otherwise: float = 0.0) -> Floats:
    """A quotient, with `otherwise` where the divisor is zero."""
    with np.errstate(over="ignore"):
        if np.all(bottom):
            return np.asarray(top / bottom)
        return np.where(bottom != 0, top / np.where(bottom != 0, bottom, 1.0), otherwise)


def settled(new: Any, old: Any) -> bool:
    """Whether an iteration can stop. NaN stops it too, and is reported when the step ends."""
    return not np.any(abs(new - old) > 1e-12 * abs(old))
