"""A stock: how it grows and how large it is now. Fits give one; games and policies take one."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.options.choices import Dynamics, Model
from fishecon.core.scenario.schema import Positive, ScenarioModel
from fishecon.models.stocks.growth_forms import Gompertz, Growth, Logistic, PellaTomlinson
from fishecon.models.stocks.surplus_production import SHAPES, paths_under_mortality

# The production models whose steady states have a growth form of their own name.
_NAMED_FORMS: dict[Model, type[Growth]] = {"schaefer": Logistic, "fox": Gompertz}


class Stock(ScenarioModel):
    """A stock with either a surplus-production model or a gross growth form.

    Parameters
    ----------
    biomass
        The biomass at the start of the first year.
    r, K, model, shape, dynamics
        A Schaefer, Fox or Pella-Tomlinson model, in continuous or discrete time.
    growth
        In their place, a gross growth form, which moves in whole years.

    Examples
    --------
    >>> Stock(r=0.4, K=1000, biomass=300).gross_growth.reference_points.msy
    100.0
    """

    name: str = "stock"
    biomass: Positive
    r: Positive | None = None
    K: Positive | None = None
    model: Model = "schaefer"
    shape: Annotated[Positive, Field(ge=0.01, le=100)] | None = None
    dynamics: Dynamics = "continuous"
    growth: Growth | None = None

    @model_validator(mode="after")
    def _one_description(self) -> Self:
        if self.growth is None:
            for name in ("r", "K"):
                if getattr(self, name) is None:
                    raise ValueError(f"'{name}' is missing. Give r and K, or a growth form.")
            if (self.shape is None) == (self.model == "pella-tomlinson"):
                raise ValueError("'shape' and the pella-tomlinson model go together. Give both.")
        elif clash := {"r", "K", "model", "shape", "dynamics"} & self.model_fields_set:
            raise ValueError(f"'growth' and '{min(clash)}' both describe growth. Remove one.")
        return self

    @property
    def gross_growth(self) -> Growth:
        """The annual growth form with this stock's steady states."""
        if self.growth is not None:
            return self.growth
        values = self.model_dump(include={"r", "K"})
        if self.model in _NAMED_FORMS:
            return _NAMED_FORMS[self.model].model_validate(values)
        return PellaTomlinson(shape=self.exponent, **values)

    @property
    def in_whole_years(self) -> bool:
        """Whether it moves in annual steps, and not in continuous time."""
        return self.growth is not None or self.dynamics == "discrete"

    @property
    def exponent(self) -> float:
        """The shape n of the production model, as `fish_year` takes it."""
        return self.shape or SHAPES[self.model]

    def project(self, mortality: Floats, *, start: Floats | None = None) -> tuple[Floats, Floats]:
        """Fish the stock at each row of annual fishing mortalities, shaped (runs, years).

        `start` gives each run its own first biomass. Returns the biomass at the start of each year
        and of the year after, and the catches.
        In whole-year steps the catch is F times the starting biomass, or all the fish there are.
        """
        runs, years = mortality.shape
        first = np.full(runs, self.biomass if start is None else start, dtype=float)
        if self.r is not None and self.K is not None and self.dynamics == "continuous":
            depletion, catch = paths_under_mortality(
                self.exponent,
                self.r,
                first / self.K,
                np.array(mortality, dtype=float, order="C"),
            )
            return depletion * self.K, catch * self.K

        growth = self.gross_growth
        biomass, catch = np.tile(first[:, None], years + 1), np.empty((runs, years))
        for t in range(years):
            grown = np.maximum(growth(biomass[:, t]), 0.0)
            catch[:, t], biomass[:, t + 1] = take_catch(grown, mortality[:, t] * biomass[:, t])
        return biomass, catch


def take_catch(
    available: Floats, wanted: Floats | float, largest_share: float = 1.0
) -> tuple[Floats, Floats]:
    """The catch of a whole-year step, as far as the fish are there, and what it leaves."""
    catch = np.minimum(wanted, largest_share * available)
    return catch, available - catch
