"""The result of solving a game."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.arrays import Flags, Floats
from fishecon.core.results import plain
from fishecon.core.text import counted, listing, number
from fishecon.equilibria.concepts.equilibrium_set import Equilibria
from fishecon.equilibria.game import GameResult, Solvable

Concept = Solvable | Literal["given"]

# The three solutions of Merino (2007).
MEANINGS: dict[Concept, str] = {
    "nash": "each vessel chooses alone",
    "equal-effort": "all agree on the same effort",
    "centralized": "one manager chooses for all",
}
ALL_MEANINGS: dict[Concept, str] = MEANINGS | {
    "bargaining": "the vessels bargain from the Nash outcome",
    "stackelberg": "one vessel commits first and the rest follow",
    "given": "the vessels fish as given",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(GameResult):
    """Efforts and what follows from them. Arrays by vessel are in the vessel table's order.

    Attributes
    ----------
    npv
        After any side payments.
    deviation_gain
        The most that each vessel could add to its NPV by changing its own effort alone. A gain
        within the precision of the payoffs, usually 1e-11 of the fleet's revenue, is given as zero.
    biomass
        At the start of each year and of the year after the last.
    catch, fishing_mortality
        The fleet's, by year. With several stocks, these and `biomass` have a row for each.
    optimality_gap
        For the centralized solution, the most that other efforts could add to the total NPV, or
        None if the method gives no bound.
    equilibria
        The game's Nash equilibria.
    gain_over_nash
        Each NPV less that at the Nash equilibrium, or None if there is none.
    side_payments, weights
        From bargaining: what each vessel receives, as a present value, and its bargaining weight.
    leader
        The vessel that commits first.
    search
        The ``seed`` of any random search, and the ``pick`` among the equilibria.
    """

    concept: Concept
    effort: Floats
    npv: Floats
    deviation_gain: Floats
    biomass: Floats
    catch: Floats
    fishing_mortality: Floats
    converged: bool
    optimality_gap: float | None
    equilibria: Equilibria
    gain_over_nash: Floats | None
    side_payments: Floats | None = None
    weights: Floats | None = None
    search: dict[str, int] = field(default_factory=dict)
    leader: str | None = None
    # Each equilibrium's NPV by vessel, and final biomass by stock.
    _outcomes: tuple[Floats, Floats]

    @property
    def total_npv(self) -> float:
        """The fleet's net present value."""
        return float(self.npv.sum())

    @property
    def max_deviation_gain(self) -> float:
        """The most that any vessel gains by deviating. It is zero at a Nash equilibrium."""
        return float(self.deviation_gain.max())

    @property
    def scrapped(self) -> Flags:
        """Which vessels take the grant."""
        return (self.effort == 0) & (self.game.fleet.scrap_price is not None)

    @property
    def final_biomass(self) -> Floats:
        """Each stock after the last year."""
        return np.atleast_2d(self.biomass)[:, -1]

    @property
    def title(self) -> str:
        return f"{self.game.name}: {concept_name(self.concept)} solution"

    def names(self, chosen: Flags) -> str:
        """The names of some vessels, as a sentence would list them."""
        return listing([self.vessels[i] for i in np.flatnonzero(chosen)]) or "none"

    def findings(self) -> list[str]:
        game = self.game
        worth = f"net present value (NPV) over {counted(game.years, 'year')}"
        if game.static and game.years == 1:
            worth = "steady annual profit, given below as NPV,"
        found = [
            f"If {ALL_MEANINGS[self.concept]}, {np.count_nonzero(self.effort):,} of "
            f"{counted(len(self.effort), 'vessel')} fish, with a total effort of "
            f"{number(self.effort.sum())} a year. The fleet's {worth} is {number(self.total_npv)}."
        ]
        for stock, biomass in zip(game.stocks, np.atleast_2d(self.biomass), strict=True):
            name = "The stock" if len(game.stocks) == 1 else f"The stock of {stock.name}"
            course = "settles at" if game.static else f"goes from {number(biomass[0])} to"
            found.append(f"{name} {course} {number(biomass[-1])}.")
        if self.scrapped.any():
            grants = number(game.fleet.grants[self.scrapped].sum())
            found.append(f"Scrapped: {self.names(self.scrapped)}. The NPV has {grants} in grants.")
        return [*found, self._stability(), *self._against_nash(), *self._explanation()]

    def _stability(self) -> str:
        tempted = self.vessels[int(self.deviation_gain.argmax())]
        if self.max_deviation_gain == 0:
            return "No vessel gains by changing its effort alone, whatever effort it tries."
        if self.concept == "nash":
            return f"This is not an equilibrium: {tempted} would still deviate."
        if self.concept == "stackelberg" and self.converged:
            return (
                "No follower gains by changing its effort. The leader must be bound to its own: "
                f"it would gain {number(self.max_deviation_gain)} by changing it afterwards."
            )
        return (
            f"It needs enforcing: {tempted} would gain {number(self.max_deviation_gain)} by "
            "changing its effort alone."
        )

    def _against_nash(self) -> list[str]:
        gain = self.gain_over_nash
        if self.concept == "nash":
            return []
        if gain is None:
            return ["No Nash equilibrium was found to compare it with."]
        which = "the Nash equilibrium"
        if len(self.equilibria) > 1:
            which = f"one of {len(self.equilibria):,} Nash equilibria"
        return [
            f"Against {which}, the fleet {'loses' if gain.sum() < 0 else 'gains'} "
            f"{number(abs(gain.sum()))}. Better off: {self.names(gain > 0)}. "
            f"Worse off: {self.names(gain < 0)}."
        ]

    def _explanation(self) -> list[str]:
        match self.concept:
            case "equal-effort":
                return [
                    'Merino (2007) calls this "Nash bargaining", but it only maximises the total, '
                    "and a vessel can lose by it. The concept 'bargaining' is the Nash product, "
                    "under which none loses."
                ]
            case "bargaining" if self.side_payments is not None:
                paid = self.side_payments[self.side_payments > 0].sum()
                return [
                    "The fleet fishes as one manager would, and side payments worth "
                    f"{number(paid)} share the gain over Nash by bargaining weight."
                ]
            case "bargaining":
                return [
                    "These efforts maximise the Nash product of the vessels' gains, without side "
                    "payments. A vessel that no agreement can help keeps its Nash outcome."
                ]
            case "stackelberg":
                return [f"The leader is {self.leader}."]
            case "nash" if len(self.equilibria.rejected):
                totals = listing([number(row.sum()) for row in self.equilibria.rejected])
                return [
                    f"The first-order conditions also hold at a total effort of {totals}, but a "
                    "vessel gains by deviating from there."
                ]
        return []

    def _by_vessel(self) -> dict[str, Floats]:
        columns = {"side_payment": self.side_payments}
        if self.concept != "nash":
            columns["gain_over_nash"] = self.gain_over_nash
        return {name: values for name, values in columns.items() if values is not None}

    def overview(self) -> pd.DataFrame:
        more = {
            k.replace("_", " ").replace("nash", "Nash"): v for k, v in self._by_vessel().items()
        }
        return pd.DataFrame(
            {"vessel": self.vessels, "effort": self.effort, "NPV": self.npv, **more}
        )

    def equilibrium_table(self) -> pd.DataFrame:
        """A row for each Nash equilibrium, numbered as ``pick`` takes them."""
        efforts, (npv, biomass) = self.equilibria.effort, self._outcomes
        headings = [f"final_biomass ({stock.name})" for stock in self.game.stocks]
        if len(headings) == 1:
            headings = ["final_biomass"]
        return pd.DataFrame(
            {
                "equilibrium": np.arange(1, len(efforts) + 1),
                "total_effort": efforts.sum(axis=1),
                "total_npv": npv.sum(axis=1),
                **dict(zip(headings, biomass.T, strict=True)),
                "fishing": [self.names(effort > 0) for effort in efforts],
            }
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        game = self.game
        by_vessel = {name: getattr(self, name) for name in ("effort", "npv", "deviation_gain")}
        by_year = pd.DataFrame(
            {
                "year": np.tile(game.first_year + np.arange(game.years), len(game.stocks)),
                "biomass": self.biomass[..., :-1].ravel(),
                "catch": self.catch.ravel(),
                "fishing_mortality": self.fishing_mortality.ravel(),
            }
        )
        if len(game.stocks) > 1:
            by_year.insert(0, "stock", np.repeat([s.name for s in game.stocks], game.years))
        tables = {
            "effort": pd.DataFrame({"vessel": self.vessels, **by_vessel, **self._by_vessel()}),
            "projection": by_year,
        }
        if self.concept == "nash" and (count := len(self.equilibria)) > 1:
            tables["equilibria"] = self.equilibrium_table()
            tables["equilibrium_efforts"] = pd.DataFrame(
                {
                    "equilibrium": np.repeat(np.arange(1, count + 1), len(self.effort)),
                    "vessel": self.vessels * count,
                    "effort": self.equilibria.effort.ravel(),
                    "npv": self._outcomes[0].ravel(),
                }
            )
        return tables

    def recorded_settings(self) -> dict[str, Any]:
        chosen = {"concept": self.concept, "side_payments": self.side_payments is not None}
        return plain(self.game.settings() | {"solution": chosen | self.search})

    def _fields(self) -> dict[str, Any]:
        names = (
            *("concept", "vessels", "effort", "npv", "total_npv", "max_deviation_gain"),
            *("deviation_gain", "optimality_gap", "converged", "biomass", "catch"),
            *("fishing_mortality", "scrapped", "gain_over_nash", "side_payments", "weights"),
            "leader",
        )
        fields = {
            "name": self.game.name,
            "settings": self.recorded_settings(),
            "stocks": [stock.name for stock in self.game.stocks],
            **{name: getattr(self, name) for name in names},
        }
        if self.concept == "nash":
            found = self.equilibria
            rows = zip(found.effort, *self._outcomes, strict=True) if found.converged else ()
            fields["equilibria"] = [
                {"effort": effort, "npv": npv, "total_npv": npv.sum(), "final_biomass": biomass}
                for effort, npv, biomass in rows
            ]
            fields["search"] = {
                name: getattr(found, name) for name in ("complete", "fleets_tried", "rejected")
            }
        return fields


def concept_name(concept: str) -> str:
    """A concept as it is written in a sentence."""
    return concept.capitalize() if concept in ("nash", "stackelberg") else concept
