"""Small synthetic fisheries, and ways to look at their runs."""

import numpy as np

from fishecon.simulation import AgeFleet, AgeStock, Fishery, steps

F = [0.1, 0.3, 0.5, 0.4]


def stock(**changes):
    values = {
        "name": "cod",
        "numbers": [1000, 600, 300, 100],
        "weight": [0.2, 0.6, 1.2, 2.0],
        "maturity": [0, 0.3, 0.9, 1],
        "natural_mortality": 0.25,
        "recruitment": {"form": "beverton-holt", "maximum": 1500, "half": 300},
        "price": 10,
    }
    if changes.get("start") == "equilibrium":
        values["numbers"] = None
    return AgeStock(**{k: v for k, v in (values | changes).items() if v is not None})


def fleet(catch=None, **changes):
    values = {"name": "trawl", "count": 10, "days": 100, "daily_cost": 1, "fixed_cost": 50}
    catches = [{"name": "cod", "fishing_mortality": F} | (catch or {})]
    return AgeFleet(**(values | {"catches": catches} | changes))


def fishery(**changes):
    return Fishery(**({"years": 6, "stocks": [stock()], "fleets": [fleet()]} | changes))


def path(problem, pick, **options):
    """What `pick` takes from each step, with the runs last."""
    return np.array([pick(step) for step in steps(problem, **options)])


def fingerprint(step):
    """The main figures of a step, by run."""
    rows = [[own.ssb, own.catch, own.landings, own.mean_f] for own in step.stocks.values()]
    for own in step.fleets.values():
        held = (1, own.days, own.accounts.revenue, own.accounts.profit, own.capital, own.debt)
        rows.append([own.total(value) for value in held])
    return np.concatenate(rows)
