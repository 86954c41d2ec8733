import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from places import DATA, codes, shared

from fishecon.core import InputError
from fishecon.datasets.aspic.inp import read_aspic
from fishecon.estimation import fit_aspic, fit_production

TEXT = (DATA / "synthetic.inp").read_text()
OPTIONS = ["B1", "I0", "I2", "eft", "pen13_3", "pen_lav", "sse", "w", "wtd"]
FILES = [
    "albacore_north2013_run6",
    "bigeye2010_run3",
    "bigeye2010_run5",
    *(f"option_{o}" for o in OPTIONS),
]


@pytest.fixture
def edited(tmp_path):
    def write(*pairs):
        text = TEXT
        for old, new in zip(pairs[::2], pairs[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "run.inp").write_bytes(text.encode())
        return path

    return write


@pytest.mark.parametrize("name", FILES)
def test_aspics_results_are_reproduced(cli, name):
    expected = json.loads(shared("outside/aspic/expected.json").read_text())[f"{name}.inp"]
    result = cli("fit", shared(f"outside/aspic/{name}.inp"), "--json").json
    assert result["objective"] == pytest.approx(expected["objective"], rel=2e-4)
    assert result["reference_points"]["msy"] == pytest.approx(expected["msy"], rel=0.01)
    assert result["converged"]


def test_the_better_fit_that_aspic_missed_on_a_bound_is_reported():
    path = shared("outside/aspic/bigeye2010_run3.inp")
    as_aspic, lowest = fit_aspic(path), fit_aspic(path, prefer_interior=False)
    assert (lowest.objective < as_aspic.objective - 0.02, "at_bound" in codes(lowest)) == (
        True,
        True,
    )
    assert pytest.approx(2e6) == lowest.parameters.K
    assert {"multiple_optima", "flat_surface"} <= set(codes(as_aspic))
    assert "msy = 70,94" in as_aspic.warnings[-1].message


@pytest.mark.parametrize(
    "pairs",
    [
        ("\n", "\r\n"),
        ("\n", "\n\n"),
        (" ", "\t"),
        ("##", "any words"),
        ("LOGISTIC YLD SSE", "'logistic', 'YLD', \"SSE\""),
        ("0 1 1 1", "0 1\n1 1"),
        ("100 10000", "1.0D+04 1.0E2"),
        ("\nCE\n", '\n"CE" effort first\n'),
    ],
)
def test_fortran_habits_give_the_same_fit(edited, pairs):
    assert fit_aspic(edited(*pairs)).objective == pytest.approx(
        fit_production("synthetic").objective
    )


@pytest.mark.parametrize(
    ("pairs", "options"),
    [
        (("LOGISTIC", "FOX"), {"model": "fox"}),
        (("YLD", "EFT"), {"condition": "effort"}),
        (("0 1 1 1", "1 1 1 1"), {"initial_depletion": "free"}),
        (("0 1 1 1", "0 1 0 1"), {"fixed": {"K": 12_000}}),
        (("0 1 1 1", "0 1 1 0"), {"fixed": {"q": 1e-4}}),
        (("0 1 1 1", "0 0 1 1"), {"fixed": {"msy": 1000}}),
        (("100 10000", "100 1200"), {"bounds": {"msy": (100, 1200)}}),
        (("8  ## largest", "0.4  ## largest"), {"max_mortality": 0.4}),
        (("LOGISTIC YLD SSE", "GENFIT YLD SSE 25 75 50 8"), {"model": "pella-tomlinson"}),
    ],
)
def test_each_setting_means_its_option(edited, pairs, options):
    fit = fit_aspic(edited(*pairs))
    assert fit.objective == pytest.approx(
        fit_production("synthetic", **options).objective, rel=1e-6
    )
    assert fit.fishing_mortality.max() <= options.get("max_mortality", 8)


def test_bot_gives_aspics_intervals_and_options_override_the_file(cli, edited):
    path = edited("FIT  ##", "BOT  ##")
    result = cli("fit", path, "--json").json
    assert (result["interval_method"], list(result["other_intervals"])) == (
        "bootstrap",
        ["0.5", "0.8"],
    )
    changed = cli("fit", path, "--model", "fox", "--fix", "r=0.3", "--bootstrap", 0, "--json").json
    assert changed["objective"] == pytest.approx(
        fit_production("synthetic", model="fox", fixed={"r": 0.3}).objective
    )
    assert changed["interval_method"] == "delta"


def test_a_negative_value_is_missing(edited):
    effort = TEXT.split("\n1995 ")[1].split()[0]
    assert np.flatnonzero(
        np.isnan(fit_aspic(edited(f"1995 {effort}", "1995 -999")).observed)
    ).tolist() == [4]
    with pytest.raises(InputError, match=r"line 29 .*EFT needs it"):
        read_aspic(edited(f"1995 {effort}", "1995 -999", "YLD", "EFT"))


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (("FIT  ##", "IRF  ##"), "line 1 .*IRF is not supported"),
        (("FIT  ##", "ASPIC-V7"), "line 1 .*'ASPIC-V7' is not known"),
        (("LOGISTIC", "GENGRID"), "line 3 .*GENGRID is not supported"),
        (("SSE", "MLE"), "line 3 .*'MLE' is not known"),
        (("\nCE\n", "\nI3\n"), "line 24 .*'I3' is not known"),
        (("30  ## years", "31"), "ends too soon"),
        (("\n1995 ", "\n1996 "), "line 29 .*should be 1995"),
        (("1d-4  ## q\n", ""), r"line \d+ \(the flags\)"),
        (("1991 ", "1991 5 -1 "), "line 25 .*catch is missing"),
        (("1991 ", "1991 0 5 "), "line 25 .*zero has no logarithm"),
    ],
)
def test_what_is_wrong_or_unsupported_is_refused_by_name(edited, pairs, message):
    with pytest.raises(InputError, match=f"run.inp, .*{message}|run.inp, {message}"):
        read_aspic(edited(*pairs))


@settings(max_examples=200)
@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text(" \n\"',-.de019CIB", max_size=5))
def test_damaged_inputs_raise_only_our_own_error(tmp_path_factory, at, cut, damage):
    path = tmp_path_factory.getbasetemp() / "damaged.inp"
    path.write_text(TEXT[:at] + damage + TEXT[at + cut :])
    try:
        outcome = read_aspic(path).series.source
    except InputError as error:
        outcome = str(error)
    assert outcome.startswith(str(path))


def test_genfits_bound_on_msy_follows_the_users_overrides(edited):
    path = edited("LOGISTIC YLD SSE", "GENFIT YLD SSE 25 75 50 1.1")
    logistic = fit_production("synthetic", creep=0.03).reference_points.msy
    fit = fit_aspic(path, creep=0.03, fixed={"shape": 1.5})
    assert fit.options.bounds["msy"] == pytest.approx((logistic / 1.1, logistic * 1.1))
