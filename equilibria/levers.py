"""The regulator's levers: a day cap, a landing tax or an effort tax, with vessels playing Nash.

A tax moves money but uses up nothing, so each outcome is judged by the NPV that its efforts would
give without taxes: the same measure as the centralized optimum. Where vessels have several
equilibria, the regulator expects the one with the most fishing.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, NamedTuple, get_args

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
from fishecon.core.results import Result
from fishecon.core.text import number
from fishecon.equilibria.aggregate import Aggregate, payoffs_of
from fishecon.equilibria.cooperative import centralized
from fishecon.equilibria.equilibrium_set import find_equilibria
from fishecon.equilibria.game import Game
from fishecon.equilibria.noncooperative import nash
from fishecon.equilibria.payoffs import Payoffs
from fishecon.equilibria.search import search
from fishecon.equilibria.solution import Solution

Lever = Literal["day-cap", "landing-tax", "effort-tax"]
LEVERS: dict[Lever, str] = dict(
    zip(get_args(Lever), ("days a vessel", "a unit of catch", "a unit of effort"), strict=True)
)
_SCANNED_FLEET = 13
_MOST_DOUBLINGS = 40


class _Outcome(NamedTuple):
    level: float
    value: float
    biomass: float
    effort: float
    converged: bool


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Regulation(Result):
    """The level of a lever, and what vessels do under it.

    Attributes
    ----------
    level
        The cap or tax. A cap is None if none is needed.
    target
        The biomass to reach after the last year, or None if the aim was the largest NPV.
    regulated, unregulated, optimum
        Nash with the lever at `level`, Nash without it, and the centralized solution untaxed.
    value, unregulated_value
        The fleet's NPV under the first two, as if it paid no tax.
    tax_receipts
        Their present value. The crews bear their share of them, so they exceed what owners lose.
    trials
        Every level that was tried.
    """

    lever: Lever
    level: float | None
    stock: str
    target: float | None
    target_met: bool | None
    regulated: Solution
    unregulated: Solution
    optimum: Solution
    value: float
    unregulated_value: float
    tax_receipts: float
    trials: pd.DataFrame

    @property
    def gap_closed(self) -> float | None:
        """The share of the optimum's gain over Nash that the lever wins, if there is any."""
        gap = self.optimum.total_npv - self.unregulated_value
        if gap <= 1e-9 * abs(self.optimum.total_npv):
            return None
        return (self.value - self.unregulated_value) / gap

    @property
    def title(self) -> str:
        return f"{self.unregulated.game.name}: {self.lever.replace('-', ' ')}"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.regulated.sources

    def biomass(self, solved: Solution) -> float:
        """The regulated stock after the last year of a solution."""
        return float(solved.final_biomass[solved.game.stock_index(self.stock)])

    def findings(self) -> list[str]:
        name = self.lever.replace("-", " ")
        rule = f"the {name} is {number(self.level or 0, 6)} {LEVERS[self.lever]}"
        if self.level is None or (self.level == 0 and self.lever != "day-cap"):
            rule = f"no {'new ' * (self.level is None)}{name} is needed"
        aim = "To bring the Nash outcome nearest the optimum"
        if self.target is not None:
            aim = f"To {'reach' if self.target_met else 'come nearest'} a biomass of "
            aim += number(self.target)
        share = ""
        if self.gap_closed is not None:
            share = f", so it closes {self.gap_closed:.1%} of the gap"
        change = self.regulated.npv - self.unregulated.npv
        slack = 1e-9 * np.abs(self.unregulated.npv).max()
        found = [
            f"{aim}, {rule}.",
            f"The fleet's NPV before tax is then {number(self.value)}, against "
            f"{number(self.unregulated_value)} without it and {number(self.optimum.total_npv)} "
            f"under one manager{share}.",
            f"The stock ({self.stock}) ends at {number(self.biomass(self.regulated))}, against "
            f"{number(self.biomass(self.unregulated))} without it.",
            f"Better off: {self.regulated.names(change > slack)}. "
            f"Worse off: {self.regulated.names(change < -slack)}.",
        ]
        if self.tax_receipts:
            found.append(
                f"Taxes raise {number(self.tax_receipts)} in present value from owners and crews, "
                f"and leave the owners {number(self.regulated.total_npv)}."
            )
        return found

    def overview(self) -> pd.DataFrame:
        headings = ["vessel", "effort before", "effort after", "NPV before", "NPV after"]
        return self.to_frame().set_axis(headings, axis="columns")

    def tables(self) -> dict[str, pd.DataFrame]:
        by_vessel = {
            f"{name}_{when}": getattr(solved, name)
            for name in ("effort", "npv")
            for when, solved in (("before", self.unregulated), ("after", self.regulated))
        }
        effort = pd.DataFrame({"vessel": self.regulated.vessels, **by_vessel})
        return {"effort": effort, "levels": self.trials.copy()}

    def _fields(self) -> dict[str, Any]:
        names = (
            *("lever", "level", "stock", "target", "target_met", "value", "unregulated_value"),
            *("gap_closed", "tax_receipts", "regulated", "unregulated", "optimum"),
        )
        return {name: getattr(self, name) for name in names} | {
            "trials": self.trials.to_dict("list"),
            "settings": self.unregulated.recorded_settings()
            | {"regulation": {name: getattr(self, name) for name in ("lever", "target", "stock")}},
        }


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
    tried: list[_Outcome] = []

    @cache
    def outcome(strictness: float) -> _Outcome:
        level = busiest - strictness if lever == "day-cap" else strictness
        found = before.equilibria
        if strictness:
            found = find_equilibria(payoffs_of(_with(game, lever, level, which)))
        effort = found.effort[0]
        biomass = float(free.paths(effort @ free.loads)[1][0, which, -1])
        value = float(free.npv(effort).sum())
        tried.append(_Outcome(level, value, biomass, float(effort.sum()), found.converged))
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
        trials=pd.DataFrame(sorted(tried), columns=list(_Outcome._fields)),
        warnings=(*_doubts(tried, best, goal, partial=partial), *after.warnings),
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
    outcome: Callable[[float], _Outcome],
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
    outcome: Callable[[float], _Outcome], goal: float, most: float, *, whole: bool, points: int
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


def _doubts(
    tried: list[_Outcome], best: _Outcome, goal: float | None, *, partial: bool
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
