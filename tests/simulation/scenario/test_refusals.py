"""Inconsistent input is refused by name, and the commands deliver."""

from pathlib import Path

import pandas as pd
import pytest
from fisheries import fishery, fleet, stock

from fishecon.core import InputError
from fishecon.datasets import read_ages, read_catch_at_age
from fishecon.simulation import Fishery, simulate, vpa

QUOTA = {"form": "quota", "stock_elasticity": 1}


def event(**values):
    return lambda: fishery(events=[{"year": 1} | values])


def pair(first, second):
    return lambda: fishery(
        stocks=[stock(fishing_mortality=0.2)], fleets=[fleet(first), fleet(second, name="line")]
    )


def error(key, **values):
    return lambda: fishery(errors=[{"parameter": key, "form": "normal", "sd": 1} | values])


def table(**columns):
    return pd.DataFrame({"age": range(4), **columns})


SHARED = {"fishing_mortality": None, "f_share": 0.6}
CASES = [
    (lambda: fleet(crew_share=50), "'crew_share', 50 is out of range.*0.19 for 19%"),
    (lambda: fleet({"quota_share": 1.2}), r"'catches\[1\].quota_share' cannot be 1.2"),
    (pair({"quota_share": 0.7}, {"quota_share": 0.4}), "'cod' sum to 1.1 .'trawl' 0.7, 'line' 0.4"),
    (pair({"quota_share": 0.7}, {}), "'line' has no 'quota_share'"),
    (pair(SHARED, SHARED), "f_share sum to 1.2"),
    (lambda: stock(maturity=[0, 1, 1]), "'maturity' has 3 values, but there are 4 ages"),
    (lambda: stock(ages=table(M=0.2)), "'natural_mortality' is both a key and a column"),
    (lambda: stock(weight=None), "either a 'weight'"),
    (lambda: stock(mean_f_ages=(2, 9)), "within 0 to 3"),
    (lambda: stock(start="vpa"), "'terminal_f'"),
    (lambda: stock(recruitment={"form": "ricker", "a": 1}), "give 'a' and 'b'"),
    (lambda: stock(ages=pd.DataFrame({"age": ["0", "1", "2", "3+"]})), "Set plus_group"),
    (lambda: fishery(fleets=[fleet({"discard": [0, 0]})]), "'trawl' fishes it, 'discard' has 2"),
    (
        lambda: fishery(fleets=[fleet(count=[1, 1], days=[9, 9, 9])]),
        "'days' has 3 values.* 2 vessels",
    ),
    (lambda: fishery(fleets=[fleet({"name": "cdo"})]), "no stock 'cdo'.*Did you mean 'cod'"),
    (lambda: fishery(stocks=[stock(ages=table(F_trwal=0.1))]), "'trwal', which is no fleet"),
    (lambda: fishery(stocks=[stock(price=None)]), "there is no 'price'"),
    (lambda: fishery(fleets=[fleet(catches=[])]), "'trawl' catches nothing"),
    (lambda: fishery(fleets=[fleet(name="Cod")]), "'Cod' would name two groups"),
    (lambda: fishery(fleets=[fleet(behaviour="mefisto")]), "'trawl' has no 'capital'"),
    (lambda: fishery(fleets=[fleet(max_days=50)]), "more 'days' than 'max_days'"),
    (lambda: fishery(fleets=[fleet(days=None)]), "'trawl', 'days' is missing"),
    (
        lambda: fishery(
            fleets=[
                fleet(vessels=pd.DataFrame({"name": ["A", "B"], "power": [2, None], "crew": 3}))
            ]
        ),
        "'B' has no 'power'",
    ),
    (
        lambda: read_catch_at_age(
            pd.DataFrame({"year": [2001, 2002], "0-1": 5.5, "2": 5.5, "3": 5.5, "4": 5.5})
        ),
        "'0-1' is not headed by an age",
    ),
    (lambda: fishery(fleets=[fleet(scrap_price=5)]), "gross_tonnage"),
    (
        lambda: fishery(fleets=[fleet(vessels=pd.DataFrame({"name": ["A"], "days": [9]}))]),
        "full column",
    ),
    (
        lambda: fleet(vessels=pd.DataFrame({"name": ["A"], "crew_share": [2]})),
        "row 0, column 'crew_share'",
    ),
    (lambda: fleet(production=QUOTA, behaviour="mefisto"), "days follow from the catch"),
    (lambda: fishery(fleets=[fleet({"landings_share": 0.3}, production=QUOTA)]), "sums to 1.2"),
    (lambda: fishery(fleets=[fleet(production=QUOTA)], step="month"), "defined for whole years"),
    (lambda: fishery(step="week", report="month"), "not a whole number of steps"),
    (lambda: fishery(scenarios=[{"name": "status quo"}]), "two scenarios are called"),
    (event(remove=["trawler"]), "year 1, there is no vessel 'trawler'.*Did you mean 'trawl'"),
    (event(set={"fleets.trawl.power": 2}, vessels=["Ana"]), "has no vessel 'Ana'"),
    (event(set={"stocks.cod.maturity": 1}, ages=[7]), "has no age 7"),
    (event(set={"stocks.cod.price": 1}, ages=[1]), "does not vary by age"),
    (event(set={"fleets.trawl.fixed_costs": 1}), "nearest are 'fleets.trawl.fixed_cost'"),
    (event(set={"fleets.trawl.hours": 9}), "must first be given a value"),
    (event(set={"fleets.trawl.subsidy": 9}), "not a number that this scenario uses"),
    (event(set={"economy.fixed_cost": 9}), "not a number that this scenario uses"),
    (event(set={"fleets.trawl.crew_share": 1.5}), "'fleets.trawl.crew_share', 1.5 is out of range"),
    (event(multiply={"stocks.cod.maturity": 2}), "'stocks.cod.maturity', 1.8 is out of range"),
    (event(multiply={"stocks.cod.quota": 0.5}), "no value to multiply"),
    (event(set={"fleets.trawl.days": 366}), "would pass its 'max_days'"),
    (event(year=2030, remove=["trawl"]), "would never happen"),
    (error("stocks.cod.recruits"), "'errors', 'stocks.cod.recruits' is not a number"),
    (error("stocks.cod.price", form="uniform"), "sized by 'half_width'"),
    (error("stocks.cod.numbers", every="year"), "drawn once"),
    (
        lambda: fishery(stocks=[stock(start="equilibrium", fishing_mortality=3)]),
        "cannot sustain the initial F",
    ),
    (
        lambda: simulate(fishery(stocks=[stock(quota=0)], fleets=[fleet(production=QUOTA)])),
        "'trawl' lands no 'cod'",
    ),
    (lambda: read_ages(pd.DataFrame({"age": [1, 2, 4]})), "row 2, column 'age': the age before 4"),
    (lambda: read_ages("shrimp-ages"), "line 8, column 'age': 0 is repeated"),
    (
        lambda: read_ages(table(maturity=[0, 50, 90, 100])),
        "row 1, column 'maturity': 50 is above 1",
    ),
    (lambda: read_ages(table(F=[1, 1, 1, None])), "row 3, column 'F': the value is missing"),
    (lambda: vpa("synthetic-ages", natural_mortality=[1, 2], terminal_f=1), "each of the 8 ages"),
    (
        lambda: vpa(
            pd.DataFrame({"year": [1, 2], 1: 5, 2: 5, 3: [5, 0]}),
            natural_mortality=0.2,
            terminal_f=1,
            oldest_from=1,
        ),
        "age 3 in 2 is zero",
    ),
]


@pytest.mark.parametrize(("build", "message"), CASES, ids=[message[:30] for _, message in CASES])
def test_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize(
    ("changes", "runs", "message"),
    [
        ({}, 10**6, "Runs times cells is limited to 5,000,000.*at most 555,555 runs"),
        (
            {"years": 1000, "step": "week"},
            10**4,
            "steps times scenarios is limited to 2,000,000,000",
        ),
        ({"years": 1000}, 10**5 + 1, "random draws is limited to 100,000,000"),
        ({"years": 1000, "step": "week", "report": "week"}, 1, "limited to 2,000,000 rows"),
    ],
)
def test_an_oversized_problem_is_refused_before_anything_is_drawn(
    changes, runs, message, monkeypatch
):
    monkeypatch.delattr("fishecon.simulation.simulator.draw")
    with pytest.raises(InputError, match=message):
        simulate(error("stocks.cod.price")().replace(**changes), runs=runs)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate mefisto-hake --scenario shorter", "Did you mean 'shorter day'"),
        ("simulate mefisto-hake --concept nash", "no use with an age-structured"),
        ("simulate blanes --scenario x", "no named scenarios"),
        ("simulate ahf-cod --set fleets.trade_share=19", "--set fleets.trade_share: in 'fleets[1]"),
        ("per-recruit ahf-mixed", "Name one of: roundfish, flatfish"),
        ("per-recruit ahf-cod --plus-group", "is for a table"),
        ("per-recruit hake-ages", "hake_table3.csv: 'natural_mortality' is missing"),
        ("per-recruit cod-ages --spawner-percent 0.4", "Give 40 for 40%"),
        ("vpa synthetic-ages --natural-mortality 0.2 --terminal-f 0", "terminal_f cannot be 0"),
        ("allocate ahf-mixed --quota flatfish", "Write name=number"),
        ("allocate ahf-mixed --max-days trawler=9", "Did you mean 'trawl'"),
    ],
)
def test_commands_refuse(cli, command, message):
    run = cli(*command.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_an_example_is_written_out_varied_from_another_folder_and_reported(cli):
    assert cli("examples", "mefisto-shrimp-blanes-tuned", "--out", "mine").status == 0
    Path("short.toml").write_text(
        'extends = "mine/mefisto_shrimp_blanes_tuned.toml"\nyears = 6\n'
        '[[scenarios]]\nname = "<b>=one out"\nevents = [{ year = 2001, remove = "trawler 3" }]\n'
    )
    options = ["--scenario", "fuel tax", "--scenario", "<b>=one out", "--set", "stocks.price=2e5"]
    found = cli("simulate", "short.toml", "--runs", 20, *options, "--out", "out", "--json").json
    assert list(found["scenarios"]) == ["fuel tax", "<b>=one out"]
    assert (found["settings"]["seed"], found["runs"]) == (0, 20)
    rows = pd.DataFrame(found["summary"])
    assert list(rows) == ["year", "quantity", "group", "mean", "lower", "upper"]
    assert not rows.duplicated(["year", "quantity", "group"]).any()
    totals = set(rows.query("group == 'total'")["quantity"])
    assert {"biomass", "ssb", "catch", "profit", "vessels"} <= totals
    page = Path("out/report.html").read_text("utf-8")
    for text in (
        "Precautionary plot",
        "Chance of a loss",
        ">tuned<",
        ">corrected<",
        "stocks.price",
    ):
        assert text in page
    assert "<b>=one" not in page
    assert len(Fishery.from_toml("short.toml").readings) == 2

    Path("short.toml").write_text(Path("short.toml").read_text().replace("trawler 3", "trawler 30"))
    run = cli("simulate", "short.toml")
    assert run.status == 2
    assert "short.toml" in run.err
    assert "scenario '<b>=one out', in the event of year 2001, there is no vessel" in run.err


@pytest.mark.parametrize(
    ("command", "key", "heading"),
    [
        ("per-recruit cod-ages --mean-f-ages 2-4", "points", "Yield per recruit"),
        ("vpa synthetic-ages --natural-mortality 0.2 --terminal-f 0.5", "numbers", "Recruits"),
        ("allocate ahf-mixed --fixed-shares --quota flatfish=5000", "quotas", "shadow price"),
    ],
)
def test_the_other_commands_report(cli, command, key, heading):
    assert {key, "settings"} <= set(cli(*command.split(), "--out", "out", "--json").json)
    assert heading in Path("out/report.html").read_text("utf-8")
