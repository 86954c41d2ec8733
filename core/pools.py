"""Local processes and Dask clusters behind one loop, for `core.parallel`.

``joblib.Parallel`` runs ahead of a slow reader without limit and gives up when a worker dies, so
this drives joblib's process pool directly.
"""

import asyncio
import logging
import os
import pickle
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import Pipe, resource_tracker
from pathlib import Path
from typing import Any, Protocol

import joblib
from joblib.externals import loky

from fishecon.core.blas import ONE_THREAD, one_thread
from fishecon.core.compile import on_first_compile, report_compile
from fishecon.core.errors import InputError, SolverError
from fishecon.core.garbage import collect_rarely

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 120.0

_AHEAD = 3  # Tasks in hand for each worker, so that none waits while a result is dealt with.
_IDLE_SECONDS = 60
_COMPILING = "fishecon-compiling"  # The Dask topic on which workers say so.

Call = Callable[[Any], Any]
Numbered = Iterator[tuple[int, Any]]

# The processes of the last run that ended well, by their number, for the next run to take over.
_warm: dict[int, "_Processes"] = {}
# In a local worker: the pipe on which it tells its parent that it is compiling.
_to_parent: Any = None


class _WorkerDied(Exception):
    pass


class _Pool(Protocol):
    def size(self) -> int: ...
    def began_compiling(self) -> bool: ...
    def submit(self, call: Call, task: Any) -> Any: ...
    def result(self, future: Any) -> Any: ...


def cores() -> int:
    """How many cores this process may use, within any container's quota."""
    return int(joblib.cpu_count())


def in_processes(call: Call, numbered: Numbered, jobs: int, lost: Call) -> Numbered:
    """Run numbered tasks in `jobs` local processes."""
    pool = _warm.pop(jobs, None) or _Processes(jobs)
    try:
        yield from _share_out(pool, call, numbered, lost)
    except BaseException:
        pool.stop()
        raise
    while _warm:
        _warm.popitem()[1].stop()
    _warm[jobs] = pool


def on_cluster(call: Call, numbered: Numbered, address: str, lost: Call) -> Numbered:
    """Run numbered tasks on the workers of a Dask scheduler. Leaving cancels those not done."""
    with connect(address) as client:
        try:
            yield from _share_out(_Cluster(client, address), call, numbered, lost)
        except _SchedulerLost:
            raise SolverError(
                f"The scheduler at {address} stopped answering. Start it and run this again."
            ) from None


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install fishecon with its extra: pip install '.[cluster]'."
        ) from None
    # Dask would log the same failure as is raised here, with its traceback.
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        try:
            _greet(address)
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Whatever listens there may send anything.
            reason = "" if isinstance(error, OSError) else f" ({error!s:.100})"
            raise InputError(
                f"No Dask scheduler answers at {address}{reason}. Check that `dask scheduler` "
                "is running, and give the address that it prints."
            ) from None
        with client:
            yield client
    finally:
        logger.setLevel(level)


def _greet(address: str) -> None:
    """Raise unless a scheduler answers. A client would wait for ever on a port that is silent."""
    from distributed import Security, rpc

    async def ask() -> Any:
        secured = Security().get_connection_args("client")
        async with rpc(address, timeout=CONNECT_SECONDS, connection_args=secured) as peer:
            return await peer.identity()

    with ThreadPoolExecutor(1) as apart:  # A notebook's own thread already has an event loop.
        found = apart.submit(asyncio.run, asyncio.wait_for(ask(), CONNECT_SECONDS)).result()
    if found["type"] != "Scheduler":
        raise ValueError(f"it is a {found['type']}")


def _share_out(pool: _Pool, call: Call, numbered: Numbered, lost: Call) -> Numbered:
    """Keep the pool busy. Each task that was in hand when a worker died is run again, alone."""
    running: dict[Any, tuple[int, Any]] = {}
    suspects: deque[tuple[int, Any]] = deque()
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def start(pair: tuple[int, Any]) -> None:
        future = pool.submit(call, pair[1])
        running[future] = pair
        future.add_done_callback(finished.put)

    while True:
        if alone := bool(suspects and not running):
            start(suspects.popleft())
        elif not suspects:
            while len(running) < _AHEAD * pool.size() and (pair := next(numbered, None)):
                start(pair)
        if not running:
            return
        future = None
        while future is None:
            try:
                future = finished.get(timeout=0.5)
            except queue.Empty:
                pool.size()  # Raises if there is nothing left to wait for.
            if pool.began_compiling():
                report_compile()
        index, task = running.pop(future)
        try:
            outcome = pool.result(future)
        except _WorkerDied:
            if not alone:
                suspects.append((index, task))
                continue
            outcome = lost(task)
        yield index, outcome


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
            raise _WorkerDied from None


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


class _SchedulerLost(Exception):
    pass


class _Sealed:
    """A call that is made as it is unpickled, and returns its result pickled.

    Dask then sees only bytes. It would otherwise search a task's tuples for other tasks, hand over
    arrays read-only, which kernels are not compiled for, and need fishecon on the scheduler.
    """

    def __init__(self, call: Call, task: Any) -> None:
        self.parts = call, task

    def __reduce__(self) -> tuple[Any, ...]:
        return _pickled_call, self.parts


def _pickled_call(call: Call, task: Any) -> bytes:
    import cloudpickle  # type: ignore[import-untyped]
    from distributed import get_worker

    one_thread()  # For good, or a task that ends would lift it from those in other threads.
    with on_first_compile(partial(get_worker().log_event, _COMPILING, True)):
        return cloudpickle.dumps(call(task))


class _Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self.client, self.address = client, address
        self.threads, self.asked, self.staffed = 0, -float("inf"), time.monotonic()
        self.compiling = threading.Event()
        with self._connected():
            client.subscribe_topic(_COMPILING, lambda _: self.compiling.set())

    def began_compiling(self) -> bool:
        return self.compiling.is_set()

    def size(self) -> int:
        if (now := time.monotonic()) > self.asked + 1:
            with self._connected():
                self.threads, self.asked = sum(self.client.nthreads().values()), now
            if self.threads:
                self.staffed = now
            elif now > self.staffed + WORKERLESS_SECONDS:
                raise SolverError(
                    f"The scheduler at {self.address} has had no workers for "
                    f"{WORKERLESS_SECONDS:g} seconds. Start some with `dask worker {self.address}`."
                )
        return max(self.threads, 1)

    def submit(self, call: Call, task: Any) -> Any:
        import cloudpickle

        sealed = cloudpickle.dumps(_Sealed(call, task))
        with self._connected():
            return self.client.submit(pickle.loads, sealed, pure=False)

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        while True:
            try:
                with self._connected(future), suppress(_NotYet):
                    return pickle.loads(_fetch(future))
            except KilledWorker:
                raise _WorkerDied from None
            except ModuleNotFoundError as error:
                raise InputError(
                    f"A worker of {self.address} lacks {error.name}. Install the same fishecon, "
                    "and any module of your own that the work uses, on every worker."
                ) from None
            self.size()

    @contextmanager
    def _connected(self, future: Any = None) -> Iterator[None]:
        """Tell a lost scheduler from an error of the task itself."""
        try:
            yield
        except (Exception, CancelledError) as error:
            lost = isinstance(error, OSError | CancelledError) or self.client.status != "running"
            if lost and not (future is not None and future.status == "error"):
                raise _SchedulerLost from None
            raise


class _NotYet(Exception):
    pass


def _fetch(future: Any) -> bytes:
    """A result is kept on its worker, so it is computed again if that dies before it is fetched."""
    try:
        return future.result(timeout=60)
    except TimeoutError:
        if future.status == "error":
            raise
        raise _NotYet from None
