"""The first year as it is written, with no event or error, which later steps are scaled by."""

from typing import Any

import numpy as np

from fishecon.core.errors import InputError
from fishecon.simulation.fishery import Fishery
from fishecon.simulation.fleet import DaysFromCatch
from fishecon.simulation.holdings import Population, Vessels
from fishecon.simulation.production import Allowance, Harvest, Pair
from fishecon.simulation.removal import Shoal
from fishecon.simulation.sea_days import Effort
from fishecon.simulation.trade import Base, supply
from fishecon.simulation.values import ratio, total
from fishecon.simulation.world import World


def calibrate(fishery: Fishery, world: World) -> Base:
    """The first step's harvest, and the landings and supply of the whole first year."""
    year = _first_year(fishery, world)
    landings = {pair: sum(total(h.landings[pair]) for h in year) for pair in year[0].landings}
    supplies = {}
    for stock in world.stocks:
        sold = [sum(total(v) for p, v in h.landings.items() if p[1] == stock.name) for h in year]
        # The supply that the average fish met, which months in port do not dilute.
        met = sum(own * supply(harvest, stock) for own, harvest in zip(sold, year, strict=True))
        supplies[stock.name] = ratio(met, sum(sold)) if np.any(sold) else supply(year[0], stock)
        idle = [
            f"'{fleet.name}'"
            for fleet, _ in world.catching(stock)
            if isinstance(fleet.production, DaysFromCatch)
            and not np.any(landings[fleet.name, stock.name])
        ]
        if idle or (stock.relative_price and not (np.any(sold) or stock.imports)):
            raise InputError(
                f"In the first year {idle[0] if idle else 'every fleet'} lands no '{stock.name}', "
                "so there is no catch per day or price to scale from. Give the quota and shares of "
                "a year with fishing, and close the fishery with an event."
            )
    return Base(year[0], landings, supplies)


def _first_year(fishery: Fishery, world: World) -> list[Harvest]:
    stocks = [(stock, Population(stock, 1, fishery.per_year)) for stock in world.stocks]
    fleets = [(fleet, Vessels(fleet, 1)) for fleet in world.fleets]
    quota = {stock.name: stock.quota for stock in world.stocks}
    year: list[Harvest] = []
    landed: dict[Pair, Any] = {}
    for t in range(fishery.per_year):
        for stock, fish in stocks if t else ():
            fish.advance(stock, t, frozen="stocks" in fishery.freeze)
        for fleet, own in fleets if t and "fleets" not in fishery.freeze else ():
            own.improve(fleet, 1 / fishery.per_year)
        shoals = {s.name: Shoal(s, fish.numbers, t % fish.parts, fish.parts) for s, fish in stocks}
        efforts = {f.name: Effort(v.count, v.days, f.max_days, v.power(f)) for f, v in fleets}
        allowed, first = Allowance(quota=quota, landed=landed), year[0] if year else None
        year.append(harvest := Harvest(world, shoals, efforts, allowed, first, first_year=True))
        landed = harvest.landed
        for stock, fish in stocks:
            fish.record(shoals[stock.name], harvest.removals[stock.name])
    return year
