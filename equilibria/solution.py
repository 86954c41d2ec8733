"""The result of solving a game."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning
from fishecon.core.results import Result
from fishecon.core.text import counted, number
from fishecon.equilibria.aggregate import Aggregate
from fishecon.equilibria.game import Game

Concept = Literal["nash", "equal-effort", "centralized"]

MEANINGS: dict[Concept, str] = {
    "nash": "each vessel chooses alone",
    "equal-effort": "all agree on the same effort",
    "centralized": "one manager chooses for all",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Result):
    """Efforts and what follows from them. Arrays by vessel are in the vessel table's order.

    Attributes
    ----------
    deviation_gain
        The most that each vessel could add to its NPV by changing its own effort alone. A gain
        below 1e-11 of the fleet's revenue is rounding, and is given as zero.
    biomass
        At the start of each year and of the year after the last.
    catch, fishing_mortality
        The fleet's, by year.
    optimality_gap
        For the centralized solution, the most that other efforts could add to the total NPV.
    """

    game: Game
    concept: Concept
    effort: Floats
    npv: Floats
    deviation_gain: Floats
    biomass: Floats
    catch: Floats
    fishing_mortality: Floats
    converged: bool
    optimality_gap: float | None

    @property
    def vessels(self) -> tuple[str, ...]:
        """The vessels' names."""
        return self.game.fleet.vessels.name

    @property
    def total_npv(self) -> float:
        """The fleet's net present value."""
        return float(self.npv.sum())

    @property
    def max_deviation_gain(self) -> float:
        """The most that any vessel gains by deviating. It is zero at a Nash equilibrium."""
        return float(self.deviation_gain.max())

    @property
    def title(self) -> str:
        return f"{self.game.name}: {self.concept.replace('nash', 'Nash')} solution"

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.game.fleet.vessels.source,)

    def findings(self) -> list[str]:
        tempted = self.vessels[int(self.deviation_gain.argmax())]
        stability = (
            f"It needs enforcing: {tempted} would gain {number(self.max_deviation_gain)} by "
            "changing its effort alone."
        )
        if self.max_deviation_gain == 0:
            stability = "No vessel gains by changing its effort alone, whatever effort it tries."
        elif self.concept == "nash":
            stability = f"This is not an equilibrium: {tempted} would still deviate."
        return [
            f"If {MEANINGS[self.concept]}, {np.count_nonzero(self.effort)} of "
            f"{counted(len(self.effort), 'vessel')} fish, with a total effort of "
            f"{number(self.effort.sum())} a year. The fleet's net present value (NPV) over "
            f"{counted(self.game.years, 'year')} is {number(self.total_npv)}.",
            f"The stock goes from {number(self.biomass[0])} to {number(self.biomass[-1])}.",
            stability,
        ]

    def overview(self) -> pd.DataFrame:
        return pd.DataFrame({"vessel": self.vessels, "effort": self.effort, "NPV": self.npv})

    def tables(self) -> dict[str, pd.DataFrame]:
        by_vessel = {name: getattr(self, name) for name in ("effort", "npv", "deviation_gain")}
        by_year = {
            "year": np.arange(self.game.years),
            "biomass": self.biomass[:-1],
            "catch": self.catch,
            "fishing_mortality": self.fishing_mortality,
        }
        return {
            "effort": pd.DataFrame({"vessel": self.vessels, **by_vessel}),
            "projection": pd.DataFrame(by_year),
        }

    def _fields(self) -> dict[str, Any]:
        settings = self.game.model_dump(exclude={"fleet": {"vessels"}})
        settings["fleet"]["vessels"] = self.game.fleet.vessels.to_frame().to_dict("list")
        names = ("concept", "vessels", "effort", "npv", "total_npv", "max_deviation_gain")
        more = ("deviation_gain", "optimality_gap", "converged", "biomass", "catch")
        return {
            "name": self.game.name,
            "settings": settings,
            **{name: getattr(self, name) for name in (*names, *more, "fishing_mortality")},
        }


def solution(
    payoffs: Aggregate,
    concept: Concept,
    effort: Floats,
    *,
    gain: Floats | None = None,
    converged: bool = True,
    optimality_gap: float | None = None,
    notes: Sequence[FisheconWarning] = (),
) -> Solution:
    """Work out everything that follows from a choice of efforts."""
    mortality = float(payoffs.q @ effort)
    (biomass,), (catch,) = payoffs.path(np.array([mortality]))
    if biomass[-1] < 0.01 * payoffs.stock.gross_growth.capacity and mortality > 0:
        message = (
            f"If {MEANINGS[concept]}, the stock ends below 1% of its carrying capacity. The game "
            "gives no value to fish left after its last year: check with more years."
        )
        notes = [*notes, FisheconWarning("stock_collapse", message)]
    if gain is None:
        gain = payoffs.best_responses(effort)[1]
    return Solution(
        game=payoffs.game,
        concept=concept,
        effort=effort,
        npv=payoffs.npv(effort),
        deviation_gain=np.where(gain > payoffs.noise(effort), gain, 0.0),
        biomass=biomass,
        catch=catch,
        fishing_mortality=mortality * payoffs.creep,
        converged=converged,
        optimality_gap=optimality_gap,
        warnings=(*notes, *payoffs.game.fleet.vessels.warnings),
    )
