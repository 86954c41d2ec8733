from typing import get_args

import numpy as np
import pytest
import quantecon
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from simulated import age_structured, boom_and_recovery, integrate_year

from fishecon.models import (
    Cushing,
    DelayDifference,
    ExtendedLogistic,
    Gompertz,
    Logistic,
    LogisticMVP,
    PellaTomlinson,
    Ricker,
    Shocks,
    Stock,
    economic_reference_points,
)
from fishecon.models.ages.recruit_curves import CURVES, RecruitCurve
from fishecon.models.stocks.delay_difference import delay_path, recruitment_curve
from fishecon.models.stocks.reference_points import Status
from fishecon.models.stocks.surplus_production import driven_year


@pytest.mark.parametrize(
    ("mortality", "after", "catch"),
    [(0.5, 64468.453359, 27986.194643), (0.9626, 41950.278225, 43094.724194)],
)
def test_the_exact_schaefer_year_holds_where_f_equals_r(mortality, after, catch):
    stock = Stock(r=0.9626, K=327700, biomass=47846.2)
    biomass, catches = stock.project(mortality + np.array([[0], [1e-12], [-1e-12]]))
    assert biomass[:, 1] == pytest.approx(after, abs=1e-6)
    assert catches[:, 0] == pytest.approx(catch, abs=1e-6)


SHAPES = st.one_of(st.sampled_from([1.0, 2.0, 1 + 1e-9, 2 - 1e-9]), st.floats(0.1, 10))


def shaped(shape, r, depletion):
    return Stock(r=r, K=1, biomass=depletion, model="pella-tomlinson", shape=shape)


@settings(max_examples=150)
@given(SHAPES, st.floats(1e-3, 1.5), st.floats(0.005, 2), st.floats(-5, 5.5))
def test_a_continuous_year_matches_numerical_integration(shape, depletion, r, log_mortality):
    mortality = np.exp(log_mortality)
    biomass, catch = shaped(shape, r, depletion).project(np.array([[mortality]]))
    after, mean = integrate_year(shape, depletion, mortality, r, 1)
    assert biomass[0, 1] == pytest.approx(after, rel=1e-8, abs=1e-14)
    assert catch[0, 0] == pytest.approx(mortality * mean, rel=1e-8)


@settings(max_examples=80)
@given(SHAPES, st.floats(0.01, 1.5), st.floats(0.005, 2), st.floats(0, 1.5))
def test_a_catch_gives_the_smallest_mortality_that_takes_it(shape, depletion, r, share):
    trials = np.geomspace(1e-6, 49, 500)[:, None]
    biomass, catches = shaped(shape, r, depletion).project(trials)
    catch = catches[biomass[:, 1] > 1e-8].max() * share
    mortality = driven_year(shape, True, depletion, catch, True, r)[0]
    if catch > 1.001 * catches.max():
        assert np.isnan(mortality)
    elif share < 0.999:
        taken = mortality * integrate_year(shape, depletion, mortality, r, 1)[1]
        assert taken == pytest.approx(catch, rel=1e-8)
        assert mortality <= trials[catches.argmax(), 0]


@pytest.mark.parametrize(
    ("gamma", "recruits"), [(-1e9, 200), (-1, 142.857143), (0, 134.064009), (1, 120), (3, 0)]
)
def test_the_deriso_schnute_family(gamma, recruits):
    assert CURVES["deriso-schnute"](100.0, 2, 0.004, gamma) == pytest.approx(recruits, abs=1e-5)


@pytest.mark.parametrize("form", get_args(RecruitCurve.model_fields["form"].annotation))
def test_steady_recruits_replace_themselves(form):
    curve, spawners_per_recruit = RecruitCurve(form=form, a=4, b=0.6), np.array([0.1, 0.3, 5.0])
    steady = curve.steady(spawners_per_recruit)
    assert curve(steady * spawners_per_recruit) == pytest.approx(steady, rel=1e-12)
    assert (steady > 0).tolist() == (curve.steepest * spawners_per_recruit > 1).tolist()
    assert min(curve(np.array(1e-30)) / 1e-30, 1e9) == pytest.approx(min(curve.steepest, 1e9))


def test_a_status_just_past_its_msy_level_does_not_read_as_on_it():
    status = Status(
        biomass_year=2001,
        biomass=5,
        b_over_bmsy=0.997,
        fishing_year=2000,
        catch=1,
        f_over_fmsy=1.0004,
    )
    assert "(B/Bmsy = 0.997)" in status.describe()
    assert "(F/Fmsy = 1.0004)" in status.describe()


@pytest.mark.parametrize("gamma", [-1.0, 0.0, 0.6])
@pytest.mark.parametrize(("rho", "ratio", "age"), [(0.8, 0.5, 3), (0.0, 0.0, 1), (1.0, 0.7, 2)])
def test_the_delay_difference_model_is_an_age_structured_one(gamma, rho, ratio, age):
    biology = DelayDifference(
        natural_mortality=0.3, rho=rho, weight_ratio=ratio, age=age, gamma=gamma
    )
    a, b, peak = (value.real for value in recruitment_curve(biology.constants, 0.24 + 0j))

    def run(rates):
        return delay_path(biology.constants, 0.24, 1.0, 1.0, rates, np.zeros((len(rates), 1)))[1][
            :, 0
        ]

    rates = boom_and_recovery(0.2, 40)
    assert run(rates)[:-1] == pytest.approx(age_structured(biology, a, b, rates), rel=1e-11)
    yields = [u * run(np.full(3000, u))[-1] for u in (0.119, 0.12, 0.121)]
    assert yields[0] < yields[1] > yields[2]
    assert yields[1] == pytest.approx(0.12 * peak)


@pytest.mark.parametrize(
    "growth",
    [
        Cushing(A=10, alpha=0.7),
        Logistic(r=0.4, K=900),
        LogisticMVP(r=0.2, K=900, K0=100),
        LogisticMVP(r=0.2, K=100, K0=900),
        LogisticMVP(r=-0.4, K=900, K0=-1e13),
        LogisticMVP(r=-0.4, K=900, K0=-2000),
        LogisticMVP(r=-0.4, K=900, K0=-50),
        LogisticMVP(r=-0.4, K=2000, K0=900),
        ExtendedLogistic(r=2, K=900, alpha=0.7),
        PellaTomlinson(r=0.4, K=900, shape=0.6),
        PellaTomlinson(r=0.4, K=900, shape=4),
        Ricker(r=1.7, K=900),
        Gompertz(r=0.4, K=900),
    ],
)
def test_reference_points_match_a_numerical_search(growth):
    top = growth.capacity
    found = minimize_scalar(lambda x: -growth.surplus(x), bounds=(0.1 * top, top), method="bounded")
    points = growth.reference_points
    assert [points.b_msy, points.msy] == pytest.approx([found.x, -found.fun], rel=1e-6)
    assert growth.surplus(0.999 * top) > 0 > growth.surplus(1.001 * top)
    assert growth(0) == 0


@given(st.floats(0.01, 0.99))
def test_gordon_schaefer_closed_forms(b):
    r, K, q, p = 0.6, 5000, 2e-4, 3
    points = economic_reference_points(
        Logistic(r=r, K=K), price=p, cost=b * p * q * K, catchability=q
    )
    assert points.mey.effort == pytest.approx(r * (1 - b) / (2 * q), rel=1e-6)
    assert points.mey.profit == pytest.approx(p * r * K * (1 - b) ** 2 / 4)
    assert [points.open_access.biomass, points.open_access.effort] == pytest.approx(
        [b * K, r * (1 - b) / q]
    )
    assert points.msy.profit == pytest.approx(p * r * K * (1 / 4 - b / 2), abs=1e-9)


def test_a_fishery_that_never_pays_stays_unfished():
    points = economic_reference_points(Gompertz(r=0.3, K=100), price=1, cost=5, catchability=0.01)
    assert points.mey == points.open_access
    assert (points.mey.biomass, points.mey.effort) == (100, 0)


@given(st.integers(2, 15), st.floats(-0.9, 0.9), st.floats(0.01, 1))
def test_tauchen_matches_quantecon(states, rho, sigma):
    shocks, peer = (
        Shocks(states=states, rho=rho, sigma=sigma),
        quantecon.tauchen(states, rho, sigma),
    )
    assert shocks.values == pytest.approx(peer.state_values, abs=1e-12)
    assert shocks.transition == pytest.approx(peer.P, abs=1e-13)
    assert shocks.stationary @ shocks.transition == pytest.approx(shocks.stationary, abs=1e-12)


def test_centred_shocks_leave_mean_growth_alone():
    shocks = Shocks.from_long_run(0.3, rho=0.4).with_unit_mean()
    assert shocks.stationary @ np.exp(shocks.values) == pytest.approx(1, abs=1e-12)
