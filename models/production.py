"""Surplus-production dynamics of Schaefer (1954) and Fox (1970), compiled.

Biomass ``b`` and catch ``c`` are shares of the carrying capacity K. Growth per unit of biomass is

    g(b) = r (1 - b)   (Schaefer)          g(b) = -r ln b   (Fox)

Fishing mortality ``f`` is constant within a year, and the catch is ``f`` times the *fished*
biomass:

- continuous (Prager 1994): ``db/dt = (g(b) - f) b``, and the fished biomass is the year's mean;
- discrete: ``b' = b + (g(b) - f) b``, and the fished biomass is that at the start of the year.
"""

import math
from typing import Literal, NamedTuple, get_args

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.compile import kernel

Model = Literal["schaefer", "fox"]
Dynamics = Literal["continuous", "discrete"]
MODELS: tuple[Model, ...] = get_args(Model)
DYNAMICS: tuple[Dynamics, ...] = get_args(Dynamics)
SCHAEFER, FOX = range(len(MODELS))

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LARGEST_MORTALITY = 50.0


class Biomass(NamedTuple):
    """A biomass, with the derivatives of its logarithm by ln b, by f and by ln r."""

    value: float
    by_b: float
    by_f: float
    by_r: float


@kernel
def growth_rate(model: int, b: float, r: float) -> float:
    """Surplus production per unit of biomass."""
    return r * (1 - b) if model == SCHAEFER else -r * np.log(b)


@kernel
def _discrete_year(model: int, b: float, f: float, r: float) -> tuple[Biomass, Biomass]:
    rate = growth_rate(model, b, r)
    slope = -r * b if model == SCHAEFER else -r
    factor = 1 + rate - f
    end = Biomass(b * factor, 1 + slope / factor, -1 / factor, rate / factor)
    return end, Biomass(b, 1.0, 0.0, 0.0)


@kernel
def _schaefer_year(b: float, f: float, r: float) -> tuple[Biomass, Biomass]:
    """The exact solution, in a form that stays accurate where f is at or near r."""
    a = r - f
    rise = math.expm1(a)
    x = r * b * (rise / a if a != 0 else 1.0)
    x_by_a = 0.5 + a / 12 if abs(a) < 1e-3 else 1 + 1 / rise - 1 / a
    total = math.log1p(x)
    s = x / (1 + x)
    w = s / total
    survival = 1 + rise if a > -1 else math.exp(a)
    end = Biomass(b * survival / (1 + x), 1 - s, s * x_by_a - 1, r * (1 - s * x_by_a) - s)
    return end, Biomass(total / r, w, -w * x_by_a, w * (1 + r * x_by_a) - 1)


@kernel
def _fox_at(t: float, b: float, fall: float, f: float, r: float) -> Biomass:
    """The exact solution at time t, for a stock that starts falling at the rate `fall`."""
    elapsed = -math.expm1(-r * t) / r
    memory = 1 - r * elapsed
    return Biomass(b * math.exp(-fall * elapsed), memory, -elapsed, f * elapsed - fall * t * memory)


@kernel
def _fox_year(b: float, f: float, r: float) -> tuple[Biomass, Biomass]:
    """The year's mean has no elementary form; Gauss-Legendre panels give it to about 1e-10."""
    fall = f - growth_rate(FOX, b, r)
    # A stock that falls very fast is gone long before the year ends.
    span = min(1.0, 60 / fall) if fall > 100 * r else 1.0
    panels = 1 + int(span * (abs(fall) + 2 * r) / 1.5)
    mean = by_b = by_f = by_r = 0.0
    for panel in range(panels):
        for node in range(len(_NODES)):
            now = _fox_at(span * (panel + _NODES[node]) / panels, b, fall, f, r)
            part = now.value * _WEIGHTS[node] * span / panels
            mean += part
            by_b += part * now.by_b
            by_f += part * now.by_f
            by_r += part * now.by_r
    return _fox_at(1.0, b, fall, f, r), Biomass(mean, by_b / mean, by_f / mean, by_r / mean)


@kernel
def fish_year(
    model: int, continuous: bool, b: float, f: float, r: float
) -> tuple[Biomass, Biomass]:
    """The biomass at the end of a year of fishing, and the year's fished biomass."""
    if not continuous:
        return _discrete_year(model, b, f, r)
    return _schaefer_year(b, f, r) if model == SCHAEFER else _fox_year(b, f, r)


@kernel
def mortality_for_catch(model: int, continuous: bool, b: float, c: float, r: float) -> float:
    """The smallest fishing mortality that takes the catch, or NaN if none does.

    The year's catch is concave in f up to its peak, so Newton's method from zero rises to the
    smallest root, and passes the peak only if there is no root.
    """
    if not continuous or c == 0:
        return c / b
    f = 0.0
    for _ in range(60):
        fished = fish_year(model, continuous, b, f, r)[1]
        slope = fished.value * (1 + f * fished.by_f)
        step = (c - f * fished.value) / slope
        f += step
        if not (slope > 0 and 0 <= f < _LARGEST_MORTALITY):
            break
        if abs(step) <= 1e-8 * f:
            return f
    return np.nan


@kernel
def path_under_catch(
    model: int, continuous: bool, r: float, capacity: float, first: float, catch: Floats
) -> tuple[bool, Floats, Floats, Floats]:
    """Run a stock through a series of catches, from the depletion `first`.

    Returns
    -------
    Whether the stock supplies every catch and survives the last; the depletion at the start of
    each year and of the year after; each year's fished biomass over K; and the derivatives of the
    logarithm of that by ln K, ln r and ln `first`, shaped (years, 3).
    """
    years = len(catch)
    start, fished, slopes = np.empty(years + 1), np.empty(years), np.empty((years, 3))
    start[0] = first
    carried = np.zeros(3)
    carried[2] = 1.0
    for t in range(years):
        f = mortality_for_catch(model, continuous, start[t], catch[t] / capacity, r)
        if not f >= 0:
            return False, start, fished, slopes
        end, mean = fish_year(model, continuous, start[t], f, r)
        if not end.value > 1e-300:
            return False, start, fished, slopes
        start[t + 1], fished[t] = end.value, mean.value
        for p in range(3):
            direct = mean.by_b * carried[p] + (mean.by_r if p == 1 else 0.0)
            # f moves so that f * fished * K stays equal to the catch.
            df = -f * (direct + (1.0 if p == 0 else 0.0)) / (1 + f * mean.by_f)
            slopes[t, p] = direct + mean.by_f * df
            carried[p] = end.by_b * carried[p] + end.by_f * df + (end.by_r if p == 1 else 0.0)
    return True, start, fished, slopes


@kernel
def paths_under_mortality(
    model: int, r: float, first: float, mortality: Floats
) -> tuple[Floats, Floats]:
    """Run the continuous model through each row of annual fishing mortalities.

    Returns the depletion at the start of each year and of the year after, and the catches over K.
    """
    runs, years = mortality.shape
    start, catch = np.zeros((runs, years + 1)), np.zeros((runs, years))
    for run in range(runs):
        start[run, 0] = first
        for t in range(years):
            if start[run, t] < 1e-280:
                break
            f = mortality[run, t]
            end, mean = fish_year(model, True, start[run, t], f, r)
            start[run, t + 1], catch[run, t] = end.value, f * mean.value
    return start, catch
