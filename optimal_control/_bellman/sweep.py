"""One step of the Bellman equation over a set of states, and the evaluation of a fixed policy."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import InputError, SolverError
from fishecon.core.text import counted, number
from fishecon.optimal_control._bellman.bellman_kernels import concave_envelope, follow, improve
from fishecon.optimal_control._bellman.continuous_choice import SEARCH_ERROR, StateList
from fishecon.optimal_control._bellman.feasibility import Choices, YearStarts
from fishecon.optimal_control.grid import Indices
from fishecon.optimal_control.markov_chain import Moves
from fishecon.optimal_control.profits import Profits, is_concave

_EPSILON = float(np.finfo(float).eps)
_BATCH = 100_000

Done = TypeVar("Done")


class Sweep:
    """Finds the best move in every state, starting each time from its last answer.

    Attributes
    ----------
    choice, beyond, payoff
        The grid point at or below the stock left, the share of a step above it (None unless the
        choice is continuous), and the year's profit or utility.
    """

    def __init__(
        self,
        economy: Profits,
        states: YearStarts,
        open_: Choices,
        *,
        continuous: bool,
        workers: int = 1,
    ) -> None:
        problem = economy.problem
        self.economy, self.states, self.open, self.workers = economy, states, open_, workers
        largest = min(problem.catch.max or np.inf, float(states.available.max()))
        self.concave = is_concave(problem, largest)
        self.points = problem.grid.values
        self.point, self._point_payoff = open_.first.copy(), np.full(open_.first.shape, np.nan)
        self._slopes = np.full((*open_.first.shape, 2), np.inf, dtype=np.float32)
        self.choice, self.payoff = self.point, self._point_payoff
        self.beyond = np.zeros(open_.first.shape) if continuous else None
        with np.errstate(divide="ignore"):
            self._log_points, self._log_stock = np.log(self.points), np.log(states.stock)

    def run(self, future: Floats, value: Floats) -> tuple[float, float]:
        """Overwrite `value`, given the `future`. Returns the least and greatest change."""
        if self.beyond is None and self.economy.problem.profit is None:
            least, greatest = self._on_points(future, value)
        else:
            found = np.full(value.shape, -np.inf)
            if self.economy.problem.profit is None:
                self._on_points(future, found)
            else:
                self._scan(future, found)
            if self.beyond is not None:
                self._between_points(future, found)
            change = (found - value)[self.open.viable]
            least, greatest = change.min(initial=np.inf), change.max(initial=-np.inf)
            np.copyto(value, found, where=self.open.viable)
        if not least > -np.inf or not greatest < np.inf:
            self._refuse(value)
        return float(least), float(greatest)

    def rounding(self, size: float) -> float:
        """What arithmetic and search can add to one sweep's error, where values reach `size`."""
        error = (2 * len(self.choice) + 8) * _EPSILON * size
        if self.beyond is None:
            return error
        return error + SEARCH_ERROR * largest(np.where(self.open.viable, self.payoff, 0.0))

    def moves(self, value: Floats, *, final: bool = True) -> Moves:
        """The last answer. It takes over `value`, and if `final` the sweep's own memory too."""
        if final:
            del self._slopes
        left, excluded = self.points[self.choice], ~self.open.viable
        if self.beyond is not None:
            left = self._left.copy()
        catch = self.states.available - left
        np.maximum(catch, 0.0, out=catch)
        if self.economy.problem.utility:
            profit = np.empty_like(catch)
            stock = np.broadcast_to(self.states.stock, catch.shape)
            profit[~excluded] = self.economy.profit(*(a[~excluded] for a in (catch, stock, left)))
        else:
            profit = self.payoff if final else self.payoff.copy()
        left[excluded] = catch[excluded] = profit[excluded] = np.nan
        value[excluded] = -np.inf
        return Moves(stock=self.states.stock, left=left, catch=catch, profit=profit, value=value)

    def _on_points(self, future: Floats, value: Floats) -> tuple[float, float]:
        def under(z: int) -> tuple[float, float]:
            return improve(
                self.economy.terms, self.economy.fleets, self.concave, self.points,
                self._log_points, self._log_stock[z % len(self._log_stock)],
                self.states.available[z], self.open.first[z], self.open.last[z], future[z],
                self.point[z], self._point_payoff[z], self._slopes[z], value[z],
            )  # fmt: skip

        least, greatest = zip(*in_threads(under, range(len(value)), self.workers), strict=True)
        return min(least), max(greatest)

    def _scan(self, future: Floats, value: Floats) -> None:
        """Try every open point with the user's profit function, a batch of states at a time."""
        first, last = self.open.first, self.open.last
        stock = np.broadcast_to(self.states.stock, value.shape)
        shocks, stocks = np.nonzero(first <= last)
        size = max(_BATCH // int((last - first).max(initial=0) + 1), 1)
        for start in range(0, len(shocks), size):
            z, i = shocks[start : start + size, None], stocks[start : start + size, None]
            tried = first[z, i] + np.arange((last[z, i] - first[z, i]).max() + 1)
            tried = np.minimum(tried, last[z, i])
            payoff = self.economy.payoff(
                self.states.available[z, i], stock[z, i], self.points[tried]
            )
            total = payoff + future[z, tried]
            best = total.argmax(axis=1, keepdims=True)
            for kept, found in ((self.point, tried), (self._point_payoff, payoff), (value, total)):
                kept[z, i] = np.take_along_axis(found, best, 1)

    def _between_points(self, future: Floats, value: Floats) -> None:
        envelope = np.concatenate([concave_envelope(f) for f in future]) if self.concave else None
        stock, available = np.broadcast_to(self.states.stock, value.shape), self.states.available
        self._left, self.payoff = self.points[self.point], np.full(value.shape, np.nan)
        shocks, stocks = np.nonzero(self.open.viable)

        def batch(start: int) -> None:
            at = shocks[start : start + _BATCH], stocks[start : start + _BATCH]
            search = StateList(
                economy=self.economy,
                stock=stock[at],
                available=available[at],
                row=at[0] * future.shape[1],
                future=future.ravel(),
                envelope=envelope,
            )
            self._left[at], value[at] = search.best(self._left[at], value[at])
            self.payoff[at] = self.economy.payoff(available[at], stock[at], self._left[at])

        own = self.economy.problem.profit is not None  # It may not be safe in threads.
        in_threads(batch, range(0, len(shocks), _BATCH), 1 if own else self.workers)
        self.choice, self.beyond = self.economy.problem.grid.locate(self._left)

    def _refuse(self, value: Floats) -> None:
        problem, stuck = self.economy.problem, self.open.viable & (value == -np.inf)
        if not stuck.any() or not (problem.utility or problem.profit):
            raise SolverError(
                f"{problem.name}: profit overflows. Check the fleets' scale and elasticities."
            )
        stocks = np.broadcast_to(self.states.stock, value.shape)[stuck]
        cause = "the profit function forbids every move. Let it allow one"
        if problem.utility:
            cause = "no catch leaves an income, so utility is undefined. Raise utility.base_income"
        raise InputError(
            f"{problem.name}: in {counted(len(stocks), 'state')} (stocks of {number(stocks.min())} "
            f"to {number(stocks.max())}) {cause}, or move the grid."
        )


def in_threads(work: Callable[[int], Done], items: Iterable[int], workers: int) -> list[Done]:
    """Do independent pieces of compiled work. The results do not depend on `workers`."""
    if workers == 1:
        return [work(item) for item in items]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(work, items))


def largest(values: Floats) -> float:
    """The largest magnitude, without a temporary array."""
    return max(float(values.max()), -float(values.min()))


def settle(
    transition: Floats,
    beta: float,
    policy: tuple[Indices, Floats | None, Floats],
    viable: Flags,
    value: Floats,
    future: Floats,
    *,
    target: float,
    steps: int,
) -> tuple[float, float]:
    """Follow a policy, at a small share of a sweep's cost, until the changes even out.

    `policy` is as `Sweep` holds it. `value` and the scratch array `future` are overwritten. Returns
    the last least and greatest change in value, which differ by no more than `target` unless the
    `steps` ran out.
    """
    discounted = beta * transition
    for _ in range(steps):
        np.matmul(discounted, value, out=future)
        least, greatest = follow(*policy, future, viable, value)
        if greatest - least <= target:
            break
    return least, greatest


def steps_to_settle(beta: float) -> int:
    """The years after which discounting leaves nothing that floating point can hold."""
    return int(40 / (1 - beta))
