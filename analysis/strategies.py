"""Management strategy evaluation: harvest rules in a closed loop with their own assessment.

Each run takes one draw of the fit as the true stock. Every year that stock is fished under
the rule, with error; its indices are observed, with error; and the model is refitted to the real
data and the simulated years, which sets the next quota. All rules meet the same stocks and luck.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, Unpack, get_args

import numpy as np
import pandas as pd

from fishecon.analysis.appraisal import cap_doubts, floor_doubts, shared_fields
from fishecon.analysis.assessor import Assessor, Failure
from fishecon.analysis.basis import Basis, build_basis, once_each
from fishecon.analysis.ensemble import FEWEST_DRAWS, Ensemble
from fishecon.analysis.manager import Histories, Informed, Strategy, floored, follow
from fishecon.analysis.options import FisheryKeywords, FisheryOptions
from fishecon.analysis.policy_table import PolicyTable, policy_table
from fishecon.analysis.scores import (
    RiskMeasure,
    Yardstick,
    npv,
    percent,
    require_risk,
    standard_error,
)
from fishecon.analysis.strategy_result import BellmanCheck, Refits, StrategyEvaluation
from fishecon.analysis.tasks import interruption, until_stopped
from fishecon.analysis.world import USUAL_IMPLEMENTATION_SD, Errors, World, check_errors, errors_of
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_whole,
)
from fishecon.core.parallel import Workers
from fishecon.core.text import listing
from fishecon.datasets.series import SeriesSource
from fishecon.estimation.rules import ConstantCatch, ConstantF, HockeyStick, Rule, parse_rule
from fishecon.optimal_control import Rule as StockRule
from fishecon.optimal_control.economy import distinct
from fishecon.optimal_control.evaluation import as_rule
from fishecon.optimal_control.functions import Function

Truth = Literal["draws", "estimate"]

_MOST_RUNS, _MOST_RULES, _MOST_RULE_YEARS = 20_000, 20, 10_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Trial:
    """What all runs share. `policy` is the optimal one for the point estimate."""

    basis: Basis
    errors: Errors
    strategies: dict[str, Strategy]
    years: int
    perfect: bool
    exact: bool
    policy: PolicyTable | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """One true stock under every strategy.

    `bellman` is its optimal value, and the part of that which is left after the last year.
    """

    histories: dict[str, Histories]
    failures: dict[str, list[Failure | None]]
    floored: dict[str, bool]
    bellman: tuple[float, float] | None


def evaluate_strategies(
    series: SeriesSource,
    rules: Sequence[str | Rule | StockRule | Function] | None = None,
    *,
    runs: int = 200,
    years: int = 30,
    risk: float = 0.05,
    limit: float = 0.5,
    risk_measure: RiskMeasure = "worst-year",
    grace: int = 0,
    observation_sd: float | None = None,
    implementation_sd: float | None = None,
    perfect_information: bool = False,
    truth: Truth = "draws",
    workers: Workers | None = None,
    **fishery: Unpack[FisheryKeywords],
) -> StrategyEvaluation:
    """Score harvest rules side by side, in a closed loop that refits the stock every year.

    Ctrl-C ends it early, with the runs that have finished and an ``interrupted`` warning.

    Parameters
    ----------
    series
        Anything that `read_series` takes.
    rules
        Those of `estimation.project`, which follow each refit's Fmsy and Bmsy; ``"optimal"``, the
        policy solved afresh for each refit; ``"nash"``, the fleet's own effort; or the rules of
        `optimal_control`, or functions, of the estimated stock. By default Fmsy, the hockey stick,
        the optimal policy and the last catch. With a price, ``"nash"`` is always among them.
    runs, years
        The number of true stocks, and the horizon.
    risk, limit, risk_measure, grace
        As in `choose_rule`.
    observation_sd, implementation_sd
        Of the log error in each index (by default as fitted), and between the quota and the catch
        (0.1, or none with perfect information).
    perfect_information
        The manager knows the true stock, its size and the year's shock, and refits nothing.
    truth
        Whether the true stocks are the fit's ``"draws"``, or all its point ``"estimate"``.
    workers
        Where the runs are made. The numbers are the same wherever that is.
    price, cost, vessels, fleet, max_effort, catchability, discount_rate
        The economics, as in `analyze`. Without a price, NPV is discounted catch.
    model, dynamics, initial_depletion, method, state_space, priors, effective_samples, form
        The fit, as in `analyze`. Effort or an index gets a state-space fit unless a `method` is
        named.
    shock_sd, seed, decimal
        As in `analyze`.

    Examples
    --------
    >>> result = evaluate_strategies("anchovy", ["fmsy=0.5", "catch=0"], runs=4, years=5)
    >>> result.refits["fmsy=0.5"].tried, result.scores["catch=0"].npv
    (20, 0.0)
    """
    settings = {k: v for k, v in locals().items() if k not in ("series", "fishery", "workers")}
    yardstick = Yardstick(years=years, limit=limit, grace=grace, measure=risk_measure)
    risk, runs = require_risk(risk), require_whole("runs", runs, 2, _MOST_RUNS)
    require_choice("truth", truth, get_args(Truth))
    check_errors(observation_sd, implementation_sd)
    if perfect_information and observation_sd is not None:
        raise InputError("--observation-sd has no use with --perfect-information. Give one.")
    if implementation_sd is None:
        implementation_sd = 0.0 if perfect_information else USUAL_IMPLEMENTATION_SD
    asked = _read_rules(rules, priced=fishery.get("price") is not None)
    if (size := runs * years * len(asked or range(5))) > _MOST_RULE_YEARS:
        raise InputError(
            f"Runs times years times rules is {size:,}, and the limit is "
            f"{_MOST_RULE_YEARS:,}. Lower one of them."
        )

    draws = max(runs, FEWEST_DRAWS) if truth == "draws" else 0
    basis = build_basis(series, FisheryOptions.of_decision(fishery, draws), workers)
    errors, assumed = errors_of(
        basis, 0.0 if perfect_information else observation_sd, implementation_sd
    )
    strategies = _named(asked or _usual_rules(basis), basis)
    solved = "optimal" in strategies.values()
    trial = Trial(
        basis=basis.for_workers(),
        errors=errors,
        strategies=strategies,
        years=years,
        perfect=bool(perfect_information),
        exact=truth == "estimate",
        policy=policy_table(basis, basis.estimate, rough=False) if solved else None,
    )
    tasks = tasks_of(basis, runs, truth)
    done = until_stopped(partial(one_run, trial), tasks, workers, "Runs")

    histories = {name: _joined([r.histories[name] for r in done]) for name in strategies}
    values = {name: npv(h, basis.discount_rate) for name, h in histories.items()}
    settings |= {"rules": list(strategies), "implementation_sd": implementation_sd}
    result = StrategyEvaluation(
        **shared_fields(basis, errors, yardstick, histories),
        refits={name: _refits(name, done, h) for name, h in histories.items()},
        by_run=_by_run(done, histories, values),
        bellman=_bellman(done, values, basis) if implementation_sd == 0 else None,
        runs=len(done),
        risk=risk,
        origin=basis.origin if truth == "draws" else None,
        perfect_information=bool(perfect_information),
        settings={k: v for k, v in basis.settings.items() if k != "draws"} | settings,
        floored={name: float(np.mean([r.floored[name] for r in done])) for name in strategies},
    )
    result = replace(
        result,
        warnings=once_each(
            *basis.warnings,
            *(result.diagnostics.warnings if result.diagnostics else ()),
            *(basis.nash.warnings if basis.nash else ()),
            *cap_doubts(basis),
            *assumed,
            *interruption(len(done), runs, "runs"),
            *_doubts(result),
        ),
    )
    announce(result.warnings)
    return result


def tasks_of(
    basis: Basis, runs: int, truth: Truth
) -> list[tuple[Ensemble, np.random.SeedSequence]]:
    """Each run's true stock and seed, shuffled so that any first few are a fair sample."""
    stocks = (basis.require_draws() if truth == "draws" else basis.estimate).spread_to(runs)
    first, *seeds = np.random.SeedSequence([basis.settings["seed"], 5]).spawn(runs + 1)
    order = np.random.default_rng(first).permutation(runs)
    return [(stocks.take(np.array([row])), seed) for row, seed in zip(order, seeds, strict=True)]


def one_run(trial: Trial, task: tuple[Ensemble, np.random.SeedSequence]) -> Run:
    """Fish one true stock under each strategy in turn, with the same luck."""
    basis, (stock, seed), policy = trial.basis, task, trial.policy
    world = World.drawn(basis, trial.errors, stock, trial.years, seed)
    if trial.perfect and policy is not None and not trial.exact:
        policy = policy_table(basis, stock, rough=False)
    histories, failures, bellman = {}, {}, None
    for name, strategy in trial.strategies.items():
        manager = Informed(world, policy) if trial.perfect else Assessor(world, policy)
        histories[name] = follow(strategy, manager)
        failures[name] = manager.failures if isinstance(manager, Assessor) else []
        if trial.perfect and policy is not None and strategy == "optimal":
            chain, end = basis.shocks.chain, histories[name].status[-1] * stock["b_msy"]
            now = policy.expected("value", stock["biomass"], basis.shocks.odds(stock)[0])
            left = policy.expected("value", end, chain.transition[world.states[-1, 0]])
            bellman = float(now[0]), basis.discount_factor**trial.years * float(left[0])
    rested = {name: bool(floored(stock, h)[0]) for name, h in histories.items()}
    return Run(histories=histories, failures=failures, floored=rested, bellman=bellman)


def _read_rules(rules: object, *, priced: bool) -> list[Strategy]:
    if rules is None:
        return []
    listed = rules if isinstance(rules, Sequence) and not isinstance(rules, str) else [rules]
    if not 1 <= len(listed) <= _MOST_RULES:
        raise InputError(f"There are {len(listed)} rules. Give from 1 to {_MOST_RULES}.")
    found = [_read_rule(rule) for rule in listed]
    if "nash" in found and not priced:
        raise InputError("The rule nash needs --price, and --cost or --fleet. Give them.")
    return found


def _read_rule(rule: Any) -> Strategy:
    if isinstance(rule, str):
        if (word := rule.strip().lower()) in ("optimal", "nash"):
            return "optimal" if word == "optimal" else "nash"
        try:
            return parse_rule(rule)
        except InputError as error:
            raise InputError(f"{error} Here optimal and nash are rules too.") from None
    if isinstance(rule, Rule):
        return rule
    if (own := as_rule(rule)).open:
        raise InputError(f"The {own.label} rule has no {listing(own.open)}. Give it, or tune it.")
    return own


def _usual_rules(basis: Basis) -> list[Strategy]:
    last = float(basis.fit.series.catch[-1])
    return [ConstantF(f_msy=1.0), HockeyStick(), "optimal", ConstantCatch(catch=last)]


def _named(strategies: list[Strategy], basis: Basis) -> dict[str, Strategy]:
    """Each strategy once, under a name of its own, and the fleet's Nash effort if there is one."""
    kept: list[Strategy] = []
    for strategy in (*strategies, *(["nash"] if basis.equilibria else [])):
        if strategy not in kept:
            kept.append(strategy)  # type: ignore[arg-type]

    def name(strategy: Strategy) -> str:
        if isinstance(strategy, StockRule):
            return strategy.label + " rule" * (strategy.label in ("optimal", "nash"))
        return strategy if isinstance(strategy, str) else strategy.text

    return dict(zip(distinct([name(strategy) for strategy in kept]), kept, strict=True))


def _joined(parts: list[Histories]) -> Histories:
    return Histories(**{n: np.hstack([getattr(p, n) for p in parts]) for n in vars(parts[0])})


def _refits(name: str, done: list[Run], histories: Histories) -> Refits:
    outcomes = Counter(failure for run in done for failure in run.failures[name])
    alive = histories.status[-1] > 0
    ratios = histories.believed[-1, alive] / histories.status[-1, alive]
    return Refits(
        tried=outcomes.total(),
        failed=outcomes.total() - outcomes[None],
        **{why: outcomes[why] for why in get_args(Failure)},
        status_ratio=float(np.median(ratios)) if outcomes and alive.any() else np.nan,
    )


def _by_run(
    done: list[Run], histories: dict[str, Histories], values: dict[str, Any]
) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {
                "rule": name,
                "run": np.arange(len(done)) + 1,
                "npv": values[name],
                "catch": h.catch.mean(axis=0),
                "lowest_status": h.status.min(axis=0),
                "final_status": h.status[-1],
                "failed_refits": [sum(f is not None for f in r.failures[name]) for r in done],
            }
        )
        for name, h in histories.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _bellman(done: list[Run], values: dict[str, Any], basis: Basis) -> BellmanCheck | None:
    if done[0].bellman is None:
        return None
    value, left = np.array([run.bellman for run in done]).T
    return BellmanCheck(
        value=float(value.mean()),
        simulated=float((values["optimal"] + left).mean()),
        after_horizon=float(left.mean()),
        error=standard_error(values["optimal"] + left - value),
        whole_years=not basis.estimate.continuous,
    )


def _doubts(result: StrategyEvaluation) -> Iterator[FisheconWarning]:
    yield from floor_doubts(result)
    shares = {name: r.failed / r.tried for name, r in result.refits.items() if r.tried}
    if often := [f"{percent(s)} under {name}" for name, s in shares.items() if s > 0.05]:
        yield FisheconWarning(
            "failed_refits",
            f"Many refits failed: {listing(often)}. In those years the manager kept earlier "
            "estimates, so the scores are partly those of a rule that is not reassessed. A simpler "
            "model or a better index would fail less often.",
        )
    if result.best is None:
        yield FisheconWarning(
            "no_safe_rule",
            f"None of these rules keeps the risk within {percent(result.risk)}. Try lighter ones, "
            "such as that from `fishecon decide`, or --grace if the stock is already low.",
        )
