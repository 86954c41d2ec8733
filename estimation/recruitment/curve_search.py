"""Least squares for one recruitment curve: ``ln R = ln curve(S) + error``.

Each curve is proportional to its parameter a, which therefore has a closed form. The others, b and
perhaps gamma, are scanned over their whole range on spawners scaled by their geometric mean, then
polished.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.ages.recruit_curves import CURVES, Curve

PARAMETERS = ("a", "b", "gamma")
_LOG_B = float(np.log(1e8))
_PROPORTIONAL = "recruits are simply proportional to spawners, with no sign of a ceiling"
_CONSTANT = "recruits do not fall at low spawning stock, so the slope at the origin is unbounded"

# The points to scan, and the lower and upper bounds.
_Range = tuple[list[Floats], list[float], list[float]]


class CurveSearch(NamedTuple):
    """What a fit must know of a curve.

    Attributes
    ----------
    range
        For scaled spawners, the range of ln b (or of b, if that is an exponent) and of any gamma.
    unit_powers
        From b, the power of the spawners' unit in a and in b.
    exponent
        Whether b is an exponent, which may be negative and gives a straight line at one.
    """

    range: Callable[[Floats], _Range]
    unit_powers: Callable[[float], tuple[float, float]] = lambda _: (-1, -1)
    exponent: bool = False


def _scan(top: float = _LOG_B) -> _Range:
    return list(np.linspace(-_LOG_B, top, 75)[:, None]), [-_LOG_B], [top]


def _corners(x: Floats) -> _Range:
    """Each gap between observed stocks can hold a minimum."""
    corners = np.log(np.unique(x))
    between = np.interp(np.arange(4 * len(corners) - 3) / 4, range(len(corners)), corners)
    return list(between[:, None]), [corners[0]], [corners[-1]]


def _scan_with(*gammas: float) -> _Range:
    points, lower, upper = _scan()
    pairs = [np.append(log_b, gamma) for log_b in points for gamma in gammas]
    return pairs, [*lower, min(gammas)], [*upper, max(gammas)]


CURVE_SEARCHES: dict[Curve, CurveSearch] = {
    "ricker": CurveSearch(lambda x: _scan(float(np.log(600 / x.max())))),
    "beverton-holt": CurveSearch(lambda _: _scan()),
    "cushing": CurveSearch(
        lambda _: ([np.array([0.5])], [-10.0], [10.0]), lambda b: (-b, 0), exponent=True
    ),
    "hockey-stick": CurveSearch(_corners, lambda _: (-1, 1)),
    "deriso-schnute": CurveSearch(lambda _: _scan_with(-5, -3, -2, -1, -0.5, -0.1, 0.2, 0.6, 1)),
}


def best_curve(model: Curve, ssb: Floats, recruits: Floats) -> tuple[Floats, float, str | None]:
    """The parameters, the sum of squares and, at the edge of the curve's range, what that means."""
    from scipy.optimize import least_squares

    unit, search = float(np.exp(np.log(ssb).mean())), CURVE_SEARCHES[model]
    x, logs = ssb / unit, np.log(recruits)

    def shape(point: Floats) -> list[float]:
        return [point[0] if search.exponent else np.exp(point[0]), *point[1:]]

    def gaps(point: Floats) -> Floats:
        return logs - np.log(np.maximum(CURVES[model](x, 1.0, *shape(point)), 1e-300))

    def residuals(point: Floats) -> Floats:
        found = gaps(point)
        # A curve that gives no recruits at an observed stock is no fit at all.
        return found - (found.mean() if found.max() < 600 else 0.0)

    def squares(point: Floats) -> float:
        return float((residuals(point) ** 2).sum())

    starts, lower, upper = search.range(x)
    starts.sort(key=squares)
    runs = [
        least_squares(residuals, start, bounds=(lower, upper), ftol=1e-14, xtol=1e-14, gtol=1e-14)
        for start in starts[:4]
    ]
    best = min([*(run.x for run in runs), starts[0]], key=squares)
    objective, limit = squares(best), None

    # Towards its limits a curve stops changing, so a fit there is known by its sum of squares.
    for meaning, line in {_PROPORTIONAL: np.log(recruits / x), _CONSTANT: logs}.items():
        if np.isclose(objective, line.var() * len(x), rtol=1e-5, atol=1e-14):
            limit = meaning
    if len(best) > 1 and not lower[1] + 1e-4 < best[1] < upper[1] - 1e-4:
        limit = limit or f"gamma is on the edge of its range, {lower[1]:g} to {upper[1]:g}"

    values = np.array([np.exp(gaps(best).mean()), *shape(best)])
    values[:2] *= unit ** np.array(search.unit_powers(values[1]), dtype=float)
    return values, objective, limit


def standard_errors(model: Curve, ssb: Floats, values: Floats, variance: float) -> Floats:
    """From central differences; NaN if the data cannot separate the parameters."""
    scaled = [True, not CURVE_SEARCHES[model].exponent, False][: len(values)]
    sizes, curve = np.where(scaled, values, 1.0), CURVES[model]
    with np.errstate(all="ignore"):
        jacobian = np.column_stack(
            [
                np.log(curve(ssb, *(values + h)) / curve(ssb, *(values - h))) / 2e-5
                for h in 1e-5 * np.diag(sizes)
            ]
        )
    if not np.isfinite(jacobian).all() or np.linalg.cond(jacobian) > 1e7:
        return np.full(len(values), np.nan)
    return sizes * np.sqrt(variance * np.diag(np.linalg.inv(jacobian.T @ jacobian)))
