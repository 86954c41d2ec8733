"""Plots and HTML."""

from fishecon.reports.output import write_report
from fishecon.reports.page import render_report

__all__ = ["render_report", "write_report"]
