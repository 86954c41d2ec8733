"""What a fit must know of each gross growth form: where to start, and how it follows the unit.

Starts are for stocks x, scaled to a geometric mean of one, that grew into y. They come from the
linear regression nearest to the form, and end with values that always give growth.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats

_Starts = Iterator[tuple[float, ...]]


class FormSearch(NamedTuple):
    """A form's `starts` from x and y, and the power of the unit of biomass in each parameter.

    `unit_powers` takes the parameters, since a coefficient's unit can depend on an exponent.
    """

    starts: Callable[[Floats, Floats], _Starts]
    unit_powers: Callable[..., tuple[float, ...]]


def _coefficients(target: Floats, *columns: Floats) -> Floats:
    return np.asarray(np.linalg.lstsq(np.column_stack(columns), target)[0], dtype=float)


def _rate_lines(x: Floats, y: Floats, *columns: Floats) -> Iterator[Floats]:
    """Regress the growth rate on a constant and the columns: plainly, then with relative errors."""
    for weight in (np.ones_like(x), x / y):
        yield _coefficients((y / x - 1) * weight, weight, *(c * weight for c in columns))


def _cushing(x: Floats, y: Floats) -> _Starts:
    a, b = _coefficients(np.log(y), np.ones_like(x), np.log(x))
    yield np.exp(a), b
    yield 1.0, 0.5


def _logistic(x: Floats, y: Floats) -> _Starts:
    yield from ((a, -a / b) for a, b in _rate_lines(x, y, x))
    yield 0.1, 2 * x.max()


def _logistic_mvp(x: Floats, y: Floats) -> _Starts:
    for a, b, c in _rate_lines(x, y, x, x**2):
        centre, gap = -b / (2 * c), np.sqrt(max(b**2 - 4 * a * c, 1e-4 * b**2)) / (2 * c)
        yield -a, centre + gap, centre - gap
    beyond = 2 * x.max()
    yield -0.1, beyond, -beyond
    yield -0.1, beyond, 2 * beyond
    yield 0.1, beyond, x.min() / 2


def _extended_logistic(x: Floats, y: Floats) -> _Starts:
    for alpha in (-2.0, 0.2, 1.0, 2.0, 5.0):
        a, b = _coefficients((y / x - 1) * x / y, x**alpha / y, x ** (alpha + 1) / y)
        yield a, -a / b, alpha
    yield 0.1, 2 * x.max(), 1.0


def _ricker(x: Floats, y: Floats) -> _Starts:
    a, b = _coefficients(np.log(y / x), np.ones_like(x), x)
    yield a, -a / b
    yield 0.1, 2 * x.max()


def _gompertz(x: Floats, y: Floats) -> _Starts:
    yield from ((-b, np.exp(-a / b)) for a, b in _rate_lines(x, y, np.log(x)))
    yield 0.1, 2 * x.max()


FORM_SEARCHES = {
    "cushing": FormSearch(_cushing, lambda _, alpha: (1 - alpha, 0)),
    "logistic": FormSearch(_logistic, lambda *_: (0, 1)),
    "logistic-mvp": FormSearch(_logistic_mvp, lambda *_: (0, 1, 1)),
    "extended-logistic": FormSearch(_extended_logistic, lambda _, __, alpha: (1 - alpha, 1, 0)),
    "ricker": FormSearch(_ricker, lambda *_: (0, 1)),
    "gompertz": FormSearch(_gompertz, lambda *_: (0, 1)),
}


def in_units(form: str, values: Floats, unit: float) -> Floats:
    """A form's parameters for stocks that are `unit` times as large."""
    return values * unit ** np.array(FORM_SEARCHES[form].unit_powers(*values), dtype=float)
