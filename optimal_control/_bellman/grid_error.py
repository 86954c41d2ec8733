"""The error of the grid itself, estimated against a continuous choice on a finer grid."""

from dataclasses import dataclass

import numpy as np

from fishecon.core.errors import InputError
from fishecon.core.text import number
from fishecon.optimal_control.grid import MAX_STATES
from fishecon.optimal_control.markov_chain import Plan
from fishecon.optimal_control.problem import HarvestProblem

GRID_TOLERANCE = 0.005

_YEARS = 50


@dataclass(frozen=True, kw_only=True)
class GridError:
    """How much a policy changes with a continuous choice on a finer grid.

    The means are over the states that the policy visits in 50 years from the problem's start. This
    is an estimate, not a bound.

    Attributes
    ----------
    points
        The size of the finer grid.
    value, relative
        The mean difference in value; and as a share of the value, or under risk aversion of the
        sure income that it is worth.
    catch
        The mean difference in catch.
    largest
        The largest difference in value anywhere on the grid.
    """

    points: int
    value: float
    relative: float
    catch: float
    largest: float


def finer(problem: HarvestProblem, *, concave: bool = True) -> HarvestProblem:
    """The problem on a grid four times as fine; or twice, if every choice must be scanned."""
    points = (4 if concave else 2) * (problem.grid.points - 1) + 1
    if points * problem.shocks.states * (problem.horizon or 1) > MAX_STATES:
        raise InputError(
            f"{problem.name}: the grid is too large to check against a finer one. "
            "Use fewer points or, for a policy alone, --no-grid-error."
        )
    return problem.on_points(points)


def measure_grid_error(plan: Plan, reference: Plan) -> GridError:
    """Compare a plan with that of the `finer` problem."""
    problem, own, fine = plan.problem, plan.seen[0], reference.seen[0]
    shared = slice(None, None, (fine.left.shape[1] - 1) // (own.left.shape[1] - 1))
    value, fine_value = np.asarray(own.value), np.asarray(fine.value)[:, shared]
    both = np.isfinite(value) & np.isfinite(fine_value)

    visits = np.zeros(value.shape)
    flow = plan.flow(plan.opening(problem.start))
    for _, (year, mass, _) in zip(range(_YEARS), flow, strict=False):
        below, beyond = problem.grid.locate(year.stock)
        np.add.at(visits, (np.arange(len(mass))[:, None], below + (beyond > 0.5)), mass)
    weights = visits[both] if visits[both].any() else np.ones(both.sum())
    weights = weights / weights.sum()

    gap = np.abs(value[both] - fine_value[both])
    size = float(weights @ np.abs(fine_value[both]))
    if problem.utility:  # A share of income moves utility by this much.
        size = abs(1 - problem.utility.risk_aversion) * size or annuity(problem)
    return GridError(
        points=reference.problem.grid.points,
        value=float(weights @ gap),
        relative=float(weights @ gap) / size if size else 0.0,
        catch=float(weights @ np.abs(own.catch - fine.catch[:, shared])[both]),
        largest=float(gap.max(initial=0.0)),
    )


def annuity(problem: HarvestProblem) -> float:
    """The present value of one a year, over the problem's horizon."""
    beta = problem.discount_factor
    if problem.horizon is None:
        return 1 / (1 - beta)
    return float((beta ** np.arange(problem.horizon)).sum())


def percent(fraction: float) -> str:
    """A small share, for reading."""
    return "under 0.01%" if fraction < 1e-4 else f"{number(100 * fraction, 2)}%"
