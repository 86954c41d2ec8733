"""Prior distributions."""

import math
import re
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, suggestion
from fishecon.core.jit import kernel
from fishecon.core.scenario.schema import Real, ScenarioModel
from fishecon.core.text import number

Family = Literal["lognormal", "normal", "gamma", "beta", "uniform", "log-uniform"]

_MEANINGS: dict[Family, str] = {
    "lognormal": "median, standard deviation of the logarithm",
    "normal": "mean, standard deviation",
    "gamma": "shape, rate",
    "beta": "a, b",
    "uniform": "low, high",
    "log-uniform": "low, high",
}
_LOGNORMAL, _NORMAL, _GAMMA, _BETA, _UNIFORM, _LOG_UNIFORM = range(6)


class Prior(ScenarioModel):
    """A prior distribution, cut to the range from `low` to `high`.

    Parameters
    ----------
    family, a, b
        ``lognormal`` (median, standard deviation of the logarithm), ``normal`` (mean, standard
        deviation), ``gamma`` (shape, rate), ``beta``, ``uniform`` or ``log-uniform`` (low, high).

    Examples
    --------
    >>> Prior.parse("lognormal(0.3, 0.5, 0.01, 1.2)").high
    1.2
    """

    family: Family
    a: Real
    b: Real
    low: Real | None = None
    high: Real | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read ``family(a, b)`` or ``family(a, b, low, high)``."""
        found = re.fullmatch(r"\s*([a-z-]+)\s*\((.*)\)\s*", text)
        try:
            values = [float(part) for part in found[2].split(",")] if found else []
        except ValueError:
            values = []
        if found is None or len(values) not in (2, 4):
            raise InputError(
                f"{text!r} is not a prior. Write family(a, b) or family(a, b, low, high), "
                "such as lognormal(0.3, 0.5)."
            )
        if found[1] not in _MEANINGS:
            raise InputError(f"'{found[1]}' is not a prior. {suggestion(found[1], _MEANINGS)}")
        return cls(family=found[1], **dict(zip(("a", "b", "low", "high"), values, strict=False)))

    @model_validator(mode="after")
    def _proper(self) -> Self:
        signed, ranged = self.family in ("normal", "uniform"), self.family.endswith("uniform")
        if (self.a <= 0 and not signed) or self.b <= (self.a if ranged else 0):
            raise ValueError(f"{self} is impossible. Give its {_MEANINGS[self.family]}.")
        if self.support[0] >= self.support[1]:
            raise ValueError(f"{self} has no range left. Give low, then high.")
        return self

    def __str__(self) -> str:
        values = [self.a, self.b]
        if (self.low, self.high) != (None, None):
            low, high = self.support
            values += [low if self.low is None else self.low]
            values += [high if self.high is None else self.high]
        texts = [number(v, 5).replace(",", "") if math.isfinite(v) else str(v) for v in values]
        return f"{self.family}({', '.join(texts)})"

    @property
    def support(self) -> tuple[float, float]:
        """The range of values that it allows."""
        whole = {"normal": (-math.inf, math.inf), "beta": (0.0, 1.0)}
        low, high = whole.get(self.family, (0.0, math.inf))
        if self.family.endswith("uniform"):
            low, high = self.a, self.b
        return (
            low if self.low is None else max(low, self.low),
            high if self.high is None else min(high, self.high),
        )

    def row(self, *, power: float, shift: float, less: float) -> Floats:
        """As a prior on ``exp(power (x + shift)) - less``, for `log_prior` of a coordinate x."""
        return np.array([list(_MEANINGS).index(self.family), self.a, self.b, power, shift, less])


@kernel
def log_prior(row: Floats, x: float) -> float:
    """The log density of a coordinate within its prior's support, up to a constant."""
    family, a, b = row[0], row[1], row[2]
    stretch = row[3] * (x + row[4])
    y = math.exp(stretch) - row[5]
    if family == _UNIFORM:
        return float(stretch)
    if family == _NORMAL:
        return float(stretch - 0.5 * ((y - a) / b) ** 2)
    if y <= 0 or (family == _BETA and y >= 1):
        return -np.inf
    log_y = math.log(y)
    density = 0.0
    if family == _LOGNORMAL:
        density = -0.5 * ((log_y - math.log(a)) / b) ** 2
    elif family == _GAMMA:
        density = a * log_y - b * y
    elif family == _BETA:
        density = a * log_y + (b - 1) * math.log1p(-y)
    return float(stretch - log_y + density)
