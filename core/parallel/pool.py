"""The loop that keeps a pool of workers busy, be they local processes or a Dask cluster."""

import queue
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any, Protocol

from fishecon.core.jit import report_compile

_AHEAD = 3  # Tasks in hand for each worker, so that none waits while a result is dealt with.

Call = Callable[[Any], Any]
Numbered = Iterator[tuple[int, Any]]


class WorkerDied(Exception):
    """A task has no result, because its worker or another died."""


class Pool(Protocol):
    """Workers that take tasks."""

    def size(self) -> int:
        """How many tasks can run at once. It raises if none ever will."""

    def began_compiling(self) -> bool:
        """Whether a worker has said that it is compiling a kernel."""

    def submit(self, call: Call, task: Any) -> Any:
        """A future, with ``add_done_callback``, for ``call(task)``."""

    def result(self, future: Any) -> Any:
        """What a finished task returned. It raises the task's exception, or `WorkerDied`."""


def share_out(pool: Pool, call: Call, numbered: Numbered, lost: Call) -> Numbered:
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
        except WorkerDied:
            if not alone:
                suspects.append((index, task))
                continue
            outcome = lost(task)
        yield index, outcome
