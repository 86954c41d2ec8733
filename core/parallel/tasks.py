"""Run independent tasks in this process, in local processes or on a Dask cluster.

A task must carry all that it needs, its seed included, and must not change what it is given. Its
result then does not depend on where it ran.
"""

import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence, Sized
from contextlib import closing
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    require_whole,
    unannounced,
)
from fishecon.core.parallel.blas import one_thread
from fishecon.core.progress import Progress, report
from fishecon.core.version import VERSION

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

# About what it takes to start processes and load the libraries and the compiled kernels in them.
_START_SECONDS = 2.0
_MOST_JOBS = 1024

_in_task: ContextVar[bool] = ContextVar("in_task", default=False)


@dataclass(frozen=True)
class Workers:
    """Where long work runs. The numbers are the same wherever that is.

    Parameters
    ----------
    jobs
        The number of local processes; 1 runs everything in this one. By default work starts here
        and moves to a process for each core once that promises to pay for starting them.
    scheduler
        The address of a Dask scheduler, such as ``tcp://127.0.0.1:8786``, in place of `jobs`.
    """

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            require_whole("jobs", self.jobs, 1, _MOST_JOBS)
        if self.scheduler is None:
            return
        if not isinstance(self.scheduler, str) or not self.scheduler.strip():
            raise InputError(
                f"scheduler cannot be {self.scheduler!r}. Give an address such as tcp://host:8786."
            )
        if self.jobs is not None:
            raise InputError("--jobs is for this machine and --scheduler for a cluster. Give one.")


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    *,
    workers: Workers | None,
    label: str,
    total: int | None = None,
    if_lost: Callable[[Task], Outcome] | None = None,
) -> Generator[tuple[int, Outcome], None, None]:
    """Yield ``(index, function(task))`` once for each task, in the order that they finish.

    Only a few tasks for each worker are taken ahead. A task's exception, or KeyboardInterrupt,
    stops the rest and is raised here. Tasks do not announce their warnings, and tasks that a task
    runs in turn are serial and report no progress.

    Parameters
    ----------
    function
        It travels with every task, by cloudpickle, so a ``partial`` or a closure will do.
    label, total
        For `on_progress`. The total is needed only if `tasks` has no length.
    if_lost
        A task whose worker dies is run again. This gives the result of one that keeps killing its
        worker, which otherwise raises SolverError.

    Examples
    --------
    >>> dict(run_tasks(abs, [-3, 4], workers=Workers(jobs=1), label="Sizes"))
    {0: 3, 1: 4}
    """
    if workers is not None and not isinstance(workers, Workers):
        raise InputError(f"workers cannot be {workers!r}. Give, for example, Workers(jobs=4).")
    call, numbered = partial(_call, VERSION, function), enumerate(tasks)
    if inside_task():
        yield from ((index, call(task)) for index, task in numbered)
        return

    def lost(task: Task) -> Outcome:
        if if_lost is None:
            raise SolverError(
                f"{label}: a task keeps killing its worker, most likely for want of memory. "
                "Use fewer workers, or --jobs 1 to see the cause."
            )
        return if_lost(task)

    total = len(tasks) if isinstance(tasks, Sized) else total
    began, done = time.monotonic(), 0
    report(Progress(label, 0, total, 0.0))
    try:
        with closing(_dispatch(call, numbered, workers or Workers(), total, lost)) as finished:
            for pair in finished:
                done += 1
                report(Progress(label, done, total, time.monotonic() - began))
                yield pair
    finally:
        report(Progress(label, done, total, time.monotonic() - began, over=True))


def inside_task() -> bool:
    """Whether this is part of a task, which must not pass off interrupted work as its result."""
    return _in_task.get()


def is_interrupt(error: BaseException | None) -> bool:
    """Whether an exception is Ctrl-C. One that lands in a kernel comes out as a SystemError."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def _call(version: str, function: Callable[[Task], Outcome], task: Task) -> Outcome:
    if version != VERSION:
        raise InputError(
            f"A worker has fishecon {VERSION}, and this is {version}. Install the same on both."
        )
    token = _in_task.set(True)
    try:
        with unannounced(), one_thread():
            return function(task)
    except SystemError as error:
        if is_interrupt(error):
            raise KeyboardInterrupt from None
        raise
    finally:
        _in_task.reset(token)


def _dispatch(
    call: Callable[[Any], Any],
    numbered: Iterator[tuple[int, Any]],
    workers: Workers,
    total: int | None,
    lost: Callable[[Any], Any],
) -> Generator[tuple[int, Any], None, None]:
    if workers.jobs == 1:
        yield from ((index, call(task)) for index, task in numbered)
        return
    if workers == Workers():
        yield from _while_short(call, numbered, total)
    if (first := next(numbered, None)) is None:
        return
    rest = chain([first], numbered)
    if workers.scheduler is not None:
        from fishecon.core.parallel.cluster import on_cluster

        yield from on_cluster(call, rest, workers.scheduler, lost)
    else:
        from fishecon.core.parallel.processes import cores, in_processes

        most = _MOST_JOBS if total is None else max(total - first[0], 1)
        yield from in_processes(call, rest, min(workers.jobs or cores(), most), lost)


def _while_short(
    call: Callable[[Any], Any], numbered: Iterator[tuple[int, Any]], total: int | None
) -> Iterator[tuple[int, Any]]:
    """Run tasks here, until those that are left look long enough to be worth sharing out."""
    spent = 0.0
    for index, task in numbered:
        began = time.monotonic()
        outcome = call(task)
        took = time.monotonic() - began
        yield index, outcome
        if index == 0:  # The first also pays for imports and compiling, so it says little.
            ahead = took / 3
        else:
            spent += took
            ahead = spent if total is None else spent / index * (total - index - 1)
            ahead *= spent > _START_SECONDS / 10
        if ahead > 2 * _START_SECONDS and total != index + 2 and _has_cores():
            return


def _has_cores() -> bool:
    from fishecon.core.parallel.processes import cores

    return cores() > 1


def until_stopped(
    function: Callable[[Task], Outcome], tasks: Sequence[Task], workers: Workers | None, label: str
) -> list[Outcome]:
    """Each task's result in order or, after Ctrl-C, those that had finished if two or more had."""
    done: dict[int, Outcome] = {}
    try:
        with closing(run_tasks(function, tasks, workers=workers, label=label)) as work:
            for index, outcome in work:
                done[index] = outcome
    except (KeyboardInterrupt, SystemError) as error:
        if not is_interrupt(error) or inside_task() or len(done) < 2:
            raise
    return [done[index] for index in sorted(done)]


def interruption(done: int, asked: int, noun: str) -> list[FisheconWarning]:
    """A warning if fewer were done than were asked for."""
    message = (
        f"The run was stopped, so the figures are from the {done:,} of {asked:,} {noun} that had "
        "finished. Run it again for them all."
    )
    return [FisheconWarning("interrupted", message)] * (done < asked)
