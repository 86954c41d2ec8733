"""Solve a harvest problem, and say how far the answer can be trusted."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import get_args

import numpy as np

from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_choice,
    require_positive,
    require_whole,
)
from fishecon.core.options.choices import BellmanMethod, Choice
from fishecon.core.text import number
from fishecon.optimal_control._bellman.bellman_kernels import edge_visits
from fishecon.optimal_control._bellman.grid_error import GRID_TOLERANCE, finer, measure_grid_error
from fishecon.optimal_control._bellman.iteration import Outcome, Settings, iterate
from fishecon.optimal_control._bellman.sweep import steps_to_settle
from fishecon.optimal_control.markov_chain import Moves
from fishecon.optimal_control.policy import Policy
from fishecon.optimal_control.problem import HarvestProblem

PILED_UP = 0.01

_THREADED_STATES, _MOST_WORKERS = 200_000, 4


def solve(
    problem: HarvestProblem,
    *,
    method: BellmanMethod = "modified-policy-iteration",
    choice: Choice = "grid",
    grid_error: bool | None = None,
    tolerance: float = 1e-9,
    max_sweeps: int | None = None,
    workers: int | None = None,
) -> Policy:
    """Find the harvest policy with the largest expected discounted profit, or utility.

    Parameters
    ----------
    problem
        The stock, its shocks, the grid and the fleets.
    method
        All give the same policy, and the default is the fastest. A problem with a horizon is
        solved backwards from its end, whatever the method.
    choice
        Leave a stock on the ``"grid"``, or any ``"continuous"`` one, valued by interpolation.
    grid_error
        Whether to estimate the error of the grid by solving again on a finer one. By default that
        is done for a continuous choice.
    tolerance
        The error bound to reach, as a share of the largest value.
    max_sweeps
        How many Bellman sweeps to allow before returning with a ``not_converged`` warning: by
        default 500, or as many as value iteration can need.
    workers
        The number of threads. By default large problems use up to four. The result is the same.

    Examples
    --------
    >>> policy = solve(HarvestProblem.from_toml("anchovy"))
    >>> float(policy.stock[46]), round(policy.value[4, 46]), float(policy.next_stock[4, 46])
    (188000.0, 596326, 236000.0)
    """
    if not isinstance(problem, HarvestProblem):
        raise InputError(
            f"A {type(problem).__name__} cannot be solved. Give a HarvestProblem, such as "
            "HarvestProblem.from_toml(path)."
        )
    require_choice("method", method, get_args(BellmanMethod))
    require_choice("choice", choice, get_args(Choice))
    if max_sweeps is None:
        slow = method == "value-iteration" and problem.horizon is None
        max_sweeps = min(steps_to_settle(problem.discount_factor), 10**6) if slow else 500
    if workers is None:
        large = problem.grid.points * problem.shocks.states >= _THREADED_STATES
        workers = min(_cores(), _MOST_WORKERS) if large else 1
    settings = Settings(
        method=method,
        continuous=choice == "continuous",
        tolerance=require_positive("tolerance", tolerance),
        max_sweeps=require_whole("max_sweeps", max_sweeps, 1, 10**6),
        workers=require_whole("workers", workers, 1, 256),
    )
    outcome, error = iterate(problem, settings), None
    if settings.continuous if grid_error is None else grid_error:
        best = Settings(tolerance=settings.tolerance, continuous=True, workers=settings.workers)
        fine = finer(problem, concave=outcome.concave)
        error = measure_grid_error(outcome.plan, iterate(fine, best).plan)
    policy = Policy.from_plan(
        outcome.plan,
        method="backward-induction" if problem.horizon else method,
        choice=choice,
        concave=outcome.concave,
        error_bound=outcome.error_bound,
        grid_error=error,
        tolerance=tolerance,
        converged=outcome.converged,
        sweeps=outcome.sweeps,
    )
    policy = replace(policy, warnings=(*_warnings(policy), *outcome.warnings, *_edges(outcome)))
    announce(policy.warnings)
    return policy


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _warnings(policy: Policy) -> Iterator[FisheconWarning]:
    grid, cap, error = policy.problem.grid, policy.problem.catch.max, policy.grid_error
    if not policy.converged:
        yield FisheconWarning(
            "not_converged",
            f"After {policy.sweeps} sweeps the values are known only to within "
            f"{number(policy.error_bound, 2)}. Allow more sweeps, or lower the discount factor.",
        )
    on_grid = policy.choice == "grid"
    if on_grid and cap and grid.step > cap / 50 and (policy.catch > cap - grid.step).any():
        yield FisheconWarning(
            "coarse_grid",
            f"The catch cap binds, and the grid's step is {grid.step / cap:.0%} of it, so catches "
            f"stop short of the cap and values are about {grid.step / cap / 2:.0%} too low. The "
            "error bound does not cover that. Raise grid.points to "
            f"{int(100 * (grid.high - grid.low) / cap) + 2:,} or more, or use --choice continuous.",
        )
    elif on_grid and error is None and (trap := _trapped(policy)) is not None:
        yield FisheconWarning(
            "coarse_grid",
            f"A stock of {number(trap)} grows by less than two steps of the grid in a year, so the "
            "grid keeps it from rebuilding and passes its growth off as catch. Raise grid.points, "
            "or use --choice continuous.",
        )
    elif error is not None and error.relative > GRID_TOLERANCE:
        yield FisheconWarning(
            "coarse_grid",
            f"A finer grid changes the values by {error.relative:.1%}. Raise grid.points.",
        )


def _trapped(policy: Policy) -> float | None:
    """The starting stock, if it is no more than the most productive and too slow for the grid."""
    problem = policy.problem
    start = problem.start
    surplus = float(problem.grow(np.array([start]))[0]) - start
    slow = 0 < surplus < 2 * problem.grid.step
    return start if slow and start <= problem.largest_surplus[0] else None


def _edges(outcome: Outcome) -> Iterator[FisheconWarning]:
    """Warn if the stock spends its time at an end of the grid, where the grid decides for it."""
    plan, problem = outcome.plan, outcome.plan.problem
    inside = outcome.choice.min() > 0 and outcome.choice.max() < problem.grid.points - 1
    if inside and problem.horizon is None:
        return
    first = plan.seen[0] if problem.horizon else plan.carried[0]
    grid, viable = problem.grid, ~np.isnan(first.left).any(axis=0)
    if not viable.any():
        return
    stocks = np.flatnonzero(viable)
    start = int(stocks[np.abs(stocks - (problem.start - grid.low) / grid.step).argmin()])
    if problem.horizon is None:
        # Random runs cost the same on any grid, and fixed draws give the same warning each time.
        draws = np.random.default_rng(0).random((20, 300))
        cumulative = problem.shocks.transition.cumsum(axis=1)
        low, high = edge_visits(outcome.choice, cumulative, start, draws)
        when = "in about {:.0%} of years"
    else:
        outlook = plan.project(float(grid.values[start]), problem.horizon)
        low, high = outlook["at_grid_low"].max(), outlook["at_grid_high"].max()
        when = "with a chance of up to {:.0%} a year"
    if low >= PILED_UP:
        remedy = "Set a terminal_price" if problem.horizon else "Lower grid.low"
        yield FisheconWarning(
            "grid_edge",
            f"The stock ends at the bottom of the grid, {number(grid.low)}, {when.format(low)}. "
            f"Only the grid keeps it from falling further. {remedy}, unless that floor is meant; "
            "if the floor is near zero, the policy wipes the stock out.",
        )
    if high >= PILED_UP:
        yield FisheconWarning(
            "grid_edge",
            f"The stock ends at the top of the grid, {number(grid.high)}, {when.format(high)}, "
            "which forces catches that may not pay. Raise grid.high.",
        )


def best_moves(problem: HarvestProblem, *, tolerance: float) -> Moves:
    """The optimal move in each state of the grid, without the checks and warnings of `solve`."""
    if not (solved := iterate(problem, Settings(tolerance=tolerance))).converged:
        raise SolverError(
            f"{problem.name}: the optimal policy did not settle in {solved.sweeps} sweeps. Try a "
            "higher --discount-rate."
        )
    return solved.plan.seen[0]
