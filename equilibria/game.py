"""The quasi-static game of Merino (2007): each vessel picks its effort once, for every year.

    F[i, t] = q[i] E[i] (1 + creep)^(t + creep_lead)
    NPV[i]  = sum over t of exp(-discount_rate t) (owner's margin[i, t] - fixed cost[i])

Vessels affect each other through the stock, and through the price if it falls with landings.
"""

import os
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import Field, ValidationInfo, field_validator, model_validator

from fishecon.core.files import PathLike
from fishecon.core.scenario import (
    NonNegative,
    Part,
    Positive,
    Real,
    Share,
    Switch,
    Whole,
    load_scenario,
)
from fishecon.datasets.catalogue import locate
from fishecon.datasets.vessels import Vessels, read_vessels
from fishecon.models.market import Bycatch, ConstantPrice, PowerPrice, Price
from fishecon.models.stock import Stock


class TargetStock(Stock):
    """A `Stock` with its price (a number, or a curve) and the by-catch that comes with it."""

    price: Price
    bycatch: Bycatch = Bycatch(price=0)


class Fleet(Part):
    """The vessels and the rules that they share.

    Parameters
    ----------
    vessels
        Anything that `read_vessels` takes. In a scenario, a path relative to that file.
    max_days
        The most effort that one vessel may choose. None is no limit.
    whole_days
        Whether effort is a whole number.
    creep, creep_lead
        Catchability in year t is ``q * (1 + creep)^(t + creep_lead)``.
    trade_share, crew_share
        The share of revenue that selling costs, and the crew's share of what then remains after
        daily costs.
    cost_factor
        A multiplier on every daily cost.
    """

    vessels: Vessels
    max_days: NonNegative | None = None
    whole_days: Switch = False
    creep: Annotated[Real, Field(gt=-1, le=1)] = 0.0
    creep_lead: Annotated[Real, Field(ge=-100, le=100)] = 0.0
    trade_share: Share = 0.0
    crew_share: Share = 0.0
    cost_factor: Positive = 1.0

    @field_validator("vessels", mode="plain")
    @classmethod
    def _read(cls, source: Any, info: ValidationInfo) -> Vessels:
        if not isinstance(source, Vessels | pd.DataFrame | str | os.PathLike):
            raise ValueError("give the path of a table of vessels.")
        if info.context and isinstance(source, str):
            source = (info.context["path"].parent / source).absolute()
        return read_vessels(source)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        if self.max_days is None and (self.vessels.daily_cost == 0).any():
            raise ValueError(
                "a vessel has no daily cost, so nothing limits its effort. Give a cost or max_days."
            )
        return self


class Game(Part):
    """A fleet that shares a stock and its market for `years` years.

    Examples
    --------
    >>> game = Game(
    ...     years=20,
    ...     discount_rate=0.04,
    ...     stocks=[TargetStock(r=0.5, K=1000, biomass=600, price=10)],
    ...     fleet=Fleet(vessels=Vessels.identical(3, catchability=0.001, daily_cost=2)),
    ... )
    >>> len(game.fleet.vessels)
    3
    """

    kind: Literal["game"] = "game"
    name: str = "game"
    years: Annotated[Whole, Field(ge=1, le=1000)]
    discount_rate: NonNegative
    stocks: tuple[TargetStock, ...]
    fleet: Fleet

    @classmethod
    def from_toml(cls, source: PathLike) -> Self:
        """Read a game scenario from a file, or the bundled example of that name."""
        path = locate(source, "game")
        game = load_scenario(path, cls, "game")
        return game if "name" in game.model_fields_set else game.replace(name=path.stem)

    @classmethod
    def from_stock(
        cls,
        stock: Stock,
        *,
        price: float | ConstantPrice | PowerPrice,
        fleet: Fleet,
        years: int = 50,
        discount_rate: float = 0.05,
    ) -> Self:
        """The game on a fitted stock, usually ``fit.stock``."""
        given = {name: getattr(stock, name) for name in stock.model_fields_set}
        return cls(
            name=stock.name,
            years=years,
            discount_rate=discount_rate,
            stocks=(TargetStock(**given | {"price": price}),),
            fleet=fleet,
        )

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        if len(self.stocks) != 1:
            raise ValueError(f"there are {len(self.stocks)} stocks. A game takes exactly one.")
        if (1 + self.fleet.creep) ** min(self.years + self.fleet.creep_lead, 1000) > 1e4:
            raise ValueError(
                "creep multiplies catchability by more than 10,000. Lower fleet.creep or years."
            )
        return self
