import numpy as np
import pytest
from places import codes
from plain_game import identical
from scipy import stats

from fishecon.core import InputError
from fishecon.equilibria import Game, bargaining, nash, project, solve


def with_errors(count=1, years=1, **errors):
    return nash(identical(count, years=years, max_days=300).replace(uncertainty=errors))


@pytest.mark.parametrize("name", ["blanes-1a", "blanes-2b", "blanes-5a", "two-stocks"])
def test_without_errors_it_repeats_the_solution(name):
    game = Game.from_toml(name, {"uncertainty": None})
    solved = solve(game) if name != "blanes-1a" else bargaining(game, side_payments=True)
    ahead = project(solved)
    assert ahead.npv["mean"].tolist() == pytest.approx([*solved.npv, solved.total_npv])
    for quantity in ("biomass", "catch", "fishing_mortality"):
        paths = [ahead.series(quantity, stock.name)["upper"] for stock in game.stocks]
        assert np.array(paths) == pytest.approx(np.atleast_2d(getattr(solved, quantity)))
    assert "no_shocks" in codes(ahead)


def test_the_price_follows_the_catch():
    ahead = project(nash(Game.from_toml("blanes-1a", {"uncertainty.catch.sd": 2000})), runs=1001)
    catch, price = (ahead.series(name, "red shrimp") for name in ("catch", "price"))
    assert price["lower"].tolist() == pytest.approx((2973.8 * catch["upper"] ** -0.4198).tolist())
    assert "biased_effort" in codes(ahead)


def test_a_lognormal_catch_error():
    solved = with_errors(catch={"slope": 1.1, "spread": 1.3})
    ahead = project(solved, runs=100_000)
    law = stats.lognorm(np.log(1.3), scale=1.1 * solved.catch[0])
    row = ahead.series("catch").iloc[0]
    assert [row["mean"], row["lower"], row["upper"]] == pytest.approx(
        [law.mean(), *law.ppf([0.05, 0.95])], rel=0.006
    )
    assert ahead.series("biomass").iloc[1]["lower"] == pytest.approx(solved.biomass[1])


@pytest.mark.parametrize(("level", "spread"), [("fleet", 5), ("vessel", 10)])
def test_an_additive_catch_error_can_come_from_the_stock(level, spread):
    solved = with_errors(4, catch={"sd": 5, "level": level, "changes_stock": True})
    end = project(solved, runs=50_000).series("biomass").iloc[1]
    assert end["upper"] - solved.biomass[1] == pytest.approx(1.645 * spread, rel=0.02)


def test_an_effort_error_keeps_to_the_limits():
    solved = with_errors(effort={"slope": 0.5, "mean": 10, "sd": 30})
    row = project(solved, runs=100_000).series("effort").iloc[0]
    assert [row["mean"], row["lower"]] == pytest.approx([160, 160 - 1.645 * 30], rel=0.006)
    wild = project(with_errors(effort={"sd": 1e4}, catch={"sd": 1e5})).bands
    assert wild[wild["quantity"] == "effort"][["lower", "upper"]].iloc[0].tolist() == [0, 300]
    assert wild[wild["quantity"] == "catch"]["upper"].max() < 1000


def test_scrapped_vessels_stay_scrapped():
    solved = nash(Game.from_toml("blanes-2a"))
    ahead = project(solved, runs=50)
    assert ahead.series("vessels")["upper"].max() == 4
    assert ahead.series("profit", "Mariner")["upper"].tolist() == [7000 * 93.08] + [0] * 9


def test_the_seed_decides_the_result():
    solved = with_errors(3, 5, effort={"relative_sd": 0.2})
    first, again, other = (project(solved, runs=20, seed=seed).to_json() for seed in (1, 1, 2))
    assert first == again != other


def test_a_closed_fishery_has_no_price():
    ahead = project(nash(Game.from_toml("blanes-1a", {"fleet.max_days": 0})), runs=10)
    assert {row["mean"] for row in ahead.to_dict()["summary"] if row["quantity"] == "price"} == {
        None
    }
    assert ahead.series("catch")["upper"].max() == 0


def test_what_cannot_be_projected():
    with pytest.raises(InputError, match="static game has no path"):
        project(nash(identical(2).replace(static=True)))
    with pytest.raises(InputError, match="at most 200,000 runs"):
        project(nash(identical(100)), runs=10**6)
    with pytest.raises(InputError, match="'Nuria' would name two groups"):
        project(nash(Game.from_toml("blanes", {"stocks.name": "Nuria"})))
