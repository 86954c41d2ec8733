import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from simulated import integrate_year

from fishecon.models import Control, DelayDifference, Gompertz, Logistic, Ricker
from fishecon.models.forward import FixedControls, run_forward
from fishecon.models.stocks.delay_difference import delay_path
from fishecon.models.stocks.dynamics import DelayStock, GrowthStock, ProductionStock
from fishecon.models.stocks.surplus_production import (
    COLLAPSED,
    SHAPES,
    START,
    driven_year,
    fish_year,
)


def arrays(**values):
    return {name: np.atleast_1d(np.asarray(value, dtype=float)) for name, value in values.items()}


def alone(continuous, shape, r, b, catch_or_f, by_catch):
    """One stock's year, by the fit's own solver."""
    if b < COLLAPSED:
        return 0.0, 0.0
    grown = fish_year(shape, continuous, b, 0.0, r)[0].value
    most = 3.0 if continuous else 0.95 * max(grown, 0.0) / b
    f = driven_year(shape, continuous, b, catch_or_f, by_catch, r)[0]
    if not continuous:
        f = catch_or_f / b if by_catch else catch_or_f
    if not f <= most:
        f = catch_or_f if continuous and not by_catch else most
    end, fished = fish_year(shape, continuous, b, f, r)
    return max(end.value, 0.0), f * fished.value


@pytest.mark.parametrize("by_catch", [True, False])
@pytest.mark.parametrize("dynamics", ["continuous", "discrete"])
def test_a_batch_moves_as_each_of_its_stocks_does_in_the_fit(dynamics, by_catch):
    rng, count = np.random.default_rng(0), 2000
    shape, r = rng.choice([2.0, 2.0, 1.0, 0.4, 3.5], count), rng.uniform(0.02, 2, count)
    b = rng.uniform(0, 2.5, count) * rng.choice([1, 1, 1, 1e-4, 1e-9], count)
    catch_or_f = rng.choice([0, 0.3, 1, 5], count) * rng.random(count) * (b if by_catch else 1)
    each = zip(shape, r, b, catch_or_f, strict=True)
    end, catch = np.array([alone(dynamics == "continuous", *one, by_catch) for one in each]).T
    stocks = ProductionStock(arrays(shape=shape, r=r, K=1, biomass=b), dynamics=dynamics)
    year = stocks.step(Control(catch_or_f, by_catch), 0.1)
    assert year.end == pytest.approx(end * np.exp(0.1), rel=1e-9, abs=0)
    assert year.catch == pytest.approx(catch, rel=1e-9, abs=0)


@settings(max_examples=10)
@given(model=st.sampled_from(["schaefer", "fox"]), b=st.floats(0.05, 1.5), f=st.floats(0.01, 1.5))
def test_a_continuous_stock_follows_its_differential_equation(model, b, f):
    stock = ProductionStock(arrays(r=0.6, K=500, shape=SHAPES[model], biomass=500 * b))
    end, mean = integrate_year(model, 500 * b, f, 0.6, 500)
    year = stock.step(Control(f * mean), 0.1)
    assert [year.end[0], year.mortality[0]] == pytest.approx([end * np.exp(0.1), f], rel=1e-6)


@pytest.mark.parametrize("form", [Logistic, Gompertz, Ricker])
def test_no_stock_of_a_growth_form_dies_of_being_large(form):
    growth, biomass = form(r=0.8, K=1000), [10, 600, 1500, 9e3, 1e6]
    year = GrowthStock.of_forms([(growth, b, 0.0) for b in biomass]).step(Control(5.0), 0.2)
    grown = np.array([*growth(biomass[:3]), *[growth.reference_points.b_msy] * 2])
    assert year.end == pytest.approx(np.exp(0.2) * grown - 5)
    assert year.floored.tolist() == [False] * 3 + [True] * 2


@settings(max_examples=20)
@given(
    age=st.integers(1, 6),
    gamma=st.sampled_from([-1, 0, 0.5]),
    weight_ratio=st.floats(0, 0.9),
    first=st.floats(0.3, 1.2),
    seed=st.integers(0, 99),
)
def test_a_delay_difference_stock_moves_as_it_does_in_the_fit(first, seed, **biology):
    biology = DelayDifference(natural_mortality=0.3, rho=0.7, **biology)
    rates = np.random.default_rng(seed).uniform(0, 0.3, 15)
    _, states, _ = delay_path(biology.constants, 0.3, 1.0, first, rates, np.zeros((15, 1)))
    stock = DelayStock.at_start(arrays(r=0.3, K=800, initial_depletion=first), biology)
    run = run_forward(stock, FixedControls(rates, is_catch=False), np.zeros(15))
    assert run.end[:, 0] == pytest.approx(800 * states[1:, START])


@pytest.mark.parametrize("centred", [False, True])
@pytest.mark.parametrize("rho", [0, 0.6, -0.4])
def test_shocks_follow_the_law_that_the_model_declares(rho, centred):
    values = arrays(biomass=1, process_sd=0.4, last_shock=0.5)
    stocks = ProductionStock(values, autocorrelation=rho, centred=centred).spread_to(40_000)
    shocks, mean = stocks.draw_shocks(np.random.default_rng(0), 20), -0.08 * centred
    assert shocks[0].mean() == pytest.approx(rho * 0.5 + mean, abs=0.01)
    assert (shocks[-1].mean(), shocks[-1].std()) == pytest.approx((mean, 0.4), abs=0.01)
    assert np.corrcoef(shocks[-2:])[0, 1] == pytest.approx(rho, abs=0.02)
    chain = stocks.chain()
    assert chain.moments == pytest.approx((0.4, rho), abs=0.02)
    mean_multiplier = chain.stationary @ np.exp(chain.values)
    assert (mean_multiplier if centred else chain.mean + 1) == pytest.approx(1)
    assert np.array_equal(stocks.draw_shocks(np.random.default_rng(0), 5), shocks[:5])
