"""Choose the harvest rule that holds up across a fit's draws, within a limit on risk.

Half of the draws tune the rules and the other half score them, each half with its own random
numbers, so the figures are free of the luck that tuning selects for.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import count
from typing import Unpack

import numpy as np
import pandas as pd

from fishecon.analysis.decision.choice_result import (
    CHOSEN,
    CLOSED,
    OPTIMAL,
    TRUSTING,
    RuleChoice,
    TrustCost,
)
from fishecon.analysis.decision.rule_search import (
    CLOSURE,
    HEAVIEST,
    RuleEvaluator,
    TunedRule,
    allowance,
    best_rules,
    pareto_rules,
    undominated,
)
from fishecon.analysis.fishery.fishery_options import FisheryKeywords, FisheryOptions, flag
from fishecon.analysis.fishery.fitted_fishery import FittedFishery, build_basis, once_each
from fishecon.analysis.fishery.policy_table import policy_table
from fishecon.analysis.mse.operating_model import (
    USUAL_IMPLEMENTATION_SD,
    ManagementErrors,
    OperatingModel,
    check_errors,
    errors_of,
)
from fishecon.analysis.mse.performance import (
    RiskCriterion,
    RiskMeasure,
    npv,
    percent,
    require_risk,
    standard_error,
)
from fishecon.analysis.mse.procedures import Histories, ShortcutProcedure, Strategy, floored, follow
from fishecon.analysis.mse.scored_rules import cap_warnings, floor_warnings, shared_fields
from fishecon.analysis.optimum.optimal_catch import beyond_experience
from fishecon.core.errors import FisheconWarning, InputError, announce, require_whole
from fishecon.core.parallel.tasks import Workers
from fishecon.core.progress import Progress, report
from fishecon.datasets.series import SeriesSource
from fishecon.models.rules.msy_rules import ConstantCatch, ConstantF, HockeyStick

_FEWEST_DRAWS, _MOST_DRAWS, _MOST_GENERATIONS = 100, 40_000, 500
_FEWEST_BREACHES = 5
_KINDS = {ConstantCatch: "constant catch", ConstantF: "constant F", HockeyStick: "hockey stick"}


def choose_rule(
    series: SeriesSource,
    *,
    risk: float = 0.05,
    limit: float = 0.5,
    risk_measure: RiskMeasure = "worst-year",
    grace: int = 0,
    years: int = 50,
    observation_sd: float | None = None,
    implementation_sd: float = USUAL_IMPLEMENTATION_SD,
    draws: int = 4000,
    generations: int = 12,
    workers: Workers | None = None,
    **fishery: Unpack[FisheryKeywords],
) -> RuleChoice:
    """Find the rule with the largest expected NPV across a fit's draws, within a limit on risk.

    Constant catch, constant F and the hockey stick are searched. The result also has what the best
    rule for the point estimate would cost, and the Pareto front of NPV, risk and catch variability.

    Parameters
    ----------
    series
        Anything that `read_series` takes.
    risk, limit
        The chance that is allowed of the stock falling below `limit` times its Bmsy.
    risk_measure
        Whether that is the chance in the ``"worst-year"`` of the horizon, or in ``"any-year"``.
    grace
        The first years, which do not count towards the risk: time for a low stock to rebuild.
    years
        The horizon.
    observation_sd, implementation_sd
        Of the log error in each index (by default as fitted), and between the quota and the catch.
    draws
        The number of true stocks: half to tune on, and half to score on.
    generations
        Of NSGA-II, with 32 rules in each.
    workers
        Where a bootstrap runs. The numbers are the same wherever that is.
    price, cost, fleet, catchability, discount_rate
        The economics, as in `analyze`. Without a price, NPV is discounted catch. ``vessels`` and
        ``max_effort`` are refused, since they shape only the effort game.
    model, dynamics, initial_depletion, method, state_space, priors, effective_samples, form
        The fit, as in `analyze`. Effort or an index gets a state-space fit unless a `method` is
        named.
    shock_sd, seed, decimal
        As in `analyze`.

    Examples
    --------
    >>> choice = choose_rule("anchovy", risk=0.1, years=3, draws=200, generations=1)
    >>> choice.scores["chosen"].risk <= 0.1 < choice.scores["optimal policy"].risk
    True
    """
    settings = {k: v for k, v in locals().items() if k not in ("series", "fishery", "workers")}
    yardstick = RiskCriterion(years=years, limit=limit, grace=grace, measure=risk_measure)
    risk = require_risk(risk)
    draws = require_whole("draws", draws, _FEWEST_DRAWS, _MOST_DRAWS)
    generations = require_whole("generations", generations, 1, _MOST_GENERATIONS)
    if risk * (draws // 2) < _FEWEST_BREACHES:
        needed = int(np.ceil(_FEWEST_BREACHES / risk)) * 2
        remedy = f"Give --draws {needed} or more" if needed <= _MOST_DRAWS else "Raise --risk"
        raise InputError(f"{draws:,} draws cannot measure a risk of {risk:g}. {remedy}.")
    check_errors(observation_sd, implementation_sd)
    for name in (n for n in ("vessels", "max_effort") if fishery.get(n) is not None):
        raise InputError(
            f"{flag(name)} has no use in decide, where the fleet takes its quota whatever effort "
            "that needs. Leave it out: it shapes only the Nash effort."
        )
    basis = build_basis(series, FisheryOptions.of_decision(fishery, draws), workers)
    errors, assumed = errors_of(basis, observation_sd, implementation_sd)
    seed = basis.settings["seed"]

    with _counting() as tick:
        tuning, scoring, hoping, promising = (
            RuleEvaluator(world, yardstick, tick)
            for world in worlds(basis, errors, draws // 2, years)
        )
        quick = tuning.sampled()
        candidates = pareto_rules(quick, generations, seed)
        best = best_rules(tuning, quick, risk, seed, candidates)
        rule = best[0] if tuning(best[0]).risk <= risk else None
        trusted = best_rules(hoping, hoping.sampled(), risk, seed, candidates)[0]
        front = undominated(scoring, [*best, *candidates])

    rules: dict[str, TunedRule] = {} if rule is None else {CHOSEN: rule}
    if hoping(trusted).risk <= risk:
        rules[TRUSTING] = trusted
    rules |= {
        f"best {_KINDS[type(r)]}": r
        for r in best[1:]
        if tuning(r).risk <= risk and tuning(r).catch > 0
    }
    rules[CLOSED] = CLOSURE
    world = scoring.world
    policy = policy_table(basis, basis.estimate, rough=False)
    shown: dict[str, Strategy] = {**rules, OPTIMAL: "optimal"}
    histories = {name: follow(s, ShortcutProcedure(world, policy)) for name, s in shown.items()}

    def quota(strategy: Strategy) -> float:
        return float(ShortcutProcedure(world, policy).quota(strategy)[0])

    choice = RuleChoice(
        **shared_fields(basis, errors, yardstick, histories),
        rules=rules,
        trust=_trust(basis, histories, promising, trusted) if TRUSTING in rules else None,
        front=pd.DataFrame(
            [{"rule": r.text, **asdict(scoring(r)), "quota": quota(r)} for r in front]
        ),
        risk=risk,
        grace_needed=_grace_needed(yardstick, histories[CLOSED], risk),
        histories=len(world),
        tuned_to=allowance(tuning, risk),
        tuned_risk=None if rule is None else tuning(rule).risk,
        origin=basis.origin,
        quotas={name: quota(s) for name, s in shown.items()},
        settings=basis.settings | settings,
        floored={name: float(floored(world.truth, h).mean()) for name, h in histories.items()},
    )
    # The game is not used here, so neither is its number of vessels.
    notes = [w for w in basis.warnings if w.code != "assumed_vessels"]
    notes += choice.diagnostics.warnings if choice.diagnostics else ()
    notes += basis.nash.game.input_warnings if basis.nash else ()
    choice = replace(
        choice, warnings=once_each(*notes, *cap_warnings(basis), *assumed, *_warnings(choice))
    )
    announce(choice.warnings)
    return choice


def worlds(
    basis: FittedFishery, errors: ManagementErrors, size: int, years: int
) -> list[OperatingModel]:
    """Histories to tune on and to score on; then the same luck, if the point estimate were true.

    A posterior's halves come from different ensembles of its sampler, so they share nothing.
    """
    stocks, exact = basis.require_draws(), basis.estimate.spread_to(size)
    middle = len(stocks) // 2
    halves = [stocks.take(half).spread_to(size) for half in (slice(middle), slice(middle, None))]
    seeds = np.random.SeedSequence([basis.settings["seed"], 7]).spawn(2)
    return [
        OperatingModel.drawn(basis, errors, truth, years, seed)
        for truth, seed in zip([*halves, exact, exact], 2 * seeds, strict=True)
    ]


@contextmanager
def _counting() -> Iterator[Callable[[], None]]:
    """Report each rule that is tried."""
    began, tried = time.monotonic(), count(1)

    def tick(over: bool = False) -> None:
        report(Progress("Trials of rules", next(tried), None, time.monotonic() - began, over))

    try:
        yield tick
    finally:
        tick(over=True)


def _trust(
    basis: FittedFishery,
    histories: dict[str, Histories],
    promising: RuleEvaluator,
    trusted: TunedRule,
) -> TrustCost:
    lost = np.array([np.nan])
    if CHOSEN in histories:
        chosen, trusting = (npv(histories[n], basis.discount_rate) for n in (CHOSEN, TRUSTING))
        lost = chosen - trusting
    promised, met = promising(trusted), promising.yardstick.below(histories[TRUSTING])
    return TrustCost(
        promised_npv=promised.npv,
        promised_risk=promised.risk,
        npv=float(npv(histories[TRUSTING], basis.discount_rate).mean()),
        risk=promising.yardstick.risk(met),
        npv_lost=float(lost.mean()),
        npv_lost_error=standard_error(lost),
    )


def _grace_needed(yardstick: RiskCriterion, closed: Histories, risk: float) -> int | None:
    """The fewest years after which a closed fishery is within the risk."""
    below = closed.status < yardstick.limit
    return next((t for t in range(len(below)) if yardstick.risk(below[t:]) <= risk), None)


def _warnings(choice: RuleChoice) -> Iterator[FisheconWarning]:
    rule, allowed = choice.rule, percent(choice.risk)
    yield from floor_warnings(choice)
    for richer in choice.richer():
        yield FisheconWarning(
            "better_on_front",
            f"{richer} Raise --draws to settle it, or test that rule with `fishecon mse`.",
        )
    if rule is None:
        yield FisheconWarning(
            "no_safe_rule",
            f"No rule keeps the risk within {allowed}, so none is chosen. {choice.remedy}",
        )
        return
    score = choice.scores[CHOSEN]
    if not choice.meets_limit:
        remedy = "Raise --draws, or take a safer rule from the front."
        if choice.scores[CLOSED].risk > choice.risk:
            remedy = f"There even a closed fishery is over the limit. {choice.remedy}"
        yield FisheconWarning(
            "risk_exceeded",
            f"The rule kept within {allowed} on the draws that it was tuned on, but its risk on "
            f"the others is {score.describe_risk()}. {remedy}",
        )
    if not isinstance(rule, ConstantCatch) and (rule.f_msy or 0.0) >= HEAVIEST:
        yield FisheconWarning(
            "rule_at_bound",
            f"The rule's F is at the top of the range searched, {HEAVIEST:g} times Fmsy, so a "
            "sharper rule might earn a little more. See whether the front has a steadier one that "
            "earns nearly as much.",
        )
    status = choice.yearly.loc[choice.yearly["rule"] == CHOSEN, "b_over_bmsy"].to_numpy()
    if status[-1] < min(0.95 * status[-1 - max(len(status) // 5, 1)], 1.0):
        yield FisheconWarning(
            "still_falling",
            f"Under the chosen rule the stock is below Bmsy and still falling after {len(status)} "
            "years, so the rule owes some of its worth and its safety to the horizon. Compare with "
            "more --years.",
        )
    yield from beyond_experience(choice.fit, choice.quota, f"The quota for {choice.year}")
