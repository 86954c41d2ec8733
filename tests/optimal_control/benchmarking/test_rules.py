import brute_policy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes

from fishecon.core import InputError
from fishecon.models import Cushing, Logistic
from fishecon.optimal_control import (
    CatchLimits,
    ConstantEscapement,
    CustomRule,
    Grid,
    HarvestFleet,
    HarvestProblem,
    Shocks,
    TunableCatch,
    TunableHarvestRate,
    TunableHockeyStick,
    Utility,
    compare,
    solve,
    tune,
)
from fishecon.optimal_control.benchmarking.evaluation import plan_of, present_value
from fishecon.optimal_control.benchmarking.simulated import worth_of
from fishecon.optimal_control.profits import Profits

PROBLEM = HarvestProblem(
    discount_factor=0.9,
    growth=Logistic(r=0.6, K=1000),
    shocks=Shocks(states=3, sigma=0.08, rho=0.3),
    grid=Grid(low=5, high=1500, points=300),
    fleets=[HarvestFleet(price=1, cost=0)],
)


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.floats(0, 1))
def test_a_rules_value_solves_its_own_equations(seed, f):
    problem = brute_policy.random_problem(seed, most_points=25)
    problem = problem.replace(catch=problem.catch.replace(max=None), discount_factor=0.9)
    x, limits = problem.grid.values, problem.catch

    def year(future, seen=False):
        stock, available = brute_policy.states(problem, seen)
        left = np.clip(available - np.maximum(f * stock, limits.min), x[0], x[-1])
        now = brute_policy.payoff(problem, np.maximum(available - left, 0), stock, left)
        if limits.infeasible != "relax":
            now[available - limits.min < x[0] - 1e-9] = -np.inf
        rows = list(zip(left, np.broadcast_to(future, left.shape), strict=True))
        ahead = np.array([np.interp(at, x, np.nan_to_num(row, neginf=0)) for at, row in rows])
        risk = np.array([np.interp(at, x, np.isinf(row)) for at, row in rows])
        return now, np.where(risk > 1e-12, -np.inf, ahead)

    got = present_value(plan_of(problem, TunableHarvestRate(f=f)), Profits(problem).utility)
    if problem.horizon:
        future = 0.9 * problem.terminal_price * x
        for _ in range(problem.horizon - 1):
            future = brute_policy.future(problem, sum(year(future)))
    elif problem.timing == "after-growth":
        future = brute_policy.future(problem, got)
    else:
        # The carried values are iterated from scratch, so the fleets give way to a quick one.
        future = 0 * x
        problem = problem.replace(
            fleets=problem.fleets[:1] and PROBLEM.fleets, technology={"form": "cobb-douglas"}
        )
        got = present_value(plan_of(problem, TunableHarvestRate(f=f)), Profits(problem).utility)
        for _ in range(200):
            future = brute_policy.future(problem, sum(year(future)))
    assert got == pytest.approx(sum(year(future, seen=True)), rel=1e-7, abs=1e-6)


@pytest.mark.parametrize("timing", ["after-growth", "before-growth"])
def test_every_figure_matches_a_simulation_off_the_grid(timing):
    rule, limit = TunableHockeyStick(f=0.3, trigger=450, closure=100), 400
    problem = PROBLEM.replace(timing=timing, grid=Grid(low=2, high=1500, points=750))
    found = compare(problem, [rule], stock=602, limit=limit, years=5).rules["hockey-stick"]

    rng, chain = np.random.default_rng(1), problem.shocks
    z = rng.choice(3, 20_000, p=chain.stationary / chain.stationary.sum())
    stock, stocks, catches = np.full(len(z), 602.0), [], []
    for _ in range(100):
        catch = 0.3 * np.clip((stock - 100) / 350, 0, 1) * stock
        stocks.append(stock)
        catches.append(catch)
        after = (rng.random(len(z))[:, None] > chain.transition.cumsum(axis=1)[z, :-1]).sum(axis=1)
        if timing == "after-growth":
            stock = np.exp(chain.values[z]) * problem.growth(stock) - catch
        else:
            stock = np.exp(chain.values[after]) * problem.growth(stock - catch)
        z = after
    stocks, catches, outlook = np.array(stocks), np.array(catches), found.outlook
    late, landed = stocks[50:], catches[50:]
    assert found.npv == pytest.approx(0.9 ** np.arange(100) @ catches.mean(axis=1), rel=3e-3)
    assert [outlook.stock, outlook.stock_lower, outlook.stock_upper] == pytest.approx(
        [late.mean(), *np.quantile(late, [0.05, 0.95])], rel=0.01
    )
    assert outlook.risk == pytest.approx((late < limit).mean(), abs=0.01)
    assert outlook.risk_soon == pytest.approx((stocks[1:6] < limit).any(axis=0).mean(), abs=0.01)
    assert [outlook.catch_cv, outlook.catch_change] == pytest.approx(
        np.array([landed.std(), np.abs(np.diff(landed, axis=0)).mean()]) / landed.mean(), rel=0.02
    )
    assert found.distribution.sum() == pytest.approx(1)


def test_a_stock_that_is_held_at_the_limit_between_grid_points_is_not_at_risk():
    calm = PROBLEM.replace(shocks=Shocks(states=3, sigma=0.02))
    held = compare(calm, [ConstantEscapement(escapement=452)], limit=452).rules
    outlook = held["constant-escapement"].outlook
    assert (outlook.risk, outlook.risk_soon, outlook.stock_lower) == (0, 0, pytest.approx(452))


def test_tuning_finds_the_optimum_where_a_rule_contains_it():
    problem = PROBLEM.replace(shocks=Shocks(states=3, sigma=0.05))
    result = compare(problem)
    optimal, best, *others = result.rules.values()
    assert (optimal.loss, best.name) == (0, "constant-escapement")
    assert best.loss < 1e-7
    assert best.rule.escapement == pytest.approx(500 * (1 - (1 / 0.9 - 1) / 0.6), abs=6)
    assert all(optimal.npv > rule.npv for rule in others)
    assert result.rules["hockey-stick"].npv >= result.rules["constant-f"].npv
    assert result.rules["constant-catch"].outlook.risk > 0.5
    for rule in (result.rules["constant-f"].rule, result.rules["constant-catch"].rule):
        ((name, value),) = rule.parameters.items()
        scanned = [rule.replace(**{name: value * k}) for k in np.linspace(0.1, 3, 30)]
        assert max(worth_of(problem, r, result.stock) for r in scanned) <= worth_of(
            problem, rule, result.stock
        ) * (1 + 1e-9)


def test_under_logarithmic_utility_a_tuned_share_is_the_closed_form():
    problem = PROBLEM.replace(
        growth=Cushing(A=10, alpha=0.5),
        grid=Grid(low=2, high=120, points=300),
        utility=Utility(risk_aversion=1),
    )
    share = CustomRule(function=lambda x, g, k: k * g, tune={"k": (0.05, 0.95)}, name="share")
    result = compare(problem, [share, ConstantEscapement(escapement=60)])
    assert result.rules["share"].parameters["k"] == pytest.approx(1 - 0.5 * 0.9, abs=2e-3)
    assert result.rules["share"].loss < 1e-4
    assert result.rules["constant-escapement"].loss == 1
    assert "infeasible_rule" in codes(result)
    narrow = share.replace(tune={"k": (0.05, 0.3)})
    assert "at_bound" in codes(compare(problem, [narrow]))


def test_a_rule_that_meets_an_excluded_state_has_no_score_and_tuning_avoids_it():
    problem = PROBLEM.replace(
        shocks=Shocks(states=3, sigma=0.02), catch=CatchLimits(min=50, infeasible="exclude")
    )
    result = compare(problem, [TunableCatch(catch=400, name="greedy"), TunableCatch()])
    assert result.rules["greedy"].npv == -np.inf
    assert result.to_dict()["comparison"]["rules"][-1]["npv"] is None
    assert 0 < result.rules["constant-catch"].loss < 1
    assert result.rules["constant-catch"].outlook.at_grid_low == 0


def test_with_a_horizon_no_rule_beats_the_optimum_and_paths_stop_there():
    result = compare(
        PROBLEM.replace(horizon=5), [TunableHarvestRate(), lambda stock, available: available]
    )
    assert all(0 < rule.loss < 1 for rule in result.rules.values() if rule.rule)
    assert {len(rule.path) for rule in result.rules.values()} == {5}


def test_paths_share_their_shocks_and_follow_the_dynamics():
    result = compare(PROBLEM, [TunableHarvestRate(f=0.2)], seed=3)
    optimal, fixed = (rule.path for rule in result.rules.values())
    assert (
        optimal["shock"].tolist() == fixed["shock"].tolist() == PROBLEM.shocks.path(30, 3).tolist()
    )
    assert fixed["catch"].to_numpy() == pytest.approx(0.2 * fixed["stock"])
    grown = np.exp(optimal["shock"]) * PROBLEM.growth(optimal["stock"])
    assert optimal["stock"][1:].to_numpy() == pytest.approx((grown - optimal["catch"])[:-1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: compare(PROBLEM, TunableHarvestRate()), "square brackets"),
        (lambda: compare(PROBLEM, [TunableHarvestRate]), "not a harvest rule"),
        (lambda: compare(PROBLEM, stock=1), "The grid runs from"),
        (lambda: tune(PROBLEM, CustomRule(function=max, tune={"k": (1, 0)})), "does not rise"),
        (lambda: TunableHockeyStick(trigger=1, closure=2), "Swap them"),
        (lambda: solve(PROBLEM).decide(100, "high"), "shocks cannot be"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
