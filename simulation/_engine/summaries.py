"""Reduce a scenario's steps to bands, risks and NPVs as they come, so that no path is kept."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.results import BAND
from fishecon.models.economics.accounts import COSTS, discount_weights
from fishecon.simulation._arithmetic import ratio
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fishery import Fishery
from fishecon.simulation.scenario.fleet import AgeFleet
from fishecon.simulation.scenario.resolved import ResolvedFishery
from fishecon.simulation.scenario.values import OTHER, PER_YEAR, TOTAL
from fishecon.simulation.step import FleetStep, Step, StockStep

_STOCK_TOTALS = ("biomass", "ssb", "catch", "landings", "discards")
_FLEET_TOTALS = ("vessels", "effort", "revenue", "profit")
# A profit this small beside the costs is rounding, and no loss.
_BREAK_EVEN = 1e-9

Key = tuple[str, str]


def spread_of(values: Floats) -> Floats:
    """The mean and the 5% and 95% points of each row, over the runs that have a value."""
    found = np.column_stack([values.mean(axis=1), np.quantile(values, BAND, axis=1).T])
    for row in np.flatnonzero(np.isnan(values).any(axis=1)):
        if (known := values[row, ~np.isnan(values[row])]).size:
            found[row] = known.mean(), *np.quantile(known, BAND)
    return found


class Ledger:
    """The record of one scenario.

    Attributes
    ----------
    npv
        By fleet and for their total, in each run.
    lowest_ssb
        By stock: each run's lowest reported SSB, over its first.
    """

    def __init__(self, fishery: Fishery, setup: ResolvedFishery, runs: int) -> None:
        self.fishery, self.runs = fishery, runs
        self.npv = {name: np.zeros(runs) for name in (*(f.name for f in setup.fleets), TOTAL)}
        self.lowest_ssb: dict[str, Floats] = {}
        self._setup, self._first_ssb = setup, dict[str, Floats]()
        self._length = fishery.per_year // PER_YEAR[fishery.report]
        self._discount = discount_weights(np.log1p(fishery.discount_rate), fishery.years + 1)
        self._discount[0] = 0.0
        self._sums: dict[Key, Any] = defaultdict(float)
        self._flags: dict[Key, Any] = defaultdict(bool)
        self._vessel_npv: dict[str, Any] = defaultdict(float)
        self._at_age: dict[tuple[int, str, str, str], Any] = defaultdict(float)
        self._bands: list[tuple[Any, ...]] = []
        self._risks: list[tuple[Any, ...]] = []
        self._last: dict[str, FleetStep] = {}

    def enter(self, step: Step, setup: ResolvedFishery) -> None:
        """Add a step, which ran under the parameters in `setup`."""
        position = (step.step - 1) % self._length
        weight = self._discount[step.year - self.fishery.first_year]
        for stock in setup.stocks:
            own = step.stocks[stock.name]
            for quantity, values in self._stock_values(stock, own, opens=position == 0):
                self._sums[quantity, stock.name] += values
            if step.step == 1:
                self._at_age[step.year, "numbers", stock.name, TOTAL] = own.numbers.mean(axis=0)
            for taker, catch in own.catch_at_age.items():
                if taker != OTHER or stock.fishing_mortality.any():
                    self._at_age[step.year, "catch", stock.name, taker] += catch.mean(axis=0)
            if stock.rule is not None:
                self._flags["below_b_lim", stock.name] = (own.ssb[:, None] < stock.rule.b_lim)[:, 0]
        for fleet in setup.fleets:
            ships = step.fleets[fleet.name]
            values_by_name = dict(self._fleet_values(fleet, ships, opens=position == 0))
            for quantity, values in values_by_name.items():
                self._sums[quantity, fleet.name] += values
            for group in (fleet.name, TOTAL):
                self.npv[group] += weight * values_by_name["profit"]
            self._vessel_npv[fleet.name] += weight * (ships.count * ships.accounts.profit).mean(0)
            self._flags["quota_binds", fleet.name] |= ships.quota_binds
            self._flags["days_bind", fleet.name] |= ships.days_bind
        self._last = step.fleets
        if position + 1 == self._length:
            elapsed = (step.step - self._length) / self.fishery.per_year
            self._close(step.year if self.fishery.report == "year" else step.year + elapsed)

    def _stock_values(
        self, stock: AgeStock, own: StockStep, *, opens: bool
    ) -> Iterator[tuple[str, Floats]]:
        part = 1 / self._length if stock.biomass_timing == "mean" else float(opens)
        yield from (("biomass", own.biomass * part), ("ssb", own.ssb * part))
        yield "fishing_mortality", own.mean_f / self._length
        yield from (("catch", own.catch), ("landings", own.landings), ("recruits", own.recruits))
        yield "discards", np.maximum(own.catch - own.landings, 0.0)
        if np.isfinite(own.quota).all():
            yield from (("quota", own.quota), ("_quota_steps", np.ones(self.runs)))
        if self._setup.catching(stock):
            sold = np.where(np.isnan(own.price), 0.0, own.landings)
            yield from (("price", np.nan_to_num(own.price) * sold), ("_sold", sold))

    def _fleet_values(
        self, fleet: AgeFleet, own: FleetStep, *, opens: bool
    ) -> Iterator[tuple[str, Floats]]:
        books = own.accounts
        yield "vessels", own.total(float(opens))
        yield "_mean_vessels", own.total(1 / self._length)
        yield "effort", own.total(own.days)
        yield "catch", own.total(sum(own.catch.values()))
        yield "landings", own.total(sum(own.landings.values()))
        yield "revenue", own.total(books.revenue)
        yield from ((f"{name}_cost", own.total(getattr(books, name))) for name in COSTS)
        yield "profit", own.total(books.profit)
        yield "capital", own.total(own.capital) * opens
        yield "debt", own.total(own.debt) * opens
        if fleet.crew is not None:
            yield "_crew", own.total(fleet.crew) / self._length

    def _close(self, year: float) -> None:
        sums, setup = self._sums, self._setup
        stocks, fleets = ([part.name for part in parts] for parts in (setup.stocks, setup.fleets))
        for name in stocks:
            for quantity, divisor in (("quota", "_quota_steps"), ("price", "_sold")):
                if (quantity, name) in sums:
                    sums[quantity, name] = ratio(sums[quantity, name], sums[divisor, name], np.nan)
            ssb = sums["ssb", name]
            relative = ratio(ssb, self._first_ssb.setdefault(name, ssb), 1)
            self.lowest_ssb[name] = np.minimum(self.lowest_ssb.get(name, 1.0), relative)
        for name in fleets:
            sums["days", name] = ratio(sums["effort", name], sums["_mean_vessels", name], np.nan)
            if ("_crew", name) in sums:
                sums["wage", name] = ratio(sums["labour_cost", name], sums["_crew", name], np.nan)
        for quantities, groups in ((_STOCK_TOTALS, stocks), (_FLEET_TOTALS, fleets)):
            for quantity in quantities:
                sums[quantity, TOTAL] = sum(
                    (sums[quantity, g] for g in groups), np.zeros(self.runs)
                )
        for name in (*fleets, TOTAL) if fleets else ():
            self._flags["loss", name] = sums["profit", name] < -_BREAK_EVEN * sums["revenue", name]

        keys = [key for key in sums if not key[0].startswith("_")]
        spreads = spread_of(np.array([sums[key] for key in keys])).tolist()
        self._bands += [(year, *key, *row) for key, row in zip(keys, spreads, strict=True)]
        self._risks += [(year, *key, float(np.mean(flag))) for key, flag in self._flags.items()]
        sums.clear()
        self._flags.clear()

    def frames(self) -> dict[str, pd.DataFrame]:
        """The tables ``bands``, ``risks``, ``vessels`` and ``ages``, without a scenario column."""
        vessels = [
            (fleet.name, *row)
            for fleet in self._setup.fleets
            for row in zip(
                fleet.names,
                self._vessel_npv[fleet.name],
                self._last[fleet.name].count.mean(axis=0),
                strict=True,
            )
        ]
        classes = {stock.name: stock.age_classes.tolist() for stock in self._setup.stocks}
        ages = [
            (*key, *row)
            for key, means in self._at_age.items()
            for row in zip(classes[key[2]], means.tolist(), strict=True)
        ]
        tables = {
            "bands": (self._bands, "year quantity group mean lower upper"),
            "risks": (self._risks, "year risk group chance"),
            "vessels": (vessels, "fleet vessel npv remaining"),
            "ages": (ages, "year quantity stock fleet age mean"),
        }
        return {name: pd.DataFrame(rows, columns=h.split()) for name, (rows, h) in tables.items()}
