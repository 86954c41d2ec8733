"""Work that spans the subjects."""

from fishecon.analysis.batch.batch_result import Batch
from fishecon.analysis.batch.batch_run import run_batch
from fishecon.analysis.decision.choice import choose_rule
from fishecon.analysis.decision.choice_result import RuleChoice, TrustCost
from fishecon.analysis.fishery.fishery_economics import Economics
from fishecon.analysis.history.calibration import Calibration, calibrate
from fishecon.analysis.history.optimal_history import Counterfactual, History, counterfactual
from fishecon.analysis.mse.mse_result import BellmanCheck, Refits, StrategyEvaluation
from fishecon.analysis.mse.performance import PerformanceStatistics
from fishecon.analysis.mse.strategy_evaluation import evaluate_strategies
from fishecon.analysis.optimum.analysis_result import Analysis
from fishecon.analysis.optimum.intervals import CarriedUncertainty
from fishecon.analysis.optimum.optimal_catch import Advice
from fishecon.analysis.optimum.pipeline import analyze
from fishecon.analysis.saved import load_result

# Earlier names, which keep working.
Score = PerformanceStatistics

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
    "PerformanceStatistics",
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
