"""One run of the closed loop: a true stock, fished and assessed under each strategy in turn."""

from dataclasses import dataclass

import numpy as np

from fishecon.analysis.assessor import AssessmentProcedure, Failure
from fishecon.analysis.ensemble import Ensemble
from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.analysis.fishery.policy_table import PolicyTable, policy_table
from fishecon.analysis.mse.operating_model import ManagementErrors, OperatingModel
from fishecon.analysis.mse.procedures import (
    Histories,
    PerfectInformation,
    Strategy,
    floored,
    follow,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClosedLoop:
    """What all runs share.

    Attributes
    ----------
    perfect_information, estimate_is_true
        Whether the manager knows the true stock, and whether that is the point estimate.
    policy
        The optimal one for the point estimate, if a strategy needs it.
    """

    basis: FittedFishery
    errors: ManagementErrors
    strategies: dict[str, Strategy]
    years: int
    perfect_information: bool
    estimate_is_true: bool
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


def one_run(loop: ClosedLoop, task: tuple[Ensemble, np.random.SeedSequence]) -> Run:
    """Fish one true stock under each strategy in turn, with the same luck."""
    basis, (stock, seed), policy = loop.basis, task, loop.policy
    informed = loop.perfect_information
    world = OperatingModel.drawn(basis, loop.errors, stock, loop.years, seed)
    if informed and policy is not None and not loop.estimate_is_true:
        policy = policy_table(basis, stock, rough=False)
    histories, failures, bellman = {}, {}, None
    for name, strategy in loop.strategies.items():
        manager = (
            PerfectInformation(world, policy) if informed else AssessmentProcedure(world, policy)
        )
        histories[name] = follow(strategy, manager)
        failures[name] = manager.failures if isinstance(manager, AssessmentProcedure) else []
        if informed and policy is not None and strategy == "optimal":
            end = histories[name].status[-1] * stock["b_msy"]
            now = policy.expected("value", stock["biomass"], basis.shocks.odds(stock)[0])
            left = policy.expected("value", end, basis.shocks.transition[world.states[-1, 0]])
            bellman = float(now[0]), basis.discount_factor**loop.years * float(left[0])
    rested = {name: bool(floored(stock, h)[0]) for name, h in histories.items()}
    return Run(histories=histories, failures=failures, floored=rested, bellman=bellman)
