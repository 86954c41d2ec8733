"""Run independent emcee ensembles until they agree.

Walkers of one ensemble are not independent, and can all miss a mode together. So there are
several ensembles, each started from its own draws of the prior, and R-hat compares ensembles. Only
differential-evolution moves are used; emcee's snooker move is biased.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import SolverError
from fishecon.models.stocks.reference_points import digits_apart

ENSEMBLES = 4
LARGEST_R_HAT = 1.01
_CANDIDATES, _WARM_ROUNDS, _WARM_STEPS, _FIRST_STEPS, _THIN = 1000, 3, 40, 300, 5
_MOST_KEPT_STEPS = 400

Density = Callable[[Floats], Floats]
Draw = Callable[[np.random.Generator, int], Floats]


@dataclass(frozen=True, kw_only=True)
class Chains:
    """Positions shaped (ensembles, walkers, kept steps, dimensions), and the steps run."""

    positions: Floats
    steps: int


def mixing(draws: Floats) -> tuple[float, float]:
    """The bulk effective sample size and R-hat of draws shaped (ensembles, walkers, steps).

    R-hat is the worse of two rank-normalised ones between ensembles: split by walker, which ArviZ
    computes from the exported draws, and split by time, which shows drift.
    """
    from arviz_stats.base import array_stats

    if np.ptp(draws) <= 1e-12 * np.abs(draws).max():
        return float(draws.size), 1.0
    by_walker = draws.reshape(len(draws), -1)
    by_time = draws.transpose(0, 2, 1).reshape(len(draws), -1)
    r_hat = max(array_stats.rhat(by_walker), array_stats.rhat(by_time))
    return float(array_stats.ess(by_walker)), float(r_hat)


def r_hat_text(r_hat: float) -> str:
    """An R-hat, with the digits that show which side of its limit it is on."""
    return f"{r_hat:.{digits_apart(r_hat, LARGEST_R_HAT, least=3)}f}"


def sample(
    density: Density, draw: Draw, settled: Callable[[Chains], float], *, seed: int, max_steps: int
) -> Chains:
    """Sample until `settled`, the factor by which the run should still grow, is at most one."""
    streams = np.random.SeedSequence([seed, 2]).spawn(ENSEMBLES)
    ensembles = [_Ensemble(density, draw, stream) for stream in streams]
    steps, target = 0, min(_FIRST_STEPS, max_steps)
    while True:
        more = max((target - steps) // _THIN, 1)
        for ensemble in ensembles:
            ensemble.advance(more)
        steps += more * _THIN
        positions = np.array([ensemble.kept for ensemble in ensembles]).transpose(0, 2, 1, 3)
        positions = positions[:, :, positions.shape[2] // 5 :]
        stride = 1 + (positions.shape[2] - 1) // _MOST_KEPT_STEPS
        chains = Chains(positions=positions[:, :, ::stride], steps=steps)
        growth = settled(chains)
        if growth <= 1 or steps + _THIN > max_steps:
            return chains
        target = min(int(steps * min(max(1.15 * growth, 1.3), 4)), max_steps)


class _Ensemble:
    def __init__(self, density: Density, draw: Draw, stream: np.random.SeedSequence) -> None:
        import emcee

        rng = np.random.default_rng(stream)
        size = draw(rng, 1).shape[1]
        walkers = max(48, 6 * size)
        candidates, densities = np.empty((0, size)), np.empty(0)
        while np.isfinite(densities).sum() < 4 * walkers and len(densities) < 50 * _CANDIDATES:
            candidates = np.vstack([candidates, draw(rng, _CANDIDATES)])
            densities = np.append(densities, density(candidates[-_CANDIDATES:]))
        best = np.argsort(-densities, kind="stable")[:walkers]
        if not np.isfinite(densities[best]).all():
            raise SolverError(
                "Almost no stock that the priors allow supplies these catches. Check the units of "
                "the priors on K and q, or widen them."
            )
        # A full-length step now and then lets walkers cross between modes.
        moves = [(emcee.moves.DEMove(), 0.9), (emcee.moves.DEMove(gamma0=1.0), 0.1)]
        self._sampler = emcee.EnsembleSampler(walkers, size, density, moves=moves, vectorize=True)
        generator = np.random.RandomState(stream.generate_state(4))
        self._state: Any = emcee.State(candidates[best], random_state=generator.get_state())
        self.kept: list[Floats] = []
        for _ in range(_WARM_ROUNDS):
            self.advance(_WARM_STEPS // _THIN)
            self._gather_stragglers(rng, size)
        self.kept = []

    def advance(self, count: int) -> None:
        """Keep `count` more thinned steps."""
        run = self._sampler.sample(
            self._state, iterations=count * _THIN, store=False, skip_initial_state_check=True
        )
        for step, state in enumerate(run, start=1):
            if step % _THIN == 0:
                self.kept.append(state.coords.copy())
        self._state = state

    def _gather_stragglers(self, rng: np.random.Generator, size: int) -> None:
        """During warm-up, move walkers stranded far below the rest onto others."""
        state = self._state
        stranded = state.log_prob < np.median(state.log_prob) - 5 - size / 2
        hosts = rng.choice(np.flatnonzero(~stranded), stranded.sum())
        state.coords[stranded] = state.coords[hosts]
        state.log_prob[stranded] = state.log_prob[hosts]
