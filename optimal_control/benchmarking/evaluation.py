"""What a harvest rule is worth on a problem, and what it does to the stock. Nothing is sampled.

Values between grid points are interpolated, so no rule can be worth more than the optimal policy
with a continuous choice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.rules.harvest_rule import HarvestRule
from fishecon.optimal_control._bellman.feasibility import YearStarts
from fishecon.optimal_control._bellman.grid_error import annuity
from fishecon.optimal_control._bellman.iteration import expect
from fishecon.optimal_control._bellman.sweep import largest, settle, steps_to_settle
from fishecon.optimal_control.grid import interpolate
from fishecon.optimal_control.histories import obey
from fishecon.optimal_control.markov_chain import Plan, YearTransition, band
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profits import Profits

_TOLERANCE = 1e-10


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """Where a way of fishing leads. All but `risk_soon` describe the long run.

    Attributes
    ----------
    stock, stock_lower, stock_upper, catch, catch_lower, catch_upper
        Means, with the 5% and 95% points.
    risk, risk_soon
        The share of years that start below the limit; and the chance that any of the next years do.
    catch_cv, catch_change
        The catch's standard deviation, and its mean change from year to year, over its mean.
    at_grid_low, at_grid_high
        The share of years that end on an end of the grid.
    """

    stock: float
    stock_lower: float
    stock_upper: float
    catch: float
    catch_lower: float
    catch_upper: float
    risk: float
    risk_soon: float
    catch_cv: float
    catch_change: float
    at_grid_low: float
    at_grid_high: float
    settled: bool


def plan_of(problem: HarvestProblem, rule: HarvestRule) -> Plan:
    """A rule's moves on the problem's grid."""
    economy = Profits(problem)
    seen = carried = obey(economy, rule, YearStarts.carried(problem))
    if problem.timing == "before-growth":
        seen = obey(
            economy, rule, YearStarts.seen(problem, problem.grid.values, problem.shocks.values)
        )
    return Plan(problem=problem, seen=(seen,), carried=(carried,))


def present_value(plan: Plan, worth: Callable[[Floats], Floats] = np.asarray) -> Floats:
    """The expected discounted `worth` of profit from each state, -inf if it can meet a dead end."""
    problem, transition = plan.problem, plan.problem.shocks.transition
    rows = problem.grid.points * np.arange(len(transition))[:, None]

    def one_year(year: YearTransition, ahead: Floats | None) -> Floats:
        future = expect(problem, transition, ahead).ravel()
        flow = np.where(year.excluded, -np.inf, worth(year.known(year.moves.profit)))
        return flow + interpolate(future, rows + year.below, year.beyond)

    ahead = None
    if problem.horizon is not None:
        for count in range(problem.horizon - 1, 0, -1):
            moves = plan.carried[min(count, len(plan.carried) - 1)]
            ahead = one_year(YearTransition(problem, moves), ahead)
        return one_year(YearTransition(problem, plan.seen[0]), ahead)

    year, beta = YearTransition(problem, plan.carried[0]), problem.discount_factor
    flow = one_year(year, None)
    viable = flow > -np.inf
    while not viable.all():
        still = one_year(year, np.where(viable, 0.0, -np.inf)) > -np.inf
        if np.array_equal(still, viable):
            break
        viable = still
    flow, value = np.where(viable, flow, 0.0), np.zeros(flow.shape)
    if viable.any():
        usual = float(np.median(np.abs(flow[viable]))) or largest(flow)
        least, greatest = settle(
            transition, beta, (year.below, year.beyond, flow), viable, value, np.empty_like(value),
            target=_TOLERANCE * usual, steps=steps_to_settle(beta),
        )  # fmt: skip
        value += beta / (1 - beta) * (least + greatest) / 2
    value[~viable] = -np.inf
    return (
        value
        if plan.seen[0] is year.moves
        else one_year(YearTransition(problem, plan.seen[0]), value)
    )


def sure_profit(problem: HarvestProblem, value: float) -> float:
    """The constant annual profit that is worth as much as `value`."""
    yearly = value / annuity(problem)
    return problem.utility.certainty_equivalent(yearly) if problem.utility else yearly


def outlook(plan: Plan, stock: float, limit: float, years: int) -> tuple[Outlook, Floats, Floats]:
    """Where a plan leads from a stock; and its long-run stocks, rising, with their chances."""
    problem, (spells, settled) = plan.problem, plan.long_run(stock)
    mass = np.array([mass for _, mass in spells]) / len(spells)
    catches = np.array([year.catch for year, _ in spells])
    stocks, odds = _next_stocks(problem, np.array([y.known(y.moves.left) for y, _ in spells]))
    by_stock, by_catch = np.argsort(stocks, axis=None), np.argsort(catches, axis=None)
    rising, chances = stocks.ravel()[by_stock], (odds[:, None] * mass).ravel()[by_stock]
    catch = band("catch", catches.ravel()[by_catch], mass.ravel()[by_catch])
    limit *= 1 - 1e-12  # A stock that is left at the limit is not below it.

    following = spells[1:] if problem.horizon else spells
    transition = problem.shocks.transition
    changes = [
        _change(year, share, after, transition)
        for (year, share), (after, _) in zip(spells, following, strict=False)
    ]
    per_catch = 1 / catch["catch"] if catch["catch"] > 1e-9 * problem.grid.step else np.nan
    left = np.mean([year.leave(share).sum(axis=0) for year, share in spells], axis=0)
    summary = Outlook(
        **band("stock", rising, chances),
        **catch,
        risk=min(float(chances[rising < limit].sum()), 1.0),
        risk_soon=_first_passage(plan, stock, limit, years),
        catch_cv=float(np.sqrt((mass * (catches - catch["catch"]) ** 2).sum())) * per_catch,
        catch_change=float(np.mean(changes or [np.nan])) * per_catch,
        at_grid_low=float(left[0]),
        at_grid_high=float(left[-1]),
        settled=settled,
    )
    return summary, rising, chances


def _change(year: YearTransition, mass: Floats, after: YearTransition, transition: Floats) -> float:
    """The mean absolute change in catch from one year to the next."""
    total = 0.0
    for point, share in (
        (year.below, 1 - year.beyond),
        (year.below + (year.beyond > 0), year.beyond),
    ):
        for z, catch in enumerate(after.catch):
            total += (
                transition[:, z, None] * mass * share * np.abs(catch[point] - year.catch)
            ).sum()
    return float(total)


def _next_stocks(problem: HarvestProblem, left: Floats) -> tuple[Floats, Floats]:
    """The stocks that can follow from `left`, along a new first axis, and their odds by shock.

    They are taken before the move to the grid, which would blur a stock that is held at the limit.
    """
    shocks = problem.shocks
    if problem.timing == "after-growth":
        return left[None], np.ones((1, shocks.states, 1))
    grown = problem.grow(np.maximum(left, problem.grid.low))
    return np.multiply.outer(np.exp(shocks.values), grown), shocks.transition.T[..., None]


def _first_passage(plan: Plan, stock: float, limit: float, years: int) -> float:
    """The chance that any of the `years` after this one starts below the limit."""
    backwards, mass, fallen = plan.problem.shocks.transition.T, plan.opening(stock), 0.0
    for year in islice(plan.years(), years):
        stocks, odds = _next_stocks(plan.problem, year.known(year.moves.left))
        fallen += (odds * mass * (stocks < limit)).sum()
        kept = [backwards @ year.leave(mass * above) for above in stocks >= limit]
        mass = np.array([kept[z % len(kept)][z] for z in range(len(mass))])
    return min(float(fallen), 1.0)
