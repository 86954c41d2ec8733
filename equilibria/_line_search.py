"""Maximise a costly function of one variable, such as one that solves a game at each point."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

_PEAKS, _GOLDEN = 2, (3 - 5**0.5) / 2


def search(
    function: Callable[[float], float],
    upper: float,
    *,
    whole: bool = False,
    points: int = 64,
    also: Iterable[float] = (),
) -> float:
    """The best point from 0 to `upper`, the smallest among equals.

    It scans about `points` points and those in `also`, then closes in on the two highest peaks by
    golden section, which needs no smoothness. A whole range of up to `points` is tried in full.
    """
    value = cache(function)
    shares = np.union1d(np.linspace(0, 1, points + 1), np.geomspace(1e-4, 0.1, points // 4))
    grid = np.union1d(upper * shares, list(also))
    scan = [float(x) for x in (np.unique(np.rint(grid)) if whole else grid)]
    values = np.array([-np.inf, *map(value, scan), -np.inf])
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    found = [scan[0]]
    for k in peaks[np.argsort(-values[peaks + 1], kind="stable")][:_PEAKS]:
        low, best, high = scan[max(k - 1, 0)], scan[k], scan[min(k + 1, len(scan) - 1)]
        smallest = 1.0 if whole else 1e-7 * high
        while max(high - best, best - low) > smallest:
            step = _GOLDEN * (high - best if high - best > best - low else low - best)
            trial = best + (float(np.sign(step) * np.ceil(abs(step))) if whole else step)
            if value(trial) > value(best):
                low, best, high = (best, trial, high) if trial > best else (low, trial, best)
            else:
                low, high = (low, trial) if trial > best else (trial, high)
        found.append(best)
    return max(sorted(found), key=value)
