"""The result of a surplus-production fit."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.text import counted, number
from fishecon.estimation.fitted import FittedStock
from fishecon.models.production import Dynamics, Model
from fishecon.models.reference import ReferencePoints, Status
from fishecon.models.stock import Stock


@dataclass(frozen=True, kw_only=True)
class ProductionParameters:
    """The growth rate, the carrying capacity, B1/K and each index's catchability."""

    r: float
    K: float
    initial_depletion: float
    q: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ProductionFit(FittedStock):
    """A fitted Schaefer or Fox model, with the settings of `fit_production`.

    Attributes
    ----------
    objective
        The sum of squared log residuals.
    converged
        Whether the best descent converged and an independent start confirmed it. This is about
        the search; `warnings` says whether the data determine the parameters.
    starts, starts_agreeing
        How many descents were run, and how many reached the best objective.
    index_names, observed
        The indices, shaped (indices, years), with NaN in gaps.
    biomass
        At the start of each year and of the year after the last.
    fished_biomass
        What catch and indices are proportional to: each year's mean, or its start if discrete.
    """

    model: Model
    dynamics: Dynamics
    method: str
    condition: str
    initial_depletion: float | Literal["free"]
    seed: int
    parameters: ProductionParameters
    objective: float
    converged: bool
    starts: int
    starts_agreeing: int
    index_names: tuple[str, ...]
    observed: Floats
    biomass: Floats
    fished_biomass: Floats

    @cached_property
    def stock(self) -> Stock:
        return Stock(
            name=self.series.name,
            biomass=float(self.biomass[-1]),
            r=self.parameters.r,
            K=self.parameters.K,
            model=self.model,
            dynamics=self.dynamics,
        )

    @cached_property
    def reference_points(self) -> ReferencePoints:
        return self.stock.gross_growth.reference_points

    @property
    def status(self) -> Status:
        return self._status(self.biomass, self.fishing_mortality)

    @property
    def fishing_mortality(self) -> Floats:
        """Each year's catch over its fished biomass."""
        return self.series.catch / self.fished_biomass

    @property
    def predicted(self) -> Floats:
        """The fitted indices, shaped like `observed`."""
        return np.outer(self.parameters.q, self.fished_biomass)

    @property
    def residuals(self) -> Floats:
        """``ln(observed / predicted)``."""
        return np.log(self.observed / self.predicted)

    @property
    def title(self) -> str:
        years = self.series.year
        return (
            f"{self.series.name}: {self.dynamics} {self.model.title()} fit, {years[0]}-{years[-1]}"
        )

    def findings(self) -> list[str]:
        start = "was estimated"
        if self.initial_depletion != "free":
            start = f"was assumed to be {number(self.parameters.initial_depletion)} times K"
        count = int(np.isfinite(self.observed).sum())
        return [
            *self.headline(),
            f"{self.starts_agreeing} of {self.starts} independent starts reached this fit to "
            f"{counted(count, 'observation')}. The biomass in {self.series.year[0]} {start}.",
        ]

    def overview(self) -> pd.DataFrame:
        fitted, points = self.parameters, self.reference_points
        rows = [
            ("r (growth rate)", fitted.r),
            ("K (carrying capacity)", fitted.K),
            ("initial depletion (B1/K)", fitted.initial_depletion),
            *((f"q ({name})", q) for name, q in zip(self.index_names, fitted.q, strict=True)),
            ("MSY", points.msy),
            ("Bmsy", points.b_msy),
            ("Fmsy", points.f_msy),
            ("sum of squares", self.objective),
        ]
        return pd.DataFrame(rows, columns=["quantity", "estimate"])

    def tables(self) -> dict[str, pd.DataFrame]:
        indices = pd.DataFrame(
            {
                "index": np.repeat(self.index_names, len(self.series)),
                "year": np.tile(self.series.year, len(self.index_names)),
                "observed": self.observed.ravel(),
                "predicted": self.predicted.ravel(),
                "residual": self.residuals.ravel(),
            }
        )
        return {
            "trajectory": self._history(self.biomass[:-1], self.fishing_mortality),
            "indices": indices,
            "estimates": self.overview(),
        }

    def _fields(self) -> dict[str, Any]:
        settings = ("model", "dynamics", "method", "condition", "initial_depletion", "seed")
        return {
            "name": self.series.name,
            "settings": {name: getattr(self, name) for name in settings},
            "parameters": self.parameters,
            "objective": self.objective,
            "converged": self.converged,
            "starts": self.starts,
            "starts_agreeing": self.starts_agreeing,
            "reference_points": self.reference_points,
            "status": self.status,
            "year": self.series.year,
            "catch": self.series.catch,
            "biomass": self.biomass,
            "fishing_mortality": self.fishing_mortality,
            "index_names": self.index_names,
            "observed": self.observed,
            "predicted": self.predicted,
        }
