"""The optional tables of a game scenario: errors for projections, and the Markov-perfect game."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import NonNegative, Positive, Real, ScenarioModel, Switch, Whole
from fishecon.models.stocks.shocks import Shocks


class EffortNoise(ScenarioModel):
    """What is realised of a planned amount X (Merino 2007, eq. 4.9 and 4.10):

        X * LogNormal(ln slope, ln spread) + Normal(mean, sd^2 + (relative_sd X)^2)

    and never less than zero. The defaults are no error.
    """

    slope: Annotated[Positive, Field(le=100)] = 1.0
    spread: Annotated[Real, Field(ge=1, le=100)] = 1.0
    mean: Real = 0.0
    sd: NonNegative = 0.0
    relative_sd: Annotated[NonNegative, Field(le=100)] = 0.0

    @property
    def random(self) -> bool:
        """Whether it differs from run to run."""
        return self.spread > 1 or self.sd > 0 or self.relative_sd > 0

    def realise(self, planned: Floats, generator: np.random.Generator) -> Floats:
        """One independent draw for each planned amount."""
        first, second = generator.standard_normal((2, *planned.shape))
        added = self.mean + np.hypot(self.sd, self.relative_sd * planned) * second
        return np.maximum(planned * self.slope * self.spread**first + added, 0.0)


class CatchNoise(EffortNoise):
    """An `EffortNoise` in the catch.

    Parameters
    ----------
    level
        Draw it for the fleet's annual catch, shared by fishing mortality, or for each vessel's.
    changes_stock
        Take the difference from the stock, instead of changing landings alone.
    """

    level: Literal["fleet", "vessel"] = "fleet"
    changes_stock: Switch = False


class Uncertainty(ScenarioModel):
    """The errors in each vessel's annual effort, and in the annual catch of each stock."""

    effort: EffortNoise = EffortNoise()
    catch: CatchNoise = CatchNoise()


class MarkovSettings(ScenarioModel):
    """The settings of the game in which vessels choose their effort anew each year.

    Parameters
    ----------
    shocks
        Shocks to the stock's growth, which vessels see before they choose.
    utility
        What a vessel values each year: its profit, or the logarithm of its catch.
    discount_factors
        One for each vessel. By default all are ``exp(-discount_rate)``.
    points, low, high
        The grid of stocks, evenly spaced in the logarithm. By default it runs from 1% of the
        carrying capacity to above the largest stock that the shocks sustain.
    """

    shocks: Shocks = Shocks(states=1)
    utility: Literal["profit", "log-catch"] = "profit"
    discount_factors: tuple[Annotated[Real, Field(gt=0, le=0.999)], ...] | None = None
    points: Annotated[Whole, Field(ge=10, le=2000)] = 80
    low: Positive | None = None
    high: Positive | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low is not None and self.high is not None and self.high <= self.low:
            raise ValueError("'high' is not above 'low'. Swap them.")
        return self
