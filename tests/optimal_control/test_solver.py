import brute_policy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes

from fishecon.core import FisheconWarning, InputError
from fishecon.models import Cushing, Gompertz, Logistic, LogisticMVP, Ricker, Stock
from fishecon.optimal_control import (
    CatchLimits,
    CobbDouglas,
    Grid,
    HarvestFleet,
    HarvestProblem,
    QuotaShares,
    Shocks,
    harvest_problem,
    solve,
)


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


def random_problem(seed):
    rng = np.random.default_rng(seed)
    u = rng.uniform
    growth = [
        Logistic(r=u(0.1, 1.9), K=100),
        Ricker(r=u(0.1, 2.5), K=100),
        Gompertz(r=u(0.1, 1.2), K=100),
        Cushing(A=100 ** (1 - (alpha := u(0.2, 0.9))), alpha=alpha),
        LogisticMVP(r=u(0.05, 0.3), K=100, K0=u(15, 40)),
    ][rng.integers(5)]
    shocks = Shocks(states=int(rng.integers(1, 6)), sigma=u(0.02, 0.2), rho=u(-0.7, 0.8))

    def fleet(theta, **more):
        return HarvestFleet(price=u(0.5, 2), effort_elasticity=theta, **more)

    def cobb_douglas(theta):
        elasticity = u(0, 1.3)
        return fleet(theta, cost=u(0.2, 15), scale=20 / 60**elasticity, stock_elasticity=elasticity)

    technology, kind = CobbDouglas(stock=str(rng.choice(["start", "mean"]))), rng.integers(6)
    if kind == 0:
        fleets = [cobb_douglas(u(0.15, 0.95)) for _ in range(2)]
    elif kind == 1:
        technology, share = QuotaShares(capture_rate=0.1), u(0.2, 0.8)
        fleets = [
            fleet(u(0.4, 1.1), cost=u(0, 3), share=s, weight=u(-0.4, 1)) for s in (share, 1 - share)
        ]
    else:
        fleets = [cobb_douglas(rng.choice([1.0, u(0.3, 1), u(0.3, 1.5)]))]

    points, low, cap = int(rng.integers(15, 90)), u(1, 8), rng.choice([None, u(15, 60)])
    high = u(110, 160)
    if cap:
        high = max(
            high, np.exp(shocks.values[-1]) * growth(np.linspace(1, 400, 999)).max() - cap + 1
        )
        cap = max(cap, 2 * high / points + 8)
    limits = CatchLimits(
        min=rng.choice([0, u(0, 8)]), max=cap, infeasible=str(rng.choice(["relax", "exclude"]))
    )
    return HarvestProblem(
        discount_factor=rng.choice([0.0, 0.5, 0.9, 0.95, 0.99, 0.999]),
        growth=growth,
        shocks=shocks,
        grid=Grid(low=low, high=high, points=points),
        catch=limits,
        technology=technology,
        fleets=fleets,
    )


@settings(max_examples=250)
@given(st.integers(0, 2**32))
def test_agrees_with_brute_force(seed):
    problem = random_problem(seed)
    try:
        policy = solve(problem)
    except InputError as error:
        stuck = np.isinf(brute_policy.profits(problem).max(axis=2))
        if "top of the grid" in str(error):
            assert problem.grown(problem.grid.values).max() - problem.catch.max > problem.grid.high
        else:
            assert stuck.any()
            assert np.isinf(brute_policy.solve(problem)[0]).all()
        return
    value, moves = brute_policy.solve(problem)
    alive = np.isfinite(value)
    assert policy.converged
    assert np.array_equal(np.isfinite(policy.value), alive)
    scale = np.abs(value[alive]).max()
    # The brute force has rounding errors of its own, from solving its linear system.
    assert np.abs(policy.value[alive] - value[alive]).max() <= policy.error_bound + 2e-12 * scale
    chosen = np.searchsorted(policy.stock, np.nan_to_num(policy.next_stock))[:, :, None]
    achieved = np.take_along_axis(moves, chosen, 2)[:, :, 0]
    assert achieved[alive] == pytest.approx(value[alive], abs=1e-8 * scale)


@pytest.mark.parametrize("cap", [40_000, None])
def test_anchovy_policy_is_exact_although_not_monotone(cap):
    problem = example("anchovy", catch=CatchLimits(max=cap))
    policy = solve(problem)
    assert np.array_equal(policy.next_stock, policy.stock[brute_policy.solve(problem)[1].argmax(2)])
    assert (np.diff(policy.next_stock[4]) < 0).any()


@pytest.mark.parametrize("seed", range(30))
def test_pruning_on_a_fine_grid_equals_a_full_scan(seed, monkeypatch):
    problem = random_problem(seed)
    problem = problem.replace(
        grid=problem.grid.replace(points=700),
        shocks=problem.shocks.replace(states=2),
        technology=CobbDouglas(stock="mean" if seed % 2 else "start"),
        fleets=[
            HarvestFleet(price=1, cost=1 + seed, scale=0.5, effort_elasticity=1 - seed % 3 / 8)
        ],
        catch=CatchLimits(infeasible="relax"),
    )
    pruned = solve(problem)
    monkeypatch.setattr("fishecon.optimal_control.sweep.is_concave", lambda *_: False)
    assert np.array_equal(pruned.next_stock, solve(problem).next_stock)


@pytest.mark.parametrize("sweeps", [1, 2, 3])
@pytest.mark.parametrize("beta", [0.95, 0.999])
def test_an_early_stop_warns_and_its_bound_holds(sweeps, beta):
    problem = example("anchovy", discount_factor=beta, grid=Grid(low=8e3, high=8e5, points=100))
    with pytest.warns(FisheconWarning, match="sweeps"):
        policy = solve(problem, max_sweeps=sweeps)
    assert not policy.converged
    assert np.abs(policy.value - brute_policy.solve(problem)[0]).max() <= policy.error_bound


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
