"""Bargaining, leadership and coalitions."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from plain_game import all_profiles, blanes, identical, limits, plain_npv, random_game, static

from fishecon.core import InputError
from fishecon.equilibria import Game, bargaining, coalitions, equal_effort, nash, stackelberg
from fishecon.equilibria.coalition_games.sharing import (
    least_core_excess,
    membership,
    nucleolus,
    shapley,
)

THREE = static([0.1, 0.2, 0.3])


def near(expected):
    return pytest.approx(expected, abs=1e-6)


def test_the_nash_product_of_three_players():
    assert nash(THREE).npv == near([0.09, 0.04, 0.01])
    paid = bargaining(THREE, side_payments=True)
    assert paid.npv == near([0.110833, 0.060833, 0.030833])
    assert [*paid.effort, paid.side_payments.sum()] == near([0.45, 0, 0, 0])
    unpaid = bargaining(THREE)
    assert unpaid.npv == near([0.104589, 0.051608, 0.018626])
    assert unpaid.effort == near([0.213760, 0.132570, 0.064386])


def test_equal_effort_is_not_bargaining():
    equal = equal_effort(THREE)
    assert equal.npv == near([0.066667, 0.053333, 0.04])
    assert "Worse off: vessel 1." in " ".join(equal.findings())
    assert "Nash bargaining" in " ".join(equal.findings())


def test_weights_share_the_surplus():
    by_name = bargaining(THREE, side_payments=True, weights={"vessel 3": 3})
    assert by_name.gain_over_nash == near(0.0625 * np.array([0.2, 0.2, 0.6]))
    vessels = THREE.fleet.vessels.to_frame().assign(bargaining_weight=[1, 1, 3])
    in_table = bargaining(THREE.replace(fleet=THREE.fleet.replace(vessels=vessels)))
    assert in_table.effort == near(bargaining(THREE, weights=[2, 2, 6]).effort)
    assert in_table.npv[2] > bargaining(THREE).npv[2]
    for weights in ([1, 2], [1, 0, 1], {"vessel 4": 1}):
        with pytest.raises(InputError, match="eight"):
            bargaining(THREE, weights=weights)


def test_a_vessel_that_cannot_gain_is_left_out():
    assert bargaining(static([0.1, 0.2, 0.3, 0.9])).effort == near(
        [0.213760, 0.132570, 0.064386, 0]
    )


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("rules", [{}, {"whole_days": True}, {"general": True}])
def test_no_other_efforts_have_a_larger_product(seed, rules):
    game, generator = random_game(seed, count=3, max_days=100, **rules), np.random.default_rng(seed)
    weights = generator.uniform(0.5, 2, 3)
    agreed, most = bargaining(game, weights=weights), limits(game)
    nearby = np.clip(agreed.effort * generator.normal(1, 0.02, (2000, 3)), 0, most)
    trials = np.vstack([agreed.effort, nearby, generator.random((4000, 3)) ** 2 * most])
    gains = plain_npv(game, np.rint(trials) if game.fleet.whole_days else trials) - nash(game).npv
    assert gains[0].min() > -1e-6
    scores = [
        ((gain > 1e-5).sum(), np.log(np.where(gain > 1e-5, gain, 1)) @ weights)
        for gain in gains[gains.min(axis=1) > -1e-6]
    ]
    assert max(scores) <= (scores[0][0], scores[0][1] + 1e-6)


def test_blanes_bargains():
    assert (bargaining(blanes()).gain_over_nash > 0).all()
    with_grants = bargaining(Game.from_toml("blanes-2a"))
    assert ((with_grants.gain_over_nash > 0) == ~with_grants.scrapped).all()
    assert with_grants.scrapped.sum() == 8


@given(st.integers(0, 2**32), st.booleans())
@settings(max_examples=20)
def test_the_leader_matches_enumeration(seed, grants):
    game = random_game(seed, count=2, max_days=40, whole_days=True, grants=grants)
    npv = all_profiles(game)[1]
    followed = npv[np.arange(41), npv[..., 1].argmax(axis=1), 0]
    assert stackelberg(game, leader="vessel 1").npv[0] == pytest.approx(followed.max())


def test_a_leader_in_a_general_game():
    game = random_game(2, count=2, max_days=30, whole_days=True, general=True)
    npv = all_profiles(game)[1]
    followed = npv[np.arange(len(npv)), npv[..., 1].argmax(axis=1), 0]
    assert stackelberg(game, leader="vessel 1").npv[0] == pytest.approx(followed.max())


def test_the_coalitions_of_three_players():
    found = coalitions(THREE)
    assert found.values == near([0, 0.09, 0.04, 121 / 900, 0.01, 1 / 9, 49 / 900, 0.2025])
    assert found.shapley == near([0.111944, 0.058611, 0.031944])
    assert found.nucleolus == near([0.110833, 0.060833, 0.030833])
    assert found.leaving_alone == near([0.111111, 0.054444, 0.027778])
    assert (found.core_empty, found.stable(), found.converged) == (False, [7], True)
    assert found.stable(side_payments=False) == []


@pytest.mark.parametrize("n", [2, 3, 4, 5, 12])
def test_stability_among_identical_players(n):
    found, members = coalitions(static([0.2] * n)), membership(n)[1:]
    size = members.sum(axis=1, keepdims=True)
    outsider = 0.64 / (n - size + 2) ** 2
    assert np.abs(found.npv[1:] - np.where(members, outsider / size, outsider)).max() < 1e-9
    for stable in (found.internally_stable, found.internally_stable_unpaid):
        assert stable[1:][size[:, 0] > 1].tolist() == [n == 2] * (2**n - n - 1)
    assert found.externally_stable[1] == (n > 2)
    assert found.nucleolus == near(0.16 / n)


def test_general_coalitions_agree_with_the_aggregate_ones():
    game = random_game(1, count=3, max_days=100)
    creep = game.fleet.creep + np.array([0, 0, 1e-12])
    vessels = game.fleet.vessels.to_frame().assign(creep=creep)
    general = coalitions(game.replace(fleet=game.fleet.replace(vessels=vessels)))
    assert general.converged
    assert general.values == pytest.approx(coalitions(game).values, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_no_coalition_or_outsider_gains_by_deviating(seed):
    game = random_game(seed, count=4, max_days=100)
    found, generator = coalitions(game), np.random.default_rng(seed)
    for k, members in enumerate(membership(4)):
        for player in (members, *np.eye(4, dtype=bool)[~members]):
            moves = np.clip(generator.uniform(-30, 130, (300, 4)), 0, 100)
            earned = plain_npv(game, np.where(player, moves, found.effort[k])) @ player
            assert earned.max() <= found.npv[k] @ player + 1e-6


@pytest.mark.parametrize(
    ("estate", "awards"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])]
)
def test_the_nucleolus_of_the_talmud(estate, awards):
    """Aumann and Maschler's bankruptcy problem, with claims of 100, 200 and 300."""
    values = np.maximum(estate - ~membership(3) @ np.array([100.0, 200, 300]), 0)
    assert nucleolus(values) == near(awards)


def test_the_majority_game_has_an_empty_core():
    assert least_core_excess((membership(3).sum(axis=1) > 1).astype(float)) == near(1 / 3)


@given(st.integers(0, 2**32), st.integers(2, 5))
@settings(max_examples=15)
def test_shares_of_random_games(seed, n):
    generator, members = np.random.default_rng(seed), membership(n)
    values = generator.integers(0, 4, 2**n) * (members.sum(axis=1) > 1).astype(float)
    added = np.zeros(n)
    for order in (orders := list(permutations(range(n)))):
        joined = np.cumsum(1 << np.array(order))
        added[list(order)] += np.diff(values[joined], prepend=0)
    assert shapley(values) == near(added / len(orders))

    def complaints(shares):
        return np.sort(values - members @ shares)[::-1].round(7).tolist()

    best = nucleolus(values)
    assert (best.sum(), best.min() > -1e-9) == (near(values[-1]), True)
    for other in generator.dirichlet(np.ones(n), 100) * values[-1]:
        assert complaints(best) <= complaints(best + 0.05 * (other - best))


def test_a_problem_too_large_is_refused_with_the_limit():
    with pytest.raises(InputError, match=r"limited to 16 vessels.*has 17"):
        coalitions(identical(17))
    with pytest.raises(InputError, match="limited to 6 vessels"):
        coalitions(random_game(0, count=7, max_days=100, general=True))
    with pytest.raises(InputError, match="no single value"):
        coalitions(Game.from_toml("blanes-2a"))


@pytest.mark.parametrize("game", [identical(1), identical(3, cost=50.0), identical(3, max_days=0)])
def test_coalitions_with_nothing_to_gain(game):
    found = coalitions(game)
    assert (found.core_empty, found.stable()) == (False, [])
    assert [*found.shapley, *found.nucleolus] == near([*nash(game).npv] * 2)
