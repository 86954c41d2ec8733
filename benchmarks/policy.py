"""The paper's policies, by fishecon and by QuantEcon's modified policy iteration, in one run.

Both times include building the problem and leave out compilation. They are CPU times on one
thread. Both solvers are asked for the same error in the values. The run fails if their policies
differ anywhere.
"""

import argparse
import os
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle threads would spin, and count as work.

import numpy as np
from peers import quantecon_policy

from fishecon.core import FisheconWarning
from fishecon.optimal_control import CatchLimits, Grid, HarvestProblem, solve


def anchovy(points: int, cap: float | None) -> HarvestProblem:
    """The bundled problem on a grid of this many points."""
    grid = Grid(low=800_000 / points, high=800_000, points=points)
    return HarvestProblem.from_toml("anchovy").replace(grid=grid, catch=CatchLimits(max=cap))


def seconds(run: Callable[[], object]) -> float:
    """The CPU time of one run."""
    start = time.process_time()
    run()
    return time.process_time() - start


def peak_megabytes(run: Callable[[], object]) -> float:
    """The most memory that a run holds in Python objects and arrays."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> int:
    """Print a table, and return 1 if the two solvers disagree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only check that it runs")
    points, repeats = (200, 1) if parser.parse_args().quick else (2000, 5)
    warnings.simplefilter("ignore", FisheconWarning)
    problems = {
        "Anchovy, cap": anchovy(points, 40_000.0),
        "Anchovy, no cap": anchovy(points, None),
        "Southern hake": HarvestProblem.from_toml("hake-southern").on_points(points),
        "Northern hake": HarvestProblem.from_toml("hake-northern").on_points(points),
    }

    print(f"{points:,} stocks, best of {repeats}\n")
    print("| Problem | Shocks | fishecon | QuantEcon | Times faster | Peak memory | Same policy |")
    print("|---|---|---|---|---|---|---|")
    agreed = True
    for name, problem in problems.items():
        policy = solve(problem)
        # QuantEcon's epsilon is twice the error that it guarantees in the values.
        epsilon = 2 * policy.tolerance * float(policy.value.max())
        ours, peer = partial(solve, problem), partial(quantecon_policy, problem, epsilon)
        value, next_stock = peer()
        same = np.array_equal(next_stock, policy.next_stock)
        same &= bool(np.abs(value - policy.value).max() <= epsilon)
        agreed &= same
        times = [(seconds(ours), seconds(peer)) for _ in range(repeats)]
        our_time, peer_time = np.min(times, axis=0)
        print(
            f"| {name} | {problem.shocks.states} | {our_time * 1e3:,.1f} ms "
            f"| {peer_time * 1e3:,.0f} ms | {peer_time / our_time:.0f} "
            f"| {peak_megabytes(ours):,.1f} against {peak_megabytes(peer):,.0f} MB "
            f"| {'yes' if same else 'NO'} |",
            flush=True,
        )
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
