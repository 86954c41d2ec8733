"""The default priors, and how the user's replace them."""

import math
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, suggestion
from fishecon.core.jit import kernel
from fishecon.estimation.production.bayes.likelihood import SamplingPlan
from fishecon.estimation.production.bayes.priors import Prior, log_prior
from fishecon.estimation.production.fit_options import ERRORS, POSSIBLE, log_offset
from fishecon.estimation.production.objective import FIRST, HIGHEST_Q, LOWEST_Q, Q_IN_THETA
from fishecon.estimation.production.scaled_problem import Setup

# Log-uniform and the widest ranges reach this far either way on the scaled logarithm.
_WIDE = 12.0


def _defaults(unit: float) -> dict[str, Prior]:
    def lognormal(median: float, sd: float) -> Prior:
        return Prior(family="lognormal", a=median, b=sd)

    return {
        "K": lognormal(8 * unit, 1.0),
        "r": lognormal(0.3, 1.0),
        "initial_depletion": lognormal(0.8, 0.5),
        "shape": lognormal(2.0, 0.5),
        "creep": Prior(family="normal", a=0.0, b=0.03),
        "observation_sd": lognormal(0.2, 1.0),
        "process_sd": lognormal(0.07, 0.7),
    }


def _spellings(name: str) -> dict[str, float]:
    """What a prior may be put on in place of a parameter, and the power that this is of it."""
    if name in ERRORS:
        kind = name.removesuffix("_sd")
        return {name: 1.0, f"{kind}_variance": 2.0, f"{kind}_precision": -2.0}
    return {name: 1.0, f"inverse_{name}": -1.0} if name.startswith("q") else {name: 1.0}


@dataclass(frozen=True, kw_only=True, eq=False)
class PriorPlan:
    """The sampler's plan, with the name of each sampled parameter and its prior in words."""

    plan: SamplingPlan
    names: list[str]
    described: dict[str, str]

    def quantiles(self, k: int, shares: Floats) -> Floats:
        """Quantiles of the k-th sampled parameter's prior, on its scaled logarithm."""
        p = self.plan.free[k]
        low, high = self.plan.lower[p], self.plan.upper[p]
        for _ in range(2):  # The second pass resolves a prior that is narrow within its range.
            edges = np.linspace(low, high, 2001)
            density = _log_priors(self.plan.priors[k], (edges[1:] + edges[:-1]) / 2)
            mass = np.append(0.0, np.exp(density - density.max()).cumsum())
            low, high = np.interp([1e-9, 1 - 1e-9], mass / mass[-1], edges)
        return np.interp(shares, mass / mass[-1], edges)


@kernel
def _log_priors(row: Floats, points: Floats) -> Floats:
    densities = np.zeros(len(points))
    for i in range(len(points)):
        densities[i] = log_prior(row, points[i])
    return densities


def plan_priors(setup: Setup) -> PriorPlan:
    """Give every sampled parameter a prior and a range."""
    options, series = setup.options, setup.data.series
    names = [*setup.names, *setup.q_names, *ERRORS]
    # A q in theta is sampled there, so its second place is held.
    q_range = series[:, [LOWEST_Q, HIGHEST_Q]] * 1.0
    q_range[series[:, Q_IN_THETA] > 0] = 0.0
    q_range = np.where(np.isinf(q_range), np.sign(q_range) * 2 * _WIDE, q_range)
    errors = [[setup.scaled(n, v) for v in setup.limits.get(n, POSSIBLE[n])] for n in ERRORS]
    if not options.state_space:
        errors[1] = [0.0, 0.0]
    ranges = np.vstack([np.column_stack([setup.box.lower, setup.box.upper]), q_range, errors])
    free = np.flatnonzero(ranges[:, 0] < ranges[:, 1])

    if len(free) == 0:
        raise InputError("Every parameter is fixed, so there is no posterior. Free one.")
    if options.depletion_penalty and FIRST in free:
        raise InputError("'depletion_penalty' does not apply to bayes. Use a prior instead.")
    known = [spelling for p in free for spelling in _spellings(names[p])]
    # A peel may have lost a late series, and with it the q that a prior is on.
    for given in (given for given in options.priors if given not in known and not setup.is_peel):
        raise InputError(f"This fit does not estimate '{given}'. {suggestion(given, known)}")

    defaults, rows, described = _defaults(setup.unit), [], {}
    for p in free:
        name, shift = names[p], setup.shifts.get(names[p], 0.0)
        chosen = [(s, power) for s, power in _spellings(name).items() if s in options.priors]
        if len(chosen) > 1:
            raise InputError(
                f"'{chosen[0][0]}' and '{chosen[1][0]}' are one parameter. Keep one prior."
            )
        spelling, power = chosen[0] if chosen else (name, 1.0)
        flat = Prior(family="log-uniform", a=1e-300, b=1e300)
        prior = options.priors[spelling] if chosen else defaults.get(name, flat)
        if chosen:
            ranges[p] = _supported(setup, name, prior, power, ranges[p])
        rows.append(prior.row(power=power, shift=shift, less=log_offset(name)))
        described[name] = "log-uniform" if prior is flat else f"{spelling} ~ {prior}"

    low, high = (setup.scaled("msy", v) for v in setup.limits.get("msy", (1e-300, 1e300)))
    plan = SamplingPlan(
        state_space=options.state_space,
        free=free,
        lower=ranges[:, 0].copy(),
        upper=ranges[:, 1].copy(),
        priors=np.array(rows),
        msy_range=(low, high),
    )
    return PriorPlan(plan=plan, names=[names[p] for p in free], described=described)


def _supported(setup: Setup, name: str, prior: Prior, power: float, searched: Floats) -> Floats:
    """A user's prior is cut by the user's own bounds, but not by the default search's."""
    widest = np.array([-2 * _WIDE, 2 * _WIDE]) if name.startswith("q") else np.array([-3.0, _WIDE])
    if name in POSSIBLE:
        widest = np.array([setup.scaled(name, value) for value in POSSIBLE[name]])
    low, high = searched if name in setup.limits else widest
    shift = setup.shifts.get(name, 0.0)
    ends = (max(value + log_offset(name), 1e-300) for value in prior.support)
    least, most = sorted(math.log(value) / power - shift for value in ends)
    if max(low, least) >= min(high, most):
        raise InputError(f"The prior {prior} leaves '{name}' no possible value. Check its units.")
    return np.array([max(low, least), min(high, most)])
