"""What must hold in any fishery."""

import numpy as np
from fisheries import F, fingerprint, fishery, fleet, path, stock
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx, mark, raises  # noqa: PT013

from fishecon.core import SolverError
from fishecon.simulation import Limits, per_recruit, simulate, steps
from fishecon.simulation.checks.unused_settings import why_idle
from fishecon.simulation.scenario.noise import draw
from fishecon.simulation.scenario.parameters import parameters, value_at

GROWTH = {"length_infinity": 60, "k": 0.3, "t0": -0.2, "a": 2e-5, "b": 3}
CONVENTIONS = [
    {},
    {"plus_group": True, "biomass_timing": "mean", "recruitment_lag": 3},
    {"recruitment_lag": 0, "recruitment": {"form": "ricker", "a": 3, "b": 0.001}},
    {"weight": None, "growth": GROWTH, "weight_at": "survival", "biomass_timing": "mean"},
    {"recruitment": {"form": "cushing", "a": 80, "b": 0.4}, "mean_f_ages": (1, 2)},
    {"recruitment": {"form": "hockey-stick", "a": 6, "b": 100}, "plus_group": True},
]
INVESTMENT = {"form": "investment", "entry_share": 0.2, "exit_share": 0.5, "max_vessels": 40}
INVESTMENT |= {"entry_price": 400, "exit_price": 100, "grant_per_vessel": 500}


def mixed(seed, rows=1):
    """Every kind of production on one stock, under a quota. `rows` splits each fleet's vessels."""
    generator = np.random.default_rng(seed)
    hard = generator.uniform(0.05, 2)

    def one(name, catch, **values):
        if "quota_share" not in catch:
            catch |= {"fishing_mortality": (hard * generator.uniform(0, 1, 4)).tolist()}
        costs = {"trade_share": 0.1, "crew_share": 0.4, "capital": 500, "opportunity_rate": 0.02}
        costs |= {"daily_cost": generator.uniform(0.1, 1.5), "max_days": 130, "creep": 0.02}
        return fleet(
            {"quota_share": 0.25} | catch, name=name, count=[10 / rows] * rows, **costs, **values
        )

    cobb = {"form": "cobb-douglas", "stock_elasticity": 0.4, "effort_elasticity": 0.6}
    days = {"stock_elasticity": 0.8, "crowding": 0.5}
    secondary = {"form": "power", "scale": 2, "exponent": 0.5}
    return fishery(
        stocks=[
            stock(
                **CONVENTIONS[seed % 4],
                fishing_mortality=0.1,
                quota=generator.uniform(100, 1500),
                removal=["baranov", "year-end"][seed // 4 % 2],
                price={"form": "power", "scale": 40, "exponent": -0.2},
            )
        ],
        fleets=[
            one(
                "effort",
                {"discard": [1, 0.3, 0, 0], "secondary": secondary},
                behaviour="mefisto",
                debt_limit=0.2,
                interest_rate=0.05,
                capital_saturation=2,
                maintenance=10,
                avoidable_share=0.3,
                hours=10,
                fuel_price=0.1,
                fuel_per_day=1,
                gross_tonnage=2,
            ),
            one(
                "quota",
                {"discard": 0.1, "non_compliance": 0.2, "landings_share": [0.1, 0.2, 0.3, 0.4]},
                production={"form": "quota", **days},
                behaviour=INVESTMENT,
            ),
            one("cobb", {}, production=cobb, behaviour=INVESTMENT | {"days_elasticity": 0.3}),
            one(
                "share",
                {"quota_share": 0.5, "fishing_mortality": None},
                production={"form": "share", "follows_capacity": True, **days},
            ),
        ],
        errors=[{"parameter": "stocks.cod.recruitment", "form": "lognormal", "sd": 1}],
        years=4,
    )


@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_fish_catch_money_and_limits_all_add_up(seed):
    problem = mixed(seed)
    quota = problem.stocks[0].quota
    for step in steps(problem, runs=4, seed=seed):
        cod = step.stocks["cod"]
        assert (cod.survivors >= 0).all()
        assert (cod.survivors <= cod.numbers * np.exp(-0.25) * (1 + 1e-12)).all()
        assert all((caught >= 0).all() for caught in cod.catch_at_age.values())
        assert sum(cod.catch_at_age.values()).sum(axis=1) == approx(cod.catch)
        assert (cod.landings <= quota * (1 + 0.25 * 0.2) * (1 + 1e-9)).all()
        for name, own in step.fleets.items():
            assert own.total(own.catch["cod"]) == approx(cod.catch_at_age[name].sum(axis=1))
            revenue, *costs = vars(own.accounts).values()
            assert len(costs) == 7
            assert revenue - sum(costs) == approx(own.accounts.profit)
            assert min(value.min() for value in (*costs, own.count, own.capital, own.debt)) >= 0
            assert own.days.max() <= 130 * (1 + 1e-12)
        if problem.stocks[0].removal == "baranov" and problem.stocks[0].growth is None:
            f = cod.fishing_mortality
            killed = (cod.numbers - cod.survivors) * f / (f + 0.25)
            assert killed @ [0.2, 0.6, 1.2, 2.0] == approx(cod.catch, rel=1e-9)


@settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_splitting_a_unit_into_identical_halves_changes_nothing(seed):
    whole, halves = (path(mixed(seed, rows), fingerprint, runs=2) for rows in (1, 2))
    np.testing.assert_allclose(halves, whole, rtol=1e-8, atol=1e-8)


def test_an_error_on_any_parameter_acts_as_that_value_would():
    problem = mixed(3).replace(errors=[], years=3)
    rule = {"b_lim": 100, "b_pa": 900, "f_low": 0.1, "f_pa": 0.4}
    problem = problem.replace(stocks=[problem.stocks[0].replace(rule=rule, quota=300)])
    setup = problem.plan().setup
    known = {p.key: p for p in parameters(setup, problem.fleets).values()}
    # Errors in days are errors of execution, and the economy's terms are the fleets' too.
    keys = [key for key in known if not key.endswith(".days") and not key.startswith("economy")]
    keys = [key for key in keys if np.isfinite(value_at(setup, known[key].places[0][0])).all()]
    keys = [key for key in keys if not why_idle(known[key], [setup], (), managed=False)]
    keys.remove("stocks.cod.other_fishing_mortality")
    assert len(keys) > 120
    errors = [{"parameter": key, "form": "lognormal", "sd": 0.002, "every": "run"} for key in keys]
    noisy = problem.replace(errors=errors)
    together, bound = path(noisy, fingerprint, runs=2), noisy.plan().streams
    for run in range(2):
        values = {
            stream.parameter.key: stream.disturb(
                value_at(setup, stream.parameter.places[0][0]), drawn, 0
            )[0][run].squeeze()
            for stream, drawn in zip(bound, draw(bound, 2, 0), strict=True)
        }
        alone = path(problem.replace(events=[{"year": 0, "set": values}]), fingerprint)
        np.testing.assert_allclose(together[..., run], alone[..., 0], rtol=1e-9, atol=1e-9)
    assert not np.allclose(together[..., 0], together[..., 1], rtol=1e-4)


@mark.parametrize("convention", CONVENTIONS)
def test_an_equilibrium_start_stays_put(convention):
    problem = fishery(stocks=[stock(start="equilibrium", **convention)], years=8)
    numbers = path(problem, lambda step: step.stocks["cod"].numbers[0])
    np.testing.assert_allclose(numbers, np.tile(numbers[0], (9, 1)), rtol=1e-12)


@mark.parametrize("convention", CONVENTIONS[:5])
def test_projecting_at_fmsy_converges_to_msy(convention):
    problem = fishery(stocks=[stock(**convention)], fleets=[fleet({"discard": [0.9, 0.4, 0, 0]})])
    best = per_recruit(problem).point("Fmsy")
    event = {"year": 0, "multiply": {"fleets.trawl.power": best["multiple"]}}
    *_, last = steps(problem.replace(events=[event], years=120))
    cod = last.stocks["cod"]
    assert [cod.landings[0], cod.ssb[0], cod.mean_f[0]] == approx(best[["yield", "ssb", "f"]], 1e-4)


@mark.parametrize(("step", "convention"), [("quarter", 0), ("month", 3), ("week", 1)])
def test_a_shorter_step_changes_nothing_at_constant_effort(step, convention):
    secondary = {"form": "linear", "intercept": 0.5, "slope": 1, "per": "day"}
    problem = fishery(
        stocks=[stock(**CONVENTIONS[convention])], fleets=[fleet({"secondary": secondary})], years=2
    )
    annual, shorter = simulate(problem), simulate(problem.replace(step=step))
    assert shorter.bands["mean"].to_numpy() == approx(annual.bands["mean"].to_numpy(), rel=1e-10)
    assert shorter.npv["mean"].to_numpy() == approx(annual.npv["mean"].to_numpy(), rel=1e-10)


def test_ages_in_quarters_recruit_every_quarter_and_share_their_reference_points():
    quarterly = stock(
        age_unit="quarter", start="equilibrium", weight=None, growth=GROWTH | {"a": 2e-3}
    )
    problem = fishery(stocks=[quarterly], step="month", report="quarter", years=1)
    result, now = simulate(problem), per_recruit(problem).point("current")
    assert result.series("recruits", "cod").index.tolist() == [k / 4 for k in range(8)]
    assert result.series("recruits", "cod")["mean"].to_numpy() == approx(now["recruits"])
    assert 4 * result.series("catch", "cod")["mean"].to_numpy() == approx(now["yield"])
    assert now["yield"] == approx(4 * now["recruits"] * now["yield_per_recruit"])
    numbers = next(steps(problem)).stocks["cod"].numbers[0]
    assert numbers[1] / numbers[0] == approx(np.exp(-(0.25 + F[0]) / 4))


def test_units_do_not_matter():
    def run(unit):
        curve = {"form": "beverton-holt", "maximum": 1500, "half": 300 * unit}
        cod = stock(weight_scale=unit, price=10 / unit, recruitment=curve, quota=250 * unit)
        return path(fishery(stocks=[cod]), fingerprint)[..., 0] / ([unit] * 3 + [1] * 7)

    np.testing.assert_allclose(run(1e-6), run(1e6), rtol=1e-10)


def test_a_run_does_not_depend_on_how_many_others_there_are_or_on_other_errors():
    errors = [{"parameter": "stocks.cod.recruitment", "form": "lognormal", "sd": 0.5}]
    few = path(fishery(errors=errors), fingerprint, runs=2, seed=7)
    idle = {"parameter": "fleets.trawl.opportunity_rate", "form": "uniform", "half_width": 1}
    many = path(
        fishery(errors=[idle, *errors], management=lambda last: Limits()),
        fingerprint,
        runs=9,
        seed=7,
    )
    np.testing.assert_allclose(many[..., :2], few, rtol=1e-13)
    assert not np.allclose(path(fishery(errors=errors), fingerprint, runs=2, seed=8), few)


def test_weights_beyond_any_number_end_the_run():
    events = [{"year": 1, "set": {"stocks.cod.growth.b": 1e4}}]
    with raises(SolverError, match="In year 1 the figures of 'cod'"):
        simulate(mixed(3).replace(events=events), runs=2)
