"""The slower commands at their default sizes, from start to exit, with their kernels compiled."""

import tempfile
from collections.abc import Iterator

from harness import FISHECON, Finished, command
from rows import Row
from startup import IMPORTS, in_turns, python, wait

COMMANDS = (
    "analyze synthetic --price 3 --cost 0.6 --vessels 8 --out results",
    "fit synthetic --method bayes",
    "decide synthetic",
    "mse synthetic",
    "simulate mefisto-hake",
)
QUICK = ("simulate mefisto-hake --runs 2",)


def repeated(line: str, most: int, seconds: float) -> list[Finished]:
    """Runs of a command, until `most` have not had to compile or those have taken `seconds`."""
    runs: list[Finished] = []
    while len(runs) <= most:
        with tempfile.TemporaryDirectory() as folder:
            runs.append(command(FISHECON, *line.split(), folder=folder))
        warm = [done.seconds for done in runs if not done.compiled]
        if len(warm) == most or sum(warm) > seconds:
            break
    return runs


def run(quick: bool) -> Iterator[Row]:
    """A row for each command."""
    ((imports, *_),) = in_turns(python(IMPORTS), rounds=1 if quick else 5)
    for line in QUICK if quick else COMMANDS:
        runs = repeated(line, 1 if quick else 3, 8.0)
        checks = {"compiles nothing": not runs[-1].compiled}
        if len(runs) > 1:
            checks["prints the same each time"] = len({done.out for done in runs}) == 1
        yield wait(f"`fishecon {line}`", min(runs), imports, checks)
