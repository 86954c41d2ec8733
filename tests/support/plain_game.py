"""Games written straight from the equations of Merino (2007), and random games to try them on."""

import numpy as np
import pandas as pd

from fishecon.datasets import Vessels
from fishecon.equilibria import Fleet, Game, TargetStock


def blanes(**changes):
    return Game.from_toml("blanes", {f"fleet.{key}": value for key, value in changes.items()})


def _price(curve, landed):
    if curve.form == "constant":
        return curve.value
    if curve.form == "linear":
        return np.maximum(curve.intercept + curve.slope * landed, 0)
    return curve.scale * np.where(landed > 0, landed, 1) ** curve.exponent


def _year(game, stock, biomass, own):
    """Each vessel's catch, and next year's biomass."""
    total, r, capacity = own.sum(axis=1, keepdims=True), stock.r, stock.K
    if game.static:
        return own * capacity * np.maximum(1 - total / r, 0), biomass
    if stock.dynamics == "discrete":
        grown = np.maximum(biomass + r * biomass * (1 - biomass / capacity), 0)
        landed = np.minimum(total * biomass, grown)
        return landed * own / np.where(total > 0, total, 1), grown - landed
    a = r - total
    x = r / capacity * biomass * np.expm1(a) / a
    return own * capacity / r * np.log1p(x), biomass * np.exp(a) / (1 + x)


def plain_npv(game, efforts):
    """Each vessel's NPV for each row of efforts."""
    fleet, efforts = game.fleet, np.atleast_2d(efforts).astype(float)
    vessels = fleet.vessels
    creep = vessels.optional.get("creep", fleet.creep)
    biomass, npv = [np.full((len(efforts), 1), s.biomass) for s in game.stocks], 0
    for t in range(game.years):
        revenue = vessels.optional.get("other_revenue", fleet.other_revenue) * efforts
        cost = (fleet.cost_factor * vessels.daily_cost + fleet.effort_tax) * efforts
        for s, stock in enumerate(game.stocks):
            q = vessels.by_stock.get(f"catchability_{stock.name}", vessels.catchability)
            own = stock.catchability_factor * q * efforts * (1 + creep) ** (t + fleet.creep_lead)
            catch, biomass[s] = _year(game, stock, biomass[s], own)
            price, other = _price(stock.price, catch.sum(axis=1, keepdims=True)), stock.bycatch
            revenue = (
                revenue + price * catch + other.price * (other.intercept + other.slope * catch)
            )
            cost = cost + stock.landing_tax * catch
        profit = (1 - fleet.crew_share) * ((1 - fleet.trade_share) * revenue - cost)
        npv += np.exp(-game.discount_rate * t) * (profit - vessels.fixed_cost)
    if fleet.scrap_price is None:
        return npv
    return np.where(efforts > 0, npv, fleet.scrap_price * vessels.gross_tonnage)


def limits(game):
    return np.minimum(game.fleet.vessels.optional.get("max_days", np.inf), game.fleet.max_days)


def plain_gains(game, effort, points=2001):
    """What each vessel gains by its best deviation: among all whole days, or on a fine grid."""
    gains = []
    for i, limit in enumerate(np.broadcast_to(limits(game), len(effort))):
        options = np.arange(limit + 1) if game.fleet.whole_days else np.linspace(0, limit, points)
        trials = np.tile(effort, (len(options), 1))
        trials[:, i] = options
        gains.append(plain_npv(game, trials)[:, i].max() - plain_npv(game, effort)[0, i])
    return np.maximum(gains, 0)


def all_profiles(game):
    """Every choice of whole days, and each vessel's NPV, shaped (days, days, ..., vessels)."""
    count = len(game.fleet.vessels)
    days = [np.arange(limit + 1) for limit in np.broadcast_to(limits(game), count)]
    profiles = np.stack(np.meshgrid(*days, indexing="ij"), axis=-1)
    return profiles, plain_npv(game, profiles.reshape(-1, count)).reshape(profiles.shape)


def random_game(seed, *, count, general=False, dynamics="continuous", grants=False, **rules):
    """A synthetic game. A general one has two stocks, and creep and limits by vessel."""
    generator, days = np.random.default_rng(seed), rules["max_days"]
    u = generator.uniform

    def stock(name):
        exponent = u(-0.6, 0)
        prices = [
            {"form": "power", "scale": 100**-exponent, "exponent": exponent},
            {"form": "linear", "intercept": 1.3, "slope": -u(0, 1.5e-3)},
            u(0.7, 1.5),
        ]
        return TargetStock(
            name=name,
            r=u(0.2, 1.5),
            K=1000,
            biomass=u(100, 1100),
            dynamics=dynamics,
            price=prices[generator.integers(3)],
            bycatch={"price": u(0, 0.3), "intercept": u(0, 50), "slope": u(0, 2)},
            landing_tax=u(0, 0.1),
        )

    def catchability():
        return u(0.1, 1.5, count) / count / days * u(0.3, 3)

    vessels = {
        "catchability": catchability(),
        "daily_cost": u(5, 250, count) / count / days,
        "fixed_cost": u(0, 20, count),
        "gross_tonnage": u(0.2, 1, count),
        "other_revenue": u(0, 20, count) / count / days,
    }
    if general:
        vessels |= {
            "catchability_b": catchability(),
            "creep": generator.choice([0, 0.02, 0.04], count),
            "max_days": np.ceil(u(0.5, 1.2, count) * days),
        }
    fleet = Fleet(
        vessels=pd.DataFrame(vessels),
        creep=u(0, 0.05),
        trade_share=u(0, 0.3),
        crew_share=u(0, 0.6),
        scrap_price=u(0, 1200) / count if grants else None,
        **rules,
    )
    stocks = [stock(name) for name in "ab"[: 1 + general]]
    return Game(years=int(u(1, 16)), discount_rate=u(0, 0.1), stocks=stocks, fleet=fleet)


def static(costs, price=1.0, q=1.0, **rules):
    """The static game with r = K = 1, in which a cost at unit price and catchability is b."""
    vessels = pd.DataFrame({"catchability": q, "daily_cost": costs})
    stocks = [{"r": 1.0, "K": 1.0, "price": price}]
    return Game(static=True, stocks=stocks, fleet=Fleet(vessels=vessels, **rules))


def identical(count, *, cost=2.0, price=10.0, years=30, stock=None, **rules):
    vessels = Vessels.identical(count, catchability=1e-3, daily_cost=cost)
    stock = TargetStock(price=price, **stock or {"r": 0.5, "K": 1000, "biomass": 600})
    return Game(years=years, discount_rate=0, stocks=[stock], fleet=Fleet(vessels=vessels, **rules))
