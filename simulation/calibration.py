"""The first year as it is written, with no event or error, which later steps are scaled by."""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.simulation.arithmetic import total
from fishecon.simulation.fishery import Fishery
from fishecon.simulation.fleet import DaysFromCatch
from fishecon.simulation.holdings import Population, Vessels
from fishecon.simulation.production import Allowance, Harvest, Pair
from fishecon.simulation.removal import Shoal
from fishecon.simulation.sea_days import Effort
from fishecon.simulation.trade import Base, price_at, supply
from fishecon.simulation.world import World


def calibrate(fishery: Fishery, world: World) -> Base:
    """The first step's harvest, and the landings and supply of the whole first year."""
    year = _first_year(fishery, world)
    landings = {pair: sum(total(h.landings[pair]) for h in year) for pair in year[0].landings}
    supplies = {}
    for stock in world.stocks:
        own = [pair for pair in landings if pair[1] == stock.name]
        sold = np.array([sum(h.landings[pair].sum() for pair in own) for h in year])
        rates = np.ravel([supply(harvest, stock) for harvest in year])
        for fleet, catch in world.catching(stock):
            curve = (catch.price or stock.price) if stock.relative_price else None
            supplies[fleet.name, stock.name] = np.full((1, 1), _typical(rates, sold, curve))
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


def _typical(rates: Floats, sold: Floats, curve: Any) -> float:
    """The year's supply, from each step's rate and landings, so that time in port has no weight.

    For a `curve` on relative supply, it is the base at which the mean price is the curve's at 1.
    """
    if not sold.any():
        return float(rates[0])
    rates, sold = rates[sold > 0], sold[sold > 0]

    def excess(base: float) -> float:
        return float((price_at(curve, rates / base) - price_at(curve, np.ones(1))) @ sold)

    if curve is None or excess(rates.min()) * excess(rates.max()) >= 0:
        return float(rates @ (sold / sold.sum()))
    from scipy.optimize import brentq

    return float(brentq(excess, rates.min(), rates.max(), xtol=1e-13 * rates.min()))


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
