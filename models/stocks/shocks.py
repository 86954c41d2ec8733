"""Productivity shocks: the stock grows to ``exp(z) f(X)``, and z follows

    z' - mean = rho (z - mean) + e,      e ~ Normal(0, sigma^2)

on evenly spaced states, with the transition probabilities of Tauchen (1986) or Rouwenhorst (1995).
They live among the models because fits estimate them and harvest problems use them.
"""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats, Ints
from fishecon.core.scenario.schema import NonNegative, Real, ScenarioModel, Whole

Chain = Literal["tauchen", "rouwenhorst"]

LARGEST_SD = 2.0  # Of a shock or an error, in logarithms. More is not credible.

_SPAN = 3.0


class Shocks(ScenarioModel):
    """A Markov chain of shocks to the logarithm of gross growth.

    Parameters
    ----------
    states
        The number of states. One state means no shocks.
    sigma
        The standard deviation of the innovation e.
    rho
        The autocorrelation.
    z_max
        The distance from the mean to the outermost states. By default it is three long-run
        standard deviations, ``3 sigma / sqrt(1 - rho^2)``.
    mean
        The middle of the states.
    chain
        ``"rouwenhorst"`` has exactly the variance and autocorrelation of the process, however
        persistent, and sets its own span. Tauchen's chain drifts from both as `rho` nears one.

    Examples
    --------
    >>> shocks = Shocks(states=3, sigma=0.1)
    >>> shocks.values.round(2).tolist(), shocks.transition[1].round(3).tolist()
    ([-0.3, 0.0, 0.3], [0.067, 0.866, 0.067])
    """

    states: Annotated[Whole, Field(ge=1, le=201)] = 9
    sigma: Annotated[NonNegative, Field(le=5)] = 0.0
    rho: Annotated[Real, Field(gt=-1, lt=1)] = 0.0
    z_max: Annotated[NonNegative, Field(le=15)] | None = None
    mean: Annotated[Real, Field(ge=-15, le=15)] = 0.0
    chain: Chain = "tauchen"

    @model_validator(mode="after")
    def _spread(self) -> Self:
        if self.states > 1 and (self.sigma == 0 or self.z_max == 0):
            raise ValueError(
                "several states need sigma, and z_max if given, above zero. "
                "For no shocks, set states = 1."
            )
        if self.chain == "rouwenhorst" and self.z_max is not None:
            raise ValueError("a Rouwenhorst chain sets its own span. Remove 'z_max'.")
        return self

    @classmethod
    def from_long_run(cls, sd: float, *, rho: float = 0.0, states: int = 9) -> Self:
        """The chain of a process with the long-run standard deviation `sd`."""
        if sd < 1e-9:
            return cls(states=1)
        return cls(states=states, rho=rho, sigma=sd * math.sqrt(max(1 - rho**2, 0)))

    @property
    def long_run_sd(self) -> float:
        """The standard deviation of z in the long run, before it is cut into states."""
        return self.sigma / math.sqrt(1 - self.rho**2)

    @property
    def values(self) -> Floats:
        """The states of z, in rising order."""
        if self.states == 1:
            return np.array([self.mean])
        span = _SPAN if self.chain == "tauchen" else math.sqrt(self.states - 1)
        reach = span * self.long_run_sd if self.z_max is None else self.z_max
        half = (self.states - 1) / 2
        return self.mean + reach * (np.arange(self.states) - half) / half

    @property
    def transition(self) -> Floats:
        """The probability of each of next year's states (columns) given this year's (rows)."""
        return self.following(self.values)

    def following(self, shocks: Floats) -> Floats:
        """The probabilities of next year's states, one row for each of this year's `shocks`."""
        if self.states == 1:
            return np.ones((len(shocks), 1))
        if self.chain == "rouwenhorst":  # It has rows only for its own states.
            values = self.values
            return np.column_stack([np.interp(shocks, values, p) for p in self._rouwenhorst().T])
        z = self.values - self.mean
        edges = np.concatenate([[-np.inf], (z[:-1] + z[1:]) / 2, [np.inf]])
        scores = (edges - self.rho * (shocks[:, None] - self.mean)) / self.sigma
        # Each cell is measured from its own tail, so that small probabilities keep their digits.
        tail = np.vectorize(math.erfc)(np.abs(scores) / math.sqrt(2)) / 2
        low, high = tail[:, :-1], tail[:, 1:]
        straddles = (scores[:, :-1] < 0) & (scores[:, 1:] > 0)
        return np.where(straddles, 1 - low - high, np.abs(high - low))

    def _rouwenhorst(self) -> Floats:
        """A state counts the switches that are on, and each keeps its position with one chance."""
        keep = (1 + self.rho) / 2
        still_on = [np.ones(1)]
        for _ in range(self.states - 1):
            still_on.append(np.convolve(still_on[-1], [1 - keep, keep]))
        return np.array(
            [np.convolve(on, off[::-1]) for on, off in zip(still_on, still_on[::-1], strict=True)]
        )

    def nearest(self, shocks: Floats) -> Ints:
        """The number of the state nearest to each of `shocks`."""
        return np.abs(shocks[:, None] - self.values).argmin(axis=1)

    @property
    def moments(self) -> tuple[float, float]:
        """The long-run standard deviation and the autocorrelation that the chain really has."""
        odds = self.stationary
        z = self.values - odds @ self.values
        variance = float(odds @ z**2)
        if self.states == 1 or variance == 0:
            return 0.0, 0.0
        return math.sqrt(variance), float((odds * z) @ self.transition @ z) / variance

    def path(self, years: int, seed: int) -> Floats:
        """A random run of shocks, starting from their long-run distribution."""
        return self.paths(years, 1, seed)[:, 0]

    def paths(self, years: int, count: int, seed: int) -> Floats:
        """So many such runs, indexed [year, run]."""
        odds, transition, states = self.stationary[None], self.transition, []
        for draws in np.random.default_rng(seed).random((years, count, 1)):
            states.append((odds.cumsum(axis=1)[:, :-1] < draws).sum(axis=1))
            odds = transition[states[-1]]
        return self.values[np.array(states, dtype=np.int64).reshape(years, count)]

    @property
    def stationary(self) -> Floats:
        """The long-run probability of each state."""
        system = np.vstack([self.transition.T - np.eye(self.states), np.ones(self.states)])
        solution = np.linalg.lstsq(system, np.append(np.zeros(self.states), 1.0))[0]
        return np.maximum(solution, 0.0)

    def with_unit_mean(self) -> Self:
        """The same chain, moved so that the multiplier exp(z) averages one in the long run."""
        return self.replace(mean=self.mean - math.log(self.stationary @ np.exp(self.values)))


def middle_name(shocks: Floats) -> str:
    """What to call ``shocks[len(shocks) // 2]``: an even number of states has no middle one."""
    if len(shocks) % 2:
        return "the middle shock"
    return f"a good shock ({np.expm1(shocks[len(shocks) // 2] - shocks.mean()):+.0%})"
