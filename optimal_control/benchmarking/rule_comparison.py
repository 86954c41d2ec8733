"""Harvest rules beside the optimal policy: what each loses, risks and steadies."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, freeze_arrays
from fishecon.core.results import Result
from fishecon.core.text import number
from fishecon.models.rules.harvest_rule import HarvestRule
from fishecon.optimal_control._bellman.grid_error import percent
from fishecon.optimal_control.benchmarking.evaluation import Outlook
from fishecon.optimal_control.policy import Policy


@dataclass(frozen=True, kw_only=True, eq=False)
class Performance:
    """How the optimal policy or one rule does from the starting stock.

    Attributes
    ----------
    rule, tuned
        The rule with all its parameters (None for the optimum), and those that were tuned.
    value, npv
        What the manager maximises, and expected discounted profit. They differ only under risk
        aversion. Both are -inf for a rule that can reach an excluded state.
    loss
        The share of the optimum that is lost; under risk aversion, of the sure profit it is worth.
    values, catches
        The value and the catch at each state of the grid, indexed [shock, stock]. They are NaN
        for a rule that is scored by simulation.
    distribution
        The long-run chance of a stock in each interval of the comparison's `bins`.
    path
        One simulated history, under the same shocks as the others.
    """

    name: str
    rule: HarvestRule | None
    tuned: tuple[str, ...]
    value: float
    npv: float
    loss: float
    outlook: Outlook
    values: Floats
    catches: Floats
    distribution: Floats
    path: pd.DataFrame

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @property
    def parameters(self) -> dict[str, float | None]:
        """The rule's parameters."""
        return self.rule.parameters if self.rule else {}

    def describe(self) -> str:
        """The parameters in words."""
        return ", ".join(f"{k} {number(v or 0.0, 3)}" for k, v in self.parameters.items())


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RuleComparison(Result):
    """The optimal policy and some harvest rules on one problem.

    Attributes
    ----------
    rules
        Each one's performance by name: ``"optimal"`` first, then the rules from best to worst.
    stock, limit, years, seed
        As given to `compare`, or its defaults.
    """

    policy: Policy
    rules: dict[str, Performance]
    bins: Floats
    stock: float
    limit: float
    years: int
    seed: int

    @property
    def title(self) -> str:
        return f"{self.policy.problem.name}: harvest rules against the optimal policy"

    def findings(self) -> list[str]:
        optimal, *others = self.rules.values()
        measure = "sure profit that it is worth" if self.policy.problem.utility else "optimum"
        found = [
            f"From a stock of {number(self.stock)}, the optimal policy has an expected NPV of "
            f"{number(optimal.npv)}."
        ]
        for rule in others:
            terms = f"{'tuned: ' * bool(rule.tuned)}{rule.describe()}"
            name = f"{rule.name} ({terms})" if terms else rule.name
            if np.isfinite(rule.value):
                risk = f", at a risk of {rule.outlook.risk:.0%}" * (rule.outlook.risk >= 0.005)
                lost = f"loses {percent(rule.loss)} of the {measure}"
                if np.isnan(rule.loss):
                    lost = f"has an expected NPV of {number(rule.npv)}"
                found.append(f"The rule {name} {lost}{risk}.")
            else:
                found.append(f"The rule {name} cannot be kept up.")
        if any(fleet.weight != 1 for fleet in self.policy.problem.fleets):
            found.append("NPV weighs the fleets' profits, so it is not what the fleets earn.")
        period = "over the horizon" if self.policy.problem.horizon else "in the long run"
        return [
            *found,
            f"Risk is the share of years, {period}, that end with a stock below "
            f"{number(self.limit)}. The stock, catch and its variation (CV) are {period} too. "
            "Every policy knows the stock exactly.",
            self.policy.findings()[-1],
        ]

    def overview(self) -> pd.DataFrame:
        rows = [
            (r.name, r.npv, _share(r.loss), o.stock, _share(o.risk), o.catch, _share(o.catch_cv))
            for r, o in ((r, r.outlook) for r in self.rules.values())
        ]
        columns = ["rule", "NPV", "lost %", "mean stock", "risk %", "mean catch", "catch CV %"]
        return pd.DataFrame(rows, columns=columns)

    def tables(self) -> dict[str, pd.DataFrame]:
        rules = self.rules.values()
        edges = {"stock_from": self.bins[:-1], "stock_to": self.bins[1:]}
        chances = [pd.DataFrame({"rule": r.name, **edges, "chance": r.distribution}) for r in rules]
        return {
            "rules": pd.DataFrame([_row(r) | {"parameters": r.describe()} for r in rules]),
            "distribution": pd.concat(chances, ignore_index=True),
            "paths": pd.concat([r.path.assign(rule=r.name) for r in rules], ignore_index=True),
            **self.policy.tables(),
        }

    def _fields(self) -> dict[str, Any]:
        rules = [
            _row(r)
            | {"tuned": r.tuned, "distribution": r.distribution, "path": r.path.to_dict("list")}
            for r in self.rules.values()
        ]
        terms = {name: getattr(self, name) for name in ("stock", "limit", "years", "seed", "bins")}
        own = {name: value for name, value in terms.items() if name != "bins"}
        settings = self.policy.recorded_settings() | {"comparison": own}
        return self.policy._fields() | {
            "settings": settings,
            "comparison": terms | {"rules": rules},
        }


def _row(rule: Performance) -> dict[str, Any]:
    figures = {name: getattr(rule, name) for name in ("parameters", "npv", "value", "loss")}
    return {"rule": rule.name, **figures, **asdict(rule.outlook)}


def _share(fraction: float) -> float:
    return round(100 * fraction, 2)
