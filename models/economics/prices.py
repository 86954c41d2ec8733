"""Prices, and the by-catch that comes with a target species (Merino 2007)."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, field_serializer

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import NonNegative, Real, ScenarioModel
from fishecon.core.text import function_name


class ConstantPrice(ScenarioModel):
    """A price that does not depend on landings. A plain number stands for one."""

    form: Literal["constant"] = "constant"
    value: NonNegative

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        return self.value * catch


class LinearPrice(ScenarioModel):
    """``price = intercept + slope * catch``, on the fleet's annual catch, and never below zero."""

    form: Literal["linear"] = "linear"
    intercept: NonNegative
    slope: Annotated[Real, Field(le=0)]

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        return np.maximum(self.intercept + self.slope * catch, 0.0) * catch


class PowerPrice(ScenarioModel):
    """``price = scale * catch^exponent``, on the fleet's annual catch.

    The exponent must be above -1, or revenue would not vanish with the catch.
    """

    form: Literal["power"] = "power"
    scale: NonNegative
    exponent: Annotated[Real, Field(gt=-1, le=0)]

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        return self.scale * np.power(catch, 1 + self.exponent)


class FunctionPrice(ScenarioModel):
    """A price from Python: `function` maps an array of annual catches to their prices."""

    form: Literal["function"] = "function"
    function: Callable[[Floats], Floats]

    @field_serializer("function")
    def _named(self, function: Callable[[Floats], Floats]) -> str:
        return function_name(function)

    def revenue(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for."""
        landed = catch > 0
        price = np.zeros(catch.shape)
        price[landed] = self.function(catch[landed])
        if (wrong := ~(np.isfinite(price) & (price >= 0))).any():
            raise InputError(
                f"The price function gives {price[wrong][0]} for a catch of {catch[wrong][0]}. "
                "Make it finite, and zero or more, at every catch above zero."
            )
        return price * catch


def _plain_price(value: Any) -> Any:
    if callable(value):
        return {"form": "function", "function": value}
    return {"form": "constant", "value": value} if isinstance(value, int | float) else value


PriceCurve = ConstantPrice | LinearPrice | PowerPrice | FunctionPrice
Price = Annotated[PriceCurve, Field(discriminator="form"), BeforeValidator(_plain_price)]


class Bycatch(ScenarioModel):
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
