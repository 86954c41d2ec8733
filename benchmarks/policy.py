"""The paper's policies against QuantEcon's modified policy iteration, and on a million points.

Both times include building the problem. Both solvers are asked for the same error in the values.
"""

import time
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec

import numpy as np
from harness import allocated, growth, race, timed
from problems import anchovy, policy_of_points
from rows import Absent, Comparison, Row, figure

from fishecon.optimal_control import HarvestProblem, solve

# By name: the cap on the anchovy catch, and how many times faster than QuantEcon we aim to be.
CAPS = {"cap": (40_000.0, 30), "no cap": (None, 100)}


def against_quantecon(name: str, problem: HarvestProblem, faster: int | None, rounds: int) -> Row:
    """One problem, solved by both on one thread."""
    task = f"{name}, {problem.grid.points:,} stocks by {problem.shocks.states} shocks"
    if find_spec("quantecon") is None:
        return Absent(task=task, reason="QuantEcon is not installed")
    from peers import quantecon_policy

    ours = partial(solve, problem, workers=1)
    policy = ours()
    # QuantEcon's epsilon is twice the error that it guarantees in the values.
    epsilon = 2 * policy.tolerance * float(policy.value.max())
    quantecon_policy(problem.on_points(50), epsilon)
    theirs = partial(quantecon_policy, problem, epsilon)
    memory, (value, next_stock) = allocated(theirs)
    our_time, their_time = race(ours, theirs, rounds=rounds)
    return Comparison(
        task=task,
        ours=our_time,
        peer="QuantEcon",
        theirs=their_time,
        faster=faster,
        note=f"Allocates {figure(allocated(ours)[0])} against {figure(memory)} MB",
        checks={
            "same policy and values": np.array_equal(next_stock, policy.next_stock)
            and np.abs(value - policy.value).max() <= epsilon
        },
    )


def two_threads(name: str, problem: HarvestProblem) -> Row:
    """The gain from a second core, on the clock."""
    (one, alone), (two, shared) = (
        timed(partial(solve, problem, workers=workers), time.perf_counter) for workers in (1, 2)
    )
    return Comparison(
        task=f"{name}, {problem.grid.points:,} stocks on two threads",
        ours=two,
        peer="One thread",
        theirs=one,
        checks={"same policy": np.array_equal(alone.next_stock, shared.next_stock)},
    )


def run(quick: bool) -> Iterator[Row]:
    """Four problems beside the peer, and then anchovy on fine grids."""
    points, fine, rounds, hake_rounds = (200, 100, 1, 1) if quick else (2000, 100_000, 4, 2)
    for name, (cap, faster) in CAPS.items():
        yield against_quantecon(f"Anchovy policy, {name}", anchovy(points, cap), faster, rounds)
    for side in ("southern", "northern"):
        problem = HarvestProblem.from_toml(f"hake-{side}").on_points(points)
        yield against_quantecon(f"{side.title()} hake policy", problem, None, hake_rounds)
    for name, (cap, _) in CAPS.items():
        task, workload = f"Anchovy policy, {name}", partial(policy_of_points, cap=cap)
        yield growth(f"{task}: stocks", workload, fine, quick=quick, time_within=15, peak_under=1e3)
        yield two_threads(task, anchovy(10 * fine, cap))
