"""Management strategy evaluation: harvest rules in a closed loop with their own assessment.

Each run takes one draw of the fit as the true stock. Every year that stock is fished under
the rule, with error; its indices are observed, with error; and the model is refitted to the real
data and the simulated years, which sets the next quota. All rules meet the same stocks and luck.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, Unpack, get_args

import numpy as np
import pandas as pd

from fishecon.analysis.assessor import Failure
from fishecon.analysis.ensemble import FEWEST_DRAWS, Ensemble
from fishecon.analysis.fishery.fishery_options import FisheryKeywords, FisheryOptions
from fishecon.analysis.fishery.fitted_fishery import FittedFishery, build_basis, once_each
from fishecon.analysis.fishery.policy_table import policy_table
from fishecon.analysis.mse.closed_loop import ClosedLoop, Run, one_run
from fishecon.analysis.mse.mse_result import BellmanCheck, Refits, StrategyEvaluation
from fishecon.analysis.mse.operating_model import USUAL_IMPLEMENTATION_SD, check_errors, errors_of
from fishecon.analysis.mse.performance import (
    RiskCriterion,
    RiskMeasure,
    npv,
    percent,
    require_risk,
    standard_error,
)
from fishecon.analysis.mse.procedures import Histories
from fishecon.analysis.mse.rule_list import named, read_rules
from fishecon.analysis.mse.scored_rules import cap_warnings, floor_warnings, shared_fields
from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_whole,
)
from fishecon.core.parallel.tasks import Workers, interruption, until_stopped
from fishecon.core.text import listing
from fishecon.core.user_functions import Function
from fishecon.datasets.series import SeriesSource
from fishecon.models.rules.msy_rules import MsyRule
from fishecon.optimal_control import TunableRule as StockRule

Truth = Literal["draws", "estimate"]

_MOST_RUNS, _MOST_RULE_YEARS = 20_000, 10_000_000
_USUAL_RULES = 5


def evaluate_strategies(
    series: SeriesSource,
    rules: Sequence[str | MsyRule | StockRule | Function] | None = None,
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
    yardstick = RiskCriterion(years=years, limit=limit, grace=grace, measure=risk_measure)
    risk, runs = require_risk(risk), require_whole("runs", runs, 2, _MOST_RUNS)
    require_choice("truth", truth, get_args(Truth))
    check_errors(observation_sd, implementation_sd)
    if perfect_information and observation_sd is not None:
        raise InputError("--observation-sd has no use with --perfect-information. Give one.")
    if implementation_sd is None:
        implementation_sd = 0.0 if perfect_information else USUAL_IMPLEMENTATION_SD
    asked = read_rules(rules, priced=fishery.get("price") is not None)
    if (size := runs * years * (len(asked) or _USUAL_RULES)) > _MOST_RULE_YEARS:
        raise InputError(
            f"Runs times years times rules is {size:,}, and the limit is "
            f"{_MOST_RULE_YEARS:,}. Lower one of them."
        )

    draws = max(runs, FEWEST_DRAWS) if truth == "draws" else 0
    basis = build_basis(series, FisheryOptions.of_decision(fishery, draws), workers)
    errors, assumed = errors_of(
        basis, 0.0 if perfect_information else observation_sd, implementation_sd
    )
    strategies = named(asked, basis)
    solved = "optimal" in strategies.values()
    loop = ClosedLoop(
        basis=basis.for_workers(),
        errors=errors,
        strategies=strategies,
        years=years,
        perfect_information=bool(perfect_information),
        estimate_is_true=truth == "estimate",
        policy=policy_table(basis, basis.estimate, rough=False) if solved else None,
    )
    tasks = tasks_of(basis, runs, truth)
    done = until_stopped(partial(one_run, loop), tasks, workers, "Runs")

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
            *cap_warnings(basis),
            *assumed,
            *interruption(len(done), runs, "runs"),
            *_warnings(result),
        ),
    )
    announce(result.warnings)
    return result


def tasks_of(
    basis: FittedFishery, runs: int, truth: Truth
) -> list[tuple[Ensemble, np.random.SeedSequence]]:
    """Each run's true stock and seed, shuffled so that any first few are a fair sample."""
    stocks = (basis.require_draws() if truth == "draws" else basis.estimate).spread_to(runs)
    first, *seeds = np.random.SeedSequence([basis.settings["seed"], 5]).spawn(runs + 1)
    order = np.random.default_rng(first).permutation(runs)
    return [(stocks.take(np.array([row])), seed) for row, seed in zip(order, seeds, strict=True)]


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
                "failed_refits": [sum(f is not None for f in r.failures[name]) for r in done],
            }
        )
        for name, h in histories.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _bellman(
    done: list[Run], values: dict[str, Floats], basis: FittedFishery
) -> BellmanCheck | None:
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


def _warnings(result: StrategyEvaluation) -> Iterator[FisheconWarning]:
    yield from floor_warnings(result)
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
