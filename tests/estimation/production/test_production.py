from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes, outside_series
from scipy.optimize import brentq, differential_evolution
from simulated import as_series, boom_and_recovery, fishery, integrate_year, surplus

from fishecon.core import FisheconWarning, InputError
from fishecon.datasets import read_series
from fishecon.estimation import fit_production

SERIES = [
    "abalone_tasmania",
    "albacore_south_atlantic",
    "bigeye_atlantic_2010",
    "hake_namibia",
    "rock_lobster_nz",
    "swordfish_south_atlantic",
    "trawl_java",
    "yellowfin_pella1969",
]
KINDS = [(m, d) for m in ("schaefer", "fox") for d in ("continuous", "discrete")]


@pytest.mark.parametrize("name", SERIES)
@pytest.mark.parametrize("model", ["schaefer", "fox"])
@pytest.mark.parametrize("depletion", [1, "free"])
def test_discrete_fits_reach_the_recorded_optimum(name, model, depletion):
    path, expected = outside_series(name)
    optimum = expected["optimum"][f"{model}_B1{'free' if depletion == 'free' else '=K'}"]
    options = {"model": model, "dynamics": "discrete", "initial_depletion": depletion}
    for method, seed in product(["least-squares", "genetic"], range(5)):
        fit = fit_production(path, method=method, seed=seed, **options)
        assert fit.objective <= optimum["SSE"] * (1 + 1e-7)
        assert fit.converged
        assert ("at_bound" in codes(fit)) == bool(optimum["at_bound"])
        if not optimum["at_bound"]:
            assert fit.reference_points.msy == pytest.approx(optimum["MSY"], rel=1e-3)
            assert fit.parameters.q == pytest.approx(optimum["q"], rel=1e-3)


@pytest.mark.parametrize(
    ("name", "msy", "digit"),
    [("albacore_south_atlantic", 19.64, 0.01), ("hake_namibia", 253.2, 0.1)],
)
def test_continuous_schaefer_matches_aspic(name, msy, digit):
    path, expected = outside_series(name)
    fit = fit_production(path)
    assert fit.reference_points.msy == pytest.approx(msy, abs=digit / 2)
    assert fit.objective == pytest.approx(
        expected["aspic5"]["logistic_B1=K"]["objective"], rel=6e-5
    )
    assert fit.warnings == ()


def integrated_objective(series, model, r, K, first):
    biomass, means = first * K, []
    for catch in series.catch:
        mortality = brentq(
            lambda f, b=biomass, c=catch: f * integrate_year(model, b, f, r, K)[1] - c,
            0,
            2,
            xtol=1e-14,
        )
        biomass, mean = integrate_year(model, biomass, mortality, r, K)
        means.append(mean)
    logs = np.log(np.array(list(series.indices.values())) / means)
    return np.nansum((logs - np.nanmean(logs, axis=1, keepdims=True)) ** 2)


@pytest.mark.parametrize(
    ("name", "model"),
    [
        ("albacore_south_atlantic", "schaefer"),
        ("albacore_south_atlantic", "fox"),
        ("hake_namibia", "fox"),
        ("swordfish_south_atlantic", "schaefer"),
    ],
)
def test_aspics_estimates_are_no_better_when_integrated_exactly(name, model):
    """ASPIC's objective can print lower than ours, because it approximates the dynamics."""
    path, expected = outside_series(name)
    series, fit = read_series(path), fit_production(path, model=model)
    aspic = expected["aspic5"]["fox_B1=K" if model == "fox" else "logistic_B1=K"]
    ours = integrated_objective(series, model, fit.parameters.r, fit.parameters.K, 1)
    assert fit.objective == pytest.approx(ours, rel=1e-7)
    assert ours <= integrated_objective(series, model, aspic.get("r", aspic["Fmsy"]), aspic["K"], 1)


@pytest.mark.parametrize(
    ("name", "code"),
    [("bigeye_atlantic_2010", "multiple_optima"), ("rock_lobster_nz", "flat_surface")],
)
def test_doubtful_fits_say_so(name, code):
    with pytest.warns(FisheconWarning):
        fit = fit_production(outside_series(name)[0], dynamics="discrete")
    assert code in codes(fit)
    assert fit.findings()[0].startswith("Treat these figures with caution")


@pytest.mark.parametrize(("model", "dynamics"), KINDS)
@settings(max_examples=8)
@given(r=st.floats(0.15, 0.9), pressure=st.floats(0.6, 1.0), first=st.floats(0.4, 1.1))
def test_exact_data_give_back_the_truth(model, dynamics, r, pressure, first):
    truth = fishery(
        boom_and_recovery(pressure * r), model=model, dynamics=dynamics, r=r, first=first
    )
    fit = fit_production(as_series(truth), model=model, dynamics=dynamics, initial_depletion="free")
    found = fit.parameters
    assert [found.r, found.K, found.initial_depletion, *found.q] == pytest.approx(
        [r, 1e4, first, 2e-3], rel=1e-5
    )
    assert fit.biomass[:-1] == pytest.approx(truth["start"].to_numpy(), rel=1e-5)
    assert fit.converged


def test_a_long_depleted_stock_whose_valley_is_a_millionth_wide():
    truth = fishery(np.append(np.linspace(0.1, 0.75, 10), np.full(30, 0.75)), r=1.0)
    fit = fit_production(as_series(truth))
    assert [fit.parameters.r, fit.parameters.K] == pytest.approx([1.0, 1e4], rel=1e-5)


def discrete_objective(theta, frame, model):
    K, r, first = np.exp(theta)
    biomass, path = first * K, []
    for catch in frame["catch"]:
        path.append(biomass)
        biomass = biomass + surplus(model, biomass, r, K) - catch
        biomass = np.where(biomass > 0, biomass, np.nan)
    logs = np.log(frame["index"].to_numpy()[:, None] / path)
    return np.where(np.isnan(biomass), 1e9, ((logs - logs.mean(axis=0)) ** 2).sum(axis=0))


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from(["schaefer", "fox"]))
def test_differential_evolution_finds_nothing_better(seed, model):
    rng = np.random.default_rng(seed)
    r = rng.uniform(0.1, 0.9)
    mortality = boom_and_recovery(r * rng.uniform(0.3, 1.2), rng.integers(10, 35))
    mortality = np.minimum(mortality * rng.lognormal(0, 0.2, len(mortality)), 0.85)
    frame = as_series(fishery(mortality, dynamics="discrete", r=r), rng.uniform(0.05, 0.4), seed)
    fit = fit_production(frame, model=model, dynamics="discrete", initial_depletion="free")
    top = frame["catch"].max()
    rival = differential_evolution(
        discrete_objective,
        np.log([(top, 1000 * top), (0.005, 2), (0.05, 3)]),
        (frame, model),
        seed=seed,
        popsize=30,
        tol=1e-8,
        polish=False,
        vectorized=True,
        updating="deferred",
    )
    assert fit.objective <= rival.fun * (1 + 1e-6)


@pytest.mark.parametrize(("model", "dynamics"), KINDS)
def test_units_change_only_the_units(model, dynamics):
    frame = read_series("synthetic").to_frame()
    tonnes = fit_production(frame, model=model, dynamics=dynamics)
    kilograms = fit_production(
        frame.assign(catch=frame["catch"] * 1000), model=model, dynamics=dynamics
    )
    assert kilograms.parameters.r == pytest.approx(tonnes.parameters.r, rel=1e-6)
    assert pytest.approx(1000 * tonnes.parameters.K, rel=1e-6) == kilograms.parameters.K
    assert kilograms.parameters.q == pytest.approx(tonnes.parameters.q, rel=1e-6)


def test_several_indices_with_gaps_and_a_closed_year():
    mortality = boom_and_recovery(0.45)
    mortality[20] = 0
    truth = fishery(mortality)
    frame = truth[["year", "catch"]].assign(
        effort=(mortality / 1e-4),
        index=(3 * truth["fished"] * (1 + 0.02 * (-1) ** truth.index))[15:],
    )
    frame["index_2"] = (0.5 * truth["fished"] * (1 + 0.02 * (-1) ** truth.index))[:18:3]
    fit = fit_production(frame)
    assert fit.index_names == ("cpue", "index", "index_2")
    assert fit.parameters.q == pytest.approx([1e-4, 3, 0.5], rel=0.02)
    assert fit.fishing_mortality == pytest.approx(mortality, rel=0.02)
    assert np.nansum(fit.residuals**2) == pytest.approx(fit.objective)


def test_an_index_that_repeats_cpue_is_counted_once():
    frame = read_series("synthetic").to_frame()
    fit = fit_production(frame.assign(index=(frame["catch"] / frame["effort"]).round(3)))
    assert (fit.index_names, codes(fit)) == (("cpue",), ["unused_columns"])


@pytest.mark.parametrize(("model", "dynamics"), KINDS)
def test_a_fit_held_up_by_the_last_catch_warns(model, dynamics):
    frame = as_series(fishery(np.linspace(0.1, 0.6, 15), model=model, dynamics=dynamics, r=0.4))
    frame.loc[14, ["catch", "index"]] = 4 * frame["catch"].max(), np.nan
    fit = fit_production(frame, model=model, dynamics=dynamics)
    assert any("collapses" in w.message for w in fit.warnings if w.code == "at_bound")
    assert np.isfinite(fit.biomass).all()
    assert (fit.biomass > 0).all()
    assert np.nansum(fit.residuals**2) == pytest.approx(fit.objective)


def test_an_index_without_signal_is_not_trusted():
    frame = pd.DataFrame({"year": range(2000, 2012), "catch": np.linspace(5, 9, 12), "index": 1.0})
    assert {"at_bound", "flat_surface"} & set(codes(fit_production(frame)))


@pytest.mark.parametrize(
    "option",
    [
        {"model": "shaefer"},
        {"dynamics": 1},
        {"initial_depletion": 0},
        {"initial_depletion": "x"},
        {"seed": -1},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        fit_production("synthetic", **option)
