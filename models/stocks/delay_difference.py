"""Schnute's (1985) delay-difference model, compiled.

With recruited biomass R, Ford's growth coefficient rho, the weight a year before recruitment as a
share w of that at recruitment, and total survival ``s[t] = exp(-M) (1 - u[t])``:

    B[t+1] = (1 + rho) s[t] B[t] - rho s[t] s[t-1] B[t-1] + R[t+1] - rho w s[t] R[t]

The harvest rate u acts at the start of the year, and what is left spawns the recruits of `age`
years later, on a Deriso-Schnute curve. That curve's two parameters are found from the unfished
biomass K and from ``r = 2 u_msy``, so that the model is fitted with the same parameters as a
production model. Biomass is a share of K.
"""

import math
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.core.scenario.schema import Positive, Real, ScenarioModel, Whole
from fishecon.models.ages.recruit_curves import deriso_schnute
from fishecon.models.stocks.surplus_production import COLLAPSED, FISHED, MORTALITY, START

_SURVIVAL, _RHO, _WEIGHT_RATIO, _AGE, _GAMMA = range(5)
_STEP = 1e-30


class DelayDifference(ScenarioModel):
    """What the delay-difference model must be told, since catch and effort cannot show it.

    Parameters
    ----------
    natural_mortality
        M, per year.
    rho
        Ford's coefficient: each year's gain in weight is rho times the last. It is about
        ``exp(-k)`` for a von Bertalanffy k.
    weight_ratio
        The weight a year before recruitment over that at recruitment. Zero is Deriso's model.
    age
        The age at recruitment, in years.
    gamma
        The recruitment curve: -1 is Beverton-Holt, 0 is Ricker and 1 is Schaefer.
    """

    natural_mortality: Annotated[Positive, Field(le=5)]
    rho: Annotated[Real, Field(ge=0, le=1)]
    weight_ratio: Annotated[Real, Field(ge=0, le=1)] = 0.0
    age: Annotated[Whole, Field(ge=1, le=50)] = 1
    gamma: Annotated[Real, Field(ge=-5, le=1)] = -1.0

    @property
    def constants(self) -> Floats:
        """The values, as the kernels take them."""
        survival = math.exp(-self.natural_mortality)
        return np.array([survival, self.rho, self.weight_ratio, self.age, self.gamma])

    @property
    def largest_r(self) -> float:
        """Just below the r at which recruitment no longer depends on spawners, or F reaches 1."""
        low, high, life_history = 0.0, 2.0, self.constants
        for _ in range(40):
            middle = (low + high) / 2
            possible = np.isfinite(recruitment_curve(life_history, complex(middle))[0])
            low, high = (middle, high) if possible else (low, middle)
        return low * (1 - 1e-4)


@kernel
def _spawners_per_recruit(life_history: Floats, u: complex) -> complex:
    s, rho = life_history[_SURVIVAL] * (1 - u), life_history[_RHO]
    return (1 - u) * (1 - rho * life_history[_WEIGHT_RATIO] * s) / ((1 - s) * (1 - rho * s))


@kernel
def _box_cox(x: complex, gamma: float) -> complex:
    return np.log(x) if abs(gamma) < 1e-9 else (1 - x**-gamma) / gamma


@kernel
def recruitment_curve(life_history: Floats, r: complex) -> tuple[complex, complex, complex]:
    """The a and b that put the largest yield at the harvest rate r / 2, and Bmsy / K.

    They are NaN where no curve of the family does.
    """
    u, rho, gamma = r / 2, life_history[_RHO], life_history[_GAMMA]
    s, kept = life_history[_SURVIVAL] * (1 - u), life_history[_RHO] * life_history[_WEIGHT_RATIO]
    # The elasticity of spawners per recruit to u / (1 - u), which yield is proportional to.
    elasticity = -u * (1 + s * (1 / (1 - s) + rho / (1 - rho * s) - kept / (1 - kept * s)))
    if u.real >= 1 or (gamma * elasticity).real >= 1:
        return complex(np.nan), complex(np.nan), complex(np.nan)
    replacement = (
        np.exp(-elasticity) if abs(gamma) < 1e-9 else (1 - gamma * elasticity) ** (1 / gamma)
    )
    a = replacement / _spawners_per_recruit(life_history, u)
    b = _box_cox(a * _spawners_per_recruit(life_history, 0 * u), gamma)
    return a, b, _box_cox(replacement, gamma) / (b * (1 - u))


@kernel
def unfished_make_up(life_history: Floats) -> tuple[float, complex]:
    """Last year's survivors and this year's recruits, as shares of an unfished stock."""
    return life_history[_SURVIVAL], 1 / _spawners_per_recruit(life_history, 0j)


@kernel
def delay_year(
    life_history: Floats, now: Any, survivors: Any, recruits: Any, u: Any, arriving: Any
) -> tuple[Any, Any]:
    """Next year's biomass, with the recruits that are `arriving`; and this year's survivors."""
    s, rho = life_history[_SURVIVAL] * (1 - u), life_history[_RHO]
    grown = (1 + rho) * now - rho * (survivors + life_history[_WEIGHT_RATIO] * recruits)
    return s * grown + arriving, s * now


@kernel
def delay_path(
    life_history: Floats,
    r: float,
    capacity: float,
    first: float,
    catch_or_f: Floats,
    forcing: Floats,
) -> tuple[bool, Floats, Floats]:
    """As `production_path`, with complex-step derivatives.

    Before the first year the stock has its unfished make-up, scaled to the depletion `first`.
    """
    years, size, by_catch = len(catch_or_f), forcing.shape[1], len(forcing) == 0
    states, slopes = np.empty((years + 1, 3)), np.zeros((years + 1, 2, size))
    age, (surviving, recruited) = int(life_history[_AGE]), unfished_make_up(life_history)
    spawners: Any = np.empty(years, np.complex128)
    for p in range(size):
        a, b, _ = recruitment_curve(life_history, complex(r, r * _STEP * (p == 1)))
        scale = complex(capacity, capacity * _STEP * (p == 0))
        now = start = complex(first, first * _STEP * (p == 2))
        survivors, recruits = surviving * now, recruited * now
        for t in range(years + 1):
            if not now.real > COLLAPSED:
                return False, states, slopes
            states[t, START] = states[t, FISHED] = now.real
            slopes[t, START, p] = slopes[t, FISHED, p] = now.imag / (_STEP * now.real)
            if t == years:
                break
            u = (
                catch_or_f[t] / (scale * now)
                if by_catch
                else complex(catch_or_f[t], _STEP * forcing[t, p])
            )
            if u.real >= 1:
                return False, states, slopes
            states[t, MORTALITY], spawners[t] = u.real, now * (1 - u)
            arriving = deriso_schnute(
                spawners[t + 1 - age] if t + 1 >= age else start, a, b, life_history[_GAMMA]
            )
            now, survivors = delay_year(life_history, now, survivors, recruits, u, arriving)
            recruits = arriving
    return True, states, slopes
