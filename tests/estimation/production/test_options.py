"""Each modelling option, against simulated truth or a plain calculation."""

import numpy as np
import pandas as pd
import pytest
from places import codes, outside_series
from scipy.optimize import minimize
from simulated import age_structured, as_series, boom_and_recovery, fishery, surplus

from fishecon.core import InputError, SolverError
from fishecon.datasets import read_series
from fishecon.estimation import compare_methods, fit_production
from fishecon.estimation.production.objective import evaluate
from fishecon.models import DelayDifference
from fishecon.models.stocks.delay_difference import recruitment_curve

F = boom_and_recovery(0.45)
BIOLOGY = DelayDifference(natural_mortality=0.3, rho=0.8, weight_ratio=0.4, age=3)
DELAY = {"model": "delay-difference", "biology": BIOLOGY}


def two_fleets(dynamics="continuous", creep=0.0, model="schaefer"):
    truth, share = fishery(F, dynamics=dynamics, model=model), np.linspace(0.9, 0.3, 30)
    trend = (1 + creep) ** np.arange(30)
    return pd.DataFrame(
        {
            "year": truth["year"],
            "catch": truth["catch"] * share,
            "effort": F * share / (1e-4 * trend),
            "catch_2": truth["catch"] * (1 - share),
            "effort_2": F * (1 - share) / (3e-3 * trend),
            "index": 7 * truth["start"].shift(-1),
            "biomass": truth["start"][::4],
        }
    )


@pytest.mark.parametrize("dynamics", ["continuous", "discrete"])
@pytest.mark.parametrize("shape", [0.5, 3.5])
def test_the_shape_is_recovered(dynamics, shape):
    truth = fishery(boom_and_recovery(0.6 / shape**0.7), model=shape, dynamics=dynamics, r=0.6)
    fit = fit_production(as_series(truth), model="pella-tomlinson", dynamics=dynamics)
    assert [fit.parameters.shape, fit.parameters.r, fit.parameters.K] == pytest.approx(
        [shape, 0.6, 1e4], rel=1e-5
    )
    assert fit.reference_points.msy == pytest.approx(
        surplus(shape, np.linspace(1, 1e4, 9999), 0.6, 1e4).max(), rel=1e-5
    )
    assert fit.stock.gross_growth.reference_points.msy == pytest.approx(fit.reference_points.msy)


@pytest.mark.parametrize(("shape", "model"), [(2, "schaefer"), (1, "fox")])
def test_a_fixed_shape_is_the_named_model(shape, model):
    shaped = fit_production("synthetic", model="pella-tomlinson", shape=shape)
    assert shaped.objective == pytest.approx(
        fit_production("synthetic", model=model).objective, rel=1e-9
    )


@pytest.mark.parametrize("dynamics", ["continuous", "discrete"])
@pytest.mark.parametrize("condition", ["catch", "effort"])
@pytest.mark.parametrize("creep", [0.03, "free"])
def test_fleets_timing_absolute_biomass_and_creep_together(dynamics, condition, creep):
    fit = fit_production(
        two_fleets(dynamics, 0.03),
        dynamics=dynamics,
        condition=condition,
        creep=creep,
        timing={"index": "end"},
    )
    found = fit.parameters
    assert fit.index_names == ("cpue", "cpue_2", "index", "biomass")
    assert [found.r, found.K, found.creep, *found.q] == pytest.approx(
        [0.5, 1e4, 0.03, 1e-4, 3e-3, 7, 1], rel=1e-6
    )
    assert np.nanmax(np.abs(fit.residuals)) < 1e-6


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "fox", "dynamics": "discrete", "timing": {"index": "mean"}},
        {"model": "pella-tomlinson", "bounds": {"msy": (10, 1e4)}},
        {"model": "pella-tomlinson", "dynamics": "discrete", "condition": "effort"},
        {"condition": "effort", "fixed": {"q_3": 6}, "depletion_penalty": 2},
        DELAY,
        {**DELAY, "condition": "effort"},
    ],
)
def test_analytic_derivatives_match_differences(options):
    fit = fit_production(two_fleets(), creep="free", initial_depletion="free", **options)
    data, theta = fit.setup.data, fit.search.best.theta + 0.01
    theta[2] = 0.05
    rows = evaluate(data, theta)[1]
    for p in fit.setup.box.free:
        step = 1e-6 * np.eye(len(theta))[p]
        difference = (evaluate(data, theta + step)[1] - evaluate(data, theta - step)[1])[
            :, -1
        ] / 2e-6
        assert rows[:, p] == pytest.approx(difference, rel=1e-4, abs=2e-5)


def test_effort_conditioning_estimates_a_missing_catch():
    frame = two_fleets()[["year", "catch", "effort", "catch_2", "effort_2"]]
    true = frame.loc[9, "catch"] + frame.loc[9, "catch_2"]
    frame.loc[9, "catch"] = np.nan
    assert fit_production(frame, condition="effort").to_frame()["fitted_catch"][9] == pytest.approx(
        true
    )
    with pytest.raises(InputError, match="row 9, column 'catch'"):
        fit_production(frame)
    frame.loc[4, "effort_2"] = np.nan
    with pytest.raises(InputError, match="year 1995, column 'effort_2'"):
        fit_production(frame, condition="effort")


def test_the_delay_difference_fit_recovers_an_age_structured_stock():
    a, b, peak = (value.real for value in recruitment_curve(BIOLOGY.constants, 0.3 + 0j))
    rates = boom_and_recovery(0.25)
    biomass = 5e3 * age_structured(BIOLOGY, a, b, rates)
    frame = pd.DataFrame({"year": range(30), "catch": rates * biomass, "effort": rates / 1e-3})
    for condition in ("catch", "effort"):
        fit = fit_production(frame, condition=condition, **DELAY)
        assert [fit.parameters.K, fit.reference_points.f_msy, *fit.parameters.q] == pytest.approx(
            [5e3, 0.15, 1e-3]
        )
    assert fit.stock.gross_growth.reference_points.msy == pytest.approx(0.15 * peak * 5e3)


def plain_residuals(frame, r, K):
    biomass, path = K, []
    for catch in frame["catch"]:
        path.append(biomass)
        biomass = max(biomass + surplus("schaefer", biomass, r, K) - catch, 1e-9)
    return np.log(frame[["index", "index_2"]].to_numpy() / np.array(path)[:, None])


@pytest.mark.parametrize(("loss", "power"), [("squares", 2), ("absolute", 1)])
@pytest.mark.parametrize("seed", range(3))
def test_weights_and_loss_against_a_plain_search(loss, power, seed):
    truth = fishery(0.8 * F, dynamics="discrete")
    frame = as_series(truth, 0.1, seed).assign(
        index_2=as_series(truth, 0.3, seed + 9)["index"][10:]
    )
    frame["index_weight"] = np.linspace(0.5, 2, 30)
    fit = fit_production(frame, dynamics="discrete", loss=loss, weights={"index": 3})
    weights = np.column_stack([3 * frame["index_weight"], np.ones(30)]) * 50 / (3 * 30 + 20)

    def objective(x):
        return np.nansum(weights * np.abs(plain_residuals(frame, *np.exp(x[:2])) - x[2:]) ** power)

    ours = np.log([fit.parameters.r, fit.parameters.K, *fit.parameters.q])
    assert fit.objective == pytest.approx(objective(ours))
    for start in (ours, np.log([0.5, 1.05e4, 2e-3, 2e-3])):
        rival = minimize(
            objective, start, method="Nelder-Mead", options={"fatol": 1e-10, "xatol": 1e-8}
        )
        assert fit.objective <= rival.fun * (1 + 1e-5)
    assert fit.converged


def test_absolute_values_ignore_an_outlier():
    frame = as_series(fishery(F))
    frame.loc[25, "index"] *= 20
    assert pytest.approx(1e4, rel=1e-5) == fit_production(frame, loss="absolute").parameters.K
    assert pytest.approx(1e4, rel=0.02) != fit_production(frame).parameters.K


def test_standard_errors_of_an_index_become_weights():
    frame = as_series(fishery(F), 0.1)
    errors = np.linspace(0.1, 0.4, 30)
    by_error, by_weight = (
        fit_production(f)
        for f in (frame.assign(index_se=errors), frame.assign(index_weight=errors**-2))
    )
    assert by_error.intervals["msy"] == pytest.approx(by_weight.intervals["msy"])


@pytest.mark.parametrize(("name", "value"), [("r", 0.4), ("K", 11_000), ("msy", 1200), ("q", 8e-5)])
def test_any_parameter_can_be_fixed_or_bounded(name, value):
    free, fixed = fit_production("synthetic"), fit_production("synthetic", fixed={name: value})
    assert fixed.estimates[name] == pytest.approx(value)
    assert fixed.objective > free.objective
    assert name not in fixed.intervals
    limits = (value, 2 * value) if value > free.estimates[name] else (value / 2, value)
    bounded = fit_production("synthetic", bounds={name: limits})
    assert bounded.objective == pytest.approx(fixed.objective)
    assert any(w.code == "at_bound" and w.message.startswith(name) for w in bounded.warnings)


def test_a_stock_that_cannot_supply_the_catches_is_a_solver_error():
    with pytest.raises(SolverError, match="no stock"):
        fit_production("synthetic", fixed={"r": 0.1, "K": 3000})


def test_each_regression_is_right_on_its_own_model():
    frames = {d: as_series(fishery(F[::2], dynamics=d)) for d in ("continuous", "discrete")}
    exact = fit_production(frames["discrete"], method="walters-hilborn").parameters
    assert [exact.r, exact.K, *exact.q] == pytest.approx([0.5, 1e4, 2e-3], rel=1e-10)
    schnute = fit_production(frames["continuous"], method="schnute")
    assert "On average in" in schnute.summary()
    close = schnute.parameters
    assert [close.r, close.K, *close.q] == pytest.approx([0.5, 1e4, 2e-3], rel=0.015)


def test_an_impossible_regression_says_so():
    frame = pd.DataFrame({"year": range(9), "effort": [1, 2, 1, 3, 1, 4, 2, 5, 1]})
    frame["catch"] = frame["effort"] * np.append(
        1, np.cumprod(1 + 0.1 * frame["effort"][:-1] + 0.01 * np.sin(range(8)))
    )
    fit = fit_production(frame, method="walters-hilborn")
    assert (fit.possible, codes(fit)) == (False, ["impossible_estimates"])
    assert fit.to_dict()["reference_points"] == {"msy": None, "b_msy": None, "f_msy": None}
    with pytest.raises(SolverError, match="biologically impossible"):
        _ = fit.stock


def test_kilograms_change_only_the_units_for_every_method():
    frame = read_series("synthetic").to_frame()
    options = {"dynamics": "discrete", "bootstrap": 50, "effective_samples": 200, "max_steps": 50}
    tonnes, kilograms = (compare_methods(f, **options) for f in (frame, frame * [1, 1000, 1]))
    assert list(tonnes.fits) == [
        "schnute",
        "walters-hilborn",
        "least-squares",
        "genetic",
        "bayes",
        "state-space",
    ]
    for name, fit in tonnes.fits.items():
        other = kilograms.fits[name]
        assert other.parameters.r == pytest.approx(fit.parameters.r, rel=1e-9)
        assert other.parameters.q == pytest.approx(fit.parameters.q, rel=1e-9)
        assert other.intervals["msy"] == pytest.approx(
            1000 * np.array(fit.intervals["msy"]), rel=1e-7
        )
    fit = tonnes.fits["least-squares"]
    error = np.abs(fit.predicted[0] * frame["effort"] / frame["catch"] - 1).mean()
    assert tonnes.to_frame()["error (%)"][2] == pytest.approx(100 * error)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("trawl_java", "never recovers"),
        ("abalone_tasmania", "--initial-depletion free"),
        ("rock_lobster_nz", "ridge"),
    ],
)
@pytest.mark.parametrize("method", ["least-squares", "genetic"])
def test_troubled_series_are_explained(name, words, method):
    fit = fit_production(outside_series(name)[0], dynamics="discrete", method=method)
    assert any(words in warning.message for warning in fit.warnings)


def test_a_delay_difference_fit_at_the_steepest_recruitment_is_on_a_bound():
    biology = DelayDifference(natural_mortality=0.05, rho=0.3)
    fit = fit_production("synthetic", model="delay-difference", biology=biology)
    assert fit.parameters.r == pytest.approx(biology.largest_r)
    assert any(w.code == "at_bound" and "spawners" in w.message for w in fit.warnings)
    with pytest.raises(InputError, match="r cannot exceed"):
        fit_production("synthetic", model="delay-difference", biology=biology, fixed={"r": 1.5})


def test_creep_acts_on_a_series_that_is_fitted():
    frame = two_fleets()[["year", "catch", "effort", "index"]]
    options = {"creep": 0.03, "weights": {"cpue": 0}}
    assert fit_production(frame, **options).objective == pytest.approx(
        fit_production(frame.drop(columns="effort"), creep=0.03).objective
    )
    with pytest.raises(InputError, match="left to creep"):
        fit_production(frame, **options, creep_on=["cpue"])


def test_an_index_with_a_weight_is_kept_although_it_repeats_the_catch_rate():
    frame = read_series("synthetic").to_frame()
    fit = fit_production(frame.assign(index=frame["catch"] / frame["effort"]), weights={"index": 1})
    assert (fit.index_names, fit.warnings) == (("cpue", "index"), ())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"condition": "effort", "max_mortality": 0.3}, "only when conditioning on catch"),
        ({"method": "bayes", "loss": "absolute"}, "--loss squares"),
        ({"method": "bayes", "fixed": {"r": 1, "K": 1e4, "q": 1, "observation_sd": 1}}, "Free one"),
    ],
)
def test_combinations_that_mean_nothing_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        fit_production("synthetic", **options)


def test_a_fit_by_msy_that_wants_an_absurd_growth_rate_says_so():
    frame = pd.DataFrame({"year": range(12), "catch": 5 + np.arange(12.0) % 2})
    fit = fit_production(
        frame.assign(index=1 - frame["catch"] / 1e3), bounds={"msy": (1, 1e4)}, fixed={"K": 50}
    )
    assert fit.parameters.r == pytest.approx(5, rel=1e-3)
    assert "r = 5 is on the upper bound" in fit.summary()
