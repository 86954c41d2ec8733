"""The ramp that harvest control rules share."""

import numpy as np
from numpy.typing import ArrayLike

from fishecon.core.arrays import Floats


def ramp(stock: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """0 below the stock `low`, 1 from `high` up, and a line between. Equal ends make a step.

    Examples
    --------
    >>> ramp([50, 150, 400], 100, 200).tolist(), ramp([99, 100], 100, 100).tolist()
    ([0.0, 0.5, 1.0], [0.0, 1.0])
    """
    above, width = np.subtract(stock, low, dtype=float), np.subtract(high, low, dtype=float)
    sloped = width > 0
    return np.where(sloped, np.clip(above / np.where(sloped, width, 1.0), 0.0, 1.0), above >= 0)
