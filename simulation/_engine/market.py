"""Sell a step's landings and draw up each vessel's accounts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.economics.accounts import Accounts, crew_wages
from fishecon.models.economics.bycatch import MainCatch, Secondary
from fishecon.simulation._arithmetic import ratio, total
from fishecon.simulation._engine.catches import Harvest, Pair
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fleet import AgeFleet


@dataclass(frozen=True, eq=False)
class Base:
    """The first step's harvest, and the first year's landings and supply by pair."""

    harvest: Harvest
    landings: dict[Pair, Any]
    supply: dict[Pair, Any]


def prices(harvest: Harvest, base: Base) -> dict[Pair, Floats]:
    """What each fleet gets for each stock, by run and age. The base's are the first year's."""
    found = {}
    for stock in harvest.setup.stocks:
        now = supply(harvest, stock)
        weight = harvest.removals[stock.name].weight / stock.weight_scale
        quality = stock.price_factor * np.where(weight > 0, weight, 1.0) ** stock.size_elasticity
        for fleet, catch in harvest.setup.catching(stock):
            pair = fleet.name, stock.name
            offered = base.supply[pair] if harvest is base.harvest else now
            if stock.relative_price:
                offered = offered / base.supply[pair]
            found[pair] = price_at(catch.price or stock.price, offered) * quality
    return found


def price_at(curve: Any, offered: Any) -> Floats:
    """The price on a curve. With no supply nothing is sold, so any price will do."""
    offered = np.where(offered > 0, offered, 1.0)
    return curve.revenue(offered) / offered


def flooded(harvest: Harvest) -> Iterator[str]:
    """The stocks whose price follows the landings of a fleet that a quota has stopped."""
    for stock in (stock for stock in harvest.setup.stocks if stock.price_follows == "landings"):
        for fleet, catch in harvest.setup.catching(stock):
            curve: Any = catch.price or stock.price
            if curve.form != "constant" and harvest.quota_binds[fleet.name].any():
                yield stock.name


def supply(harvest: Harvest, stock: AgeStock) -> Any:
    """What reaches the market in a step, as an annual rate."""
    landed = sum(total(v) for pair, v in harvest.landings.items() if pair[1] == stock.name)
    if stock.price_follows == "quota":
        return np.zeros_like(landed) + harvest.allowed.quota[stock.name] + stock.imports
    return landed / harvest.stocks_at_age[stock.name].years + stock.imports


class SecondarySales:
    """Revenue from secondary species, whose curves are for a whole year's landings.

    What has been earned so far is the curve at the year's rate so far, times the time gone by. A
    step brings the increase, so the steps add up to the curve at the year's landings.
    """

    def __init__(self, base: Base) -> None:
        self.base = base
        self._so_far: dict[Pair, tuple[MainCatch, float]] = {}

    def revenue(self, pair: Pair, curve: Secondary, main: MainCatch, years: float) -> Floats:
        """What a vessel earns in the year's next step, of so many `years`, which brings `main`."""
        earned: Any = 0.0
        if pair in self._so_far:
            before, gone = self._so_far[pair]
            earned = curve.revenue(before.over(gone)) * gone
            main, years = before + main, gone + years
        self._so_far[pair] = main, years
        return curve.revenue(main.over(years)) * years - earned


def accounts(
    harvest: Harvest,
    fleet: AgeFleet,
    price: dict[Pair, Floats],
    secondary: SecondarySales,
    *,
    share: Floats,
    days: Floats,
    capital: Floats,
    debt: Floats,
    years: float,
) -> Accounts:
    """The accounts of one vessel of each row, which fished `days` in a step of so many `years`."""
    revenue = np.zeros(days.shape)
    for catch in fleet.catches:
        pair = fleet.name, catch.name
        landed, value = total(harvest.landings[pair]), total(harvest.landings[pair] * price[pair])
        revenue = revenue + share * value
        if catch.secondary is not None:
            main = MainCatch(
                landings=share * landed,
                value=share * value,
                days=days,
                expansion=ratio(landed, secondary.base.landings[pair], years),
            )
            revenue = revenue + secondary.revenue(pair, catch.secondary, main, years)

    fuel = fleet.fuel_price * fleet.fuel_per_day
    if fleet.hours is not None:
        fuel = fuel * fleet.hours / harvest.initial.setup.fleet(fleet.name).hours
    daily = days * (fuel + fleet.daily_cost)
    present = (harvest.efforts[fleet.name].count > 0) * years
    return Accounts(
        revenue=revenue,
        trade=fleet.trade_share * revenue,
        daily=daily,
        labour=crew_wages(
            revenue, daily, trade_share=fleet.trade_share, crew_share=fleet.crew_share
        ),
        fixed=fleet.fixed_cost * present,
        maintenance=fleet.maintenance * present,
        opportunity=fleet.opportunity_rate * capital * present,
        financial=fleet.interest_rate * debt * present,
    )
