"""The one full run of `fishecon reproduce`, the rule behind its marks, and its command."""

import math
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest
from places import ROOT, codes
from pytest import approx  # noqa: PT013

from fishecon.analysis import load_result
from fishecon.analysis.papers import Figure, Paper, Reproduction, Row, reproduce
from fishecon.analysis.papers import reproduction as run
from fishecon.core import FisheconWarning, InputError, on_progress
from fishecon.optimal_control import HarvestProblem, steady_states

SAME, NEAR, FAR = "reproduced", "approximate", "not reproduced"
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")
REMEDY = "If the change is right, put the rows.md of `fishecon reproduce --out` in docs/papers.md."

PLACES = {
    "merino": "I.1 II.1 II.2 V.1 V.2 V.3 V.4 V.5 V.6 V.7 V.9 V.11 V.12 V.13 V.14 V.15 V.16 V.17 "
    "V.18 V.19 V.20 V.21 V.22",
    "da-rocha": "4.1 4.3 4.4 5.1 5.3 6.1 6.2 6.3 6.4 6.5",
    "lleonart": "3 4",
    "maynou": "2 3 4",
}
# The subject, the figure, what a separate implementation computed, and the mark that it must get.
SEPARATE = [
    ("Biomass in kg", "2004", 47_894, NEAR),
    ("Scenario 1.a, days", "Blanda III", 169, FAR),
    ("Scenario 2.a, days", "Peret II", 236, NEAR),
    ("Scenario 2.b, days", "Nuria", 240, FAR),
    ("Equal effort, days for each vessel", "4.b", 45, NEAR),
    ("Anchovy, four growth forms", "gompertz MSY", 95_097.3, SAME),
    ("Anchovy, minimum viable population", "logistic-mvp sum of squares", 1.815324, FAR),
    ("Southern hake, forms with three parameters", "extended-logistic alpha", 0.8444, FAR),
    ("Southern hake, forms with three parameters", "logistic-mvp K0", 405_348, FAR),
    ("Northern hake, Cushing's form", "t of ln A", 2.7378556, SAME),
    ("Northern hake, Cushing's form", "R2", 0.84459, SAME),
    ("Anchovy, optimal profit at higher costs", "cost 100", 270_340, FAR),
    ("Southern hake, optimal catch", "floor of 5,000", 269_724, NEAR),
    ("French catch function", "theta", 0.796, FAR),
    ("Cost and political weights", "cost", 173.20, FAR),
    ("Northern hake, optimal with side payments", "profit", 137_245, NEAR),
    ("SSB in tonnes", "printed maturity", 436.92, FAR),
    ("Base run, trawlers", "year 25", 8, NEAR),
    ("Base run, longliners", "year 25", 14, FAR),
    ("Scenario 1, trawlers", "year 25", 11, FAR),
    ("Scenario 3 in year 25", "trawlers", 9, FAR),
    ("Catch of 1999 in tonnes, at mid-year weights", "Blanes", 68.64, FAR),
    ("Recruits in millions, against the curve's from that SSB", "Blanes", 17.41, FAR),
    ("Labour cost", "Barcelona", 3_527_388, FAR),
    ("The fleet peaks after SSB", "years", 2, NEAR),
    ("Days for each vessel after 2003", "most", 347.2, FAR),
]


def differences(written, computed):
    """The lines that differ in a word, or in a number by more than its last digit and 0.1%."""

    def close(old, new):
        unit = 10.0 ** -len(old.partition(".")[2]) if "." in old else 0
        old, new = (float(text.replace(",", "")) for text in (old, new))
        return math.isclose(old, new, rel_tol=1e-3, abs_tol=1.01 * unit)

    return [
        (old, new)
        for old, new in zip(written.splitlines(), computed.splitlines(), strict=True)
        if NUMBER.sub("#", old) != NUMBER.sub("#", new)
        or not all(map(close, NUMBER.findall(old), NUMBER.findall(new)))
    ]


def check_the_manual(table):
    manual = (ROOT / "docs" / "papers.md").read_text("utf-8")
    written = manual[manual.index("### Merino") : manual.index("\n## Errata")]
    assert len(written.splitlines()) == len(table.splitlines()), REMEDY
    assert differences(written, table) == [], REMEDY


def check_the_rows(result):
    for paper in result.papers:
        tables = [row.place for row in paper.rows if "Table" in row.place]
        covered = set(re.findall(r"[IV\d]+\.?\d*", " ".join(tables)))
        assert covered == set(PLACES.get(paper.name, "").split()), paper.name
        assert any(row.main for row in paper.rows)
        for row in paper.rows:
            assert row.explained, row
            assert row.mark == SAME or row.explanation, row
            assert not (row.tuned and row.mark == SAME), row


def check_the_figures(figures):
    by_name = figures.set_index(["subject", "figure"]).sort_index()
    assert by_name.index.is_unique
    for subject, name, value, mark in SEPARATE:
        found = by_name.loc[subject, name]
        assert (found["computed"], found["mark"]) == (approx(value, rel=5e-4), mark), subject
    for port, separate in (("Barcelona", 1.02), ("Blanes", 19.22)):
        npv = by_name.loc[f"{port}, mean NPV in million euros", "scenario 0"]
        # Three standard errors of the separate implementation's 200 runs.
        assert npv["computed"] == approx(separate, abs={"Barcelona": 0.4, "Blanes": 1.0}[port])
        assert (npv["mark"], npv["tuned"]) == (FAR, True)


def check_the_causes(figures):
    """What the reasons state as fact, beyond the figures that they compute."""

    def rows(subject):
        return figures[figures["subject"] == subject]

    t = rows("Anchovy, t statistics")
    assert (t["printed"] / t["computed"]).tolist() == approx([math.sqrt(14 / 13)] * 8, rel=1e-4)
    for stock, shift in (("Southern", 0.0011), ("Northern", 0.0038)):
        outer = rows(f"{stock} hake, outer transitions")
        expected = [-shift, shift] * (len(outer) // 2)
        assert (outer["printed"] - outer["computed"]).tolist() == approx(expected, abs=1.5e-4)
    relative = rows("Relative catchability")
    assert relative["figure"][relative["mark"] != SAME].tolist() == ["Nuria"]
    labour = [
        (13_440_000 - 3_831_625 - 0.19 * 64e3) / 2,
        (21_675_000 - 2_282_880 - 0.19 * 85e3) / 2,
    ]
    assert rows("Labour cost")["printed"].tolist() == approx(labour, abs=1)
    hake = HarvestProblem.from_toml("hake-northern")
    cheap = hake.replace(fleets=[fleet.replace(cost=114.4) for fleet in hake.fleets])
    (steady,) = steady_states(cheap.with_side_payments())
    assert rows("Shares with side payments")["printed"].tolist() == approx(steady.shares, abs=1e-4)


def test_all_five_papers(cli):
    """One test, so that parallel test processes do not each repeat the run."""
    done = cli("reproduce", "--out", "papers")
    assert done.status == 0, done.err
    result = load_result("papers", Reproduction)
    assert [paper.name for paper in result.papers] == [*PLACES, "hoff"]
    assert (codes(result), done.out) == ([], f"{result.summary()}\n")
    assert len(done.out.splitlines()) < 60
    check_the_rows(result)
    figures = pd.read_csv("papers/figures.csv", dtype={"figure": str})
    check_the_figures(figures)
    check_the_causes(figures)
    check_the_manual(Path("papers/rows.md").read_text("utf-8"))
    page = Path("papers/report.html").read_text("utf-8")
    assert page.count("<tr>") > len(figures)
    assert "The full tables have them all" not in page


def test_the_manuals_check_allows_last_digits_and_nothing_else():
    line = "| 8 | 0.458 | 405,348 | approximate |"
    assert differences(line, "| 8 | 0.459 | 405,351 | approximate |") == []
    for old, new in [("| 8", "| 9"), ("0.458", "0.461"), ("405,", "406,"), (NEAR, SAME)]:
        assert differences(line, line.replace(old, new))


@pytest.mark.parametrize(
    ("printed", "computed", "mark", "text"),
    [
        ("138,176", 138_176.6, SAME, "138,177"),
        ("257,240", 257_237.0, SAME, "257,237"),
        ("257,240", 257_200.0, NEAR, "257,200"),
        ("0.0003", 0.00023, SAME, "0.0002"),
        ("0.3", 0.2, FAR, "0.2"),
        ("49", 49.0, SAME, "49"),
        ("49", 50.0, NEAR, "50"),
        ("12", 13.24, FAR, "13.2"),
        ("100", 105.0, NEAR, "105"),
        ("100", 94.9, FAR, "94.9"),
        ("-0.50", -0.52, NEAR, "-0.52"),
        ("-0.50", 0.5, FAR, "0.50"),
        ("-1.88e-8", 3.09, FAR, "3.09"),
        ("0", 0.0, SAME, "0"),
        ("0", 8.0, FAR, "8"),
        ("under 20", 8.0, SAME, "8"),
        ("under 20", 20.1, FAR, "20.1"),
        ("over 60", 60.0, FAR, "60"),
        ("at most 0.65", 0.65, SAME, "0.65"),
        ("2000", "2001", FAR, "2001"),
        ("3 > 2", "3 > 2", SAME, "3 > 2"),
        ("0.96", None, FAR, "none"),
        ("0.96", math.nan, FAR, "none"),
        ("under 20", math.nan, FAR, "none"),
    ],
)
def test_the_rule(printed, computed, mark, text):
    figure = Figure("x", printed, computed)
    assert (figure.mark, figure.computed_text) == (mark, text)


def test_a_row_takes_its_worst_mark_and_tuning_never_reproduces():
    same, near, far, further = (Figure(str(v), "100", v) for v in (100.0, 103.0, 110.0, 50.0))
    assert Row("", "", (same, near)).mark == NEAR
    assert Row("", "", (far, further, same)).furthest is further
    tuned = Row("", "", (same,), guess="luck", tuned="a rate")
    assert (tuned.mark, tuned.explanation) == (NEAR, "A guess: luck. Tuned: a rate.")
    assert Row("", "", (far,), tuned="a rate").mark == FAR


def test_a_gap_without_a_reason_and_an_unsettled_solver_are_warned_of(monkeypatch, recwarn):
    def section():
        warnings.warn(FisheconWarning("not_converged", "It did not settle."), stacklevel=1)
        warnings.warn(FisheconWarning("tuned_inputs", "The row says so."), stacklevel=1)
        warnings.warn("A library's own.", FutureWarning, stacklevel=1)
        yield Row("Table 1", "Yield", (Figure("MSY", "10", 12.0),), tuned="a rate")

    monkeypatch.setattr(run, "_PAPERS", {Paper("mock", "Mock (2000)", "nothing"): [section]})
    result = reproduce()
    assert "library's own" in str(recwarn.pop(FutureWarning).message)
    assert codes(result) == ["not_converged", "unexplained_gap"]
    assert "Table 1: 'MSY' should agree with the printed 10, but is 12" in str(result.warnings[1])


def test_chosen_papers_come_once_each_and_report_progress():
    seen = []
    with on_progress(seen.append):
        result = reproduce(papers=["hoff", "lleonart", "hoff"])
    assert [paper.name for paper in result.papers] == ["hoff", "lleonart"]
    assert (seen[-1].done, seen[-1].total, seen[-1].over) == (3, 3, True)
    assert result.papers[0] == reproduce("hoff").papers[0]


@pytest.mark.parametrize(
    ("papers", "message"),
    [("merinos", "Did you mean 'merino'"), ([], "is empty"), (3, "Choose from"), ([None], "None")],
)
def test_unknown_papers_are_refused(papers, message):
    with pytest.raises(InputError, match=message):
        reproduce(papers)


def test_the_command(cli):
    printed = cli("reproduce", "hoff", "--json").json
    assert printed["settings"]["papers"] == ["hoff"]
    rows = printed["rows"]
    assert printed["papers"][0]["counts"] == {
        mark: sum(row["mark"] == mark for row in rows) for mark in (SAME, NEAR, FAR)
    }
    manual = (ROOT / "docs" / "papers.md").read_text("utf-8")
    assert {*rows[0], *rows[0]["figures"][0]} <= set(re.findall(r"`(\w+)`", manual))

    short, by_row, by_figure = (
        " ".join(cli("reproduce", "hoff", *more).out.split())
        for more in ([], ["--show", "rows"], ["--show", "figures"])
    )
    assert "Days for each vessel" not in short
    assert "Printed 100 / 200, computed 174 / 347: not reproduced." in by_row
    assert "most 200 347 not reproduced" in by_figure
    assert all(row["reason"] in by_row and row["reason"] in by_figure for row in rows)
    for arguments, message in [
        (["hof"], "Did you mean 'hoff'"),
        (["--json", "--show", "rows"], "Leave out --show"),
        (["--shw"], "--shw"),
    ]:
        refused = cli("reproduce", *arguments)
        assert (refused.status, refused.out, message in refused.err) == (2, "", True)
