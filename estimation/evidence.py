"""What a search shows about how far its best fit can be trusted."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from fishecon.core.errors import FisheconWarning
from fishecon.core.text import listing, number
from fishecon.estimation.search import PARAMETERS, Box, Minimum, Search
from fishecon.models.production import Model
from fishecon.models.stock import SURPLUS_CURVES

_MORE_DATA = "More years, above all a spell of recovery, or a second index would help."


def confirmed(found: Search) -> bool:
    """Whether the best descent converged and an independent start reached the same objective."""
    return found.best.converged and found.agreeing >= 2


def doubts(
    found: Search, box: Box, *, model: Model, catch_unit: float, freedom: int
) -> Iterator[FisheconWarning]:
    """The warnings that a search calls for, with `freedom` residual degrees of freedom."""
    best = found.best
    # The 95% limit of a profile of the sum of squares (an F test on one parameter).
    limit = best.objective * (1 + float(stdtrit(freedom, 0.975)) ** 2 / freedom) + 1e-16

    def values(fit: Minimum) -> dict[str, float]:
        return dict(zip(PARAMETERS, np.exp(fit.theta) * [catch_unit, 1, 1], strict=True))

    def describe(fit: Minimum) -> str:
        named = values(fit)
        msy = SURPLUS_CURVES[model](r=named["r"], K=named["K"]).reference_points.msy
        shown = [f"{PARAMETERS[p]} = {number(named[PARAMETERS[p]], 3)}" for p in box.free]
        return listing([*shown, f"MSY = {number(msy, 3)}"])

    if not confirmed(found):
        yield FisheconWarning(
            "not_converged",
            f"The search did not settle: {found.agreeing} of {len(found.minima)} starts reached "
            "the best fit, so a better one may exist. Compare other seeds (--seed), and try the "
            "other model or dynamics.",
        )

    touched = box.touched(best.theta)
    for p in touched:
        name = PARAMETERS[p]
        side = "lower" if best.theta[p] - box.lower[p] < box.upper[p] - best.theta[p] else "upper"
        remedy = _MORE_DATA
        if name == "initial_depletion":
            remedy = "Fix it at a value that the fishery's history supports (--initial-depletion)."
        elif 2 not in box.free:
            remedy = (
                "If the stock was already fished in the first year, try --initial-depletion free."
            )
        yield FisheconWarning(
            "at_bound",
            f"{name} = {number(values(best)[name])} is on the {side} bound of the search. The "
            "bound, not the data, sets it, so do not rely on these estimates or the reference "
            f"points. {remedy}",
        )
    if best.at_collapse:
        yield FisheconWarning(
            "at_bound",
            "In the best fit the stock only just supplies the catches and then collapses. That "
            "limit, not the index, sets the estimates, so do not rely on them. Check the last "
            "years' catches, and try the other model or dynamics.",
        )

    flat = {
        p: rivals
        for p, pair in found.probes.items()
        if (
            rivals := [
                m for m in pair if m.objective <= limit and abs(m.theta - best.theta)[p] > 0.01
            ]
        )
    }
    if flat:
        p = min(flat, key=lambda p: PARAMETERS[p] != "r")
        rival = max(flat[p], key=lambda m: abs(m.theta[p] - best.theta[p]))
        remedy = "Fix it with --initial-depletion." if list(flat) == [2] else _MORE_DATA
        yield FisheconWarning(
            "flat_surface",
            f"The data do not determine {listing([PARAMETERS[p] for p in flat])}. For example, "
            f"{describe(rival)} fit about as well as the estimates (sum of squares "
            f"{number(rival.objective)} against {number(best.objective)}). {remedy}",
        )

    others = [
        m
        for m in found.minima
        if m.converged and m.objective <= limit and np.abs(m.theta - best.theta)[:2].max() > 0.1
    ]
    if others := [m for m in others if not m.ties(best)]:
        rival = min(others, key=lambda m: m.objective)
        yield FisheconWarning(
            "multiple_optima",
            f"Another optimum, at {describe(rival)}, fits about as well (sum of squares "
            f"{number(rival.objective)} against {number(best.objective)}). Use what is known of "
            "the species to judge between them.",
        )
