"""A stock model from outside the package needs only a step, a point estimate, draws and a refit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

from fishecon.analysis import analyze, evaluate_strategies
from fishecon.datasets import read_series
from fishecon.estimation import Draws, FittedStock, project
from fishecon.models import Control, FishedYear, StockModel
from fishecon.reports import render_report


class BevertonHolt(StockModel):
    """The stock grows to a B / (1 + (a - 1) B / K) under a shock, and is then fished."""

    def step(self, control, shock=0.0):
        start, a = self.biomass, self["a"]
        grown = np.exp(shock) * a * start / (1 + (a - 1) * start / self["K"])
        catch, left, mortality = self.harvest(control, grown)
        return FishedYear(start, start, left, catch, mortality)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ToyFit(FittedStock):
    biomass: np.ndarray

    def stocks(self, picks):
        """A fit to each pick of years: B over what it grew into is a line in B."""
        b, catch = self.biomass, self.series.catch
        ratio = b[:-1] / (b[1:] + catch[:-1])
        slope, intercept = np.array([np.polyfit(b[years], ratio[years], 1) for years in picks]).T
        a, capacity = 1 / intercept, (1 - intercept) / slope
        b_msy, f_msy = capacity / (np.sqrt(a) + 1), np.sqrt(a) - 1
        values = {"a": a, "K": capacity, "b_msy": b_msy, "f_msy": f_msy, "msy": b_msy * f_msy}
        last = BevertonHolt(values | {"biomass": b[-1] + 0 * a, "process_sd": 0.02 + 0 * a})
        return last.after(last.step(Control(catch[-1])))

    def point_estimate(self):
        return self.stocks([np.arange(len(self.series) - 1)])

    def draws(self, count, seed, workers=None):
        years, rng = len(self.series) - 1, np.random.default_rng(seed)
        return Draws(self.stocks(rng.integers(years, size=(count or 200, years))))

    def refit(self, series):
        return ToyFit(series=series, biomass=series.biomass)


@pytest.fixture(scope="module")
def fit():
    """A synthetic stock with a = 1.69 and K = 2300, so that Bmsy = 1000 and MSY = 300."""
    rng, rows, b = np.random.default_rng(1), [], 2300.0
    for year, rate in enumerate(np.linspace(0.05, 0.45, 25), start=2000):
        rows.append({"year": year, "biomass": b, "catch": rate * b})
        b = rng.lognormal(0, 0.02) * 1.69 * b / (1 + 0.69 * b / 2300) - rate * b
    series = read_series(pd.DataFrame(rows))
    return ToyFit(series=series, biomass=series.biomass)


def test_it_is_projected_to_its_own_bmsy(fit):
    final = project(fit, ["fmsy=1"], years=40).yearly.iloc[-1]
    assert (final["biomass"], final["catch"]) == pytest.approx((1000, 300), rel=0.05)


def test_it_is_refitted_in_a_closed_loop(fit):
    result = evaluate_strategies(
        fit, ["fmsy=1", "catch=400"], runs=8, years=20, observation_sd=0.02
    )
    assert (result.best, result.refits["fmsy=1"].tried) == ("fmsy=1", 160)
    assert result.scores["fmsy=1"].final_status == pytest.approx(1, abs=0.1)
    assert result.scores["catch=400"].risk == 1


def test_it_has_an_optimal_policy_and_a_report(fit):
    result = analyze(fit, discount_rate=0.01, draws=20)
    assert result.advice.long_run_catch == pytest.approx(300, rel=0.05)
    assert "Pella-Tomlinson stock with this model's K, Bmsy and MSY" in result.summary().replace(
        "\n ", ""
    )
    assert "Kobe plot" in render_report(result)
