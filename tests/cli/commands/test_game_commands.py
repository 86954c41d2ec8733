"""The commands on games, their reports, and the tables that they read."""

import json
import re
from pathlib import Path

import pandas as pd
import pytest
from places import ROOT

from fishecon.core import InputError
from fishecon.datasets import read_vessels
from fishecon.equilibria import Game, compare, nash
from fishecon.reports import render_report

SMALL = ("three-fleets", "--set", "years=5")
NAMES = ["<script>x</script>", "=SUM(A1)", "_$x$"]


def test_all_ten_scenarios_are_compared(cli):
    printed = cli("compare", "blanes-*", "--json").json
    rows = {row["scenario"].removeprefix("blanes-"): row for row in printed["scenarios"]}
    assert list(rows) == [f"{n}{costs}" for costs in "ab" for n in range(1, 6)]
    assert [row["concept"] for row in rows.values()] == (
        ["nash"] * 3 + ["equal-effort", "centralized"]
    ) * 2
    assert (rows["2a"]["nash_equilibria"], rows["2b"]["nash_equilibria"]) == (13, 10)
    assert (rows["4a"]["total_effort"], rows["4b"]["total_effort"]) == (12 * 49, 12 * 45)
    assert rows["5b"]["total_npv"] == pytest.approx(5_843_773.95, abs=1)
    assert max(printed["solutions"]["blanes-3b"]["effort"]) == 365


def test_a_comparison_over_values_and_concepts(cli):
    concepts = ("--concept", "nash", "--concept", "centralized")
    printed = cli("compare", "blanes", "--vary", "years=5,10", *concepts, "--json").json
    assert printed["scenarios"][3]["scenario"] == "blanes, years=10, centralized"
    assert [warning["code"] for warning in printed["warnings"]][-1] == "unlike_scenarios"
    assert len(compare([Game.from_toml("blanes")] * 2).solutions) == 2


def test_the_set_of_equilibria_is_in_the_json(cli):
    printed = cli(
        "equilibrium", "blanes", "--set", "fleet.scrap_price=7000", "--pick", 2, "--json"
    ).json
    assert (len(printed["equilibria"]), printed["search"]["complete"]) == (13, True)
    assert printed["effort"] == printed["equilibria"][1]["effort"]


def test_a_simulation_has_bands_by_stock_and_vessel(cli):
    rows = pd.DataFrame(cli("simulate", "blanes-4a", "--runs", 200, "--json").json["summary"])
    assert list(rows) == ["year", "quantity", "group", "mean", "lower", "upper"]
    groups = rows.groupby("quantity")["group"].agg(set)
    assert groups["profit"] == {*read_vessels("blanes").name, "total"}
    assert all(
        "red shrimp" in groups[q] for q in ("biomass", "catch", "fishing_mortality", "price")
    )
    assert ((rows["lower"] <= rows["mean"]) & (rows["mean"] <= rows["upper"])).all()


@pytest.mark.parametrize(
    "command",
    [
        ("equilibrium", "--concept", "bargaining", "--side-payments", "--weights", "1,2,3"),
        ("simulate", "--effort", "100"),
        ("compare",),
        ("coalitions",),
        ("regulate", "--lever", "effort-tax", "--target", "bmsy"),
        ("open-access",),
        ("markov-perfect", "--set", "closed_loop={ points = 15 }"),
    ],
    ids=lambda command: command[0],
)
def test_every_command_writes_a_report_in_which_names_stay_text(cli, command):
    vessels = read_vessels("three-fleets").to_frame().assign(name=NAMES)
    vessels.to_csv("boats.csv", index=False)
    run = cli(command[0], *SMALL, "--set", "fleet.vessels=boats.csv", *command[1:], "--out", "out")
    assert run.status == 0, run.err
    manual = (ROOT / "docs" / "games-reference.md").read_text("utf-8")
    keys = re.findall(r"`(\w+)`", re.search(rf"^\| `{command[0]}` \|(.+)", manual, re.MULTILINE)[1])
    missing = set(keys) - set(json.loads(Path("out/result.json").read_text()))
    assert missing == ({"equilibria", "search"} if command[0] == "equilibrium" else set())
    page = Path("out/report.html").read_text("utf-8")
    assert ("<img" in page, "<script>" in page) == (True, False)
    for table in Path("out").glob("*.csv"):
        assert not pd.read_csv(table).astype(str).map(lambda c: str(c).startswith("=")).any().any()


def test_the_report_lists_every_equilibrium():
    assert "Every equilibrium found" in render_report(nash(Game.from_toml("blanes-2b")))


def test_a_written_scenario_brings_its_bases(cli):
    assert cli("examples", "blanes-4b", "--out", "mine").status == 0
    assert cli("equilibrium", "mine/blanes_4b.toml", "--json").json["effort"] == [45] * 12


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("equilibrium blanes --leader Nuria", "--leader has no use with the concept nash"),
        ("equilibrium blanes --concept stackelberg --leader Nurai", "Did you mean 'Nuria'"),
        ("equilibrium blanes --concept bargaining --weights 1,x", "--weights cannot be"),
        ("equilibrium blanes --effort 10 --concept nash", "one or the other"),
        ("equilibrium blanes --seed -1", "seed cannot be -1"),
        ("equilibrium two-stocks --set stocks.2.name=prawn", "Add the column 'catchability_prawn'"),
        ("equilibrium two-stocks --set stocks.2.name=Hake", "same name"),
        ("simulate blanes --runs 0", "runs cannot be 0"),
        ("simulate anchovy", "has no game file"),
        ("compare", "nothing to compare"),
        ("compare blanes --vary years", "write key=value,value"),
        ("regulate blanes --lever day-cap --target high", "Give a biomass, or bmsy"),
        ("regulate blanes --lever day-cap --target nan", "target cannot be nan"),
        ("open-access two-stocks", "one stock"),
        ("closed-loop two-stocks", "takes one stock"),
    ],
)
def test_bad_usage(cli, arguments, message):
    run = cli(*arguments.split())
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("creep", 3, "Write 3% a year as 0.03"),
        ("max_days", -1, "negative"),
        ("bargaining_weight", 0, "not a weight"),
        ("catchability_hake", None, "missing"),
    ],
)
def test_bad_columns_are_named(column, value, message):
    with pytest.raises(InputError, match=f"row 0, column '{column}'.*{message}"):
        read_vessels(pd.DataFrame({"catchability": [1], "daily_cost": 1, column: value}))


def test_empty_cells_take_the_fleets_values_and_stray_columns_are_reported():
    vessels = read_vessels("three-fleets").to_frame()
    vessels = vessels.assign(max_days=[10, None, 500], catchability_cod=1)
    game = Game.from_toml("three-fleets", {"fleet.vessels": vessels, "fleet.max_days": 100})
    assert game.fleet.day_limits.tolist() == [10, 100, 100]
    assert "'catchability_cod' left out" in nash(game).warnings[0].message
