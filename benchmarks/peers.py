"""The same problems posed to other programs, with equations written apart from fishecon's."""

import numpy as np
import quantecon
import scipy.sparse

from fishecon.core.arrays import Floats
from fishecon.models import Gompertz
from fishecon.optimal_control import HarvestProblem


def quantecon_policy(problem: HarvestProblem, epsilon: float) -> tuple[Floats, Floats]:
    """Build and solve a one-fleet Gompertz problem by QuantEcon's modified policy iteration.

    It uses the sparse state-action form, which is QuantEcon's fastest here, assembled without
    Python loops. Returns the value and the next stock, indexed [shock, stock].
    """
    growth, shocks, (fleet,) = problem.growth, problem.shocks, problem.fleets
    if not isinstance(growth, Gompertz) or shocks.z_max is None:
        raise ValueError("The peer takes Gompertz growth and shocks with a z_max.")
    x, m = problem.grid.values, shocks.states
    n = len(x)
    span = shocks.z_max * np.sqrt(1 - shocks.rho**2) / shocks.sigma
    chain = quantecon.markov.tauchen(m, shocks.rho, shocks.sigma, 0.0, span)
    grown = np.outer(np.exp(chain.state_values), x * (1 + growth.r * np.log(growth.K / x))).ravel()

    first = np.searchsorted(x, grown - (problem.catch.max or np.inf))
    counts = np.searchsorted(x, grown, side="right") - first
    state = np.repeat(np.arange(n * m, dtype=np.int32), counts)
    action = np.arange(len(state), dtype=np.int32)
    action -= np.repeat((counts.cumsum() - counts - first).astype(np.int32), counts)
    catch = grown[state] - x[action]
    productivity = np.tile(fleet.scale * x**fleet.stock_elasticity, m)[state]
    reward = fleet.price * catch - fleet.cost * (catch / productivity) ** (
        1 / fleet.effort_elasticity
    )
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
