"""The equations, once: growth, shocks, catch, price, accounts and reference points."""

from fishecon.models.ages import VonBertalanffy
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
from fishecon.models.recruitment import ConstantRecruits, RecruitCurve
from fishecon.models.reference import (
    EconomicReferencePoints,
    ReferencePoints,
    Status,
    SteadyState,
    economic_reference_points,
)
from fishecon.models.secondary import LinearSecondary, PowerSecondary, ScaledSecondary
from fishecon.models.shocks import Shocks
from fishecon.models.stock import Stock

__all__ = [
    "Bycatch",
    "ConstantPrice",
    "ConstantRecruits",
    "Cushing",
    "DelayDifference",
    "EconomicReferencePoints",
    "ExtendedLogistic",
    "FunctionPrice",
    "Gompertz",
    "LinearPrice",
    "LinearSecondary",
    "Logistic",
    "LogisticMVP",
    "PellaTomlinson",
    "PowerPrice",
    "PowerSecondary",
    "RecruitCurve",
    "ReferencePoints",
    "Ricker",
    "ScaledSecondary",
    "Shocks",
    "Status",
    "SteadyState",
    "Stock",
    "VonBertalanffy",
    "economic_reference_points",
]
