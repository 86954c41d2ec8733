"""Parameters from data, with their uncertainty, diagnostics and projections."""

from fishecon.estimation.aspic import fit_aspic
from fishecon.estimation.assessment import Assessment, assess
from fishecon.estimation.bayes import Marginal, Posterior
from fishecon.estimation.catchability import CatchabilityFit, fit_catchability
from fishecon.estimation.comparison import Comparison, compare_methods
from fishecon.estimation.diagnostics import Check, Diagnostics, diagnose
from fishecon.estimation.economic_inputs import (
    EconomicFit,
    fit_bycatch,
    fit_catch_function,
    fit_price,
)
from fishecon.estimation.growth import GrowthFit, fit_growth
from fishecon.estimation.growth_forms import FormFit
from fishecon.estimation.priors import Prior
from fishecon.estimation.production import fit_production
from fishecon.estimation.production_fit import ProductionFit, ProductionParameters
from fishecon.estimation.profile import Profile, profile_likelihood
from fishecon.estimation.projection import Projection, project
from fishecon.estimation.recruitment import CurveFit, RecruitmentFit, fit_recruitment
from fishecon.estimation.regression import RegressionFit
from fishecon.estimation.rules import ConstantCatch, ConstantF, HockeyStick

__all__ = [
    "Assessment",
    "CatchabilityFit",
    "Check",
    "Comparison",
    "ConstantCatch",
    "ConstantF",
    "CurveFit",
    "Diagnostics",
    "EconomicFit",
    "FormFit",
    "GrowthFit",
    "HockeyStick",
    "Marginal",
    "Posterior",
    "Prior",
    "ProductionFit",
    "ProductionParameters",
    "Profile",
    "Projection",
    "RecruitmentFit",
    "RegressionFit",
    "assess",
    "compare_methods",
    "diagnose",
    "fit_aspic",
    "fit_bycatch",
    "fit_catch_function",
    "fit_catchability",
    "fit_growth",
    "fit_price",
    "fit_production",
    "fit_recruitment",
    "profile_likelihood",
    "project",
]
