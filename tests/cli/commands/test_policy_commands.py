from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from places import DATA


def test_compare_keeps_the_policys_keys_and_names_stay_text(cli):
    text = (DATA / "anchovy.toml").read_text("utf-8").replace("purse seine", "=<script>$x^")
    rules = '\n[[rules]]\nform = "constant-f"\nname = "=<script>$y^"\n'
    Path("own.toml").write_text(text.replace("points = 200", "points = 60") + rules, "utf-8")
    printed = cli("policy", "own.toml", "--compare", "--limit", 2e5, "--json", "--out", "out").json
    assert np.shape(printed["value"]) == np.shape(printed["fleets"][0]["effort"]) == (9, 60)
    optimal, rule = printed["comparison"]["rules"]
    assert (rule["rule"], rule["tuned"]) == ("=<script>$y^", ["f"])
    assert rule["loss"] == pytest.approx(1 - rule["npv"] / optimal["npv"], abs=1e-9)
    assert 0 < rule["risk"] < rule["risk_soon"] <= 1
    assert "<script" not in Path("out/report.html").read_text("utf-8")
    assert pd.read_csv("out/rules.csv")["rule"][1] == "'=<script>$y^"
    assert pd.read_csv("out/policy_by_fleet.csv")["fleet"][0] == "'=<script>$x^"


def test_flags_reach_the_problem(cli):
    flags = [
        "--side-payments",
        "--horizon",
        "3",
        "--points",
        "31",
        "--stock",
        "268000",
        "--choice",
        "continuous",
    ]
    printed = cli("policy", "hake-northern", *flags, "--json").json
    assert (len(printed["years"]), printed["grid_error"]["points"]) == (3, 121)
    assert printed["settings"]["technology"]["shares"] == "optimal"
    assert printed["settings"]["initial_stock"] == 268_000


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        ("calibrate anchovy", "growth shocks error deterministic_tracks collapse_year candidates"),
        ("counterfactual anchovy --points 200", "year shocks observed optimal tracking_error"),
        ("weights hake-northern --stock 450000", "roots steady_states"),
    ],
)
def test_each_command_has_its_keys(cli, arguments, keys):
    assert set(cli(*arguments.split(), "--json").json) >= set(keys.split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("policy anchovy --limit 5", "--limit has no use without --compare"),
        ("policy anchovy --compare --choice grid", "--choice has no use with --compare"),
        ("policy anchovy --side-payments", "quota-shares technology"),
        ("policy anchovy --stock 9e9", "outside the grid"),
        ("policy anchovy --points 1", "'points' cannot be 1"),
        ("counterfactual anchovy --cost 3", "--catchability"),
        ("counterfactual anchovy --scenario anchovy --price 2", "--price has no use"),
        ("calibrate anchovy --tolerance 5", "0.05 is 5%"),
    ],
)
def test_bad_usage_is_named(cli, arguments, message):
    run = cli(*arguments.split())
    assert (run.status, message in run.err) == (2, True), run.err
