"""What could have no effect, or another than it seems to, is refused or warned of by name."""

import tomllib

import pytest
from fisheries import F, fishery, fleet, path, stock
from places import codes
from pytest import approx  # noqa: PT013

from fishecon.core import InputError
from fishecon.simulation import Decision, Fishery, allocate, per_recruit, simulate

MEFISTO = [fleet(behaviour="mefisto", capital=500)]
SHARED = {
    "stocks": [stock(fishing_mortality=F)],
    "fleets": [fleet({"fishing_mortality": None, "f_share": 0.8})],
}
PAIR = [fleet(count=[1, 1])]


def event(verb, key, value, **more):
    return {"events": [{"year": 2, verb: {key: value}, **more}]}


def error(key, form="lognormal"):
    return {"errors": [{"parameter": key, "form": form, "sd": 0.1}]}


REFUSED = [
    (SHARED | event("multiply", "stocks.cod.fishing_mortality", 0.5), "other_fishing_mortality"),
    (SHARED | error("stocks.cod.fishing_mortality"), "took by its f_share"),
    (event("multiply", "stocks.cod.fishing_mortality", 0.5), "is zero, so multiplying"),
    (event("multiply", "fleets.trawl.days", 4), "would pass its 'max_days'"),
    ({"fleets": MEFISTO} | event("multiply", "fleets.trawl.days", 1.2), "'fleets.trawl.max_days'"),
    ({"fleets": MEFISTO} | event("set", "fleets.trawl.days", 50), "would not last"),
    (event("set", "stocks.cod.recruitment", 1000), "not for a number of recruits"),
    (error("stocks.cod.recruitment", "normal"), "'stocks.cod.recruitment.scale'"),
    ({"fleets": PAIR} | event("set", "fleets.trawl.count", 10), "each of its 2 rows 10 vessels"),
    (
        {
            "fleets": PAIR,
            "events": [
                {"year": 1, "remove": "trawl 2"},
                {"year": 2, "set": {"fleets.trawl.count": [3, 3]}},
            ],
        },
        "'trawl 2' was removed for good",
    ),
    ({"fleets": [fleet(fuel_per_day=9)]}, "fuel would be free"),
    (event("set", "economy.fuel_price", 2), "'trawl' has no 'fuel_per_day'"),
    (event("set", "fleets.trawl.fuel_per_day", 2), "'trawl' has no 'fuel_price'"),
    ({"freeze": ["market"]} | event("multiply", "stocks.cod.price", 2), "holds the market"),
    ({"freeze": ["stocks"]} | error("stocks.cod.recruitment"), "holds the stocks"),
    ({"freeze": ["fleets"]} | event("set", "fleets.trawl.creep", 0.1), "holds the fleets"),
    (error("stocks.cod.quota"), "error on 'stocks.cod.quota' would have no effect"),
    (
        {"scenarios": [{"name": "x"} | event("set", "stocks.cod.imports", 9)]},
        "scenario 'x', in the event of year 2, 'stocks.cod.imports' would have no effect",
    ),
    (event("set", "fleets.trawl.catches.cod.non_compliance", 1), "'cod' has no quota"),
    (
        {
            "fleets": [
                fleet(
                    {"selectivity": [0, 1, 1, 1], "landings_share": 0.25},
                    production={"form": "quota", "stock_elasticity": 1},
                )
            ]
        },
        "a 'landings_share' and no 'selectivity'",
    ),
]


@pytest.mark.parametrize(("changes", "message"), REFUSED, ids=[m[:30] for _, m in REFUSED])
def test_refused(changes, message):
    with pytest.raises(InputError, match=message):
        fishery(**changes)


def test_what_acts_in_some_scenario_or_later_is_accepted():
    quota = {"name": "quota", "events": [{"year": 4, "set": {"stocks.cod.quota": 99}}]}
    cheating = event("set", "fleets.trawl.catches.cod.non_compliance", 1)
    assert not codes(
        simulate(fishery(scenarios=[quota], **cheating, **error("stocks.cod.quota")), runs=2)
    )
    more = {"fleets.trawl.days": 120, "fleets.trawl.max_days": 120}
    fishery(fleets=MEFISTO, events=[{"year": 1, "set": more}])
    fishery(fleets=PAIR, **event("set", "fleets.trawl.count", 4, vessels="trawl 1"))


def test_other_fishing_has_a_key_of_its_own():
    problem = fishery(**SHARED, **event("set", "stocks.cod.other_fishing_mortality", 0), years=2)
    assert path(problem, lambda step: step.stocks["cod"].f_multiples["trawl"][0]) == approx(1)
    assert path(problem, lambda step: step.stocks["cod"].mean_f[0]) == approx([0.325, 0.325, 0.26])


WARNED = [
    ({"economy": {"fuel_price": 2}}, "'economy.fuel_price' has no effect, as 'trawl' has no"),
    ({"economy": {"fixed_cost": 2}}, "every vessel has its own value"),
    ({"fleets": [fleet(subsidy=5)]}, "'fleets.trawl.subsidy' has no effect"),
    ({"fleets": [fleet({"non_compliance": 0.1})]}, "'cod' has no quota"),
    ({"stocks": [stock().replace(start="equilibrium")]}, "numbers given for 'cod'"),
    ({"stocks": [stock(removal="year-end")]}, "no fleet sets its catch in weight"),
    (error("fleets.trawl.maintenance"), "multiplies zero"),
]


@pytest.mark.parametrize(("changes", "message"), WARNED, ids=[m[:30] for _, m in WARNED])
def test_warned(changes, message):
    (warning,) = simulate(fishery(years=1, **changes), runs=2).warnings
    assert warning.code == "no_effect"
    assert message in warning.message


def test_days_that_pass_their_limit_only_as_it_runs_are_reported():
    trawl = fleet(behaviour=lambda last, own: Decision(days=150), max_days=160)
    problem = fishery(fleets=[trawl], years=2, **event("multiply", "fleets.trawl.days", 1.2))
    assert codes(simulate(problem, runs=1)) == ["event_clipped"]


@pytest.mark.parametrize(
    ("name", "key", "value", "instead"),
    [
        ("ahf-mixed", "stocks.flatfish.quota", 4250, "stocks.flatfish.quota"),
        ("ahf-mixed", "fleets[2].count", 20, "fleets.seine.count"),
        ("ahf-mixed", "fleets.seine.days", 90, "fleets.seine.max_days"),
        ("ahf-cod", "fleets.catches.quota_share", 0.3, "fleets.gillnet.catches.cod.quota_share"),
        ("mefisto-hake", "fleets.trawl.hours", 9, "fleets.trawl.hours"),
    ],
)
def test_a_change_to_the_first_year_names_an_event_that_works(name, key, value, instead):
    short = {"years": 1, "scenarios": [], "errors": []}
    result = simulate(Fishery.from_toml(name, short | {key: value}).replace(discount_rate=0))
    (message,) = (w.message for w in result.warnings if w.code == "recalibrated")
    written = tomllib.loads("event = " + message.partition("add the event ")[2][:-1])["event"]
    assert written["set"] == {instead: value}
    Fishery.from_toml(name, short | {"events": [written]})


def test_a_quota_that_calibrates_nothing_is_a_measure():
    short = {"years": 1, "scenarios": [], "stocks.quota": 300}
    assert "recalibrated" not in codes(simulate(Fishery.from_toml("mefisto-hake", short)))


def test_the_analyses_of_the_first_year_say_what_they_recalibrate_or_leave_out():
    events = [{"year": 2025, "set": {"stocks.roundfish.quota": 6000}}]
    problem = Fishery.from_toml("ahf-mixed", {"stocks.flatfish.quota": 4000, "events": events})
    for result in (allocate(problem), per_recruit(problem, stock="flatfish")):
        assert codes(result) == ["recalibrated", "events_ignored"]
