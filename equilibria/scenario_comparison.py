"""Several solutions side by side."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError, announce, unannounced
from fishecon.core.results import Result
from fishecon.core.text import counted, number
from fishecon.equilibria.concepts.registry import solve
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScenarioComparison(Result):
    """Solutions by label, in the order given."""

    solutions: dict[str, Solution]

    @property
    def title(self) -> str:
        return f"{counted(len(self.solutions), 'scenario')} compared"

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(source for solved in self.solutions.values() for source in solved.sources)

    def findings(self) -> list[str]:
        table, found = self._scenarios().set_index("scenario"), []
        for column in ("total_npv", *(c for c in table if str(c).startswith("final_biomass"))):
            values = table[column]
            name = str(column).replace("_", " ").replace("npv", "NPV")
            found.append(
                f"The {name} is highest in {values.idxmax()} ({number(values.max())}) and lowest "
                f"in {values.idxmin()} ({number(values.min())})."
                if values.max() > values.min()
                else f"The {name} is {number(values.max())} throughout."
            )
        return found

    def _scenarios(self) -> pd.DataFrame:
        several = len({s.name for one in self.solutions.values() for s in one.game.stocks}) > 1
        rows = []
        for label, solved in self.solutions.items():
            ends = zip(solved.game.stocks, solved.final_biomass, strict=True)
            rows.append(
                {
                    "scenario": label,
                    "concept": solved.concept,
                    "vessels_fishing": np.count_nonzero(solved.effort),
                    "total_effort": solved.effort.sum(),
                    "total_npv": solved.total_npv,
                    "mean_catch": solved.catch.sum() / solved.game.years,
                    **{f"final_biomass{f' ({s.name})' * several}": end for s, end in ends},
                    "nash_equilibria": len(solved.equilibria),
                    "max_deviation_gain": solved.max_deviation_gain,
                }
            )
        return pd.DataFrame(rows)

    def overview(self) -> pd.DataFrame:
        shown = self._scenarios().drop(columns=["nash_equilibria", "max_deviation_gain"])
        short = {"vessels_fishing": "vessels", "total_effort": "effort", "total_npv": "NPV"}
        return shown.rename(columns=lambda name: short.get(name, name.replace("_", " ", 1)))

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"scenarios": self._scenarios()}
        each = {label: solved.tables() for label, solved in self.solutions.items()}
        for name in ("effort", "projection"):
            joined = pd.concat(
                {label: own[name] for label, own in each.items()}, names=["scenario"]
            )
            tables[name] = joined.reset_index(level=0).reset_index(drop=True)
        return tables

    def _fields(self) -> dict[str, Any]:
        each = {label: solved.recorded_settings() for label, solved in self.solutions.items()}
        first = next(iter(each.values()))
        return {
            "scenarios": self._scenarios().to_dict("records"),
            "solutions": self.solutions,
            # The first scenario in full, and the others where they differ from it.
            "settings": {k: s if s is first else _differences(s, first) for k, s in each.items()},
        }


def _differences(settings: Any, first: Any) -> Any:
    if not (isinstance(settings, dict) and isinstance(first, dict)):
        return "none" if settings is None else settings
    return {k: _differences(v, first.get(k)) for k, v in settings.items() if v != first.get(k)}


def compare(
    scenarios: Iterable[Game | Solution] | Mapping[str, Game | Solution], *, seed: int = 0
) -> ScenarioComparison:
    """Set solutions side by side. A game is first solved by its own ``concept``.

    Labels are the keys of a mapping, or else the games' names.

    Examples
    --------
    >>> both = compare([Game.from_toml("blanes-4a"), Game.from_toml("blanes-4b")])
    >>> both.to_frame()["total_effort"].tolist()
    [588.0, 540.0]
    """
    given = list(scenarios.values() if isinstance(scenarios, Mapping) else scenarios)
    if not given or not all(isinstance(one, Game | Solution) for one in given):
        raise InputError("compare takes games or solutions. Give at least one, and nothing else.")
    with unannounced():
        solved = [solve(one, seed=seed) if isinstance(one, Game) else one for one in given]
    labels = [str(key) for key in scenarios] if isinstance(scenarios, Mapping) else _labels(solved)
    solutions = dict(zip(labels, solved, strict=True))

    notes = [
        FisheconWarning(warning.code, f"{label}: {warning.message}")
        for label, one in solutions.items()
        for warning in one.warnings
    ]
    if len({(one.game.years, one.game.discount_rate) for one in solved}) > 1:
        message = "The scenarios differ in years or discount rate, so their NPVs are not alike."
        notes.append(FisheconWarning("unlike_scenarios", message))
    result = ScenarioComparison(solutions=solutions, warnings=tuple(notes))
    announce(result.warnings)
    return result


def _labels(solved: list[Solution]) -> list[str]:
    names = Counter(one.game.name for one in solved)
    labels = [
        one.game.name if names[one.game.name] == 1 else f"{one.game.name}, {one.concept}"
        for one in solved
    ]
    if len(set(labels)) < len(labels):
        return [f"{k}. {label}" for k, label in enumerate(labels, start=1)]
    return labels
