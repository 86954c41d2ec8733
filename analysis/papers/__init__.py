"""The results of the five source papers, computed afresh and set beside the print."""

from fishecon.analysis.papers.marks import Figure, Row
from fishecon.analysis.papers.reproduction import Paper, Reproduction, reproduce

__all__ = ["Figure", "Paper", "Reproduction", "Row", "reproduce"]
