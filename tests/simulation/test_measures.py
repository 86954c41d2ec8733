"""A measure does what it says: closures end, limits reach only their vessel, and steps add up."""

import numpy as np
import pytest
from fisheries import F, fishery, fleet, path, stock
from places import codes
from pytest import approx  # noqa: PT013
from scipy.optimize import brentq, minimize_scalar

from fishecon.simulation import Decision, Limits, Scenario, per_recruit, simulate, steps

QUOTA = {"form": "quota", "stock_elasticity": 0}
SHARE = {"form": "share", "stock_elasticity": 0}
COBB = {"form": "cobb-douglas", "stock_elasticity": 1, "effort_elasticity": 1}
MARGIN = {"form": "investment", "entry_share": 0, "exit_share": 0, "days_elasticity": 0.25}
MARGIN |= {"entry_price": 1, "exit_price": 1}
RICH = {"behaviour": "mefisto", "capital": 1e4, "debt_limit": 0.8}
STEADY = stock(start="equilibrium")


def change(year, key, value, **more):
    return {"year": year, "set": {key: value}, **more}


def limit(year, days, **more):
    return change(year, "fleets.trawl.max_days", days, **more)


def yearly(problem, pick):
    return path(problem, pick).reshape(problem.years + 1, -1).sum(axis=1)


def days(problem):
    return yearly(problem, lambda step: step.fleets["trawl"].days[0, 0])


def sharing(**catch):
    return fleet({"fishing_mortality": None, "quota_share": 0.2} | catch, production=SHARE)


@pytest.mark.parametrize(
    "rules",
    [
        RICH,
        {"behaviour": "mefisto", "capital": 1e4, "maintenance": 200, "avoidable_share": 1},
        {"behaviour": MARGIN},
        {"behaviour": lambda last, own: Decision(days=own.planned_days)},
    ],
)
@pytest.mark.parametrize("allowed", [0, 40])
def test_days_return_after_a_closed_year(rules, allowed):
    trawl = fleet(**{"max_days": 100, "daily_cost": 0, "fixed_cost": 0} | rules)
    problem = fishery(
        fleets=[trawl], events=[limit(1, allowed), limit(3, 100)], freeze=["stocks"], years=3
    )
    assert days(problem) == approx([100, allowed, allowed, 100])


@pytest.mark.parametrize("allowed", [0, 50])
def test_a_limit_in_one_quarter_costs_only_that_quarter(allowed):
    events = [limit(1, allowed, step=4), limit(2, 100)]
    problem = fishery(fleets=[fleet(**RICH)], events=events, step="quarter", years=2)
    assert days(problem) == approx([100, 75 + allowed / 4, 100])


def test_a_rule_can_close_a_year_and_the_result_says_that_days_bound():
    def close(last):
        return Limits(max_days={"trawl": 0} if last.year == 0 else {})

    problem = fishery(fleets=[fleet(**RICH)], management=close, years=2)
    assert days(problem) == approx([100, 0, 100])
    assert list(steps(problem))[1].fleets["trawl"].days_bind[0]


def test_a_cut_bites_under_a_lasting_limit():
    trawl = fleet(behaviour="mefisto", capital=1e4, daily_cost=9, fixed_cost=0)
    problem = fishery(fleets=[trawl], events=[limit(1, 40)])
    assert days(problem)[:4] == approx([100, 40, 34, 28.9])


def test_a_fleet_that_pays_over_the_year_outlasts_the_months_after_its_quota():
    trawl = fleet(behaviour="mefisto", capital=100, daily_cost=0.1)
    problem = fishery(stocks=[stock(quota=150)], fleets=[trawl], step="month", years=1)
    found = [step.fleets["trawl"] for step in steps(problem)]
    profits = [own.accounts.profit[0, 0] for own in found[:12]]
    assert profits[-1] < 0 < sum(profits)
    assert [found[-1].count[0, 0], found[-1].capital[0, 0]] == approx([10, 100 + sum(profits)])


def test_cuts_debts_and_exits_do_not_depend_on_the_step():
    terms = {"capital": 300, "debt_limit": 0.2, "interest_rate": 0.05, "subsidy": 3}
    trawl = fleet(behaviour="mefisto", count=[5, 5], fixed_cost=[50, 400], **terms)
    annual = fishery(fleets=[trawl], years=5)

    def held(step):
        own = step.fleets["trawl"]
        return [own.count, own.planned_days, own.capital, own.debt]

    assert path(annual, held)[-1, 0].tolist() == [[5, 0]]
    assert path(annual.replace(step="quarter"), held)[::4] == approx(path(annual, held))


def test_a_subsidy_or_a_scrapping_offer_for_one_quarter_counts():
    def after(key, value):
        rules = {"form": "mefisto", "reinvested": 0}
        trawl = fleet(behaviour=rules, capital=100, gross_tonnage=1, daily_cost=0)
        events = [change(0, key, value, step=2), change(0, key, 0, step=3)]
        *_, last = steps(fishery(fleets=[trawl], events=events, step="quarter", years=1))
        return last.fleets["trawl"]

    assert after("fleets.trawl.subsidy", 40).capital[0, 0] == approx(110)
    assert after("fleets.trawl.scrap_price", 101).count[0, 0] == 0


@pytest.mark.parametrize("form", ["quota", "share"])
@pytest.mark.parametrize(
    ("limits", "fished"),
    [
        ([0, 365, 365], [0, 125, 125]),
        ([20, 110, 365], [20, 110, 130]),
        ([0, 50, 100], [0, 50, 100]),
    ],
)
def test_each_vessel_keeps_to_its_own_limit_and_the_rest_take_up_the_catch(form, limits, fished):
    trawl = fleet(production=QUOTA) if form == "quota" else sharing()
    cod = STEADY if form == "quota" else STEADY.replace(fishing_mortality=F)
    trawl = trawl.replace(count=[2, 4, 4])
    problem = fishery(stocks=[cod], fleets=[trawl], events=[limit(1, limits)], years=1)
    before, after = (step.fleets["trawl"] for step in steps(problem))
    assert after.days[0] == approx(fished)
    assert after.landings["cod"][0] == approx(before.landings["cod"][0] * np.array(fished) / 100)
    assert after.days_bind[0]


@pytest.mark.parametrize("removal", ["baranov", "year-end"])
@pytest.mark.parametrize("production", ["effort", QUOTA, COBB], ids=["effort", "quota", "cobb"])
def test_the_rule_reaches_its_target_when_one_fleet_is_held_back(production, removal):
    rule = {"b_lim": 1, "b_pa": 2, "f_low": 0.1, "f_pa": 0.6, "perceived": "mean-f"}
    cod = stock(rule=rule, fishing_mortality=F, removal=removal)
    problem = fishery(
        stocks=[cod], fleets=[fleet(production=production)], events=[limit(1, 20)], years=14
    )
    f = path(problem, lambda step: step.stocks["cod"].mean_f[0])
    assert f[1] < f[2] < f[3]
    assert f[-1] == approx(0.6, rel=1e-3)


@pytest.mark.parametrize("quota", [{}, {"quota": 150}])
@pytest.mark.parametrize("freeze", [[], ["market"]])
def test_a_relative_price_is_its_scale_in_the_first_year_whatever_the_step(quota, freeze):
    curve = {"form": "power", "scale": 20, "exponent": -0.5}
    cod = stock(price=curve, relative_price=True, **quota)
    result = simulate(fishery(stocks=[cod], step="month", years=1, freeze=freeze))
    assert result.series("price", "cod")["mean"][0] == approx(20)
    assert codes(result) == ["price_by_step"] * bool(quota and not freeze)


@pytest.mark.parametrize(
    "secondary",
    [
        {"form": "linear", "intercept": 70, "slope": 1},
        {"form": "power", "scale": 3, "exponent": 0.6},
        {"form": "scaled", "catch_share": 0.2, "value_share": 0.5, "steepness": 2},
    ],
)
def test_secondary_revenue_adds_up_to_the_years_whatever_the_step(secondary):
    annual = fishery(
        stocks=[stock(quota=150)],
        fleets=[fleet({"secondary": secondary})],
        events=[change(1, "stocks.cod.quota", 90)],
        years=1,
    )
    found = [
        yearly(problem, lambda step: step.fleets["trawl"].accounts.revenue[0, 0])
        for problem in (annual, annual.replace(step="quarter"))
    ]
    assert found[1] == approx(found[0])


@pytest.mark.parametrize("convention", [{}, {"plus_group": True, "biomass_timing": "mean"}])
def test_an_equilibrium_with_year_end_removal_stays_put(convention):
    cod = stock(start="equilibrium", removal="year-end", fishing_mortality=0.1, **convention)
    problem = fishery(stocks=[cod], fleets=[fleet(production=COBB)], years=3)
    found, now = [step.stocks["cod"] for step in steps(problem)], per_recruit(problem)
    assert found[-1].numbers == approx(found[0].numbers, rel=1e-12)
    figures = [found[-1].landings[0], found[-1].ssb[0], found[-1].mean_f[0]]
    assert figures == approx(now.point("current")[["yield", "ssb", "f"]].tolist(), rel=1e-12)
    assert "at the year's end" in now.conventions


def test_year_end_reference_points_match_a_scalar_cohort_and_a_projection():
    def cohort(x):
        alive, landed, ssb, f = 1.0, 0.0, 0.0, 0.0
        for own, w, ripe in zip(F, [0.2, 0.6, 1.2, 2.0], [0, 0.3, 0.9, 1], strict=True):
            rate = x * own / (own + 0.25) * (1 - np.exp(-own - 0.25))
            landed, ssb = landed + alive * rate * w, ssb + alive * w * ripe
            alive, f = alive * (np.exp(-0.25) - rate), f - np.log(1 - rate * np.exp(0.25)) / 4
        return landed * (1500 - 300 / ssb), f, landed

    def slope(x):
        _, run, rise = np.subtract(cohort(x + 1e-6), cohort(x - 1e-6))
        return rise / run

    cod = stock(removal="year-end")
    problem = fishery(stocks=[cod], fleets=[fleet(production=COBB)])
    best = minimize_scalar(lambda x: -cohort(x)[0], bounds=(0.1, 2), options={"xatol": 1e-9}).x
    tenth = brentq(lambda x: slope(x) - slope(0) / 10, 0.1, 2)
    quota = problem.replace(fleets=[fleet(production=QUOTA)])
    for source in (problem, quota, cod.replace(fishing_mortality=F)):
        points = per_recruit(source)
        assert points.point("Fmsy")[["yield", "f"]].tolist() == approx(cohort(best)[:2], rel=1e-5)
        assert points.point("F0.1")["f"] == approx(cohort(tenth)[1], rel=1e-5)
    *_, last = steps(problem.replace(years=80, events=[change(0, "fleets.trawl.days", 80)]))
    landed, f = last.stocks["cod"].landings[0], last.stocks["cod"].mean_f[0]
    assert landed == approx(cohort(brentq(lambda x: cohort(x)[1] - f, 0.1, 2))[0], rel=1e-6)


@pytest.mark.parametrize("by_rule", [False, True])
def test_closed_ages_are_not_landed_under_a_given_split(by_rule):
    trawl = fleet({"landings_share": [0.1, 0.2, 0.3, 0.4]}, production=QUOTA)
    mesh = [0, 0.5, 1, 1]
    measure = (
        {"management": lambda last: Limits(selectivity={("trawl", "cod"): mesh})}
        if by_rule
        else {"events": [change(1, "fleets.trawl.catches.cod.selectivity", mesh)]}
    )
    *_, last = steps(fishery(stocks=[stock(quota=80)], fleets=[trawl], years=1, **measure))
    assert last.stocks["cod"].catch_at_age["trawl"][0] == approx([0, 10, 30, 40])


@pytest.mark.parametrize("catch", [{}, {"landings_share": [0.1, 0.2, 0.4, 0.3]}])
def test_selectivity_scales_a_cobb_douglas_catch_age_by_age(catch):
    events = [change(1, "fleets.trawl.catches.cod.selectivity", [0, 0.5, 1, 1])]
    problem = fishery(
        fleets=[fleet(catch, production=COBB)], events=events, freeze=["stocks"], years=1
    )
    before, after = path(problem, lambda step: step.stocks["cod"].catch_at_age["trawl"][0])
    # Without a given split, the fish that are spared also shift the ages' weights a little.
    assert after / before == approx([0, 0.5, 1, 1], rel=1e-9 if catch else 0.06)


@pytest.mark.parametrize("removal", ["baranov", "year-end"])
def test_what_a_share_fleet_lands_beyond_its_share_comes_out_of_the_stock(removal):
    def first(excess, **more):
        cod = stock(fishing_mortality=F, removal=removal, **more)
        return next(steps(fishery(stocks=[cod], fleets=[sharing(non_compliance=excess)])))

    honest, cheating = first(0).stocks["cod"], first(1).stocks["cod"]
    assert cheating.catch == approx(1.2 * honest.catch)
    assert cheating.catch_at_age["other"] == approx(honest.catch_at_age["other"])
    f, weight = cheating.fishing_mortality[0], np.array([0.2, 0.6, 1.2, 2.0])
    if removal == "baranov":
        killed = (cheating.numbers - cheating.survivors)[0] * f / (f + 0.25)
        assert killed @ weight == approx(cheating.catch[0])
    else:
        assert (honest.survivors - cheating.survivors) @ weight == approx(0.2 * honest.catch)
    binds = [first(0, **more).fleets["trawl"].quota_binds[0] for more in ({}, {"quota": 100})]
    assert binds == [False, True]


def test_pooled_days_are_compared_with_the_most_demanding_stock():
    def warned(factor):
        both = [{"name": name, "fishing_mortality": F} for name in ("cod", "ling")]
        problem = fishery(
            stocks=[stock(quota=100), stock(name="ling", quota=100)],
            fleets=[fleet(catches=both, production=QUOTA)],
            events=[change(1, "stocks.ling.quota", 100 * factor)],
            years=1,
        )
        return codes(simulate(problem))

    assert [warned(0.9), warned(0.7)] == [[], ["days_understated"]]


def test_each_rule_has_its_own_random_numbers():
    def moody(last, own):
        return Decision(days=last.random.uniform(50, 150, own.days.shape))

    def looks(last):
        last.random.normal()
        return Limits()

    problem = fishery(
        fleets=[fleet(behaviour=moody), fleet(behaviour=moody, name="line")],
        scenarios=[Scenario(name="watched", management=looks)],
        years=3,
    )
    plain, watched = (
        path(problem, lambda step: [own.days for own in step.fleets.values()], scenario=name)
        for name in (None, "watched")
    )
    assert plain.tolist() == watched.tolist()
    assert (plain[1:, 0] != plain[1:, 1]).all()
