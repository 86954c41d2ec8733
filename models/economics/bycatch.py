"""Revenue from species whose dynamics are not followed, as a function of a main species' catch.

Unlike `Bycatch`, which the games need to be linear and increasing, these may curve or fall.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import NonNegative, Positive, Real, ScenarioModel

_Fraction = Annotated[Positive, Field(le=1)]


@dataclass(frozen=True, kw_only=True, eq=False)
class MainCatch:
    """A vessel's annual landings of the main species, their value and its days at sea.

    `expansion` is its fleet's landings over those at the start.
    """

    landings: Floats
    value: Floats
    days: Floats
    expansion: Floats

    def __add__(self, other: "MainCatch") -> "MainCatch":
        return MainCatch(**{name: own + getattr(other, name) for name, own in vars(self).items()})

    def over(self, years: float) -> "MainCatch":
        """The annual rates, if these are the amounts of so many `years`."""
        return MainCatch(**{name: own / years for name, own in vars(self).items()})


class LinearSecondary(ScenarioModel):
    """``price (intercept + slope C)``, never below zero, on a vessel's landings C.

    The line is for a year's landings or, with ``per = "day"``, for a day's.
    """

    form: Literal["linear"] = "linear"
    intercept: Real = 0.0
    slope: Real = 0.0
    price: NonNegative = 1.0
    per: Literal["year", "day"] = "year"

    def revenue(self, main: MainCatch) -> Floats:
        """What a vessel earns from them in a year."""
        periods = main.days if self.per == "day" else main.days > 0
        return self.price * np.maximum(self.intercept * periods + self.slope * main.landings, 0.0)


class PowerSecondary(ScenarioModel):
    """``scale C^exponent``, on a vessel's annual landings C, and nothing without landings."""

    form: Literal["power"] = "power"
    scale: NonNegative
    exponent: Real

    def revenue(self, main: MainCatch) -> Floats:
        """What a vessel earns from them in a year."""
        landed = main.landings > 0
        return self.scale * np.where(landed, main.landings, 1.0) ** self.exponent * landed


class ScaledSecondary(ScenarioModel):
    """All revenue in proportion to that from one stock (Hoff and Frost 2006, eq. 44 and 45).

    Parameters
    ----------
    catch_share
        The stock's initial part of the fleet's landings of its species.
    value_share
        That species' part of all the fleet's revenue.
    steepness
        How fast `catch_share` rises with the fleet's landings, on a logistic curve.
    """

    form: Literal["scaled"] = "scaled"
    catch_share: _Fraction = 1.0
    value_share: _Fraction
    steepness: Annotated[NonNegative, Field(le=100)] = 0.1

    def revenue(self, main: MainCatch) -> Floats:
        """What a vessel earns in a year beyond the stock's own value."""
        odds = (1 / self.catch_share - 1) * np.exp(self.steepness * (1 - main.expansion))
        return main.value * ((1 + odds) / self.value_share - 1)


Secondary = Annotated[
    LinearSecondary | PowerSecondary | ScaledSecondary, Field(discriminator="form")
]
