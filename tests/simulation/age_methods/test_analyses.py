"""Per-recruit points, VPA and the allocation, against other programs and brute force."""

import json

import cohorts
import numpy as np
import pandas as pd
import pytest
from fisheries import fishery, fleet, stock
from hypothesis import given, settings
from hypothesis import strategies as st
from places import codes, shared
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

from fishecon.core import InputError
from fishecon.datasets import example
from fishecon.models.ages.cohorts import mortality_for_catch
from fishecon.simulation import AgeStock, Decision, Fishery, allocate, per_recruit, steps, vpa
from fishecon.simulation.age_methods.steady_state import Fishing, SteadyStates
from fishecon.simulation.scenario.resolution import alone


def outside(name):
    return json.loads(shared("outside/age/expected.json").read_text())[name]


def test_haddock_per_recruit_matches_the_ices_course():
    expected = outside("haddock_per_recruit")
    haddock = AgeStock(ages=shared("outside/age/haddock_per_recruit.csv"), mean_f_ages=(4, 4))
    found, filled = per_recruit(haddock), alone(haddock)
    published, separate = expected["published"], expected["independent"]
    assert found.point("Fmax")["f"] == approx(published["Fmax"], abs=0.0005)
    assert [found.point(name)["f"] for name in ("Fmax", "F40%", "F0.1")] == approx(
        [separate[key] for key in ("Fmax", "F40_exact", "F01_reference_point_unpublished")],
        abs=1e-6,
    )
    f, grid = filled.fishing_mortality, np.linspace(0, 1, 11)
    curve = SteadyStates(filled, Fishing(f, f), None).table(grid / f.max())
    ssb, landed = curve["ssb_per_recruit"], curve["yield_per_recruit"]
    assert [ssb[0], ssb[1]] == approx([published["SPR_F0"], published["SPR_F0.1"]], abs=0.001)
    assert [landed[1], landed[10]] == approx([published["YPR_F0.1"], published["YPR_F1"]], abs=1e-4)
    coarse = np.interp(-40, -curve["spawner_percent"], grid)
    assert coarse == approx(published["F40_interpolated_on_0.1_grid"], abs=0.0005)


def test_cod_vpa_matches_the_ices_course():
    expected, catch = outside("cod_vpa"), shared("outside/age/nscod_catch.csv")
    published = pd.read_csv(shared("outside/age/nscod_vpa_F_published.csv"), index_col=0).to_numpy()
    options = {"natural_mortality": expected["settings"]["M"], "terminal_f": 0.1}
    pope = vpa(catch, method="pope", plus_group=False, **options).fishing_mortality
    assert published.size == 560
    assert abs(pope - published).max() <= 0.0005
    exact = vpa(catch, plus_group=False, **options).fishing_mortality
    assert abs(exact - published).max() == approx(0.041, abs=0.0005)
    with pytest.raises(InputError, match=r"written 10\+"):
        vpa(catch, **options)


@pytest.mark.parametrize("seed", range(3))
def test_a_vpa_recovers_a_synthetic_history(seed):
    numbers, f, table = cohorts.history(years=9, seed=seed)
    weight = np.arange(1.0, 9)
    found = vpa(table, natural_mortality=0.2, terminal_f=0.5, weight=weight, maturity=0.5)
    np.testing.assert_allclose([found.numbers, found.fishing_mortality], [numbers, f], rtol=1e-10)
    assert found.by_year["ssb"].to_numpy() == approx(numbers @ weight / 2)
    halved = vpa(table, natural_mortality=0.2, terminal_f=0.25).by_year["mean_f"]
    doubtful = found.years[abs(halved / found.by_year["mean_f"] - 1) >= 0.1]
    assert (found.settled_until, codes(found)) == (doubtful[0] - 1, ["terminal_f_matters"])


def test_a_plus_group_shares_the_f_of_the_last_true_age():
    numbers, _, table = cohorts.history(years=9)
    table["7+"] = table.pop("7") + table.pop("8")
    found = vpa(table, natural_mortality=0.2, terminal_f=0.5, plus_group=True, oldest_from=1)
    assert found.numbers[:, -1] == approx(numbers[:, 6:].sum(axis=1))


def test_the_bundled_catches_are_what_their_notes_say():
    pd.testing.assert_frame_equal(
        example("synthetic-ages").to_frame(), cohorts.history()[2].round(1)
    )


@given(st.floats(0, 30), st.floats(0, 5))
def test_the_catch_equation_is_inverted(f, m):
    z = f + m
    share = f * -np.expm1(-z) / z if z else 0.0
    found = mortality_for_catch(np.array([share]), m)[0]
    if found + m:
        assert found * -np.expm1(-found - m) / (found + m) == approx(share, rel=1e-13, abs=1e-300)
    assert found == approx(f, rel=1e-9 if f < 10 else 0.02, abs=1e-100)


@settings(max_examples=10)
@given(st.integers(0, 10_000))
def test_reference_points_against_a_fine_grid(seed):
    generator = np.random.default_rng(seed)
    f, weight = generator.uniform(0.01, 0.6, 8), np.cumsum(generator.uniform(0, 1, 8)) ** 2
    m, ripe, a = generator.uniform(0.05, 0.4), np.linspace(0, 1, 8), generator.uniform(1, 4)
    form = ("ricker", "beverton-holt", "hockey-stick")[seed % 3]
    values = {"weight": weight, "maturity": ripe, "natural_mortality": m, "fishing_mortality": f}
    found = per_recruit(
        AgeStock(recruitment={"form": form, "a": a, "b": 0.01}, **values), spawner_percent=30
    )

    x = np.linspace(0, found.curve["multiple"].iloc[-1], 40_001)
    alive, landed, ssb = np.ones(len(x)), 0, 0
    for age in range(8):
        z = m + x * f[age]
        landed += alive * weight[age] * x * f[age] / z * (1 - np.exp(-z))
        ssb += alive * weight[age] * ripe[age]
        alive = alive * np.exp(-z)
    spawners = {"ricker": np.log(a * ssb) / 0.01, "beverton-holt": (a * ssb - 1) / 0.01}
    steady = np.maximum(spawners.get(form, (a * ssb > 1) * a * 0.01 * ssb), 0) / ssb * landed
    slope = np.gradient(landed, x, edge_order=2)
    places = {"F0.1": np.argmax(slope < slope[0] / 10), "F30%": np.argmax(ssb < 0.3 * ssb[0])}
    places |= {"Fmax": landed.argmax(), "Fmsy": steady.argmax(), "Fcrash": np.argmax(a * ssb < 1)}
    for name, place in places.items():
        expected = x[place] if 0 < place < len(x) - 1 else np.nan
        assert found.point(name)["multiple"] == approx(expected, abs=2 * x[1], nan_ok=True), name


@pytest.mark.parametrize("transferable", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_the_allocation_solves_the_programme_in_vessels_days_and_quotas(seed, transferable):
    generator = np.random.default_rng(seed)
    names, shares = ("cod", "ling"), (0.5, 0.3, 0.2)
    quota, most = generator.uniform(40, 500, 2), generator.uniform(100, 200, 3)
    daily, fixed = generator.uniform(0.2, 1.5, 3), generator.uniform(10, 80, 3)
    fleets = [
        fleet(
            name=f"f{k}",
            daily_cost=daily[k],
            fixed_cost=fixed[k],
            catches=[
                {"name": n, "fishing_mortality": generator.uniform(0.02, 0.3), "quota_share": share}
                for n in names
            ],
        )
        for k, share in enumerate(shares)
    ]
    problem = fishery(stocks=[stock(name=name) for name in names], fleets=fleets)
    limits = {"max_days": {f"f{k}": most[k] for k in range(3)}, "transferable": transferable}
    best = allocate(problem, quotas=dict(zip(names, quota, strict=True)), **limits)

    # The report's own variables: 3 of vessels, 3 of days, and a quota for each fleet and stock.
    first = next(steps(problem)).fleets.values()
    per_day = np.array([[own.landings[n][0, 0] / 100 for n in names] for own in first])
    days = np.hstack([-np.diag(most), np.eye(3), np.zeros((3, 6))])
    use = np.hstack(
        [np.zeros((6, 3)), np.repeat(np.eye(3), 2, 0) * per_day.reshape(6, 1), -np.eye(6)]
    )
    pooled = np.hstack([np.zeros((2, 6)), np.tile(np.eye(2), 3)])
    own = [None] * 6 if transferable else np.outer(shares, quota).ravel()
    full = linprog(
        np.concatenate([fixed, daily - 10 * per_day.sum(axis=1), np.zeros(6)]),
        np.vstack([days, use, pooled]),
        np.concatenate([np.zeros(9), quota]),
        bounds=[(0, 10)] * 3 + [(0, None)] * 3 + [(0, amount) for amount in own],
        method="highs-ipm",
    )
    assert best.profit == approx(-full.fun, rel=1e-8)
    assert best.duality_gap <= 1e-9 * best.profit
    assert (best.quotas["used"] <= best.quotas["quota"] * (1 + 1e-9)).all()
    assert best.vessels["vessels"].to_numpy() == approx(full.x[:3], abs=1e-6)


def test_shadow_prices_are_what_one_more_unit_adds():
    problem = Fishery.from_toml("ahf-mixed")
    best = allocate(problem)
    assert best.quotas["shadow_price"].max() > 0
    for row in best.quotas.itertuples():
        more = allocate(problem, quotas={row.stock: row.quota + 1})
        assert more.profit - best.profit == approx(row.shadow_price, rel=1e-6, abs=1e-4)
    longer = allocate(problem, max_days={"seine": 200.001})
    assert (longer.profit - best.profit) * 1000 == approx(best.vessels["day_value"][1], rel=1e-4)


@pytest.mark.parametrize("freeze", [(), ("stocks", "market"), ("fleets",)])
def test_an_allocation_starts_from_the_first_year_of_a_projection(freeze):
    problem = Fishery.from_toml("mefisto-shrimp-blanes").replace(
        step="quarter", years=1, freeze=freeze, events=(), errors=(), scenarios=()
    )
    fleets = (
        own
        for step in steps(problem)
        if step.year == problem.first_year
        for own in step.fleets.values()
    )
    profit = sum(own.total(own.accounts.profit)[0] for own in fleets)
    assert allocate(problem).initial_profit == approx(profit, rel=1e-12)


def test_a_behaviour_from_python_does_not_move_an_allocation():
    problem = fishery(step="quarter")
    resting = problem.fleets[0].replace(behaviour=lambda *_: Decision(days=1))
    assert allocate(problem.replace(fleets=[resting])).profit == allocate(problem).profit


def test_an_allocation_without_a_quota_says_that_it_extrapolates():
    best = allocate(fishery(step="quarter"))
    assert (best.vessels["days"][0], codes(best)) == (365, ["extrapolation"])
