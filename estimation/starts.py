"""Where descents start: spread evenly over the box, with K measured from the edge of collapse."""

from functools import cache

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.compile import kernel
from fishecon.estimation.objective import CAPACITY, FIRST, RATE, Objective, trajectory
from fishecon.estimation.setup import Box
from fishecon.models.production import START


@kernel
def place(data: Objective, points: Floats, lower: Floats, upper: Floats) -> Floats:
    """Map points of the unit cube to parameters at which the stock survives, where it can.

    K is measured from the smallest that supplies the catches, and half the points lie right
    there, since minima crowd against it.
    """
    thetas, total_catch = np.zeros(points.shape), 0.0
    for catch in data.catch:
        total_catch += catch
    for i in range(len(points)):
        theta = thetas[i]
        for p in range(len(theta)):
            theta[p] = lower[p] + points[i, p] * (upper[p] - lower[p])
        theta[CAPACITY] = upper[CAPACITY]
        # With K held, or MSY too small for any K, only faster growth can supply the catches.
        for _ in range(12 if data.by_msy or lower[CAPACITY] == upper[CAPACITY] else 0):
            if trajectory(data, data.life, theta)[0]:
                break
            theta[RATE] += (upper[RATE] - theta[RATE]) / 4
        low, high, depleted = lower[CAPACITY], upper[CAPACITY], False
        if len(data.effort) == 0 and not data.by_msy:  # A stock of twice all the catches lasts.
            high = max(min(high, np.log(2 * total_catch) - min(theta[FIRST], 0.0)), low)
        above = max(2 * points[i, CAPACITY] - 1, 0.0) ** 3
        # The valley can be a millionth wide, so close in until the stock ends all but gone. A
        # point that will lie well above the edge needs the edge only roughly.
        precision = max(0.01 * above * (upper[CAPACITY] - low), 1e-9)
        theta[CAPACITY] = low  # A very fast stock may survive even there.
        while high - low > (0.25 if depleted else precision) and len(data.effort) == 0:
            survives, states, _ = trajectory(data, data.life, theta)
            if survives:
                high = theta[CAPACITY]
                depleted = states[-1, START] < 0.2 * min(states[0, START], 1.0)
            else:
                low = theta[CAPACITY]
            theta[CAPACITY] = (low + high) / 2
        edge = low if len(data.effort) else high
        theta[CAPACITY] = edge + (upper[CAPACITY] - edge) * above
    return thetas


@cache
def _strides(size: int, *free: int) -> Floats:
    """The sequence's step along each parameter: falling powers of a generalised golden ratio."""
    root, stride, strides = 2.0, 1.0, np.zeros(size)
    for _ in range(12):
        root = (1.0 + root) ** (1.0 / (max(len(free), 1) + 1))
    for p in free:
        strides[p] = stride = stride / root
    return strides


def spread(data: Objective, box: Box, first: int, count: int, shift: Floats) -> Floats:
    """Starts that fill the box evenly, from an endless sequence (Roberts's R sequence)."""
    strides = _strides(len(shift), *box.free)
    points = (shift + np.arange(first, first + count)[:, None] * strides) % 1
    if count > 2 and RATE in box.free and not data.by_msy:
        # An even spread of ln r alone would leave the fast stocks thinly covered.
        width = box.upper[RATE] - box.lower[RATE]
        points[2::3, RATE] = np.log1p(points[2::3, RATE] * np.expm1(width)) / width
    return place(data, points, box.lower, box.upper)


def shift_of(box: Box, seed: int) -> Floats:
    """Where a seed places the sequence of starts."""
    shift = np.random.default_rng(seed).random(len(box.lower))
    shift[CAPACITY] /= 2  # The first start, often a probe's only one, lies at the edge of collapse.
    return shift
