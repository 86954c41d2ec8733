"""The result of the main job."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from fishecon.analysis.fishery.fishery_economics import Economics
from fishecon.analysis.optimum.intervals import CarriedUncertainty
from fishecon.analysis.optimum.optimal_catch import Advice
from fishecon.core.results import Result, text_table
from fishecon.core.text import chance, counted, number, roughly, span
from fishecon.equilibria.solution import MEANINGS, Concept, Solution
from fishecon.estimation import FittedStock
from fishecon.estimation.diagnostics.checklist import Diagnostics
from fishecon.optimal_control.policy import Policy


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """A fitted stock, the effort solutions and the optimal policy. `warnings` has all of theirs.

    Attributes
    ----------
    diagnostics
        The fit's checklist, if it has one.
    economics, equilibria
        MEY and open access, and the solutions by concept. Both are None without a price.
    shock_method
        How the policy's shocks were derived, in words.
    outlook
        The stock and catch under the policy, a row a year; see `Policy.project`.
    uncertainty
        The same figures for each draw of the fit, and their intervals; None without draws.
    settings
        Every option of `analyze`.
    approximations
        How the policy and the effort solutions differ from the fitted model.
    """

    fit: FittedStock
    diagnostics: Diagnostics | None
    economics: Economics | None
    equilibria: dict[Concept, Solution] | None
    policy: Policy
    shock_method: str
    advice: Advice
    outlook: pd.DataFrame
    uncertainty: CarriedUncertainty | None
    discount_rate: float
    settings: dict[str, Any]
    approximations: tuple[str, ...] = ()
    read_from: tuple[str, ...] = ()

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% interval of each figure by name, such as ``mey`` or ``catch``."""
        return dict(self.uncertainty.intervals) if self.uncertainty else {}

    @property
    def title(self) -> str:
        return f"{self.fit.series.name}: stock status, effort and harvest policy"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.read_from or tuple(
            s for part in (self.fit, *(self.equilibria or {}).values()) for s in part.sources
        )

    def findings(self) -> list[str]:
        return [
            *self.fit.headline(),
            *self._status_intervals(),
            self._policy_finding(),
            *self._catch_interval(),
            *self._economic_findings(),
            *(self.diagnostics.findings() if self.diagnostics else ()),
            self.shock_method,
            *self.approximations,
        ]

    def _span(self, name: str) -> str:
        return span(*self.intervals[name])

    def _within(self, name: str) -> str:
        return f" (95% interval {self._span(name)})" if name in self.intervals else ""

    def _status_intervals(self) -> list[str]:
        """Unless the fit has stated these very ones."""
        if not self.uncertainty or self.intervals.get("msy") in (
            None,
            self.fit.own_intervals().get("msy"),
        ):
            return []
        return [
            f"95% intervals from the {self.uncertainty.method}: MSY {self._span('msy')}; B/Bmsy at "
            f"the start of {self.advice.year}, {self._span('b_over_bmsy')}."
        ]

    def _catch_interval(self) -> list[str]:
        if (carried := self.uncertainty) is None or "catch" not in carried.intervals:
            return []
        draws = f"{counted(len(carried.draws), 'draw')} of the {carried.method}"
        if carried.intervals["catch"][1] == 0:
            return [f"The fishery is best closed in at least 97% of {draws} too."]
        closed = float((carried.draws["catch"] == 0).mean())
        return [
            f"That takes the fit as exact. Across {draws}, the best catch for {self.advice.year} "
            f"runs from {self._span('catch')} (95% interval)"
            f"{f', and is zero in {chance(closed)} of them' * (closed >= 0.025)}. "
            "`fishecon decide` finds a rule that holds up."
        ]

    def _policy_finding(self) -> str:
        advice = self.advice
        goal = "profit" if self.economics else "catch"
        action = f"takes about {roughly(advice.catch)} in {advice.year}"
        if advice.catch_lower != advice.catch_upper:
            action += (
                f" (from {roughly(advice.catch_lower)} after poor growth to "
                f"{roughly(advice.catch_upper)} after good)"
            )
        gentler = ""
        if advice.catch_upper == 0 and advice.long_run_catch > 0:
            gentler = (
                " A closure is the quickest way there, but a slower one often earns nearly as "
                "much: `fishecon decide` gives the cost of staying open."
            )
        if advice.catch_upper == 0:
            action = f"closes the fishery in {advice.year}"
            action += ", unless growth is exceptional" * (advice.catch > 0)
        return (
            f"The policy that maximises discounted {goal} {action}. In the long run "
            f"it keeps the stock near {roughly(advice.long_run_stock)} "
            f"({advice.long_run_stock / self.fit.reference_points.b_msy:.2f} times Bmsy) and "
            f"catches {roughly(advice.long_run_catch)} a year on average.{gentler}"
        )

    def _economic_findings(self) -> list[str]:
        if self.economics is None or self.equilibria is None:
            needs = "a price (--price) and a cost per unit of effort (--cost)"
            if self.fit.catchability is None:
                needs += ", with a column of effort or a --catchability,"
            return [
                f"With {needs} this would maximise profit instead, and add the most profitable "
                "steady catch (MEY), open access and the effort that the vessels would choose "
                "(--vessels or --fleet)."
            ]
        points = self.economics.reference_points
        alone, agreed, managed = (self.equilibria[concept] for concept in MEANINGS)
        steady = (
            f"The largest steady profit (MEY) is {number(points.mey.profit)} a year"
            f"{self._within('mey')}, from an effort of {number(points.mey.effort)}. "
            f"Open access would settle at an effort of "
            f"{number(points.open_access.effort)}, with no profit."
        )
        game = (
            f"Choosing alone (Nash), the fleet of {counted(len(alone.effort), 'vessel')} would "
            f"fish a total effort of {number(alone.effort.sum())} a year, against "
            f"{number(agreed.effort.sum())} by agreement and {number(managed.effort.sum())} under "
            f"one manager. Over {counted(alone.game.years, 'year')} that earns "
            f"{number(alone.total_npv)} in today's money, against {number(agreed.total_npv)} and "
            f"{number(managed.total_npv)}. Non-cooperation therefore costs "
            f"{number(max(managed.total_npv - alone.total_npv, 0.0))}"
            f"{self._within('cost_of_noncooperation')}."
        )
        vessels = alone.game.fleet.vessels
        costs = vessels.daily_cost / vessels.catchability
        open_access = self.economics.catchability * points.open_access.effort
        if costs.max() > 1.001 * costs.min():
            steady += " These and the policy treat the unequal vessels as one fleet, at one cost."
        elif alone.fishing_mortality[0] > open_access:
            game += (
                " Nash fishing is heavier than even open access, because early profits from "
                "fishing the stock down outweigh later losses."
            )
        if points.mey.profit <= 0:
            steady = (
                f"No steady fishery pays at this price and cost: MEY is 0{self._within('mey')}."
            )
        return [steady, game]

    def overview(self) -> pd.DataFrame:
        if self.equilibria is None:
            return self.fit.overview()
        b_msy = self.fit.reference_points.b_msy
        rows = [
            (concept, s.effort.sum(), s.total_npv, s.biomass[-1] / b_msy, s.max_deviation_gain)
            for concept, s in self.equilibria.items()
        ]
        columns = ["solution", "total effort", "NPV", "final B/Bmsy", "largest gain by deviating"]
        return pd.DataFrame(rows, columns=columns)

    def _shown_tables(self) -> str:
        shown = [self.overview(), *([self.uncertainty.overview()] if self.uncertainty else [])]
        return "\n\n".join(map(text_table, shown))

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"outlook": self.outlook.copy(), **self.fit.tables(), **self.policy.tables()}
        tables |= self.diagnostics.tables() if self.diagnostics else {}
        if self.uncertainty is not None:
            tables["intervals"] = self.uncertainty.to_frame()
            tables["figures_by_draw"] = self.uncertainty.draws.copy()
        if self.economics is not None and self.equilibria is not None:
            states = asdict(self.economics.reference_points)
            efforts = [s.to_frame().assign(solution=c) for c, s in self.equilibria.items()]
            tables |= {
                "steady_states": pd.DataFrame([{"state": k, **v} for k, v in states.items()]),
                "solutions": self.overview(),
                "effort": pd.concat(efforts, ignore_index=True),
            }
        return tables

    def _fields(self) -> dict[str, Any]:
        return {
            "name": self.fit.series.name,
            "settings": self.settings,
            "advice": self.advice,
            "intervals": self.intervals,
            "uncertainty": self.uncertainty and self.uncertainty.described(),
            "shocks": {"method": self.shock_method, **self.policy.problem.shocks.model_dump()},
            "approximations": self.approximations,
            "economics": self.economics,
            "fit": self.fit,
            "diagnostics": self.diagnostics,
            "equilibria": self.equilibria,
            "outlook": self.outlook.to_dict("list"),
            "policy": self.policy,
        }
