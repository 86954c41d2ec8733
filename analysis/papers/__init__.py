"""The results of the five source papers, computed afresh and set beside the print."""

from fishecon.analysis.papers.marks import Figure, Row
from fishecon.analysis.papers.reproduction import Paper, Reproduction
from fishecon.analysis.papers.run import reproduce

__all__ = ["Figure", "Paper", "Reproduction", "Row", "reproduce"]
