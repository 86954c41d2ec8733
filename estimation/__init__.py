"""Parameters from data: surplus-production fits and gross growth forms."""

from fishecon.estimation.growth import GrowthFit, fit_growth
from fishecon.estimation.growth_forms import FormFit
from fishecon.estimation.production import fit_production
from fishecon.estimation.production_fit import ProductionFit, ProductionParameters

__all__ = [
    "FormFit",
    "GrowthFit",
    "ProductionFit",
    "ProductionParameters",
    "fit_growth",
    "fit_production",
]
