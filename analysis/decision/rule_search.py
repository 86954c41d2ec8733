"""Search the harvest rules: for the best one under a limit on risk, and for the Pareto front.

A rule's shape is searched on a sample of the histories. How hard it fishes is then set on all of
them, since that is what decides whether it keeps to the limit. Parameters are rounded before a rule
is tried, so the rule that is printed is the rule that was scored.
"""

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fishecon.analysis.mse.closed_loop import follow
from fishecon.analysis.mse.operating_model import OperatingModel
from fishecon.analysis.mse.performance import PerformanceStatistics, RiskCriterion
from fishecon.analysis.mse.procedures import ShortcutProcedure
from fishecon.core.arrays import Floats
from fishecon.models.economics.accounts import discount_weights
from fishecon.models.rules.msy_rules import ConstantCatch, ConstantF, HockeyStick

TunedRule = ConstantCatch | ConstantF | HockeyStick

HEAVIEST = 4.0  # Times Fmsy.
CLOSURE = ConstantCatch(catch=0.0)

_SAMPLE = 300
_POPULATION, _EVOLVED = 32, 12
_SCAN = np.linspace(0, 1, 13) ** 2
_AROUND = np.array([0, 0.5, 0.8, 1, 1.25])
_HALVINGS = 5
_LOWEST_TRIGGER, _HIGHEST_TRIGGER = 0.05, 3.0


class RuleEvaluator:
    """Scores rules on one set of histories, each rule once."""

    def __init__(
        self, operating: OperatingModel, criterion: RiskCriterion, tick: Callable[[], None]
    ) -> None:
        self.operating, self.criterion, self.tick = operating, criterion, tick
        self.tried: dict[TunedRule, PerformanceStatistics] = {}
        fishery = operating.fishery
        annuity = discount_weights(fishery.discount_rate, operating.years).sum()
        price = fishery.economics.price if fishery.economics else 1.0
        self._unit = price * fishery.estimate.reference_points.msy * annuity

    def __call__(self, rule: TunedRule) -> PerformanceStatistics:
        if rule not in self.tried:
            histories = follow(self.operating, ShortcutProcedure(self.operating, rule))
            self.tried[rule] = self.criterion.score(
                histories, self.operating.fishery.discount_rate, self.operating.independent
            )
            self.tick()
        return self.tried[rule]

    def sampled(self) -> "RuleEvaluator":
        """An evaluator of fewer of the histories."""
        if len(self.operating) <= _SAMPLE:
            return self
        rows = np.arange(_SAMPLE) * len(self.operating) // _SAMPLE
        return RuleEvaluator(self.operating.take(rows), self.criterion, self.tick)

    def objectives(self, rule: TunedRule) -> tuple[float, float, float]:
        """The three to minimise: free of units, and of the last digits, which units disturb."""
        score = self(rule)
        return round(-score.npv / self._unit, 6), score.risk, round(score.catch_change, 6)

    def loss(self, rule: TunedRule, allowed: float) -> float:
        """Any rule within the allowed risk beats any beyond it, where less risk is better."""
        worth, risk, _ = self.objectives(rule)
        return float(np.arctan(worth)) if risk <= allowed else 2 + risk


def allowance(evaluator: RuleEvaluator, risk: float) -> float:
    """The risk to tune to: `risk`, less a margin for Monte Carlo error.

    At the full margin, as many fresh histories show more than `risk` one time in 20. It takes at
    most half of the headroom above a closed fishery's risk, since all fishing must fit in the rest.
    """
    margin = 1.645 * np.sqrt(2 * risk * (1 - risk) / evaluator.operating.independent)
    headroom = max(risk - evaluator(CLOSURE).risk, 0.0)
    return round(float(risk - min(margin, headroom / 2)), 12) if headroom else risk


def best_rules(
    evaluator: RuleEvaluator,
    quick: RuleEvaluator,
    risk: float,
    seed: int,
    candidates: Sequence[TunedRule],
) -> list[TunedRule]:
    """The best constant catch, constant F and hockey stick within a risk, from best to worst.

    Of a kind that cannot keep to it, the least risky is given. `quick` judges a sample of the
    histories, and the rules that it has already tried are where the search starts. A sample
    can mislead, so each of `candidates` is tried on all the histories too.
    """
    from scipy.optimize import differential_evolution

    allowed = allowance(evaluator, risk)
    # A sample can show a stock that is already low more often than the whole does.
    roughly = max(allowed + quick(CLOSURE).risk - evaluator(CLOSURE).risk, quick(CLOSURE).risk)
    found = []

    def fully(rule: TunedRule) -> float:
        return evaluator.loss(rule, allowed)

    for make, most in _simple_rules(evaluator.operating):
        rough = _along(quick, make, most * _SCAN, roughly)
        found.append(make(_along(evaluator, make, np.minimum(rough * _AROUND, most), allowed)))

    def loss(place: Floats) -> float:
        return quick.loss(_stick(place), roughly)

    rng = np.random.default_rng([seed, 11])
    flat = _flat_stick(found[-1].f_msy or 0.0) if isinstance(found[-1], ConstantF) else None
    known = [r for r in (*quick.tried, flat) if isinstance(r, HockeyStick)]
    starts = sorted(np.vstack([*map(_place, known), rng.random((_POPULATION, 3))]), key=loss)
    search: Any = differential_evolution  # Its stubs do not take a generator as the seed.
    best = search(
        loss, [(0, 1)] * 3, init=np.array(starts[:12]), maxiter=_EVOLVED, tol=0, polish=False,
        seed=rng,
    )  # fmt: skip
    shape = _stick(best.x)
    sticks = [_hardest(evaluator, shape, allowed), _hardest(evaluator, _prolonged(shape), allowed)]
    sticks += [flat] if flat else []
    rivals = sorted((r for r in candidates if isinstance(r, HockeyStick)), key=fully)
    sticks += [_hardest(evaluator, rival, allowed) for rival in rivals[:1]]
    ranked = sorted([*found, *sticks, *candidates], key=fully)
    of_each_kind: dict[type, TunedRule] = {}
    for rule in ranked:
        of_each_kind.setdefault(type(rule), rule)
    return list(of_each_kind.values())


def pareto_rules(evaluator: RuleEvaluator, generations: int, seed: int) -> list[TunedRule]:
    """Rules spread along the front of NPV, risk and catch variability.

    Hockey sticks, which include constant F, are evolved by NSGA-II (Deb et al. 2002). Constant
    catches and constant F have one parameter, and are scanned.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    class Sticks(Problem):  # type: ignore[misc]
        def _evaluate(self, x: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = np.array([evaluator.objectives(_stick(place)) for place in x])

    problem = Sticks(n_var=3, n_obj=3, xl=0.0, xu=1.0)
    with warnings.catch_warnings():  # pymoo changes the filters.
        ended = minimize(
            problem, NSGA2(pop_size=_POPULATION), ("n_gen", generations), seed=seed % 2**32
        )
    simple = [
        make(most * share) for make, most in _simple_rules(evaluator.operating) for share in _SCAN
    ]
    return undominated(evaluator, [*simple, *map(_stick, ended.pop.get("X"))])


def undominated(evaluator: RuleEvaluator, rules: Iterable[TunedRule]) -> list[TunedRule]:
    """The rules that no other betters on one count without being worse on another."""
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    distinct: dict[tuple[float, float, float], TunedRule] = {}
    for rule in rules:
        distinct.setdefault(evaluator.objectives(rule), rule)
    kept = NonDominatedSorting().do(np.array(list(distinct)), only_non_dominated_front=True)
    listed = list(distinct.values())
    return sorted((listed[i] for i in kept), key=lambda rule: evaluator.objectives(rule)[::-1][1:])


def _simple_rules(operating: OperatingModel) -> list[tuple[Callable[[float], TunedRule], float]]:
    """Constant catch and constant F, each with the largest value that is tried."""
    estimate = operating.fishery.estimate
    most = 2 * estimate.reference_points.msy + float(estimate.biomass[0]) / operating.years
    return [
        (lambda catch: ConstantCatch(catch=_rounded(catch, 4)), most),
        (lambda f: ConstantF(f_msy=_rounded(f, 3)), HEAVIEST),
    ]


def _along(
    evaluator: RuleEvaluator, make: Callable[[float], TunedRule], values: Floats, allowed: float
) -> float:
    """The best of some values of one parameter, closed in on by halving the gaps beside it."""

    def loss(value: float) -> float:
        return evaluator.loss(make(value), allowed)

    tried = sorted(set(values.tolist()))
    for _ in range(_HALVINGS):
        at = tried.index(best := min(tried, key=loss))
        tried = sorted({*tried, *((best + near) / 2 for near in tried[max(at - 1, 0) : at + 2])})
    return min(tried, key=loss)


def _hardest(evaluator: RuleEvaluator, shape: HockeyStick, allowed: float) -> HockeyStick:
    """A hockey stick with its F set afresh."""

    def stick(f: float) -> HockeyStick:
        return shape.replace(f_msy=_rounded(f, 3))

    return stick(_along(evaluator, stick, np.minimum(shape.f_msy * _AROUND, HEAVIEST), allowed))


def _prolonged(shape: HockeyStick) -> HockeyStick:
    """The same slope, rising further. Large stocks are too rare for a sample to judge that."""
    room = (_HIGHEST_TRIGGER - shape.closure) / (shape.trigger - shape.closure)
    longer = min(room, max(0.8 * HEAVIEST / max(shape.f_msy, 1e-9), 1.0))
    trigger = round(shape.closure + longer * (shape.trigger - shape.closure), 2)
    return shape.replace(f_msy=longer * shape.f_msy, trigger=trigger)


def _stick(place: Floats) -> HockeyStick:
    """The hockey stick at a point of the unit cube. Squaring gives more room to light fishing."""
    heavy, late, closed = np.clip(place, 0, 1).tolist()
    trigger = round(_LOWEST_TRIGGER + late * (_HIGHEST_TRIGGER - _LOWEST_TRIGGER), 2)
    return HockeyStick(
        f_msy=_rounded(HEAVIEST * heavy**2, 3),
        trigger=trigger,
        closure=round(closed * (trigger - 0.01), 2),
    )


def _place(rule: HockeyStick) -> Floats:
    late = (rule.trigger - _LOWEST_TRIGGER) / (_HIGHEST_TRIGGER - _LOWEST_TRIGGER)
    return np.array([np.sqrt(rule.f_msy / HEAVIEST), late, rule.closure / (rule.trigger - 0.01)])


def _flat_stick(f_msy: float) -> HockeyStick:
    return HockeyStick(f_msy=f_msy, trigger=_LOWEST_TRIGGER, closure=0.0)


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
