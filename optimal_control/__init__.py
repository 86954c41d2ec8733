"""Optimal harvest policies under random shocks."""

from fishecon.models.shocks import Shocks
from fishecon.optimal_control.from_stock import harvest_problem
from fishecon.optimal_control.policy import Policy
from fishecon.optimal_control.problem import (
    CatchLimits,
    CobbDouglas,
    Grid,
    HarvestFleet,
    HarvestProblem,
    QuotaShares,
)
from fishecon.optimal_control.solver import solve

__all__ = [
    "CatchLimits",
    "CobbDouglas",
    "Grid",
    "HarvestFleet",
    "HarvestProblem",
    "Policy",
    "QuotaShares",
    "Shocks",
    "harvest_problem",
    "solve",
]
