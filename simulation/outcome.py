"""The result of simulating a fishery's scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import require_choice
from fishecon.core.io.reading import Reading
from fishecon.core.results import Result
from fishecon.core.text import chance, counted, roughly
from fishecon.simulation.scenario.values import TOTAL

_DESCRIBED = 6


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Simulation(Result):
    """Scenarios run on the same random numbers. Every table but two begins with ``scenario``.

    Attributes
    ----------
    scenarios
        Descriptions by name. The others are compared with the first.
    runs
        How many were made: one, if nothing is random.
    bands
        ``year``, ``quantity``, ``group``, ``mean``, and the 5% and 95% points ``lower`` and
        ``upper``. A group is a stock, a fleet or ``total``.
    npv
        By ``group``: ``mean``, ``lower``, ``upper``, ``standard_error`` and ``chance_negative``;
        then, run by run against the first scenario, ``gain``, ``gain_lower``, ``gain_upper`` and
        ``chance_better``.
    risks
        ``year``, ``risk``, ``group`` and ``chance``. The risks are ``loss``, ``quota_binds``,
        ``days_bind`` and ``below_b_lim``.
    vessels
        Each row of each fleet, with its mean ``npv`` and the mean number ``remaining`` at the end.
    ages
        Mean ``numbers`` at the start of each year, and each fleet's ``catch``, by age.
    reference_points
        By ``stock``, as `per_recruit` gives them for the initial selectivity.
    marks
        The standing of the inputs: ``input``, ``mark``, ``keys`` and ``note``.
    """

    name: str
    scenarios: dict[str, str]
    stocks: tuple[str, ...]
    fleets: tuple[str, ...]
    runs: int
    seed: int
    bands: pd.DataFrame
    npv: pd.DataFrame
    risks: pd.DataFrame
    vessels: pd.DataFrame
    ages: pd.DataFrame
    reference_points: pd.DataFrame
    marks: pd.DataFrame
    conventions: tuple[str, ...]
    settings: dict[str, Any]
    readings: tuple[Reading, ...] = ()

    def series(
        self, quantity: str, group: str = TOTAL, scenario: str | None = None
    ) -> pd.DataFrame:
        """The ``mean``, ``lower`` and ``upper`` of a quantity, indexed by year."""
        rows = _select(self.bands, scenario=self._named(scenario), quantity=quantity, group=group)
        return rows.set_index("year")[["mean", "lower", "upper"]]

    def risk(
        self, risk: str = "loss", group: str = TOTAL, scenario: str | None = None
    ) -> "pd.Series[float]":
        """The chance of something, indexed by year."""
        rows = _select(self.risks, scenario=self._named(scenario), risk=risk, group=group)
        return rows.set_index("year")["chance"]

    def _named(self, scenario: str | None) -> str:
        return next(iter(self.scenarios)) if scenario is None else scenario

    @property
    def title(self) -> str:
        years = self.settings["years"]
        return (
            f"{self.name}: {counted(len(self.scenarios), 'scenario')} over {counted(years, 'year')}"
        )

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(reading.source for reading in self.readings)

    def findings(self) -> list[str]:
        npv = self.npv[self.npv["group"] == TOTAL].set_index("scenario")
        found = []
        if self.fleets and len(npv) > 1:
            best = str(npv["mean"].idxmax())
            equal = np.isclose(npv["mean"], npv["mean"].max(), rtol=1e-9, atol=0).sum()
            found.append(
                f"The highest mean NPV is under '{best}'{', and is shared' if equal > 1 else ''}."
            )
        found += [self._describe(name, npv.loc[name]) for name in [*self.scenarios][:_DESCRIBED]]
        found.append(
            f"Figures are means of {counted(self.runs, 'run')}, and ranges hold the middle 90%. "
            "They cover only the errors that the scenario lists."
            if self.runs > 1
            else "Each scenario is a single path, which says nothing of its uncertainty."
        )
        return [*found, *filter(None, [self.settings["description"]])]

    def _describe(self, name: str, npv: Any) -> str:
        changes = [
            f"the SSB of {stock} goes from {self._ends('ssb', stock, name)}"
            for stock in self.stocks[:3]
        ]
        if not self.fleets:
            return f"Under '{name}', {'; '.join(changes)}."
        text = f"Under '{name}', {'; '.join(changes)}, and vessels from "
        text += f"{self._ends('vessels', TOTAL, name)}. The NPV is {roughly(npv['mean'])}"
        first = next(iter(self.scenarios))
        if self.runs > 1:
            text += f" ({roughly(npv['lower'])} to {roughly(npv['upper'])})"
            if name != first:
                text += f", and beats '{first}' in {chance(npv['chance_better'])} of runs"
            worst = self.risk(scenario=name).max()
            return f"{text}. The chance of a loss in the worst period is {chance(worst)}."
        return f"{text}."

    def _ends(self, quantity: str, group: str, scenario: str) -> str:
        means = self.series(quantity, group, scenario)["mean"]
        return f"{roughly(means.iloc[0])} to {roughly(means.iloc[-1])}"

    def overview(self) -> pd.DataFrame:
        npv = self.npv[self.npv["group"] == TOTAL]
        frame = pd.DataFrame({"scenario": list(self.scenarios)})
        if self.fleets:
            frame["NPV"] = npv["mean"].to_numpy()
            if self.runs > 1:
                frame["5%"], frame["95%"] = npv["lower"].to_numpy(), npv["upper"].to_numpy()
        finals = {"final SSB": "ssb", "final catch": "catch"}
        for heading, quantity in (
            finals | {"final vessels": "vessels"} if self.fleets else finals
        ).items():
            frame[heading] = [
                self.series(quantity, TOTAL, n)["mean"].iloc[-1] for n in self.scenarios
            ]
        if self.fleets:
            frame["periods in loss (%)"] = [
                100 * self.risk(scenario=n).mean() for n in self.scenarios
            ]
        return frame

    def tables(self) -> dict[str, pd.DataFrame]:
        names = {"summary": "bands", "vessel_results": "vessels", "at_age": "ages"}
        names |= {name: name for name in ("npv", "risks", "reference_points", "marks")}
        return {
            key: frame.copy() for key, name in names.items() if len(frame := getattr(self, name))
        }

    def _fields(self) -> dict[str, Any]:
        def rows(frame: pd.DataFrame, scenario: str) -> Any:
            return frame[frame["scenario"] == scenario].drop(columns="scenario").to_dict("records")

        by_scenario = {
            name: {
                "description": description,
                "summary": rows(self.bands, name),
                **{key: rows(getattr(self, key), name) for key in ("npv", "risks", "vessels")},
            }
            for name, description in self.scenarios.items()
        }
        first = by_scenario[self._named(None)]
        return {
            **{name: getattr(self, name) for name in ("name", "settings", "runs", "seed")},
            "summary": first["summary"],
            "npv": first["npv"],
            "scenarios": by_scenario,
            "reference_points": self.reference_points.to_dict("records"),
            "marks": self.marks.to_dict("records"),
        }


def _select(frame: pd.DataFrame, **wanted: str) -> pd.DataFrame:
    for column, value in wanted.items():
        chosen = frame[frame[column] == value]
        if chosen.empty:
            require_choice(f"The {column}", value, frame[column].unique().tolist())
        frame = chosen
    return frame
