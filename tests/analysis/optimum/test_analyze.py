from functools import partial

import numpy as np
import pandas as pd
import pytest
from places import codes, outside_series
from simulated import boom_and_recovery, fishery

import fishecon.analysis
from fishecon.core import InputError
from fishecon.datasets import read_series, read_vessels
from fishecon.estimation import GrowthFit, ProductionFit

ECONOMICS = {"price": 3, "cost": 0.6}
# These tests are of the point estimate. Intervals have their own.
analyze = partial(fishecon.analysis.analyze, draws=0)


@pytest.fixture(scope="module")
def synthetic():
    return analyze("synthetic", **ECONOMICS, vessels=8)


def test_the_three_subjects_tell_one_story(synthetic):
    fit, points = synthetic.fit, synthetic.economics.reference_points
    r, K, q = fit.parameters.r, fit.parameters.K, fit.parameters.q[0]
    assert [r, K, q] == pytest.approx([0.5, 1e4, 1e-4], rel=0.03)
    assert points.mey.effort == pytest.approx(r * (1 - 0.6 / (3 * q * K)) / (2 * q))
    alone, agreed, managed = synthetic.equilibria.values()
    assert alone.biomass[0] == synthetic.advice.stock == fit.biomass[-1]
    assert managed.effort == pytest.approx(agreed.effort, rel=1e-6)
    assert managed.effort.sum() == pytest.approx(points.mey.effort, rel=0.1)
    assert alone.total_npv < managed.total_npv < synthetic.advice.value
    assert points.open_access.biomass < synthetic.advice.long_run_stock < points.mey.biomass
    assert synthetic.warnings == ()


def test_without_shocks_the_policy_is_worth_what_a_patient_manager_gets():
    analysis = analyze("synthetic", **ECONOMICS, vessels=1, shock_sd=0, years=300)
    ratio = analysis.advice.value / analysis.equilibria["centralized"].total_npv
    assert 1 < ratio < 1.03


def test_kilograms_give_the_same_advice(synthetic):
    frame = read_series("synthetic").to_frame()
    scaled = analyze(frame * [1, 1000, 1], price=0.003, cost=0.6, vessels=8)
    assert scaled.advice.value == pytest.approx(synthetic.advice.value, rel=1e-5)
    assert scaled.advice.catch == pytest.approx(1000 * synthetic.advice.catch, rel=1e-3)
    assert scaled.equilibria["nash"].effort == pytest.approx(
        synthetic.equilibria["nash"].effort, rel=1e-5
    )


def test_without_economics_it_maximises_catch_and_says_what_is_missing():
    analysis = analyze("anchovy")
    assert isinstance(analysis.fit, GrowthFit)
    assert (analysis.economics, analysis.equilibria, analysis.advice.year) == (None, None, 2003)
    assert np.array_equal(analysis.policy.profit, analysis.policy.catch)
    assert all(word in analysis.summary() for word in ("--price", "--cost", "residuals"))
    assert "extrapolation" in codes(analysis)


def test_derived_shocks_recover_process_error_from_an_exact_index():
    rng, biomass, rows = np.random.default_rng(3), 1e4, []
    for year, rate in enumerate(boom_and_recovery(0.25, 60)):
        rows.append((year, rate * biomass, biomass))
        biomass = (
            biomass * (1 + 0.6 * (1 - biomass / 1e4)) * rng.lognormal(0, 0.05) - rate * biomass
        )
    frame = fishery([0.1] * 60)[["year", "catch"]].assign(
        catch=[row[1] for row in rows], index=[row[2] for row in rows]
    )
    shocks = analyze(frame, dynamics="discrete").policy.problem.shocks
    assert shocks.long_run_sd == pytest.approx(0.05, rel=0.2)
    assert shocks.stationary @ np.exp(shocks.values) == pytest.approx(1)


def test_an_index_of_alternate_years_gives_no_shocks_and_says_so():
    frame = read_series("synthetic").to_frame()
    frame.loc[::2, "effort"] = np.nan
    analysis = analyze(frame)
    assert (len(analysis.policy.shocks), "no_shocks" in codes(analysis)) == (1, True)


def test_biomass_with_effort_gets_a_growth_fit_and_a_game():
    frame = read_series("hake-southern").to_frame()
    frame["effort"] = frame["catch"] / (1e-4 * frame["biomass"])
    analysis = analyze(frame, price=1, cost=3, vessels=4)
    assert isinstance(analysis.fit, GrowthFit)
    assert analysis.economics.reference_points.open_access.biomass == pytest.approx(30_000)
    assert analysis.equilibria["nash"].max_deviation_gain == 0
    assert isinstance(analyze(frame, model="fox").fit, ProductionFit)


def test_a_fleet_file_supplies_vessels_and_costs():
    analysis = analyze("synthetic", price=700, fleet="blanes", max_effort=240)
    vessels = read_vessels("blanes")
    assert analysis.equilibria["nash"].vessels == vessels.name
    assert analysis.equilibria["centralized"].effort.max() == 240
    assert "fleet_mismatch" in codes(analysis)


def test_dear_vessels_that_no_manager_would_use_do_not_change_the_advice():
    fleet = pd.DataFrame({"catchability": 1e-4, "daily_cost": [0.075] * 3 + [3.0] * 3})
    mixed, cheap = (analyze("synthetic", price=3, fleet=f) for f in (fleet, fleet.head(3)))
    assert mixed.advice.value == pytest.approx(cheap.advice.value)
    assert mixed.advice.value > mixed.equilibria["centralized"].total_npv
    assert "unequal vessels" in mixed.summary().replace("\n  ", " ")


def test_fitted_shocks_add_to_the_mean_catch_with_a_warning_unless_they_are_centred():
    fitted, centred = (analyze("anchovy", draws=0, centre_shocks=c) for c in (None, True))
    msy = fitted.fit.reference_points.msy
    assert centred.advice.long_run_catch == pytest.approx(msy, rel=0.05)
    assert fitted.advice.long_run_catch > 1.1 * msy
    assert ["shocks_add_growth" in codes(result) for result in (fitted, centred)] == [True, False]


def test_shocks_beyond_belief_are_refused_with_a_remedy():
    frame = read_series("synthetic").to_frame()
    frame["effort"] *= np.exp(4 * (-1) ** frame.index.to_numpy() * np.arange(30) / 30)
    with pytest.raises(InputError, match="--shock-sd"):
        analyze(frame)


def test_assumptions_are_warnings():
    frame = read_series("synthetic").to_frame()
    indexed = frame.assign(index=frame["catch"] / frame["effort"]).drop(columns="effort")
    assert {"assumed_vessels", "effort_units"} <= set(codes(analyze(indexed, **ECONOMICS)))


def test_a_fishery_that_cannot_pay_is_left_alone():
    analysis = analyze("synthetic", price=1, cost=5, vessels=3)
    assert "unprofitable" in codes(analysis)
    assert analysis.advice.catch == analysis.equilibria["nash"].effort.sum() == 0
    assert "cost of staying open" not in " ".join(analysis.findings())


def test_a_closure_for_rebuilding_points_to_the_gentler_choice(synthetic):
    (finding,) = (text for text in synthetic.findings() if "closes the fishery" in text)
    assert "`fishecon decide` gives the cost of staying open" in finding


def test_a_policy_of_extinction_is_not_passed_off_as_advice():
    assert "stock_collapse" in codes(analyze("synthetic", discount_rate=0.9))


@pytest.mark.parametrize(
    "name",
    [
        "abalone_tasmania",
        "rock_lobster_nz",
        "swordfish_south_atlantic",
        "trawl_java",
        "yellowfin_pella1969",
    ],
)
def test_published_series_run_to_the_end(name):
    analysis = analyze(outside_series(name)[0], price=0.2, cost=0.5, vessels=10)
    assert analysis.policy.converged
    assert analysis.equilibria["nash"].converged
    assert set(codes(analysis.fit)) <= set(codes(analysis))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"price": 1}, "--price needs --cost"),
        ({"cost": 1}, "--cost has no use without --price"),
        ({"vessels": 3}, "--vessels has no use without --price"),
        ({**ECONOMICS, "vessels": 0}, "vessels cannot be 0"),
        ({**ECONOMICS, "vessels": 2, "fleet": "blanes"}, "Give one"),
        ({"price": float("nan"), "cost": 1}, "price cannot be nan"),
        ({"discount_rate": 5}, "0.05 for 5%"),
        ({"form": "ricker"}, "no column 'biomass'"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        analyze("synthetic", **options)


def test_a_cost_needs_some_measure_of_effort():
    with pytest.raises(InputError, match="has no effort"):
        analyze("anchovy", **ECONOMICS)
    analysis = analyze("anchovy", **ECONOMICS, catchability=2e-6, years=5)
    assert analysis.equilibria["nash"].converged
