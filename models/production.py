"""Surplus-production dynamics of Schaefer (1954), Fox (1970) and Pella and Tomlinson (1969).

Biomass ``b`` and catch ``c`` are shares of the carrying capacity K. Growth per unit of biomass is

    g(b) = r (1 - b^(n-1)) / (n - 1)

The shape n is 2 for Schaefer's ``r (1 - b)``, and tends to 1 for Fox's ``-r ln b``.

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
SCHAEFER, FOX = 2.0, 1.0
SHAPES = {"schaefer": SCHAEFER, "fox": FOX}

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LARGEST_MORTALITY = 50.0


class Biomass(NamedTuple):
    """A biomass, with the derivatives of its logarithm by ln b, by f, by ln r and by ln n."""

    value: float
    by_b: float
    by_f: float
    by_r: float
    by_n: float


@kernel
def growth_rate(shape: float, b: float, r: float) -> float:
    """Surplus production per unit of biomass."""
    if shape == SCHAEFER:
        return r * (1 - b)
    if shape == FOX:
        return -r * np.log(b)
    return -r * np.expm1((shape - 1) * np.log(b)) / (shape - 1)


@kernel
def _log_ratio(z: float) -> tuple[float, float]:
    """``ln(1 + z) / z``, and its slope with the sign turned."""
    if abs(z) < 1e-4:
        return 1 - z / 2 + z * z / 3 - z**3 / 4, 0.5 - 2 * z / 3 + 0.75 * z * z
    ratio = math.log1p(max(z, -1 + 1e-16)) / z
    return ratio, (ratio - 1 / (1 + z)) / z


@kernel
def _discrete_year(shape: float, b: float, f: float, r: float) -> tuple[Biomass, Biomass]:
    rate = growth_rate(shape, b, r)
    power = 1 - (shape - 1) * rate / r  # b^(n-1)
    by_n = 0.0
    if shape != SCHAEFER:
        by_n = -shape * power * rate**2 / r * _log_ratio(power - 1)[1]
    factor = 1 + rate - f
    end = Biomass(b * factor, 1 - r * power / factor, -1 / factor, rate / factor, by_n / factor)
    return end, Biomass(b, 1.0, 0.0, 0.0, 0.0)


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
    end = Biomass(b * survival / (1 + x), 1 - s, s * x_by_a - 1, r * (1 - s * x_by_a) - s, 0.0)
    return end, Biomass(total / r, w, -w * x_by_a, w * (1 + r * x_by_a) - 1, 0.0)


@kernel
def _exact_at(t: float, shape: float, y0: float, y0_by_p: float, f: float, r: float) -> Biomass:
    """The biomass at time t. With p = n - 1, ``y = (b^-p - 1) / p`` obeys a linear equation."""
    p = shape - 1
    a = r - p * f
    elapsed = -math.expm1(-a * t) / a if a != 0 else t
    memory = 1 - a * elapsed
    elapsed_by_a = (t * memory - elapsed) / a if abs(a) > 1e-5 else t * t * (a * t / 3 - 0.5)
    y = y0 + (f - a * y0) * elapsed
    y_by_a = (f - a * y0) * elapsed_by_a - y0 * elapsed
    if y == np.inf:
        return Biomass(0.0, 0.0, 0.0, 0.0, 0.0)
    ratio, bend = _log_ratio(p * y)
    by_y = -1 / (1 + p * y)
    return Biomass(
        math.exp(-y * ratio),
        -by_y * memory * (1 + p * y0),
        by_y * (elapsed - p * y_by_a),
        by_y * r * y_by_a,
        shape * (y * y * bend + by_y * (memory * y0_by_p - f * y_by_a)),
    )


@kernel
def _shaped_year(shape: float, b: float, f: float, r: float) -> tuple[Biomass, Biomass]:
    """The year's mean has no elementary form; Gauss-Legendre panels give it to about 1e-9."""
    p = shape - 1
    y0 = math.expm1(-p * math.log(b)) / p if p != 0 else -math.log(b)
    y0_by_p = (1 + p * y0) * y0 * y0 * _log_ratio(p * y0)[1]
    fall = f - r * y0 / (1 + p * y0)
    # A stock that falls very fast has finished falling long before the year ends.
    span = min(1.0, 60 / fall) if fall > 100 * r else 1.0
    pace = abs(fall) * max(1.0, 2 * p) + 2 * (r + abs(p) * f)
    panels = 1 + int(min(span * pace / 1.5, 2000.0))
    end = _exact_at(1.0, shape, y0, y0_by_p, f, r)
    mean = by_b = by_f = by_r = by_n = 0.0
    for node in range(-1, panels * len(_NODES)):
        now, weight = end, 1 - span
        if node >= 0:
            panel, i = divmod(node, len(_NODES))
            now = _exact_at(span * (panel + _NODES[i]) / panels, shape, y0, y0_by_p, f, r)
            weight = _WEIGHTS[i] * span / panels
        part = now.value * weight
        mean += part
        by_b += part * now.by_b
        by_f += part * now.by_f
        by_r += part * now.by_r
        by_n += part * now.by_n
    return end, Biomass(mean, by_b / mean, by_f / mean, by_r / mean, by_n / mean)


@kernel
def fish_year(
    shape: float, continuous: bool, b: float, f: float, r: float
) -> tuple[Biomass, Biomass]:
    """The biomass at the end of a year of fishing, and the year's fished biomass.

    A shape of exactly 2 takes Schaefer's quicker equations, which leave `by_n` at zero.
    """
    if not continuous:
        return _discrete_year(shape, b, f, r)
    return _schaefer_year(b, f, r) if shape == SCHAEFER else _shaped_year(shape, b, f, r)


@kernel
def mortality_for_catch(shape: float, continuous: bool, b: float, c: float, r: float) -> float:
    """The smallest fishing mortality that takes the catch, or NaN if none does.

    The year's catch is concave in f up to its peak, so Newton's method from zero rises to the
    smallest root, and passes the peak only if there is no root.
    """
    if not continuous or c == 0:
        return c / b
    f = 0.0
    for _ in range(60):
        fished = fish_year(shape, continuous, b, f, r)[1]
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
    shape: float, continuous: bool, r: float, capacity: float, first: float, catch: Floats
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
        f = mortality_for_catch(shape, continuous, start[t], catch[t] / capacity, r)
        if not f >= 0:
            return False, start, fished, slopes
        end, mean = fish_year(shape, continuous, start[t], f, r)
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
    shape: float, r: float, first: Floats, mortality: Floats
) -> tuple[Floats, Floats]:
    """Run the continuous model through each row of annual fishing mortalities.

    Returns the depletion at the start of each year and of the year after, and the catches over K.
    """
    runs, years = mortality.shape
    start, catch = np.zeros((runs, years + 1)), np.zeros((runs, years))
    for run in range(runs):
        start[run, 0] = first[run]
        for t in range(years):
            if start[run, t] < 1e-280:
                break
            f = mortality[run, t]
            end, mean = fish_year(shape, True, start[run, t], f, r)
            start[run, t + 1], catch[run, t] = end.value, f * mean.value
    return start, catch
