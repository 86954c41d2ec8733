"""A vessel's accounts under the share system (Lleonart et al. 2003), and discounting."""

import numpy as np

from fishecon.core.arrays import Floats


def owner_margin(
    revenue: Floats | float, running_cost: Floats | float, *, trade_share: float, crew_share: float
) -> Floats:
    """What the owner keeps before fixed costs.

    Selling takes `trade_share` of the revenue, running costs come off next, and the crew takes
    `crew_share` of the rest.
    """
    return np.asarray((1 - crew_share) * ((1 - trade_share) * revenue - running_cost))


def discount_weights(rate: float, years: int) -> Floats:
    """The weight ``exp(-rate * t)`` of years t = 0, 1, ..."""
    return np.exp(-rate * np.arange(years))
