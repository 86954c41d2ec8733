"""The stock that a constant fishing mortality F leaves: the largest B with ``surplus(B) = F B``."""

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.maximize import maximize
from fishecon.models.stocks.stock import Stock

_SMALLEST = 1e-30


def steady_biomass(stock: Stock, mortality: Floats) -> Floats:
    """The steady stock at each fishing mortality, or zero where none can be sustained."""
    if stock.r is not None and stock.K is not None:
        power, pressure = stock.exponent - 1, mortality / stock.r
        if power == 0:
            return stock.K * np.exp(-pressure)
        return stock.K * np.maximum(1 - power * pressure, 0.0) ** (1 / power)

    growth = stock.gross_growth

    def rate(log_depletion: Floats) -> Floats:
        biomass = growth.capacity * np.exp(log_depletion)
        return growth(biomass) / biomass - 1

    # Below the stock that grows fastest, any steady state is unstable.
    (depth,), (fastest,) = maximize(lambda x: rate(-x), np.array([-np.log(_SMALLEST)]))
    low, high = np.full(mortality.shape, -depth), np.zeros(mortality.shape)
    for _ in range(62):
        middle = (low + high) / 2
        rising = rate(middle) > mortality
        low, high = np.where(rising, middle, low), np.where(rising, high, middle)
    return np.where(mortality < fastest, growth.capacity * np.exp(high), 0.0)
