"""The first year as it is written, with no event or error, which later steps are scaled by."""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.simulation._arithmetic import total
from fishecon.simulation._engine.catches import Allowance, Harvest, Pair
from fishecon.simulation._engine.market import Base, price_at, supply
from fishecon.simulation._engine.removals import StockAtAge
from fishecon.simulation._engine.run_state import FleetState, Population
from fishecon.simulation._engine.sea_days import Effort
from fishecon.simulation.scenario.fishery import Fishery
from fishecon.simulation.scenario.fleet import DaysFromCatch
from fishecon.simulation.scenario.resolved import ResolvedFishery


def calibrate(fishery: Fishery, setup: ResolvedFishery) -> Base:
    """The first step's harvest, and the landings and supply of the whole first year."""
    year = _first_year(fishery, setup)
    landings = {pair: sum(total(h.landings[pair]) for h in year) for pair in year[0].landings}
    supplies = {}
    for stock in setup.stocks:
        own = [pair for pair in landings if pair[1] == stock.name]
        sold = np.array([sum(h.landings[pair].sum() for pair in own) for h in year])
        rates = np.ravel([supply(harvest, stock) for harvest in year])
        for fleet, catch in setup.catching(stock):
            curve = (catch.price or stock.price) if stock.relative_price else None
            supplies[fleet.name, stock.name] = np.full((1, 1), _typical(rates, sold, curve))
        idle = [
            f"'{fleet.name}'"
            for fleet, _ in setup.catching(stock)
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


def _first_year(fishery: Fishery, setup: ResolvedFishery) -> list[Harvest]:
    stocks = [(stock, Population(stock, 1, fishery.per_year)) for stock in setup.stocks]
    fleets = [(fleet, FleetState(fleet, 1)) for fleet in setup.fleets]
    quota = {stock.name: stock.quota for stock in setup.stocks}
    year: list[Harvest] = []
    landed: dict[Pair, Any] = {}
    for t in range(fishery.per_year):
        for stock, fish in stocks if t else ():
            fish.advance(stock, t, frozen="stocks" in fishery.freeze)
        for fleet, own in fleets if t and "fleets" not in fishery.freeze else ():
            own.improve(fleet, 1 / fishery.per_year)
        stocks_at_age = {
            s.name: StockAtAge(s, fish.numbers, t % fish.parts, fish.parts) for s, fish in stocks
        }
        efforts = {f.name: Effort(v.count, v.days, f.max_days, v.power(f)) for f, v in fleets}
        allowed, first = Allowance(quota=quota, landed=landed), year[0] if year else None
        year.append(
            harvest := Harvest(setup, stocks_at_age, efforts, allowed, first, first_year=True)
        )
        landed = harvest.landed
        for stock, fish in stocks:
            fish.record(stocks_at_age[stock.name], harvest.removals[stock.name])
    return year
