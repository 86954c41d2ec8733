"""Work that spans the subjects."""

from fishecon.analysis.advice import Advice
from fishecon.analysis.calibration import Calibration, calibrate
from fishecon.analysis.economics import Economics
from fishecon.analysis.history import Counterfactual, History, counterfactual
from fishecon.analysis.pipeline import analyze
from fishecon.analysis.result import Analysis

__all__ = [
    "Advice",
    "Analysis",
    "Calibration",
    "Counterfactual",
    "Economics",
    "History",
    "analyze",
    "calibrate",
    "counterfactual",
]
