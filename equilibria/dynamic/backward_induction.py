"""Search for the Markov-perfect game's equilibrium, and measure how near it comes."""

from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.equilibria.dynamic.feedback_game import FeedbackGame, Future, States
from fishecon.equilibria.game import Game

_MOST_YEARS, _PATIENCE, _SETTLED = 300, 12, 1e-10
_SMALLEST_STEP, _FEWEST_POINTS = 0.2, 10
_MOST_ROUNDS, _FRUITLESS_ROUNDS = 20, 3


class Attempt(NamedTuple):
    """A policy on the grid, shaped (states, vessels), with its values and its residuals.

    `future` is that against which the first-order conditions give this policy, if they do.
    """

    own: Floats
    value: Floats
    residuals: Floats
    gain: float
    future: Future | None
    years: int

    @property
    def residual(self) -> float:
        return float(self.residuals.max())


def find_policy(game: Game, loop: FeedbackGame, tolerance: float) -> Attempt:
    """The policy with the smallest residual, from each way of searching in turn."""
    attempts: list[Attempt] = []
    for points in _resolutions(len(loop.grid)):
        grid = np.geomspace(loop.grid[0], loop.grid[-1], points)
        future, years = _work_backwards(FeedbackGame(game, grid, loop.discount))
        own = loop.equilibrium(loop.states, future)
        attempts.append(_check(loop, own, loop.worth(loop.states, own, future), future, years))
        best = min(attempts, key=lambda attempt: attempt.residual)
        still_improving = best is attempts[-1] and best.residual > 1e-9 * tolerance
        if best.residual <= tolerance and not still_improving:
            return best
    return _take_turns(loop, best, tolerance)


def residuals(
    loop: FeedbackGame, states: States, own: Floats, value: Floats
) -> tuple[Floats, float]:
    """The largest gain from deviating for a year: by state as a share of value, and overall."""
    future = loop.future(value)
    gain = np.column_stack(
        [loop.best_response(states, own, future, i)[1] for i in range(len(loop.q))]
    )
    scale = np.abs(loop.worth(states, own, future)).mean(axis=1, keepdims=True)
    scale = 1 / (1 - loop.discount) if loop.log_catch else np.maximum(scale, 1e-6 * scale.max())
    return (gain / np.maximum(scale, 1e-300)).max(axis=1), float(gain.max())


def _check(
    loop: FeedbackGame, own: Floats, guess: Floats, future: Future | None, years: int
) -> Attempt:
    value, error = loop.values(own, guess)
    shares, gain = residuals(loop, loop.states, own, value)
    if error > 1e-8 * np.abs(value).max():  # Values that never settle are no evidence.
        shares = np.maximum(shares, error / np.abs(value).max())
    return Attempt(own, value, shares, gain, future, years)


def _take_turns(loop: FeedbackGame, best: Attempt, tolerance: float) -> Attempt:
    """Policy iteration by global best responses, which finds jumps such as pulse fishing."""
    now, fruitless = best, 0
    for _ in range(_MOST_ROUNDS):
        if best.residual <= tolerance or fruitless == _FRUITLESS_ROUNDS:
            break
        own, future = now.own.copy(), loop.future(now.value)
        for i in range(len(loop.q)):
            response, gain = loop.best_response(loop.states, own, future, i)
            own[:, i] = np.where(gain > 0, response, own[:, i])
        now = _check(loop, own, now.value, None, best.years)
        best, fruitless = (now, 0) if now.residual < best.residual else (best, fruitless + 1)
    return best


def _resolutions(points: int) -> list[int]:
    """The grid's own, then coarser ones to fall back on.

    A rival's effort follows the slope of its value, and so each step back differentiates the
    values. On a fine grid that can magnify ripples which a coarser one smooths away.
    """
    found = [points]
    while (points := min(int(points / 1.5), 64)) >= _FEWEST_POINTS:
        found.append(points)
    return found


def _work_backwards(loop: FeedbackGame) -> tuple[Future, int]:
    """The steadiest values met while the last year receded, and the years."""
    states = loop.states
    value = np.zeros((len(states.biomass), len(loop.q)))
    if loop.log_catch:  # Without some worth in the last stock, the last year would take it all.
        value += np.log(states.biomass / loop.grid[-1])[:, None]
    steadiest, smallest, since, years, step = value, np.inf, 0, 0, 1.0
    while years < _MOST_YEARS and smallest > _SETTLED:
        future = loop.future(value)
        update = loop.worth(states, loop.equilibrium(states, future), future) - value
        # Only differences between states steer the choices; the level can be left to settle.
        change = float(np.ptp(update, axis=0).max() / max(np.ptp(value + update), 1e-300))
        if change < smallest:
            steadiest, smallest, since = value, change, 0
        value, years, since = value + step * update, years + 1, since + 1
        if since > _PATIENCE / step**0.5:
            if step < _SMALLEST_STEP:
                break
            step, since = step / 3, 0
    return loop.future(steadiest), years
