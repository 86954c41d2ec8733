"""The regulator's levers, and the result of setting one."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from fishecon.core.results import Result
from fishecon.core.text import number
from fishecon.equilibria.solution import Solution

Lever = Literal["day-cap", "landing-tax", "effort-tax"]
LEVERS: dict[Lever, str] = dict(
    zip(get_args(Lever), ("days a vessel", "a unit of catch", "a unit of effort"), strict=True)
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Regulation(Result):
    """The level of a lever, and what vessels do under it.

    Attributes
    ----------
    level
        The cap or tax. A cap is None if none is needed.
    target
        The biomass to reach after the last year, or None if the aim was the largest NPV.
    regulated, unregulated, optimum
        Nash with the lever at `level`, Nash without it, and the centralized solution untaxed.
    value, unregulated_value
        The fleet's NPV under the first two, as if it paid no tax.
    tax_receipts
        Their present value. The crews bear their share of them, so they exceed what owners lose.
    trials
        Every level that was tried.
    """

    lever: Lever
    level: float | None
    stock: str
    target: float | None
    target_met: bool | None
    regulated: Solution
    unregulated: Solution
    optimum: Solution
    value: float
    unregulated_value: float
    tax_receipts: float
    trials: pd.DataFrame

    @property
    def gap_closed(self) -> float | None:
        """The share of the optimum's gain over Nash that the lever wins, if there is any."""
        gap = self.optimum.total_npv - self.unregulated_value
        if gap <= 1e-9 * abs(self.optimum.total_npv):
            return None
        return (self.value - self.unregulated_value) / gap

    @property
    def title(self) -> str:
        return f"{self.unregulated.game.name}: {self.lever.replace('-', ' ')}"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.regulated.sources

    def biomass(self, solved: Solution) -> float:
        """The regulated stock after the last year of a solution."""
        return float(solved.final_biomass[solved.game.stock_index(self.stock)])

    def findings(self) -> list[str]:
        name = self.lever.replace("-", " ")
        rule = f"the {name} is {number(self.level or 0, 6)} {LEVERS[self.lever]}"
        if self.level is None or (self.level == 0 and self.lever != "day-cap"):
            rule = f"no {'new ' * (self.level is None)}{name} is needed"
        aim = "To bring the Nash outcome nearest the optimum"
        if self.target is not None:
            aim = f"To {'reach' if self.target_met else 'come nearest'} a biomass of "
            aim += number(self.target)
        share = ""
        if self.gap_closed is not None:
            share = f", so it closes {self.gap_closed:.1%} of the gap"
        change = self.regulated.npv - self.unregulated.npv
        slack = 1e-9 * np.abs(self.unregulated.npv).max()
        found = [
            f"{aim}, {rule}.",
            f"The fleet's NPV before tax is then {number(self.value)}, against "
            f"{number(self.unregulated_value)} without it and {number(self.optimum.total_npv)} "
            f"under one manager{share}.",
            f"The stock ({self.stock}) ends at {number(self.biomass(self.regulated))}, against "
            f"{number(self.biomass(self.unregulated))} without it.",
            f"Better off: {self.regulated.names(change > slack)}. "
            f"Worse off: {self.regulated.names(change < -slack)}.",
        ]
        if self.tax_receipts:
            found.append(
                f"Taxes raise {number(self.tax_receipts)} in present value from owners and crews, "
                f"and leave the owners {number(self.regulated.total_npv)}."
            )
        return found

    def overview(self) -> pd.DataFrame:
        headings = ["vessel", "effort before", "effort after", "NPV before", "NPV after"]
        return self.to_frame().set_axis(headings, axis="columns")

    def tables(self) -> dict[str, pd.DataFrame]:
        by_vessel = {
            f"{name}_{when}": getattr(solved, name)
            for name in ("effort", "npv")
            for when, solved in (("before", self.unregulated), ("after", self.regulated))
        }
        effort = pd.DataFrame({"vessel": self.regulated.vessels, **by_vessel})
        return {"effort": effort, "levels": self.trials.copy()}

    def _fields(self) -> dict[str, Any]:
        names = (
            *("lever", "level", "stock", "target", "target_met", "value", "unregulated_value"),
            *("gap_closed", "tax_receipts", "regulated", "unregulated", "optimum"),
        )
        return {name: getattr(self, name) for name in names} | {
            "trials": self.trials.to_dict("list"),
            "settings": self.unregulated.recorded_settings()
            | {"regulation": {name: getattr(self, name) for name in ("lever", "target", "stock")}},
        }
