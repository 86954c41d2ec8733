"""Plots and HTML."""

# Importing a subject's module registers its reports.
from fishecon.reports import (  # noqa: F401
    ages,
    analysis,
    batch,
    decision,
    estimation,
    game,
    game_studies,
    harvest_history,
    harvest_rules,
    inputs,
    papers,
    policy,
    projection,
    simulation,
    stock,
)
from fishecon.reports.batch import write_stock_reports
from fishecon.reports.output import write_report
from fishecon.reports.page import render_report

__all__ = ["render_report", "write_report", "write_stock_reports"]
