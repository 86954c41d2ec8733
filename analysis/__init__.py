"""Work that spans the subjects."""

from fishecon.analysis.advice import Advice
from fishecon.analysis.economics import Economics
from fishecon.analysis.pipeline import analyze
from fishecon.analysis.result import Analysis

__all__ = ["Advice", "Analysis", "Economics", "analyze"]
