"""Run the benchmarks beside their peers, and print Markdown tables.

The status is 1 if answers disagree or a benchmark fails. A missed target is shown, and leaves the
status at 0. Progress goes to standard error. docs/benchmarks.md gives the method.
"""

import argparse
import importlib
import sys
import time
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection

import summary
from harness import SPAWN, silence_warnings
from rows import Absent, Row

# Each is a module here, whose `run(quick)` yields rows.
BENCHMARKS = (
    "startup",
    "fitting",
    "games",
    "policy",
    "fleet_simulation",
    "closed_loop",
    "batch",
    "waits",
)
# These are slow, so they follow the summary of the others.
STUDIES = ("interval_study", "simulation_study")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run what the command line asks for, and return the exit status."""
    known = (*BENCHMARKS, *STUDIES)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"only these, of: {', '.join(known)}")
    parser.add_argument("--quick", action="store_true", help="only check that they run and agree")
    parser.add_argument("--no-studies", action="store_true", help="leave out the slow studies")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in known]:
        parser.error(f"there is no benchmark {unknown[0]!r}. Choose from {', '.join(known)}.")

    print(summary.machine(), end="\n\n", flush=True)
    status = 0
    for group in [BENCHMARKS] if options.no_studies else [BENCHMARKS, STUDIES]:
        if names := [name for name in group if name in (options.names or known)]:
            status |= report(names, quick=options.quick)
    return status


def report(names: Sequence[str], *, quick: bool) -> int:
    """Run these benchmarks and print their summary, which after Ctrl-C has what had finished."""
    rows: list[Row] = []
    try:
        for name in names:
            start = time.perf_counter()
            _progress(f"Running {name}...")
            for row in _isolated(name, quick):
                rows.append(row)
                _progress("  " + " | ".join(summary.cells(row, judged=not quick).values()))
            _progress(f"  {name} took {time.perf_counter() - start:.0f} s.")
    finally:
        print(summary.tables(rows, judged=not quick), end="")
        print(summary.verdict(rows, judged=not quick), end="\n\n", flush=True)
    return 1 if summary.faults(rows) else 0


def _isolated(name: str, quick: bool) -> Iterator[Row]:
    """A benchmark's rows, from a process of its own so that even a crash loses nothing else."""
    receiver, sender = SPAWN.Pipe(duplex=False)
    process = SPAWN.Process(target=_send_rows, args=(name, quick, sender))
    process.start()
    sender.close()
    with receiver, suppress(EOFError):
        yield from iter(receiver.recv, None)
    process.join()
    if process.exitcode:
        yield Absent(task=name, reason=f"Its process ended with {process.exitcode}", failed=True)


def _send_rows(name: str, quick: bool, sender: Connection) -> None:
    try:
        silence_warnings()
        for row in importlib.import_module(name).run(quick):
            sender.send(row)
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception as error:
        traceback.print_exc()
        sender.send(Absent(task=name, reason=f"{type(error).__name__}: {error}", failed=True))
    sender.send(None)


def _progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        _progress("Interrupted.")
        sys.exit(130)
