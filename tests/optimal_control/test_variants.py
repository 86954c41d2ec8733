"""The continuous choice, horizons, timing, prices, utility, grids and users' own functions."""

import math

import brute_policy
import numpy as np
import pytest
import quantecon
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from places import codes

from fishecon.core import InputError
from fishecon.models import Cushing, LinearPrice, Logistic, PowerPrice, Ricker
from fishecon.optimal_control import (
    CatchLimits,
    CobbDouglas,
    Grid,
    HarvestFleet,
    HarvestProblem,
    Shocks,
    Utility,
    solve,
)
from fishecon.optimal_control.profits import Profits, is_concave

FREE = (HarvestFleet(price=1, cost=0),)


def logistic(**changes):
    terms = {"discount_factor": 0.9, "growth": Logistic(r=0.5, K=1000), "fleets": FREE}
    return HarvestProblem(**terms | changes)


@pytest.mark.parametrize(
    "curve", [LinearPrice(intercept=3, slope=-0.01), PowerPrice(scale=8, exponent=-0.3)]
)
def test_the_compiled_price_is_that_of_the_market_model(curve):
    economy = Profits(logistic(fleets=[HarvestFleet(price=curve, cost=0)]))
    catch, stock = np.linspace(0, 500, 11), np.full(11, 600.0)
    assert economy.profit(catch, stock, stock - catch) == pytest.approx(curve.revenue(catch))


@settings(max_examples=50)
@given(st.integers(0, 2**32))
def test_no_stock_between_the_points_beats_the_continuous_choice(seed):
    problem = brute_policy.random_problem(seed, most_points=25)
    assume(is_concave(problem, 400))
    check_between_points(problem)


@pytest.mark.parametrize("seed", [10, 34, 137, 192])
def test_nor_does_it_where_profit_turns_more_than_once_in_a_step(seed):
    check_between_points(brute_policy.random_problem(seed, most_points=25))


def check_between_points(problem):
    problem = problem.replace(timing="after-growth", horizon=None, terminal_price=0.0)
    try:
        on_grid = solve(problem)
    except InputError:
        problem = problem.replace(catch=CatchLimits(infeasible="relax"), utility=None)
        on_grid = solve(problem)
    policy = solve(problem, choice="continuous", grid_error=False)
    x, limits, alive = policy.stock, problem.catch, np.isfinite(policy.value)
    assert policy.converged
    assert np.array_equal(alive, np.isfinite(on_grid.value))
    slack = 3 * (policy.error_bound + on_grid.error_bound)
    assert (policy.value >= on_grid.value - slack).all()

    stock, available = brute_policy.states(problem)
    future = np.maximum(brute_policy.future(problem, policy.value), -1e100)
    least = np.clip(available - (limits.max or np.inf), x[0], x[-1])
    most = np.clip(available - limits.min, x[0], x[-1])
    assert ((least - 1e-9 <= policy.next_stock) & (policy.next_stock <= most + 1e-9))[alive].all()
    for z, ok in enumerate(alive):
        left = np.vstack([policy.next_stock[z, ok], np.linspace(least[z, ok], most[z, ok], 101)])
        move = np.maximum(available[z, ok] - left, 0), stock[z, ok] + 0 * left, left
        worth = brute_policy.payoff(problem, *move) + np.interp(left, x, future[z])
        assert worth[0] == pytest.approx(policy.value[z, ok], abs=slack + 1e-11)
        assert (worth.max(axis=0) <= policy.value[z, ok] + slack + 1e-11).all()


def test_a_continuous_choice_removes_the_caps_grid_error_and_the_report_measures_it():
    problem = HarvestProblem.from_toml("anchovy")
    fine = solve(problem.on_points(19_901))  # Every 100th point is one of the problem's.
    truth = fine.value[4, 4600]
    on_grid, smooth = solve(problem, grid_error=True), solve(problem, choice="continuous")
    assert on_grid.grid_error.relative == pytest.approx(1 - on_grid.value[4, 46] / truth, rel=0.05)
    assert smooth.value[4, 46] == pytest.approx(truth, rel=6e-4)
    assert smooth.grid_error.relative < 1e-4
    assert (codes(on_grid), codes(smooth)) == (["coarse_grid"], [])
    assert smooth.catch[4, 46] == pytest.approx(40_000, rel=1e-12)


def test_a_window_between_grid_points_is_open_to_a_continuous_choice():
    limits = CatchLimits(min=39_000, max=40_000, infeasible="exclude")
    problem = HarvestProblem.from_toml("anchovy").replace(
        catch=limits, shocks=Shocks(states=3, sigma=0.05)
    )
    catch = solve(problem, choice="continuous", grid_error=False).catch
    assert np.isfinite(catch[:, 46]).all()
    assert (np.nanmin(catch), np.nanmax(catch)) == (
        pytest.approx(39_500, abs=500.001),
        pytest.approx(40_000),
    )


def test_reeds_constant_escapement():
    """Reed (1979): with a cost of c/x a fish, escapement maximises one year's expected gain."""
    growth, beta, cost = Ricker(r=0.8, K=1000), 0.92, 150.0
    shocks = Shocks(states=7, sigma=0.06)
    problem = HarvestProblem(
        discount_factor=beta,
        timing="before-growth",
        growth=growth,
        shocks=shocks,
        grid=Grid(low=2, high=1500, points=750),
        technology=CobbDouglas(stock="mean"),
        fleets=[HarvestFleet(price=1, cost=cost, scale=1)],
    )

    def worth(x):
        return x - cost * np.log(x)

    s = np.linspace(200, 900, 70_001)
    gain = beta * shocks.stationary @ worth(np.outer(np.exp(shocks.values), growth(s))) - worth(s)
    target = s[gain.argmax()]
    assert (
        np.exp(shocks.values[0]) * growth(target) > target
    )  # Reed's condition: it sustains itself.
    policy = solve(problem)
    assert np.abs(policy.next_stock - np.minimum(policy.stock, target)).max() <= 1.0
    late = policy.project(100, years=40).iloc[-1]
    mean = shocks.stationary @ np.exp(shocks.values) * growth(target)
    assert [late["stock"], late["catch"]] == pytest.approx([mean, mean - target], abs=1.0)


def test_the_closed_form_of_logarithmic_utility():
    """Levhari and Mirman (1980): under Cushing growth the share alpha * beta is left."""
    scale, alpha, beta = 10.0, 0.5, 0.9
    shocks = Shocks(states=3, sigma=0.1, rho=0.5)
    problem = HarvestProblem(
        discount_factor=beta,
        growth=Cushing(A=scale, alpha=alpha),
        shocks=shocks,
        grid=Grid(low=2, high=60, points=400),
        fleets=FREE,
        utility=Utility(risk_aversion=1),
    )
    policy, share = solve(problem, choice="continuous", grid_error=False), alpha * beta
    assert policy.next_stock == pytest.approx(share * problem.grown(policy.stock), abs=0.08)
    yearly = math.log(1 - share) + (math.log(scale) + shocks.values + share * math.log(share)) / (
        1 - share
    )
    level = np.linalg.solve(np.eye(3) - beta * shocks.transition, yearly)
    exact = level[:, None] + alpha / (1 - share) * np.log(policy.stock)
    # Each year, linear interpolation loses at most step^2 |V''| / 8 at the stock that is left.
    bend = alpha / (1 - share) / policy.next_stock.min() ** 2
    assert policy.value == pytest.approx(exact, abs=problem.grid.step**2 * bend / 8 / (1 - beta))
    assert policy.value == pytest.approx(exact, rel=1e-5)


def test_a_long_horizon_approaches_no_horizon_and_the_last_year_is_myopic():
    problem = logistic(shocks=Shocks(states=3, sigma=0.05), grid=Grid(low=5, high=1400, points=280))
    finite, endless = solve(problem.replace(horizon=250)), solve(problem)
    assert finite.value == pytest.approx(endless.value, abs=endless.error_bound + 0.9**250 * 3000)
    assert np.array_equal(finite.next_stock, endless.next_stock)
    assert (finite.in_year(249).next_stock == 5).all()
    assert finite.decide(500, year=249)["next_stock"] == 5
    assert codes(finite) == ["grid_edge"]


@pytest.mark.parametrize("timing", ["after-growth", "before-growth"])
@pytest.mark.parametrize("choice", ["grid", "continuous"])
def test_with_a_horizon_the_projected_profits_add_up_to_the_value(timing, choice):
    problem = HarvestProblem.from_toml("anchovy").replace(
        horizon=6, discount_factor=1, timing=timing
    )
    policy = solve(problem, choice=choice, grid_error=False)
    outlook = policy.project(187_108, years=50)
    assert len(outlook) == 6
    assert outlook["profit"].sum() == pytest.approx(outlook["value"][0], rel=1e-10)
    assert policy.tables()["policy_by_year"]["year"].max() == 5
    third = policy.in_year(3)
    assert policy.decide(policy.stock[50], policy.shocks[2], year=3) == pytest.approx(
        {name: getattr(third, name)[2, 50] for name in ("catch", "next_stock", "profit", "value")}
    )


def test_a_falling_price_and_risk_aversion_both_steady_the_catch():
    base = logistic(shocks=Shocks(states=5, sigma=0.08))
    priced = base.replace(
        fleets=[HarvestFleet(price=LinearPrice(intercept=1, slope=-2e-4), cost=0)]
    )
    averse = base.replace(utility=Utility(risk_aversion=2, base_income=10))
    late = [solve(problem).project(500, years=40).iloc[-1] for problem in (base, priced, averse)]
    ranges = [row["catch_upper"] - row["catch_lower"] for row in late]
    assert ranges[0] > ranges[1] > ranges[2]


def test_a_year_without_income_is_refused_with_a_remedy():
    problem = logistic(
        shocks=Shocks(states=3, sigma=0.3), utility=Utility(risk_aversion=1), grid={"points": 50}
    )
    with pytest.raises(InputError, match=r"no catch leaves an income.*base_income"):
        solve(problem)


def test_the_split_has_the_specified_corner():
    economy = Profits(HarvestProblem.from_toml("hake-southern"))
    trawl, artisanal = economy.by_fleet(np.array([10_000.0, 12_000.0]), 60_000.0, 60_000.0)
    assert trawl.catch.round().tolist() == [0, 383]
    assert artisanal.effort[0] == pytest.approx((10_000 / 60_000**0.68537) ** (1 / 0.18874))


def test_own_functions_give_the_built_in_answer_even_if_they_take_only_numbers():
    problem = HarvestProblem.from_toml("anchovy").on_points(60)

    def growth(x):
        return x * (1 + 0.7461 * math.log(346_457 / x))

    def profit(catch, stock, left):
        return catch - 70 * (catch / (0.31991 * stock**0.68226)) ** (1 / 0.66562)

    own, usual = solve(problem.replace(growth=growth, profit=profit, fleets=())), solve(problem)
    assert np.array_equal(own.next_stock, usual.next_stock)
    assert own.value == pytest.approx(usual.value, rel=1e-8)
    assert own.to_dict()["settings"]["growth"] == {"form": "function", "name": "growth"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"profit": lambda y, x, left: np.log(y - 50)}, "profit function returned nan at catch"),
        ({"profit": lambda y: y}, r"should take \(catch, stock, left\)"),
        ({"profit": lambda y, x, left: y[:1, :1]}, "one number for each"),
        ({"profit": lambda y, x, left: -np.inf}, "forbids every move"),
        ({"growth": lambda x: 2 * x, "fleets": FREE}, "no carrying capacity"),
        ({"fleets": FREE, "profit": max}, "one or the other"),
        ({"fleets": FREE, "terminal_price": 1}, "needs a 'horizon'"),
        ({"fleets": FREE, "horizon": 5, "discount_factor": 1.1}, "less than or equal to 1"),
        ({"fleets": FREE, "grid": {"points": 1}}, "'points' cannot be 1"),
        ({"fleets": [{"price": {"form": "lineal"}, "cost": 0}]}, "Did you mean 'linear'"),
        ({"fleets": [{"price": -1, "cost": 0}]}, r"'fleets\[1\].price' cannot be -1"),
    ],
)
def test_mistakes_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(logistic(**{"fleets": (), "grid": {"points": 30}} | changes))


@pytest.mark.parametrize("unit", [1e-3, 1e6])
@pytest.mark.parametrize("own", [False, True])
def test_an_automatic_grid_holds_the_stock_in_any_units(unit, own):
    form = Ricker(r=0.5, K=1000 * unit)
    policy = solve(logistic(growth=(lambda x: form(x)) if own else form))
    s = np.linspace(1, 1000, 100_000) * unit
    golden = s[(0.9 * form(s) - s).argmax()]
    assert policy.next_stock[0, -1] == pytest.approx(golden, abs=policy.problem.grid.step)
    assert codes(policy) == []


def test_an_automatic_grid_follows_changes_to_the_problem():
    calm = HarvestProblem.from_toml("anchovy").replace(grid={"points": 2500})
    wild = calm.replace(shocks=Shocks(states=9, sigma=0.4))
    for problem in (calm, wild):
        assert problem.grown(problem.grid.values).max() - 40_000 <= problem.grid.high
    assert (wild.grid.high > 1.5 * calm.grid.high, wild.grid.points) == (True, 2500)
    assert calm.replace(grid=calm.grid.replace(high=9e5)).grid.high == 9e5


@pytest.mark.parametrize(
    ("low", "high", "end"), [(10, 300, "top"), (600, 1200, "bottom"), (10, 1200, None)]
)
def test_a_stock_that_piles_up_at_an_edge_warns(low, high, end):
    policy = solve(logistic(grid=Grid(low=low, high=high, points=100)))
    assert codes(policy) == ["grid_edge"] * bool(end)
    assert all(f"{end} of the grid" in warning.message for warning in policy.warnings)


@pytest.mark.filterwarnings("ignore:The API of rouwenhorst")
@given(st.integers(2, 25), st.floats(-0.99, 0.99))
def test_rouwenhorst_has_the_exact_moments_and_matches_quantecon(states, rho):
    shocks = Shocks(states=states, rho=rho, sigma=0.1, chain="rouwenhorst")
    peer = quantecon.markov.rouwenhorst(states, rho, 0.1)
    assert shocks.transition == pytest.approx(peer.P, abs=1e-13)
    assert shocks.values == pytest.approx(peer.state_values, abs=1e-13)
    assert shocks.moments == pytest.approx((shocks.long_run_sd, rho), abs=1e-9)
