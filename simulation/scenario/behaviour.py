"""How a fleet answers its accounts: its days, capital, debt and size."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PlainSerializer, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.scenario.schema import NonNegative, Positive, Real, ScenarioModel, Whole
from fishecon.core.text import function_name
from fishecon.models.economics.accounts import Accounts, annuity_factor
from fishecon.simulation._arithmetic import ratio, total
from fishecon.simulation.scenario.values import Fraction
from fishecon.simulation.step import FleetStep, Step


@dataclass(frozen=True, kw_only=True)
class Decision:
    """A fleet's next state, for one vessel of each row: numbers, or arrays by run and row.

    What is left out stays as it is. `days` is an annual rate.
    """

    days: Any = None
    capital: Any = None
    debt: Any = None
    count: Any = None


@dataclass(frozen=True, eq=False)
class AnnualAccounts:
    """A vessel's accounts and subsidy over a year, and the most that it was offered to scrap."""

    books: Accounts
    subsidy: Any
    scrap_value: Any

    def __add__(self, other: "AnnualAccounts") -> "AnnualAccounts":
        best = np.maximum(self.scrap_value, other.scrap_value)
        return AnnualAccounts(self.books + other.books, self.subsidy + other.subsidy, best)


class Unchanging(ScenarioModel):
    """Vessels keep their days, capital and number whatever they earn."""

    form: Literal["fixed"] = "fixed"


class VesselRules(ScenarioModel):
    """The four decisions of MEFISTO (Lleonart et al. 2003; Maynou et al. 2006), vessel by vessel.

    They are taken at the end of each year, on its accounts, whatever the step: the months after a
    quota is landed bring only costs, and say nothing of whether the vessel pays.

    1. Profit repays debt, and `reinvested` of the rest adds to capital, as do subsidies.
    2. A loss is borrowed, up to the debt limit.
    3. What cannot be borrowed comes off capital, as maintenance that was skipped. If it is more
       than the avoidable maintenance, days are multiplied by `effort_cut`. In all other cases they
       are multiplied by `effort_growth`, up to the limit.
    4. If it is more than the daily costs too, the vessel leaves. So does one whose capital is gone,
       or below its scrapping value. None enters.
    """

    form: Literal["mefisto"] = "mefisto"
    reinvested: Fraction = 1.0
    effort_growth: Annotated[Real, Field(ge=1, le=1000)] = 1 / 0.85
    effort_cut: Annotated[Positive, Field(le=1)] = 0.85

    def decide(self, terms: Any, last: FleetStep, year: AnnualAccounts) -> tuple[Decision, Floats]:
        """The next state under the fleet's `terms`, and the factor on its days."""
        books = year.books
        profit = books.profit
        gain, loss = np.maximum(profit, 0.0), np.maximum(-profit, 0.0)
        repaid = np.minimum(gain, last.debt)
        borrowed = np.minimum(loss, np.maximum(terms.debt_limit * last.capital - last.debt, 0.0))
        gap, avoidable = loss - borrowed, terms.avoidable_share * books.maintenance
        invested = self.reinvested * (gain - repaid) + year.subsidy
        capital = last.capital + invested - gap
        leaves = (gap > avoidable + books.daily) | (capital < year.scrap_value) | (capital <= 0)
        decision = Decision(
            capital=np.maximum(capital, 0.0),
            debt=last.debt - repaid + borrowed,
            count=np.where(leaves, 0.0, last.count),
        )
        return decision, np.where(gap > avoidable, self.effort_cut, self.effort_growth)


class Investment(ScenarioModel):
    """Entry and exit of a fleet segment (Hoff and Frost 2006, eq. 9 to 12), and its days (eq. 27).

    The segment's value is an annuity, at `interest_rate` for `lifetime` years, of its mean profit
    over `years_averaged` years, the latest being `lag` years before last. Years before the first
    repeat the first.

    Parameters
    ----------
    entry_share, entry_price
        At a value of at least the grant, ``entry_share * value / entry_price`` vessels enter.
    grant, grant_per_vessel
        At a value below a year's decommissioning `grant`, ``grant / grant_per_vessel`` leave.
    exit_share, exit_price
        At a negative value and no grant, ``exit_share * -value / exit_price`` leave.
    days_elasticity
        Days are multiplied by the last change in gross margin per day to this power. They hold if
        either margin is not positive.
    """

    form: Literal["investment"] = "investment"
    interest_rate: Fraction = 0.05
    lifetime: Positive = 20.0
    lag: Annotated[Whole, Field(ge=0, le=100)] = 1
    years_averaged: Annotated[Whole, Field(ge=1, le=100)] = 3
    entry_share: Fraction
    exit_share: Fraction
    entry_price: Positive
    exit_price: Positive
    grant: NonNegative = 0.0
    grant_per_vessel: Positive | None = None
    min_vessels: NonNegative = 0.0
    max_vessels: NonNegative = math.inf
    days_elasticity: Annotated[NonNegative, Field(le=10)] = 0.0

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.min_vessels > self.max_vessels:
            raise ValueError("'min_vessels' is above 'max_vessels'. Lower it.")
        if self.grant > 0 and self.grant_per_vessel is None:
            raise ValueError("a 'grant' needs 'grant_per_vessel'. Add it.")
        return self

    def change(self, profits: Sequence[Floats]) -> Floats:
        """The vessels that would enter, from the segment's profit in each year so far."""
        latest = len(profits) - 1 - self.lag
        mean = sum(profits[max(latest - i, 0)] for i in range(self.years_averaged))
        value = annuity_factor(self.interest_rate, self.lifetime) * mean / self.years_averaged
        each = math.inf if self.grant_per_vessel is None else self.grant_per_vessel
        leaving = np.where(
            self.grant > 0, -self.grant / each, self.exit_share * value / self.exit_price
        )
        return np.where(value >= self.grant, self.entry_share * value / self.entry_price, leaving)

    def decide(
        self, last: FleetStep, profits: Sequence[Floats], margins: Sequence[Floats]
    ) -> tuple[Decision, Floats | None]:
        """The next state, and any factor on days. Rows grow or shrink in proportion."""
        size = total(last.count)
        wanted = np.maximum(size + self.change(profits), np.minimum(size, self.min_vessels))
        count = last.count * ratio(np.minimum(wanted, self.max_vessels), size)
        if len(margins) < 2 or not np.any(self.days_elasticity):
            return Decision(count=count), None
        usable = (margins[-1] > 0) & (margins[-2] > 0)
        trend = np.where(usable, ratio(margins[-1], margins[-2]), 1.0)
        return Decision(count=count), trend**self.days_elasticity


class FunctionBehaviour(ScenarioModel):
    """Behaviour from Python: `function` takes the last `Step` and this fleet's part of it."""

    form: Literal["function"] = "function"
    function: Annotated[Callable[[Step, FleetStep], Decision], PlainSerializer(function_name)]


def _plain(value: Any) -> Any:
    if callable(value):
        return {"form": "function", "function": value}
    return {"form": value} if isinstance(value, str) else value


Behaviour = Annotated[
    Unchanging | VesselRules | Investment | FunctionBehaviour,
    Field(discriminator="form"),
    BeforeValidator(_plain),
]
