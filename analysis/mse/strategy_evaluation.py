"""Management strategy evaluation: harvest rules in a closed loop with their own assessment.

Each run takes one draw of the fit as the operating model. Every year that stock is fished under
the rule, with error; its indices are observed, with error; and the model is refitted to the real
data and the simulated years, which sets the next TAC. All rules meet the same stocks and errors.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np
import pandas as pd

from fishecon.analysis.fishery.fishery_options import FisheryOptions, takes_a_fishery
from fishecon.analysis.fishery.fit_source import FitSource
from fishecon.analysis.fishery.fitted_fishery import (
    FEWEST_DRAWS,
    FittedFishery,
    build_fishery,
    once_each,
)
from fishecon.analysis.fishery.policy_table import OptimalPolicy
from fishecon.analysis.mse.closed_loop import ClosedLoop, Run, one_run
from fishecon.analysis.mse.mse_result import BellmanCheck, Refits, StrategyEvaluation
from fishecon.analysis.mse.operating_model import USUAL_IMPLEMENTATION_SD, check_errors, errors_of
from fishecon.analysis.mse.performance import (
    Histories,
    RiskCriterion,
    npv,
    percent,
    require_risk,
    standard_error,
)
from fishecon.analysis.mse.scored_rules import cap_warnings, shared_fields
from fishecon.analysis.mse.strategies import named, read_strategies
from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_whole,
)
from fishecon.core.options.choices import Decimal, RiskMeasure, Truth
from fishecon.core.parallel.tasks import Workers, interruption, until_stopped
from fishecon.core.text import listing
from fishecon.estimation.fitted_stock import RefitFailure
from fishecon.estimation.projection import floor_warnings
from fishecon.models.rules.msy_rules import ConstantCatch, ConstantF, HockeyStick
from fishecon.models.rules.rule_list import RuleSource
from fishecon.models.stocks.stock_model import StockModel

_MOST_RUNS, _MOST_RULE_YEARS = 20_000, 10_000_000
_USUAL_RULES = 5


@takes_a_fishery
def evaluate_strategies(
    series: FitSource,
    rules: Sequence[RuleSource] | None = None,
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
    decimal: Decimal | None = None,
    workers: Workers | None = None,
    **options: Any,
) -> StrategyEvaluation:
    """Score harvest rules side by side, in a closed loop that refits the stock every year.

    Ctrl-C ends it early, with the runs that have finished and an ``interrupted`` warning.

    Parameters
    ----------
    series, decimal
        As in `analyze`. A table of effort or an index gets a state-space fit, unless `method`,
        `bootstrap`, `loss` or `biology` is given.
    rules
        Any harvest rules, which are given each year's refit; ``"optimal"``, the policy solved
        afresh for each refit; or ``"nash"``, the fleet's own effort. By default Fmsy, the hockey
        stick, the optimal policy and the last catch. With a price, ``"nash"`` is always added.
    runs, years
        The number of stocks in the operating model, and the horizon.
    risk, limit, risk_measure, grace
        As in `choose_rule`.
    observation_sd, implementation_sd
        Observation error (by default as fitted) and implementation error, as log standard
        deviations (0.1, or none with perfect information).
    perfect_information
        The management procedure knows the operating model, its biomass and the year's shock, and
        refits nothing.
    truth
        Whether the operating model's stocks are the fit's ``"draws"``, or all its point
        ``"estimate"``.
    workers
        Where the runs are made. The numbers are the same wherever that is.

    Examples
    --------
    >>> result = evaluate_strategies("anchovy", ["fmsy=0.5", "catch=0"], runs=4, years=5)
    >>> result.refits["fmsy=0.5"].tried, result.scores["catch=0"].npv
    (20, 0.0)
    """
    settings = {k: v for k, v in locals().items() if k not in ("series", "options", "workers")}
    criterion = RiskCriterion(years=years, limit=limit, grace=grace, measure=risk_measure)
    risk, runs = require_risk(risk), require_whole("runs", runs, 2, _MOST_RUNS)
    require_choice("truth", truth, get_args(Truth))
    check_errors(observation_sd, implementation_sd)
    if perfect_information and observation_sd is not None:
        raise InputError("--observation-sd has no use with --perfect-information. Give one.")
    if implementation_sd is None:
        implementation_sd = 0.0 if perfect_information else USUAL_IMPLEMENTATION_SD
    priced = options.get("price") is not None
    asked = [] if rules is None else read_strategies(rules, priced=priced)
    if (size := runs * years * (len(asked) or _USUAL_RULES)) > _MOST_RULE_YEARS:
        raise InputError(
            f"Runs times years times rules is {size:,}, and the limit is "
            f"{_MOST_RULE_YEARS:,}. Lower one of them."
        )

    draws = max(runs, FEWEST_DRAWS) if truth == "draws" else 0
    checked = FisheryOptions(options, draws=draws, decimal=decimal, for_risks=True)
    fishery = build_fishery(series, checked, workers)
    errors, assumed = errors_of(
        fishery, 0.0 if perfect_information else observation_sd, implementation_sd
    )
    last = ConstantCatch(catch=fishery.fit.last_catch)
    asked = asked or [ConstantF(f_msy=1.0), HockeyStick(), "optimal", last]
    strategies = named([*asked, "nash"] if priced else asked)
    solved, light = "optimal" in strategies.values(), fishery.for_workers()
    loop = ClosedLoop(
        fishery=light,
        errors=errors,
        strategies=strategies,
        years=years,
        perfect_information=bool(perfect_information),
        estimate_is_true=truth == "estimate",
        policy=OptimalPolicy(light, fishery.estimate) if solved else None,
    )
    tasks = tasks_of(fishery, runs, truth)
    done = until_stopped(partial(one_run, loop), tasks, workers, "Runs")

    drawn = len(fishery.require_draws()) if truth == "draws" else runs
    independent = min(len(done), drawn)
    histories = {name: _joined([r.histories[name] for r in done]) for name in strategies}
    values = {name: npv(h, fishery.discount_rate) for name, h in histories.items()}
    settings |= {"rules": list(strategies), "implementation_sd": implementation_sd}
    result = StrategyEvaluation(
        **shared_fields(fishery, errors, criterion, histories, independent),
        refits={name: _refits(name, done, h) for name, h in histories.items()},
        by_run=_by_run(done, histories, values),
        bellman=_bellman(done, values, fishery) if implementation_sd == 0 else None,
        runs=len(done),
        risk=risk,
        origin=fishery.draws.origin if truth == "draws" else None,
        perfect_information=bool(perfect_information),
        settings={k: v for k, v in fishery.settings.items() if k != "draws"} | settings,
        approximations=fishery.approximations(bellman=solved) if solved or priced else (),
    )
    result = replace(
        result,
        warnings=once_each(
            *fishery.warnings,
            *(result.diagnostics.warnings if result.diagnostics else ()),
            *(fishery.nash.warnings if fishery.nash else ()),
            *cap_warnings(fishery),
            *assumed,
            *interruption(len(done), runs, "runs"),
            *_warnings(result),
        ),
    )
    announce(result.warnings)
    return result


def tasks_of(
    fishery: FittedFishery, runs: int, truth: Truth
) -> list[tuple[StockModel, np.random.SeedSequence]]:
    """Each run's stock and seed, shuffled so that any first few are a fair sample."""
    stocks = (fishery.require_draws() if truth == "draws" else fishery.estimate).spread_to(runs)
    first, *seeds = np.random.SeedSequence([fishery.settings["seed"], 5]).spawn(runs + 1)
    order = np.random.default_rng(first).permutation(runs)
    return [(stocks.take(np.array([row])), seed) for row, seed in zip(order, seeds, strict=True)]


def _joined(parts: list[Histories]) -> Histories:
    return Histories(**{n: np.hstack([getattr(p, n) for p in parts]) for n in vars(parts[0])})


def _refits(name: str, done: list[Run], histories: Histories) -> Refits:
    outcomes = Counter(failure for run in done for failure in run.failures.get(name, ()))
    alive = histories.status[-1] > 0
    estimated = np.array([run.estimated.get(name, np.nan) for run in done])
    ratios = estimated[alive] / histories.status[-1, alive]
    return Refits(
        tried=outcomes.total(),
        failed=outcomes.total() - outcomes[None],
        **{why: outcomes[why] for why in get_args(RefitFailure)},
        status_ratio=float(np.median(ratios)) if outcomes and alive.any() else np.nan,
    )


def _by_run(
    done: list[Run], histories: dict[str, Histories], values: dict[str, Floats]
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
                "failed_refits": [
                    sum(f is not None for f in r.failures.get(name, ())) for r in done
                ],
            }
        )
        for name, h in histories.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _bellman(
    done: list[Run], values: dict[str, Floats], fishery: FittedFishery
) -> BellmanCheck | None:
    if done[0].bellman is None:
        return None
    value, left = np.array([run.bellman for run in done]).T
    return BellmanCheck(
        value=float(value.mean()),
        simulated=float((values["optimal"] + left).mean()),
        after_horizon=float(left.mean()),
        error=standard_error(values["optimal"] + left - value),
        whole_years=not fishery.approximations(),
    )


def _warnings(result: StrategyEvaluation) -> Iterator[FisheconWarning]:
    yield from floor_warnings(result.fit, result.floored)
    shares = {name: r.failed / r.tried for name, r in result.refits.items() if r.tried}
    if often := [f"{percent(s)} under {name}" for name, s in shares.items() if s > 0.05]:
        yield FisheconWarning(
            "failed_refits",
            f"Many refits failed: {listing(often)}. In those years the management procedure kept "
            "earlier estimates, so the statistics are partly those of a rule that is not "
            "reassessed. A simpler model or a better index would fail less often.",
        )
    if result.best is None:
        yield FisheconWarning(
            "no_safe_rule",
            f"None of these rules keeps the risk within {percent(result.risk)}. Try lighter ones, "
            "such as that from `fishecon decide`, or --grace if the stock is already low.",
        )
