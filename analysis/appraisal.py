"""What the results that score harvest rules have in common."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from fishecon.analysis.economics import Economics
from fishecon.analysis.scores import Score, Yardstick
from fishecon.analysis.world import Errors
from fishecon.core.results import Result
from fishecon.estimation import GrowthFit, ProductionFit


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Appraisal(Result):
    """Rules scored on the same true stocks and the same random numbers.

    Attributes
    ----------
    yearly
        For each of `scores` and each year: the catch, B/Bmsy at the year's end, and the chance
        that it is below the limit.
    risk
        The risk that is allowed.
    origin
        Where the true stocks were drawn from; None if all are the point estimate.
    settings
        Every option, and the seed.
    """

    fit: ProductionFit | GrowthFit
    economics: Economics | None
    scores: dict[str, Score]
    yearly: pd.DataFrame
    risk: float
    yardstick: Yardstick
    origin: str | None
    shock_method: str
    errors: Errors
    read_from: tuple[str, ...]
    settings: dict[str, Any]

    @property
    def sources(self) -> tuple[str, ...]:
        return self.read_from

    @property
    def worth(self) -> str:
        """What NPV is."""
        return "discounted profit" if self.economics else "discounted catch"

    def _assumptions(self) -> dict[str, Any]:
        """The JSON keys of what the scores rest on."""
        return {
            "name": self.fit.series.name,
            "settings": self.settings,
            "draws": self.origin,
            "errors": self.errors,
            "shocks": {"method": self.shock_method},
            "economics": self.economics,
            "fit": self.fit,
        }
