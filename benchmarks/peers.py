"""The same problems posed to other programs, with equations written apart from fishecon's."""

from typing import Any

import numpy as np
import quantecon
import scipy.sparse

from fishecon.core.arrays import Floats
from fishecon.models import Cushing, Gompertz, Ricker
from fishecon.optimal_control import HarvestProblem, QuotaShares


def quantecon_policy(problem: HarvestProblem, epsilon: float) -> tuple[Floats, Floats]:
    """Build and solve one of the paper's problems by QuantEcon's modified policy iteration.

    It uses the sparse state-action form, which is QuantEcon's fastest here, assembled without
    Python loops over the moves. Returns the value and the next stock, indexed [shock, stock].
    """
    shocks = problem.shocks
    if shocks.z_max is None:
        raise ValueError("The peer takes shocks with a z_max.")
    x, m = problem.grid.values, shocks.states
    n = len(x)
    span = shocks.z_max * np.sqrt(1 - shocks.rho**2) / shocks.sigma
    chain = quantecon.markov.tauchen(m, shocks.rho, shocks.sigma, 0.0, span)
    grown = np.outer(np.exp(chain.state_values), _growth(problem, x)).ravel()

    first = np.searchsorted(x, grown - (problem.catch.max or np.inf))
    counts = np.searchsorted(x, grown, side="right") - first
    state = np.repeat(np.arange(n * m, dtype=np.int32), counts)
    action = np.arange(len(state), dtype=np.int32)
    action -= np.repeat((counts.cumsum() - counts - first).astype(np.int32), counts)
    reward = _reward(problem, grown[state] - x[action], state, action)
    moves = scipy.sparse.csr_matrix(
        (
            np.repeat(chain.P, counts.reshape(m, n).sum(axis=1), axis=0).ravel(),
            (action[:, None] + n * np.arange(m, dtype=np.int32)).ravel(),
            np.arange(0, m * len(state) + 1, m, dtype=np.int32),
        ),
        shape=(len(state), n * m),
    )
    program = quantecon.markov.DiscreteDP(reward, moves, problem.discount_factor, state, action)
    solved = program.solve(method="modified_policy_iteration", epsilon=epsilon)
    return solved.v.reshape(m, n), x[solved.sigma].reshape(m, n)


def _growth(problem: HarvestProblem, x: Floats) -> Floats:
    match problem.growth:
        case Gompertz(r=r, K=capacity):
            return x * (1 + r * np.log(capacity / x))
        case Ricker(r=r, K=capacity):
            return x * np.exp(r * (1 - x / capacity))
        case Cushing(A=scale, alpha=alpha):
            return scale * x**alpha
    raise ValueError("The peer takes Gompertz, Ricker or Cushing growth.")


def _reward(problem: HarvestProblem, catch: Floats, state: Any, action: Any) -> Floats:
    x, m = problem.grid.values, problem.shocks.states
    fleets: Any = problem.fleets
    if isinstance(problem.technology, QuotaShares):
        pressure = np.log1p(catch / x[action]) / problem.technology.capture_rate
        reward = sum(f.weight * f.price * f.share for f in fleets) * catch
        for f in fleets:
            reward -= f.weight * f.cost * (f.share * pressure) ** (1 / f.effort_elasticity)
        return reward
    productivity = [np.tile(f.scale * x**f.stock_elasticity, m)[state] for f in fleets]

    def cost(i: int, own: Floats, at: Any = slice(None)) -> Floats:
        return fleets[i].cost * (own / productivity[i][at]) ** (1 / fleets[i].effort_elasticity)

    if len(fleets) == 1:
        return fleets[0].price * catch - cost(0, catch)

    # Newton's method on the first fleet's catch, for the moves in which it fishes at all.
    (a, b), first = fleets, np.zeros_like(catch)
    at = np.flatnonzero(cost(1, catch) > (b.price - a.price) * b.effort_elasticity * catch)
    total = catch[at]
    own = total / 2
    for _ in range(10):
        rest = total - own
        margin_a = cost(0, own, at) / (a.effort_elasticity * own)
        margin_b = cost(1, rest, at) / (b.effort_elasticity * rest)
        bend = margin_a * (1 / a.effort_elasticity - 1) / own
        bend += margin_b * (1 / b.effort_elasticity - 1) / rest
        own = np.clip(
            own + (a.price - margin_a - b.price + margin_b) / bend, own / 8, own + rest / 2
        )
    first[at] = own
    return a.price * first + b.price * (catch - first) - cost(0, first) - cost(1, catch - first)
