"""Limits, events, errors, starts and users' rules, each against a figure worked out directly."""

import numpy as np
import pandas as pd
import pytest
from fisheries import F, fingerprint, fishery, fleet, path, stock
from places import codes
from pytest import approx  # noqa: PT013
from scipy.integrate import quad
from scipy.optimize import brentq

from fishecon.core import InputError, SolverError
from fishecon.models import VonBertalanffy
from fishecon.models.economics.accounts import annuity_factor
from fishecon.models.economics.catch_functions import capital_power
from fishecon.simulation import Decision, Limits, Scenario, simulate, steps

N, W = np.array([1000, 600, 300, 100]), np.array([0.2, 0.6, 1.2, 2.0])
QUOTA = {"form": "quota", "stock_elasticity": 0.8, "crowding": 1}
COBB = {"form": "cobb-douglas", "stock_elasticity": 0.6, "effort_elasticity": 0.4}


def baranov(own, whole):
    own, z = np.array(own), np.array(whole) + 0.25
    return (N * W * own / z * (1 - np.exp(-z))).sum()


def at(problem, year, **options):
    return next(step for step in steps(problem, **options) if step.year == year)


def setting(year, values, **more):
    return [{"year": year, "set": values, **more}]


def test_the_limits_of_capital_and_of_an_annuity():
    capital = np.array([0.5, 1, 3])
    assert capital_power(capital, np.inf).tolist() == [1, 1, 1]
    assert capital_power(capital, 1e-9) == approx(capital_power(capital, 0.0)) == capital.tolist()
    assert capital_power(np.array(1e9), 0.7) == approx(1 / (1 - np.exp(-0.7)))
    assert [annuity_factor(r, 20) for r in (0, 0.05)] == approx(
        [20, sum(1.05 ** -np.arange(1, 21))]
    )


@pytest.mark.parametrize("z", [0.0, 0.7, 12.0])
def test_survival_weights_match_an_integral(z):
    growth = VonBertalanffy(length_infinity=80, k=0.2, t0=-0.3, a=0.007, b=3.03)
    top = quad(lambda x: growth.weight(1 + x) * np.exp(-z * x), 0, 1)[0]
    expected = top / quad(lambda x: np.exp(-z * x), 0, 1)[0]
    assert growth.mean_weight(np.array(1.0), 1.0, np.array(z)) == approx(expected, rel=1e-10)


def test_an_effort_fleet_stops_at_its_first_quota_and_leaves_more_for_the_rest():
    both = [{"name": name, "fishing_mortality": F, "quota_share": 0.5} for name in ("cod", "ling")]
    problem = fishery(
        stocks=[stock(quota=200), stock(name="ling")],
        fleets=[
            fleet(catches=both),
            fleet({"fishing_mortality": 0.05, "quota_share": 0.5}, name="line"),
        ],
    )
    step = at(problem, 0)
    x = brentq(lambda x: baranov(x * np.array(F), x * np.array(F) + 0.05) - 100, 0, 1, xtol=1e-14)
    trawl, line = step.fleets.values()
    assert trawl.days[0, 0] == approx(100 * x)
    assert trawl.total(trawl.catch["ling"]) == approx(baranov(x * np.array(F), x * np.array(F)))
    assert line.total(line.catch["cod"]) == approx(baranov(0.05, x * np.array(F) + 0.05))
    assert [trawl.quota_binds[0], line.quota_binds[0]] == [True, False]


def test_a_quota_covers_fishing_by_no_fleet_and_is_used_up_through_the_year():
    problem = fishery(stocks=[stock(quota=150, fishing_mortality=F)], step="month", years=1)
    landed = path(problem, lambda step: step.stocks["cod"].landings[0]).reshape(2, 12)
    assert landed.sum(axis=1) == approx([150, 150])
    assert landed[:, -1] == approx([0, 0], abs=1e-9)
    assert simulate(problem).series("landings", "trawl")["mean"].to_numpy() == approx(75)


@pytest.mark.parametrize("production", ["effort", QUOTA, COBB], ids=["effort", "quota", "cobb"])
def test_quota_or_days_whichever_binds(production):
    def second_year(quota, days):
        events = setting(1, {"stocks.cod.quota": quota, "fleets.trawl.max_days": days})
        trawl = at(fishery(fleets=[fleet(production=production)], events=events), 1).fleets["trawl"]
        figures = trawl.total(trawl.landings["cod"])[0], trawl.days[0, 0]
        return *figures, bool(trawl.quota_binds[0]), bool(trawl.days_bind[0])

    landed, days, *binds = second_year(100, 90)
    assert (landed, days < 90, binds) == (approx(100), True, [True, False])
    assert second_year(1e6, days) == (approx(100), approx(days), False, True)
    assert second_year(0, 90)[:2] == second_year(100, 0)[:2] == (0, 0)


def test_pooled_days_warn_when_a_small_quota_hides_the_work():
    def result(mixed_days):
        both = [{"name": name, "fishing_mortality": F} for name in ("cod", "ling")]
        trawl = fleet(catches=both, production=QUOTA | {"mixed_days": mixed_days})
        stocks = [stock(start="equilibrium"), stock(name="ling")]
        return simulate(
            fishery(
                stocks=stocks, fleets=[trawl], events=setting(1, {"stocks.ling.quota": 1}), years=1
            )
        )

    pooled, most = result("pooled"), result("most")
    assert pooled.series("days", "trawl")["mean"][1] < 1
    assert most.series("days", "trawl")["mean"][1] == approx(100)
    assert (codes(pooled), codes(most)) == (["days_understated"], [])


@pytest.mark.parametrize("removal", ["baranov", "year-end"])
def test_a_catch_that_is_not_there_is_reported_and_not_taken(removal):
    catch = {"landings_share": [0, 0, 0, 1], "scale": 0.01}
    trawl = fleet(catch, production=COBB | {"effort_elasticity": 1})
    problem = fishery(stocks=[stock(removal=removal)], fleets=[trawl], years=1)
    assert {"catch_shortfall", "increasing_returns"} == set(codes(simulate(problem)))
    cod = at(problem, 0).stocks["cod"]
    assert 150 < cod.catch[0] < 200
    assert cod.fishing_mortality[0] == approx([0, 0, 0, 5])


def test_the_recovery_rule_limits_an_effort_fleet_through_its_days():
    rule = {"b_lim": 1e4, "b_pa": 2e4, "f_low": 0.01, "f_pa": 0.5}
    days = path(fishery(stocks=[stock(rule=rule)]), lambda step: step.fleets["trawl"].days[0, 0])
    assert days == approx(100 * 0.8 ** np.arange(7))


def test_events_reach_one_vessel_some_ages_one_month_and_the_economy():
    vessels = pd.DataFrame({"name": ["Ana", "Bo", "Cai"], "fuel_price": [np.nan, np.nan, 5]})
    events = [
        {"year": 1, "step": 4, "multiply": {"economy": {"fuel_price": 2}}},
        {"year": 1, "step": 4, "set": {"fleets.trawl.days": 50}, "vessels": "Ana"},
        {"year": 1, "step": 5, "set": {"fleets.trawl.catches.cod.selectivity": 0}, "ages": [0]},
        {"year": 1, "step": 5, "remove": "Bo"},
    ]
    trawl = fleet(vessels=vessels, count=1, fuel_per_day=1, daily_cost=0)
    problem = fishery(fleets=[trawl], economy={"fuel_price": 1}, step="month", events=events)
    march, april, may = list(steps(problem.replace(years=1)))[14:17]
    daily = [12 * step.fleets["trawl"].accounts.daily[0] for step in (march, april, may)]
    np.testing.assert_allclose(daily, [[100, 100, 500], [100, 200, 500], [100, 0, 500]])
    assert may.stocks["cod"].fishing_mortality[0] == approx([0, 0.15, 0.25, 0.2])


def test_a_shorter_day_saves_fuel_and_fish_but_not_ice_and_wages_are_per_head():
    trawl = fleet(hours=12, fuel_per_day=3, fuel_price=0.1, daily_cost=0.05, crew=4, crew_share=0.5)
    result = simulate(fishery(fleets=[trawl], events=setting(0, {"fleets.trawl.hours": 6})))
    first = result.bands.query("year == 0 and group == 'trawl'").set_index("quantity")["mean"]
    caught = baranov(np.array(F) / 2, np.array(F) / 2)
    assert first[["catch", "daily_cost"]].tolist() == approx([caught, 1000 * (0.15 + 0.05)])
    assert first["wage"] == approx(0.5 * (10 * caught - 200) / 40)


def test_secondary_revenue_by_the_day_is_floored_at_zero():
    def extra(slope):
        line = {"form": "linear", "intercept": 56.7, "slope": slope, "price": 2, "per": "day"}
        revenue = (
            at(fishery(fleets=[fleet({"secondary": line})]), 0).fleets["trawl"].accounts.revenue
        )
        return revenue[0, 0] - baranov(F, F)

    assert extra(-0.47) == approx(2 * 100 * (56.7 - 0.47 * baranov(F, F) / 1000))
    assert extra(-500) == approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("error", "sd"),
    [
        ({"form": "uniform", "half_width": 3}, 3**0.5),
        ({"form": "normal", "sd": 2}, 2),
        ({"form": "lognormal", "sd": 0.5}, 50 * np.expm1(0.25) ** 0.5),
    ],
)
def test_each_error_keeps_the_mean(error, sd):
    problem = fishery(
        errors=[error | {"parameter": "economy.maintenance"}], economy={"maintenance": 50}
    )
    drawn = at(problem, 0, runs=20_000).fleets["trawl"].accounts.maintenance
    assert drawn.mean() == approx(50, abs=4 * sd / 20_000**0.5)
    assert drawn.std() == approx(sd, rel=0.04)


@pytest.mark.parametrize(
    ("options", "distinct"),
    [({"every": "run"}, 1), ({}, 2), ({"every": "step"}, 8), ({"independent": True}, 4)],
)
def test_how_often_an_error_is_drawn(options, distinct):
    error = {"parameter": "fleets.trawl.days", "form": "normal", "sd": 5} | options
    problem = fishery(fleets=[fleet(count=[1, 1])], errors=[error], step="quarter", years=1)
    assert len(np.unique(path(problem, lambda step: step.fleets["trawl"].days))) == distinct


def test_an_error_is_kept_in_range_with_a_warning():
    error = {"parameter": "stocks.cod.numbers", "form": "normal", "sd": 100}
    assert codes(simulate(fishery(errors=[error]), runs=40)) == ["errors_clipped"]
    assert at(fishery(errors=[error]), 0, runs=40).stocks["cod"].numbers.min() == 0


def test_bands_risks_and_gains_summarise_the_same_runs():
    error = {"parameter": "stocks.cod.price", "form": "lognormal", "sd": 0.6}
    dear = Scenario(name="dear", events=setting(2, {"fleets.trawl.fixed_cost": 150}))
    problem = fishery(errors=[error], scenarios=[dear], first_year=0, discount_rate=0.1)
    result = simulate(problem, runs=101, seed=3)
    profit = path(
        problem,
        lambda s: 10 * s.fleets["trawl"].accounts.profit[:, 0],
        runs=101,
        seed=3,
        scenario="dear",
    )
    ordered = np.sort(profit)
    expected = np.column_stack([profit.mean(axis=1), ordered[:, 5], ordered[:, 95]])
    np.testing.assert_allclose(result.series("profit", scenario="dear"), expected)
    assert result.risk(scenario="dear").tolist() == (profit < 0).mean(axis=1).tolist()
    npv, row = 1.1 ** -np.arange(1.0, 7) @ profit[1:], result.npv.iloc[-1]
    assert [row["mean"], row["chance_negative"]] == approx([npv.mean(), (npv < 0).mean()])
    assert [row["gain_lower"], row["gain_upper"]] == approx(
        [-1000 * sum(1.1 ** -np.arange(2.0, 7))] * 2
    )
    assert result.vessels["npv"].iloc[-1] == approx(npv.mean())
    by_age = result.ages.query("scenario == 'dear' and quantity == 'catch'").groupby("year")["mean"]
    assert by_age.sum().to_numpy() == approx(result.series("catch", scenario="dear")["mean"])


@pytest.mark.parametrize("plus_group", [False, True])
@pytest.mark.parametrize("catch_in", ["weight", "numbers"])
def test_a_pseudo_cohort_vpa_recovers_the_steady_state_that_made_the_catch(plus_group, catch_in):
    line = fleet({"fishing_mortality": [0, 0.1, 0.1, 0.3]}, name="line")
    truth = at(
        fishery(stocks=[stock(start="equilibrium", plus_group=plus_group)], fleets=[fleet(), line]),
        0,
    ).stocks["cod"]
    unit = W if catch_in == "numbers" else 1
    table = {f"catch_{name}": truth.catch_at_age[name][0] / unit for name in ("trawl", "line")}
    options = {"start": "vpa", "terminal_f": 0.7, "plus_group": plus_group, "catch_in": catch_in}
    cod = stock(numbers=None, ages=pd.DataFrame({"age": range(4), **table}), **options)
    found = at(fishery(stocks=[cod], fleets=[fleet(catches=[]), fleet(catches=[], name="line")]), 3)
    assert found.stocks["cod"].numbers == approx(truth.numbers, rel=1e-10)
    assert found.stocks["cod"].catch_at_age["line"] == approx(truth.catch_at_age["line"], rel=1e-10)


def test_recruits_come_from_the_spawners_of_their_lag():
    found = path(
        fishery(stocks=[stock(recruitment_lag=2)]),
        lambda s: [s.stocks["cod"].ssb, s.stocks["cod"].recruits],
    )
    parents = found[[0, 0, 1, 2, 3, 4], 0]
    assert found[1:, 1] == approx(1500 * parents / (300 + parents))


def test_modules_can_be_frozen_and_the_stock_can_run_alone():
    cod = stock(price={"form": "power", "scale": 30, "exponent": -0.3})
    trawl = fleet(behaviour="mefisto", capital=100, creep=0.1, max_days=200, daily_cost=0.1)

    def moving(*freeze):
        result = simulate(fishery(stocks=[cod], fleets=[trawl], freeze=freeze, years=2))
        rows = [("biomass", "cod"), ("price", "cod"), ("fishing_mortality", "cod")]
        return [np.ptp(result.series(*row)["mean"]) > 1e-9 for row in rows]

    assert [moving(name) for name in ("stocks", "market", "fleets")] == (np.eye(3) == 0).tolist()
    virgin = fishery(stocks=[stock(fishing_mortality=F)], fleets=[], unfished=True, years=60)
    spawners_per_recruit = np.exp(-0.25 * np.arange(4)) @ (W * [0, 0.3, 0.9, 1])
    result = simulate(virgin)
    assert result.series("ssb")["mean"][60] == approx(1500 * spawners_per_recruit - 300)
    assert "the SSB of cod goes from" in result.summary()


def test_management_and_behaviour_are_ordinary_functions():
    def a_tenth_of_the_ssb(last):
        last.memory["calls"] = last.memory.get("calls", 0) + 1
        assert last.memory["calls"] == last.year + 1
        return Limits(quota={"cod": 0.1 * last.stocks["cod"].ssb})

    def one_leaves(last, own):
        return Decision(count=own.count - 1, days=own.planned_days + 5)

    error = {"parameter": "stocks.cod.numbers", "form": "lognormal", "sd": 0.2}
    ruled = Scenario(name="ruled", management=a_tenth_of_the_ssb)
    problem = fishery(
        fleets=[fleet(behaviour=one_leaves)], errors=[error], scenarios=[ruled], years=3
    )
    found = path(problem, fingerprint, runs=5, scenario="ruled")
    assert found[1:, 2] == approx(0.1 * found[:-1, 0])
    result = simulate(problem, runs=5)
    assert result.series("effort")["mean"].tolist() == approx([1000, 945, 880, 805])
    settings = result.to_dict()["settings"]
    assert settings["scenarios"][0]["management"] == "a_tenth_of_the_ssb"
    assert settings["fleets"][0]["behaviour"]["function"] == "one_leaves"


@pytest.mark.parametrize(
    ("limits", "f"),
    [
        (Limits(f_multiplier={"cod": 0.5}), 0.5 * np.array(F)),
        (Limits(f_multiplier={"cod": 3}), F),
        (Limits(max_days={"trawl": np.array([20, 200])}), [0.2 * np.array(F), F]),
        (Limits(selectivity={("trawl", "cod"): [0, 1, 1, 2]}), [0, 0.3, 0.5, 0.8]),
    ],
)
def test_each_limit_from_a_function(limits, f):
    found = at(fishery(management=lambda last: limits), 1, runs=2).stocks["cod"].fishing_mortality
    np.testing.assert_allclose(found, np.broadcast_to(f, (2, 4)), atol=1e-15)


def test_a_function_can_raise_the_quota():
    problem = fishery(stocks=[stock(quota=50)], management=lambda last: Limits(quota={"cod": 80}))
    assert path(problem, lambda step: step.stocks["cod"].landings[0])[:2] == approx([50, 80])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"management": lambda last: 3}, "returned 3. Return Limits"),
        ({"management": lambda last: Limits(quota=3)}, "'quota' from .* has no names"),
        ({"management": lambda last: Limits(quota={"cdo": 3})}, "Did you mean 'cod'"),
        ({"management": lambda last: Limits(quota={"cod": np.nan})}, "After year 0, 'quota'.* nan"),
        ({"management": lambda last: Limits(quota={"cod": [1, 2]})}, r"shaped \(3,\)"),
        ({"fleets": [fleet(behaviour=lambda last, own: None)]}, "Return a Decision"),
        ({"fleets": [fleet(behaviour=lambda last, own: Decision(count=-1))]}, "'count' from"),
    ],
)
def test_a_wrong_answer_from_a_function_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        simulate(fishery(**changes), runs=3)


def test_runaway_growth_is_an_error_and_not_a_number():
    with pytest.raises(SolverError, match="'trawl' grew beyond any number"):
        simulate(
            fishery(fleets=[fleet(behaviour=lambda last, own: Decision(count=own.count * 1e60))]),
            runs=1,
        )


def test_monthly_decisions_compound_to_the_annual_rates():
    rules = {"form": "mefisto", "effort_growth": 1.07, "reinvested": 0}
    trawl = fleet(behaviour=rules, capital=100, max_days=200, creep=0.01, subsidy=6, daily_cost=0)
    own = at(fishery(fleets=[trawl], step="month"), 2).fleets["trawl"]
    found = [own.planned_days[0, 0], own.power[0, 0], own.capital[0, 0]]
    assert found == approx([100 * 1.07**2, 1.01**2, 112])


def test_a_quota_that_does_not_settle_is_reported(monkeypatch):
    monkeypatch.setattr("fishecon.simulation._engine.catches._ITERATIONS", 2)
    assert codes(simulate(fishery(stocks=[stock(quota=100)], years=1))) == ["not_converged"]


def test_a_fleet_that_has_gone_has_no_days_or_price_and_a_dead_stock_is_flagged():
    events = [{"year": 2, "remove": "trawl", "multiply": {"stocks.cod.numbers": 0}}]
    result = simulate(fishery(stocks=[stock(recruitment=None)], events=events, years=2))
    last = {row["quantity"]: row["mean"] for row in result.to_dict()["summary"]}
    assert [last[name] for name in ("days", "price", "profit", "ssb")] == [None, None, 0, 0]
    assert codes(result) == ["constant_recruitment", "stock_collapse"]
