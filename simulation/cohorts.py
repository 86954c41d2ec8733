"""Work back from catches to numbers and F, along real cohorts or a steady pseudo-cohort.

Each step solves ``catch = survivors (F/Z) (exp(Z) - 1)`` for F, or uses Pope's (1972)
approximation, ``numbers = survivors exp(M) + catch exp(M/2)``.
"""

from collections.abc import Callable

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.models.ages import caught_share
from fishecon.simulation.stock import AgeStock

_HIGHEST_F = 200.0


def exact_f(
    catch: float, survivors: float, m: float, weight: Callable[[float], float] = lambda f: 1.0
) -> float:
    """The F that takes `catch` and leaves `survivors`, where a fish counts as ``weight(F)``."""
    from scipy.optimize import brentq

    def excess(f: float) -> float:
        return float(caught_share(f, m)) * weight(f) - catch / survivors * np.exp(-f - m)

    if catch == 0:
        return 0.0
    if excess(_HIGHEST_F) <= 0:
        raise InputError(
            f"no F takes a catch of {catch:g} and leaves {survivors:g} fish. Check the catches "
            "and the weights."
        )
    return float(brentq(excess, 0.0, _HIGHEST_F, xtol=1e-300, rtol=1e-14, maxiter=500))


def pope_f(catch: float, survivors: float, m: float) -> float:
    """Pope's approximation to `exact_f`: the whole catch is taken in mid-year."""
    return float(np.log1p(catch * np.exp(-m / 2) / survivors))


def pseudo_cohort(stock: AgeStock, catch: Floats, terminal_f: float) -> tuple[Floats, Floats]:
    """The steady numbers and annual F that give a filled stock's annual `catch` by age."""
    span, m = stock.span, stock.natural_mortality * stock.span
    numbers, f = np.zeros((2, len(catch)))

    def weight(age: int) -> Callable[[float], float]:
        if stock.catch_in == "numbers":
            return lambda _: 1.0
        return lambda f: float(stock.weights((m + f) / span)[age])

    last = len(catch) - 1
    f[last] = terminal_f * span
    if catch[last] * weight(last)(f[last]) == 0:
        raise InputError(
            "a VPA starts from the oldest age's catch, and it or its weight is zero. Drop that age."
        )
    numbers[last] = catch[last] * span / caught_share(f[last], m[last]) / weight(last)(f[last])
    survivors = numbers[last] * (-np.expm1(-f[last] - m[last]) if stock.plus_group else 1.0)
    for age in reversed(range(last)):
        f[age] = exact_f(catch[age] * span, survivors, m[age], weight(age))
        numbers[age] = survivors = survivors * np.exp(f[age] + m[age])
    return numbers, f / span
