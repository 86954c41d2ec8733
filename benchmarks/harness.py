"""Measure time and memory: of a function here, of one in a fresh process, and of a command.

It imports nothing heavy, since a command's peak memory starts from that of its parent.
"""

import multiprocessing
import os
import re
import resource
import shlex
import subprocess
import sys
import sysconfig
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rows import Growth, Pair
from threadpoolctl import threadpool_limits  # type: ignore[import-untyped]

Answer = TypeVar("Answer")
Work = Callable[[], object]
# From a size to the work, which says whether its answer is sound.
Workload = Callable[[int], Callable[[], bool]]

SPAWN = multiprocessing.get_context("spawn")
FISHECON = Path(sysconfig.get_path("scripts"), "fishecon")
LINEAR = 10

_SHORTEST_TURN = 0.05
_MEGABYTES_A_UNIT = 1e-6 if sys.platform == "darwin" else 1024e-6


def silence_warnings() -> None:
    """Leave out fishecon's warnings. The benchmarks check the answers themselves."""
    from fishecon.core import FisheconWarning

    warnings.simplefilter("ignore", FisheconWarning)


def timed(
    work: Callable[[], Answer], clock: Callable[[], float] = time.process_time
) -> tuple[float, Answer]:
    """The seconds of one call, and its answer. Idle BLAS threads would spin, so there is one."""
    with threadpool_limits(1, "blas"):
        start = clock()
        answer = work()
        return clock() - start, answer


def race(*works: Work, rounds: int) -> list[float]:
    """The least CPU time of each. They take turns, and a short one is repeated within its turn."""

    def turn(work: Work) -> float:
        start, calls = time.process_time(), 0
        while (spent := time.process_time() - start) < _SHORTEST_TURN or not calls:
            work()
            calls += 1
        return spent / calls

    with threadpool_limits(1, "blas"):
        turns = [[turn(work) for work in works] for _ in range(rounds)]
    return [min(own) for own in zip(*turns, strict=True)]


def allocated(work: Callable[[], Answer]) -> tuple[float, Answer]:
    """The most MB that a call holds in Python's, NumPy's and numba's memory, and its answer."""
    tracemalloc.start()
    try:
        answer = work()
        return tracemalloc.get_traced_memory()[1] / 1e6, answer
    finally:
        tracemalloc.stop()


def growth(task: str, workload: Workload, size: int, *, quick: bool, **targets: Any) -> Growth:
    """Measure a workload at `size` and at ten times that, in a fresh process unless `quick`."""
    if quick:
        seconds, peak, held, sound = _at_both_sizes(workload, size, 1)
    else:
        workload(size)()  # Compile here, or the compiler's memory would count there.
        with ProcessPoolExecutor(1, SPAWN, silence_warnings) as fresh:
            seconds, peak, held, sound = fresh.submit(_at_both_sizes, workload, size, 3).result()
    return Growth(
        task=task,
        size=size,
        seconds=seconds,
        peak=peak,
        allocated=held,
        checks={"sound at both sizes": sound},
        **targets,
    )


def _at_both_sizes(workload: Workload, size: int, rounds: int) -> tuple[Pair, Pair, Pair, bool]:
    small = workload(size)
    sound, small_peak = small(), _own_peak()
    large = workload(10 * size)
    sound &= large()
    peak = small_peak, _own_peak()
    short, long = race(small, large, rounds=rounds)
    return (short, long), peak, (allocated(small)[0], allocated(large)[0]), sound


def _own_peak() -> float:
    """In MB. Linux's `getrusage` would count the parent's peak too."""
    status = Path("/proc/self/status")
    if status.exists() and (found := re.search(r"VmHWM:\s*(\d+)", status.read_text())):
        return int(found[1]) * _MEGABYTES_A_UNIT
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MEGABYTES_A_UNIT


class Finished(NamedTuple):
    """A command's seconds on the clock and of CPU, its largest process in MB, and its output."""

    seconds: float
    cpu: float
    peak: float
    out: str
    err: str

    @property
    def compiled(self) -> bool:
        """Whether it said that it was compiling."""
        return "compiling" in self.err.lower()


def command(*words: object, folder: str | None = None, **variables: str) -> Finished:
    """Run a command with byte-code caching on, and raise if it fails."""
    line = list(map(str, words))
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen(
            line, cwd=folder, env=environment | variables, stdout=out, stderr=err
        )
        _, status, used = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        cpu, peak = used.ru_utime + used.ru_stime, used.ru_maxrss * _MEGABYTES_A_UNIT
        done = Finished(seconds, cpu, peak, out.read(), err.read())
    if process.returncode:
        said = (done.err or done.out)[-500:]
        raise RuntimeError(f"`{shlex.join(line)}` ended with {process.returncode}: {said}")
    return done
