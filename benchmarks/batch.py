"""`fishecon batch` on folders of synthetic stocks: growth in time and memory, and a second core.

Each run is the whole command in a process of its own, start-up and output included, with the
kernels already compiled. Run it on a quiet machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

YEARS = 30


class Run(NamedTuple):
    """Seconds on the clock, the peak of the largest process in MB, and the summary."""

    wall: float
    peak: float
    summary: bytes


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


def run(source: Path, out: Path, jobs: int) -> Run:
    """Run the command, and measure it."""
    command = [sys.executable, "-m", "fishecon.cli", "batch", source, "--out", out, "--jobs", jobs]
    command += ["--dynamics", "discrete"]
    began = time.perf_counter()
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(list(map(str, command)), stdout=log, stderr=log)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode, wall = status, time.perf_counter() - began
        log.seek(0)
        if b"stock_failed" in (said := log.read()) or status:
            raise RuntimeError(f"The batch failed: {said.decode()}")
    peak = used.ru_maxrss / 1e6 * (1 if sys.platform == "darwin" else 1024)
    return Run(wall, peak, (out / "summary.csv").read_bytes())


def main() -> None:
    """Print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    quick = parser.parse_args().quick
    few, many = (3, 3) if quick else (1_000, 10_000)
    print(f"Synthetic stocks of {YEARS} years, fitted with discrete dynamics and saved\n")
    print("| Stocks | Run | Time | Against the first | Peak memory | Against the first |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        for count in {1, few, many}:
            write_stocks(root / str(count), count)
        plan = [(few, "one process", 1)]
        if not quick:
            run(root / "1", root / "compiled", 1)
            plan = [(few, "two processes", 2), (few, "rerun", 2), (few, "one process", 1)]
            plan += [(many, "two processes", 2)]
        runs: list[Run] = []
        for count, name, jobs in plan:
            runs.append(now := run(root / str(count), root / f"out-{count}-{jobs}", jobs))
            print(
                f"| {count:,} | {name} | {now.wall:.1f} s | {now.wall / runs[0].wall:.2f} times "
                f"| {now.peak:,.0f} MB | {now.peak / runs[0].peak:.2f} times |",
                flush=True,
            )
    if not quick:
        two, again, one, _ = runs
        if not one.summary == two.summary == again.summary:
            raise RuntimeError("The summaries differ.")
        print(
            f"\nAt {few:,} stocks the second core makes it {one.wall / two.wall:.2f} times as fast."
        )


if __name__ == "__main__":
    main()
