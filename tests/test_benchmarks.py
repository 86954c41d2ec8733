import importlib
import sys
from functools import partial

import numpy as np
import pytest
from places import ROOT

sys.path.append(str(ROOT / "benchmarks"))

import harness
import run
import startup
import summary
from rows import Comparison, Growth

STAND_INS = {
    "raises": "def run(quick):\n    yield row('Before the error')\n    raise ValueError('a | b')",
    "crashes": "def run(quick):\n    yield row('Before the crash')\n    os._exit(9)",
    "disagrees": "def run(quick):\n    yield row('Unlike', same=False)",
    "slow": "def run(quick):\n    yield row('Slow', faster=3)",
    "study": "def run(quick):\n    yield row('Studied', faster=2)",
}
PREAMBLE = """import os
from rows import Comparison

def row(task, same=True, **target):
    return Comparison(task=task, ours=1, peer="P", theirs=2, checks={"same": same}, **target)
"""


@pytest.fixture
def runner(tmp_path, monkeypatch, capsys):
    """Run the runner on stand-ins for the benchmarks, and give its status and output."""
    for name, code in STAND_INS.items():
        (tmp_path / f"{name}.py").write_text(f"{PREAMBLE}\n{code}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(run, "BENCHMARKS", tuple(STAND_INS)[:-1])
    monkeypatch.setattr(run, "STUDIES", ("study",))
    return lambda *arguments: (run.main(arguments), capsys.readouterr().out)


@pytest.mark.parametrize("name", [*run.BENCHMARKS, *run.STUDIES])
def test_each_benchmark_runs_and_agrees_with_its_peer(name):
    rows = list(importlib.import_module(name).run(quick=True))
    assert summary.faults(rows) == []
    assert name in run.STUDIES or any(row.checks for row in rows)
    assert "|---|" in summary.tables(rows, judged=True)


def test_a_policy_that_differs_in_one_state_is_caught(monkeypatch):
    import peers
    import policy

    def off_in_one_state(problem, epsilon, right=peers.quantecon_policy):
        value, next_stock = right(problem, epsilon)
        next_stock[0, -1] -= problem.grid.step
        return value, next_stock

    monkeypatch.setattr(peers, "quantecon_policy", off_in_one_state)
    (fault,) = summary.faults([policy.against_quantecon("A", policy.anchovy(50, None), 1, 1)])
    assert "same policy" in fault


def test_a_disagreement_fails_the_run(runner):
    status, out = runner("disagrees")
    assert status == 1
    assert "| NO: same |" in out
    assert "Wrong: Unlike (same)." in out


def test_a_missed_target_is_shown_and_the_studies_follow_the_summary(runner):
    status, out = runner("study", "slow")
    assert status == 0
    assert "| Slow | 1.00 s | P | 2.00 s | 2.00 times faster | at least 3 | MISSED |" in out
    assert out.index("Missed: Slow (at least 3).") < out.index("| Studied |")
    assert f"numpy {np.__version__}" in out


def test_a_benchmark_that_fails_loses_no_other_result(runner):
    status, out = runner("raises", "crashes", "slow")
    assert status == 1
    assert all(f"| {task} |" in out for task in ("Before the error", "Before the crash", "Slow"))
    assert r"| raises | FAILED | ValueError: a \| b |" in out
    assert "| crashes | FAILED | Its process ended with 9 |" in out


def test_an_unknown_name_is_refused(runner, capsys):
    with pytest.raises(SystemExit, match="2"):
        runner("slwo")
    assert "no benchmark 'slwo'" in capsys.readouterr().err


def test_an_absent_peer_is_skipped(monkeypatch, tmp_path):
    import fitting

    monkeypatch.setenv("PATH", str(tmp_path))
    for albacore, reason in {tmp_path: "JAGS is not", tmp_path / "none": "is absent"}.items():
        monkeypatch.setattr(fitting, "ALBACORE", albacore)
        row = fitting.state_space(None, quick=False)
        assert reason in row.reason
        assert (row.figures()["Outcome"], summary.faults([row])) == ("skipped", [])


def test_targets_are_judged_the_right_way_round():
    row = partial(Comparison, task="", ours=3.0, peer="", theirs=1.0)
    assert [*row(within=3).targets().values(), *row(within=2).targets().values()] == [True, False]
    grown = Growth(
        task="", size=1, seconds=(1, 16), peak=(200, 900), allocated=(10, 101),
        time_within=15, memory_within=10, peak_under=1000,
    )  # fmt: skip
    assert list(grown.targets().values()) == [False, False, True]


def test_memory_counts_a_kernels_arrays_and_not_the_parents(tmp_path, monkeypatch):
    (tmp_path / "hungry.py").write_text(
        "import numba, numpy\n"
        "ones = numba.njit(lambda count: numpy.ones(count))\n"
        "def megabytes(size):\n"
        "    return lambda: ones(size * 125_000)[-1] == 1\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    ballast = np.ones(40_000_000)
    row = harness.growth("", importlib.import_module("hungry").megabytes, 5, quick=False)
    assert row.allocated == pytest.approx((5, 50), rel=0.01)
    assert row.peak[1] - row.peak[0] == pytest.approx(45, abs=10)
    assert row.peak[1] < ballast.nbytes / 1e6


@pytest.mark.parametrize(
    ("writes", "says", "wrong"),
    [
        ("first", "first", None),
        ("first", "False", "says that it is compiling"),
        ("True", "first", "compiles nothing"),
        ("first", "True", "compiles nothing"),
    ],
)
def test_compiling_twice_or_in_silence_is_caught(writes, says, wrong, monkeypatch):
    code = (
        "import os, sys\n"
        "assert not sys.dont_write_bytecode\n"
        "os.chdir(os.environ['NUMBA_CACHE_DIR'])\n"
        "first = not os.listdir()\n"
        f"if {writes}: open(str(os.getpid()), 'w').close()\n"
        f"if {says}: print('Compiling', file=sys.stderr)\n"
    )
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.setattr(startup, "FIT", (sys.executable, "-c", code))
    monkeypatch.setattr(startup, "IMPORTS", "pass")
    checks = {name: held for row in startup.fits(1) for name, held in row.checks.items()}
    assert [name for name, held in checks.items() if not held] == ([wrong] if wrong else [])
