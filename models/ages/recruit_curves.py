"""Recruits R from spawning stock S. Each curve is proportional to its first parameter, a."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel, uncompiled
from fishecon.core.scenario.schema import NonNegative, Positive, ScenarioModel

Curve = Literal["ricker", "beverton-holt", "cushing", "hockey-stick", "deriso-schnute"]


@kernel
def deriso_schnute(spawners: Any, a: Any, b: Any, gamma: float) -> Any:
    """``a S (1 - b gamma S)^(1/gamma)`` (Schnute 1985), with the bracket floored at zero.

    gamma = -1 is Beverton-Holt, 0 is Ricker and 1 is Schaefer. It also takes complex numbers, for
    complex-step derivatives.
    """
    if abs(gamma) < 1e-9:
        return a * spawners * np.exp(-b * spawners)
    bracket = 1 - b * gamma * spawners
    return a * spawners * (bracket * (bracket.real > 0)) ** (1 / gamma)


_family = uncompiled(deriso_schnute)

CURVES: dict[Curve, Callable[..., Any]] = {
    "ricker": lambda s, a, b: _family(s, a, b, 0.0),
    "beverton-holt": lambda s, a, b: _family(s, a, b, -1.0),
    "cushing": lambda s, a, b: a * s**b,
    "hockey-stick": lambda s, a, b: a * np.minimum(s, b),
    "deriso-schnute": _family,
}
# For curves with the slope a at the origin: the spawning stock that replaces itself, where s is a
# times the spawners per recruit, and above one.
_STEADY_SPAWNERS: dict[Curve, Callable[[Floats, float], Floats]] = {
    "ricker": lambda s, b: np.log(s) / b,
    "beverton-holt": lambda s, b: (s - 1) / b,
    "hockey-stick": lambda s, b: s * b,
}


class ConstantRecruits(ScenarioModel):
    """The same number of recruits whatever the spawning stock, times `scale`."""

    form: Literal["constant"] = "constant"
    recruits: Positive
    scale: NonNegative = 1.0

    def __call__(self, spawners: Floats) -> Floats:
        return self.scale * self.recruits * np.ones_like(spawners)

    @property
    def steepest(self) -> float:
        """Recruits per spawner as the stock vanishes."""
        return np.inf

    def steady(self, spawners_per_recruit: Floats) -> Floats:
        """The recruits that replace themselves."""
        return self(spawners_per_recruit)


class RecruitCurve(ScenarioModel):
    """Recruits from spawning biomass S, times `scale`.

    ``ricker`` is ``a S exp(-b S)``, ``beverton-holt`` is ``a S / (1 + b S)``, ``cushing`` is
    ``a S^b`` and ``hockey-stick`` is ``a min(S, b)``: the curves that ``fit_recruitment`` fits.
    Beverton-Holt may instead be given as ``maximum S / (half + S)``.
    """

    form: Literal["ricker", "beverton-holt", "cushing", "hockey-stick"]
    a: Positive | None = None
    b: Positive | None = None
    maximum: Positive | None = None
    half: Positive | None = None
    scale: NonNegative = 1.0

    @model_validator(mode="after")
    def _one_pair(self) -> Self:
        given = {name for name in ("a", "b", "maximum", "half") if getattr(self, name) is not None}
        other = self.form == "beverton-holt"
        if given != {"a", "b"} and not (other and given == {"maximum", "half"}):
            raise ValueError(f"give 'a' and 'b'{', or else maximum and half' if other else ''}.")
        if self.form == "cushing" and self._pair[1] >= 1:
            raise ValueError("a Cushing curve with b of 1 or more has no steady state. Lower b.")
        return self

    @property
    def _pair(self) -> tuple[Any, Any]:
        a: Any = self.a
        if self.maximum is None or self.half is None:
            return self.scale * a, self.b
        return self.scale * self.maximum / self.half, 1 / self.half

    def __call__(self, spawners: Floats) -> Floats:
        return CURVES[self.form](spawners, *self._pair)

    @property
    def steepest(self) -> float:
        """Recruits per spawner as the stock vanishes."""
        return np.inf if self.form == "cushing" else float(self._pair[0])

    def steady(self, spawners_per_recruit: Floats) -> Floats:
        """The recruits that replace themselves, or zero if the stock dies out."""
        a, b = self._pair
        if self.form == "cushing":
            return (a * spawners_per_recruit**b) ** (1 / (1 - b))
        surplus = np.maximum(a * spawners_per_recruit, 1.0)
        return np.where(surplus > 1, a * _STEADY_SPAWNERS[self.form](surplus, b) / surplus, 0.0)


Recruitment = Annotated[ConstantRecruits | RecruitCurve, Field(discriminator="form")]
