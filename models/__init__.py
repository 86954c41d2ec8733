"""The equations, once: growth, shocks, catch, price, accounts and reference points."""

from fishecon.models.ages.cohorts import VonBertalanffy
from fishecon.models.ages.recruit_curves import ConstantRecruits, RecruitCurve
from fishecon.models.economics.bycatch import LinearSecondary, PowerSecondary, ScaledSecondary
from fishecon.models.economics.prices import (
    Bycatch,
    ConstantPrice,
    FunctionPrice,
    LinearPrice,
    PowerPrice,
)
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate
from fishecon.models.stocks.delay_difference import DelayDifference
from fishecon.models.stocks.growth_forms import (
    Cushing,
    ExtendedLogistic,
    Gompertz,
    Logistic,
    LogisticMVP,
    PellaTomlinson,
    Ricker,
)
from fishecon.models.stocks.reference_points import (
    EconomicReferencePoints,
    ReferencePoints,
    Status,
    SteadyState,
    economic_reference_points,
)
from fishecon.models.stocks.shocks import Shocks
from fishecon.models.stocks.stock import Stock
from fishecon.models.stocks.stock_model import Control, FishedYear, StockModel

__all__ = [
    "Bycatch",
    "ConstantPrice",
    "ConstantRecruits",
    "Control",
    "Cushing",
    "DelayDifference",
    "EconomicReferencePoints",
    "ExtendedLogistic",
    "FishedYear",
    "FunctionPrice",
    "Gompertz",
    "HarvestRule",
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
    "StockEstimate",
    "StockModel",
    "VonBertalanffy",
    "economic_reference_points",
]
