"""The result of the main job."""

from dataclasses import asdict, dataclass
from typing import Any

import pandas as pd

from fishecon.analysis.advice import Advice
from fishecon.analysis.economics import Economics
from fishecon.core.results import Result
from fishecon.core.text import counted, number, roughly
from fishecon.equilibria.solution import MEANINGS, Concept, Solution
from fishecon.estimation.diagnostics import Diagnostics
from fishecon.estimation.growth import GrowthFit
from fishecon.estimation.production_fit import ProductionFit
from fishecon.optimal_control.policy import Policy


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Analysis(Result):
    """A fitted stock, the effort solutions and the optimal policy. `warnings` has all of theirs.

    Attributes
    ----------
    diagnostics
        The checklist of a production fit; None for a growth fit.
    economics, equilibria
        MEY and open access, and the solutions by concept. Both are None without a price.
    shock_method
        How the policy's shocks were derived, in words.
    outlook
        The stock and catch under the policy, a row a year; see `Policy.project`.
    """

    fit: ProductionFit | GrowthFit
    diagnostics: Diagnostics | None
    economics: Economics | None
    equilibria: dict[Concept, Solution] | None
    policy: Policy
    shock_method: str
    advice: Advice
    outlook: pd.DataFrame
    discount_rate: float

    @property
    def title(self) -> str:
        return f"{self.fit.series.name}: stock status, effort and harvest policy"

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(
            s for part in (self.fit, *(self.equilibria or {}).values()) for s in part.sources
        )

    def findings(self) -> list[str]:
        return [
            *self.fit.headline(),
            self._policy_finding(),
            *self._economic_findings(),
            *(self.diagnostics.findings() if self.diagnostics else ()),
            self.shock_method,
        ]

    def _policy_finding(self) -> str:
        advice = self.advice
        goal = "profit" if self.economics else "catch"
        catch = f"about {roughly(advice.catch)}"
        if advice.catch_lower != advice.catch_upper:
            catch += (
                f" on average (from {roughly(advice.catch_lower)} after poor growth to "
                f"{roughly(advice.catch_upper)} after good)"
            )
        if advice.catch_upper == 0:
            catch = "nothing" if advice.catch == 0 else "nothing, unless growth is exceptional,"
        return (
            f"For the largest discounted {goal}, catch {catch} in {advice.year}. In the long run "
            f"that policy keeps the stock near {roughly(advice.long_run_stock)} "
            f"({advice.long_run_stock / self.fit.reference_points.b_msy:.2f} times Bmsy) and "
            f"catches {roughly(advice.long_run_catch)} a year on average."
        )

    def _economic_findings(self) -> list[str]:
        if self.economics is None or self.equilibria is None:
            needs = "a price (--price) and a cost per unit of effort (--cost)"
            if isinstance(self.fit, GrowthFit) and self.fit.series.effort is None:
                needs += ", with a column of effort or a --catchability,"
            return [
                f"With {needs} this would maximise profit instead, and add the most profitable "
                "steady catch (MEY), open access and the effort that the vessels would choose "
                "(--vessels or --fleet)."
            ]
        points = self.economics.reference_points
        alone, agreed, managed = (self.equilibria[concept] for concept in MEANINGS)
        steady = (
            f"The largest steady profit (MEY) is {number(points.mey.profit)} a year, from an "
            f"effort of {number(points.mey.effort)}. Open access would settle at an effort of "
            f"{number(points.open_access.effort)}, with no profit."
        )
        game = (
            f"Choosing alone (Nash), the fleet of {counted(len(alone.effort), 'vessel')} would "
            f"fish a total effort of {number(alone.effort.sum())} a year, against "
            f"{number(agreed.effort.sum())} by agreement and {number(managed.effort.sum())} under "
            f"one manager. Over {counted(alone.game.years, 'year')} that earns "
            f"{number(alone.total_npv)} in today's money, against {number(agreed.total_npv)} and "
            f"{number(managed.total_npv)}."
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
            steady = "No steady fishery pays at this price and cost."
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

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"outlook": self.outlook.copy(), **self.fit.tables(), **self.policy.tables()}
        tables |= self.diagnostics.tables() if self.diagnostics else {}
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
            "settings": {"discount_rate": self.discount_rate},
            "advice": self.advice,
            "shocks": {"method": self.shock_method, **self.policy.problem.shocks.model_dump()},
            "economics": self.economics,
            "fit": self.fit,
            "diagnostics": self.diagnostics,
            "equilibria": self.equilibria,
            "outlook": self.outlook.to_dict("list"),
            "policy": self.policy,
        }
