"""Rules that read the last step's results and limit the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import NonNegative, Positive, ScenarioModel
from fishecon.core.text import function_name
from fishecon.models.rules.harvest_rule import ramp
from fishecon.simulation._arithmetic import ratio
from fishecon.simulation.step import Step, StockStep


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a management function allows in the next step: numbers, or arrays by run.

    A quota or a multiplier replaces the scenario's. Days stay within the scenario's `max_days`.

    Attributes
    ----------
    quota
        By stock: the total allowable landings of the year.
    f_multiplier
        By stock: the F allowed, as a multiple of the initial F.
    max_days
        By fleet: each vessel's days at sea, as an annual rate.
    selectivity
        By ``(fleet, stock)``: a factor on F for each age, or for each run and age.
    """

    quota: Mapping[str, Any] = field(default_factory=dict)
    f_multiplier: Mapping[str, Any] = field(default_factory=dict)
    max_days: Mapping[str, Any] = field(default_factory=dict)
    selectivity: Mapping[tuple[str, str], Any] = field(default_factory=dict)


Management = Annotated[Callable[[Step], Limits], PlainSerializer(function_name)]


class RecoveryRule(ScenarioModel):
    """The cod recovery rule of Hoff and Frost (2006, eq. 36 to 39).

    The target F is `f_low` when last year's SSB is at or below `b_lim`, `f_pa` at or above `b_pa`,
    and linear between. The F that each fleet and other fishing exerted last year is multiplied by
    the target over the perceived F, but changes by at most `max_change`.

    Parameters
    ----------
    perceived
        ``harvest-rate`` is catch over biomass, as printed. It can be far below F, so that the rule
        overshoots its target. ``mean-f`` is the true mean F.
    """

    form: Literal["recovery"] = "recovery"
    b_lim: NonNegative
    b_pa: Positive
    f_low: NonNegative
    f_pa: Positive
    max_change: Annotated[Positive, Field(lt=1)] = 0.2
    perceived: Literal["harvest-rate", "mean-f"] = "harvest-rate"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.b_pa <= self.b_lim or self.f_pa < self.f_low:
            raise ValueError("'b_pa' must be above 'b_lim', and 'f_pa' at least 'f_low'.")
        return self

    def target(self, ssb: Any) -> Floats:
        """The F that the rule aims for."""
        rise = ramp(ssb, self.b_lim, self.b_pa)
        return self.f_low * (1 - rise) + self.f_pa * rise

    def correction(self, last: StockStep) -> Floats:
        """The factor on last year's F, as a column."""
        seen = last.mean_f if self.perceived == "mean-f" else ratio(last.catch, last.biomass)
        wanted = ratio(self.target(last.ssb[:, None]), seen[:, None], 1.0)
        return np.clip(wanted, 1 - self.max_change, 1 + self.max_change)

    def multipliers(self, last: StockStep, allowed: Mapping[str, Any]) -> dict[str, Floats]:
        """The F allowed next to each taker, as a multiple of its initial F.

        It builds on the F that the taker exerted, or after a year without any on what it was
        `allowed`.
        """
        correction = self.correction(last)
        return {
            taker: np.where(own[:, None] > 0, own[:, None] * correction, allowed.get(taker, 1.0))
            for taker, own in last.f_multiples.items()
        }
