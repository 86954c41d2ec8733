"""Harvest rules in units of stock, whose open parameters can be tuned.

A rule sees the stock at the start of the year and the stock that is available to catch. The two
differ when growth comes first.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import NonNegative, Real, ScenarioModel
from fishecon.core.text import function_name
from fishecon.core.user_functions import Function, on_arrays
from fishecon.models.rules.harvest_rule import HarvestRule, StockEstimate, ramp
from fishecon.models.stocks.stock_model import Control

Range = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Scales:
    """The largest stock, fishing mortality and catch that tuning tries."""

    stock: float
    f: float
    catch: float


class TunableRule(HarvestRule, ScenarioModel):
    """Base of the rules that can be tuned. A parameter that is left out is tuned."""

    form: str
    name: str | None = None

    @abstractmethod
    def wanted(self, stock: Floats, available: Floats) -> Floats:
        """The catch that the rule asks for, before the problem's limits."""

    def advise(self, estimate: StockEstimate) -> Control:
        return Control(self.wanted(estimate.biomass, estimate.available))

    @abstractmethod
    def _range(self, parameter: str, scales: Scales) -> Range: ...

    @property
    def label(self) -> str:
        """The rule's name, or else its form."""
        return self.name or self.form

    @property
    def parameters(self) -> dict[str, float | None]:
        """The parameters by name, with None for those that are open."""
        return {
            k: getattr(self, k)
            for k in type(self).model_fields
            if k not in TunableRule.model_fields
        }

    @property
    def open(self) -> list[str]:
        """The parameters that are still to be tuned."""
        return [name for name, value in self.parameters.items() if value is None]

    def _with(self, parameter: str, value: float) -> Self:
        return self.replace(**{parameter: value})

    def placed(self, shares: Floats, scales: Scales) -> Self:
        """The rule with each open parameter at a share, from 0 to 1, of its range."""
        rule = self
        for parameter, share in zip(self.open, shares, strict=True):
            low, high = rule._range(parameter, scales)
            rule = rule._with(parameter, min(low + float(share) * (high - low), high))
        return rule

    def at_ends(self, parameters: Sequence[str], scales: Scales) -> list[str]:
        """Those of the parameters that sit where their range, not their meaning, ends."""
        ends = []
        for parameter in parameters:
            (low, high), value = self._range(parameter, scales), self.parameters[parameter] or 0.0
            share = (value - low) / (high - low) if high > low else 0.5
            if (share > 0.999 and parameter != "closure") or (
                share < 0.001 and self.form == "function"
            ):
                ends.append(parameter)
        return ends


class ConstantEscapement(TunableRule):
    """Catch whatever is available above `escapement`."""

    form: Literal["constant-escapement"] = "constant-escapement"
    escapement: NonNegative | None = None

    def wanted(self, stock: Floats, available: Floats) -> Floats:
        return np.maximum(available - np.asarray(self.escapement), 0.0)

    def _range(self, parameter: str, scales: Scales) -> Range:
        return 0.0, scales.stock


class TunableHarvestRate(TunableRule):
    """Catch `f` times the stock at the start of the year."""

    form: Literal["constant-f"] = "constant-f"
    f: NonNegative | None = None

    def wanted(self, stock: Floats, available: Floats) -> Floats:
        return np.asarray(self.f) * stock

    def _range(self, parameter: str, scales: Scales) -> Range:
        return 0.0, scales.f


class TunableCatch(TunableRule):
    """Catch the same amount every year, as long as it is there."""

    form: Literal["constant-catch"] = "constant-catch"
    catch: NonNegative | None = None

    def wanted(self, stock: Floats, available: Floats) -> Floats:
        return np.full(stock.shape, self.catch)

    def _range(self, parameter: str, scales: Scales) -> Range:
        return 0.0, scales.catch


class TunableHockeyStick(TunableRule):
    """Fish at `f` above the stock `trigger`, and at a rate that falls to none at `closure`.

    Examples
    --------
    >>> stock = np.array([50.0, 150.0, 400.0])
    >>> TunableHockeyStick(f=0.5, trigger=200, closure=100).wanted(stock, stock).tolist()
    [0.0, 37.5, 200.0]
    """

    form: Literal["hockey-stick"] = "hockey-stick"
    f: NonNegative | None = None
    trigger: NonNegative | None = None
    closure: NonNegative | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.trigger is not None and (self.closure or 0) > self.trigger:
            raise ValueError("'closure' is above 'trigger'. Swap them.")
        return self

    def wanted(self, stock: Floats, available: Floats) -> Floats:
        share = ramp(stock, np.asarray(self.closure), np.asarray(self.trigger))
        return np.asarray(self.f) * share * stock

    def _range(self, parameter: str, scales: Scales) -> Range:
        if parameter == "trigger":
            return self.closure or 0.0, max(scales.stock, self.closure or 0.0)
        return 0.0, scales.f if parameter == "f" else self.trigger or 0.0


class CustomRule(TunableRule):
    """Catch ``function(stock, available, **parameters)``.

    A function with a parameter named ``year`` or ``last_tac`` is given that too.

    Parameters
    ----------
    tune
        The lowest and highest value of each parameter that is to be tuned.
    values
        The parameters that are fixed.
    """

    form: Literal["function"] = "function"
    function: Function
    tune: dict[str, tuple[Real, Real]] = Field(default_factory=dict)
    values: dict[str, Real] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for parameter, (low, high) in self.tune.items():
            if high <= low:
                raise ValueError(f"the range of '{parameter}' does not rise. Give (low, high).")
        return self

    @property
    def label(self) -> str:
        return self.name or function_name(self.function)

    @property
    def parameters(self) -> dict[str, float | None]:
        return {**dict.fromkeys(self.tune), **self.values}

    def advise(self, estimate: StockEstimate) -> Control:
        seen = {name: getattr(estimate, name) for name in self._history_wanted()}
        return Control(self.wanted(estimate.biomass, estimate.available, **seen))

    def wanted(self, stock: Floats, available: Floats, **seen: Any) -> Floats:
        # A function such as (stock, last_tac) takes fewer than the two usual arguments.
        usual = min([2, *self._history_wanted().values()])
        fixed = self.values | ({"year": seen.pop("year")} if "year" in seen else {})

        def rule(*arrays: Any) -> Any:
            named = dict(zip(seen, arrays[2:], strict=True))
            return self.function(*arrays[:usual], **named, **fixed)

        return on_arrays(rule, f"'{self.label}' rule's", stock=stock, available=available, **seen)

    def _history_wanted(self) -> dict[str, int]:
        """The place of the year and the last TAC among the function's parameters."""
        try:
            names = list(signature(self.function).parameters)
        except (TypeError, ValueError):  # Some compiled functions show none.
            return {}
        wanted = (n for n in ("year", "last_tac") if n in names and n not in self.parameters)
        return {name: names.index(name) for name in wanted}

    def _range(self, parameter: str, scales: Scales) -> Range:
        return self.tune[parameter]

    def _with(self, parameter: str, value: float) -> Self:
        return self.replace(values={**self.values, parameter: value})


NamedRule = Annotated[
    ConstantEscapement | TunableHarvestRate | TunableCatch | TunableHockeyStick,
    Field(discriminator="form"),
]
