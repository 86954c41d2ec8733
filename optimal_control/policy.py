"""An optimal harvest policy, and where it leads."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, require_positive, require_whole
from fishecon.core.results import Result
from fishecon.core.text import counted, number
from fishecon.optimal_control.problem import HarvestProblem


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Policy(Result):
    """The solution of a `HarvestProblem`.

    Attributes
    ----------
    stock, shocks
        The grid of stocks and the states of the shock.
    value, next_stock, catch, profit
        Indexed [shock, stock]. At excluded states the value is -inf and the others are NaN.
    error_bound
        No value is further than this from the exact solution on this grid. It does not measure
        the error of the grid itself.
    """

    problem: HarvestProblem
    stock: Floats
    shocks: Floats
    value: Floats
    next_stock: Floats
    catch: Floats
    profit: Floats
    error_bound: float
    tolerance: float
    converged: bool
    sweeps: int

    def project(
        self, stock: float, *, years: int = 30, last_shock: float | None = None
    ) -> pd.DataFrame:
        """Follow the policy from a stock. The distribution is carried exactly, without sampling.

        Parameters
        ----------
        stock
            The stock at the start of year 0.
        last_shock
            The shock of the year before. By default shocks start from their long-run distribution.

        Returns
        -------
        A row a year: the mean and the 5% and 95% points of the stock and of the catch, the mean
        profit and value, and the probability of leaving the lowest and the highest grid point.
        """
        require_whole("years", years, 1, 10_000)
        grid, shocks = self.problem.grid, self.problem.shocks
        if not grid.low <= require_positive("stock", stock) <= grid.high:
            raise InputError(
                f"stock cannot be {number(stock)}. The grid runs from {number(grid.low)} to "
                f"{number(grid.high)}."
            )
        start = np.maximum(1 - np.abs(self.stock - stock) / grid.step, 0.0)
        start[start < 1e-9] = 0.0
        odds = shocks.stationary if last_shock is None else shocks.following(np.array([last_shock]))
        mass = np.outer(odds, start / start.sum())
        excluded = np.isnan(self.catch)
        if mass[excluded].any():
            raise InputError(f"A stock of {number(stock)} is excluded. Start from a larger one.")

        def known(values: Floats) -> Floats:
            return np.where(excluded, 0.0, values).ravel()

        catch, profit, value = known(self.catch), known(self.profit), known(self.value)
        by_catch = np.argsort(catch)
        left = np.searchsorted(self.stock, np.where(excluded, grid.low, self.next_stock))
        cells = (left + grid.points * np.arange(shocks.states)[:, None]).ravel()
        transition, rows = shocks.transition, []
        for year in range(years):
            flat = mass.ravel()
            after = np.bincount(cells, flat, minlength=flat.size).reshape(mass.shape)
            rows.append(
                {
                    "year": year,
                    **_band("stock", self.stock, mass.sum(axis=0)),
                    **_band("catch", catch[by_catch], flat[by_catch]),
                    "profit": flat @ profit,
                    "value": flat @ value,
                    "at_grid_low": after[:, 0].sum(),
                    "at_grid_high": after[:, -1].sum(),
                }
            )
            mass = transition.T @ after
        return pd.DataFrame(rows)

    @property
    def title(self) -> str:
        return f"{self.problem.name}: optimal harvest policy"

    @property
    def _middle(self) -> int:
        return len(self.shocks) // 2

    def findings(self) -> list[str]:
        gap = self.next_stock[self._middle] - self.stock
        crossings = np.flatnonzero((gap[:-1] > 0) & (gap[1:] <= 0)) + 1
        if len(crossings) and crossings[-1] < len(self.stock) - 1:
            at = crossings[-1]
            steady = (
                f"Under the middle shock the policy would hold a stock of about "
                f"{number(self.stock[at])} steady, with a catch of "
                f"{number(self.catch[self._middle, at])}."
            )
        else:
            steady = "Under the middle shock the policy holds no stock inside the grid steady."
        return [
            steady,
            f"On this grid of {counted(len(self.stock), 'stock')} and "
            f"{counted(len(self.shocks), 'shock')}, every value is within "
            f"{number(self.error_bound, 2)} of the exact solution.",
        ]

    def overview(self) -> pd.DataFrame:
        at = np.unique(np.linspace(0, len(self.stock) - 1, 9).round().astype(int))
        shown = {"worst": 0, "middle": self._middle, "best": -1}
        catches = {f"catch, {word} shock": self.catch[z, at] for word, z in shown.items()}
        if len(self.shocks) == 1:
            return pd.DataFrame(
                {"stock": self.stock[at], "catch": self.catch[0, at], "value": self.value[0, at]}
            )
        value = self.value[self._middle, at]
        return pd.DataFrame({"stock": self.stock[at], **catches, "value, middle shock": value})

    def tables(self) -> dict[str, pd.DataFrame]:
        states = {
            "shock": np.repeat(self.shocks, len(self.stock)),
            "stock": np.tile(self.stock, len(self.shocks)),
        }
        columns = ("value", "next_stock", "catch", "profit")
        return {"policy": pd.DataFrame(states | {c: getattr(self, c).ravel() for c in columns})}

    def _fields(self) -> dict[str, Any]:
        names = ("stock", "shocks", "value", "next_stock", "catch", "error_bound", "converged")
        return {
            "name": self.problem.name,
            "settings": self.problem.model_dump() | {"tolerance": self.tolerance},
            **{name: getattr(self, name) for name in (*names, "sweeps")},
        }


def _band(name: str, rising: Floats, mass: Floats) -> dict[str, float]:
    lower, upper = rising[np.searchsorted(mass.cumsum(), [0.05, 0.95])]
    return {name: float(rising @ mass), f"{name}_lower": lower, f"{name}_upper": upper}
