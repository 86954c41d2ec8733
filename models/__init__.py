"""The equations, once: growth, shocks, catch, price, accounts and reference points."""

from fishecon.models.delay import DelayDifference
from fishecon.models.growth import (
    Cushing,
    ExtendedLogistic,
    Gompertz,
    Logistic,
    LogisticMVP,
    PellaTomlinson,
    Ricker,
)
from fishecon.models.market import Bycatch, ConstantPrice, FunctionPrice, LinearPrice, PowerPrice
from fishecon.models.reference import (
    EconomicReferencePoints,
    ReferencePoints,
    Status,
    SteadyState,
    economic_reference_points,
)
from fishecon.models.shocks import Shocks
from fishecon.models.stock import Stock

__all__ = [
    "Bycatch",
    "ConstantPrice",
    "Cushing",
    "DelayDifference",
    "EconomicReferencePoints",
    "ExtendedLogistic",
    "FunctionPrice",
    "Gompertz",
    "LinearPrice",
    "Logistic",
    "LogisticMVP",
    "PellaTomlinson",
    "PowerPrice",
    "ReferencePoints",
    "Ricker",
    "Shocks",
    "Status",
    "SteadyState",
    "Stock",
    "economic_reference_points",
]
