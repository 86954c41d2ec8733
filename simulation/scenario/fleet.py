"""A fleet: its vessels, their costs, what they catch and what turns days into catch."""

import math
import os
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import BeforeValidator, Field, field_serializer, field_validator, model_validator

from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import NonNegative, Positive, ScenarioModel, Switch
from fishecon.datasets.source import TableFile
from fishecon.datasets.vessels import MAX_UNITS, FleetTable, read_fleet_table
from fishecon.models.economics.bycatch import Secondary
from fishecon.models.economics.prices import Price
from fishecon.simulation.scenario.behaviour import Behaviour, Investment, Unchanging, VesselRules
from fishecon.simulation.scenario.values import (
    Amounts,
    Days,
    Fraction,
    Fractions,
    Hours,
    Name,
    Rates,
    field_range,
    spread,
)

_Elasticity = Annotated[NonNegative, Field(le=10)]


class EffortProduction(ScenarioModel):
    """Days set F, in proportion to days, hours and fishing power (MEFISTO)."""

    form: Literal["effort"] = "effort"


class DaysFromCatch(ScenarioModel):
    """Catch per day is ``initial (B/B0)^stock_elasticity (L/L0)^-crowding``, on landings L.

    Parameters
    ----------
    day_limit
        When the catch would take too many days, ``exact`` cuts it until it takes the limit.
        ``proportional`` multiplies it by the limit over those days, as Hoff and Frost (2006, eq.
        43) do, which cuts too deep if `crowding` is above zero.
    mixed_days
        With several stocks, ``pooled`` divides the whole catch by the sum of their catches per day
        (their eq. 21), and ``most`` takes the days that the most demanding stock needs.
    """

    stock_elasticity: _Elasticity
    crowding: _Elasticity = 0.0
    day_limit: Literal["exact", "proportional"] = "exact"
    mixed_days: Literal["pooled", "most"] = "pooled"


class QuotaProduction(DaysFromCatch):
    """The fleet lands the lesser of its quota and what its F would take; days follow (AHF-Q)."""

    form: Literal["quota"] = "quota"


class ShareProduction(DaysFromCatch):
    """The fleet lands a share of what the stock's other fishing takes. Only its excess adds to F.

    With `follows_capacity`, after the first year the share grows with the fleet's possible days
    and shrinks with the stock's landings (Hoff and Frost 2006, eq. 42).
    """

    form: Literal["share"] = "share"
    follows_capacity: Switch = False


class CobbDouglasProduction(ScenarioModel):
    """Days set the catch: ``scale B^stock_elasticity days^effort_elasticity`` (AHF-E)."""

    form: Literal["cobb-douglas"] = "cobb-douglas"
    stock_elasticity: _Elasticity
    effort_elasticity: Annotated[Positive, Field(le=10)]


Production = Annotated[
    EffortProduction | QuotaProduction | ShareProduction | CobbDouglasProduction,
    Field(discriminator="form"),
    BeforeValidator(lambda value: {"form": value} if isinstance(value, str) else value),
]


class Catch(ScenarioModel):
    """How a fleet fishes the stock called `name`.

    Parameters
    ----------
    fishing_mortality, f_share
        Its initial F by age, or its share of the stock's column ``F``, in place of a column
        ``F_<fleet>``.
    selectivity
        A factor on that F, by age.
    discard, landings_share
        By age: the fraction of the catch that is thrown back dead, and the split of landings when
        a quota binds or production is Cobb-Douglas. By default that split follows the stock.
    quota_share, country_share
        Its quota is the stock's times both. By default it has its share of the initial landings.
    non_compliance
        It lands this fraction more than its quota.
    scale
        Of Cobb-Douglas production. By default, what gives the catch of its initial F.
    price, secondary
        Its own price in place of the stock's, and the revenue from species caught with this one.
    """

    name: Name
    fishing_mortality: Amounts = None
    f_share: Fraction | None = None
    selectivity: Amounts = 1.0
    discard: Fractions = None
    landings_share: Fractions = None
    quota_share: Fraction | None = None
    country_share: Fraction = 1.0
    non_compliance: Annotated[NonNegative, Field(le=100)] = 0.0
    scale: Positive | None = None
    price: Price | None = None
    secondary: Secondary | None = None


class Economy(ScenarioModel):
    """Terms that may be set for all fleets, for one, or for each vessel. The narrowest holds.

    Amounts are for one vessel and year, except the two that are for a day.

    Parameters
    ----------
    trade_share, crew_share
        Selling takes the first from revenue. The crew takes the second of what daily costs leave.
    fuel_price, fuel_per_day, daily_cost
        Fuel is burnt in proportion to hours. Other daily costs are not.
    fixed_cost, maintenance, avoidable_share
        Compulsory costs, and upkeep, of which a share can be skipped.
    opportunity_rate, interest_rate, debt_limit
        The costs of capital and of debt, and the most debt as a share of capital.
    subsidy, scrap_price
        Added to capital, and offered for each gross ton.
    creep, capital_saturation
        The annual growth of catchability, and ``h K0`` in its dependence on capital: 0 makes them
        proportional, and by default there is none.
    """

    trade_share: Fractions = 0.0
    crew_share: Fractions = 0.0
    fuel_price: Amounts = 0.0
    fuel_per_day: Amounts = 0.0
    daily_cost: Amounts = 0.0
    fixed_cost: Amounts = 0.0
    maintenance: Amounts = 0.0
    avoidable_share: Fractions = 0.0
    opportunity_rate: Fractions = 0.0
    interest_rate: Fractions = 0.0
    debt_limit: Fractions = 0.0
    subsidy: Amounts = 0.0
    scrap_price: Amounts = 0.0
    creep: Rates = 0.0
    capital_saturation: Amounts = math.inf

    def gives(self, name: str) -> bool:
        """Whether a value was given here, and is not a default."""
        return name in self.model_fields_set and getattr(self, name) is not None


_OWN = ("count", "days", "max_days", "hours", "power", "capital", "debt", "crew", "gross_tonnage")
BY_VESSEL = (*Economy.model_fields, *_OWN)


class AgeFleet(Economy):
    """Vessels that share a gear. Each value is a number, a list by vessel or a table's column.

    Parameters
    ----------
    vessels
        A table with a ``name`` for each row: a path or a DataFrame.
    count
        The like vessels in a row. A homogeneous segment is one row, and needs no table.
    days, max_days, hours
        Initial days at sea a year, their limit, and hours fished a day. The limit is by default
        the initial days under the ``mefisto`` behaviour, and otherwise 365.
    power
        Relative catchability. With days and hours, it divides the fleet's initial F.
    catches
        Needed for a stock unless its table has the fleet's F and it has a price.
    behaviour
        Also takes a function, as `FunctionBehaviour` describes.
    """

    name: Name
    vessels: Any = None
    count: Amounts = 1.0
    days: Days = None
    max_days: Days = None
    hours: Hours = None
    power: Amounts = 1.0
    capital: Amounts = 0.0
    debt: Amounts = 0.0
    crew: Amounts = None
    gross_tonnage: Amounts = None
    catches: tuple[Catch, ...] = ()
    production: Production = EffortProduction()
    behaviour: Behaviour = Unchanging()

    @field_validator("vessels")
    @classmethod
    def _read(cls, source: Any) -> FleetTable | None:
        if source is None or isinstance(source, FleetTable):
            return source
        if not isinstance(source, TableFile | pd.DataFrame | str | os.PathLike):
            raise ValueError("give the path of a table of vessels. For a number of them use count.")
        ranges = {name: (r.low, r.high) for name in BY_VESSEL if (r := field_range(cls, name))}
        return read_fleet_table(source, ranges)

    @field_serializer("vessels")
    def _source(self, table: FleetTable | None) -> str | None:
        return None if table is None else table.reading.source

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        self.check_behaviour()
        return self

    @property
    def behaviour_sets_days(self) -> bool:
        """Whether its behaviour may change its days."""
        if isinstance(self.behaviour, Investment):
            return self.behaviour.days_elasticity > 0
        return not isinstance(self.behaviour, Unchanging)

    def check_behaviour(self) -> None:
        """Refuse a behaviour that would set days which the production derives."""
        sets_days = self.behaviour_sets_days and self.behaviour.form != "function"
        if sets_days and isinstance(self.production, DaysFromCatch):
            raise InputError(
                f"under '{self.production.form}' production days follow from the catch, so the "
                "behaviour cannot set them. Use another production, or 'investment' without "
                "days_elasticity."
            )

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each row."""
        if self.vessels is not None:
            return self.vessels.names
        sizes = (np.size(getattr(self, name)) for name in BY_VESSEL)
        size = next((size for size in sizes if size > 1), 1)
        if size > MAX_UNITS:
            raise InputError(f"it has {size:,} vessels. Give at most {MAX_UNITS:,}.")
        return (self.name,) if size == 1 else tuple(f"{self.name} {i + 1}" for i in range(size))

    def inherits(self, name: str) -> Any:
        """Which rows take a term from the economy."""
        column = None if self.vessels is None else self.vessels.columns.get(name)
        unset = np.full(len(self.names), not self.gives(name))
        return unset if column is None else unset & np.isnan(column)

    def filled(self, economy: Economy) -> Self:
        """A copy whose values by vessel are arrays: the table's, the fleet's or the economy's."""
        names, values = self.names, dict[str, Any]()
        for name in BY_VESSEL:
            value = AgeFleet.model_fields[name].default
            if self.gives(name) or economy.gives(name):
                value = getattr(self if self.gives(name) else economy, name)
            if name == "max_days" and value is None:
                usual = values["days"] if isinstance(self.behaviour, VesselRules) else 365.0
                value = np.maximum(usual, values["days"])
            value = spread(np.nan if value is None else value, len(names), name, "vessel")
            if self.vessels is not None and name in self.vessels.columns:
                column = self.vessels.columns[name]
                if self.gives(name) and not np.isnan(column).any():
                    raise InputError(
                        f"'{name}' is both a key and a full column of "
                        f"{self.vessels.reading.source}. Remove one, or change it with an event."
                    )
                if np.isnan(column).any() and not (self.gives(name) or economy.gives(name)):
                    raise InputError(
                        f"'{names[np.isnan(column).argmax()]}' has no '{name}' in "
                        f"{self.vessels.reading.source}. Fill it in, or give the fleet a value."
                    )
                value = np.where(np.isnan(column), value, column)
            values[name] = None if np.isnan(value).all() else value
            if name == "days" and values[name] is None:
                raise InputError(
                    "'days' is missing. Give a vessel's days at sea in the first year."
                )
        unpriced = self.inherits("fuel_price") & (not economy.gives("fuel_price"))
        if (values["fuel_per_day"] * unpriced).any():
            raise InputError(
                "'fuel_per_day' has no 'fuel_price', so fuel would be free. Give one: 1 if the "
                "fuel is already in money."
            )
        return self.model_copy(update=values)
