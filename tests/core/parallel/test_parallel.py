import io
import itertools
import os
import socket
import sys
from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest
from clusters import loopback_cluster
from hypothesis import given
from hypothesis import strategies as st
from places import codes

from fishecon.cli.progress_line import ProgressLine
from fishecon.core import InputError, Progress, SolverError, Workers, on_progress
from fishecon.core.jit import on_first_compile, report_compile
from fishecon.core.parallel import cluster, processes
from fishecon.core.parallel import pool as pools
from fishecon.core.parallel import tasks as parallel
from fishecon.core.parallel.tasks import run_tasks
from fishecon.estimation import compare_methods, fit_production

SERIAL, LOCAL = Workers(jobs=1), Workers(jobs=2)


@pytest.fixture(params=["serial", "default", "local", "dask"])
def workers(request):
    if request.param == "dask":
        return Workers(scheduler=request.getfixturevalue("scheduler"))
    return {"serial": SERIAL, "default": None, "local": LOCAL}[request.param]


def run(function, tasks, workers, **options):
    return list(run_tasks(function, tasks, workers=workers, label="Test", **options))


def test_each_task_is_done_once_and_reported(workers):
    # Dask would take the last two for a call and for a key.
    tasks, heard = [*range(20), 3, (len, "abc"), "x"], []
    with on_progress(heard.append):
        found = run(lambda task: [task], tasks, workers)
    assert sorted(found) == [(i, [task]) for i, task in enumerate(tasks)]
    assert [p.done for p in heard] == [*range(24), 23]
    assert [p.over for p in heard] == [False] * 24 + [True]
    assert {(p.label, p.total) for p in heard} == {("Test", 23)}
    assert run(abs, [], workers) == []


def test_endless_tasks_are_taken_only_as_results_are_read(workers):
    taken = itertools.count()
    results = run_tasks(abs, taken, workers=workers, label="Test")
    assert len(list(itertools.islice(results, 10))) == 10
    results.close()
    assert next(taken) <= 10 + 6


def test_compiling_in_a_local_worker_is_reported_once():
    heard = []
    with on_first_compile(lambda: heard.append("idle")):
        run(abs, range(4), LOCAL)
    with on_first_compile(lambda: heard.append("compiling")):
        run(lambda _: report_compile(), range(4), LOCAL)
    assert heard == ["compiling"]


def test_compiling_on_a_cluster_is_reported(scheduler, monkeypatch):
    """These workers share the test's process, so only what comes through the scheduler counts."""
    heard = []
    monkeypatch.setattr(pools, "report_compile", lambda: heard.append(True))
    there = Workers(scheduler=scheduler)
    results = run_tasks(lambda _: report_compile(), range(500), workers=there, label="Test")
    with closing(results):
        assert any(heard for _ in results)


def test_a_tasks_error_is_raised_as_it_is(workers):
    def refuse(task):
        raise FileNotFoundError(task)

    with pytest.raises(FileNotFoundError, match="gone"):
        run(refuse, ["gone"], workers)


def test_a_long_sum_has_the_same_last_digit_everywhere(scheduler):
    def dot(seed):
        left, right = np.random.default_rng(seed).random((2, 200_000))
        return float(left @ right)

    places = (SERIAL, LOCAL, Workers(scheduler=scheduler))
    serial, local, dask = (sorted(run(dot, range(8), workers)) for workers in places)
    assert serial == local == dask


def test_a_task_that_kills_its_process_costs_no_other():
    def fragile(task):
        return os._exit(1) if task == 3 else task

    found = run(fragile, range(9), LOCAL, if_lost=lambda task: -task)
    assert sorted(found) == [(i, -3 if i == 3 else i) for i in range(9)]
    with pytest.raises(SolverError, match="keeps killing"):
        run(fragile, [3], LOCAL)


def test_tasks_within_a_task_are_serial_and_silent():
    heard = []
    with on_progress(heard.append):
        found = run(lambda _: run(lambda _: os.getpid(), [0], LOCAL), [0], SERIAL)
    assert (found, len(heard)) == ([(0, [(0, os.getpid())])], 3)


@given(st.floats(0, 8), st.floats(1e-4, 3), st.integers(1, 300))
def test_the_default_starts_processes_only_where_they_pay(first, each, count):
    clock, sent = [0.0], []

    def work(seconds):
        clock[0] += seconds

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: clock[0]))
        patch.setattr(processes, "cores", lambda: 2)
        patch.setattr(processes, "in_processes", lambda _, rest, *__: sent.extend(rest) or sent)
        found = run(work, [first] + [each] * count, None)
    assert [index for index, _ in found] == list(range(count + 1))
    assert not sent or len(sent) * each > 3.9
    assert sent or count * each < 10


@pytest.mark.parametrize(
    "options", [{"jobs": 0}, {"jobs": 1.5}, {"scheduler": ""}, {"jobs": 2, "scheduler": "x:1"}]
)
def test_bad_workers_are_refused(options):
    with pytest.raises(InputError, match="Give"):
        Workers(**options)


def test_a_cluster_that_cannot_work_says_why(cli, monkeypatch):
    command = ("fit", "synthetic", "--bootstrap", 20, "--scheduler")
    with monkeypatch.context() as patch, socket.create_server(("127.0.0.1", 0)) as silent:
        patch.setattr(cluster, "CONNECT_SECONDS", 0.2)
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        refused = cli(*command, address)
        assert (refused.status, f"No Dask scheduler answers at {address}" in refused.err) == (2, 1)
        patch.setitem(sys.modules, "distributed", None)
        assert "[cluster]" in cli(*command, address).err
    monkeypatch.setattr(cluster, "WORKERLESS_SECONDS", 0)
    with loopback_cluster(workers=0) as empty:
        idle = cli(*command, empty.scheduler_address)
    assert (idle.status, "no workers" in idle.err) == (1, True)


def test_a_scheduler_that_goes_away_is_an_error(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    with loopback_cluster(workers=1) as brief:
        there = Workers(scheduler=brief.scheduler_address)
        results = run_tasks(abs, itertools.count(), workers=there, label="Test")
        next(results)
    with pytest.raises(SolverError, match="stopped answering"):
        list(results)


def test_a_worker_of_another_version_is_refused():
    with pytest.raises(InputError, match=r"0\.0\.1"):
        parallel._call("0.0.1", abs, 1)


def test_the_bootstrap_is_the_same_wherever_it_runs(scheduler):
    serial, *others = (
        fit_production("synthetic", bootstrap=450, seed=4, workers=workers)
        for workers in (SERIAL, LOCAL, Workers(scheduler=scheduler))
    )
    assert len(np.unique(serial.tables()["draws"]["msy"])) == 450
    for other in others:
        assert other.to_json() == serial.to_json()
        assert other.tables()["draws"].equals(serial.tables()["draws"])


@pytest.fixture
def interrupt_after(monkeypatch):
    """Ctrl-C in the bootstrap's kernel after so many blocks, as numba delivers it."""
    from fishecon.estimation.production.least_squares import uncertainty

    def arm(blocks):
        calls, refit = itertools.count(), uncertainty.refit_each

        def interrupted(*arguments):
            if next(calls) == blocks:
                raise SystemError(
                    "returned a result with an exception set"
                ) from KeyboardInterrupt()
            return refit(*arguments)

        monkeypatch.setattr(uncertainty, "refit_each", interrupted)

    return arm


def test_ctrl_c_keeps_the_finished_refits(interrupt_after, cli):
    whole = fit_production("synthetic", bootstrap=500).tables()["draws"]
    interrupt_after(2)
    cut = fit_production("synthetic", bootstrap=500)
    assert (codes(cut), "200 of the 500" in cut.warnings[0].message) == (["interrupted"], True)
    assert cut.tables()["draws"].equals(whole[:200])

    interrupt_after(1)
    done = cli("fit", "synthetic", "--bootstrap", 500)
    assert (done.status, "MSY" in done.out, "(interrupted)" in done.err) == (130, True, True)
    interrupt_after(0)
    done = cli("fit", "synthetic", "--bootstrap", 500)
    assert (done.status, done.out, done.err) == (130, "", "Interrupted.\n")
    interrupt_after(1)
    assert "bayes" in compare_methods("synthetic", bootstrap=500).skipped


def test_an_interrupted_bootstrap_is_not_the_result_of_a_task(interrupt_after):
    interrupt_after(1)
    with pytest.raises(KeyboardInterrupt):
        run(lambda _: fit_production("synthetic", bootstrap=500), [0], SERIAL)


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_only_for_long_work(terminal):
    stream = type("Stream", (io.StringIO,), {"isatty": lambda _: terminal})()
    show = ProgressLine(stream)
    show(Progress("Stocks", 1, 40, 0.1))
    assert stream.getvalue() == ""
    show(Progress("Stocks", 10, 40, 60.0))
    show(Progress("Stocks", 11, 40, 60.1))
    show(Progress("Stocks", 11, 40, 61.0, over=True))
    line = "Stocks: 25% done, about 3 min left"
    assert stream.getvalue() == (f"\r{line}\r{' ' * 36}\r" if terminal else f"{line}\n")


@pytest.mark.parametrize("name", ["initial_depletion", "creep"])
def test_a_setting_that_is_also_fixed_otherwise_is_refused(name):
    for value in ({"initial_depletion": 1, "creep": 0}[name], 0.2, "free"):
        with pytest.raises(InputError, match="also fixed"):
            fit_production("synthetic", **{name: value}, fixed={name: 0.1})
