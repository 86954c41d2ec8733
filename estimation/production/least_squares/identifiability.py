"""What a search shows about how far its best fit can be trusted."""

from collections.abc import Iterator

import numpy as np

from fishecon.core.errors import FisheconWarning
from fishecon.core.text import listing, number
from fishecon.estimation.fit_statistics import t_multiple
from fishecon.estimation.production.least_squares.multistart import Minimum, Search
from fishecon.estimation.production.objective import (
    CAPACITY,
    CREEP,
    FIRST,
    RATE,
    SHAPE,
    natural,
    score,
)
from fishecon.estimation.production.paths import paths_of
from fishecon.estimation.production.scaled_problem import Setup

_MORE_DATA = "More years, above all a spell of recovery, or a second index would help."
_FIX = {
    FIRST: "Fix it at a value that the fishery's history supports (--initial-depletion).",
    SHAPE: "Fix it (--shape), or use the Schaefer or Fox model.",
    CREEP: "Fix it (--creep), or add an index that does not creep.",
}


def confirmed(found: Search) -> bool:
    """Whether the best descent converged and an independent start reached the same objective."""
    return found.best.converged and found.agreeing >= 2


def plausible_limit(setup: Setup, best: Minimum) -> float:
    """The objective at the 95% limit of a profile: an F test on one parameter.

    Absolute values follow the Laplace likelihood, whose objective rises half as far.
    """
    excess = max(best.theta[FIRST], 0.0)
    penalty = setup.data.weights[-1] * (excess if setup.data.absolute else excess**2)
    ratio = 1 + t_multiple(setup.freedom) ** 2 / setup.freedom
    return float(
        penalty + (best.objective - penalty) * ratio ** (0.5 if setup.data.absolute else 1) + 1e-16
    )


def rivals(setup: Setup, found: Search) -> list[Minimum]:
    """The other optima that fit about as well, best first."""
    limit, kept = plausible_limit(setup, found.best), [found.best]
    for m in sorted(found.minima, key=lambda m: m.objective):
        if m.objective > limit:
            break
        if m.converged and all(
            not m.ties(k) and np.abs(m.theta - k.theta)[:2].max() > 0.1 for k in kept
        ):
            kept.append(m)
    return kept[1:]


def fit_warnings(setup: Setup, found: Search) -> Iterator[FisheconWarning]:
    """The warnings that a search calls for."""
    best, box, names = found.best, setup.box, setup.names

    def describe(fit: Minimum) -> str:
        values = paths_of(setup, fit.theta[None, :]).values
        shown = dict.fromkeys([*(names[p] for p in box.free), "msy"])
        return listing([f"{name} = {number(values[name][0], 3)}" for name in shown])

    def against(fit: Minimum) -> str:
        return f"(objective {number(fit.objective)} against {number(best.objective)})"

    if not confirmed(found):
        yield FisheconWarning(
            "not_converged",
            f"The search did not settle: {found.agreeing} of {len(found.minima)} starts reached "
            "the best fit, so a better one may exist. Compare other seeds (--seed), and try the "
            "other model or dynamics.",
        )
    yield from _at_bounds(setup, best)

    limit = plausible_limit(setup, best)
    far = {
        p: [m for m in pair if m.objective <= limit and abs(m.theta - best.theta)[p] > 0.01]
        for p, pair in found.probes.items()
    }
    if flat := [p for p in far if far[p]]:
        p = RATE if RATE in flat else flat[0]
        rival = max(far[p], key=lambda m: abs(m.theta[p] - best.theta[p]))
        ridge = (
            " The fits lie along a ridge, on which a slow, large stock explains the data as well "
            "as a fast, small one."
        )
        yield FisheconWarning(
            "flat_surface",
            f"The data do not determine {listing([names[p] for p in flat])}. For example, "
            f"{describe(rival)} fit about as well as the estimates {against(rival)}."
            f"{ridge * (p == RATE and not box.touched(best.theta))} {_FIX.get(p, _MORE_DATA)}",
        )
    if found.passed_over is not None:
        yield FisheconWarning(
            "multiple_optima",
            f"This is the best optimum inside the bounds, but a fit on a bound, at "
            f"{describe(found.passed_over)}, is better still {against(found.passed_over)}. "
            "The data do not choose between them.",
        )
    for rival in [] if found.passed_over else rivals(setup, found)[:1]:
        yield FisheconWarning(
            "multiple_optima",
            f"Another optimum, at {describe(rival)}, fits about as well {against(rival)}. Use what "
            "is known of the species to judge between them (--bound).",
        )


def _at_bounds(setup: Setup, best: Minimum) -> Iterator[FisheconWarning]:
    box, theta = setup.box, best.theta
    ends = {
        setup.names[p]: (p, theta[p], theta[p] - box.lower[p] > box.upper[p] - theta[p])
        for p in box.touched(theta)
    }
    if any(name in setup.limits for name in setup.q_names):
        for name, log_q in zip(setup.q_names, score(setup.data, theta)[1], strict=True):
            if log_q in (limits := setup.q_bounds(name)):
                ends.setdefault(name, (-1, log_q, log_q == limits[1]))

    for name, (p, value, upper) in ends.items():
        cause, remedy = "", _FIX.get(p, _MORE_DATA)
        if name in setup.limits:
            remedy = "Widen the bound, unless you mean it to decide."
        elif (p, upper) == (CAPACITY, True):
            cause = "The index does not respond to the catches, so nothing shows the stock's size. "
            if FIRST not in box.free:
                remedy = (
                    "If the stock was already fished in the first year, try "
                    "--initial-depletion free."
                )
        elif (p, upper) == (RATE, True) and setup.options.biology is not None:
            cause = "There recruitment does not depend on spawners, or the whole stock is taken. "
            remedy = "Check the biology, or bound r by what is known of the species."
        elif (p, upper) == (RATE, False):
            cause = "The index never recovers, so the fit mines a stock that does not grow. "
        yield FisheconWarning(
            "at_bound",
            f"{name} = {number(float(setup.unscaled(name, value)))} is on the "
            f"{'upper' if upper else 'lower'} bound of the search. {cause}The bound, not the data, "
            f"sets it, so do not rely on these estimates or the reference points. {remedy}",
        )
    if natural(theta, setup.data.shape, setup.data.by_msy)[1] > 0.999 * setup.data.rates[1]:
        yield FisheconWarning(
            "at_bound",
            f"r = {setup.data.rates[1]:g} is on the upper bound of the search, so do not rely on "
            "these estimates. Raise the lower bound on K, or lower the upper one on MSY.",
        )
    elif best.at_collapse:
        capped = " or needs the largest fishing mortality allowed" * bool(
            setup.options.max_mortality
        )
        yield FisheconWarning(
            "at_bound",
            f"In the best fit the stock only just supplies the catches and then collapses{capped}. "
            "That limit, not the index, sets the estimates, so do not rely on them. Check the last "
            "years' catches, and try the other model or dynamics.",
        )
