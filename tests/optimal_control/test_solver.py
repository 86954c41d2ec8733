import brute_policy
import numpy as np
import pytest
from brute_policy import random_problem
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes

from fishecon.core import FisheconWarning, InputError
from fishecon.models import Stock
from fishecon.optimal_control import CatchLimits, Grid, HarvestProblem, harvest_problem, solve
from fishecon.optimal_control.profits import is_concave


def example(name, **changes):
    return HarvestProblem.from_toml(name).replace(**changes)


def at(policy, stock):
    state = len(policy.shocks) // 2, int(np.abs(policy.stock - stock).argmin())
    return policy.value[state], policy.next_stock[state]


@pytest.mark.parametrize(
    ("name", "changes", "stock", "value", "left"),
    [
        ("anchovy", {}, 188_000, 596_325.9086, 236_000),
        ("anchovy", {"catch": CatchLimits()}, 188_000, 960_283.7001, 208_000),
        ("hake-southern", {}, 83_000, 1_569_722_105.86, 78_500),
        ("hake-northern", {}, 268_000, 114_312.5591, 312_000),
    ],
)
def test_independent_values(name, changes, stock, value, left):
    assert at(solve(example(name, **changes)), stock) == (pytest.approx(value, rel=1e-6), left)


def test_independent_value_with_the_papers_side_payment_shares():
    problem = example("hake-northern")
    shares = zip(problem.fleets, (0.2853, 0.4294, 0.2853), strict=True)
    fixed = solve(problem.replace(fleets=[f.replace(share=s, weight=1 / 3) for f, s in shares]))
    assert at(fixed, 268_000) == (pytest.approx(96_994.6527, rel=1e-6), 308_000)
    free = solve(problem.with_side_payments())
    assert (free.value > 3 * fixed.value).all()


def refusal_is_right(problem, message):
    if "top of the grid" in message:
        return problem.grown(problem.grid.values).max() - problem.catch.max > problem.grid.high
    neutral = problem.replace(utility=None)
    if "no catch leaves an income" in message:
        with_, without = (np.isinf(brute_policy.solve(p)[0]).sum() for p in (problem, neutral))
        return with_ > without or np.isinf(brute_policy.profits(problem).max(axis=2)).any()
    if problem.catch.infeasible == "raise":
        return np.isinf(brute_policy.profits(neutral).max(axis=2)).any()
    return np.isinf(brute_policy.solve(neutral.replace(timing="after-growth"))[0]).all()


@pytest.mark.parametrize("kind", brute_policy.KINDS)
@settings(max_examples=40)
@given(st.integers(0, 2**32))
def test_agrees_with_brute_force(kind, seed):
    problem = random_problem(seed, kind)
    try:
        policy = solve(problem)
    except InputError as error:
        assert refusal_is_right(problem, str(error))  # noqa: PT017
        return
    value, moves = brute_policy.solve(problem)
    alive = np.isfinite(value)
    assert policy.converged
    assert np.array_equal(np.isfinite(policy.value), alive)
    scale = np.abs(value[alive]).max(initial=0)
    # The brute force has rounding errors of its own, from solving its linear system.
    assert (np.abs(policy.value[alive] - value[alive]) <= policy.error_bound + 2e-12 * scale).all()
    chosen = np.searchsorted(policy.stock, np.nan_to_num(policy.next_stock))[:, :, None]
    achieved = np.take_along_axis(moves, chosen, 2)[:, :, 0]
    assert achieved[alive] == pytest.approx(value[alive], abs=1e-8 * scale)

    move = policy.catch, policy.stock + 0 * policy.catch, policy.next_stock
    expected = brute_policy.profit(problem, *(a[alive] for a in move))
    assert policy.profit[alive] == pytest.approx(expected, rel=1e-9, abs=1e-9)
    if policy.fleets:
        pairs = list(zip(problem.fleets, policy.fleets, strict=True))
        assert sum(f.weight * own.profit for f, own in pairs)[alive] == pytest.approx(
            expected, rel=1e-9, abs=1e-9
        )
        assert sum(own.catch for own in policy.fleets)[alive] == pytest.approx(policy.catch[alive])


@pytest.mark.parametrize("name", ["anchovy", "hake-southern", "hake-northern"])
def test_the_three_methods_give_one_policy(name):
    tuned, exact, plain = (
        solve(example(name), method=method)
        for method in ("modified-policy-iteration", "policy-iteration", "value-iteration")
    )
    for other in (exact, plain):
        assert other.converged
        assert np.array_equal(other.next_stock, tuned.next_stock)
        assert np.abs(other.value - tuned.value).max() <= other.error_bound + tuned.error_bound
    assert plain.sweeps > 2 * exact.sweeps


def test_threads_do_not_change_the_result():
    problem = example("anchovy").on_points(1500)
    one, two = solve(problem, workers=1), solve(problem, workers=2)
    assert np.array_equal(one.value, two.value)
    assert np.array_equal(one.next_stock, two.next_stock)


@pytest.mark.parametrize("cap", [40_000, None])
def test_anchovy_policy_is_exact_although_not_monotone(cap):
    problem = example("anchovy", catch=CatchLimits(max=cap))
    policy = solve(problem)
    assert np.array_equal(policy.next_stock, policy.stock[brute_policy.solve(problem)[1].argmax(2)])
    assert (np.diff(policy.next_stock[4]) < 0).any()


@pytest.mark.parametrize("seed", range(24))
def test_pruning_on_a_fine_grid_equals_a_full_scan(seed, monkeypatch):
    problem = random_problem(seed, "one fleet")
    (fleet,) = problem.fleets
    problem = problem.replace(
        grid=problem.grid.replace(points=1300 if seed % 4 == 0 else 500),
        shocks=problem.shocks.replace(states=min(problem.shocks.states, 2)),
        fleets=[fleet.replace(effort_elasticity=1 - seed % 3 / 8)],
        catch=CatchLimits(max=problem.catch.max, infeasible="relax"),
    )
    pruned = solve(problem)
    monkeypatch.setattr("fishecon.optimal_control._bellman.sweep.is_concave", lambda *_: False)
    assert np.array_equal(pruned.next_stock, solve(problem).next_stock)


@settings(max_examples=100)
@given(st.integers(0, 2**32))
def test_profit_is_concave_wherever_the_solver_takes_it_to_be(seed):
    problem = random_problem(seed, "quotas" if seed % 2 else None)
    stock, available = 60.0, 90.0
    left = np.linspace(problem.grid.low, available, 200)
    if is_concave(problem, available):
        profit = brute_policy.profit(problem, available - left, stock + 0 * left, left)
        assert np.diff(profit, 2).max() < 1e-9


def test_the_papers_negative_weights_leave_profit_concave_but_larger_ones_do_not():
    problem = example("hake-northern")
    assert is_concave(problem, 800_000)
    france, *others = problem.fleets
    assert not is_concave(problem.replace(fleets=[france.replace(weight=0.05), *others]), 800_000)


@pytest.mark.parametrize("method", ["modified-policy-iteration", "value-iteration"])
@pytest.mark.parametrize("beta", [0.95, 0.999])
def test_an_early_stop_warns_and_its_bound_holds(method, beta):
    problem = example("anchovy", discount_factor=beta, grid=Grid(low=8e3, high=8e5, points=100))
    exact = brute_policy.solve(problem)[0]
    for sweeps in (1, 2, 3):
        with pytest.warns(FisheconWarning, match="sweeps"):
            policy = solve(problem, method=method, max_sweeps=sweeps)
        assert not policy.converged
        assert np.abs(policy.value - exact).max() <= policy.error_bound
    for tolerance in (1e-3, 1e-6, 1e-9):
        policy = solve(problem, method=method, tolerance=tolerance)
        assert np.abs(policy.value - exact).max() <= policy.error_bound <= tolerance * exact.max()


def test_without_costs_the_policy_is_constant_escapement_at_the_golden_rule():
    policy = solve(harvest_problem(Stock(r=0.5, K=1000, biomass=300), discount_factor=0.9))
    target = 500 * (1 - (1 / 0.9 - 1) / 0.5)
    grown = policy.problem.grown(policy.stock)
    assert policy.next_stock == pytest.approx(
        np.minimum(grown, target), abs=3 * policy.problem.grid.step
    )


def test_with_costs_a_fitted_stock_settles_at_clarks_optimum_without_pulses():
    r, b, rate = 0.3, 0.25, 0.05
    problem = harvest_problem(
        Stock(r=r, K=1000, biomass=900), discount_factor=np.exp(-rate), cost=b, catchability=1e-3
    )
    late = solve(problem).project(900, years=60).tail(10)
    a = b + 1 - rate / r
    clark = 250 * (a + np.sqrt(a**2 + 8 * b * rate / r))
    assert late["stock"].to_numpy() == pytest.approx(clark, rel=0.01)
    assert late["catch"].to_numpy() == pytest.approx(r * clark * (1 - clark / 1000), rel=0.01)


def test_discounted_profit_along_the_projection_is_the_value():
    outlook = solve(example("anchovy")).project(187_108, years=500, last_shock=0.2)
    assert outlook["profit"] @ 0.95 ** outlook["year"] == pytest.approx(
        outlook["value"][0], rel=1e-8
    )


def test_projection_bands_match_simulation():
    policy, rng = solve(example("hake-southern")), np.random.default_rng(0)
    chain = policy.problem.shocks
    z = rng.choice(7, 40_000, p=chain.stationary / chain.stationary.sum())
    stock = np.full(len(z), 83_000.0)
    for _ in range(6):
        stock = policy.next_stock[z, np.searchsorted(policy.stock, stock)]
        z = (rng.random(len(z))[:, None] > chain.transition.cumsum(axis=1)[z, :-1]).sum(axis=1)
    row = policy.project(83_000, years=7).iloc[-1]
    assert row["stock"] == pytest.approx(stock.mean(), rel=1e-3)
    assert [row["stock_lower"], row["stock_upper"]] == pytest.approx(
        np.quantile(stock, [0.05, 0.95]), abs=500
    )


def test_a_minimum_catch_that_cannot_be_met_is_the_users_choice():
    with pytest.raises(InputError, match=r'5,000 cannot be met in 20 states.*"relax".*"exclude"'):
        solve(example("hake-southern", catch=CatchLimits(min=5000)))
    excluded = solve(example("hake-southern", catch=CatchLimits(min=5000, infeasible="exclude")))
    assert np.isinf(excluded.value).sum() == 241
    assert excluded.stock[np.isinf(excluded.value).any(axis=0)].max() == 29_500
    assert at(excluded, 83_000)[0] == pytest.approx(1_569_722_105.86, rel=1e-8)
    assert excluded.to_dict()["value"][0][0] is None
    relaxed = solve(example("hake-southern", catch=CatchLimits(min=5000, infeasible="relax")))
    assert (relaxed.catch < 5000).sum() == 20
    assert (codes(excluded), codes(relaxed)) == (["excluded_states"], ["relaxed_states"])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"grid": Grid(low=5e3, high=5e5, points=100)}, "106 states.*at least 672,9"),
        ({"catch": CatchLimits(min=39_000, max=40_000)}, "no grid point lies within"),
        ({"grid": Grid(low=4e3, high=1.4e6, points=350)}, "falls below the grid"),
    ],
)
def test_faults_of_the_grid_are_named(changes, message):
    with pytest.raises(InputError, match=message):
        solve(example("anchovy", **changes))


def test_a_coarse_grid_under_a_binding_cap_warns_and_the_remedy_works():
    coarse = solve(example("anchovy"))
    assert codes(coarse) == ["coarse_grid"]
    assert "1,992" in coarse.warnings[0].message
    fine = solve(example("anchovy", grid=Grid(low=4000, high=800_000, points=1992)))
    assert codes(fine) == []
    assert at(fine, 188_000)[0] / at(coarse, 188_000)[0] == pytest.approx(1.04, abs=0.01)
