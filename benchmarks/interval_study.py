"""How often the 95% intervals of `analyze` hold the figures of a known synthetic stock."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from problems import FISHERY, stock
from rows import Finding, Row

from fishecon.analysis import analyze
from fishecon.core.parallel.tasks import run_tasks
from fishecon.datasets import Vessels
from fishecon.equilibria import Fleet, Game, centralized, nash
from fishecon.models import Shocks, Stock
from fishecon.optimal_control import harvest_problem, solve

COVERED = {"mey": "MEY", "cost_of_noncooperation": "Cost of non-cooperation", "catch": "Next catch"}


def truly(true: Stock, cost: float) -> dict[str, float]:
    """The figures of a known stock, at a price of one and a catchability of 1 / 1,000."""
    r, capacity = true.r or 0.0, true.K or 0.0
    fleet = Fleet(vessels=Vessels.identical(5, catchability=1e-3, daily_cost=cost))
    game, shocks = Game.from_stock(true, price=1, fleet=fleet), Shocks.from_long_run(0.05)
    terms: dict[str, Any] = {"cost": cost, "catchability": 1e-3, "discount_factor": np.exp(-0.05)}
    policy = solve(harvest_problem(true, shocks=shocks.with_unit_mean(), **terms))
    catch = float(policy.project(true.biomass, years=1)["catch"].iloc[0])
    return {
        "mey": r * capacity / 4 * (1 - cost / (1e-3 * capacity)) ** 2,
        "cost_of_noncooperation": centralized(game).total_npv - nash(game).total_npv,
        "catch": catch * (catch >= policy.problem.grid.step),
    }


def held(seed: int, draws: int) -> list[bool]:
    """Whether each interval of one stock holds the truth."""
    frame, truth = stock(seed, 0.0)
    capacity, cost = truth["K"], 2e-4 * truth["K"]
    biomass = truth["b_over_bmsy"] * capacity / 2
    true = truly(Stock(r=truth["r"], K=capacity, biomass=biomass, dynamics="discrete"), cost)
    found = analyze(
        frame, price=1, cost=cost, vessels=5, dynamics="discrete", draws=draws, peels=0,
        seed=seed, **FISHERY,
    ).intervals  # fmt: skip
    return [found[name][0] <= true[name] <= found[name][1] for name in COVERED]


def run(quick: bool) -> Iterator[Row]:
    """The share of stocks whose interval held, for each figure."""
    stocks, draws = (1, 20) if quick else (60, 100)
    found = dict(run_tasks(partial(held, draws=draws), range(stocks), workers=None, label="Stocks"))
    shares = np.mean(list(found.values()), axis=0)
    yield Finding(
        study="Coverage of the intervals of `analyze`",
        task=f"{stocks} synthetic stocks, {draws} draws each",
        cells={name: f"{x:.1%}" for name, x in zip(COVERED.values(), shares, strict=True)},
    )
