import numpy as np
import pytest
from places import codes
from plain_game import blanes, identical, plain_gains, plain_npv, random_game, static

from fishecon.core import InputError
from fishecon.equilibria import Game, nash, regulate

N, B = 4, 0.2
# Nash leaves (1 + N b) / (N + 1) of the stock, so this cost brings it to the sole owner's.
EFFICIENT_COST = ((N + 1) * (1 + B) / 2 - 1) / N


@pytest.mark.parametrize(
    ("lever", "level"),
    [
        ("day-cap", (1 - B) / (2 * N)),
        ("effort-tax", EFFICIENT_COST - B),
        ("landing-tax", 1 - B / EFFICIENT_COST),
    ],
)
def test_each_lever_reaches_the_optimum_among_identical_players(lever, level):
    for target in (None, (1 + B) / 2):
        rule = regulate(static([B] * N), lever=lever, target=target)
        assert (rule.level, rule.gap_closed) == pytest.approx((level, 1), rel=1e-5)
        assert rule.regulated.total_npv + rule.tax_receipts == pytest.approx((1 - B) ** 2 / 4)


def test_the_day_cap_is_the_best_whole_number():
    game = random_game(6, count=4, max_days=40, whole_days=True)
    capped = [nash(game.replace(fleet=game.fleet.replace(max_days=d))) for d in range(41)]
    untaxed = game.replace(stocks=[game.stocks[0].replace(landing_tax=0.0)])
    best = plain_npv(untaxed, [one.effort for one in capped]).sum(axis=1).max()
    assert regulate(game, lever="day-cap").value == pytest.approx(best)


def test_a_target_takes_the_lightest_rule():
    rule = regulate(blanes(), lever="day-cap", target="bmsy")
    assert rule.target_met
    assert nash(blanes(max_days=rule.level + 1)).biomass[-1] < 327700 / 2
    assert nash(blanes(max_days=rule.level)).biomass[-1] >= 327700 / 2


@pytest.mark.parametrize("lever", ["landing-tax", "effort-tax"])
def test_a_tax_on_blanes(lever):
    rule = regulate(blanes(), lever=lever)
    assert plain_gains(rule.regulated.game, rule.regulated.effort).max() < 1e-6
    assert rule.value == pytest.approx(plain_npv(blanes(), rule.regulated.effort).sum())
    assert rule.regulated.total_npv + 0.5 * rule.tax_receipts == pytest.approx(rule.value)
    assert 0.9 < rule.gap_closed < 1


def test_a_target_for_one_of_two_stocks():
    game = Game.from_toml("two-stocks")
    rule = regulate(game, lever="day-cap", target=250, stock="shrimp")
    assert rule.regulated.final_biomass[1] == pytest.approx(250, rel=1e-5)
    with pytest.raises(InputError, match="--stock: hake, shrimp"):
        regulate(game, lever="landing-tax")


@pytest.mark.parametrize(
    ("lever", "level"), [("day-cap", None), ("effort-tax", 0), ("landing-tax", 0)]
)
def test_no_rule_where_none_helps(lever, level):
    for game in (identical(1), identical(3, cost=50.0), identical(3, max_days=0)):
        rule = regulate(game, lever=lever)
        assert (rule.level, rule.gap_closed) == (level, None)
    assert regulate(blanes(), lever=lever, target=100).level == level


@pytest.mark.parametrize("lever", ["day-cap", "effort-tax", "landing-tax"])
def test_a_target_out_of_reach(lever):
    rule = regulate(blanes(), lever=lever, target=4e5)
    assert (rule.target_met, codes(rule)) == (False, ["target_unreachable"])
    assert not np.any(rule.regulated.effort)
