"""Parameters from data, with their uncertainty, diagnostics and projections."""

from fishecon.estimation.assessment import Assessment, assess
from fishecon.estimation.diagnostics.checklist import Check, Diagnostics, diagnose
from fishecon.estimation.economics.catchability import CatchabilityFit, fit_catchability
from fishecon.estimation.economics.economic_inputs import (
    EconomicFit,
    fit_bycatch,
    fit_catch_function,
    fit_price,
)
from fishecon.estimation.fitted_stock import Draws, FittedStock, ObservedIndex
from fishecon.estimation.growth.form_search import FormFit
from fishecon.estimation.growth.growth_fit import GrowthFit, fit_growth
from fishecon.estimation.production.bayes.posterior import Marginal, Posterior
from fishecon.estimation.production.bayes.priors import Prior
from fishecon.estimation.production.fitting import fit_production
from fishecon.estimation.production.from_aspic import fit_aspic
from fishecon.estimation.production.least_squares.profile import Profile, profile_likelihood
from fishecon.estimation.production.method_comparison import MethodComparison, compare_methods
from fishecon.estimation.production.production_fit import ProductionFit, ProductionParameters
from fishecon.estimation.production.regression import RegressionFit
from fishecon.estimation.projection import Projection, project
from fishecon.estimation.recruitment.recruitment_fit import (
    CurveFit,
    RecruitmentFit,
    fit_recruitment,
)
from fishecon.models.rules.msy_rules import ConstantCatch, ConstantF, HockeyStick

# Earlier names, which keep working.
Comparison = MethodComparison

__all__ = [
    "Assessment",
    "CatchabilityFit",
    "Check",
    "Comparison",
    "ConstantCatch",
    "ConstantF",
    "CurveFit",
    "Diagnostics",
    "Draws",
    "EconomicFit",
    "FittedStock",
    "FormFit",
    "GrowthFit",
    "HockeyStick",
    "Marginal",
    "MethodComparison",
    "ObservedIndex",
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
