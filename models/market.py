"""Prices, and the by-catch that comes with a target species (Merino 2007)."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from fishecon.core.arrays import Floats
from fishecon.core.scenario import NonNegative, Part, Real


class ConstantPrice(Part):
    """A price that does not depend on landings. A plain number stands for one."""

    form: Literal["constant"] = "constant"
    value: NonNegative

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        return self.value * catch


class LinearPrice(Part):
    """``price = intercept + slope * catch``, on the fleet's annual catch, and never below zero."""

    form: Literal["linear"] = "linear"
    intercept: NonNegative
    slope: Annotated[Real, Field(le=0)]

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        return np.maximum(self.intercept + self.slope * catch, 0.0) * catch


class PowerPrice(Part):
    """``price = scale * catch^exponent``, on the fleet's annual catch.

    The exponent must be above -1, or revenue would not vanish with the catch.
    """

    form: Literal["power"] = "power"
    scale: NonNegative
    exponent: Annotated[Real, Field(gt=-1, le=0)]

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        return self.scale * np.power(catch, 1 + self.exponent)


def _number_is_constant(value: Any) -> Any:
    return {"form": "constant", "value": value} if isinstance(value, int | float) else value


Price = Annotated[
    ConstantPrice | PowerPrice, Field(discriminator="form"), BeforeValidator(_number_is_constant)
]


class Bycatch(Part):
    """A vessel lands ``intercept + slope * catch`` of other species a year, sold at `price`."""

    price: NonNegative
    intercept: NonNegative = 0.0
    slope: NonNegative = 0.0

    @property
    def fixed_revenue(self) -> float:
        """What each vessel earns from it a year, whatever it catches."""
        return self.price * self.intercept

    def revenue(self, catch: Floats) -> Floats:
        """What a catch of the target species adds to that."""
        return self.price * self.slope * catch
