"""The one forward loop. Each year a procedure advises, the stocks are fished, and it observes.

Projections, `decide`, `mse`, counterfactuals and replays of past catches differ only in the
procedure and the shocks that they give it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.stock_model import Control, FishedYear, StockModel


class ManagementProcedure(ABC):
    """Sets each year's catch or fishing mortality. `t` counts the years from zero.

    It is handed the true stocks. It decides for itself how much of them it may know.
    """

    @abstractmethod
    def advise(self, t: int, stocks: StockModel) -> Control:
        """What to set at the start of a year."""

    def observe(self, t: int, stocks: StockModel, fished: FishedYear) -> None:  # noqa: B027
        """Learn from the year that has just passed."""


class Trajectories(NamedTuple):
    """The fields of each `FishedYear` and what was `advised`, indexed [year, stock].

    `floored` says which stocks ever rested on the floor of growth, and `last` is where they end.
    """

    start: Floats
    fished: Floats
    end: Floats
    catch: Floats
    mortality: Floats
    advised: Floats
    floored: Flags
    last: StockModel


def run_forward(
    stocks: StockModel,
    procedure: ManagementProcedure,
    shocks: Floats,
    implementation: Floats | None = None,
) -> Trajectories:
    """Fish the stocks for a year for each row of `shocks`.

    `implementation` has the same shape, and multiplies what is advised.
    """
    table, floored = np.empty((6, len(shocks), len(stocks))), np.zeros(len(stocks), dtype=bool)
    for t, shock in enumerate(shocks):
        control = procedure.advise(t, stocks)
        table[5, t] = control.amount
        if implementation is not None:
            control = Control(control.amount * implementation[t], control.is_catch)
        year = stocks.step(control, shock)
        procedure.observe(t, stocks, year)
        table[:5, t], stocks = year[:5], stocks.after(year)
        floored |= year.floored
    start, fished, end, catch, mortality, advised = table
    return Trajectories(start, fished, end, catch, mortality, advised, floored, stocks)


class FixedControls(ManagementProcedure):
    """Follows a given catch, or fishing mortality, for each year."""

    def __init__(self, amounts: Floats | Sequence[Floats], *, is_catch: bool = True) -> None:
        self.amounts, self.is_catch = amounts, is_catch

    def advise(self, t: int, stocks: StockModel) -> Control:
        return Control(self.amounts[t], self.is_catch)


def replay(stocks: StockModel, catch: Floats, shocks: Floats) -> Floats:
    """One stock's biomass under past catches, from its start, for each row of `shocks`."""
    copies = stocks.spread_to(len(shocks))
    return np.vstack([copies.biomass, run_forward(copies, FixedControls(catch), shocks.T).end]).T


class PerfectInformation(ManagementProcedure):
    """Applies a harvest rule to the true stocks, with no observation error.

    Parameters
    ----------
    first_year, last_tac
        The calendar year of the first advice, and the TAC or catch of the year before.
    reference_points
        Those that the rule is given.
    shocks
        Each year's shocks, if the rule may see them.
    as_tac
        Whether a fishing mortality is first turned into the TAC that it would take.
    """

    def __init__(
        self,
        rule: HarvestRule,
        first_year: int,
        last_tac: float,
        reference_points: ReferencePoints,
        *,
        shocks: Floats | None = None,
        as_tac: bool = False,
    ) -> None:
        self.rule, self.first_year, self.points = rule, first_year, reference_points
        self.shocks, self.as_tac = shocks, as_tac
        self.last_tac: Floats | float = last_tac
        self.set_catch: list[bool] = []

    def advise(self, t: int, stocks: StockModel) -> Control:
        shock = None if self.shocks is None else self.shocks[t]
        estimate = StockEstimate(stocks, self.points, self.first_year + t, self.last_tac, shock)
        control = Control(estimate.tac(self.rule)) if self.as_tac else estimate.control(self.rule)
        self.last_tac = control.amount
        self.set_catch.append(control.is_catch)
        return control

    def observe(self, t: int, stocks: StockModel, fished: FishedYear) -> None:
        if not self.set_catch[t]:
            self.last_tac = fished.catch
