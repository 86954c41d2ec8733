"""The static games and open access, against their closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import codes
from plain_game import blanes, identical, plain_gains, static
from scipy.integrate import solve_ivp

from fishecon.core import InputError
from fishecon.equilibria import centralized, equal_effort, evaluate, nash, open_access, stackelberg
from fishecon.equilibria._payoffs.steady_stock import steady_biomass
from fishecon.models import Cushing, Logistic, LogisticMVP, Stock, economic_reference_points


@pytest.mark.parametrize(
    ("mortality", "biomass", "catch"),
    [(0.5, 64468.453359, 27986.194643), (0.9626, 41950.278225, 43094.724194)],
)
def test_a_year_of_the_exact_solution(mortality, biomass, catch):
    path, landed = blanes().stocks[0].project(np.array([[mortality]]))
    assert (path[0, 1], landed[0, 0]) == pytest.approx((biomass, catch), abs=1e-6)


def test_the_catches_of_table_i_1():
    stock = Stock(r=0.9626, K=3240142.13, biomass=57149.5163)
    assert stock.project(np.full((1, 10), 0.9966436489))[1][0] == pytest.approx(
        [55536.84, 52818.13, 50271.93, 47883.68, 45640.38, 43530.40, 41543.32, 39669.77, 37901.28,
         36230.20],
        abs=0.01,
    )  # fmt: skip


@pytest.mark.parametrize("b", [0.1, 0.45])
@pytest.mark.parametrize("n", [1, 2, 5, 50])
def test_identical_players(b, n):
    alone = nash(static([b] * n))
    assert alone.effort == pytest.approx((1 - b) / (n + 1))
    assert alone.biomass[-1] == pytest.approx((1 + n * b) / (n + 1))
    assert alone.total_npv == pytest.approx(n * (1 - b) ** 2 / (n + 1) ** 2)
    for together in (equal_effort(static([b] * n)), centralized(static([b] * n))):
        assert together.effort == pytest.approx((1 - b) / (2 * n))
        assert together.biomass[-1] == pytest.approx((1 + b) / 2)
        assert together.total_npv == pytest.approx((1 - b) ** 2 / 4)
        assert together.catch[0] / 2 == pytest.approx((1 - b * b) / 8)
    assert n != 2 or alone.catch[0] / 2 == pytest.approx((1 - b) * (1 + 2 * b) / 9)


def test_the_dearest_player_leaves():
    solved = nash(static([0.1, 0.2, 0.3, 0.6]))
    assert [*solved.effort, solved.biomass[-1]] == pytest.approx([0.3, 0.2, 0.1, 0, 0.4])


@given(st.integers(0, 2**32), st.integers(1, 8))
def test_unequal_players_with_exit(seed, count):
    generator = np.random.default_rng(seed)
    b, q = generator.uniform(0.02, 0.95, count), generator.uniform(0.5, 2, count)
    game, rising = static(b * q, q=q), np.sort(b)
    levels = (1 + rising.cumsum()) / np.arange(2, count + 2)
    x = levels[rising < levels][-1]
    alone = nash(game)
    assert alone.effort == pytest.approx(np.maximum(x - b, 0) / q, abs=1e-8)
    assert alone.npv == pytest.approx(np.maximum(x - b, 0) ** 2, abs=1e-9)
    assert equal_effort(game).effort == pytest.approx((1 - b @ q / q.sum()) / (2 * q.sum()))
    assert centralized(game).effort == pytest.approx((b == b.min()) * (1 - b) / (2 * q))


def test_the_manager_fills_vessels_in_order_of_cost():
    solved = centralized(static([0.3, 0.1, 0.2], max_days=0.25))
    assert solved.effort == pytest.approx([0, 0.25, 0.15])


@pytest.mark.parametrize(
    ("w", "c", "roots", "equilibrium", "sole"),
    [
        (3, 0.05, [0.172909, 0.231445, 0.395646], 0.395646, 0.188985),
        (3.5, 0.1, [0.109847, 0.300000, 0.390153], 0.109847, 0.143387),
    ],
)
def test_a_root_is_not_an_equilibrium_until_it_is_checked(w, c, roots, equilibrium, sole):
    price = {"form": "linear", "intercept": 1, "slope": -w}
    solved = nash(static([c, c], price))
    assert solved.effort == pytest.approx(equilibrium, abs=1e-6)
    assert (len(solved.equilibria), solved.warnings) == (1, ())
    exact = np.sort(np.roots([-20 * w, 16 * w, -3 * (w + 1), 1 - c]))
    assert exact == pytest.approx(roots, abs=1e-6)
    gains = [evaluate(solved.game, root).max_deviation_gain for root in exact]
    assert [gain > 1e-4 for gain in gains] == [root != equilibrium for root in roots]
    # With w = 3.5, the other roots are losses and so never candidates.
    assert solved.equilibria.rejected[:, 0] == pytest.approx(exact[1::-1] if w == 3 else [])

    owner = centralized(static([c], price))
    assert owner.effort == pytest.approx(sole, abs=1e-6)
    assert owner.total_npv == pytest.approx(np.polyval([-w, 2 * w, -w - 1, 1 - c, 0], sole))
    pair = equal_effort(static([c, c], price)).effort[0]
    assert np.polyval([-32 * w, 24 * w, -4 * (w + 1), 1 - c], pair) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("n", [3, 7])
def test_many_players_at_a_linear_price(n):
    w, c = 1.5, 0.1
    effort = nash(static([c] * n, {"form": "linear", "intercept": 1, "slope": -w})).effort[0]
    condition = [-n * n * (n + 3) * w, 2 * n * (n + 2) * w, -(n + 1) * (w + 1), 1 - c]
    assert np.polyval(condition, effort) == pytest.approx(0, abs=1e-8)


def test_a_power_price_meets_its_first_order_condition():
    e, c = -0.4, 0.5
    own = nash(static([c] * 3, {"form": "power", "scale": 1, "exponent": e})).effort[0]
    f = 3 * own
    value = f**e * (1 - f) ** (1 + e)
    assert value * (1 + own * (e / f - (1 + e) / (1 - f))) == pytest.approx(c)


@pytest.mark.parametrize("followers", [1, 4])
def test_the_leader_takes_the_sole_owners_effort(followers):
    led = stackelberg(static([0.2] * (1 + followers)), leader="vessel 2")
    expected = np.full(1 + followers, 0.4 / (1 + followers))
    expected[1] = 0.4
    assert led.effort == pytest.approx(expected, abs=1e-6)
    assert np.sign(led.gain_over_nash).tolist() == [-1, 1] + [-1] * (followers - 1)


def test_steady_states_of_other_growth():
    f = np.array([0.0, 0.1, 0.3, 0.9])
    logistic = Stock(growth=Logistic(r=0.5, K=100), biomass=1)
    assert steady_biomass(logistic, f) == pytest.approx([100, 80, 40, 0])
    fox = Stock(r=0.5, K=100, biomass=1, model="fox")
    cushing = Stock(growth=Cushing(A=3, alpha=0.6), biomass=1)
    for stock in (fox, cushing):
        biomass = steady_biomass(stock, f)
        assert stock.gross_growth.surplus(biomass) == pytest.approx(f * biomass, abs=1e-9)
    # (B/20 - 1)(1 - B/100) is 0.6 at 40 and 80, and peaks at 0.8.
    fragile = Stock(growth=LogisticMVP(r=1, K=100, K0=20), biomass=1)
    assert steady_biomass(fragile, np.array([0.6, 0.81])) == pytest.approx([80, 0])


def test_gordon_schaefer_reference_points():
    r, capacity, q, price, b = 0.5, 1000, 1e-3, 10, 0.2
    points = open_access(identical(3), speed=0.05).reference_points
    for state, effort, stock, profit in [
        (points.msy, r / (2 * q), 1 / 2, 1 / 4 - b / 2),
        (points.mey, r * (1 - b) / (2 * q), (1 + b) / 2, (1 - b) ** 2 / 4),
        (points.open_access, r * (1 - b) / q, b, 0),
    ]:
        expected = (effort, stock * capacity, profit * price * r * capacity)
        assert (state.effort, state.biomass, state.profit) == pytest.approx(expected)
    assert points.msy.catch == pytest.approx(r * capacity / 4)

    fox = identical(3, stock={"r": 0.3, "K": 1000, "biomass": 600, "model": "fox"})
    known = economic_reference_points(fox.stocks[0].gross_growth, price=10, cost=2, catchability=q)
    found = open_access(fox).reference_points
    assert found.mey.effort == pytest.approx(known.mey.effort)
    assert found.open_access.effort == pytest.approx(known.open_access.effort)


def test_smiths_entry_and_exit():
    def smith(_, state):
        b, e = state
        return [0.5 * b * (1 - b / 1000) - 1e-3 * e * b, 0.05 * (10 * 1e-3 * b - 2) * e]

    path = open_access(identical(3), speed=0.05, effort=20, years=400)
    expected = solve_ivp(smith, (0, 40), [600, 20], t_eval=range(41), rtol=1e-10, atol=1e-10).y
    assert np.array([path.biomass, path.effort])[:, :41] == pytest.approx(expected, rel=1e-6)
    assert (path.biomass[-1], path.effort[-1]) == pytest.approx((200, 400), rel=1e-5)
    assert (path.effort.max() > 400, path.warnings) == (True, ())


def test_entry_in_whole_years():
    stock = {"r": 0.5, "K": 1000, "biomass": 600, "dynamics": "discrete"}
    path = open_access(identical(3, stock=stock), speed=0.05, effort=20, years=1)
    assert [*path.biomass, *path.effort] == pytest.approx([600, 708, 20, 24])


def test_effort_leaves_a_fishery_that_cannot_pay():
    path = open_access(identical(3, cost=50.0))
    assert (path.reference_points.open_access.effort, codes(path)) == (0, ["assumed_speed"])
    assert (path.effort[-1], path.biomass[-1]) == pytest.approx((0, 1000), abs=1e-3)


def test_a_static_game_cannot_creep():
    with pytest.raises(InputError, match="Set creep to 0"):
        static([0.1], creep=0.03)


@pytest.mark.parametrize("seed", range(25))
def test_steep_linear_prices_against_brute_force(seed):
    u = np.random.default_rng(seed).uniform
    price = {"form": "linear", "intercept": 1, "slope": -u(2.5, 4.5)}
    game = static(u(0.01, 0.12, 2 + seed % 3), price)
    bounded, solved = game.replace(fleet=game.fleet.replace(max_days=1)), nash(game)
    assert solved.deviation_gain == pytest.approx(plain_gains(bounded, solved.effort), abs=1e-6)
    assert solved.equilibria.effort == pytest.approx(nash(bounded).equilibria.effort, abs=1e-4)
