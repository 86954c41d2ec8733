"""Plots and HTML."""

# Importing a subject's module registers its reports.
# ruff: noqa: F401

from fishecon.reports.analysis import history_report, mse_report, optimum_report, papers_report
from fishecon.reports.analysis.batch_report import write_stock_reports
from fishecon.reports.equilibria import solution_report, studies_report
from fishecon.reports.estimation import assessment_report, inputs_report, stock_report
from fishecon.reports.html.page import render_report
from fishecon.reports.optimal_control import policy_report, rules_report
from fishecon.reports.output import write_report
from fishecon.reports.simulation import ages_report, simulation_report

__all__ = ["render_report", "write_report", "write_stock_reports"]
