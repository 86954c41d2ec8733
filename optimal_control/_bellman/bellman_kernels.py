"""The compiled steps of the Bellman solver. No table of states and choices is ever built.

The optimal stock to leave is not monotone in the stock, and the value function on a grid is not
concave, so neither divide and conquer nor hill climbing is safe. Instead, let W be the discounted
expected value of each stock left and H its upper concave envelope. Where profit is concave,
``profit + H`` is concave and never below ``profit + W``. Walking away from the best choice so far,
once ``profit + H`` is no higher than that choice's true value, nothing further on can be higher.
Where H is well above W the walk is long, but most choices on it need no trial either: the line
through the last two trials bounds a concave profit from above, and the chord of a block of
choices, raised to clear W, rules out the whole block at once.

The result is that of a full scan, usually from three or four trials; and from none once a choice
has settled, since its profit and the lines on either side of it are kept. Where the tangent of
profit has a closed form it is the first line, and under a cap one trial then settles most states.
"""

import numpy as np
from numpy.typing import NDArray

from fishecon.core.arrays import Flags, Floats
from fishecon.core.jit import kernel
from fishecon.optimal_control._bellman.profit_kernels import (
    Terms,
    one_fleet_margin,
    one_fleet_profit,
    payoff,
)
from fishecon.optimal_control.grid import Indices

# Steepens the line through two trials by more than their rounding errors could flatten it.
_SLACK = 1e-13
_BLOCKS = (256, 16)  # Powers of two, the longest first.


@kernel
def concave_envelope(values: Floats) -> Floats:
    """The least concave function above evenly spaced values; -inf outside the finite ones."""
    corners, count = np.empty(len(values), np.int64), 0
    for j in range(len(values)):
        if values[j] == -np.inf:
            continue
        while count > 1:
            a, b = corners[count - 2], corners[count - 1]
            if (values[b] - values[a]) * (j - b) > (values[j] - values[b]) * (b - a):
                break
            count -= 1
        corners[count] = j
        count += 1
    envelope = values.copy()
    for corner in range(count - 1):
        a, b = corners[corner], corners[corner + 1]
        for j in range(a + 1, b):
            envelope[j] = max(values[j], values[a] + (values[b] - values[a]) * (j - a) / (b - a))
    return envelope


@kernel
def _bulges(values: Floats) -> Floats:
    """For each size of block, how far the values rise above each block's chord."""
    bulges = np.zeros((len(_BLOCKS), len(values) // _BLOCKS[-1]))
    for level in range(len(_BLOCKS)):
        size = _BLOCKS[level]
        for block in range((len(values) - 1) // size):
            a = block * size
            slope, bulge = (values[a + size] - values[a]) / size, 0.0
            for k in range(1, size):
                bulge = max(bulge, values[a + k] - values[a] - slope * k)
            bulges[level, block] = bulge if np.isfinite(slope) else np.inf
    return bulges


@kernel
def _rounded_up(slope: float) -> float:
    """A number that is still above `slope` after it is stored in single precision."""
    return max(slope + 2e-7 * abs(slope) + 1e-37, -1e38)


@kernel
def improve(
    terms: Terms,
    fleets: Floats | None,
    concave: bool,
    stock: Floats,
    log_stock: Floats,
    log_start: Floats,
    grown: Floats,
    first: Indices,
    last: Indices,
    future: Floats,
    choice: Indices,
    profit: Floats,
    slopes: NDArray[np.float32],
    value: Floats,
) -> tuple[float, float]:
    """Under one shock, find each state's best choice from `first` to `last`.

    `future` is the discounted expected value of each choice. `choice` and `profit` hold the
    previous policy (NaN profit if there is none), and are overwritten along with `value`. States
    without a choice are left alone. Returns the least and greatest change in value.

    `slopes` keeps bounds on the slope of profit to the right and left of each choice, or inf.
    `fleets` is None for one Cobb-Douglas fleet at one price, and nothing else is then compiled.
    """
    # A state that leaves the least it may is settled at once if profit falls faster than the
    # future ever rises from there on. Under a cap most are, and need no envelope.
    steepest, top = np.empty(len(future)), -np.inf
    steepest[-1] = top
    for j in range(len(future) - 2, -1, -1):
        rise = future[j + 1] - future[j] if future[j] > -np.inf else np.inf
        steepest[j] = top = max(top, rise)
    least, greatest, reach = np.inf, -np.inf, 0
    unsettled, count = np.empty(len(grown), np.int32), 0
    for i in range(len(grown)):
        j = first[i]
        if j > last[i]:
            continue
        if choice[i] == j and slopes[i, 0] + steepest[j] < 0 and future[j] > -np.inf:
            best = profit[i] + future[j]
            least, greatest = min(least, best - value[i]), max(greatest, best - value[i])
            value[i] = best
        else:
            unsettled[count], count, reach = i, count + 1, max(reach, last[i] + 1)

    envelope, bulges = concave_envelope(future[:reach]), _bulges(future[:reach])
    # Utility can be -inf, and magnifies rounding errors, so no line is drawn through it.
    lines = concave and terms.risk_aversion == 0
    drift, step = 0, (stock[-1] - stock[0]) / (len(stock) - 1)
    for i in unsettled[:count]:
        low, high = first[i], last[i]
        # The policy tends to move as its neighbour's just did.
        guess = min(max(choice[i] + drift, low), high)
        best, best_j, best_profit = -np.inf, guess, np.nan
        # Profit is at most `anchor_profit + slope * distance` beyond the last trial, `anchor`.
        j, direction, anchor, anchor_profit = guess, 1, guess, 0.0
        if guess != choice[i]:
            slopes[i, 0] = slopes[i, 1] = np.inf
        guess_profit, slope, leftward = 0.0, float(slopes[i, 0]), float(slopes[i, 1])
        while True:
            catch = max(grown[i] - stock[j], 0.0)
            if j == choice[i] and not np.isnan(profit[i]):
                now = profit[i]
            elif fleets is None:
                now = one_fleet_profit(terms, catch, log_start[i], log_stock[j])
            else:
                now = payoff(terms, fleets, catch, log_start[i], stock[j], log_stock[j])
            slack = _SLACK * (abs(now) + terms.price * grown[i])
            if lines and j == guess:
                guess_profit = now
                if fleets is None and slope == np.inf and catch > 0 and not terms.mean_stock:
                    slope = slack - step * one_fleet_margin(terms, catch, now)
                    slopes[i, 0] = _rounded_up(slope)
            elif lines:
                slope = (now - anchor_profit) / abs(j - anchor) + slack
                if j == guess + 1:
                    leftward = min(leftward, 2 * slack - slope)
                    slopes[i, 0], slopes[i, 1] = _rounded_up(slope), _rounded_up(leftward)
                elif j == guess - 1:
                    slopes[i, 1] = _rounded_up(slope)
            anchor, anchor_profit = j, now if lines else 0.0
            beaten = False
            if now + future[j] > best:
                best, best_j, best_profit = now + future[j], j, now
            else:
                beaten = concave and best > -np.inf and now + envelope[j] <= best
            beaten |= direction > 0 and slope + steepest[j] < 0

            while True:  # Move to the next choice that could win, turning round once.
                j += direction
                if beaten or not low <= j <= high:
                    if direction < 0:
                        break
                    j, direction, beaten = guess, -1, False
                    anchor, anchor_profit, slope = guess, guess_profit, leftward
                    continue
                most = anchor_profit + slope * abs(j - anchor)
                if most + future[j] > best:
                    break
                beaten = best > -np.inf and most + envelope[j] <= best
                for level in range(len(_BLOCKS)):
                    size, far = _BLOCKS[level], j + direction * _BLOCKS[level]
                    if j & (size - 1) == 0 and low <= far <= high:
                        highest = max(most + future[j], most + slope * size + future[far])
                        if highest + bulges[level, min(j, far) // size] <= best:
                            j = far - direction
                            break
            if beaten or not low <= j <= high:
                break
        if best_j != guess:
            slopes[i, 0] = slopes[i, 1] = np.inf
        drift = best_j - choice[i]
        least, greatest = min(least, best - value[i]), max(greatest, best - value[i])
        choice[i], profit[i], value[i] = best_j, best_profit, best
    return least, greatest


@kernel
def follow(
    choice: Indices,
    beyond: Floats | None,
    profit: Floats,
    future: Floats,
    viable: Flags,
    value: Floats,
) -> tuple[float, float]:
    """One step of policy evaluation, in place. Returns the least and greatest change in value.

    The stock left lies `beyond` its `choice` by that share of a step, if it is off the grid.
    """
    least, greatest = np.inf, -np.inf
    for z in range(value.shape[0]):
        for i in range(value.shape[1]):
            if viable[z, i]:
                j = np.uint32(choice[z, i])  # Unsigned, to spare the check for a negative index.
                updated = profit[z, i] + future[z, j]
                if beyond is not None and beyond[z, i] > 0:
                    updated += beyond[z, i] * (future[z, j + 1] - future[z, j])
                least = min(least, updated - value[z, i])
                greatest = max(greatest, updated - value[z, i])
                value[z, i] = updated
    return least, greatest


@kernel
def edge_visits(
    choice: Indices, cumulative: Floats, start: int, draws: Floats
) -> tuple[float, float]:
    """The share of years that end on the lowest and the highest point, late in random runs."""
    runs, years = draws.shape
    lowest = highest = 0
    for run in range(runs):
        z, i = len(cumulative) // 2, start
        for year in range(years):
            i, odds, z = choice[z, i], cumulative[z], 0
            while z < len(odds) - 1 and odds[z] < draws[run, year]:
                z += 1
            if 2 * year >= years:
                lowest += i == 0
                highest += i == choice.shape[1] - 1
    return 2 * lowest / draws.size, 2 * highest / draws.size
