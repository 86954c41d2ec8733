"""Fit a stock to a synthetic spreadsheet, check the fit and project two harvest rules."""

from pathlib import Path

from fishecon.datasets import read_series
from fishecon.estimation import ConstantCatch, ConstantF, diagnose, fit_production, project
from fishecon.reports import write_report

series = read_series(Path(__file__).with_name("north_bank.xlsx"))
fit = fit_production(series, model="schaefer", bootstrap=200, seed=1)

low, high = fit.intervals["msy"]
print(f"MSY is {fit.reference_points.msy:,.0f} t a year (95% interval {low:,.0f} to {high:,.0f}).")
print("The checklist", "passes." if diagnose(fit).passed else "fails.")
print(project(fit, [ConstantCatch(catch=1200), ConstantF(f_msy=0.8)], years=10).summary())

write_report(fit, "north-bank-fit")
