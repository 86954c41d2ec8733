"""V(F) as piecewise Chebyshev series in ln F, exact to rounding, for compiled searches.

A piece is split until its series has converged, which closes in on any kink. The searches then
need to know nothing of the stock's dynamics or its price, and cost tens of nanoseconds a point.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from fishecon.core.arrays import Floats
from fishecon.equilibria._payoffs.aggregative.aggregate_kernels import Curve

_DEGREE, _SAMPLES, _SPLIT = 16, 32, 4
_NARROWEST, _KINK_WIDTH, _MOST_PIECES = 1e-10, 1e-3, 20_000
# Finest where fishing mortality is near 1, and never at a round number, where a kink might hide.
_EDGES = 0.0137 + np.array(
    [-40, -33, -27, -21, -16, -12, -9, -6.5, -4.8, -3.6, -2.7, -2, -1.5, -1.1, -0.75, -0.45, -0.15,
     0.15, 0.45, 0.8, 1.2, 1.7, 2.3, 3, 4, 5.5, 7.5, 10, 14, 19, 25, 32]
)  # fmt: skip

_NODES = chebyshev.chebpts2(_DEGREE + 1)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_DERIVE = np.vstack([chebyshev.chebder(np.eye(_DEGREE + 1)), np.zeros(_DEGREE + 1)]).T
_STEPS = np.arange(_SAMPLES + 1) / _SAMPLES
_SAMPLE = chebyshev.chebvander(2 * _STEPS - 1, _DEGREE).T


def tabulate(
    function: Callable[[Floats], Floats], low: float, high: float, tolerance: float
) -> Curve | None:
    """A function from `low` to `high`, or None if it is too rough, as under chaotic growth."""
    first, last = np.log(low), np.log(high)
    inner = _EDGES[(first + 0.05 < _EDGES) & (last - 0.05 > _EDGES)]
    edges = np.concatenate([[first], inner, [last]])
    start, width, scale = edges[:-1], edges[1:] - edges[:-1], None
    starts, pieces, spent = [], [], 0
    while True:
        if (spent := spent + len(start)) > _MOST_PIECES:
            return None
        values = function(np.exp(start[:, None] + width[:, None] * (_NODES + 1) / 2))
        series = values @ _FIT
        scale = np.abs(values).max(axis=1) if scale is None else scale
        rough = np.abs(series[:, -3:]).max(axis=1) > tolerance * scale
        if (jump := rough & (width < _NARROWEST)).any():
            series[jump] = 0.0
            series[jump, :2] = values[jump][:, [0, -1]] @ [[0.5, -0.5], [0.5, 0.5]]
            rough &= ~jump
        starts.append(start[~rough])
        pieces.append(series[~rough])
        if not rough.any():
            break
        start = (start[rough, None] + width[rough, None] * np.arange(_SPLIT) / _SPLIT).ravel()
        width, scale = np.repeat(width[rough] / _SPLIT, _SPLIT), np.repeat(scale[rough], _SPLIT)

    start = np.concatenate(starts)
    order = start.argsort()
    return _sampled(np.append(start[order], last), np.concatenate(pieces)[order])


def _sampled(edges: Floats, series: Floats) -> Curve:
    width = (edges[1:] - edges[:-1])[:, None]
    derived = series @ _DERIVE * (2 / width)
    value, slope = series @ _SAMPLE, derived @ _SAMPLE
    bend = derived @ _DERIVE @ _SAMPLE * (2 / width)
    falling = (slope < -1e-9 * np.abs(value)) & (width > _KINK_WIDTH)
    curvature = np.where(falling, 1 - bend / np.where(falling, slope, 1.0), np.inf).max(axis=1)
    mortality = np.exp(edges[:-1, None] + width * _STEPS)
    samples = np.array([mortality, value, slope / mortality])
    return Curve(
        edges,
        np.stack([series, derived], axis=2),
        curvature,
        np.concatenate([samples[:, :, :-1].reshape(3, -1), samples[:, -1, -1:]], axis=1),
    )
