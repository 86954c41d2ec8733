"""The closed loop: an operating model, fished under a management procedure."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.analysis.fishery.policy_table import OptimalPolicy, last_shock
from fishecon.analysis.mse.operating_model import ManagementErrors, OperatingModel
from fishecon.analysis.mse.performance import Histories
from fishecon.analysis.mse.procedures import AssessmentProcedure
from fishecon.analysis.mse.strategies import Strategy
from fishecon.core.arrays import Floats
from fishecon.estimation.fitted_stock import RefitFailure
from fishecon.models.forward import (
    FixedControls,
    ManagementProcedure,
    PerfectInformation,
    Trajectories,
    run_forward,
)
from fishecon.models.rules.harvest_rule import HarvestRule
from fishecon.models.stocks.stock_model import StockModel


def follow(operating: OperatingModel, procedure: ManagementProcedure) -> Histories:
    """Fish under a procedure that sets a TAC. The fleet takes it even at a loss.

    In whole-year steps, effort follows the logarithmic mean of the stock at the start and the end
    of the year, as in the optimal policy.
    """
    fishery = operating.fishery
    run = run_forward(operating.stocks, procedure, operating.shocks, operating.implementation)
    if (economics := fishery.economics) is None:
        return _histories(operating, run, run.catch)
    mortality = run.mortality
    if fishery.fit.stock.in_whole_years:
        start, end = (np.where(run.end > 0, biomass, 1.0) for biomass in (run.start, run.end))
        mortality = np.where(
            run.end > 0, run.catch / (start * exprel(np.log(end / start))), mortality
        )
    effort = mortality / (fishery.catchability(operating.stocks) * _creep(operating))
    return _histories(operating, run, economics.price * run.catch - economics.cost * effort)


def follow_nash(operating: OperatingModel) -> Histories:
    """Fish at the constant efforts that the vessels choose on the point estimate."""
    fishery = operating.fishery
    if fishery.nash is None or fishery.economics is None:
        raise ValueError("The Nash efforts need economics.")
    vessels, effort = fishery.nash.game.fleet.vessels, fishery.nash.effort
    mortality = _creep(operating) * (vessels.catchability @ effort)
    if fishery.vessels_follow:
        mortality = mortality * operating.stocks["q"] / fishery.estimate["q"]
    planned = FixedControls(mortality, is_catch=False)
    run = run_forward(operating.stocks, planned, operating.shocks, operating.implementation)
    cost = (vessels.daily_cost @ effort) * operating.implementation
    return _histories(operating, run, fishery.economics.price * run.catch - cost)


def _creep(operating: OperatingModel) -> Floats:
    """Each year's catchability of effort, over that of the first year."""
    rise = operating.stocks["creep"] if operating.fishery.effort_creeps else np.zeros(1)
    return np.asarray((1 + rise) ** np.arange(operating.years)[:, None])


def _histories(operating: OperatingModel, run: Trajectories, profit: Floats) -> Histories:
    status = run.end / operating.stocks["b_msy"]
    return Histories(catch=run.catch, profit=profit, status=status, floored=run.floored)


@dataclass(frozen=True, kw_only=True, eq=False)
class ClosedLoop:
    """What all runs share.

    Attributes
    ----------
    policy
        The optimal one for the point estimate, if a strategy needs it.
    """

    fishery: FittedFishery
    errors: ManagementErrors
    strategies: dict[str, Strategy]
    years: int
    perfect_information: bool
    estimate_is_true: bool
    policy: OptimalPolicy | None


@dataclass(frozen=True, kw_only=True, eq=False)
class Run:
    """One stock of the operating model under every strategy.

    Attributes
    ----------
    estimated
        The procedure's own B/Bmsy after the last year, where it made refits.
    bellman
        The stock's optimal value, and the part of that which is left after the last year.
    """

    histories: dict[str, Histories]
    failures: dict[str, list[RefitFailure | None]]
    estimated: dict[str, float]
    bellman: tuple[float, float] | None


def one_run(loop: ClosedLoop, task: tuple[StockModel, np.random.SeedSequence]) -> Run:
    """Fish one stock under each strategy in turn, with the same random numbers."""
    fishery, (stock, seed), policy = loop.fishery, task, loop.policy
    operating = OperatingModel.drawn(fishery, loop.errors, stock, loop.years, seed)
    if loop.perfect_information and policy is not None and not loop.estimate_is_true:
        policy = OptimalPolicy(fishery, stock)
    histories, failures, estimated, bellman = {}, {}, {}, None
    for name, strategy in loop.strategies.items():
        rule = policy if strategy == "optimal" else strategy
        if not isinstance(rule, HarvestRule):
            histories[name] = follow_nash(operating)
        elif loop.perfect_information:
            start = fishery.fit.next_year, fishery.fit.last_catch, stock.reference_points
            seen = operating.shocks if stock.shock_first else None
            informed = PerfectInformation(rule, *start, shocks=seen, as_tac=True)
            histories[name] = follow(operating, informed)
            if rule is policy:
                bellman = _bellman(operating, policy, histories[name])
        else:
            histories[name] = follow(operating, procedure := AssessmentProcedure(operating, rule))
            failures[name], estimated[name] = procedure.failures, float(procedure.status[0])
    return Run(histories=histories, failures=failures, estimated=estimated, bellman=bellman)


def _bellman(
    operating: OperatingModel, policy: OptimalPolicy, under: Histories
) -> tuple[float, float]:
    stock, table = operating.stocks, policy.table
    now = table.expected("value", stock.biomass, last_shock(stock))
    left = table.expected(
        "value", under.status[-1] * stock["b_msy"], float(operating.shocks[-1, 0])
    )
    return float(now[0]), operating.fishery.discount_factor**operating.years * float(left[0])
