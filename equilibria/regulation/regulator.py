"""Search for the level of a day cap, a landing tax or an effort tax, with vessels playing Nash.

A tax moves money but uses up nothing, so each outcome is judged by the NPV that its efforts would
give without taxes: the same measure as the centralized optimum. Where vessels have several
equilibria, the regulator expects the one with the most fishing.
"""

from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_positive,
    unannounced,
)
from fishecon.core.text import number
from fishecon.equilibria._line_search import search
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, payoffs_of
from fishecon.equilibria._payoffs.general import Payoffs
from fishecon.equilibria.concepts.cooperative import centralized
from fishecon.equilibria.concepts.equilibrium_set import find_equilibria
from fishecon.equilibria.concepts.noncooperative import nash
from fishecon.equilibria.game import Game
from fishecon.equilibria.regulation.instruments import LEVERS, Lever, Regulation
from fishecon.equilibria.solution import Solution

_SCANNED_FLEET = 13
_MOST_DOUBLINGS = 40


class _Trial(NamedTuple):
    level: float
    value: float
    biomass: float
    effort: float
    converged: bool


def regulate(
    game: Game,
    *,
    lever: Lever,
    target: float | Literal["bmsy"] | None = None,
    stock: str | None = None,
) -> Regulation:
    """The level of a lever that brings the Nash outcome nearest the optimum, or to a biomass.

    Parameters
    ----------
    lever
        A cap can only tighten the game's limits. A tax replaces any of its kind in the game.
    target
        Find the lightest rule that leaves at least this biomass after the last year.
    stock
        The stock that `target` and a landing tax refer to, if there are several.

    Examples
    --------
    >>> regulate(Game.from_toml("blanes"), lever="day-cap").level
    49.0
    """
    require_choice("lever", lever, LEVERS)
    if stock is None and len(game.stocks) > 1 and (target is not None or lever == "landing-tax"):
        names = ", ".join(one.name for one in game.stocks)
        raise InputError(f"There are several stocks. Choose one with --stock: {names}.")
    which = game.stock_index(stock)
    if target == "bmsy":
        target = game.stocks[which].gross_growth.reference_points.b_msy
    goal = None if target is None else require_positive("target", target)

    untaxed = game.replace(
        stocks=tuple(one.replace(landing_tax=0.0) for one in game.stocks),
        fleet=game.fleet.replace(effort_tax=0.0),
    )
    free = payoffs_of(untaxed)
    with unannounced():
        before = nash(game if lever == "day-cap" else _with(game, lever, 0.0, which))
        optimum = centralized(untaxed)
    whole = lever == "day-cap" and free.whole
    # Strictness runs from 0, no rule, upwards: a tax, or the days taken off the busiest vessel.
    busiest = float(before.equilibria.effort.max())
    tried: list[_Trial] = []

    @cache
    def outcome(strictness: float) -> _Trial:
        level = busiest - strictness if lever == "day-cap" else strictness
        found = before.equilibria
        if strictness:
            found = find_equilibria(payoffs_of(_with(game, lever, level, which)))
        effort = found.effort[0]
        biomass = float(free.paths(effort @ free.loads)[1][0, which, -1])
        value = float(free.npv(effort).sum())
        tried.append(_Trial(level, value, biomass, float(effort.sum()), found.converged))
        return tried[-1]

    most = busiest if lever == "day-cap" else _prohibitive(outcome, before, optimum, lever, which)
    # Under a grant the outcome jumps back and forth as vessels leave and return, so only a scan of
    # every level is sure. Each level tries every fleet, which limits that to small ones.
    quick = isinstance(free, Aggregate) and (not free.scrapping or len(free) <= _SCANNED_FLEET)
    points = 16 if not quick else 366 if whole else 128 if free.scrapping else 64
    partial = free.scrapping and not (whole and most <= points)
    noise = 1e3 * free.noise(before.effort)
    if goal is None:
        chosen = search(
            lambda x: outcome(x).value if outcome(x).converged else -np.inf,
            most,
            whole=whole,
            points=points,
        )
        chosen = chosen if outcome(chosen).value > outcome(0.0).value + noise else 0.0
    else:
        chosen = _lightest(outcome, goal, most, whole=whole, points=points)

    best = outcome(chosen)
    with unannounced():
        after = nash(_with(game, lever, best.level, which)) if chosen else before
    result = Regulation(
        lever=lever,
        level=None if lever == "day-cap" and not chosen else best.level,
        stock=game.stocks[which].name,
        target=goal,
        target_met=None if goal is None else best.biomass >= goal,
        regulated=after,
        unregulated=before,
        optimum=optimum,
        value=best.value,
        unregulated_value=outcome(0.0).value,
        tax_receipts=_receipts(free, after),
        trials=pd.DataFrame(sorted(tried), columns=list(_Trial._fields)),
        warnings=(*_warnings(tried, best, goal, partial=partial), *after.warnings),
    )
    announce(result.warnings)
    return result


def _with(game: Game, lever: Lever, level: float, which: int) -> Game:
    if lever == "landing-tax":
        stocks = list(game.stocks)
        stocks[which] = stocks[which].replace(landing_tax=level)
        return game.replace(stocks=tuple(stocks))
    key = "max_days" if lever == "day-cap" else "effort_tax"
    return game.replace(fleet=game.fleet.replace(**{key: max(level, 0.0)}))


def _prohibitive(
    outcome: Callable[[float], _Trial],
    before: Solution,
    optimum: Solution,
    lever: Lever,
    which: int,
) -> float:
    """A tax that leaves far less fishing than the optimum, or beyond which nothing changes."""
    game, catch = before.game, np.atleast_2d(before.catch)[which]
    if not before.effort.any() or (lever == "landing-tax" and not catch.any()):
        return 0.0
    tax = float(game.stocks[which].sales(catch).sum() / max(catch.sum(), 1e-300))
    if lever == "effort-tax":
        tax *= catch.mean() / before.effort.sum()
    tax = tax or float(game.fleet.vessels.daily_cost.max()) or 1.0
    for _ in range(_MOST_DOUBLINGS):
        now = outcome(tax)
        if now.effort <= 0.05 * optimum.effort.sum():
            break
        if tax > 0 and now.effort < outcome(0.0).effort and now[1:] == outcome(2 * tax)[1:]:
            break
        tax *= 2
    return tax


def _lightest(
    outcome: Callable[[float], _Trial], goal: float, most: float, *, whole: bool, points: int
) -> float:
    """The first strictness in a scan that reaches the goal, refined by bisection."""

    def reaches(strictness: float) -> bool:
        return outcome(strictness).converged and outcome(strictness).biomass >= goal

    scan = np.linspace(0, most, points + 1)
    steps = [float(x) for x in np.unique(np.rint(scan) if whole else scan)]
    if outcome(most).effort > 0:  # A price that soars as landings fall outlasts any tax.
        steps += [most * 4.0**k for k in range(1, 9)]
    first = next((k for k, step in enumerate(steps) if reaches(step)), None)
    if first is None:
        return max(steps, key=lambda step: (outcome(step).converged, outcome(step).biomass))
    low, high = steps[max(first - 1, 0)], steps[first]
    while high - low > (1 if whole else 1e-8 * high):
        middle = (low + high) // 2 if whole else (low + high) / 2
        low, high = (low, middle) if reaches(middle) else (middle, high)
    return high


def _receipts(payoffs: Payoffs, solved: Solution) -> float:
    game = solved.game
    rates = np.array([stock.landing_tax for stock in game.stocks])
    yearly = rates @ np.atleast_2d(solved.catch) + game.fleet.effort_tax * solved.effort.sum()
    return float(yearly @ payoffs.weights)


def _warnings(
    tried: list[_Trial], best: _Trial, goal: float | None, *, partial: bool
) -> list[FisheconWarning]:
    notes = []
    if partial:
        message = (
            f"Under a scrapping grant the outcome jumps as vessels leave and return, and only "
            f"{len(tried)} levels were tried, so a better one may lie between them. Check nearby "
            "levels with `fishecon compare --vary`."
        )
        notes.append(FisheconWarning("partial_search", message))
    if goal is not None and best.biomass < goal:
        message = (
            f"No level of this lever reaches a biomass of {number(goal)}; the most is "
            f"{number(best.biomass)}. Lower the target, or allow more years."
        )
        notes.append(FisheconWarning("target_unreachable", message))
    if skipped := [one.level for one in tried if not one.converged]:
        message = (
            f"The vessels had no equilibrium at {len(skipped)} of the levels tried, from "
            f"{number(min(skipped))} to {number(max(skipped))}, so those were not considered."
        )
        notes.append(FisheconWarning("not_converged", message))
    return notes
