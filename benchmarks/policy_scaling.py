"""The anchovy policy on a grid, and on one ten times as fine, on one thread and on two.

Each size runs in a process of its own, so that its peak memory, imports included, can be read.
Times leave out compilation. On a busy machine only the CPU times mean much.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings

from policy import anchovy

from fishecon.core import FisheconWarning
from fishecon.optimal_control import solve


def measure(points: int, cap: float | None, repeats: int) -> tuple[float, float, float, float]:
    """The best CPU time on one thread, the best wall times on one and two, and the peak in MB."""
    problem, times = anchovy(points, cap), []
    for _ in range(repeats):
        row = []
        for workers in (1, 2):
            cpu, wall = time.process_time(), time.perf_counter()
            if not solve(problem, workers=workers).converged:
                raise RuntimeError("The solver did not converge.")
            row += [time.process_time() - cpu, time.perf_counter() - wall]
        times.append(row)
    cpu, wall, _, threaded = map(min, zip(*times, strict=True))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return cpu, wall, threaded, peak / 1e6 * (1 if sys.platform == "darwin" else 1024)


def main() -> None:
    """Print a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    points, repeats = (1_000, 1) if parser.parse_args().quick else (100_000, 3)
    warnings.simplefilter("ignore", FisheconWarning)
    solve(anchovy(200, None))

    print(f"Anchovy, 9 shocks, best of {repeats}\n")
    print("| Cap | Stocks | CPU time | Growth | Two threads are faster by | Peak memory |")
    print("|---|---|---|---|---|---|")
    for cap in (40_000.0, None):
        smaller = None
        for size in (points, 10 * points):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                cpu, wall, threaded, peak = pool.apply(measure, (size, cap, repeats))
            growth = f"{cpu / smaller:.1f} times" if smaller else ""
            print(
                f"| {'yes' if cap else 'no'} | {size:,} | {cpu:.2f} s | {growth} "
                f"| {wall / threaded:.2f} times | {peak:,.0f} MB |",
                flush=True,
            )
            smaller = cpu


if __name__ == "__main__":
    main()
