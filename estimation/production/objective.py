"""The one definition of a fitted model, compiled: from parameters to biomass and residuals.

Every method works on ``theta = (ln K, ln r, ln B1/K, ln shape, ln(1 + creep))``, followed under
effort conditioning by each fleet's ln q. When MSY is bounded, ln MSY stands in for ln r. An
observation's residual is

    ln(observed) - ln(q * (1 + creep)^t * biomass)

with the biomass at its series' timing. Unless q is in theta, it is the best one within its bounds,
which has a closed form. Data arrive scaled, so nothing here depends on units.

numba compiles a kernel's callees again as part of it, so each kernel that runs the model adds about
a second to the first fit. A call from Python costs only microseconds. Loops over starts, trials and
populations are therefore plain Python, and small kernels take only the fields that they use.
"""

import math
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.jit import kernel
from fishecon.models.stocks.delay_difference import delay_path
from fishecon.models.stocks.surplus_production import (
    FISHED,
    MORTALITY,
    SCHAEFER,
    START,
    peak_depletion,
    production_path,
)

CAPACITY, RATE, FIRST, SHAPE, CREEP, FLEETS = range(6)
# The columns of `Objective.series`. A series sees a mixture of three biomasses.
OF_START, OF_FISHED, OF_END, CREEPS, LOWEST_Q, HIGHEST_Q, Q_IN_THETA = range(7)


class Objective(NamedTuple):
    """The data of a fit. Observation i is of series `index_of[i]` in year `year_of[i]`.

    `rates` is the range of r, which the box cannot hold when MSY stands in for it.
    `shape` is zero if it is estimated. `life_history` is None unless the model is delay-difference.
    `effort` has no rows unless the fit is conditioned on it. `weights` has one more element than
    there are observations, for the penalty on B1 > K. `evaluate` uses `working`, which is the
    same except while least absolute values reweights it.
    """

    shape: float
    continuous: bool
    by_msy: bool
    absolute: bool
    max_mortality: float
    rates: tuple[float, float]
    life_history: Floats | None
    catch: Floats
    effort: Floats
    series: Floats
    log_index: Floats
    year_of: Ints
    index_of: Ints
    weights: Floats
    working: Floats


@kernel
def log_msy_factor(shape: float) -> float:
    """``ln(MSY / (r K))`` of a production model."""
    return math.log(peak_depletion(shape) / shape)


@kernel
def natural(theta: Floats, shape: float, by_msy: bool) -> tuple[float, float, float, float]:
    """K, r, the initial depletion and the shape, given an `Objective`'s `shape` and `by_msy`."""
    log_r = theta[RATE]
    if shape == 0:
        shape = math.exp(theta[SHAPE])
        if shape == SCHAEFER:  # Its equations have no derivative by the shape.
            shape += 1e-12
    if by_msy:
        log_r -= theta[CAPACITY] + log_msy_factor(shape)
    return math.exp(theta[CAPACITY]), math.exp(log_r), math.exp(theta[FIRST]), shape


@kernel
def catch_or_f_of(
    theta: Floats, catch: Floats, effort: Floats, series: Floats
) -> tuple[Floats, Floats]:
    """The catches, or the fishing mortalities with their derivatives; see `production_path`."""
    if len(effort) == 0:
        return catch, np.zeros((0, len(theta)))
    mortality, forcing = np.zeros(len(catch)), np.zeros((len(catch), len(theta)))
    for fleet in range(len(effort)):
        creeps = series[fleet, CREEPS]
        for t in range(len(mortality)):
            part = effort[fleet, t] * math.exp(theta[FLEETS + fleet] + creeps * theta[CREEP] * t)
            mortality[t] += part
            forcing[t, FLEETS + fleet] = part
            forcing[t, CREEP] += creeps * t * part
    return mortality, forcing


@kernel
def trajectory(
    data: Objective, life_history: Floats | None, theta: Floats
) -> tuple[bool, Floats, Floats]:
    """The model's path, as `production_path` returns it.

    `life_history` is that of `data`: numba leaves a branch uncompiled only for an argument that is
    None. A stored fit of a production model may have it empty instead.
    """
    capacity, r, first, shape = natural(theta, data.shape, data.by_msy)
    catch_or_f, forcing = catch_or_f_of(theta, data.catch, data.effort, data.series)
    if not data.rates[0] <= r <= data.rates[1]:
        return False, np.zeros((0, 0)), np.zeros((0, 0, 0))
    if life_history is not None and len(life_history):
        survives, states, slopes = delay_path(life_history, r, capacity, first, catch_or_f, forcing)
    else:
        survives, states, slopes = production_path(
            shape, data.continuous, r, capacity, first, catch_or_f, forcing
        )
    for t in range(len(catch_or_f)):
        survives = survives and states[t, MORTALITY] <= data.max_mortality
    if data.by_msy:
        tilt = (log_msy_factor(shape * (1 + 1e-5)) - log_msy_factor(shape * (1 - 1e-5))) / 2e-5
        for t in range(len(slopes)):
            for which in range(2):
                slopes[t, which, CAPACITY] -= slopes[t, which, RATE]
                slopes[t, which, SHAPE] -= tilt * slopes[t, which, RATE]
    return survives, states, slopes


@kernel
def seen(series: Floats, j: int, states: Floats, t: int) -> tuple[float, float, float, float]:
    """The biomass that series j sees in year t, and the shares of start, fished and end in it."""
    start = series[j, OF_START] * states[t, START]
    fished = series[j, OF_FISHED] * states[t, FISHED]
    end = series[j, OF_END] * states[t + 1, START]
    total = start + fished + end
    return total, start / total, fished / total, end / total


@kernel
def evaluate(data: Objective, theta: Floats) -> tuple[float, Floats, Floats, Floats]:
    """The weighted sum of squares (infinite if the stock fails), its rows, each ln q, the states.

    A row holds a weighted residual's derivatives by theta, then the weighted residual.
    """
    survives, states, slopes = trajectory(data, data.life_history, theta)
    last, count, series = len(theta), len(data.log_index), data.series
    rows, log_q = np.zeros((count + 1, last + 1)), np.zeros(len(series))
    if not survives:
        return np.inf, rows, log_q, states
    means = np.zeros((len(series), last + 2))
    for i in range(count):
        t, j, weight = data.year_of[i], data.index_of[i], data.working[i]
        biomass, start, fished, end = seen(series, j, states, t)
        for p in range(last):
            rows[i, p] = -(
                start * slopes[t, START, p]
                + fished * slopes[t, FISHED, p]
                + end * slopes[t + 1, START, p]
            )
        rows[i, CAPACITY] -= 1
        rows[i, CREEP] -= series[j, CREEPS] * t
        trend = series[j, CREEPS] * theta[CREEP] * t
        rows[i, last] = data.log_index[i] - math.log(biomass) - theta[CAPACITY] - trend
        for p in range(last + 1):
            means[j, p] += weight * rows[i, p]
        means[j, last + 1] += weight

    for j in range(len(series)):
        best, position = means[j, last] / means[j, last + 1], int(series[j, Q_IN_THETA])
        log_q[j] = (
            theta[position]
            if position
            else min(max(best, series[j, LOWEST_Q]), series[j, HIGHEST_Q])
        )
        follows = position == 0 and series[j, LOWEST_Q] < best < series[j, HIGHEST_Q]
        for p in range(last):
            means[j, p] = means[j, p] / means[j, last + 1] if follows else 0.0
        if position:
            means[j, position] = 1.0
        means[j, last] = log_q[j]

    total = 0.0
    for i in range(count):
        root = math.sqrt(data.working[i])
        for p in range(last + 1):
            rows[i, p] = root * (rows[i, p] - means[data.index_of[i], p])
        total += rows[i, last] ** 2
    if theta[FIRST] > 0:
        rows[count, FIRST] = math.sqrt(data.working[count])
        rows[count, last] = rows[count, FIRST] * theta[FIRST]
    return total + rows[count, last] ** 2, rows, log_q, states


def score(data: Objective, theta: Floats) -> tuple[float, Floats, Floats]:
    """The objective under the fit's own loss, each series' ln q, and the states."""
    total, rows, log_q, states = evaluate(data, theta)
    if data.absolute and total < np.inf:
        total = _absolute_loss(data, theta, rows, log_q)
    return total, log_q, states


@kernel
def _absolute_loss(data: Objective, theta: Floats, rows: Floats, log_q: Floats) -> float:
    """From the rows and ln q of `evaluate`. It overwrites both, leaving the best ln q."""
    count = len(data.log_index)
    total = data.weights[count] * max(theta[FIRST], 0.0)
    for i in range(count):
        rows[i, -1] = rows[i, -1] / math.sqrt(data.working[i]) + log_q[data.index_of[i]]
    for j in range(len(log_q)):
        # The best q is a weighted median, so it is one of the observations' own.
        least, given = np.inf, log_q[j]
        for candidate in range(count):
            if data.index_of[candidate] != j:
                continue
            trial = min(
                max(rows[candidate, -1], data.series[j, LOWEST_Q]), data.series[j, HIGHEST_Q]
            )
            trial, loss = given if data.series[j, Q_IN_THETA] else trial, 0.0
            for i in range(count):
                if data.index_of[i] == j:
                    loss += data.weights[i] * abs(rows[i, -1] - trial)
            if loss < least:
                least, log_q[j] = loss, trial
        total += least if least < np.inf else 0.0
    return float(total)
