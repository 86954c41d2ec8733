"""Maximise many functions of one variable at once, without assuming a single peak.

scipy's bounded search is local and takes one function at a time; a fleet's best responses need
a global search for every vessel.
"""

from collections.abc import Callable

import numpy as np

from fishecon.core.arrays import Floats

# An even grid that holds every day of a year, and a geometric one for peaks crowded near zero.
_FIRST_GRID = np.union1d(np.linspace(0, 1, 385), np.geomspace(1e-7, 0.05, 64))
_FINER_GRID = np.linspace(0, 1, 17)
_REFINEMENTS = 8


def maximize(
    function: Callable[[Floats], Floats], upper: Floats, *, whole: bool = False
) -> tuple[Floats, Floats]:
    """Scan each function from 0 to its `upper`, then close in on the best point.

    Parameters
    ----------
    function
        Takes an array with one row of trial points for each function and returns their values.
    upper
        The end of each function's range.
    whole
        Try whole numbers only. A range of up to 384 is then searched exhaustively.

    Returns
    -------
    The best point of each function (the smallest, among equals) and its value there.
    """
    rows = np.arange(len(upper))
    exhaustive = whole and upper.max() <= 384
    if exhaustive:
        points = np.minimum(np.arange(upper.max() + 1), np.floor(upper)[:, None])
    else:
        points = upper[:, None] * _FIRST_GRID
    best, peak = np.zeros(len(upper)), np.full(len(upper), -np.inf)
    for _ in range(1 if exhaustive else 1 + _REFINEMENTS):
        if whole:
            points = np.minimum(np.rint(points), np.floor(upper)[:, None])
        values = function(points)
        at = values.argmax(axis=1)
        better = values[rows, at] > peak
        best = np.where(better, points[rows, at], best)
        peak = np.where(better, values[rows, at], peak)
        low = np.where(points < best[:, None], points, points[:, :1]).max(axis=1)
        high = np.where(points > best[:, None], points, points[:, -1:]).min(axis=1)
        points = low[:, None] + (high - low)[:, None] * _FINER_GRID
    return best, peak
