import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes
from plain_game import all_profiles, blanes, identical, limits, plain_gains, plain_npv, random_game
from scipy.optimize import minimize

from fishecon.core import InputError
from fishecon.core.maximize import maximize
from fishecon.equilibria import Game, bargaining, centralized, equal_effort, evaluate, nash, solve
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, payoffs_of
from fishecon.equilibria._payoffs.aggregative.aggregate_kernels import revenue_at
from fishecon.equilibria._payoffs.aggregative.chebyshev import tabulate
from fishecon.models import Ricker

SEEDS = st.integers(0, 2**32)
CONCEPTS = ["nash", "equal-effort", "centralized", "bargaining", "stackelberg"]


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


@pytest.mark.parametrize(
    ("factor", "printed", "best", "loss"), [(1.0, 229, 232, 349), (1.5, 199, 204, 739)]
)
def test_the_printed_optimum_is_nearly_as_good(factor, printed, best, loss):
    game = blanes(cost_factor=factor, whole_days=False)
    shortfall = centralized(game).total_npv - evaluate(game, two_vessels(printed)).total_npv
    assert shortfall == pytest.approx(loss, abs=1)
    vessels = game.fleet.vessels.to_frame().assign(max_days=two_vessels(240))
    assert centralized(blanes(cost_factor=factor, vessels=vessels)).effort[3] == best


def two_vessels(es_niell):
    return [0, 0, 0, es_niell, 0, 0, 0, 240, 0, 0, 0, 0]


def test_the_printed_blanes_efforts_are_not_quite_an_equilibrium():
    printed = evaluate(blanes(), [0, 0, 155, 196, 0, 124, 0, 240, 240, 103, 0, 168])
    assert printed.max_deviation_gain == pytest.approx(6189.31, abs=0.01)
    neighbour = evaluate(blanes(), [0, 7, 169, 196, 0, 132, 0, 240, 240, 113, 0, 171])
    assert neighbour.max_deviation_gain == 0


@pytest.mark.parametrize(
    ("name", "effort", "tonnes"),
    [
        ("blanes-3a", [0, 0, 139, 187, 0, 114, 0, 274, 365, 94, 0, 160], {10: 11.1}),
        ("blanes-4a", 49, {9: 175.9, 10: 173.0}),
        ("blanes-4b", 45, {9: 188.2, 10: 185.4}),
        ("blanes-5a", two_vessels(229), {9: 168.7}),
        ("blanes-5b", two_vessels(199), {9: 179.4}),
    ],
)
def test_biomass_under_the_printed_efforts(name, effort, tonnes):
    biomass = evaluate(Game.from_toml(name), effort).biomass
    assert {year: round(biomass[year] / 1000, 1) for year in tonnes} == tonnes


def test_the_stock_of_2004_follows_from_that_of_1997():
    fleet = pd.DataFrame({"catchability": [4.805e-4], "daily_cost": 1})
    changes = {"stocks.biomass": 75200, "years": 7, "fleet.creep_lead": 0, "fleet.vessels": fleet}
    game = Game.from_toml("blanes", changes | {"fleet.max_days": None})
    assert round(evaluate(game, 1597).biomass[-1]) == 47894


@given(SEEDS, st.integers(1, 7), st.booleans(), st.sampled_from(["continuous", "discrete"]))
@settings(max_examples=60)
def test_no_vessel_gains_by_any_deviation_from_nash(seed, count, whole, dynamics):
    game = random_game(seed, count=count, max_days=200, whole_days=whole, dynamics=dynamics)
    solved = nash(game)
    assert solved.converged
    assert solved.npv == pytest.approx(plain_npv(game, solved.effort)[0], rel=1e-9, abs=1e-9)
    assert plain_gains(game, solved.effort).max() < 1e-7


@given(SEEDS, st.integers(2, 6), st.booleans())
@settings(max_examples=10)
def test_nor_with_two_stocks_and_creep_and_limits_by_vessel(seed, count, whole):
    game = random_game(seed, count=count, general=True, max_days=100, whole_days=whole)
    solved = nash(game)
    assert (solved.converged, type(payoffs_of(game)) is Aggregate) == (True, False)
    assert solved.npv == pytest.approx(plain_npv(game, solved.effort)[0], rel=1e-9, abs=1e-9)
    assert plain_gains(game, solved.effort).max() < 1e-7
    assert (solved.effort <= limits(game)).all()


def check_against_enumeration(game):
    totals = all_profiles(game)[1].sum(axis=-1)
    assert centralized(game).total_npv == pytest.approx(totals.max(), rel=1e-9)
    equal, common = equal_effort(game), np.minimum(np.arange(13)[:, None], limits(game))
    best = plain_npv(game, common * np.ones(3)).sum(axis=1).max()
    assert equal.total_npv == pytest.approx(best, rel=1e-9)
    assert equal.deviation_gain == pytest.approx(plain_gains(game, equal.effort), abs=1e-7)


@given(SEEDS, st.booleans())
def test_whole_day_optima_and_gains_match_enumeration(seed, grants):
    check_against_enumeration(
        random_game(seed, count=3, max_days=12, whole_days=True, grants=grants)
    )


@pytest.mark.parametrize(("seed", "grants"), [(1, False), (2, False), (3, True)])
def test_the_genetic_search_matches_enumeration(seed, grants):
    check_against_enumeration(
        random_game(seed, count=3, max_days=12, whole_days=True, general=True, grants=grants)
    )


@pytest.mark.parametrize(
    ("seed", "general"), [*((s, False) for s in range(10)), (0, True), (1, True)]
)
def test_a_general_optimiser_does_not_beat_the_manager(seed, general):
    game = random_game(seed, count=5, max_days=100, general=general)
    most = np.broadcast_to(limits(game), 5)
    found = [
        minimize(lambda e: -plain_npv(game, e).sum(), start, bounds=[(0, m) for m in most])
        for start in np.random.default_rng(seed).uniform(0, most, (2, 5))
    ]
    assert centralized(game).total_npv >= max(-run.fun for run in found) - 1e-6


def test_the_general_solvers_agree_with_the_aggregate_ones():
    game = blanes(whole_days=False)
    vessels = game.fleet.vessels.to_frame().assign(creep=[0.03 + 1e-13] + [0.03] * 11)
    general = blanes(whole_days=False, vessels=vessels)
    assert not isinstance(payoffs_of(general), Aggregate)
    assert nash(general).effort == pytest.approx(nash(game).effort, abs=0.01)
    assert centralized(general).total_npv == pytest.approx(6_379_369.44, abs=0.05)
    assert bargaining(general).effort == pytest.approx(bargaining(game).effort, abs=0.05)


def test_stocks_caught_in_fixed_proportions_keep_the_aggregate_method():
    game = random_game(4, count=4, max_days=100)
    other = game.stocks[0].replace(name="b", r=0.7, catchability_factor=0.4, price=2.0)
    game = game.replace(stocks=(*game.stocks, other))
    solved = nash(game)
    assert isinstance(payoffs_of(game), Aggregate)
    assert solved.biomass.shape == (2, game.years + 1)
    assert plain_gains(game, solved.effort).max() < 1e-7


def test_the_curve_is_exact_even_at_a_kink():
    def function(f):
        return f**-0.4 * np.maximum(0.77 - f, 0)

    curve = tabulate(function, 1e-6, 5.0, 2e-13)
    for f in [*np.geomspace(1e-6, 5, 200), 0.77 - 1e-7, 0.77 + 1e-7]:
        assert revenue_at(curve, 0.0, f) == pytest.approx(f * function(f), rel=1e-11, abs=1e-11)
    assert tabulate(lambda f: np.sin(1e9 * f), 0.1, 5.0, 2e-13) is None


def test_units_do_not_matter():
    changes = {
        "stocks.K": 327.7,
        "stocks.biomass": 47.8462,
        "stocks.price.scale": 2973.8 * 1000 ** (1 - 0.4198),
        "stocks.bycatch": {"price": 5091.0, "intercept": 24.732, "slope": 2.9632},
    }
    for concept in CONCEPTS:
        in_tonnes = solve(Game.from_toml("blanes", changes), concept)
        assert in_tonnes.effort.tolist() == solve(blanes(), concept).effort.tolist()


def test_a_price_function_from_python():
    own = Game.from_toml("blanes", {"stocks.price": lambda catch: 2973.8 * catch**-0.4198})
    assert nash(own).to_dict()["effort"] == nash(blanes()).effort.tolist()
    with pytest.raises(InputError, match="price function gives -"):
        nash(Game.from_toml("blanes", {"stocks.price": lambda catch: 10 - catch}))


@pytest.mark.parametrize("count", [1, 2, 10])
def test_a_long_patient_game_tends_to_the_static_closed_form(count):
    game, open_access = identical(count, years=1000), 0.5 * (1 - 0.2) / 1e-3
    assert nash(game).effort == pytest.approx(open_access / (count + 1), rel=0.02)
    for solver in (equal_effort, centralized):
        assert solver(game).effort == pytest.approx(open_access / (2 * count), rel=0.01)


@pytest.mark.parametrize("concept", CONCEPTS)
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("changes", [{"cost": 50.0}, {"max_days": 0}, {"price": 0.0}])
def test_nobody_fishes_when_it_cannot_pay(concept, whole, changes):
    solved = solve(identical(3, whole_days=whole, **changes), concept)
    assert (solved.effort.tolist(), solved.total_npv, solved.warnings) == ([0, 0, 0], 0, ())


@pytest.mark.parametrize("concept", CONCEPTS)
def test_nor_in_a_general_game_with_no_days(concept):
    solved = solve(Game.from_toml("two-stocks", {"fleet.max_days": 0}), concept)
    assert (solved.effort.any(), solved.converged) == (False, True)


@pytest.mark.parametrize("concept", CONCEPTS)
def test_one_vessel_is_its_own_manager(concept):
    game = identical(1, max_days=365)
    options = np.linspace(0, 365, 36501)
    best = options[plain_npv(game, options[:, None]).argmax()]
    assert solve(game, concept).effort == pytest.approx([best], abs=0.01)


@pytest.mark.parametrize("concept", CONCEPTS[:4])
def test_tied_vessels_are_treated_alike(concept):
    effort = solve(identical(5), concept).effort
    assert effort == pytest.approx(effort[0], rel=1e-6)
    assert effort[0] > 0


def test_a_large_fleet_is_checked_vessel_by_vessel():
    game = random_game(5, count=400, max_days=30, whole_days=True)
    solved = nash(game)
    for i in range(0, 400, 40):
        trials = np.tile(solved.effort, (31, 1))
        trials[:, i] = np.arange(31)
        assert plain_npv(game, trials)[:, i].max() <= solved.npv[i] + 1e-7
    many = nash(identical(20_000, years=10))
    assert (many.converged, many.max_deviation_gain, np.ptp(many.effort)) == (True, 0, 0)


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


@pytest.mark.parametrize(
    ("effort", "message"),
    [([1, 2], "one for each of the 12"), (241, "from 0 to 240"), (1.5, "whole"), (np.nan, "nan")],
)
def test_impossible_efforts_are_refused(effort, message):
    with pytest.raises(InputError, match=message):
        evaluate(blanes(), effort)


def test_efforts_far_beyond_reason_are_still_measured():
    game = identical(2, max_days=1e5)
    solved = evaluate(game, [9e4, 10])
    assert solved.npv == pytest.approx(plain_npv(game, solved.effort)[0])
    assert solved.deviation_gain[0] > -solved.npv[0]


def test_a_peak_is_found_on_either_side_of_a_grid_point():
    peaks = np.random.default_rng(0).uniform(0.1, 0.6, 500)
    best, _ = maximize(lambda x: -((x - peaks[:, None]) ** 2), np.linspace(0.7, 1.9, 500))
    assert best == pytest.approx(peaks, abs=1e-8)
