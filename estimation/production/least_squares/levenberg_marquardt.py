"""Local minimisation of the objective, compiled.

For a depleted stock the objective is a narrow, curved valley in K, right beside the values at
which the stock cannot supply the catches. General optimisers crawl along it or miss it. So K is
minimised exactly for every trial of the other parameters (variable projection), and
Levenberg-Marquardt steps move those along the valley floor. All derivatives are analytic.

Least absolute values is reached through a sequence of weighted least squares.
"""

from functools import partial

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel
from fishecon.estimation.production.objective import Objective, evaluate, score

# Tolerances, as shares of the objective. K need not be exact while the others are far off.
_FINEST, _COARSEST = 1e-14, 1e-2
_NUDGE = 1e-5
NONE_KNOWN = np.zeros((0, 0))


@kernel
def _products(rows: Floats) -> Floats:
    """The products of the columns: the Gauss-Newton curvature, then the half gradient."""
    width = rows.shape[1]
    products = np.zeros((width, width))
    for i in range(len(rows)):
        for p in range(width):
            for q in range(width):
                products[p, q] += rows[i, p] * rows[i, q]
    return products


@kernel
def best_capacity(
    data: Objective, theta: Floats, low: float, high: float, tolerance: float
) -> tuple[float, Floats, bool]:
    """Move ``theta[0]`` to a local minimum by Newton's method inside a shrinking bracket.

    It stops when it could gain no more than the share `tolerance`.
    Returns `evaluate` there, and whether the minimum lies against the stock's collapse.
    """
    k = min(max(theta[0], low), high)
    best, best_k, best_rows = np.inf, k, np.zeros((0, 0))
    below, above, below_collapses = -np.inf, np.inf, False
    reach, last_k, last_slope = 1e-3, np.nan, np.nan
    at_collapse = False
    for _ in range(150):
        theta[0] = k
        total, rows, _, _ = evaluate(data, theta)
        if total < best:
            best, best_k, best_rows = total, k, rows
        if total < np.inf:
            slope = curvature = 0.0
            for i in range(len(rows)):
                slope += rows[i, 0] * rows[i, -1]
                curvature += rows[i, 0] ** 2
            secant = (slope - last_slope) / (k - last_k)
            if (
                secant > 0
                and abs(np.log(secant / curvature)) < 5
                and slope**2 < 1e-2 * total * secant
            ):
                curvature = secant
            if not slope**2 > tolerance * total * curvature:
                break
            last_k, last_slope = k, slope
            if slope > 0:
                above = k
            else:
                below, below_collapses = k, False
            step = min(max(-slope / curvature, -1.0), 1.0)
        elif k > best_k and best < np.inf:  # Whole-year steps can also overshoot to collapse.
            above, step = k, np.nan
        else:
            below, below_collapses, step = k, True, reach
            reach *= 6
            if above < np.inf:
                step = np.nan
        following = k + step if below < k + step < above else (below + above) / 2
        following = min(max(following, low), high)
        if following == k or not below < following < above:
            at_collapse = below_collapses and above < np.inf
            break
        k = following
    theta[0] = best_k
    return best, best_rows, at_collapse


@kernel
def _damped_step(products: Floats, moving: Floats, damping: float) -> Floats:
    """Solve the damped normal equations for the parameters whose `moving` is 1, not 0."""
    size = len(moving)
    system = np.zeros((size, size + 1))
    for p in range(size):
        for q in range(size):
            system[p, q] = products[p, q] * moving[p] * moving[q]
        system[p, p] += damping
        system[p, size] = -products[p, size] * moving[p]
    for p in range(size):
        for q in range(size):
            factor = system[q, p] / system[p, p] if q != p else 0.0
            for column in range(size + 1):
                system[q, column] -= factor * system[p, column]
    step = np.zeros(size)
    for p in range(size):
        step[p] = system[p, size] / system[p, p]
    return step


@kernel
def along_valley(
    theta: Floats, lower: Floats, upper: Floats, rows: Floats
) -> tuple[Floats, Floats]:
    """How the best ln K follows each other parameter, and the rows when it does."""
    tangent, products, reduced = np.zeros(len(theta)), _products(rows), rows.copy()
    if lower[0] < theta[0] < upper[0] and products[0, 0] > 0:
        for p in range(1, len(theta)):
            if lower[p] < upper[p]:
                tangent[p] = -products[0, p] / products[0, 0]
                for i in range(len(rows)):
                    reduced[i, p] += tangent[p] * rows[i, 0]
    return tangent, reduced


@kernel
def _joins(theta: Floats, step: Floats, total: float, promise: float, known: Floats) -> int:
    """The row of `known` whose minimum this descent is about to reach, or -1."""
    for k in range(len(known)):
        near = known[k, -1] <= total and abs(total - promise - known[k, -1]) < 1e-3 * total
        for p in range(len(theta)):
            near = near and abs(theta[p] - known[k, p]) < 0.25
            near = near and abs(theta[p] + step[p] - known[k, p]) < 0.05
        if near:
            return k
    return -1


@kernel
def _least_squares(
    data: Objective,
    theta: Floats,
    lower: Floats,
    upper: Floats,
    tolerance: float,
    known: Floats,
    steps: int,
) -> tuple[float, bool, bool, Floats]:
    """`descend` on the weighted sum of squares, for at most `steps` steps, and the last rows."""
    finest = max(tolerance / 100, _FINEST)
    accuracy = finest if data.absolute else max(_COARSEST, finest)
    total, rows, at_collapse = best_capacity(data, theta, lower[0], upper[0], accuracy)
    if total == np.inf:
        return total, False, False, rows
    size, damping, stalled = len(theta), 1e-3, False
    moving = np.zeros(size)
    for _ in range(steps):
        if at_collapse:  # K follows the edge of collapse, which only a difference can trace.
            tangent, reduced = np.zeros(size), rows.copy()
            for p in range(1, size):
                if lower[p] == upper[p]:
                    continue
                nudged = theta.copy()
                nudged[p] += _NUDGE
                moved_total, moved, _ = best_capacity(data, nudged, lower[0], upper[0], _FINEST)
                if moved_total < np.inf:
                    tangent[p] = (nudged[0] - theta[0]) / _NUDGE
                    for i in range(len(rows)):
                        reduced[i, p] = (moved[i, -1] - rows[i, -1]) / _NUDGE
        else:
            tangent, reduced = along_valley(theta, lower, upper, rows)
        products = _products(reduced)
        for p in range(1, size):
            downhill = theta[p] > lower[p] if products[p, size] > 0 else theta[p] < upper[p]
            moving[p] = 1.0 if downhill else 0.0
        full = _damped_step(products, moving, 1e-14 * (1 + products[1, 1]))
        promise = 0.0
        for p in range(1, size):
            promise -= full[p] * products[p, size]
            full[0] += tangent[p] * full[p]
        k = _joins(theta, full, total, promise, known)
        if k >= 0:
            for p in range(size):
                theta[p] = known[k, p]
            return known[k, -1], True, False, rows
        if stalled or promise <= tolerance * total + 1e-26:
            if accuracy <= finest:
                return total, True, at_collapse, rows
            accuracy, damping, stalled = finest, 1e-3, False
            total, rows, at_collapse = best_capacity(data, theta, lower[0], upper[0], accuracy)
            continue

        wanted = min(max(0.02 * promise / total, finest), accuracy)
        while True:
            step = _damped_step(products, moving, damping)
            longest = 0.0
            for p in range(size):
                longest = max(longest, abs(step[p]))
            if not longest > 1e-9:  # No step, however short, goes downhill.
                stalled = True
                break
            trial, expected = theta.copy(), 0.0
            for p in range(1, size):
                trial[p] = min(max(theta[p] + step[p] / max(longest, 1.0), lower[p]), upper[p])
                trial[0] += tangent[p] * (trial[p] - theta[p])
                expected -= (trial[p] - theta[p]) * products[p, size]
            new_total, new_rows, collapses = best_capacity(data, trial, lower[0], upper[0], wanted)
            gain = total - new_total
            if gain > 0:
                damping = max(damping * (0.1 if gain > 0.5 * expected else 3.0), 1e-15)
                total, rows, at_collapse, accuracy = new_total, new_rows, collapses, wanted
                for p in range(size):
                    theta[p] = trial[p]
                stalled = gain <= 1e-13 * total
                break
            damping = max(damping * 8, 1e-3 * abs(expected) / longest**2)
    return total, False, at_collapse, rows


def descend(
    data: Objective, theta: Floats, lower: Floats, upper: Floats, tolerance: float, known: Floats
) -> tuple[float, bool, bool]:
    """Move `theta` to a local minimum within the bounds. Equal bounds fix a parameter.

    A row of `known` is the theta and objective of an interior minimum. A descent that is plainly
    about to reach one stops there. Returns the objective, whether the descent converged, and
    whether it ended against the stock's collapse.
    """
    if data.absolute:
        return _least_absolute(data, theta, lower, upper)
    return _least_squares(data, theta, lower, upper, tolerance, known, 150)[:3]


def _least_absolute(
    data: Objective, theta: Floats, lower: Floats, upper: Floats
) -> tuple[float, bool, bool]:
    """`descend` on the absolute loss.

    Weighting each square by 1 / |residual| touches that loss from above, so every round goes
    downhill. A floor keeps the weights finite, and is lowered as each level settles.
    """
    own = data._replace(working=data.weights.copy())
    few_steps = partial(_least_squares, own, theta, lower, upper, 1e-12, NONE_KNOWN, 3)
    total, converged, at_collapse, rows = few_steps()
    if total == np.inf:
        return total, converged, at_collapse
    floor, previous, converged = 1e-2, np.inf, False
    for _ in range(1000):
        smoothed = _reweight(own.weights, own.working, rows, floor)
        if previous - smoothed < 1e-3 * floor * smoothed:
            if converged := floor < 1e-6:
                break
            floor /= 5
        previous = smoothed
        _, _, at_collapse, rows = few_steps()
    return score(data, theta)[0], converged, at_collapse


@kernel
def _reweight(weights: Floats, working: Floats, rows: Floats, floor: float) -> float:
    """Set the `working` weights for the next round, and return the smoothed absolute loss."""
    smoothed = 0.0
    for i in range(len(rows)):
        if weights[i] > 0:
            size = np.sqrt(rows[i, -1] ** 2 / working[i] + floor**2)
            smoothed += weights[i] * size
            working[i] = weights[i] / size
    return smoothed
