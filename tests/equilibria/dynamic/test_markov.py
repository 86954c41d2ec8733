import numpy as np
import pytest
from places import codes
from plain_game import identical
from scipy.interpolate import CubicSpline

from fishecon.core import InputError
from fishecon.datasets import Vessels
from fishecon.equilibria import Fleet, Game, TargetStock, markov_perfect
from fishecon.models import Cushing


def fish_war(players, **settings):
    """Levhari and Mirman (1980). Their stock x is what the biomass B grows to: x = B^a."""
    stock = TargetStock(growth=Cushing(A=1, alpha=0.5), biomass=0.5, price=1)
    fleet = Fleet(vessels=Vessels.identical(players, catchability=1, daily_cost=1))
    return Game(
        years=25,
        discount_rate=-np.log(0.9),
        stocks=[stock],
        fleet=fleet,
        closed_loop={"utility": "log-catch", "points": 20, **settings},
    )


def shares(found):
    return found.catch / (np.exp(found.shocks)[:, None] * found.stock**0.5)


@pytest.mark.parametrize(("players", "share", "steady"), [(3, 11 / 42, 3 / 14), (1, 0.55, 0.45)])
def test_the_fish_war(players, share, steady):
    found = markov_perfect(fish_war(players))
    assert shares(found) == pytest.approx(share, rel=1e-6)
    assert found.path[-1] ** 0.5 == pytest.approx(steady, rel=1e-5)
    assert (found.converged, found.residual < 1e-10) == (True, True)


def test_the_fish_war_with_shocks_and_unequal_patience():
    patience = np.array([0.9, 0.6])
    shocks = {"states": 3, "sigma": 0.1, "rho": 0.5}
    found = markov_perfect(
        fish_war(2, discount_factors=tuple(patience), shocks=shocks).replace(years=1)
    )
    greed = (1 - 0.5 * patience) / (0.5 * patience)
    assert np.moveaxis(shares(found), 0, -1) - greed / (1 + greed.sum()) == pytest.approx(
        0, abs=1e-6
    )


def test_no_player_gains_by_another_policy():
    """Each player's best response, by a separate dynamic program on the equations of the year."""
    game = Game.from_toml(
        "three-fleets", {"years": 1, "closed_loop.points": 40, "closed_loop.shocks.states": 3}
    )
    found, vessels = markov_perfect(game), game.fleet.vessels
    assert (found.converged, found.warnings) == (True, ())
    assert (found.effort[0] >= found.effort[2]).all()
    mortality = found.effort * vessels.catchability[:, None, None]
    biomass, logs = (np.exp(found.shocks)[:, None] * found.stock)[..., None], np.log(found.stock)
    for i in range(3):
        own = np.linspace(1e-6, 1.5, 601)
        total = np.delete(mortality, i, axis=0).sum(axis=0)[..., None] + own
        a = 0.6 - total
        x = 0.6 / 1000 * biomass * np.expm1(a) / a
        catch = total * 1000 / 0.6 * np.log1p(x)
        profit = own * (40 * catch**0.7 / total - vessels.daily_cost[i] / vessels.catchability[i])
        following = np.log(biomass * np.exp(a) / (1 + x))
        inside = np.clip(following, logs[0], logs[-1])
        value = found.value[i]
        for _ in range(60):
            mean = np.exp(-0.05) * game.closed_loop.shocks.transition @ value
            ahead = np.array([CubicSpline(logs, m)(at) for m, at in zip(mean, inside, strict=True)])
            value = np.where(following == inside, profit + ahead, -np.inf).max(axis=-1)
        assert np.abs(value - found.value[i])[:, 10:].max() < 1e-3 * found.value.mean()


def test_a_sole_owner_may_fish_in_pulses():
    """Against plain value iteration on a much finer grid."""
    stock = {"r": 0.5, "K": 1000, "biomass": 600, "dynamics": "discrete"}
    game = identical(1, stock=stock, years=2).replace(discount_rate=0.2)
    found = markov_perfect(game.replace(closed_loop={"points": 30, "low": 150}))
    grid = np.linspace(150, 1200, 400)[:, None]
    grown = grid + 0.5 * grid * (1 - grid / 1000)
    catch, value = (grown - 150) * np.linspace(0, 1, 200), np.zeros(400)
    for _ in range(70):
        ahead = np.exp(-0.2) * np.interp(grown - catch, grid[:, 0], value)
        value = ((10 - 2000 / grid) * catch + ahead).max(axis=1)
    assert found.converged
    assert found.value[0, 0] == pytest.approx(np.interp(found.stock, grid[:, 0], value), rel=0.005)


def test_a_rough_game_is_not_passed_off_as_solved():
    changes = {
        "years": 1,
        "stocks.price": 7.0,
        "stocks.dynamics": "discrete",
        "closed_loop": {"points": 12},
    }
    found = markov_perfect(Game.from_toml("three-fleets", changes), tolerance=1e-12)
    assert (found.converged, "not_converged" in codes(found)) == (False, True)
    assert "not an equilibrium" in found.summary()


@pytest.mark.parametrize("changes", [{"fleet.max_days": 0}, {"stocks.price": 0.1}])
def test_nobody_fishes_when_it_cannot_pay(changes):
    found = markov_perfect(
        Game.from_toml("three-fleets", {"years": 1, "closed_loop": {"points": 12}, **changes})
    )
    assert (found.effort.any(), found.value.any(), found.converged) == (False, False, True)


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("blanes", {}, "cannot have creep"),
        ("two-stocks", {}, "takes one stock"),
        ("three-fleets", {"discount_rate": 0}, "needs discounting"),
        ("three-fleets", {"closed_loop.discount_factors": [0.9]}, "1 numbers for 3 vessels"),
        ("three-fleets", {"closed_loop.high": 100}, "outside the grid"),
    ],
)
def test_what_the_closed_loop_game_refuses(name, changes, message):
    with pytest.raises(InputError, match=message):
        markov_perfect(Game.from_toml(name, changes))
