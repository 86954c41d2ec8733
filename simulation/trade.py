"""Sell a step's landings and draw up each vessel's accounts."""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.accounts import Accounts, crew_wages
from fishecon.models.secondary import MainCatch
from fishecon.simulation.fleet import Fleet
from fishecon.simulation.production import Harvest, Pair
from fishecon.simulation.stock import AgeStock
from fishecon.simulation.values import ratio, total


def prices(harvest: Harvest) -> dict[Pair, Floats]:
    """What each fleet gets for each stock, by run and age."""
    found = {}
    for stock in harvest.world.stocks:
        supply = _supply(harvest, stock)
        if stock.relative_price:
            supply = supply / _supply(harvest.initial, harvest.initial.world.stock(stock.name))
        supply = np.where(supply > 0, supply, 1.0)
        weight = harvest.removals[stock.name].weight / stock.weight_scale
        quality = stock.price_factor * np.where(weight > 0, weight, 1.0) ** stock.size_elasticity
        for fleet, catch in harvest.world.catching(stock):
            curve: Any = catch.price or stock.price
            found[fleet.name, stock.name] = curve.revenue(supply) / supply * quality
    return found


def _supply(harvest: Harvest, stock: AgeStock) -> Any:
    landed = sum(total(v) for pair, v in harvest.landings.items() if pair[1] == stock.name)
    if stock.price_follows == "quota":
        return np.zeros_like(landed) + harvest.allowed.quota[stock.name] + stock.imports
    return landed / harvest.shoals[stock.name].years + stock.imports


def vessel_shares(harvest: Harvest, fleet: Fleet) -> Floats:
    """The part of its fleet's catch that one vessel of each row takes."""
    effort = harvest.efforts[fleet.name]
    return ratio(effort.power * effort.days * (effort.count > 0), effort.effective)


def accounts(
    harvest: Harvest,
    fleet: Fleet,
    price: dict[Pair, Floats],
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
                landings=share * landed / years,
                value=share * value / years,
                days=days / years,
                expansion=ratio(landed, total(harvest.initial.landings[pair]), 1.0),
            )
            revenue = revenue + catch.secondary.revenue(main) * years

    fuel = fleet.fuel_price * fleet.fuel_per_day
    if fleet.hours is not None:
        fuel = fuel * fleet.hours / harvest.initial.world.fleet(fleet.name).hours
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
