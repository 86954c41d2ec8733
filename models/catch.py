"""The effort that a catch takes, compiled."""

import math

from fishecon.core.compile import kernel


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
