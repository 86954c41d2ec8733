"""The log posterior of the observation-error and state-space models, compiled.

The full vector is ``x = (theta, each ln q, ln observation_sd, ln process_sd)``. Log observations
are normal around the model, with variance ``observation_sd^2 / weight``.

With observation error alone, the sampler moves each ln q as an offset from its closed-form best. In
a narrow valley it also moves ln K as a scaled offset from the valley's floor. Both are exact
changes of variable that straighten the posterior.
"""

import math
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.jit import kernel
from fishecon.estimation.production.bayes.priors import log_prior
from fishecon.estimation.production.bayes.state_space import add_state_space
from fishecon.estimation.production.least_squares.levenberg_marquardt import best_capacity
from fishecon.estimation.production.objective import (
    CAPACITY,
    FLEETS,
    RATE,
    SHAPE,
    Objective,
    evaluate,
    log_msy_factor,
)


class SamplingPlan(NamedTuple):
    """Which elements of x are sampled, with a row of `priors` for each, and the bounds on all.

    In a narrow valley the search for its floor starts from ``ln K = valley[0] + tangent @ theta``,
    and `valley[1]` is the residuals' spread. That is zero if K is sampled plainly.
    """

    state_space: bool
    free: Ints
    lower: Floats
    upper: Floats
    priors: Floats
    msy_range: tuple[float, float]
    valley: tuple[float, float] = (0.0, 0.0)
    tangent: Floats = np.zeros(0)


def log_posteriors(
    data: Objective, plan: SamplingPlan, positions: Floats, keep: bool
) -> tuple[Floats, Floats, Floats]:
    """The log posterior at each of the sampler's positions, its x and, if kept, its states."""
    densities, xs = _expand(plan, positions, FLEETS + len(data.effort))
    states = np.zeros((len(positions) if keep else 0, len(data.catch) + 1, 3))
    if plan.state_space:
        add_state_space(data, xs, densities, states)
    else:
        _add_observation_error(data, plan, xs, densities, states)
    _add_priors(plan, data.shape, xs, densities)
    return densities, xs, states


@kernel
def _expand(plan: SamplingPlan, positions: Floats, size: int) -> tuple[Floats, Floats]:
    """Each position's x, and a log density of zero, or of minus infinity if it is out of bounds."""
    densities, xs = np.zeros(len(positions)), np.zeros((len(positions), len(plan.lower)))
    for i in range(len(positions)):
        for p in range(len(plan.lower)):
            xs[i, p] = plan.lower[p]
        for k in range(len(plan.free)):
            p = plan.free[k]
            xs[i, p] = positions[i, k]
            offset = size <= p < len(plan.lower) - 2 or (p == CAPACITY and plan.valley[1] > 0)
            if (plan.state_space or not offset) and not plan.lower[p] <= xs[i, p] <= plan.upper[p]:
                densities[i] = -np.inf
    return densities, xs


@kernel
def _add_observation_error(
    data: Objective, plan: SamplingPlan, xs: Floats, densities: Floats, kept: Floats
) -> None:
    """Turn the offsets in each x into parameters, and add its log likelihood to its density.

    Each one's states go into `kept`, if that has rows.
    """
    size, count, spread = FLEETS + len(data.effort), len(data.log_index), plan.valley[1]
    for k in range(len(xs)):
        if densities[k] == -np.inf:
            continue
        x, stretch = xs[k], 0.0
        theta, densities[k] = x[:size], -np.inf
        if spread > 0:
            offset, theta[CAPACITY] = theta[CAPACITY], plan.valley[0]
            for p in range(1, size):
                theta[CAPACITY] += plan.tangent[p] * theta[p]
            total, rows, _ = best_capacity(
                data, theta, plan.lower[CAPACITY], plan.upper[CAPACITY], 1e-3
            )
            if total == np.inf:
                continue
            curvature = 0.0
            for i in range(len(rows)):
                curvature += rows[i, CAPACITY] ** 2
            width = min(spread / math.sqrt(curvature), 0.3)
            theta[CAPACITY] += width * offset
            stretch = math.log(width)
        total, rows, best_q, states = evaluate(data, theta)
        if total == np.inf:
            continue
        for j in range(len(best_q)):
            sampled = plan.lower[size + j] < plan.upper[size + j]
            x[size + j] = best_q[j] + (x[size + j] if sampled else 0.0)
        total = 0.0
        for i in range(count):
            j = data.index_of[i]
            total += (rows[i, -1] + math.sqrt(data.weights[i]) * (best_q[j] - x[size + j])) ** 2
        densities[k] = stretch - count * x[-2] - 0.5 * total * math.exp(-2 * x[-2])
        for t in range(len(states) if len(kept) else 0):
            for which in range(3):
                kept[k, t, which] = states[t, which]


@kernel
def _add_priors(plan: SamplingPlan, shape: float, xs: Floats, densities: Floats) -> None:
    """Add each x's log prior to its density, which is minus infinity outside any bound."""
    for i in range(len(xs)):
        x, density, inside = xs[i], densities[i], True
        if density == -np.inf:
            continue
        for k in range(len(plan.free)):
            p = plan.free[k]
            inside = inside and plan.lower[p] <= x[p] <= plan.upper[p]
            density += log_prior(plan.priors[k], x[p])
        log_msy = x[CAPACITY] + x[RATE] + log_msy_factor(shape or math.exp(x[SHAPE]))
        inside = inside and plan.msy_range[0] <= log_msy <= plan.msy_range[1]
        densities[i] = density if inside and density < np.inf else -np.inf
