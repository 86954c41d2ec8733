"""Harvest rules in multiples of the estimated Fmsy and Bmsy, and the text that names them."""

from abc import abstractmethod
from typing import ClassVar, Self

from pydantic import model_validator

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import NonNegative, Positive, ScenarioModel
from fishecon.core.text import number
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate, ramp
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.stock_model import Control


class MsyRule(HarvestRule, ScenarioModel):
    """Base of the rules that can be written as text. Each sets a TAC or a fishing mortality."""

    sets_catch: ClassVar[bool] = False

    @abstractmethod
    def decide(self, biomass: Floats, points: ReferencePoints) -> Floats | float:
        """The catch or the mortality, from the biomass at the start of the year."""

    @property
    @abstractmethod
    def text(self) -> str:
        """The rule as `parse_rule` and the command line take it."""

    @property
    def label(self) -> str:
        return self.text

    def advise(self, estimate: StockEstimate) -> Control:
        return Control(self.decide(estimate.biomass, estimate.reference_points), self.sets_catch)


class ConstantCatch(MsyRule):
    """The same catch every year, as far as the stock can supply it."""

    sets_catch: ClassVar[bool] = True
    catch: NonNegative

    def decide(self, biomass: Floats, points: ReferencePoints) -> float:
        return self.catch

    @property
    def uses_estimates(self) -> bool:
        return type(self) is not ConstantCatch  # A subclass may do more.

    @property
    def text(self) -> str:
        return f"catch={self.catch:.12g}"

    def __str__(self) -> str:
        return f"catch {number(self.catch, 10)}"


class ConstantF(MsyRule):
    """The same fishing mortality every year: `f` itself, or `f_msy` times Fmsy."""

    f: NonNegative | None = None
    f_msy: NonNegative | None = None

    @model_validator(mode="after")
    def _one(self) -> Self:
        if (self.f is None) == (self.f_msy is None):
            raise ValueError("give either f or f_msy.")
        return self

    def decide(self, biomass: Floats, points: ReferencePoints) -> float:
        return (self.f_msy or 0.0) * points.f_msy if self.f is None else self.f

    @property
    def text(self) -> str:
        return f"fmsy={self.f_msy:.12g}" if self.f is None else f"f={self.f:.12g}"

    def __str__(self) -> str:
        return (
            f"{number(self.f_msy or 0, 10)} Fmsy" if self.f is None else f"F {number(self.f, 10)}"
        )


class HockeyStick(MsyRule):
    """`f_msy` times Fmsy above `trigger` times Bmsy, falling in a line to none at `closure`."""

    f_msy: NonNegative = 1.0
    trigger: Positive = 1.0
    closure: NonNegative = 0.3

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.closure >= self.trigger:
            raise ValueError("the closure is not below the trigger. Lower it.")
        return self

    def decide(self, biomass: Floats, points: ReferencePoints) -> Floats:
        return self.f_msy * points.f_msy * ramp(biomass / points.b_msy, self.closure, self.trigger)

    @property
    def text(self) -> str:
        return f"hockey-stick={self.f_msy:.12g},{self.trigger:.12g},{self.closure:.12g}"

    def __str__(self) -> str:
        return f"hockey-stick {self.f_msy:g}, {self.trigger:g}, {self.closure:g}"


def parse_rule(text: str) -> MsyRule:
    """Read ``catch=N``, ``f=N``, ``fmsy=N`` or ``hockey-stick[=F,TRIGGER,CLOSURE]``."""
    kind, _, numbers = text.lower().partition("=")
    try:
        values = [float(part) for part in numbers.split(",")] if numbers else []
    except ValueError:
        kind = ""
    match kind.strip():
        case "catch" if len(values) == 1:
            return ConstantCatch(catch=values[0])
        case "f" if len(values) == 1:
            return ConstantF(f=values[0])
        case "fmsy" if len(values) == 1:
            return ConstantF(f_msy=values[0])
        case "hockey-stick" if len(values) in (0, 3):
            return HockeyStick(**dict(zip(("f_msy", "trigger", "closure"), values, strict=False)))
    raise InputError(
        f"{text!r} is not a harvest rule. Write catch=1200, f=0.2, fmsy=0.8, hockey-stick, or "
        "hockey-stick=1,1,0.3 (the multiple of Fmsy, then the trigger and closure over Bmsy)."
    )
