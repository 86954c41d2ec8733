"""The quasi-static game of Merino (2007): each vessel picks its effort once, for every year.

    F[i, s, t] = q[i, s] E[i] (1 + creep[i])^(t + creep_lead)
    NPV[i]     = sum over t of exp(-discount_rate t) (owner's margin[i, t] - fixed cost[i])

Vessels affect each other through each stock s, and through its price if that falls with landings.
In the static game every stock stands at the steady state of its fishing mortality.
"""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, ValidationInfo, field_validator, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, require_choice
from fishecon.core.io.files import PathLike
from fishecon.core.results import Result
from fishecon.core.scenario.overrides import Changes
from fishecon.core.scenario.schema import (
    NonNegative,
    Positive,
    Real,
    ScenarioModel,
    Share,
    Switch,
    Whole,
    load_scenario,
)
from fishecon.core.text import listing
from fishecon.datasets.bundled.catalogue import locate
from fishecon.datasets.source import ScenarioTable, TableFile
from fishecon.datasets.vessels import Vessels, read_vessels, stock_column
from fishecon.equilibria.game_settings import MarkovSettings, Uncertainty
from fishecon.models.economics.accounts import owner_margin
from fishecon.models.economics.prices import Bycatch, Price, PriceCurve
from fishecon.models.stocks.stock import Stock

Solvable = Literal["nash", "equal-effort", "centralized", "bargaining", "stackelberg"]


class TargetStock(Stock):
    """A `Stock` with its market.

    Parameters
    ----------
    price
        A number, a curve, or a function of the fleet's annual catch.
    bycatch
        The other species that come with it.
    catchability_factor
        A multiplier on the vessels' catchability, for this stock.
    landing_tax
        Per unit of catch, paid like a daily cost before the crew's share.
    """

    price: Price
    bycatch: Bycatch = Bycatch(price=0)
    catchability_factor: Positive = 1.0
    landing_tax: NonNegative = 0.0

    def sales(self, catch: Floats) -> Floats:
        """What the fleet's annual catch sells for, with the by-catch that varies with it."""
        return self.price.revenue(catch) + self.bycatch.revenue(catch)


class Fleet(ScenarioModel):
    """The vessels and the rules that they share.

    Parameters
    ----------
    vessels
        Anything that `read_vessels` takes. In a scenario, a path relative to that file.
    max_days
        The most effort that one vessel may choose. None is no limit. A vessel with its own
        ``max_days`` in the table keeps to the lower of the two.
    whole_days
        Whether effort is a whole number.
    creep, creep_lead
        Catchability in year t is ``q * (1 + creep)^(t + creep_lead)``. A vessel's own ``creep``
        replaces the fleet's.
    trade_share, crew_share
        The share of revenue that selling costs, and the crew's share of what then remains after
        daily costs.
    cost_factor
        A multiplier on every daily cost.
    other_revenue
        Revenue per day from species that are not modelled. A vessel's own replaces it.
    effort_tax
        Per day, paid like a daily cost.
    scrap_price
        A grant per gross ton. Zero days then means scrapping, and the grant is the whole NPV.
    """

    vessels: Vessels
    max_days: NonNegative | None = None
    whole_days: Switch = False
    creep: Annotated[Real, Field(gt=-1, le=1)] = 0.0
    creep_lead: Annotated[Real, Field(ge=-100, le=100)] = 0.0
    trade_share: Share = 0.0
    crew_share: Share = 0.0
    cost_factor: Positive = 1.0
    other_revenue: NonNegative = 0.0
    effort_tax: NonNegative = 0.0
    scrap_price: NonNegative | None = None

    @field_validator("vessels", mode="plain")
    @classmethod
    def _read(cls, source: Any, info: ValidationInfo) -> Vessels:
        if info.context and isinstance(source, str | Mapping):
            source = ScenarioTable.from_key(source, info.context["folder_of"](("fleet", "vessels")))
        if not isinstance(source, Vessels | TableFile | pd.DataFrame | str | os.PathLike):
            raise ValueError("give the path of a table of vessels.")
        return read_vessels(source)

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        names = self.vessels.name
        for i in np.flatnonzero(np.isinf(self.day_limits) & (self.net_daily_cost <= 0))[:1]:
            raise ValueError(
                f"'{names[i]}' has no daily cost beyond its other revenue, so nothing limits its "
                "effort. Give a cost or max_days."
            )
        for i in np.flatnonzero(np.isnan(self.grants))[:1]:
            raise ValueError(
                f"scrap_price is per gross ton, but '{names[i]}' has no gross_tonnage in "
                f"{self.vessels.source}. Fill it in."
            )
        return self

    @property
    def day_limits(self) -> Floats:
        """The most effort that each vessel may choose, or infinity."""
        common = np.inf if self.max_days is None else self.max_days
        limits = np.minimum(self.vessels.column("max_days", np.inf), common)
        return np.floor(limits) if self.whole_days else limits

    @property
    def creep_rates(self) -> Floats:
        """Each vessel's creep: its own, or else the fleet's."""
        return self.vessels.column("creep", self.creep)

    @property
    def net_daily_cost(self) -> Floats:
        """What a day costs each owner, after tax, other revenue and the crew's share."""
        return -self.margin(
            self.vessels.column("other_revenue", self.other_revenue),
            self.cost_factor * self.vessels.daily_cost + self.effort_tax,
        )

    @property
    def grants(self) -> Floats:
        """What each vessel is paid for scrapping."""
        if self.scrap_price:
            return self.scrap_price * self.vessels.gross_tonnage
        return np.zeros(len(self.vessels))

    def margin(self, revenue: Floats | float, running_cost: Floats | float) -> Floats:
        """What an owner keeps before fixed costs."""
        return owner_margin(
            revenue, running_cost, trade_share=self.trade_share, crew_share=self.crew_share
        )

    def takings(self, stock: TargetStock, catch: Floats) -> Floats:
        """What the owners keep of the fleet's annual catch of a stock, before daily costs."""
        return self.margin(stock.sales(catch), stock.landing_tax * catch)


class Game(ScenarioModel):
    """A fleet that shares stocks and their markets for `years` years.

    Parameters
    ----------
    static
        Hold every stock at the steady state of the fleet's effort. `years` is then 1 and
        `discount_rate` 0 by default, which makes NPV the annual profit.
    concept
        The solution that `solve`, `project` and `compare` take unless told otherwise.
    first_year
        The label of year 0.
    uncertainty, closed_loop
        The errors for `project`, and the settings for `markov_perfect`.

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
    static: Switch = False
    concept: Solvable = "nash"
    first_year: Annotated[Whole, Field(ge=0, le=9999)] = 0
    uncertainty: Uncertainty = Uncertainty()
    closed_loop: MarkovSettings = MarkovSettings()

    @classmethod
    def from_toml(cls, source: PathLike, changes: Changes = ()) -> Self:
        """Read a game scenario from a file, or the bundled example of that name.

        `changes` vary it: a mapping of dotted keys to values, or texts as ``--set`` takes them.

        Examples
        --------
        >>> Game.from_toml("blanes", {"fleet.cost_factor": 1.5}).fleet.cost_factor
        1.5
        """
        path = locate(source, "game")
        game = load_scenario(path, cls, "game", changes=changes, find=partial(locate, role="game"))
        return game if "name" in game.model_fields_set else game.replace(name=path.stem)

    @classmethod
    def from_stock(
        cls,
        stock: Stock,
        *,
        price: float | PriceCurve,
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

    @property
    def catchability(self) -> Floats:
        """Each vessel's catchability of each stock before creep, shaped (vessels, stocks)."""
        vessels = self.fleet.vessels
        columns = [
            stock.catchability_factor
            * vessels.by_stock.get(stock_column(stock.name), vessels.catchability)
            for stock in self.stocks
        ]
        return np.column_stack(columns)

    @property
    def idle_profit(self) -> Floats:
        """A year's profit of each vessel that stays in port: fixed by-catch less fixed costs."""
        windfall = sum(stock.bycatch.fixed_revenue for stock in self.stocks)
        return self.fleet.margin(windfall, 0.0) - self.fleet.vessels.fixed_cost

    @property
    def input_warnings(self) -> tuple[FisheconWarning, ...]:
        """Doubts about how the vessel table was read."""
        vessels = self.fleet.vessels
        unused = set(vessels.by_stock) - self._stock_columns()
        if not unused:
            return vessels.warnings
        message = (
            f"{vessels.source}: {listing(sorted(map(repr, unused)))} left out, since no stock has "
            "that name. Check the spelling if that is a surprise."
        )
        return (*vessels.warnings, FisheconWarning("unused_columns", message))

    def creep_by_year(self, rates: Floats) -> Floats:
        """The multiplier on catchability in each year, with a row for each rate of creep."""
        return (1 + rates[:, None]) ** (np.arange(self.years) + self.fleet.creep_lead)

    def stock_index(self, name: str | None) -> int:
        """The position of the stock of that name; the first, if none is given."""
        names = [stock.name for stock in self.stocks]
        require_choice("stock", names[0] if name is None else name, names)
        return 0 if name is None else names.index(name)

    def settings(self) -> dict[str, Any]:
        """Every input, as results record them."""
        settings = self.model_dump(exclude={"fleet": {"vessels"}})
        settings["fleet"]["vessels"] = self.fleet.vessels.to_frame().to_dict("list")
        return settings

    def _stock_columns(self) -> set[str]:
        return {stock_column(stock.name) for stock in self.stocks}

    @model_validator(mode="before")
    @classmethod
    def _static_defaults(cls, values: Any) -> Any:
        if not (isinstance(values, Mapping) and values.get("static") is True):
            return values
        values = {"years": 1, "discount_rate": 0.0, **values}
        if isinstance(stocks := values.get("stocks"), list | tuple):
            # A steady state does not depend on the first biomass.
            values["stocks"] = [{"biomass": 1.0, **s} if isinstance(s, dict) else s for s in stocks]
        return values

    @model_validator(mode="after")
    def _solvable(self) -> Self:
        vessels = self.fleet.vessels
        if not self.stocks:
            raise ValueError("there are no stocks. Add one under [[stocks]].")
        if len(self._stock_columns()) < len(self.stocks):
            raise ValueError("two stocks have the same name, or none. Give each its own name.")
        for position, stock in enumerate(self.stocks):
            scaled = position == 0 or "catchability_factor" in stock.model_fields_set
            column = stock_column(stock.name)
            if column not in vessels.by_stock and not (scaled and vessels.has_catchability):
                other = ", or give it a catchability_factor" if vessels.has_catchability else ""
                raise ValueError(
                    f"nothing says how well the vessels catch '{stock.name}'. Add the column "
                    f"'{column}' to {vessels.source}{other}."
                )
        creep = self.fleet.creep_rates
        if self.static and creep.any():
            raise ValueError("a static game has no years for creep to act in. Set creep to 0.")
        if (self.years + self.fleet.creep_lead) * np.log1p(creep.max()) > np.log(1e4):
            raise ValueError(
                "creep multiplies catchability by more than 10,000. Lower fleet.creep or years."
            )
        return self


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GameResult(Result):
    """Base of the results that describe one game."""

    game: Game

    @property
    def vessels(self) -> tuple[str, ...]:
        """The vessels' names."""
        return self.game.fleet.vessels.name

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.game.fleet.vessels.source,)
