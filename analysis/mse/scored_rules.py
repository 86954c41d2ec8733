"""What the results that score harvest rules have in common."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishecon.analysis.fishery.fishery_economics import Economics
from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.analysis.mse.operating_model import ManagementErrors
from fishecon.analysis.mse.performance import Histories, PerformanceStatistics, RiskCriterion
from fishecon.core.errors import FisheconWarning
from fishecon.core.results import Result
from fishecon.estimation import FittedStock
from fishecon.estimation.diagnostics.checklist import Diagnostics


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ScoredRules(Result):
    """Rules scored on the same operating model and the same random numbers.

    Attributes
    ----------
    yearly
        For each of `scores` and each year: the catch, B/Bmsy at the year's end, and the chance
        that it is below the limit.
    risk
        The risk that is allowed.
    origin
        Where the operating model's stocks were drawn from; None if all are the point estimate.
    settings
        Every option, and the seed.
    floored
        For each of `scores`, the share of histories that ever rested on the floor of growth.
    diagnostics
        The fit's checklist, if it has one, without retrospective peels.
    approximations
        How the optimal policy and the Nash efforts, if they are scored, differ from the fitted
        model.
    """

    fit: FittedStock
    economics: Economics | None
    scores: dict[str, PerformanceStatistics]
    yearly: pd.DataFrame
    risk: float
    yardstick: RiskCriterion
    origin: str | None
    shock_method: str
    errors: ManagementErrors
    read_from: tuple[str, ...]
    settings: dict[str, Any]
    floored: dict[str, float] = field(default_factory=dict)
    diagnostics: Diagnostics | None = None
    approximations: tuple[str, ...] = ()

    @property
    def sources(self) -> tuple[str, ...]:
        return self.read_from

    @property
    def worth(self) -> str:
        """What NPV is."""
        return "discounted profit" if self.economics else "discounted catch"

    def _stock_findings(self) -> list[str]:
        """The status, MSY and checks, against which any TAC should be read."""
        return [*self.fit.headline(), *(self.diagnostics.findings() if self.diagnostics else ())]

    def _assumptions(self) -> dict[str, Any]:
        """The JSON keys of what the scores rest on."""
        return {
            "name": self.fit.series.name,
            "settings": self.settings,
            "draws": self.origin,
            "errors": self.errors,
            "shocks": {"method": self.shock_method},
            "floored": self.floored,
            "approximations": self.approximations,
            "economics": self.economics,
            "fit": self.fit,
            "diagnostics": self.diagnostics,
        }


def shared_fields(
    fishery: FittedFishery,
    errors: ManagementErrors,
    criterion: RiskCriterion,
    histories: dict[str, Histories],
    independent: int,
) -> dict[str, Any]:
    """The fields of `ScoredRules` that follow from the histories and what they rest on."""
    yearly = [criterion.by_year(name, h, fishery.fit.next_year) for name, h in histories.items()]
    return {
        "fit": fishery.fit,
        "diagnostics": fishery.checklist(),
        "economics": fishery.economics,
        "scores": {
            name: criterion.score(h, fishery.discount_rate, independent)
            for name, h in histories.items()
        },
        "yearly": pd.concat(yearly, ignore_index=True),
        "yardstick": criterion,
        "shock_method": fishery.shocks.method,
        "errors": errors,
        "read_from": fishery.sources,
        "floored": {name: float(h.floored.mean()) for name, h in histories.items()},
    }


def cap_warnings(fishery: FittedFishery) -> Iterator[FisheconWarning]:
    """A warning if the vessels' effort is capped, since no TAC is held to that."""
    if fishery.nash is not None and np.isfinite(fishery.nash.game.fleet.day_limits).any():
        yield FisheconWarning(
            "uncapped_rules",
            "The cap on effort (--max-effort, or the vessels' max_days) binds only the nash rule "
            "of mse. Every other rule's TAC is taken whatever effort that needs, so check that "
            "the fleet could take it.",
        )
