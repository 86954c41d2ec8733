import json
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from places import DATA

from fishecon.cli.flags import arguments
from fishecon.core.options import choices
from fishecon.models.stocks.growth_forms import GROWTH_FORMS

KEYS = {
    ("fit", "synthetic"): {"parameters", "objective", "converged", "reference_points"},
    ("fit", "synthetic", "--method", "schnute"): {
        "parameters",
        "objective",
        "converged",
        "reference_points",
    },
    ("recruit", "synthetic"): {"parameters", "objective"},
    ("economics", "price", "synthetic"): {"parameters", "toml"},
    ("economics", "vessels", "synthetic", "--catchability", "1e-4"): {"vessels"},
    ("growth", "anchovy"): {"best", "fits"},
    ("equilibrium", "blanes"): {"vessels", "effort", "npv", "total_npv", "max_deviation_gain"},
    ("policy", "anchovy"): {"stock", "shocks", "value", "next_stock", "catch", "error_bound"},
    ("analyze", "anchovy"): {"fit", "equilibria", "policy"},
}


@pytest.mark.parametrize("arguments", KEYS)
def test_every_command_gives_json_a_report_and_tables(cli, arguments):
    run = cli(*arguments, "--json", "--out", "new/folder")
    assert set(run.json) >= {"schema_version", "version", "warnings", *KEYS[arguments]}
    assert all(
        set(w) == {"code", "message"} and w["message"] in run.err for w in run.json["warnings"]
    )
    folder = Path("new/folder")
    saved = json.loads((folder / "result.json").read_text())
    assert saved == run.json | {"stored": saved["stored"]}
    assert "The answer" in (folder / "report.html").read_text("utf-8")
    assert {path.suffix for path in folder.iterdir()} == {".html", ".json", ".csv"}
    assert 5 < len(cli(*arguments).out.splitlines()) < 40


def test_json_shapes(cli):
    fit = cli(
        "fit",
        "synthetic",
        "--model",
        "fox",
        "--dynamics",
        "discrete",
        "--initial-depletion",
        "free",
        "--json",
    ).json
    assert set(fit["parameters"]) >= {"r", "K", "initial_depletion", "q"}
    assert set(fit["reference_points"]) == {"msy", "b_msy", "f_msy"}
    assert fit["reference_points"]["b_msy"] == pytest.approx(fit["parameters"]["K"] / np.e)
    assert fit["parameters"]["initial_depletion"] != 1
    growth = cli("growth", "anchovy", "--json").json
    assert all({"parameters", "objective", "msy"} <= set(form) for form in growth["fits"].values())
    assert np.shape(growth["shocks"]["transition"]) == (9, 9)
    assert np.shape(cli("policy", "anchovy", "--json").json["value"]) == (9, 200)
    assert (
        cli("equilibrium", "blanes", "--concept", "equal-effort", "--json").json["effort"]
        == [49] * 12
    )
    flags = ["--price", 3, "--cost", 0.6, "--vessels", 4, "--draws", 20, "--json"]
    full = cli("analyze", "synthetic", *flags).json
    assert {name: len(s["effort"]) for name, s in full["equilibria"].items()} == dict.fromkeys(
        ["nash", "equal-effort", "centralized"], 4
    )


@pytest.mark.parametrize("command", ["fit", "analyze"])
@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.replace("catch", "kg"), "no column 'catch'"),
        (lambda text: text.replace("1993,", "1993,-"), "line 4, column 'catch'"),
        (lambda text: text.replace("1993,", "1992,"), "line 4, column 'year': 1992 is repeated"),
        (lambda text: "\n".join(text.splitlines()[:5]), "too few years"),
    ],
)
def test_bad_series_end_with_status_2(cli, command, edit, message):
    Path("bad.csv").write_text(edit((DATA / "synthetic.csv").read_text()))
    run = cli(command, "bad.csv", "--json", "--out", "out")
    assert (run.status, run.out, Path("out").exists()) == (2, "", False)
    assert "bad.csv" in run.err
    assert message in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit"], "INPUT"),
        (["fitt", "synthetic"], "fit"),
        (["fit", "synthetic", "--model", "cubic"], "cubic"),
        (["fit", "synthetic", "--initial-depletion", "half"], "half"),
        (["fit", "missing.csv"], "no such file"),
        (["fit", "."], "is a folder"),
        (["fit", "synthetic", "--fix", "r"], "name=number"),
        (["fit", "synthetic", "--bound", "r=0.1"], "name=low,high"),
        (["fit", "synthetic", "--prior", "r="], "name=value"),
        (["fit", "synthetic", "--column", "catch"], "name=heading"),
        (["allocate", "ahf-mixed", *["--quota", "flatfish=1"] * 2], "once for each name"),
        (["fit", "synthetic", "--fix", "k=9000"], "Did you mean 'K'"),
        (["fit", "synthetic", "--bound", "r=0.5,0.2"], "bounds on 'r'"),
        (["fit", "synthetic", "--timing", "cpue=spring"], "spring"),
        (["fit", "synthetic", "--weight", "index=2"], "no series 'index'"),
        (["fit", "synthetic", "--shape", "3"], "pella-tomlinson"),
        (["fit", "synthetic", "--state-space"], "--method bayes"),
        (["fit", "synthetic", "--method", "bayes", "--prior", "r=cauchy(0,1)"], "cauchy"),
        (["fit", "synthetic", "--method", "bayes", "--prior", "shape=normal(2,1)"], "'shape'"),
        (["fit", "synthetic", "--method", "schnute", "--bootstrap", "99"], "does not apply"),
        (["fit", "synthetic", "--method", "schnute", "--diagnostics"], "Change --method"),
        (["fit", "synthetic", "--model", "delay-difference"], "--biology"),
        (["fit", "synthetic", "--project", "tac"], "not a harvest rule"),
        (["fit", "synthetic", "--years", "5"], "Add --project"),
        (["fit", "synthetic", "--profile", "shape"], "Choose from: K, r, msy"),
        (["growth", DATA / "synthetic.inp"], "is an ASPIC input"),
        (["recruit", DATA / "synthetic.csv"], "no column 'ssb'"),
        (["growth", "synthetic"], "no column 'biomass'"),
        (["growth", "anchovi"], "Did you mean 'anchovy'"),
        (["policy", "blanes"], "has no policy file"),
        (["policy", DATA / "blanes.toml"], "kind is 'game'"),
        (["analyze", "synthetic", "--price", "-1", "--cost", "1"], "price cannot be -1"),
        (["fit", "synthetic", "--out", DATA / "synthetic.csv"], "cannot be written"),
        (["examples", "--out", "x"], "needs an example's name"),
    ],
)
def test_bad_usage_ends_with_status_2(cli, arguments, message):
    run = cli(*arguments)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        ("policy anchovy --points 9000000", "50,000,000"),
        ("policy anchovy --points 10000000000", "50000000"),
        ("policy anchovy --points 2000 --horizon 9000", "50,000,000"),
        ("growth anchovy --states 100000", "201"),
        ("calibrate anchovy --states 100000", "201"),
        ("equilibrium blanes --set years=1000000000", "1000"),
        ("simulate blanes --runs 1000000000", "1,000,000"),
        ("fit synthetic --bootstrap 1000000000", "100000"),
        ("analyze synthetic --price 3 --cost 1 --vessels 1000000000", "1,000,000"),
    ],
)
def test_a_problem_past_a_limit_is_refused_with_the_limit(cli, arguments, limit):
    run = cli(*arguments.split())
    assert (run.status, limit in run.err) == (2, True), run.err


def test_a_failed_solver_ends_with_status_1(cli):
    run = cli("growth", "anchovy", "--form", "extended-logistic")
    assert (run.status, run.out) == (1, "")


def test_an_example_can_be_written_out_edited_and_run(cli):
    assert "Merino" in cli("examples", "blanes", "--out", "anchovy").out
    assert cli("growth", "anchovy").status == 0  # A folder of that name does not hide the example.
    scenario = Path("anchovy/blanes.toml")
    scenario.write_text(scenario.read_text().replace("cost_factor = 1.0", "cost_factor = 1.5"))
    assert (
        cli("equilibrium", scenario, "--concept", "equal-effort", "--json").json["effort"][0] == 45
    )
    assert cli("examples", "blanes", "--out", "anchovy").status == 2
    assert "1.5 #" in scenario.read_text()
    scenario.write_text(scenario.read_text().replace("creep =", "creap ="))
    run = cli("equilibrium", scenario)
    assert (run.status, "line 18: unknown key 'fleet.creap'" in run.err) == (2, True)


def test_an_equals_sign_may_stand_in_a_name_or_a_heading():
    assert arguments.by_name("--quota", ["=SUM(A1) = 2"], "number") == {"=SUM(A1)": 2}
    chosen = arguments.by_name("--column", ["catch=C (t=1000 kg)", "effort="], "heading")
    assert chosen == {"catch": "C (t=1000 kg)", "effort": ""}


def test_the_choices_are_the_librarys():
    assert get_args(choices.Form) == tuple(GROWTH_FORMS)
