"""Least squares for one gross growth form: ``ln(X[t+1] + Y[t]) = ln f(X[t]) + z[t]``.

The search runs on stocks divided by their geometric mean, so it is the same in any units.

What a fit must know of each gross growth form: where to start, and how it follows the unit.

Starts are for stocks x, scaled to a geometric mean of one, that grew into y. They come from the
linear regression nearest to the form, and end with values that always give growth.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.estimation.fit_statistics import aic, t_multiple
from fishecon.models.stocks.growth_forms import GROWTH_FORMS, Growth

# A capacity this many times the largest stock is only the rounding of growth that never slows.
_FAR = 1e12


@dataclass(frozen=True, kw_only=True)
class FormFit:
    """One growth form's fit.

    Attributes
    ----------
    parameters, standard_errors, t
        By parameter name, in the data's units, on n - p degrees of freedom.
    objective, aic
        The sum of squared log residuals, and ``n ln(objective / n) + 2 p``.
    significant
        Whether every parameter differs from zero at the 5% level, in units-free terms, and
        Cushing's alpha from one too.
    sensible
        Whether there is a positive MSY, and a capacity above which the stock declines.
    growth
        The fitted form, or None if its parameters are biologically impossible.
    """

    form: str
    parameters: dict[str, float]
    standard_errors: dict[str, float]
    t: dict[str, float]
    objective: float
    aic: float
    converged: bool
    significant: bool
    sensible: bool
    growth: Growth | None

    @property
    def suitable(self) -> bool:
        """Whether the selection rule admits the form."""
        return self.converged and self.significant and self.sensible

    @property
    def msy(self) -> float | None:
        """The form's maximum sustainable yield, if it has one."""
        return None if self.growth is None else self.growth.reference_points.msy


def fit_form(name: str, stock: Floats, grown: Floats) -> FormFit:
    """Fit a form to stocks and what each grew into, from several starts."""
    from scipy.optimize import least_squares

    form = GROWTH_FORMS[name]
    names = form.parameter_names()
    unit = float(np.exp(np.log(stock).mean()))
    x, y = stock / unit, grown / unit

    def residuals(values: Floats) -> Floats:
        return np.log(y) - np.log(form.equation(x, *values))

    with np.errstate(all="ignore"):  # A trial step may give no growth to take the logarithm of.
        runs = [
            least_squares(residuals, start, "cs", x_scale="jac", ftol=1e-14, xtol=1e-13, gtol=1e-13)
            for start in map(np.array, FORM_SEARCHES[name].starts(x, y))
            if np.isfinite(start).all() and start.all() and np.isfinite(residuals(start)).all()
        ]
        best = min(runs, key=lambda run: run.cost)
        if name == "logistic-mvp":
            best.x = _ordered_roots(best.x)
        values = in_units(name, best.x, unit)
        t = _t_statistics(name, values, stock, 2 * best.cost)
        # The t of a coefficient such as Cushing's A changes with the units, so that is not tested.
        tested = _t_statistics(name, best.x, x, 2 * best.cost)
        errors = np.abs(values / t)
        if name == "cushing":  # At alpha = 1 growth never slows, as at K = infinity in the others.
            tested = np.append(tested, (1 - values[1]) / errors[1])

    parameters = dict(zip(names, values.tolist(), strict=True))
    try:
        growth = form(**parameters)
    except InputError:
        growth = None
    count = len(stock)
    return FormFit(
        form=name,
        parameters=parameters,
        standard_errors=dict(zip(names, errors.tolist(), strict=True)),
        t=dict(zip(names, t.tolist(), strict=True)),
        objective=2 * float(best.cost),
        aic=aic(2 * float(best.cost), count, len(names)),
        converged=bool(best.success),
        significant=bool((np.abs(tested) > t_multiple(count - len(names))).all()),
        sensible=bool(growth and growth.self_limiting and growth.capacity < _FAR * stock.max()),
        growth=growth,
    )


def _ordered_roots(values: Floats) -> Floats:
    """K and K0 are interchangeable; call K the one that the stock settles at."""
    r, (low, high) = values[0], np.sort(values[1:])
    return np.array([r, low, high] if r < 0 < low else [r, high, low])


def _t_statistics(name: str, values: Floats, stock: Floats, objective: float) -> Floats:
    """Each value over its standard error, from complex-step derivatives by its logarithm."""
    steps = values * (1 + 1e-30j * np.eye(len(values)))
    jacobian = np.log([GROWTH_FORMS[name].equation(stock, *step) for step in steps]).imag.T / 1e-30
    lengths = np.linalg.norm(jacobian, axis=0)
    if not (np.isfinite(lengths) & (lengths > 0)).all():
        return np.full(len(values), np.nan)
    _, singular, directions = np.linalg.svd(jacobian / lengths, full_matrices=False)
    variance = max(objective, 1e-28) / (len(stock) - len(values))
    relative = np.sqrt(variance * ((directions / singular[:, None]) ** 2).sum(axis=0)) / lengths
    return np.asarray(np.sign(values) / relative)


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
