"""Score a rule that looks at the year or the last TAC. The grid has neither, so it is simulated."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning
from fishecon.models.rules.harvest_rule import HarvestRule, NoHistoryError
from fishecon.optimal_control._bellman.iteration import expect
from fishecon.optimal_control.benchmarking.evaluation import Outlook, plan_of, present_value
from fishecon.optimal_control.histories import follow_rule
from fishecon.optimal_control.markov_chain import Moves, band, expected
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profits import Profits

HISTORIES = 1000

_FEWEST_YEARS, _MOST_YEARS, _NEGLIGIBLE_WEIGHT = 100, 1000, 1e-3


@dataclass(frozen=True, eq=False)
class SimulatedRule:
    """A rule's histories. Without a horizon, their second half stands for the long run."""

    problem: HarvestProblem
    shocks: Floats
    next_shock: Floats
    moves: Moves

    @classmethod
    def of(cls, problem: HarvestProblem, rule: HarvestRule, stock: float, years: int = 0) -> Self:
        """Every rule meets the same shocks, for at least so many years."""
        needed = math.log(_NEGLIGIBLE_WEIGHT) / min(
            math.log(max(problem.discount_factor, 0.1)), -1e-9
        )
        length = problem.horizon or min(max(int(needed), _FEWEST_YEARS, years + 1), _MOST_YEARS + 1)
        shocks = problem.shocks.paths(
            length + 1, HISTORIES if problem.shocks.states > 1 else 1, seed=0
        )
        return cls(problem, shocks[:-1], shocks[-1], follow_rule(problem, rule, stock, shocks[:-1]))

    @property
    def _late(self) -> slice:
        return slice(0 if self.problem.horizon else len(self.shocks) // 2, None)

    def values(self, *, of_utility: bool = True) -> Floats:
        """The discounted utility, or profit, of each history; -inf if any meets a dead end."""
        problem, beta, profit = self.problem, self.problem.discount_factor, self.moves.profit
        flow = Profits(problem).utility(np.nan_to_num(profit)) if of_utility else profit
        if not np.isfinite(flow + profit).all():
            return np.array([-np.inf])
        weights = beta ** np.arange(len(flow))
        if problem.horizon is None:
            after = flow[self._late].mean(axis=0) * beta / (1 - beta)
        else:
            ends = expect(problem, problem.shocks.transition, None)
            each = np.array([np.interp(self.moves.left[-1], problem.grid.values, e) for e in ends])
            after = each[problem.shocks.nearest(self.shocks[-1]), np.arange(flow.shape[1])]
        return np.asarray(weights @ flow + weights[-1] * after)

    def outlook(self, limit: float, years: int) -> tuple[Outlook, Floats, Floats]:
        """As `evaluation.outlook` gives it."""
        problem, late, grid = self.problem, self._late, self.problem.grid
        catch, left, ends = self.moves.catch[late], self.moves.left[late], self.moves.left
        if problem.timing == "before-growth":
            ends = np.vstack(
                [self.moves.stock[1:], np.exp(self.next_shock) * problem.grow(ends[-1])]
            )
        rising, below = np.sort(ends[late], axis=None), ends < limit * (1 - 1e-12)
        chances = np.full(rising.size, 1 / rising.size)
        per_catch = 1 / catch.mean() if catch.mean() > 1e-9 * grid.step else np.nan
        change = np.abs(np.diff(catch, axis=0)).mean() if len(catch) > 1 else np.nan
        summary = Outlook(
            **band("stock", rising, chances),
            **band("catch", np.sort(catch, axis=None), chances),
            risk=float(below[late].mean()),
            risk_soon=float(below[:years].any(axis=0).mean()),
            catch_cv=float(catch.std() * per_catch),
            catch_change=float(change * per_catch),
            at_grid_low=float((left <= grid.low).mean()),
            at_grid_high=float((left >= grid.high).mean()),
            settled=True,
        )
        return summary, rising, chances


def worth_of(problem: HarvestProblem, rule: HarvestRule, stock: float) -> float:
    """The value of following a rule from a stock: exact if it can be, or else simulated."""
    try:
        plan = plan_of(problem, rule)
    except NoHistoryError:
        return float(SimulatedRule.of(problem, rule, stock).values().mean())
    return expected(plan.opening(stock), present_value(plan, Profits(problem).utility))


def simulation_note(name: str, values: Floats) -> FisheconWarning:
    """The warning that goes with a rule whose value is the mean of these histories."""
    error = values.std() / np.sqrt(len(values)) / abs(values.mean() or 1) if len(values) > 1 else 0
    return FisheconWarning(
        "simulated_rule",
        f"The rule {name} looks at the year or the last TAC, so it is scored on up to "
        f"{HISTORIES:,} simulated histories. Its value has a standard error of {error:.1%}. Years "
        "count from 0, and the TAC before them is the catch that would hold the first stock "
        "steady.",
    )
