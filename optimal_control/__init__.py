"""Optimal harvest policies under random shocks, and simple rules measured against them."""

from fishecon.models.shocks import Shocks
from fishecon.models.utility import Utility
from fishecon.optimal_control.accuracy import GridError
from fishecon.optimal_control.comparison import Comparison, Performance
from fishecon.optimal_control.economy import FleetAccounts
from fishecon.optimal_control.evaluation import Outlook
from fishecon.optimal_control.from_stock import harvest_problem
from fishecon.optimal_control.grid import Grid
from fishecon.optimal_control.policy import Policy
from fishecon.optimal_control.problem import (
    CatchLimits,
    CobbDouglas,
    HarvestFleet,
    HarvestProblem,
    QuotaShares,
)
from fishecon.optimal_control.rules import (
    ConstantCatch,
    ConstantEscapement,
    ConstantF,
    CustomRule,
    HockeyStick,
    Rule,
)
from fishecon.optimal_control.scoring import compare
from fishecon.optimal_control.solver import solve
from fishecon.optimal_control.steady import (
    QuotaSteadyState,
    WeightCalibration,
    WeightRoot,
    calibrate_weights,
    steady_states,
)
from fishecon.optimal_control.tuning import tune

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
    "Shocks",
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
