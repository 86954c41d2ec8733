"""What a day at sea achieves: fishing power, catch per day and Cobb-Douglas harvest, on arrays."""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats


def capital_power(relative_capital: Floats, saturation: Any) -> Floats:
    """``(1 - exp(-h K)) / (1 - exp(-h K0))`` (Lleonart et al. 2003), from K/K0 and ``h K0``.

    It is K/K0 at a saturation of zero, and one at infinity.
    """
    h = np.where((saturation == 0) | np.isinf(saturation), 1.0, saturation)
    curve = np.where(
        saturation == 0, relative_capital, np.expm1(-h * relative_capital) / np.expm1(-h)
    )
    return np.where(np.isinf(saturation), 1.0, curve)


def relative_catch_per_day(
    relative_stock: Floats, relative_landings: Floats, stock_elasticity: Any, crowding: Any
) -> Floats:
    """``(B/B0)^chi (L/L0)^-beta`` (Hoff and Frost 2006, eq. 20), and zero where none is landed."""
    landed = relative_landings > 0
    safe = np.where(landed, relative_landings, 1.0)
    return np.where(landed, relative_stock**stock_elasticity * safe**-crowding, 0.0)


def cobb_douglas_catch(
    scale: Any, stock: Floats, effort: Any, stock_elasticity: Any, effort_elasticity: Any
) -> Floats:
    """``scale stock^beta1 effort^beta2`` (Hoff and Frost 2006, eq. 25)."""
    return scale * stock**stock_elasticity * effort**effort_elasticity
