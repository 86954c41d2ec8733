"""Values that are given once, or for each age or vessel, and the ranges that they may take.

A scenario holds numbers and lists. Before a run they become arrays, and during one a parameter
with a random error becomes an array with a row for each run. So these types are ``Any`` to a type
checker, and every equation is written to broadcast.
"""

import math
import numbers
from dataclasses import dataclass
from typing import Annotated, Any, Literal, get_args

import numpy as np
from pydantic import BeforeValidator, Field

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import NonNegative, ScenarioModel

Period = Literal["year", "quarter", "month", "week"]
PER_YEAR: dict[Period, int] = {"year": 1, "quarter": 4, "month": 12, "week": 52}
TOTAL, OTHER = "total", "other"


@dataclass(frozen=True)
class ValueRange:
    """Accepts a number or a list of numbers from `low` to `high`."""

    low: float = -math.inf
    high: float = math.inf

    def __call__(self, given: Any) -> float | tuple[float, ...] | None:
        if given is None:
            return None
        given = given.tolist() if hasattr(given, "tolist") else given
        many = isinstance(given, list | tuple)
        for value in given if many else [given]:
            real = isinstance(value, numbers.Real) and not isinstance(value, bool)
            if not (real and abs(value) < 1e100):
                raise ValueError(f"{value!r:.60} is not a number. Give one, or a list of them.")
            if not self.low <= value <= self.high:
                raise ValueError(f"{value!r} is out of range. {self.remedy}")
        return tuple(map(float, given)) if many else float(given)

    @property
    def remedy(self) -> str:
        """What to give instead."""
        low = "above 0" if 0 < self.low < 1e-20 else f"of {self.low:g} or more"
        if self.high == math.inf:
            return f"Give a number {low}."
        share = ", such as 0.19 for 19%" if self.high == 1 else ""
        if self.low == -math.inf:
            return f"Give a number of {self.high:g} or less."
        return f"Give a number {low} and at most {self.high:g}{share}."


Name = Annotated[str, Field(strict=True, min_length=1, max_length=200)]
Fraction = Annotated[NonNegative, Field(le=1)]
Numbers = Annotated[Any, BeforeValidator(ValueRange())]
Amounts = Annotated[Any, BeforeValidator(ValueRange(0))]
Fractions = Annotated[Any, BeforeValidator(ValueRange(0, 1))]
Rates = Annotated[Any, BeforeValidator(ValueRange(-0.5, 1))]
Days = Annotated[Any, BeforeValidator(ValueRange(0, 366))]
Hours = Annotated[Any, BeforeValidator(ValueRange(0, 24))]


def field_range(part: type[ScenarioModel], name: str) -> ValueRange:
    """The values that a field accepts. An open end is moved in by a hair."""
    field = part.model_fields[name]
    low, high, pending = -math.inf, math.inf, [field.annotation, *field.metadata]
    while pending:
        rule = pending.pop()
        if isinstance(found := getattr(rule, "func", None), ValueRange):
            return found
        pending += [*get_args(rule), *getattr(rule, "metadata", ())]
        low = max(low, getattr(rule, "ge", low), getattr(rule, "gt", -math.inf) + 1e-30)
        high = min(high, getattr(rule, "le", high), getattr(rule, "lt", math.inf) - 1e-12)
        if getattr(rule, "gt", 0):
            low = max(low, rule.gt + 1e-12)  # type: ignore[union-attr]
    return ValueRange(low, high)


def spread(value: Any, size: int, key: str, noun: str) -> Floats:
    """One value for each of `size` ages or vessels."""
    if np.ndim(value) and len(value) != size:
        raise InputError(
            f"'{key}' has {len(value)} values, but there are {size} {noun}s. Give one for each "
            f"{noun}, or a single number."
        )
    return np.array(np.broadcast_to(value, size), dtype=float)
