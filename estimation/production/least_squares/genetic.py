"""Starts for the polish, from a genetic algorithm (pymoo) that scores a population at once.

A population soon settles in one basin, and in a narrow valley a basin's best member says little
about its floor. So the polish starts from the fittest ever seen in each part of the range of r.
"""

import contextlib
import io
from collections.abc import Callable
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.estimation.production.least_squares.multistart import place
from fishecon.estimation.production.objective import FIRST, RATE, Objective, score
from fishecon.estimation.production.scaled_problem import Box

_POPULATION, _GENERATIONS, _NICHES = 100, 15, 16


def evolved_starts(data: Objective, box: Box, seed: int) -> Callable[[int], Floats]:
    """A source of starts for `search`. Each round is an independent evolution."""
    with contextlib.redirect_stdout(io.StringIO()):  # A build without extensions prints a notice.
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.core.problem import Problem
        from pymoo.optimize import minimize
    free = box.free or [0]

    def evolve(round_: int) -> Floats:
        history: list[tuple[Floats, Floats, Floats]] = []

        class Fit(Problem):  # type: ignore[misc]
            def _evaluate(self, genes: Floats, out: dict[str, Any], *_: Any, **__: Any) -> None:
                points = np.zeros((len(genes), len(box.lower)))
                points[:, free] = genes
                thetas = place(data, points, box.lower, box.upper)
                out["F"] = np.minimum([score(data, theta)[0] for theta in thetas], 1e30)
                history.append((points, thetas, out["F"]))

        stream = int(np.random.SeedSequence([seed, round_]).generate_state(1)[0])
        with contextlib.redirect_stdout(io.StringIO()):
            minimize(
                Fit(n_var=len(free), xl=0.0, xu=1.0),
                GA(pop_size=_POPULATION, eliminate_duplicates=False),
                ("n_gen", _GENERATIONS),
                seed=stream,
                copy_algorithm=False,
            )
        points, thetas, scores = (np.concatenate(part) for part in zip(*history, strict=True))
        niche = 3 * np.floor(points[:, RATE] * _NICHES) + np.floor(points[:, FIRST] * 2.999)
        order = np.argsort(scores, kind="stable")
        champions = order[np.unique(niche[order], return_index=True)[1]]
        return np.asarray(thetas[np.union1d(champions, order[:2])])

    return evolve
