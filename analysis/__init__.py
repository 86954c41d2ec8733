"""Work that spans the subjects."""

from fishecon.analysis.advice import Advice
from fishecon.analysis.batch import run_batch
from fishecon.analysis.batch_result import Batch
from fishecon.analysis.calibration import Calibration, calibrate
from fishecon.analysis.choice import choose_rule
from fishecon.analysis.choice_result import RuleChoice, TrustCost
from fishecon.analysis.economics import Economics
from fishecon.analysis.history import Counterfactual, History, counterfactual
from fishecon.analysis.intervals import CarriedUncertainty
from fishecon.analysis.pipeline import analyze
from fishecon.analysis.result import Analysis
from fishecon.analysis.saved import load_result
from fishecon.analysis.scores import Score
from fishecon.analysis.strategies import evaluate_strategies
from fishecon.analysis.strategy_result import BellmanCheck, Refits, StrategyEvaluation

__all__ = [
    "Advice",
    "Analysis",
    "Batch",
    "BellmanCheck",
    "Calibration",
    "CarriedUncertainty",
    "Counterfactual",
    "Economics",
    "History",
    "Refits",
    "RuleChoice",
    "Score",
    "StrategyEvaluation",
    "TrustCost",
    "analyze",
    "calibrate",
    "choose_rule",
    "counterfactual",
    "evaluate_strategies",
    "load_result",
    "run_batch",
]
