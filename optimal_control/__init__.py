"""Optimal harvest policies under random shocks, and simple rules measured against them."""

from fishecon.models.economics.utility import Utility
from fishecon.models.rules.tunable_rules import (
    ConstantEscapement,
    CustomRule,
    TunableCatch,
    TunableHarvestRate,
    TunableHockeyStick,
    TunableRule,
)
from fishecon.models.stocks.shocks import Shocks
from fishecon.optimal_control._bellman.grid_error import GridError
from fishecon.optimal_control.benchmarking.evaluation import Outlook
from fishecon.optimal_control.benchmarking.rule_comparison import Performance, RuleComparison
from fishecon.optimal_control.benchmarking.scoring import compare
from fishecon.optimal_control.benchmarking.tuning import tune
from fishecon.optimal_control.grid import Grid
from fishecon.optimal_control.policy import Policy
from fishecon.optimal_control.problem import (
    CatchLimits,
    CobbDouglas,
    HarvestFleet,
    HarvestProblem,
    QuotaShares,
    harvest_problem,
)
from fishecon.optimal_control.profits import FleetAccounts
from fishecon.optimal_control.quota_shares import (
    QuotaSteadyState,
    WeightCalibration,
    WeightRoot,
    calibrate_weights,
    steady_states,
)
from fishecon.optimal_control.solver import solve

# Earlier names, which keep working.
Comparison = RuleComparison
ConstantCatch = TunableCatch
ConstantF = TunableHarvestRate
HockeyStick = TunableHockeyStick
Rule = TunableRule

__all__ = [
    "CatchLimits",
    "CobbDouglas",
    "Comparison",
    "ConstantCatch",
    "ConstantEscapement",
    "ConstantF",
    "CustomRule",
    "FleetAccounts",
    "Grid",
    "GridError",
    "HarvestFleet",
    "HarvestProblem",
    "HockeyStick",
    "Outlook",
    "Performance",
    "Policy",
    "QuotaShares",
    "QuotaSteadyState",
    "Rule",
    "RuleComparison",
    "Shocks",
    "TunableCatch",
    "TunableHarvestRate",
    "TunableHockeyStick",
    "TunableRule",
    "Utility",
    "WeightCalibration",
    "WeightRoot",
    "calibrate_weights",
    "compare",
    "harvest_problem",
    "solve",
    "steady_states",
    "tune",
]
