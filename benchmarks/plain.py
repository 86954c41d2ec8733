"""The continuous Schaefer fit as a careful user would script it."""

import math

from fishecon.core.arrays import Floats


def residuals(theta: Floats, catches: list[float], log_index: list[float]) -> list[float]:
    """Log residuals at (ln r, ln K), with q in closed form and F by the secant method."""
    r, capacity = math.exp(theta[0]), math.exp(theta[1])
    biomass, gaps = capacity, []
    for catch, observed in zip(catches, log_index, strict=True):
        f, last_f, last_miss = catch / biomass, 0.0, -catch
        for _ in range(30):
            x = r / capacity * biomass * math.expm1(r - f) / (r - f)
            mean = capacity / r * math.log1p(x)
            miss = f * mean - catch
            if abs(miss) < 1e-10 * catch:
                break
            f, last_f, last_miss = f - miss * (f - last_f) / (miss - last_miss or 1e-30), f, miss
            if not 0 < f < 10:
                return [10.0] * len(catches)
        gaps.append(observed - math.log(mean))
        biomass *= math.exp(r - f) / (1 + x)
    centre = sum(gaps) / len(gaps)
    return [gap - centre for gap in gaps]


def objective(theta: Floats, catches: list[float], log_index: list[float]) -> float:
    """The sum of squares."""
    return sum(e * e for e in residuals(theta, catches, log_index))
