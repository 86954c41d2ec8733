"""Choose the harvest rule that holds up across a fit's draws, within a limit on risk.

Half of the draws tune the rules and the other half score them, each half with its own random
numbers, so the figures are free of the chance gains that tuning selects for.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import count
from typing import Any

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
from fishecon.analysis.fishery.fishery_options import FisheryOptions, flag, takes_a_fishery
from fishecon.analysis.fishery.fit_source import FitSource
from fishecon.analysis.fishery.fitted_fishery import FittedFishery, build_fishery, once_each
from fishecon.analysis.fishery.policy_table import OptimalPolicy
from fishecon.analysis.mse.closed_loop import follow
from fishecon.analysis.mse.operating_model import (
    USUAL_IMPLEMENTATION_SD,
    ManagementErrors,
    OperatingModel,
    check_errors,
    errors_of,
)
from fishecon.analysis.mse.performance import (
    Histories,
    RiskCriterion,
    npv,
    percent,
    require_risk,
    standard_error,
)
from fishecon.analysis.mse.procedures import ShortcutProcedure
from fishecon.analysis.mse.scored_rules import cap_warnings, shared_fields
from fishecon.analysis.optimum.optimal_catch import beyond_experience
from fishecon.core.errors import FisheconWarning, InputError, announce, require_whole
from fishecon.core.options.choices import Decimal, RiskMeasure
from fishecon.core.parallel.tasks import Workers
from fishecon.core.progress import Progress, report
from fishecon.estimation.projection import floor_warnings
from fishecon.models.rules.harvest_rule import HarvestRule
from fishecon.models.rules.msy_rules import ConstantCatch, ConstantF, HockeyStick
from fishecon.models.rules.rule_list import RuleSource, by_label, ready_rules

_FEWEST_DRAWS, _MOST_DRAWS, _MOST_GENERATIONS = 100, 40_000, 500
_FEWEST_BREACHES = 5
_KINDS = {ConstantCatch: "constant catch", ConstantF: "constant F", HockeyStick: "hockey stick"}


@takes_a_fishery
def choose_rule(
    series: FitSource,
    *,
    rules: Sequence[RuleSource] = (),
    risk: float = 0.05,
    limit: float = 0.5,
    risk_measure: RiskMeasure = "worst-year",
    grace: int = 0,
    years: int = 50,
    observation_sd: float | None = None,
    implementation_sd: float = USUAL_IMPLEMENTATION_SD,
    draws: int = 4000,
    generations: int = 12,
    decimal: Decimal | None = None,
    workers: Workers | None = None,
    **options: Any,
) -> RuleChoice:
    """Find the rule with the largest expected NPV across a fit's draws, within a limit on risk.

    Constant catch, constant F and the hockey stick are searched. The result also has what the best
    rule for the point estimate would cost, and the Pareto front of NPV, risk and catch variability.
    `vessels` and `max_effort` are refused, since they shape only the effort game.

    Parameters
    ----------
    series, decimal
        As in `analyze`. A table of effort or an index gets a state-space fit, unless `method`,
        `bootstrap`, `loss` or `biology` is given.
    rules
        Harvest rules of your own, to score on the same histories as the chosen one.
    risk, limit
        The chance that is allowed of the stock falling below `limit` times its Bmsy.
    risk_measure
        Whether that is the chance in the ``"worst-year"`` of the horizon, or in ``"any-year"``.
    grace
        The first years, which do not count towards the risk: time for a low stock to rebuild.
    years
        The horizon.
    observation_sd, implementation_sd
        Observation error (by default as fitted) and implementation error, as log standard
        deviations.
    draws
        The number of draws in the operating model: half to tune on, and half to score on.
    generations
        Of NSGA-II, with 32 rules in each.
    workers
        Where a bootstrap runs. The numbers are the same wherever that is.

    Examples
    --------
    >>> choice = choose_rule("anchovy", risk=0.1, years=3, draws=200, generations=1)
    >>> choice.scores["chosen"].risk <= 0.1 < choice.scores["optimal policy"].risk
    True
    """
    settings = {k: v for k, v in locals().items() if k not in ("series", "options", "workers")}
    roles = (CHOSEN, TRUSTING, OPTIMAL, CLOSED, *(f"best {kind}" for kind in _KINDS.values()))
    own = by_label(ready_rules(rules), roles)
    criterion = RiskCriterion(years=years, limit=limit, grace=grace, measure=risk_measure)
    risk = require_risk(risk)
    draws = require_whole("draws", draws, _FEWEST_DRAWS, _MOST_DRAWS)
    generations = require_whole("generations", generations, 1, _MOST_GENERATIONS)
    if risk * (draws // 2) < _FEWEST_BREACHES:
        needed = int(np.ceil(_FEWEST_BREACHES / risk)) * 2
        remedy = f"Give --draws {needed} or more" if needed <= _MOST_DRAWS else "Raise --risk"
        raise InputError(f"{draws:,} draws cannot measure a risk of {risk:g}. {remedy}.")
    check_errors(observation_sd, implementation_sd)
    for name in (n for n in ("vessels", "max_effort") if options.get(n) is not None):
        raise InputError(
            f"{flag(name)} has no use in decide, where the fleet takes its TAC whatever effort "
            "that needs. Leave it out: it shapes only the Nash effort."
        )
    checked = FisheryOptions(options, draws=draws, decimal=decimal, for_risks=True)
    fishery = build_fishery(series, checked, workers)
    errors, assumed = errors_of(fishery, observation_sd, implementation_sd)
    seed = fishery.settings["seed"]

    with _counting() as tick:
        tuning, scoring, hoping, promising = (
            RuleEvaluator(operating, criterion, tick)
            for operating in operating_models(fishery, errors, draws // 2, years)
        )
        quick = tuning.sampled()
        candidates = pareto_rules(quick, generations, seed)
        best = best_rules(tuning, quick, risk, seed, candidates)
        rule = best[0] if tuning(best[0]).risk <= risk else None
        trusted = best_rules(hoping, hoping.sampled(), risk, seed, candidates)[0]
        front = undominated(scoring, [*best, *candidates])

    found: dict[str, TunedRule] = {} if rule is None else {CHOSEN: rule}
    if hoping(trusted).risk <= risk:
        found[TRUSTING] = trusted
    found |= {
        f"best {_KINDS[type(r)]}": r
        for r in best[1:]
        if tuning(r).risk <= risk and tuning(r).catch > 0
    }
    found[CLOSED] = CLOSURE
    operating = scoring.operating
    shown = {**found, OPTIMAL: OptimalPolicy(fishery, fishery.estimate), **own}
    histories = {
        name: follow(operating, ShortcutProcedure(operating, r)) for name, r in shown.items()
    }

    def tac(rule: HarvestRule) -> float:
        return float(
            np.ravel(ShortcutProcedure(operating, rule).advise(0, operating.stocks).amount)[0]
        )

    choice = RuleChoice(
        **shared_fields(fishery, errors, criterion, histories, operating.independent),
        rules=found,
        trust=_trust(fishery, histories, promising, trusted) if TRUSTING in found else None,
        front=pd.DataFrame(
            [{"rule": r.text, **asdict(scoring(r)), "quota": tac(r)} for r in front]
        ),
        risk=risk,
        grace_needed=_grace_needed(criterion, histories[CLOSED], risk),
        histories=len(operating),
        tuned_to=allowance(tuning, risk),
        tuned_risk=None if rule is None else tuning(rule).risk,
        origin=fishery.draws.origin,
        quotas={name: tac(s) for name, s in shown.items()},
        settings=fishery.settings | settings | {"rules": list(own)},
        approximations=fishery.approximations(),
    )
    # The game is not used here, so neither is its number of vessels.
    notes = [w for w in fishery.warnings if w.code != "assumed_vessels"]
    notes += choice.diagnostics.warnings if choice.diagnostics else ()
    notes += fishery.nash.game.input_warnings if fishery.nash else ()
    choice = replace(
        choice, warnings=once_each(*notes, *cap_warnings(fishery), *assumed, *_warnings(choice))
    )
    announce(choice.warnings)
    return choice


def operating_models(
    fishery: FittedFishery, errors: ManagementErrors, size: int, years: int
) -> list[OperatingModel]:
    """Histories to tune on and to score on; then the same errors on the point estimate.

    A posterior's halves come from different ensembles of its sampler, so they share nothing.
    """
    stocks, exact = fishery.require_draws(), fishery.estimate.spread_to(size)
    middle = len(stocks) // 2
    halves = [stocks.take(half).spread_to(size) for half in (slice(middle), slice(middle, None))]
    seeds = np.random.SeedSequence([fishery.settings["seed"], 7]).spawn(2)
    return [
        OperatingModel.drawn(fishery, errors, stocks, years, seed)
        for stocks, seed in zip([*halves, exact, exact], 2 * seeds, strict=True)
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
    fishery: FittedFishery,
    histories: dict[str, Histories],
    promising: RuleEvaluator,
    trusted: TunedRule,
) -> TrustCost:
    lost = np.array([np.nan])
    if CHOSEN in histories:
        chosen, trusting = (npv(histories[n], fishery.discount_rate) for n in (CHOSEN, TRUSTING))
        lost = chosen - trusting
    promised, met = promising(trusted), promising.criterion.below(histories[TRUSTING])
    return TrustCost(
        promised_npv=promised.npv,
        promised_risk=promised.risk,
        npv=float(npv(histories[TRUSTING], fishery.discount_rate).mean()),
        risk=promising.criterion.risk(met),
        npv_lost=float(lost.mean()),
        npv_lost_error=standard_error(lost),
    )


def _grace_needed(criterion: RiskCriterion, closed: Histories, risk: float) -> int | None:
    """The fewest years after which a closed fishery is within the risk."""
    below = closed.status < criterion.limit
    return next((t for t in range(len(below)) if criterion.risk(below[t:]) <= risk), None)


def _warnings(choice: RuleChoice) -> Iterator[FisheconWarning]:
    rule, allowed = choice.rule, percent(choice.risk)
    yield from floor_warnings(choice.fit, choice.floored)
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
    yield from beyond_experience(choice.fit, choice.tac, f"The TAC for {choice.year}")
