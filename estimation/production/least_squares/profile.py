"""Profile likelihood: the best fit with one quantity held at each of a range of values."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, announce, require_choice
from fishecon.core.results import Result
from fishecon.core.text import number
from fishecon.estimation.production.least_squares.identifiability import plausible_limit
from fishecon.estimation.production.least_squares.multistart import (
    Minimum,
    best_with,
    lowest,
    shift_of,
)
from fishecon.estimation.production.objective import CAPACITY, CREEP, RATE, natural
from fishecon.estimation.production.production_fit import LABELS, ProductionFit
from fishecon.estimation.production.scaled_problem import Box, Setup

_STEPS_EACH_WAY = 14
_WIDEST_MSY = float(np.log(1000))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Profile(Result):
    """A profile, and the 95% interval where it stays below `limit` (an F test).

    `lower` or `upper` is NaN if the profile never reaches the limit on that side within the
    search. If it dips below the limit in separate places, the interval spans them all.
    """

    name: str
    parameter: str
    estimate: float
    lower: float
    upper: float
    limit: float
    values: Floats
    objectives: Floats
    fit_settings: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f"{self.name}: profile likelihood of {LABELS.get(self.parameter, self.parameter)}"

    def findings(self) -> list[str]:
        lower, upper = (
            number(v) if np.isfinite(v) else "no limit" for v in (self.lower, self.upper)
        )
        label = LABELS.get(self.parameter, self.parameter)
        return [f"The 95% profile interval of {label} runs from {lower} to {upper}."]

    def overview(self) -> pd.DataFrame:
        row = (self.parameter, self.estimate, self.lower, self.upper)
        return pd.DataFrame([row], columns=["quantity", "estimate", "lower 95%", "upper 95%"])

    def tables(self) -> dict[str, pd.DataFrame]:
        curve = {self.parameter: self.values, "objective": self.objectives}
        return {f"profile_{self.parameter}": pd.DataFrame(curve)}

    def _fields(self) -> dict[str, Any]:
        names = ("parameter", "estimate", "lower", "upper", "limit", "values", "objectives")
        return {name: getattr(self, name) for name in names} | {"settings": self.fit_settings}


def profile_likelihood(fit: ProductionFit, parameter: str = "msy") -> Profile:
    """Profile ``msy`` or an estimated parameter of a least-squares or genetic fit.

    Examples
    --------
    >>> from fishecon.estimation import fit_production
    >>> profile = profile_likelihood(fit_production("synthetic"), "msy")
    >>> profile.lower < 1250 < profile.upper
    True
    """
    from scipy.optimize import brentq

    if not hasattr(fit, "search") or fit.search is None:
        raise InputError("A profile needs a least-squares or genetic fit. Change --method.")
    setup, best, position = _facing(fit.setup, fit.search.best, fit.estimates, parameter)
    limit = plausible_limit(fit.setup, fit.search.best)
    box, centre = setup.box, best.theta[position]
    floor, ceiling = box.lower[position], box.upper[position]
    shift = shift_of(box, fit.seed)
    tried = {float(centre): best}

    def excess(value: float) -> float:
        if value not in tried:
            near = min(
                (v for v in tried if tried[v].objective < np.inf), key=lambda v: abs(v - value)
            )
            held = box.fixing(position, value)
            tried[value] = best_with(setup.data, held, tried[near].theta, shift, 1e-10)
        return min(tried[value].objective, 10 * limit) - limit

    ends = []
    for bound in (floor, ceiling):
        # Steps grow outwards, so that a sharp minimum and a distant rival are both seen.
        steps = centre + (bound - centre) * np.append(0, np.geomspace(2e-3, 1, _STEPS_EACH_WAY))
        last = np.flatnonzero([excess(value) <= 0 for value in steps.tolist()])[-1]
        end = np.nan
        if last < _STEPS_EACH_WAY:
            end = brentq(excess, steps[last], steps[last + 1], xtol=1e-6)
            inside = min((v for v in tried if excess(v) <= 0), key=lambda v: abs(v - end))
            if _held_by_the_search(setup, best, tried[inside], position):
                end = np.nan
        ends.append(end)
    low, high = np.where(np.isnan(ends), [floor, ceiling], ends)
    margin = (high - low) / 4 if np.isfinite(ends).all() else (0.01 if position == CREEP else 0.3)
    shown = np.linspace(max(low - margin, floor), min(high + margin, ceiling), 31)
    for value in sorted(shown.tolist(), key=lambda v: abs(v - centre)):
        excess(value)

    notes = []
    if np.isnan(ends).any():
        side = "either side" if np.isnan(ends).all() else ("below", "above")[int(np.isnan(ends[1]))]
        message = f"The data put no limit on {parameter} from {side}, within the search's bounds."
        notes.append(FisheconWarning("flat_surface", message))
    if not (least := lowest(list(tried.values()))).ties(best, 1e-4):
        message = (
            f"The profile of {parameter} found a better fit (objective {number(least.objective)}) "
            "than the estimate, beyond the default bounds or missed by the search. Use --bound."
        )
        notes.append(FisheconWarning("multiple_optima", message))
    profile = Profile(
        name=fit.series.name,
        fit_settings=fit.recorded_settings(),
        parameter=parameter,
        estimate=fit.estimates[parameter],
        lower=float(setup.unscaled(parameter, ends[0])),
        upper=float(setup.unscaled(parameter, ends[1])),
        limit=limit,
        values=setup.unscaled(parameter, shown),
        objectives=np.array([tried[value].objective for value in shown.tolist()]),
        warnings=tuple(notes),
    )
    announce(profile.warnings)
    return profile


def _held_by_the_search(setup: Setup, best: Minimum, end: Minimum, position: int) -> bool:
    """Whether another parameter has run into a default bound, which then sets the profile's end."""
    reached = set(setup.box.touched(end.theta)) - {position, *setup.box.touched(best.theta)}
    data = setup.data
    r, (slowest, fastest) = natural(end.theta, data.shape, data.by_msy)[1], data.rates
    if not 1.01 * slowest < r < 0.99 * fastest and "r" not in setup.limits:
        return True
    return any(setup.names[p] not in setup.limits for p in reached)


def _facing(
    setup: Setup, best: Minimum, estimates: dict[str, float], parameter: str
) -> tuple[Setup, Minimum, int]:
    """The problem with `parameter` in theta, the best fit in those terms, and its position."""
    choices = [setup.names[p] for p in setup.box.free]
    can_turn = RATE in setup.box.free and setup.options.biology is None
    require_choice("The profile", parameter, list(dict.fromkeys([*choices, *["msy"] * can_turn])))
    if parameter in setup.names:
        return setup, best, setup.names.index(parameter)
    theta, lower, upper = best.theta.copy(), setup.box.lower.copy(), setup.box.upper.copy()
    theta[RATE] = setup.scaled("msy", estimates["msy"])
    # With K fixed, the range of r is all that can move MSY.
    reach = _WIDEST_MSY if CAPACITY in setup.box.free else 3.0
    lower[RATE], upper[RATE] = theta[RATE] - reach, theta[RATE] + reach
    data = setup.data._replace(
        by_msy=True,
        rates=tuple(np.exp([setup.box.lower[RATE], setup.box.upper[RATE]]) * [1 - 1e-9, 1 + 1e-9]),
    )
    return replace(setup, data=data, box=Box(lower, upper)), replace(best, theta=theta), RATE
