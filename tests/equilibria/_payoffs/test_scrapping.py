from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import codes
from plain_game import all_profiles, blanes, identical, plain_gains, random_game

from fishecon.core import InputError
from fishecon.datasets import Vessels
from fishecon.equilibria import Game, centralized, evaluate, nash, regulate
from fishecon.equilibria._payoffs.aggregative import aggregate
from fishecon.equilibria._payoffs.aggregative import aggregate_kernels as kernels
from fishecon.equilibria._payoffs.aggregative.aggregate import payoffs_of
from fishecon.equilibria._payoffs.general import EffortRange
from fishecon.equilibria.concepts import equilibrium_set


def fleets(efforts):
    return {tuple(np.flatnonzero(effort).tolist()) for effort in efforts}


@pytest.mark.parametrize("whole", [True, False])
@pytest.mark.parametrize(("name", "count"), [("blanes-2a", 13), ("blanes-2b", 10)])
def test_the_blanes_equilibria(name, count, whole):
    game = Game.from_toml(name, {"fleet.whole_days": whole})
    solved = nash(game)
    found = solved.equilibria
    assert (len(found), found.complete, found.fleets_tried) == (count, True, 4096)
    assert len(fleets(found.effort)) == count
    assert all(len(fleet) == 4 and {7, 8} < set(fleet) for fleet in fleets(found.effort))
    assert max(plain_gains(game, effort, 241).max() for effort in found.effort) < 1e-6
    assert codes(solved) == ["multiple_optima"]


def test_the_printed_fleets():
    game = Game.from_toml("blanes-2a", {"fleet.whole_days": False})
    row = [np.flatnonzero(e).tolist() for e in nash(game).equilibria.effort].index([7, 8, 9, 11])
    picked = nash(game, pick=row + 1)
    assert picked.effort == pytest.approx([0] * 7 + [240, 240, 235.52, 0, 240], abs=0.006)
    assert picked.npv[0] == 7000 * 54.40
    with pytest.raises(InputError, match="from 1 to 13"):
        nash(game, pick=14)

    printed = evaluate(Game.from_toml("blanes-2b"), [0] * 7 + [240, 0, 196, 0, 240])
    assert printed.deviation_gain[8] == pytest.approx(161_461, abs=1)


def check_the_set(game):
    profiles, npv = all_profiles(game)
    stable = np.all([npv[..., i] >= npv[..., i].max(i, keepdims=True) - 1e-9 for i in range(3)], 0)
    found = nash(game).equilibria
    assert fleets(found.effort[: len(found)]) == fleets(profiles[stable])


@given(st.integers(0, 2**32))
def test_the_set_matches_enumeration(seed):
    check_the_set(random_game(seed, count=3, max_days=12, whole_days=True, grants=True))


@pytest.mark.parametrize("seed", [0, 1])
def test_and_in_a_general_game(seed):
    check_the_set(
        random_game(seed, count=3, max_days=12, whole_days=True, grants=True, general=True)
    )


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from(["continuous", "discrete"]))
def test_bounds_rule_out_no_fleet_that_has_an_equilibrium(seed, whole, dynamics):
    game = random_game(seed, count=7, max_days=40, whole_days=whole, dynamics=dynamics, grants=True)
    payoffs, committed = payoffs_of(game), seed % 2
    low, high = np.zeros(7), payoffs.limit.copy()
    low[:committed] = high[:committed] = np.ceil(high[0] / 2)
    within, free = EffortRange(low, high), np.arange(committed, 7)
    screened = payoffs.promising_fleets(within, free)
    with patch.object(aggregate, "possible_fleets", return_value=np.arange(2 ** len(free))):
        assert np.array_equal(screened, payoffs.promising_fleets(within, free))


@pytest.mark.parametrize("tax", [0, 25, 60, 120])
def test_bounds_rule_out_most_fleets_and_no_equilibrium_under_any_tax(tax):
    payoffs = payoffs_of(Game.from_toml("blanes-2a", {"stocks.1.landing_tax": tax}))
    choice = payoffs.open_range, np.arange(12)
    with patch.object(kernels, "stable_fleets", wraps=kernels.stable_fleets) as solver:
        screened = payoffs.promising_fleets(*choice)
    assert len(solver.call_args.args[-1]) < 4096 / 5
    with patch.object(aggregate, "possible_fleets", return_value=np.arange(4096)):
        assert np.array_equal(screened, payoffs.promising_fleets(*choice))


def test_a_game_without_an_equilibrium_says_so():
    game = random_game(9, count=3, max_days=100, whole_days=True, grants=True)
    solved = nash(game)
    assert (solved.converged, len(solved.equilibria)) == (False, 0)
    assert solved.deviation_gain == pytest.approx(plain_gains(game, solved.effort), abs=1e-7)
    assert "not_converged" in codes(solved)
    assert solved.to_dict()["equilibria"] == []


def test_random_starts_reach_the_enumerated_equilibria(monkeypatch):
    game = Game.from_toml("blanes-2a")
    every = fleets(nash(game).equilibria.effort)
    monkeypatch.setattr(equilibrium_set, "most_enumerated", lambda _: 0)
    sampled = fleets(nash(game).equilibria.effort)
    assert sampled <= every
    assert len(sampled) >= 10


def test_a_large_fleet_is_searched_in_part():
    vessels = blanes().fleet.vessels.to_frame().drop(columns="name").iloc[[*range(12)] * 2]
    game = blanes(scrap_price=7000, vessels=vessels)
    solved = nash(game, seed=3)
    assert (solved.equilibria.complete, "partial_search" in codes(solved)) == (False, True)
    assert plain_gains(game, solved.effort).max() < 1e-6
    assert np.array_equal(nash(game, seed=3).equilibria.effort, solved.equilibria.effort)
    managed = centralized(game, seed=3)
    assert np.array_equal(managed.equilibria.effort, solved.equilibria.effort)


def test_a_manager_keeps_no_more_tied_vessels_than_it_needs():
    vessels = identical(30).fleet.vessels.to_frame().assign(gross_tonnage=1)
    game = identical(30, max_days=50)
    solved = centralized(game.replace(fleet=game.fleet.replace(vessels=vessels, scrap_price=100)))
    best = max(
        centralized(identical(n, max_days=50)).total_npv + 100 * (30 - n) for n in range(1, 9)
    )
    assert (solved.total_npv, solved.optimality_gap) == (pytest.approx(best), 0)


def test_with_no_days_all_take_the_grant():
    solved = nash(blanes(scrap_price=7000, max_days=0))
    assert solved.npv == pytest.approx(7000 * solved.game.fleet.vessels.gross_tonnage)


def test_a_grant_needs_tonnage():
    with pytest.raises(InputError, match="'vessel 1' has no gross_tonnage"):
        identical(2, scrap_price=10)


def test_the_lightest_cap_is_found_although_vessels_leave_and_return():
    found = regulate(Game.from_toml("blanes-2a"), lever="day-cap", target="bmsy")
    assert (found.level, "partial_search" in codes(found)) == (85, False)


def test_a_general_game_lists_no_false_root_near_zero():
    vessels = blanes().fleet.vessels.to_frame().assign(creep=np.linspace(0.01, 0.05, 12))
    assert "also hold" not in nash(blanes(vessels=vessels)).summary()


def test_a_nearly_free_fishery_is_not_a_false_equilibrium():
    vessels = Vessels.identical(5, catchability=1e-3, daily_cost=1e-8)
    stock = {"r": 0.5, "K": 1000, "biomass": 600, "price": 10}
    with pytest.raises(InputError, match="nothing limits effort"):
        nash(Game(years=50, discount_rate=0.05, stocks=[stock], fleet={"vessels": vessels}))
