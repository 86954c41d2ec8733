import numpy as np
import pytest
import quantecon
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from simulated import boom_and_recovery, fishery, integrate_year

from fishecon.models import (
    Cushing,
    ExtendedLogistic,
    Gompertz,
    Logistic,
    LogisticMVP,
    Ricker,
    Shocks,
    Stock,
    economic_reference_points,
)
from fishecon.models.production import MODELS, SHAPES, mortality_for_catch, path_under_catch


@pytest.mark.parametrize(
    ("mortality", "after", "catch"),
    [(0.5, 64468.453359, 27986.194643), (0.9626, 41950.278225, 43094.724194)],
)
def test_the_exact_schaefer_year_holds_where_f_equals_r(mortality, after, catch):
    stock = Stock(r=0.9626, K=327700, biomass=47846.2)
    biomass, catches = stock.project(mortality + np.array([[0], [1e-12], [-1e-12]]))
    assert biomass[:, 1] == pytest.approx(after, abs=1e-6)
    assert catches[:, 0] == pytest.approx(catch, abs=1e-6)


@given(st.sampled_from(MODELS), st.floats(1e-3, 3), st.floats(0.005, 2), st.floats(-5, 5.5))
def test_a_continuous_year_matches_numerical_integration(model, depletion, r, log_mortality):
    mortality = np.exp(log_mortality)
    biomass, catch = Stock(r=r, K=1, biomass=depletion, model=model).project(
        np.array([[mortality]])
    )
    after, mean = integrate_year(model, depletion, mortality, r, 1)
    assert [biomass[0, 1], catch[0, 0]] == pytest.approx([after, mortality * mean], rel=1e-8, abs=0)


@given(st.sampled_from(MODELS), st.floats(0.01, 1.5), st.floats(0.005, 2), st.floats(0, 1.5))
def test_a_catch_gives_the_smallest_mortality_that_takes_it(model, depletion, r, share):
    trials = np.geomspace(1e-6, 49, 3000)[:, None]
    catches = Stock(r=r, K=1, biomass=depletion, model=model).project(trials)[1][:, 0]
    catch = catches.max() * share
    mortality = mortality_for_catch(SHAPES[model], True, depletion, catch, r)
    if share > 1.001:
        assert np.isnan(mortality)
    elif share < 0.999:
        assert mortality * integrate_year(model, depletion, mortality, r, 1)[1] == pytest.approx(
            catch, rel=1e-8
        )
        assert mortality <= trials[catches.argmax(), 0]


@pytest.mark.parametrize("model", [2.0, 1.0])
@pytest.mark.parametrize("continuous", [True, False])
def test_analytic_derivatives_match_differences(model, continuous):
    catch = 0.8 * fishery(boom_and_recovery(0.4))["catch"].to_numpy()

    def path(theta):
        K, r, first = np.exp(theta)
        return path_under_catch(model, continuous, r, K, first, catch)

    theta = np.log([1e4, 0.5, 0.7])
    differences = [np.log(path(theta + h)[2] / path(theta - h)[2]) / 2e-6 for h in 1e-6 * np.eye(3)]
    assert path(theta)[0]
    assert path(theta)[3] == pytest.approx(np.transpose(differences), abs=1e-6)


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
