"""Least squares for one gross growth form: ``ln(X[t+1] + Y[t]) = ln f(X[t]) + z[t]``.

The search runs on stocks divided by their geometric mean, so it is the same in any units.
"""

from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.estimation.growth_starts import FORM_SEARCHES, in_units
from fishecon.estimation.statistics import aic, t_multiple
from fishecon.models.growth import GROWTH_FORMS, Growth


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
        sensible=growth is not None and growth.self_limiting,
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
