"""An age-structured stock, with the conventions that the simulator, VPA and per-recruit code share.

Rates are per year whatever the age unit. Biomass is numbers times weight times `weight_scale`, and
catches, quotas, prices and recruitment curves are all in that unit.
"""

import math
import os
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, field_serializer, field_validator, model_validator

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import NonNegative, Positive, Real, ScenarioModel, Switch, Whole
from fishecon.datasets.age_tables import MAX_AGES, AgeTable, read_ages
from fishecon.datasets.source import TableFile
from fishecon.models.ages.cohorts import VonBertalanffy, mean_survival
from fishecon.models.ages.recruit_curves import Recruitment
from fishecon.models.economics.prices import Price
from fishecon.simulation.scenario.management import RecoveryRule
from fishecon.simulation.scenario.values import PER_YEAR, Amounts, Fractions, Name, Period, spread

_COLUMNS = ("numbers", "weight", "maturity", "natural_mortality", "price_factor")


class AgeStock(ScenarioModel):
    """A stock followed age by age.

    Parameters
    ----------
    ages
        A table with a row for each age: a path, a DataFrame or an example's name.
    numbers, weight, maturity, natural_mortality, price_factor
        A number or a list by age, for what the table leaves out.
    fishing_mortality
        Likewise the column ``F``: fishing that no fleet of the scenario accounts for.
    first_age, age_unit
        The age of recruits if there is no table, and what one age lasts.
    growth, weight_at
        A growth curve in place of weights. It is read this far through each age, or with
        ``"survival"`` averaged over the fish alive.
    biomass_timing
        Whether biomass and SSB count the fish at the ``start`` of an age, or their ``mean``.
    mean_f_ages
        The first and last age in mean F. By default all.
    recruitment, recruitment_lag
        The curve, and how many ages before their entry the recruits were spawned. Without a
        curve, the first age's initial numbers repeat.
    start
        ``given`` numbers, the ``equilibrium`` for the initial F, or a pseudo-cohort ``vpa`` of the
        table's catches, which are in `catch_in`, from the oldest age's `terminal_f`.
    price, size_elasticity, imports, price_follows, relative_price
        The price is ``price(supply) * weight^size_elasticity * price_factor``. Supply is a year's
        landings or quota plus imports, divided by its initial value if `relative_price`.
    quota, rule
        The total allowable landings of a year, and a rule that sets F.
    removal
        How a catch that is set in weight leaves the stock: by the F that takes it, or after the
        year's natural deaths, as Hoff and Frost (2006, eq. 14 and 28) print it.
    """

    name: Name = "stock"
    ages: Any = None
    first_age: Annotated[Whole, Field(ge=0, le=MAX_AGES)] = 0
    age_unit: Period = "year"
    numbers: Amounts = None
    weight: Amounts = None
    maturity: Fractions = None
    natural_mortality: Amounts = None
    fishing_mortality: Amounts = None
    growth: VonBertalanffy | None = None
    weight_at: Annotated[Real, Field(ge=0, le=1)] | Literal["survival"] = 0.5
    weight_scale: Positive = 1.0
    biomass_timing: Literal["start", "mean"] = "start"
    plus_group: Switch = False
    mean_f_ages: tuple[Whole, Whole] | None = None
    recruitment: Recruitment | None = None
    recruitment_lag: Annotated[Whole, Field(ge=0, le=MAX_AGES)] = 1
    start: Literal["given", "equilibrium", "vpa"] = "given"
    terminal_f: Annotated[Positive, Field(le=20)] | None = None
    catch_in: Literal["weight", "numbers"] = "weight"
    price: Price | None = None
    price_factor: Amounts = None
    size_elasticity: Annotated[Real, Field(ge=-10, le=10)] = 0.0
    imports: NonNegative = 0.0
    price_follows: Literal["landings", "quota"] = "landings"
    relative_price: Switch = False
    quota: NonNegative = math.inf
    rule: RecoveryRule | None = None
    removal: Literal["baranov", "year-end"] = "baranov"

    @field_validator("ages")
    @classmethod
    def _read(cls, source: Any) -> AgeTable | None:
        if source is None:
            return None
        if not isinstance(source, AgeTable | TableFile | pd.DataFrame | str | os.PathLike):
            raise ValueError("give the path of a table with a row for each age.")
        return read_ages(source)

    @field_serializer("ages")
    def _source(self, table: AgeTable | None) -> str | None:
        return None if table is None else table.reading.source

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        stock, ages = self.filled(), self.age_classes
        given = self.model_fields_set
        low, high = self.mean_f_ages or (ages[0], ages[-1])
        for wrong, problem in (
            (
                (stock.weight is None) == (self.growth is None),
                "give either a 'weight' for each age or a 'growth' curve.",
            ),
            (
                self.growth is None and "weight_at" in given,
                "'weight_at' reads a growth curve, and there is none. Remove it.",
            ),
            (
                self.weight_at == "survival" and self.biomass_timing == "start",
                'survival-weighted weights go with mean numbers. Set biomass_timing = "mean".',
            ),
            (
                self.ages is not None and "first_age" in given,
                "the table gives the ages. Remove 'first_age'.",
            ),
            (
                not ages[0] <= low <= high <= ages[-1],
                f"'mean_f_ages' is not a first and last age within {ages[0]} to {ages[-1]}. "
                "Correct it.",
            ),
            (
                self.plus_group and stock.natural_mortality[-1] == 0,
                "a plus group without natural mortality grows for ever. Give it some.",
            ),
            (
                self.ages is not None and self.ages.plus_marked and "plus_group" not in given,
                f"the table's oldest age is written {ages[-1]}+. Set plus_group to true, or to "
                "false if fish should die after that age.",
            ),
            (
                self.recruitment_lag == 0 and (self.biomass_timing == "mean" or stock.maturity[0]),
                "with no recruitment lag, recruits would be their own parents. Give a lag, or "
                'biomass_timing = "start" and no maturity at the first age.',
            ),
            (
                (self.start == "vpa") != (self.terminal_f is not None),
                "start = \"vpa\" and 'terminal_f', the oldest age's F, go together. Give both.",
            ),
            (
                self.price_follows == "quota" and self.quota == math.inf,
                "the price follows the quota, and there is none. Give 'quota'.",
            ),
        ):
            if wrong:
                raise ValueError(problem)
        return self

    @property
    def age_classes(self) -> Ints:
        """The ages, in `age_unit`."""
        if self.ages is not None:
            return self.ages.ages
        sizes = [np.size(getattr(self, name)) for name in (*_COLUMNS, "fishing_mortality")]
        size = next((size for size in sizes if size > 1), 0)
        if not 2 <= size <= MAX_AGES:
            raise InputError(f"give a table 'ages', or lists for 2 to {MAX_AGES:,} ages.")
        return self.first_age + np.arange(size, dtype=np.int64)

    @property
    def span(self) -> float:
        """The length of an age in years."""
        return 1 / PER_YEAR[self.age_unit]

    def filled(self) -> Self:
        """A copy whose values by age are arrays, from the table or the keys."""
        size, values = len(self.age_classes), dict[str, Any]()
        columns = {} if self.ages is None else self.ages.columns
        for name in (*_COLUMNS, "fishing_mortality"):
            key, column = getattr(self, name), columns.get("f" if name not in _COLUMNS else name)
            if key is not None and column is not None:
                raise InputError(
                    f"'{name}' is both a key and a column of {self.ages.reading.source}. "
                    "Remove one."
                )
            values[name] = column if key is None else spread(key, size, name, "age")
        for name in ("maturity", "natural_mortality"):
            if values[name] is None:
                raise InputError(f"'{name}' is missing. Add it as a column or a key.")
        if values["price_factor"] is None:
            values["price_factor"] = np.ones(size)
        return self.model_copy(update=values)

    # What follows takes a filled stock, and z, the total mortality per year.

    def weights(self, z: Floats, part: int = 0, parts: int = 1) -> Floats:
        """One fish's biomass at each age, in one of the `parts` that an age is divided into."""
        if self.growth is None:
            return self.weight * self.weight_scale
        if not isinstance(self.weight_at, str):
            age = (self.age_classes + self.weight_at) * self.span
            return self.growth.weight(age) * self.weight_scale
        age, span = (self.age_classes + part / parts) * self.span, self.span / parts
        return self.growth.mean_weight(age, span, z * span) * self.weight_scale

    def counted(self, numbers: Floats, z: Floats, years: float) -> Floats:
        """The fish that count towards biomass in an interval that `numbers` begin."""
        return numbers if self.biomass_timing == "start" else numbers * mean_survival(z * years)

    def mean_f(self, f: Floats) -> Floats:
        """The plain mean of F over `mean_f_ages`."""
        ages = self.age_classes
        low, high = self.mean_f_ages or (ages[0], ages[-1])
        return np.mean(f[..., low - ages[0] : high - ages[0] + 1], axis=-1)
