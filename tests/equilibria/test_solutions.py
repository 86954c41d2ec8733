from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes
from scipy.optimize import minimize

from fishecon.core import InputError
from fishecon.datasets import Vessels
from fishecon.equilibria import Fleet, Game, TargetStock, centralized, equal_effort, nash
from fishecon.equilibria.aggregate import Aggregate
from fishecon.models import Bycatch, PowerPrice, Ricker


def blanes(**changes):
    game = Game.from_toml("blanes")
    return game.replace(fleet=game.fleet.replace(**changes))


def plain_npv(game, efforts):
    """Each vessel's NPV for each row of efforts, straight from the thesis's equations."""
    (stock,), fleet = game.stocks, game.fleet
    vessels, efforts = fleet.vessels, np.atleast_2d(efforts).astype(float)
    biomass, npv = np.full((len(efforts), 1), stock.biomass), 0
    for t in range(game.years):
        own = vessels.catchability * efforts * (1 + fleet.creep) ** (t + fleet.creep_lead)
        total = own.sum(axis=1, keepdims=True)
        a = stock.r - total
        x = stock.r / stock.K * biomass * np.expm1(a) / a
        catch, biomass = own * stock.K / stock.r * np.log1p(x), biomass * np.exp(a) / (1 + x)
        landed = catch.sum(axis=1, keepdims=True)
        price = stock.price.scale * np.where(landed > 0, landed, 1) ** stock.price.exponent
        other = stock.bycatch
        revenue = price * catch + other.price * (other.intercept + other.slope * catch)
        margin = (
            1 - fleet.trade_share
        ) * revenue - fleet.cost_factor * vessels.daily_cost * efforts
        npv += np.exp(-game.discount_rate * t) * (
            (1 - fleet.crew_share) * margin - vessels.fixed_cost
        )
    return npv


def plain_gains(game, effort, options):
    gains = []
    for i in range(len(effort)):
        trials = np.tile(effort, (len(options), 1))
        trials[:, i] = options
        gains.append(plain_npv(game, trials)[:, i].max() - plain_npv(game, effort)[0, i])
    return np.maximum(gains, 0)


def random_game(seed, *, count, **rules):
    u = np.random.default_rng(seed).uniform
    exponent = u(-0.6, 0)
    vessels = pd.DataFrame(
        {
            "catchability": u(0.1, 1.5, count) / count / rules["max_days"] * u(0.3, 3),
            "daily_cost": u(5, 250, count) / count / rules["max_days"],
            "fixed_cost": u(0, 20, count),
        }
    )
    stock = TargetStock(
        r=u(0.2, 1.5),
        K=1000,
        biomass=u(100, 1100),
        price=PowerPrice(scale=100**-exponent, exponent=exponent),
        bycatch=Bycatch(price=u(0, 0.3), intercept=u(0, 50), slope=u(0, 2)),
    )
    fleet = Fleet(
        vessels=vessels, creep=u(0, 0.05), trade_share=u(0, 0.3), crew_share=u(0, 0.6), **rules
    )
    return Game(years=int(u(1, 25)), discount_rate=u(0, 0.1), stocks=[stock], fleet=fleet)


def test_revenue_per_unit_of_mortality():
    payoffs = Aggregate(blanes())
    before_crew = payoffs.unit_revenue(np.array([0.35, 0.85])) / 0.5
    assert before_crew == pytest.approx([50_167_740.32, 13_286_089.09], rel=1e-9)


def test_blanes_whole_day_equilibrium():
    solved = nash(blanes())
    assert solved.effort.tolist() == [0, 8, 169, 196, 0, 132, 0, 240, 240, 113, 0, 170]
    assert solved.npv == pytest.approx(
        [-7282.97, -202019.61, 57657.02, 243856.69, 5539.13, 85059.24, -202515.29, 572620.55,
         24514.14, 188292.47, -115400.64, 173309.82],
        abs=0.01,
    )  # fmt: skip
    assert (solved.max_deviation_gain, solved.converged, solved.warnings) == (0, True, ())


@pytest.mark.parametrize(
    ("days", "factor", "expected"),
    [
        (240, 1.0, [0, 7.70, 169.30, 195.93, 0, 131.87, 0, 240, 240, 113.06, 0, 170.39]),
        (365, 1.0, [0, 0, 157.16, 189.46, 0, 124.01, 0, 267.00, 365, 104.91, 0, 163.66]),
        (240, 1.5, [0, 0, 132.71, 171.10, 0, 107.07, 0, 240, 240, 88.52, 0, 146.25]),
        (365, 1.5, [0, 0, 124.05, 166.03, 0, 101.36, 0, 241.11, 365, 82.70, 0, 141.12]),
    ],
)
def test_blanes_nash_in_continuous_days(days, factor, expected):
    solved = nash(blanes(whole_days=False, max_days=days, cost_factor=factor))
    assert solved.effort == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize(
    ("factor", "days", "agreed", "managed", "marginal"),
    [(1.0, 49, 5_802_659.45, 6_379_369.44, 160.24), (1.5, 45, 5_034_139.28, 5_843_773.95, 131.88)],
)
def test_blanes_cooperation(factor, days, agreed, managed, marginal):
    equal = equal_effort(blanes(cost_factor=factor))
    assert (set(equal.effort), equal.total_npv) == ({days}, pytest.approx(agreed, abs=0.05))
    smooth = centralized(blanes(cost_factor=factor, whole_days=False))
    assert smooth.effort == pytest.approx([0, 0, 0, marginal, 0, 0, 0, 240, 240, 0, 0, 0], abs=0.01)
    assert smooth.total_npv == pytest.approx(managed, abs=0.05)
    whole = centralized(blanes(cost_factor=factor))
    assert whole.effort == pytest.approx(smooth.effort, abs=1)
    assert whole.total_npv == pytest.approx(managed, rel=1e-6)
    assert (whole.optimality_gap, whole.total_npv <= smooth.total_npv) == (0, True)


def test_the_printed_blanes_efforts_are_not_quite_an_equilibrium():
    printed = np.array([0, 0, 155, 196, 0, 124, 0, 240, 240, 103, 0, 168.0])
    assert Aggregate(blanes()).best_responses(printed)[1].max() == pytest.approx(6189.31, abs=0.01)


@given(st.integers(0, 2**32), st.integers(1, 7), st.booleans())
def test_no_vessel_gains_by_any_deviation_from_nash(seed, count, whole):
    game = random_game(seed, count=count, max_days=200, whole_days=whole)
    solved = nash(game)
    assert solved.converged
    assert solved.npv == pytest.approx(plain_npv(game, solved.effort)[0], rel=1e-9, abs=1e-9)
    options = np.linspace(0, 200, 201 if whole else 4001)
    assert plain_gains(game, solved.effort, options).max() < 1e-7


@given(st.integers(0, 2**32))
def test_whole_day_optima_and_gains_match_enumeration(seed):
    game = random_game(seed, count=3, max_days=12, whole_days=True)
    profiles = np.array(list(product(range(13), repeat=3)))
    totals = plain_npv(game, profiles).sum(axis=1)
    assert centralized(game).total_npv == pytest.approx(totals.max(), rel=1e-9)
    equal = equal_effort(game)
    assert equal.total_npv == pytest.approx(totals[np.ptp(profiles, axis=1) == 0].max(), rel=1e-9)
    assert equal.deviation_gain == pytest.approx(
        plain_gains(game, equal.effort, range(13)), abs=1e-7
    )


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_a_general_optimiser_does_not_beat_the_manager(seed):
    game = random_game(seed, count=5, max_days=100)
    starts = np.random.default_rng(seed).uniform(0, 100, (3, 5))
    found = [
        minimize(lambda e: -plain_npv(game, e).sum(), s, bounds=[(0, 100)] * 5) for s in starts
    ]
    assert centralized(game).total_npv >= max(-run.fun for run in found) - 1e-6


def identical(count, *, cost=2.0, price=10.0, years=30, stock=None, **rules):
    vessels = Vessels.identical(count, catchability=1e-3, daily_cost=cost)
    stock = TargetStock(price=price, **stock or {"r": 0.5, "K": 1000, "biomass": 600})
    return Game(years=years, discount_rate=0, stocks=[stock], fleet=Fleet(vessels=vessels, **rules))


@pytest.mark.parametrize("count", [1, 2, 10])
def test_a_long_patient_game_tends_to_the_static_closed_form(count):
    game, open_access = identical(count, years=1000), 0.5 * (1 - 0.2) / 1e-3
    assert nash(game).effort == pytest.approx(open_access / (count + 1), rel=0.02)
    for solver in (equal_effort, centralized):
        assert solver(game).effort == pytest.approx(open_access / (2 * count), rel=0.01)


@pytest.mark.parametrize("solver", [nash, equal_effort, centralized])
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("changes", [{"cost": 50.0}, {"max_days": 0}, {"price": 0.0}])
def test_nobody_fishes_when_it_cannot_pay(solver, whole, changes):
    solved = solver(identical(3, whole_days=whole, **changes))
    assert (solved.effort.tolist(), solved.total_npv, solved.warnings) == ([0, 0, 0], 0, ())


def test_identical_vessels_stay_within_a_day_of_each_other():
    game = identical(40, whole_days=True)
    assert nash(game).converged
    assert np.ptp(nash(game).effort) <= 1
    assert np.ptp(centralized(game).effort) <= 1


@pytest.mark.parametrize(
    "stock",
    [
        {"r": 0.3, "K": 1000, "biomass": 600, "model": "fox"},
        {"r": 0.5, "K": 1000, "biomass": 600, "dynamics": "discrete"},
        {"growth": Ricker(r=0.6, K=1000), "biomass": 600},
    ],
)
def test_other_dynamics_have_checked_equilibria(stock):
    game = identical(4, stock=stock)
    alone, managed = nash(game), centralized(game)
    assert (alone.converged, alone.max_deviation_gain) == (True, 0)
    assert alone.effort.sum() > managed.effort.sum()
    assert alone.total_npv < managed.total_npv


def test_a_collapse_is_reported():
    assert "stock_collapse" in codes(nash(identical(30, cost=0.02)))


def test_effort_without_any_limit_is_refused():
    with pytest.raises(InputError, match="nothing limits its effort"):
        identical(2, cost=0.0)
