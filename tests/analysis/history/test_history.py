"""Calibration and the counterfactual. Independent values come from a separate implementation."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from places import codes

from fishecon.analysis import calibrate, counterfactual
from fishecon.core import InputError
from fishecon.datasets import read_series
from fishecon.models import Ricker
from fishecon.optimal_control import Grid, HarvestFleet, HarvestProblem, Shocks, solve

PAPER = {"shocks": "nearest", "choice": "grid"}
GROWTH = Ricker(r=0.7, K=1000)


def synthetic(shocks):
    """A stock fished at a rate that rises and falls."""
    rows, stock = [], 900.0
    for year, shock in enumerate(shocks):
        grown = float(np.exp(shock) * GROWTH(stock))
        catch = grown * 0.18 * (1 + np.sin(year / 3))
        rows.append((1900 + year, stock, catch))
        stock = grown - catch
    return pd.DataFrame(rows, columns=["year", "biomass", "catch"])


def test_without_shocks_the_fits_fail_as_the_paper_reports():
    anchovy, hake = calibrate("anchovy"), calibrate("hake-southern")
    assert np.abs(anchovy.deterministic / anchovy.biomass - 1).max() > 0.6
    assert (anchovy.deterministic_tracks, hake.collapse_year) == (False, 2000)
    assert max(anchovy.error, hake.error) <= 0.05


def test_the_papers_convention_gives_its_anchovy_chain_and_warns_of_its_variance():
    found = calibrate("anchovy", spread="span", states=9)
    assert found.shocks.z_max == pytest.approx(0.6742, rel=0.03)
    assert found.shocks.nearest(found.path[:-1]).tolist() == [
        0, 6, 1, 8, 5, 4, 3, 4, 4, 6, 4, 6, 6, 2, 2,
    ]  # fmt: skip
    assert "shock_variance" in codes(found)


def test_a_synthetic_chain_is_recovered():
    truth = Shocks(states=5, sigma=0.1, z_max=0.2)
    # Shocks with a mean of zero, or the fit would take their mean for part of growth.
    drawn = np.concatenate([truth.path(200, 0), -truth.path(200, 0)])
    found = calibrate(synthetic(drawn), form="ricker")
    assert np.array_equal(found.shocks.nearest(found.path[:-1]), truth.nearest(drawn[:-1]))
    assert found.shocks.states == 5
    stock, misses = found.biomass[0], []
    for shock, catch, seen in zip(drawn, found.fit.series.catch, found.biomass[1:], strict=False):
        stock = np.exp(shock) * found.fit.growth(stock) - catch
        misses.append(stock / seen - 1)
    assert found.error <= np.sqrt(np.mean(np.square(misses)))  # The true span tracks no better.
    written = tomllib.loads("\n".join(found.scenario_lines()))
    assert Shocks(**written["shocks"]).transition == pytest.approx(
        found.shocks.transition, abs=1e-4
    )


def test_persistent_shocks_get_rouwenhorsts_chain_and_no_shocks_get_none():
    truth = Shocks(states=21, sigma=0.03, rho=0.93, chain="rouwenhorst")
    found = calibrate(synthetic(truth.path(300, 1)), form="ricker")
    assert found.shocks.chain == "rouwenhorst"
    assert found.shocks.moments == pytest.approx((found.fit.residual_sd, found.fit.autocorrelation))
    exact = calibrate(synthetic(np.zeros(30)), form="ricker")
    assert exact.deterministic_tracks
    assert exact.shocks.long_run_sd < 1e-6


def test_anchovy_history():
    problem = HarvestProblem.from_toml("anchovy").replace(grid=Grid(low=1e3, high=8e5, points=800))
    for cost, observed, optimal in ((40, 257_237, 357_970), (70, 234_422, 312_087)):
        costed = problem.replace(fleets=[problem.fleets[0].replace(cost=cost)])
        found = counterfactual("anchovy", costed, base_year=1986, **PAPER)
        assert (found.observed.npv, found.optimal.npv) == pytest.approx((observed, optimal), abs=1)
        assert found.optimal.catch.sum() == pytest.approx(630_514, abs=1)
        assert found.optimal.stock[-1] == 171_000


def test_southern_hake_history():
    found = counterfactual("hake-southern", HarvestProblem.from_toml("hake-southern"), **PAPER)
    seen, best = found.observed, found.optimal
    assert [seen.npv, *seen.fleet_npv.values(), best.npv] == pytest.approx(
        [933.02e6, 163.98e6, 769.04e6, 1060.17e6], abs=5e3
    )
    assert [seen.fleets[0].catch.sum(), best.fleets[0].catch.sum(), best.catch.sum()] == (
        pytest.approx([69_232, 1_740, 269_724], abs=1)
    )
    assert (best.stock[-1], codes(found)) == (64_000, ["poor_tracking"])


@pytest.mark.parametrize(
    ("shares", "expected"),
    [
        (None, [234_768, 478_000, 48_494, 36_924, 24_290]),
        ((0.2853, 0.4294, 0.2853), [342_739, 438_000, 41_761, 53_722, 41_761]),
    ],
)
def test_northern_hake_history(shares, expected):
    problem = HarvestProblem.from_toml("hake-northern")
    if shares:
        pairs = zip(problem.fleets, shares, strict=True)
        problem = problem.replace(fleets=[f.replace(share=s, weight=1 / 3) for f, s in pairs])
    found = counterfactual("hake-northern", problem, first_year=1986, **PAPER)
    best = found.optimal
    assert [best.catch.sum(), best.stock[-1], *best.fleet_npv.values()] == pytest.approx(
        expected, abs=1
    )
    assert (found.observed.catch.sum(), "unprofitable" in codes(found)) == (854_991, True)


@pytest.mark.parametrize("timing", ["after-growth", "before-growth"])
def test_a_history_that_was_optimal_is_its_own_counterfactual(timing):
    problem = HarvestProblem(
        discount_factor=0.9,
        timing=timing,
        growth=GROWTH,
        shocks=Shocks(states=3, sigma=0.05, rho=0.4),
        grid={"points": 150},
        fleets=[HarvestFleet(price=1, cost=2, scale=0.1, effort_elasticity=0.6)],
    )
    shocks = np.pad(np.random.default_rng(0).normal(0, 0.05, 10), 1)
    path = solve(problem, choice="continuous", grid_error=False).follow(800, shocks)
    table = path.rename(columns={"stock": "biomass"}).assign(year=path["year"] + 2000)
    found = counterfactual(table[["year", "biomass", "catch"]], problem)
    assert found.shocks == pytest.approx(shocks, abs=1e-12)
    assert found.optimal.catch == pytest.approx(found.observed.catch, rel=1e-5)
    assert found.observed.npv == pytest.approx(path["profit"] @ 0.9 ** path["year"])


def test_series_that_cannot_be_compared_are_refused_or_doubted():
    problem, frame = HarvestProblem.from_toml("anchovy"), read_series("anchovy").to_frame()
    with pytest.raises(InputError, match=r"no biomass for 1990.*start in 1991"):
        counterfactual(frame.assign(biomass=frame["biomass"].mask(frame["year"] == 1990)), problem)
    with pytest.raises(InputError, match="no column 'biomass'"):
        counterfactual("synthetic", problem)
    with pytest.raises(InputError, match="check the units"):
        counterfactual(frame.assign(biomass=frame["biomass"] / 1000), problem)
    assert "growth_mismatch" in codes(counterfactual("hake-southern", problem))
