"""How long the command line takes to start, on the clock, beside the imports that it needs."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from harness import FISHECON, Finished, command
from rows import Absent, Comparison, Row, Wait, figure

IMPORTS = "import numpy, pandas, scipy.optimize, numba"
FIT = (FISHECON, "fit", "synthetic")


def python(code: str) -> Callable[[], Finished]:
    """A command that runs this code."""
    return partial(command, sys.executable, "-c", code)


def in_turns(*commands: Callable[[], Finished], rounds: int) -> list[list[Finished]]:
    """Each command's runs, quickest first. The first round also fills the byte-code caches."""
    turns = [[start() for start in commands] for _ in range(rounds)]
    return [sorted(own) for own in zip(*turns, strict=True)]


def in_cpu_time(ours: list[Finished], theirs: list[Finished]) -> str:
    """The ratio that other work on the machine disturbs less."""
    ratio = min(done.cpu for done in ours) / min(done.cpu for done in theirs)
    return f"{figure(ratio)} times the CPU time"


def help_screen(rounds: int) -> Row:
    """`--help` against importing NumPy."""
    ours, theirs = in_turns(
        partial(command, FISHECON, "--help"), python("import numpy"), rounds=rounds
    )
    return Comparison(
        task="`fishecon --help`",
        ours=ours[0].seconds,
        peer="`import numpy`",
        theirs=theirs[0].seconds,
        within=3,
        note=in_cpu_time(ours, theirs),
        checks={"lists the commands": "analyze" in ours[0].out},
    )


def fits(rounds: int) -> Iterator[Row]:
    """A first fit, with no compiled code, and then later ones with what it left."""
    with tempfile.TemporaryDirectory() as cache:

        def cached() -> dict[Path, int]:
            return {p: p.stat().st_mtime_ns for p in Path(cache).rglob("*") if p.is_file()}

        fit = partial(command, *FIT, NUMBA_CACHE_DIR=cache)
        first, left = fit(), cached()
        later, imports = in_turns(fit, python(IMPORTS), rounds=rounds)
        untouched = cached() == left
    yield Comparison(
        task="A second `fishecon fit synthetic`",
        ours=later[0].seconds,
        peer=f"`{IMPORTS}`",
        theirs=imports[0].seconds,
        within=2,
        note=in_cpu_time(later, imports),
        checks={
            "compiles nothing": untouched and not any(done.compiled for done in later),
            "prints what the first did": all(done.out == first.out for done in later),
        },
    )
    yield wait(
        "`fishecon fit synthetic`, the first time",
        first,
        imports[0],
        {"says that it is compiling": first.compiled and bool(left)},
    )


def wait(task: str, done: Finished, imports: Finished, checks: dict[str, bool]) -> Row:
    """The row of a command that has no peer."""
    return Wait(
        task=task,
        seconds=done.seconds,
        cpu=done.cpu,
        peak=done.peak,
        imports=imports.seconds,
        checks=checks,
    )


def run(quick: bool) -> Iterator[Row]:
    """The help screen, and the first and second fits."""
    yield help_screen(1 if quick else 15)
    if quick:
        yield Absent(task="The first and second fits", reason="Compiling is not quick")
    else:
        yield from fits(7)
