"""Recruits R from spawning stock S. Each curve is proportional to its first parameter, a."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from fishecon.core.compile import kernel, uncompiled

Curve = Literal["ricker", "beverton-holt", "cushing", "hockey-stick", "deriso-schnute"]


@kernel
def deriso_schnute(spawners: Any, a: Any, b: Any, gamma: float) -> Any:
    """``a S (1 - b gamma S)^(1/gamma)`` (Schnute 1985), with the bracket floored at zero.

    gamma = -1 is Beverton-Holt, 0 is Ricker and 1 is Schaefer. It also takes complex numbers, for
    complex-step derivatives.
    """
    if abs(gamma) < 1e-9:
        return a * spawners * np.exp(-b * spawners)
    bracket = 1 - b * gamma * spawners
    return a * spawners * (bracket * (bracket.real > 0)) ** (1 / gamma)


_family = uncompiled(deriso_schnute)

CURVES: dict[Curve, Callable[..., Any]] = {
    "ricker": lambda s, a, b: _family(s, a, b, 0.0),
    "beverton-holt": lambda s, a, b: _family(s, a, b, -1.0),
    "cushing": lambda s, a, b: a * s**b,
    "hockey-stick": lambda s, a, b: a * np.minimum(s, b),
    "deriso-schnute": _family,
}
