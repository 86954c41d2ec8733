"""`fishecon batch` on folders of synthetic stocks: growth in time and memory, and a second core.

Each run is the whole command, start-up and output included, with the kernels already compiled.
Times are on the clock.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import FISHECON, LINEAR, Finished, command
from rows import Comparison, Growth, Row

YEARS = 30
FLAT = 1.2


def write_stocks(folder: Path, count: int) -> None:
    """Schaefer stocks that are fished down and recover, with an index that has 15% error."""
    folder.mkdir()
    for number in range(count):
        rng = np.random.default_rng(number)
        r, capacity = rng.uniform(0.2, 0.8), 10 ** rng.uniform(3, 6)
        rates = np.interp(range(YEARS), [0, 15, YEARS], [0.1, rng.uniform(1.2, 1.8), 0.5]) * r / 2
        biomass, lines = capacity, ["year,catch,index"]
        for year, (rate, error) in enumerate(zip(rates, rng.normal(0, 0.15, YEARS), strict=True)):
            index = biomass / capacity * np.exp(error)
            lines.append(f"{1990 + year},{rate * biomass:.6g},{index:.5f}")
            biomass += r * biomass * (1 - biomass / capacity) - rate * biomass
        (folder / f"stock-{number:05}.csv").write_text("\n".join(lines))


def batch(root: Path, count: int, jobs: int) -> tuple[Finished, list[str]]:
    """Run the command, and read the lines of its summary. A second call finds its work done."""
    source, out = root / str(count), root / f"out-{count}-{jobs}"
    if not source.exists():
        write_stocks(source, count)
    done = command(FISHECON, "batch", source, "--out", out, "--jobs", jobs, "--dynamics=discrete")
    lines = (out / "summary.csv").read_text("utf-8").splitlines()
    if "stock_failed" in done.err or len(lines) != count + 1:
        raise RuntimeError(f"The batch lost a stock: {done.err}")
    return done, lines


def run(quick: bool) -> Iterator[Row]:
    """Ten times the stocks and, unless quick, a rerun and one process against two."""
    count, jobs = (1, 1) if quick else (1000, 2)
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        if not quick:
            batch(root, 20, 1)
        few, summary = batch(root, count, jobs)
        if not quick:
            (again, repeated), (alone, serial) = batch(root, count, 2), batch(root, count, 1)
            yield Comparison(
                task=f"`batch` of {count:,} stocks in two processes",
                ours=few.seconds,
                peer="One process",
                theirs=alone.seconds,
                checks={"same summary": serial == summary},
            )
            yield Comparison(
                task="The same `batch` again, with nothing to redo",
                ours=again.seconds,
                peer="Its first run",
                theirs=few.seconds,
                checks={"same summary": repeated == summary},
            )
        many, longer = batch(root, 10 * count, jobs)
    yield Growth(
        task="`batch`: stocks",
        size=count,
        seconds=(few.seconds, many.seconds),
        peak=(few.peak, many.peak),
        time_within=LINEAR,
        memory_within=FLAT,
        checks={"same rows for the stocks in both": set(summary) <= set(longer)},
    )
