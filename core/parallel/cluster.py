"""A pool of workers on a Dask cluster."""

import asyncio
import logging
import pickle
import threading
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any

from fishecon.core.errors import InputError, SolverError
from fishecon.core.jit import on_first_compile
from fishecon.core.parallel.blas import one_thread
from fishecon.core.parallel.pool import Call, Numbered, WorkerDied, share_out

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 120.0

_COMPILING = "fishecon-compiling"  # The topic on which workers say so.


def on_cluster(call: Call, numbered: Numbered, address: str, lost: Call) -> Numbered:
    """Run numbered tasks on the workers of a Dask scheduler. Leaving cancels those not done."""
    with _connect(address) as client:
        yield from share_out(_Cluster(client, address), call, numbered, lost)


@contextmanager
def _connect(address: str) -> Iterator[Any]:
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
                with self._connected(future):
                    if (pickled := _fetch(future)) is not None:
                        return pickle.loads(pickled)
            except KilledWorker:
                raise WorkerDied from None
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
                raise SolverError(
                    f"The scheduler at {self.address} stopped answering. "
                    "Start it and run this again."
                ) from None
            raise


def _fetch(future: Any) -> bytes | None:
    """A result is kept on its worker, so it is computed again if that dies before it is fetched."""
    try:
        return future.result(timeout=60)
    except TimeoutError:
        if future.status == "error":
            raise
        return None  # Not yet.
