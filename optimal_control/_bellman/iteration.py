"""Iterate the Bellman equation, with the error bounds of MacQueen (1966) and Porteus (1971).

After a Bellman sweep changes the discounted expected value of every stock that can be left by
between ``least`` and ``greatest``, the true value lies between the new one plus ``1 / (1 - beta)``
times each. The solver reports the middle of that range, and half its width as the error bound.
The methods differ only in how long they follow each policy between sweeps: not at all, until its
value is exact, or until that stops paying.
"""

from dataclasses import dataclass, replace

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.options.choices import BellmanMethod
from fishecon.optimal_control._bellman.feasibility import (
    YearStarts,
    choices,
    for_ever,
    safe_to_leave,
    shortages,
)
from fishecon.optimal_control._bellman.sweep import Sweep, largest, settle, steps_to_settle
from fishecon.optimal_control.grid import Indices
from fishecon.optimal_control.markov_chain import Moves, Plan
from fishecon.optimal_control.problem import HarvestProblem
from fishecon.optimal_control.profits import Profits

_NEARLY, _COLUMNS = 100, 4096
_COARSER, _FEWEST_POINTS = 8, 150


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `solve`."""

    tolerance: float
    method: BellmanMethod = "modified-policy-iteration"
    continuous: bool = False
    max_sweeps: int = 500
    workers: int = 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """A plan with its evidence. `choice` is the grid point nearest to each stock left."""

    plan: Plan
    choice: Indices
    concave: bool
    error_bound: float
    converged: bool
    sweeps: int
    warnings: tuple[FisheconWarning, ...]


def iterate(problem: HarvestProblem, settings: Settings) -> Outcome:
    """Solve a problem on its own grid."""
    return (_without_end if problem.horizon is None else _backwards)(problem, settings)


def respond(
    economy: Profits, states: YearStarts, odds: Floats, ahead: Floats | None, *, continuous: bool
) -> Moves:
    """The best moves in any states, given the `odds` of each shock and next year's values.

    There are no values `ahead` of the last year.
    """
    future = expect(economy.problem, odds, ahead)
    open_ = choices(economy.problem, states.available, continuous=continuous)
    sweep = Sweep(economy, states, open_.within(future > -np.inf), continuous=continuous)
    value = np.zeros(states.available.shape)
    sweep.run(future, value)
    return sweep.moves(value)


def expect(problem: HarvestProblem, odds: Floats, ahead: Floats | None) -> Floats:
    """The discounted expected value of leaving each grid point, -inf if it risks exclusion."""
    if ahead is None:
        worth = problem.discount_factor * problem.terminal_price * problem.grid.values
        return np.tile(worth, (len(odds), 1))
    viable = ahead > -np.inf
    future = problem.discount_factor * odds @ np.where(viable, ahead, 0.0)
    future[~safe_to_leave(viable, odds)] = -np.inf
    return future


def _start(
    problem: HarvestProblem, settings: Settings
) -> tuple[Sweep, tuple[FisheconWarning, ...]]:
    states, continuous = YearStarts.carried(problem), settings.continuous
    open_ = choices(problem, states.available, continuous=continuous)
    if problem.infeasible == "exclude" and problem.horizon is None:
        open_ = for_ever(open_, problem.shocks.transition)
    notes = shortages(problem, states.available, open_)
    sweep = Sweep(Profits(problem), states, open_, continuous=continuous, workers=settings.workers)
    return sweep, notes


def _without_end(problem: HarvestProblem, settings: Settings) -> Outcome:
    transition = problem.shocks.transition
    sweep, notes = _start(problem, settings)
    value, bound, converged, sweeps = _converge(sweep, transition, settings)
    carried = sweep.moves(value)
    return Outcome(
        plan=Plan(problem=problem, seen=(_seen(sweep, carried, value),), carried=(carried,)),
        choice=sweep.choice if sweep.beyond is None else sweep.choice + (sweep.beyond > 0.5),
        concave=sweep.concave,
        error_bound=bound,
        converged=converged,
        sweeps=sweeps,
        warnings=notes,
    )


def _converge(
    sweep: Sweep, transition: Floats, settings: Settings
) -> tuple[Floats, float, bool, int]:
    """The values, their error bound, whether it is small enough, and the sweeps taken."""
    problem, viable = sweep.economy.problem, sweep.open.viable
    beta = problem.discount_factor
    horizon, everywhere = beta / (1 - beta), bool(viable.all())
    unsafe = None if everywhere else ~safe_to_leave(viable, transition)
    tuned = settings.method == "modified-policy-iteration"
    value = _coarse_start(sweep, transition, settings) if tuned else np.zeros(viable.shape)
    future = np.empty_like(value)
    for sweeps in range(1, settings.max_sweeps + 1):
        np.matmul(beta * transition, value, out=future)
        if unsafe is not None:
            future[unsafe] = -np.inf
        least, greatest = sweep.run(future, value)
        wanted = settings.tolerance * _scale(problem, value if everywhere else value[viable])
        low, high = beta * least, beta * greatest
        if horizon * (greatest - least) < _NEARLY * wanted:
            low, high = _expected_change(beta * transition, value, future)
        shift = (low + high) / 2 / (1 - beta)
        np.add(value, shift, out=value, where=everywhere or viable)

        noise = sweep.rounding(largest(value) + abs(shift) + max(greatest, -least))
        rounding, spread = noise / (1 - beta), (high - low) / 2 / (1 - beta)
        wanted = settings.tolerance * _scale(problem, value if everywhere else value[viable])
        converged = spread <= max(wanted - rounding, rounding)
        if converged or sweeps == settings.max_sweeps:
            break
        if settings.method != "value-iteration":
            settle(
                transition,
                beta,
                (sweep.choice, sweep.beyond, sweep.payoff),
                viable,
                value,
                future,
                target=max((greatest - least) / 1000, wanted / horizon) if tuned else noise,
                steps=20 + int(min(5 * horizon, 20_000)) if tuned else steps_to_settle(beta),
            )
    return value, spread + rounding, converged, sweeps


def _expected_change(discounted: Floats, value: Floats, future: Floats) -> tuple[float, float]:
    """The least and greatest change in the future, which is narrower than that in the values."""
    least, greatest = np.inf, -np.inf
    for start in range(0, value.shape[1], _COLUMNS):
        part = slice(start, start + _COLUMNS)
        change = discounted @ value[:, part] - future[:, part]
        least = min(least, change.min())
        greatest = max(greatest, change.max(where=change < np.inf, initial=-np.inf))
    return (float(least), float(greatest)) if least <= greatest else (0.0, 0.0)


def _scale(problem: HarvestProblem, value: Floats) -> float:
    """What the tolerance is a share of: the best state's value, whatever the unit of money."""
    if problem.utility and problem.utility.risk_aversion == 1:
        return 1 / (1 - problem.discount_factor)
    return abs(float(value.max())) or largest(value)


def _coarse_start(sweep: Sweep, transition: Floats, settings: Settings) -> Floats:
    """Values and a first policy from a coarser grid, or zeros where choices are few anyway."""
    problem, value = sweep.economy.problem, np.zeros(sweep.choice.shape)
    points = problem.grid.points // _COARSER
    if points < _FEWEST_POINTS or (sweep.open.last - sweep.open.first).max() < _FEWEST_POINTS:
        return value
    rough = replace(settings, tolerance=0.1 / points, max_sweeps=min(settings.max_sweeps, 30))
    try:
        coarse, _ = _start(problem.on_points(points), rough)
        known = _converge(coarse, transition, rough)[0]
    except InputError:
        return value
    for z, viable in enumerate(coarse.open.viable):
        if viable.any():
            stock, left = coarse.points[viable], coarse.choice[z, viable]
            value[z] = np.interp(sweep.points, stock, known[z, viable]) * sweep.open.viable[z]
            if problem.catch.max is None:  # Under a cap, the first open point is the better guess.
                stretch = (problem.grid.points - 1) / (points - 1)
                sweep.point[z] = np.interp(sweep.points, stock, left * stretch)
    return value


def _backwards(problem: HarvestProblem, settings: Settings) -> Outcome:
    """Backward induction, which is exact but for rounding."""
    transition = problem.shocks.transition
    sweep, _ = _start(problem, settings)
    limits, ahead, bound = sweep.open, None, 0.0
    seen, carried = [], []
    for _ in range(problem.horizon or 0):
        future, value = expect(problem, transition, ahead), np.zeros(sweep.choice.shape)
        sweep.open = limits.within(future > -np.inf)
        sweep.run(future, value)
        size = max(largest(value), largest(np.where(future > -np.inf, future, 0.0)))
        bound = problem.discount_factor * bound + sweep.rounding(size)
        carried.append(sweep.moves(value, final=False))
        seen.append(_seen(sweep, carried[-1], ahead))
        ahead = value
    return Outcome(
        plan=Plan(problem=problem, seen=tuple(seen[::-1]), carried=tuple(carried[::-1])),
        choice=sweep.choice,
        concave=sweep.concave,
        error_bound=bound,
        converged=True,
        sweeps=len(seen),
        warnings=shortages(problem, sweep.states.available, sweep.open),
    )


def _seen(sweep: Sweep, carried: Moves, ahead: Floats | None) -> Moves:
    """The moves at the grid's own stocks.

    With the harvest before growth, the solver's states are what was left the year before, which
    keeps every transition on the grid. One more step gives the policy for the stock as it is seen.
    """
    problem = sweep.economy.problem
    if problem.timing == "after-growth":
        return carried
    states = YearStarts.seen(problem, problem.grid.values, problem.shocks.values)
    continuous = sweep.beyond is not None
    return respond(sweep.economy, states, problem.shocks.transition, ahead, continuous=continuous)
