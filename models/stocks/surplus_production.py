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
from typing import Any, NamedTuple

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel

SCHAEFER, FOX = 2.0, 1.0
SHAPES = {"schaefer": SCHAEFER, "fox": FOX}

START, FISHED, MORTALITY = range(3)
# A fitted stock below this share of K has not survived.
COLLAPSED = 1e-9

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_NODES, _WEIGHTS = (_NODES + 1) / 2, _WEIGHTS / 2
_LARGEST_MORTALITY, MOST_STEPS = 50.0, 60
_CONTINUOUS: Any = np.True_  # For a plain True, numba would compile the callee again.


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
    # A stock too small for b^-p to be held grows just as a larger one that is still tiny.
    log_b = max(math.log(b), -100 / p) if p > 0 else math.log(b)
    smaller = b / math.exp(log_b) if p * log_b < -99 else 1.0
    y0 = math.expm1(-p * log_b) / p if p != 0 else -log_b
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
    end = Biomass(end.value * smaller, end.by_b, end.by_f, end.by_r, end.by_n)
    return end, Biomass(mean * smaller, by_b / mean, by_f / mean, by_r / mean, by_n / mean)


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
def moved(biomass: Biomass, step: float) -> Biomass:
    """A biomass after a small change in f."""
    value = biomass.value * (1 + biomass.by_f * step)
    return Biomass(value, biomass.by_b, biomass.by_f, biomass.by_r, biomass.by_n)


@kernel
def first_mortality(shape: float, b: float, catch: float, r: float) -> float:
    """Where Newton's method starts, for the f of a continuous year's catch: below its peak."""
    f = catch / b
    net = growth_rate(shape, b, r) - f
    mild = f < 0.7 and abs(net) < 1 and r * b < 1.5
    return f / (1 + net / 2 + net * (net - f / 2 - r * b) / 6) if mild else 0.0


@kernel
def newton_step(catch: float, f: float, fished: Biomass) -> tuple[float, bool, bool]:
    """The change in f towards a catch, whether a root is still possible, and whether that is it."""
    slope = fished.value * (1 + f * fished.by_f)
    step = (catch - f * fished.value) / slope
    possible = (slope > 0) & (f + step >= 0) & (f + step < _LARGEST_MORTALITY)
    return step, possible, abs(step) <= 1e-6 * slope / fished.value  # The rest is about its square.


@kernel
def driven_year(
    shape: float, continuous: bool, b: float, catch_or_f: float, by_catch: bool, r: float
) -> tuple[float, Biomass, Biomass]:
    """The fishing mortality and `fish_year` when `catch_or_f` is the catch, or else that mortality.

    The mortality is the smallest that takes the catch, and NaN if none does or the stock does not
    survive. The catch is concave in f up to its peak, so Newton's method from below the peak
    reaches the smallest root, and passes the peak only if there is no root.
    """
    solving = by_catch and continuous and catch_or_f > 0
    f = catch_or_f / b if by_catch else catch_or_f
    if solving:
        f = first_mortality(shape, b, catch_or_f, r)
    for _ in range(MOST_STEPS):
        end, fished = fish_year(shape, continuous, b, f, r)
        if not solving:
            return (f if end.value > COLLAPSED else np.nan), end, fished
        step, possible, found = newton_step(catch_or_f, f, fished)
        f += step
        if not possible:
            break
        if found:
            return (f if end.value > COLLAPSED else np.nan), moved(end, step), moved(fished, step)
    return np.nan, end, fished


@kernel
def compensation(f: float, fished: Biomass, change: float) -> float:
    """The change in f that keeps the catch when the log of the fished stock moves by `change`."""
    return -f * change / (1 + f * fished.by_f)


@kernel
def production_path(
    shape: float,
    continuous: bool,
    r: float,
    capacity: float,
    first: float,
    catch_or_f: Floats,
    forcing: Floats,
) -> tuple[bool, Floats, Floats]:
    """Run a stock from the depletion `first` through annual catches or fishing mortalities.

    Derivatives are by ln K, ln r, ln `first`, ln n and any further parameters. `forcing` has a
    column for each. With no rows, `catch_or_f` is the catches; otherwise it is the mortalities, and
    each row holds a year's derivatives.

    Returns
    -------
    Whether the stock survives; the states, indexed [year, START or FISHED or MORTALITY], with
    biomass over K and a last row for the start of the year after; and the derivatives of the two
    biomasses' logarithms, indexed [year, START or FISHED, parameter].
    """
    years, size, by_catch = len(catch_or_f), forcing.shape[1], len(forcing) == 0
    states, slopes = np.zeros((years + 1, 3)), np.zeros((years + 1, 2, size))
    states[0, START], slopes[0, START, 2] = first, 1.0
    for t in range(years):
        push = catch_or_f[t] / capacity if by_catch else catch_or_f[t]
        f, end, mean = driven_year(shape, continuous, states[t, START], push, by_catch, r)
        if not f >= 0:
            return False, states, slopes
        states[t + 1, START], states[t, FISHED], states[t, MORTALITY] = end.value, mean.value, f
        response = compensation(f, mean, 1.0)
        for p in range(size):
            during, after = mean.by_b * slopes[t, START, p], end.by_b * slopes[t, START, p]
            if p == 1:
                during, after = during + mean.by_r, after + end.by_r
            elif p == 3:
                during, after = during + mean.by_n, after + end.by_n
            df = response * (during + (1.0 if p == 0 else 0.0)) if by_catch else forcing[t, p]
            slopes[t, FISHED, p] = during + mean.by_f * df
            slopes[t + 1, START, p] = after + end.by_f * df
    return True, states, slopes


@kernel
def peak_depletion(shape: float) -> float:
    """Bmsy / K. Fmsy is r / n."""
    return math.exp(-_log_ratio(shape - 1)[0])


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
            end, mean = fish_year(shape, _CONTINUOUS, start[run, t], f, r)
            start[run, t + 1], catch[run, t] = end.value, f * mean.value
    return start, catch


def shape_for_peak(depletion: float) -> float:
    """The shape whose Bmsy / K is `depletion`, within 0.01 to 100."""
    from scipy.optimize import brentq

    wanted = min(max(depletion, peak_depletion(0.01)), peak_depletion(100.0))
    return float(brentq(lambda shape: peak_depletion(shape) - wanted, 0.01, 100.0, xtol=1e-14))
