"""A problem's profits, for the compiled solver and for arrays of moves."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Floats, freeze_arrays
from fishecon.core.text import distinct
from fishecon.core.user_functions import on_arrays
from fishecon.models.economics.prices import ConstantPrice, LinearPrice, PowerPrice
from fishecon.optimal_control._bellman.profit_kernels import Terms, accounts, profits
from fishecon.optimal_control.problem import HarvestFleet, HarvestProblem, QuotaShares


@dataclass(frozen=True, kw_only=True, eq=False)
class FleetAccounts:
    """One fleet's part in a list of moves. Its profit is its own, without the manager's weight."""

    name: str
    catch: Floats
    effort: Floats
    profit: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)


class Profits:
    """The profit of taking `catch` in a year that starts with `stock`, so that `left` remains."""

    def __init__(self, problem: HarvestProblem) -> None:
        self.problem = problem
        rows = [_row(fleet) for fleet in problem.fleets] or [_row(HarvestFleet(price=1, cost=0))]
        technology, utility, step = problem.technology, problem.utility, problem.grid.step
        capture_rate = getattr(technology, "capture_rate", 0.0)
        _, slope, exponent, *first, _, _ = rows[0]
        self.terms = Terms(
            len(rows) > 1 and problem.splits_freely,
            getattr(technology, "stock", None) == "mean",
            capture_rate,
            utility.risk_aversion if utility else 0.0,
            utility.base_income if utility else 0.0,
            max(abs(row[-1]) * row[0] * step ** row[2] for row in rows),
            *first,
        )
        usual = len(rows) == 1 and not (capture_rate or slope or exponent or utility)
        self.fleets = None if usual else np.array(rows)

    def profit(self, catch: Floats, stock: Floats, left: Floats) -> Floats:
        """The fleets' profit, weighted under quota shares."""
        if (own := self.problem.profit) is not None:
            return on_arrays(own, "profit", allow=-np.inf, catch=catch, stock=stock, left=left)
        return profits(self.terms, self.fleets, *_flat(catch, stock, left)).reshape(catch.shape)

    def utility(self, profit: Floats) -> Floats:
        """What the manager makes of a profit."""
        return self.problem.utility(profit) if self.problem.utility else profit

    def payoff(self, available: Floats, stock: Floats, left: Floats) -> Floats:
        """The utility of fishing what is available down to `left`."""
        return self.utility(self.profit(np.maximum(available - left, 0.0), stock, left))

    def by_fleet(self, catch: Floats, stock: Floats, left: Floats) -> tuple[FleetAccounts, ...]:
        """Each fleet's accounts, NaN where the catch is. A profit function has no fleets."""
        if not (names := [fleet.name for fleet in self.problem.fleets]):
            return ()
        out = np.zeros((3, len(names), catch.size))
        accounts(self.terms, self.fleets, *_flat(catch, stock, left), out)
        out[:, :, np.isnan(catch).ravel()] = np.nan
        caught, effort, profit = out.reshape(3, len(names), *catch.shape)
        return tuple(
            FleetAccounts(name=name, catch=caught[i], effort=effort[i], profit=profit[i])
            for i, name in enumerate(distinct(names))
        )


def is_concave(problem: HarvestProblem, largest_catch: float) -> bool:
    """Whether profit is certainly concave in the stock that is left.

    Revenue must be concave in the catch, which a linear price spoils only by stopping at zero, and
    cost must be convex. With an effort elasticity of at most one, effort is a rising convex
    function of something convex: the catch; the catch times a negative power of the mean stock
    (both convex, and both falling); or ``ln(G/X')``. A free split has a proof only at constant
    prices: on the starting stock, or under quotas where all the weighted prices are equal. Utility
    is rising and concave, so it changes nothing.
    """
    if problem.profit is not None:
        return False
    priced = [(fleet, *_curve(fleet)) for fleet in problem.fleets]
    falling = [(f, level, slope) for f, level, slope, exponent in priced if slope or exponent]
    if any(f.weight < 0 or level + slope * largest_catch < 0 for f, level, slope in falling):
        return False
    technology, fixed = problem.technology, not problem.splits_freely
    if any(f.cost > 0 and (f.effort_elasticity > 1 or f.weight < 0) for f in problem.fleets):
        return fixed and _weighted_cost_is_convex(problem, largest_catch)
    if len(priced) == 1 or fixed:
        return True
    if isinstance(technology, QuotaShares):
        return not falling and len({f.weight * level for f, level, _, _ in priced}) == 1
    return not falling and technology.stock == "start"


def _weighted_cost_is_convex(problem: HarvestProblem, largest_catch: float) -> bool:
    """Whether, under fixed quotas, the other fleets' costs make up for those that are turned over.

    The weighted cost is ``C(L) = sum(c L^k)``, which is convex in X' where ``C''/lambda + C'`` is
    not negative. Each term of that is monotone, so its ends bound it on an interval. The intervals
    start where every cost is still lost in rounding.
    """
    rate, low = getattr(problem.technology, "capture_rate", math.nan), problem.grid.low
    costs: dict[float, float] = defaultdict(float)
    for fleet in problem.fleets:
        power = 1 / fleet.effort_elasticity
        costs[power] += fleet.weight * fleet.cost * fleet.share**power
    k, c = np.array(list(costs.items())).T[..., None]
    rounding = 1e-15 * low * max(abs(f.weight) * _curve(f)[0] for f in problem.fleets)
    with np.errstate(all="ignore"):
        most = math.log1p(largest_catch / low) / rate
        least = min(((rounding / np.abs(c)) ** (1 / k)).min(), most)
        pressure = np.exp(np.linspace(np.log(least), np.log(most), 400))
        terms = np.vstack(
            [c * k * (k - 1) / rate * pressure ** (k - 2), c * k * pressure ** (k - 1)]
        )
        return bool((np.minimum(terms[:, :-1], terms[:, 1:]).sum(axis=0) >= 0).all())


def _curve(fleet: HarvestFleet) -> tuple[float, float, float]:
    """The price as ``(level + slope * catch) * catch^exponent``."""
    match fleet.price:
        case LinearPrice(intercept=intercept, slope=slope):
            return intercept, slope, 0.0
        case PowerPrice(scale=scale, exponent=exponent):
            return scale, 0.0, exponent
        case ConstantPrice(value=value):
            return value, 0.0, 0.0
        case _:
            return fleet.price, 0.0, 0.0


def _row(fleet: HarvestFleet) -> tuple[float, ...]:
    elasticities = fleet.effort_elasticity, fleet.stock_elasticity
    row = *_curve(fleet), fleet.cost, math.log(fleet.scale), *elasticities
    return tuple(map(float, (*row, fleet.share, fleet.weight)))


def _flat(catch: Floats, stock: Floats, left: Floats) -> tuple[Floats, Floats, Floats]:
    """Fresh arrays of one type, so that the kernels are compiled once."""
    with np.errstate(divide="ignore"):
        log_stock = np.log(np.broadcast_to(stock, catch.shape))
    return catch.flatten(), log_stock.ravel(), np.broadcast_to(left, catch.shape).flatten()
