"""Recruitment and the economic inputs."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from places import codes, outside_series
from scipy.optimize import curve_fit
from simulated import bundled_logbook, bundled_market, bundled_recruits

from fishecon.core import InputError
from fishecon.equilibria import Fleet, Game, TargetStock, nash
from fishecon.estimation import (
    fit_bycatch,
    fit_catch_function,
    fit_catchability,
    fit_price,
    fit_recruitment,
)
from fishecon.models import LinearPrice
from fishecon.models.ages import recruit_curves as recruitment
from fishecon.optimal_control import HarvestFleet

SSB = np.geomspace(50, 4000, 25)
CURVES = {
    "ricker": (lambda s, a, b: a * s * np.exp(-b * s), [4, 8e-4]),
    "beverton-holt": (lambda s, a, b: a * s / (1 + b * s), [6, 3e-3]),
    "cushing": (lambda s, a, b: a * s**b, [30, 0.55]),
    "hockey-stick": (lambda s, a, b: a * np.minimum(s, b), [3, 700]),
    "deriso-schnute": (lambda s, a, b, g: a * s * (1 - b * g * s) ** (1 / g), [5, 2e-3, -0.45]),
}


def recruits(model, noise):
    curve, truth = CURVES[model]
    error = np.random.default_rng(5).lognormal(0, noise, 25)
    return pd.DataFrame({"year": range(25), "ssb": SSB, "recruits": curve(SSB, *truth) * error})


@pytest.mark.parametrize("model", recruitment.CURVES)
def test_each_curve_is_chosen_and_matches_scipy(model):
    (curve, truth), frame = CURVES[model], recruits(model, 0.02)
    fit = fit_recruitment(frame)
    found, covariance = curve_fit(
        lambda s, *p: np.log(curve(s, *p)), SSB, np.log(frame["recruits"]), truth
    )
    assert (fit.model, fit.warnings) == (model, ())
    assert list(fit.parameters.values()) == pytest.approx(found, rel=1e-5)
    assert list(fit.curve.standard_errors.values()) == pytest.approx(
        np.sqrt(np.diag(covariance)), rel=2e-3
    )
    scaled = fit_recruitment(frame * [1, 1000, 1000])
    assert scaled.curve(1000 * SSB) == pytest.approx(1000 * fit.curve(SSB), rel=1e-6)


@pytest.mark.parametrize("name", ["sr_sockeye_skeena", "sr_chinook_klamath"])
@pytest.mark.parametrize("model", ["ricker", "beverton-holt"])
def test_published_recruitment_fits(cli, name, model):
    path, expected = outside_series(name)
    optimum = expected["optimum"][model.replace("-", "_")]
    result = cli("recruit", path, "--model", model, "--json").json
    assert result["objective"] == pytest.approx(optimum["SSE"], rel=1e-5)
    bounded = [w["message"] for w in result["warnings"] if w["code"] == "at_bound"]
    if optimum.get("at_bound"):
        assert "do not fall at low spawning stock" in bounded[0]
    else:
        assert (bounded, result["parameters"]) == (
            [],
            pytest.approx({k: optimum[k] for k in "ab"}, rel=1e-5),
        )


def test_the_lag_pairs_by_year_across_gaps():
    frame = bundled_recruits()
    aligned = frame.assign(recruits=frame["recruits"].shift(-2)).drop([8, 10])
    assert fit_recruitment(frame.drop(10), lag=2).parameters == pytest.approx(
        fit_recruitment(aligned).parameters
    )


def test_the_bias_correction_gives_the_mean():
    rng = np.random.default_rng(0)
    ssb = rng.uniform(100, 3000, 1000)
    frame = pd.DataFrame(
        {
            "year": range(1000),
            "ssb": ssb,
            "recruits": 4 * ssb * np.exp(-1e-3 * ssb + rng.normal(0, 0.6, 1000)),
        }
    )
    curve = fit_recruitment(frame, model="ricker").curve
    assert (frame["recruits"] / curve(ssb, mean=True)).mean() == pytest.approx(1, abs=0.01)
    assert curve.bias_correction == pytest.approx(np.exp(0.18), rel=0.02)


@pytest.mark.parametrize("model", ["ricker", "beverton-holt", "hockey-stick"])
def test_recruits_without_a_ceiling_warn(model):
    frame = pd.DataFrame({"year": range(25), "ssb": SSB, "recruits": SSB**1.1})
    assert "no sign of a ceiling" in fit_recruitment(frame, model=model).warnings[0].message


def test_economic_fits_match_plain_least_squares_and_scenarios_accept_them():
    market = bundled_market()
    power, linear, other = (
        fit_price(market),
        fit_price(market, form="linear"),
        fit_bycatch(market, vessels=12),
    )
    exponent, log_scale = np.polyfit(np.log(market["catch"]), np.log(market["price"]), 1)
    assert power.parameters == pytest.approx({"scale": np.exp(log_scale), "exponent": exponent})
    slope, intercept = np.polyfit(market["catch"], market["price"], 1)
    assert LinearPrice(**linear.parameters).revenue(np.ones(1)) == pytest.approx(intercept + slope)
    slope, intercept = np.polyfit(market["catch"], market["bycatch"], 1)
    mean_price = np.average(market["bycatch_price"], weights=market["bycatch"])
    assert other.parameters == pytest.approx(
        {"price": mean_price, "intercept": intercept / 12, "slope": slope}
    )
    stock = TargetStock(r=1, K=1, biomass=1, **tomllib.loads(f"{power.toml}\n{other.toml}"))
    assert stock.price.exponent == pytest.approx(exponent, rel=1e-5)

    function = fit_catch_function(market)
    fleet = HarvestFleet(price=1, cost=1, **tomllib.loads(function.toml))
    for name, true in (("effort_elasticity", 0.7), ("stock_elasticity", 0.6)):
        assert getattr(fleet, name) == pytest.approx(true, abs=2.5 * function.standard_errors[name])


def test_economic_fits_that_make_no_sense_say_so():
    market = bundled_market()
    assert codes(fit_price(market.assign(price=market["catch"] ** 0.2 + np.sin(range(25))))) == [
        "impossible_estimates"
    ]
    with pytest.raises(InputError, match="not in step"):
        fit_catch_function(market.assign(biomass=2 * market["effort"]))
    with pytest.raises(InputError, match="too few years"):
        fit_price(market.head(3))


def test_vessel_power_is_not_confused_with_good_years():
    logbook = bundled_logbook()
    power = dict(zip(logbook["vessel"].unique(), [0.6, 0.8, 1, 1, 1.2, 1.5], strict=True))
    logbook["catch"] = (
        logbook["effort"] * logbook["vessel"].map(power) * 0.5 ** (logbook["year"] - 2015)
    )
    eta, effort = (
        np.array(list(power.values())),
        logbook.groupby("vessel")["effort"].sum().to_numpy(),
    )
    logbook.loc[1, "vessel"] = "synthetic\u00a0A "
    conserving = fit_catchability(logbook, catchability=4e-4).vessels["catchability"].to_numpy()
    assert conserving == pytest.approx(4e-4 * eta * effort.sum() / (eta @ effort))
    plain = fit_catchability(logbook, catchability=4e-4, scaling="mean").vessels["catchability"]
    assert plain.to_numpy() == pytest.approx(4e-4 * eta / eta.mean())


def test_the_written_vessel_table_runs_in_a_game(cli):
    assert (
        cli("economics", "vessels", "synthetic", "--catchability", 1e-3, "--out", "out").status == 0
    )
    stock = TargetStock(r=0.5, K=1000, biomass=800, price=3)
    solved = nash(
        Game(years=10, discount_rate=0.05, stocks=[stock], fleet=Fleet(vessels="out/vessels.csv"))
    )
    assert (solved.vessels[0], solved.effort.any(), solved.warnings) == ("synthetic A", True, ())


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda log: pd.concat([log, log.head(1)]), "has this year twice"),
        (
            lambda log: log.assign(year=log["year"] + 50 * (log["vessel"] == "synthetic F")),
            "never fished in a year",
        ),
        (lambda log: log.assign(effort=0), "only one of catch and effort is zero"),
        (lambda log: log.drop(columns="vessel"), "no column 'vessel'"),
    ],
)
def test_bad_logbooks(edit, message):
    with pytest.raises(InputError, match=message):
        fit_catchability(edit(bundled_logbook()), catchability=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_every_curve_gives_recruits_at_the_observed_stocks(seed):
    flat = np.random.default_rng(seed).lognormal(5, 0.5, 25)
    fit = fit_recruitment(pd.DataFrame({"year": range(25), "ssb": SSB, "recruits": flat}))
    for curve in fit.fits.values():
        assert (np.log(flat / curve(SSB)) ** 2).sum() == pytest.approx(curve.objective)
