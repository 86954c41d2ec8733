"""The likelihood of the state-space model (Meyer and Millar 1999), compiled.

The log depletion of each year is normal around what the model makes of the year before, and the
first year's around the initial depletion. These states are integrated out by importance sampling
from a normal approximation at their mode. That estimate of the likelihood is unbiased, so the
chain's target is still the exact posterior (Andrieu and Roberts 2009). Its random numbers are a
hash of the position, so a draw's states can be rebuilt from it.

A position is ``x = (theta, each ln q, ln observation_sd, ln process_sd)``.
"""

import math

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.estimation.production.objective import (
    CAPACITY,
    CREEP,
    CREEPS,
    FIRST,
    FLEETS,
    Objective,
    catch_or_f_of,
    natural,
    seen,
)
from fishecon.models.stocks.surplus_production import (
    FISHED,
    MORTALITY,
    START,
    compensation,
    driven_year,
)


@kernel
def _misfit(
    data: Objective,
    x: Floats,
    catch_or_f: Floats,
    targets: Floats,
    path: Floats,
    states: Floats,
    system: Floats,
) -> float:
    """Half the squared standardised errors of a path of log depletions.

    Fills `states`, and `system` with the Gauss-Newton matrix's diagonal and the band beside it,
    the gradient, and the slope of the log fished biomass.
    """
    _, r, _, shape = natural(x, data.shape, data.by_msy)
    process, observation = math.exp(-2 * x[-1]), math.exp(-2 * x[-2])
    by_catch, error = len(data.effort) == 0, path[0] - x[FIRST]
    total, system[0, 0], system[0, 2] = process * error**2, process, process * error
    for t in range(len(catch_or_f)):
        b = math.exp(path[t])
        f, end, mean = driven_year(shape, data.continuous, b, catch_or_f[t], by_catch, r)
        if not 0 <= f <= data.max_mortality:
            return np.inf
        states[t, START], states[t, FISHED], states[t, MORTALITY] = b, mean.value, f
        df = compensation(f, mean, mean.by_b) if by_catch else 0.0
        slope, error = end.by_b + end.by_f * df, path[t + 1] - math.log(end.value)
        total += process * error**2
        system[t, 0] += process * slope**2
        system[t, 1], system[t, 3] = -process * slope, mean.by_b + mean.by_f * df
        system[t, 2] -= process * slope * error
        system[t + 1, 0], system[t + 1, 2] = process, process * error
    states[-1, START] = math.exp(path[-1])
    for i in range(len(targets)):
        t, weight = data.year_of[i], observation * data.weights[i]
        biomass, start, fished, after = seen(data.series, data.index_of[i], states, t)
        now, error = start + fished * system[t, 3], math.log(biomass) - targets[i]
        total += weight * error**2
        system[t, 0] += weight * now**2
        system[t, 1] += weight * now * after
        system[t, 2] += weight * now * error
        system[t + 1, 0] += weight * after**2
        system[t + 1, 2] += weight * after * error
    return total / 2


@kernel
def _filtered(data: Objective, x: Floats, catch_or_f: Floats, targets: Floats) -> Floats:
    """A feasible first path, from a rough Kalman filter."""
    _, r, _, shape = natural(x, data.shape, data.by_msy)
    path, pull = np.zeros(len(catch_or_f) + 1), np.zeros((len(catch_or_f), 2))
    for i in range(len(targets)):
        weight = data.weights[i] * math.exp(-2 * x[-2])
        pull[data.year_of[i], 0] += weight
        pull[data.year_of[i], 1] += weight * targets[i]
    path[0], variance = x[FIRST], 0.0
    for t in range(len(catch_or_f)):
        precision = 1 / (variance + math.exp(2 * x[-1]))
        variance = 1 / (precision + pull[t, 0])
        path[t] = variance * (precision * path[t] + pull[t, 1])
        path[t + 1] = path[t]
        for _ in range(20):
            f, end, _ = driven_year(
                shape, data.continuous, math.exp(path[t]), catch_or_f[t], len(data.effort) == 0, r
            )
            if 0 <= f <= data.max_mortality:
                path[t + 1] = math.log(end.value)
                break
            path[t] += 0.3 if path[t] < 0 else -0.3
    return path


@kernel
def _factor(system: Floats) -> float:
    """Cholesky-factor the matrix, and solve by the factor for the gradient, both in place."""
    decrement = 0.0
    for t in range(len(system)):
        if t > 0:
            system[t - 1, 1] /= system[t - 1, 0]
            system[t, 0] -= system[t - 1, 1] ** 2
            system[t, 2] -= system[t - 1, 1] * system[t - 1, 2]
        system[t, 0] = math.sqrt(system[t, 0])
        system[t, 2] /= system[t, 0]
        decrement += system[t, 2] ** 2
    return decrement


@kernel
def _moved(path: Floats, factored: Floats, share: float, noise: Floats) -> Floats:
    """The path after a share of the Newton step, plus `noise` in standard deviations."""
    moved, step = np.zeros(len(path)), 0.0
    for t in range(len(path) - 1, -1, -1):
        following = factored[t, 1] * step if t < len(path) - 1 else 0.0
        step = (noise[t] - share * factored[t, 2] - following) / factored[t, 0]
        moved[t] = path[t] + step
    return moved


@kernel
def _scramble(state: np.uint64) -> np.uint64:
    """One step of SplitMix64 (Steele, Lea and Flood 2014)."""
    state += np.uint64(0x9E3779B97F4A7C15)
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def _hashed_normals(x: Floats, noise: Floats) -> None:
    state = np.uint64(0)
    for word in x.view(np.uint64):
        state = _scramble(state ^ word)
    for t in range(0, len(noise), 2):
        state = _scramble(state)
        radius = math.sqrt(-2 * math.log((float(state >> np.uint64(32)) + 0.5) / 2.0**32))
        angle = 2 * math.pi * float(state & np.uint64(0xFFFFFFFF)) / 2.0**32
        noise[t] = radius * math.cos(angle)
        if t + 1 < len(noise):
            noise[t + 1] = radius * math.sin(angle)


@kernel
def _log_likelihood(data: Objective, x: Floats, states: Floats) -> float:
    """The logarithm of an unbiased estimate of the likelihood. Fills `states` with its draw."""
    size, targets = FLEETS + len(data.effort), np.zeros(len(data.log_index))
    for fleet in range(len(data.effort)):
        x[size + fleet] = x[FLEETS + fleet]
    catch_or_f = catch_or_f_of(x[:size], data.catch, data.effort, data.series)[0].copy()
    if len(data.effort) == 0:
        for t in range(len(catch_or_f)):
            catch_or_f[t] /= math.exp(x[CAPACITY])
    for i in range(len(targets)):
        j = data.index_of[i]
        trend = data.series[j, CREEPS] * x[CREEP] * data.year_of[i]
        targets[i] = data.log_index[i] - x[size + j] - x[CAPACITY] - trend

    path = _filtered(data, x, catch_or_f, targets)
    system, spare, noise = np.zeros((len(path), 4)), np.zeros((len(path), 4)), np.zeros(len(path))
    misfit = _misfit(data, x, catch_or_f, targets, path, states, system)
    if not misfit < np.inf:
        return -np.inf
    decrement, share = _factor(system), 1.0
    for _ in range(30):
        if decrement < 0.5 or share < 0.01:
            break
        trial = _moved(path, system, share, noise)
        new_misfit = _misfit(data, x, catch_or_f, targets, trial, states, spare)
        if new_misfit < misfit:
            path, misfit, system, spare, share = trial, new_misfit, spare, system, 1.0
            decrement = _factor(system)
        else:
            share /= 2

    _hashed_normals(x, noise)
    draw = _moved(path, system, 1.0 if decrement < 0.5 else 0.0, noise)
    estimate = -_misfit(data, x, catch_or_f, targets, draw, states, spare)
    for t in range(len(path)):
        estimate += noise[t] ** 2 / 2 - math.log(system[t, 0])
    return float(estimate - len(targets) * x[-2] - len(path) * x[-1])


@kernel
def add_state_space(data: Objective, xs: Floats, densities: Floats, kept: Floats) -> None:
    """Add each x's log likelihood to its density. Its states go into `kept`, if that has rows."""
    spare = np.zeros((len(data.catch) + 1, 3))
    for k in range(len(xs)):
        if densities[k] > -np.inf:
            densities[k] += _log_likelihood(data, xs[k], kept[k] if len(kept) else spare)
