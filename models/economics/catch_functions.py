"""The effort that a catch takes, compiled."""

import math
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel


@kernel
def cobb_douglas_effort(catch: float, log_productivity: float, effort_elasticity: float) -> float:
    """Invert ``catch = productivity * effort^effort_elasticity``."""
    if catch <= 0:
        return 0.0
    return math.exp((math.log(catch) - log_productivity) / effort_elasticity)


@kernel
def log_productivity(log_scale: float, log_stock: float, stock_elasticity: float) -> float:
    """The logarithm of ``scale * stock^stock_elasticity``, the catch of one unit of effort."""
    return log_scale + stock_elasticity * log_stock


@kernel
def log_mean_stock(log_start: float, log_end: float) -> float:
    """The logarithm of the year's mean stock, for one that changes at a constant rate."""
    change = log_end - log_start
    return log_start + (math.log(math.expm1(change) / change) if change != 0 else 0.0)


@kernel
def depletion_effort(log_before: float, log_after: float, capture_rate: float) -> float:
    """Invert ``after = before * exp(-capture_rate * effort)`` (Spence 1974)."""
    return max(log_before - log_after, 0.0) / capture_rate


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
