"""A pool of local processes.

``joblib.Parallel`` runs ahead of a slow reader without limit and gives up when a worker dies, so
this drives joblib's process pool directly.
"""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, resource_tracker
from pathlib import Path
from typing import Any

import joblib
from joblib.externals import loky

from fishecon.core.jit import on_first_compile
from fishecon.core.parallel.blas import ONE_THREAD
from fishecon.core.parallel.garbage import collect_rarely
from fishecon.core.parallel.pool import Call, Numbered, WorkerDied, share_out

_IDLE_SECONDS = 60

# The processes of the last run that ended well, by their number, for the next run to take over.
_warm: dict[int, "_Processes"] = {}
# In a local worker: the pipe on which it tells its parent that it is compiling.
_to_parent: Any = None


def cores() -> int:
    """How many cores this process may use, within any container's quota."""
    return int(joblib.cpu_count())


def in_processes(call: Call, numbered: Numbered, jobs: int, lost: Call) -> Numbered:
    """Run numbered tasks in `jobs` local processes."""
    pool = _warm.pop(jobs, None) or _Processes(jobs)
    try:
        yield from share_out(pool, call, numbered, lost)
    except BaseException:
        pool.stop()
        raise
    while _warm:
        _warm.popitem()[1].stop()
    _warm[jobs] = pool


class _Processes:
    """Workers that exit when their lifeline closes, as it also does if this process is killed."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._start()

    def _start(self) -> None:
        far_end, self.lifeline = Pipe(duplex=False)
        self.news, to_parent = Pipe(duplex=False)
        self.executor = loky.ProcessPoolExecutor(
            self.jobs,
            timeout=_IDLE_SECONDS,
            initializer=_prepare_worker,
            initargs=(far_end, to_parent),
            env=ONE_THREAD,
        )

    def stop(self) -> None:
        # The pool's own way to kill its workers fails if a task was submitted just before.
        self.lifeline.close()
        self.executor.shutdown()

    def size(self) -> int:
        return self.jobs

    def began_compiling(self) -> bool:
        with suppress(EOFError):  # A pool that has broken holds the other end no longer.
            return self.news.poll() and bool(self.news.recv())
        return False

    def submit(self, call: Call, task: Any) -> Any:
        while True:
            try:
                with _interrupts_held():
                    return self.executor.submit(_call_in, Path.cwd(), call, task)
            except loky.BrokenProcessPool:
                self.stop()
                self._start()

    def result(self, future: Any) -> Any:
        try:
            return future.result()
        except loky.process_executor.TerminatedWorkerError:
            raise WorkerDied from None


def _call_in(folder: Path, call: Call, task: Any) -> Any:
    os.chdir(folder)  # The worker may have been started elsewhere, for an earlier run.
    with on_first_compile(lambda: _to_parent.send(True)):
        return call(task)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A terminal sends Ctrl-C to the workers too. Those started in this block never receive it."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # Starting it would unblock the signal.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _prepare_worker(lifeline: Any, to_parent: Any) -> None:
    global _to_parent
    _to_parent = to_parent
    collect_rarely()
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
