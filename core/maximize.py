"""Maximise many functions of one variable at once, without assuming a single peak.

scipy's bounded search is local and takes one function at a time; a fleet's best responses need
a global search for every vessel.
"""

from collections.abc import Callable

import numpy as np

from fishecon.core.arrays import Floats

# An even grid that holds every day of a year, and a geometric one for peaks crowded near zero.
_EVEN_STEPS = 384
_FIRST_GRID = np.union1d(np.linspace(0, 1, _EVEN_STEPS + 1), np.geomspace(1e-7, 0.05, 64))
_FINER_GRID = np.linspace(0, 1, 17)
_PEAKS, _REFINEMENTS = 3, 8


def maximize(
    function: Callable[[Floats], Floats], upper: Floats, *, whole: bool = False
) -> tuple[Floats, Floats]:
    """Scan each function from 0 to its `upper`, then close in on its three highest peaks.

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
    if whole and upper.max() <= _EVEN_STEPS:
        points = np.minimum(np.arange(upper.max() + 1), np.floor(upper)[:, None])
        return _highest(points, function(points))

    def allowed(points: Floats) -> Floats:
        flat = points.reshape(len(upper), -1)
        if whole:
            flat = np.minimum(np.rint(flat), np.floor(upper)[:, None])
        return flat.reshape(points.shape)

    points = allowed(upper[:, None] * _FIRST_GRID)
    values = function(points)
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=-np.inf)
    peaks = np.where((values > padded[:, :-2]) & (values >= padded[:, 2:]), values, -np.inf)
    at = np.argsort(-peaks, axis=1, kind="stable")[:, :_PEAKS]
    # From here each function has several peaks in hand, along the middle axis.
    best, peak = np.take_along_axis(points, at, 1), np.take_along_axis(values, at, 1)
    points = points[:, None, :]
    for _ in range(_REFINEMENTS):
        # A point that differs from the best only by rounding would shut off one side of the peak.
        below, above = best[..., None] * (1 - 1e-13), best[..., None] * (1 + 1e-13)
        low = np.where(points < below, points, points[..., :1]).max(axis=-1)
        high = np.where(points > above, points, points[..., -1:]).min(axis=-1)
        points = allowed(low[..., None] + (high - low)[..., None] * _FINER_GRID)
        values = function(points.reshape(len(upper), -1)).reshape(points.shape)
        point, value = _highest(points, values)
        best, peak = np.where(value > peak, point, best), np.maximum(value, peak)
    return _highest(best, peak)


def _highest(points: Floats, values: Floats) -> tuple[Floats, Floats]:
    at = values.argmax(axis=-1, keepdims=True)
    return np.take_along_axis(points, at, -1)[..., 0], values.max(axis=-1)
