"""Modified policy iteration, with the error bounds of MacQueen (1966) and Porteus (1971).

After a Bellman sweep changes every value by between ``least`` and ``greatest``, the true value
lies between the new one plus ``beta / (1 - beta)`` times each. The solver reports the middle of
that range, and half its width as the error bound.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import (
    FisheconWarning,
    SolverError,
    announce,
    require_positive,
    require_whole,
)
from fishecon.core.text import number
from fishecon.optimal_control.bellman import follow, improve
from fishecon.optimal_control.feasibility import Choices, choices
from fishecon.optimal_control.policy import Policy
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profit import economics, is_concave

_EPSILON = float(np.finfo(float).eps)


def solve(problem: HarvestProblem, *, tolerance: float = 1e-9, max_sweeps: int = 500) -> Policy:
    """Find the harvest policy with the largest expected discounted profit.

    Parameters
    ----------
    problem
        The stock, its shocks, the grid and the fleets.
    tolerance
        The error bound to reach, as a share of the largest value.
    max_sweeps
        How many Bellman sweeps to allow before returning with a ``not_converged`` warning.

    Examples
    --------
    >>> policy = solve(HarvestProblem.from_toml("anchovy"))
    >>> float(policy.stock[46]), round(policy.value[4, 46]), float(policy.next_stock[4, 46])
    (188000.0, 596326, 236000.0)
    """
    require_positive("tolerance", tolerance)
    require_whole("max_sweeps", max_sweeps, 1, 10**6)
    beta, stock, transition = (
        problem.discount_factor,
        problem.grid.values,
        problem.shocks.transition,
    )
    with np.errstate(over="ignore", invalid="ignore"):
        grown = problem.grown(stock)
    open_ = choices(problem, grown, transition)
    terms, fleets = economics(problem)
    concave, log_stock, discounted = is_concave(problem), np.log(stock), beta * transition
    horizon = beta / (1 - beta)
    viable = True if open_.viable.all() else open_.viable

    choice = open_.first.copy()
    value, updated, profit = (np.full(grown.shape, start) for start in (0.0, 0.0, np.nan))
    for sweeps in range(1, max_sweeps + 1):
        future = discounted @ value
        future[~open_.safe] = -np.inf
        for z in range(len(grown)):
            improve(
                terms, fleets, concave, stock, log_stock, grown[z], open_.first[z], open_.last[z],
                future[z], choice[z], profit[z], updated[z],
            )  # fmt: skip
        if not np.isfinite(updated).all():
            raise SolverError(
                f"{problem.name}: profit overflows. Check the fleets' scale and elasticities."
            )
        change = updated - value
        least = float(change.min(where=viable, initial=np.inf))
        greatest = float(change.max(where=viable, initial=-np.inf))
        value, updated = updated, value
        shift = horizon * (least + greatest) / 2
        np.add(value, shift, out=value, where=viable)

        scale = max(float(value.max()), 0.0) or float(np.abs(value).max())
        rounding = _rounding(value, updated, len(grown)) / (1 - beta)
        spread = horizon * (greatest - least) / 2
        converged = spread <= max(tolerance * scale - rounding, rounding)
        if converged or sweeps == max_sweeps:
            break
        _evaluate(discounted, open_, choice, profit, value, (greatest - least) / 100, horizon)

    next_stock = np.where(viable, stock[choice], np.nan)
    policy = Policy(
        problem=problem,
        stock=stock,
        shocks=problem.shocks.values,
        value=np.where(viable, value, -np.inf),
        next_stock=next_stock,
        catch=np.maximum(grown - next_stock, 0.0),
        profit=profit,
        error_bound=spread + rounding,
        tolerance=tolerance,
        converged=converged,
        sweeps=sweeps,
    )
    policy = replace(policy, warnings=(*_doubts(policy), *open_.warnings))
    announce(policy.warnings)
    return policy


def _rounding(value: Floats, previous: Floats, shocks: int) -> float:
    """What floating-point arithmetic can add to one sweep's error."""
    return (shocks + 8) * _EPSILON * float(max(np.abs(value).max(), np.abs(previous).max()))


def _evaluate(
    discounted: Floats,
    open_: Choices,
    choice: Ints,
    profit: Floats,
    value: Floats,
    target: float,
    horizon: float,
) -> None:
    """Follow the policy, at a small share of a sweep's cost, until the changes even out."""
    future = np.empty_like(value)
    for _ in range(20 + int(min(5 * horizon, 20_000))):
        np.matmul(discounted, value, out=future)
        least, greatest = follow(choice, profit, future, open_.viable, value)
        if greatest - least <= target:
            break


def _doubts(policy: Policy) -> Iterator[FisheconWarning]:
    grid, cap = policy.problem.grid, policy.problem.catch.max
    if not policy.converged:
        yield FisheconWarning(
            "not_converged",
            f"After {policy.sweeps} sweeps the values are known only to within "
            f"{number(policy.error_bound, 2)}. Allow more sweeps, or lower the discount factor.",
        )
    if cap is not None and grid.step > cap / 50 and (policy.catch > cap - grid.step).any():
        yield FisheconWarning(
            "coarse_grid",
            f"The catch cap binds, and the grid's step is {grid.step / cap:.0%} of it, so catches "
            f"stop short of the cap and values are about {grid.step / cap / 2:.0%} too low. The "
            "error bound does not cover that. Raise grid.points to "
            f"{int(100 * (grid.high - grid.low) / cap) + 2:,} or more.",
        )
