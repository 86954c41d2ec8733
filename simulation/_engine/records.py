"""Draw up a step's record of each stock and fleet, from its harvest and prices."""

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.simulation._arithmetic import ratio, total
from fishecon.simulation._engine.catches import Harvest, Pair
from fishecon.simulation._engine.market import SecondarySales, accounts
from fishecon.simulation._engine.run_state import FleetState, Population
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fleet import AgeFleet
from fishecon.simulation.step import FleetStep, StockStep


def stock_step(
    harvest: Harvest, stock: AgeStock, fish: Population, price: dict[Pair, Floats]
) -> StockStep:
    """What happened to a stock. This also leaves its `fish` at the end of the step."""
    at_age, removal = harvest.stocks_at_age[stock.name], harvest.removals[stock.name]
    pairs = [pair for pair in harvest.catch if pair[1] == stock.name]
    biomass, ssb = fish.record(at_age, removal)
    f = np.maximum(removal.z - stock.natural_mortality, 0.0)
    usual = np.atleast_2d(sum(harvest.usual_f[pair] for pair in pairs))
    sales = [(harvest.landings[pair], price[pair]) for pair in pairs if pair in price]
    sold = sum(total(landed)[:, 0] for landed, _ in sales)
    value = sum(total(landed * each)[:, 0] for landed, each in sales)
    return StockStep(
        numbers=at_age.numbers,
        survivors=fish.numbers,
        fishing_mortality=f,
        catch_at_age={pair[0]: harvest.catch[pair] for pair in pairs},
        biomass=biomass,
        ssb=ssb,
        mean_f=stock.mean_f(f),
        f_multiple=ratio(stock.mean_f(f), stock.mean_f(usual)),
        f_multiples={
            taker: np.broadcast_to(own, (len(f), 1))[:, 0]
            for (taker, name), own in harvest.exerted.items()
            if name == stock.name
        },
        catch=np.sum([total(harvest.catch[pair])[:, 0] for pair in pairs], axis=0),
        landings=np.sum([total(harvest.landings[pair])[:, 0] for pair in pairs], axis=0),
        recruits=at_age.numbers[:, 0] * (at_age.part == 0),
        quota=np.broadcast_to(harvest.allowed.quota[stock.name], (len(f), 1))[:, 0],
        price=ratio(np.zeros(len(f)) + value, sold, np.nan),
    )


def fleet_step(
    harvest: Harvest,
    fleet: AgeFleet,
    own: FleetState,
    price: dict[Pair, Floats],
    secondary: SecondarySales,
    years: float,
) -> FleetStep:
    """What one vessel of each row did and earned, in a step of so many `years`."""
    name, effort = fleet.name, harvest.efforts[fleet.name]
    # The part of its fleet's catch that one vessel of each row takes.
    share = ratio(effort.power * effort.days * (effort.count > 0), effort.effective)
    days = effort.days * (harvest.activity[name] * years) * (own.count > 0)
    held = {"capital": own.capital, "debt": own.debt}
    present = own.count.any(axis=-1)
    return FleetStep(
        count=own.count,
        days=days,
        planned_days=own.days,
        day_limit=np.broadcast_to(effort.limit, own.days.shape),
        power=effort.power,
        catch={c.name: share * total(harvest.catch[name, c.name]) for c in fleet.catches},
        landings={c.name: share * total(harvest.landings[name, c.name]) for c in fleet.catches},
        accounts=accounts(
            harvest, fleet, price, secondary, share=share, days=days, years=years, **held
        ),
        quota_binds=harvest.quota_binds[name][:, 0] & present,
        days_bind=harvest.days_bind[name][:, 0] & present,
        **held,
    )
