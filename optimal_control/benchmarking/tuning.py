"""Choose the open parameters of a harvest rule."""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import announce
from fishecon.models.rules.harvest_rule import HarvestRule, NoHistoryError
from fishecon.models.rules.rule_list import RuleSource, as_rule
from fishecon.models.rules.tunable_rules import Scales, TunableRule
from fishecon.optimal_control.benchmarking.evaluation import plan_of, sure_profit
from fishecon.optimal_control.benchmarking.simulated import SimulatedRule, simulation_note, worth_of
from fishecon.optimal_control.problem import HarvestProblem

_TUNING_POINTS = 1_001
_TRIALS = 40
_SCAN = np.linspace(0, 1, 41)
_HOPELESS = 1e100


def tuning_scales(problem: HarvestProblem) -> Scales:
    """Ranges wide enough to hold any rule that keeps the stock alive."""
    stock, surplus = problem.largest_surplus
    best_year = problem.grown(np.array([stock])).max() - stock
    catch = max(3 * surplus, best_year, problem.catch.min, problem.grid.step)
    if problem.horizon is not None:  # The stock itself can be spent.
        catch += problem.grid.high / problem.horizon
    return Scales(
        stock=problem.grid.high,
        f=max(4 * surplus / stock, 1 + catch / stock),
        catch=min(catch, problem.catch.max or np.inf),
    )


def tune(problem: HarvestProblem, rule: RuleSource, *, stock: float | None = None) -> HarvestRule:
    """Choose a rule's open parameters for the largest value from a stock.

    Each parameter's whole range is scanned in turn. With several, that result and the best of a
    global search (DIRECT; Jones, Perttunen and Stuckman 1993) are both refined. The search uses a
    grid of at most 1,001 points, and needs no starting values and no seed.

    Examples
    --------
    >>> from fishecon.optimal_control import ConstantF
    >>> round(tune(HarvestProblem.from_toml("hake-southern"), ConstantF()).f, 2)
    0.18
    """
    from scipy.optimize import Bounds, direct, minimize, minimize_scalar

    open_rule = as_rule(rule)
    if not (isinstance(open_rule, TunableRule) and (size := len(open_rule.open))):
        return open_rule
    stock, scales = problem.start if stock is None else stock, tuning_scales(problem)
    if problem.grid.points > _TUNING_POINTS:
        problem = problem.on_points(_TUNING_POINTS)
    tried: list[tuple[float, TunableRule]] = []

    def loss(place: Floats) -> float:
        # Squaring gives more trials to low rates and stocks, where the good values lie.
        trial = open_rule.placed(np.clip(place, 0, 1) ** 2, scales)
        value = worth_of(problem, trial, stock)
        tried.append((value, trial))
        return -sure_profit(problem, value) if value > -np.inf else _HOPELESS

    box, starts = Bounds(np.zeros(size), np.ones(size)), [np.zeros(size)]

    def along(axis: int, place: Floats) -> Floats:
        def moved(share: float) -> Floats:
            return np.where(np.arange(size) == axis, share, place)

        best = min(_SCAN, key=lambda share: loss(moved(share)))
        around = max(best - _SCAN[1], 0.0), min(best + _SCAN[1], 1.0)
        found = minimize_scalar(lambda share: loss(moved(share)), bounds=around)
        return min(moved(best), moved(found.x), key=loss)

    for axis in range(size):  # From zero this passes through any simpler rule inside this one.
        starts[0] = along(axis, starts[0])
    if size > 1:
        starts.append(direct(loss, box, maxfun=_TRIALS * size, locally_biased=False).x)
        for start in starts:
            simplex = np.vstack([start, start + np.diag(np.where(start > 0.5, -0.04, 0.04))])
            options: Any = {"initial_simplex": simplex, "xatol": 1e-3, "fatol": np.inf}
            minimize(loss, start, method="Nelder-Mead", bounds=box, options=options)
    tuned = max(tried, key=lambda pair: pair[0])[1]
    try:
        plan_of(problem, tuned)
    except NoHistoryError:
        announce([simulation_note(tuned.label, SimulatedRule.of(problem, tuned, stock).values())])
    return tuned
