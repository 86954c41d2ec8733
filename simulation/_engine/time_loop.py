"""The one loop, vectorised over runs.

At the start of a step, events and errors set the parameters, fleets answer the last accounts, and
fish grow older and recruit. Management then sets limits, production takes the catch, the market
prices it, and accounts are drawn up.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, suggestion
from fishecon.core.text import function_name
from fishecon.simulation._engine.catches import Allowance, Harvest, Pair
from fishecon.simulation._engine.market import Base, SecondarySales, flooded, prices
from fishecon.simulation._engine.records import fleet_step, stock_step
from fishecon.simulation._engine.removals import StockAtAge
from fishecon.simulation._engine.run_state import FleetState, Population
from fishecon.simulation._engine.sea_days import Effort
from fishecon.simulation.scenario.behaviour import FunctionBehaviour
from fishecon.simulation.scenario.events import Change, Scenario
from fishecon.simulation.scenario.fishery import Fishery, RunPlan
from fishecon.simulation.scenario.fleet import DaysFromCatch
from fishecon.simulation.scenario.management import Limits, Management
from fishecon.simulation.scenario.noise import generator
from fishecon.simulation.scenario.parameters import value_at, with_value
from fishecon.simulation.scenario.resolved import ResolvedFishery
from fishecon.simulation.step import Step, from_rule


class ScenarioRun:
    """One scenario in all its runs. Iterate over it, once, for its steps.

    Attributes
    ----------
    flagged
        By warning code and what it concerns: the first year that gave cause.
    setup
        The parameters of the latest step.
    """

    def __init__(
        self,
        fishery: Fishery,
        plan: RunPlan,
        base: Base,
        scenario: Scenario,
        draws: Sequence[Floats],
        *,
        runs: int,
        seed: int,
    ) -> None:
        self.fishery, self.base, self.runs, self.setup = fishery, base, runs, plan.setup
        self.initial, self._secondary = base.harvest, SecondarySales(base)
        self.flagged: dict[tuple[str, str], int] = {}
        self._moments = plan.moments[scenario.name]
        self._errors = [*zip(plan.streams, draws, strict=True)]
        self._management = scenario.management or fishery.management
        self._held: dict[str, list[Any]] = {
            "stocks": [Population(stock, runs, fishery.per_year) for stock in plan.setup.stocks],
            "fleets": [FleetState(fleet, runs) for fleet in plan.setup.fleets],
        }
        self._random, self._memory = np.random.default_rng(seed), dict[Any, Any]()
        self._manager_random = generator(seed, "management")
        self._fleet_random = {
            fleet.name: generator(seed, f"fleets.{fleet.name}.behaviour")
            for fleet in plan.setup.fleets
            if isinstance(fleet.behaviour, FunctionBehaviour)
        }
        self._multipliers: dict[str, dict[str, Floats]] = {}
        self._landed: dict[Pair, Any] = {}
        self._year = fishery.first_year

    def __iter__(self) -> Iterator[Step]:
        fishery, planned, last = self.fishery, self.setup, None
        frozen_prices = prices(self.initial, self.base) if "market" in fishery.freeze else None
        for t in range(fishery.steps):
            self._year = fishery.first_year + t // fishery.per_year
            moment = self._moments.get(t)
            planned = moment.setup if moment else planned
            self.setup = self._disturbed(planned, t)
            if last is not None:
                self._advance(last, t)
            for change in moment.changes if moment else ():
                if change.parameter.state:
                    self._apply(change)
            last = self._step(last, t, frozen_prices)
            yield last

    def _apply(self, change: Change) -> None:
        kind, index, name = change.parameter.places[0][0]
        holder = self._held[kind][index]
        if kind == "stocks":
            holder.numbers = change(holder.numbers)
            return
        holder.apply(change, name)
        if name == "days":
            over = holder.days > self.setup.fleets[index].max_days * (1 + 1e-12)
            if (over & change.chosen & (holder.count > 0)).any():
                self._flag("event_clipped", change.parameter.key)

    def _flag(self, code: str, subject: str) -> None:
        self.flagged.setdefault((code, subject), self._year)

    def _disturbed(self, setup: ResolvedFishery, t: int) -> ResolvedFishery:
        for stream, draws in self._errors:
            state, clipped = stream.parameter.state, False
            if state is None:
                for path, governed in stream.parameter.places:
                    old = value_at(setup, path)
                    new, out = stream.disturb(old, draws, t)
                    setup = with_value(setup, path, np.where(governed, new, old))
                    clipped |= out
            elif stream.initial and t == 0:
                holder = self._held[state[0]][state[1]]
                new, clipped = stream.disturb(getattr(holder, state[2]), draws, 0)
                setattr(holder, state[2], new)
            if clipped:
                self._flag("errors_clipped", stream.parameter.key)
        return setup

    def _advance(self, last: Step, t: int) -> None:
        freeze = self.fishery.freeze
        for stock, fish in zip(self.setup.stocks, self._held["stocks"], strict=True):
            fish.advance(stock, t, frozen="stocks" in freeze)
        for fleet, vessels in zip(self.setup.fleets, self._held["fleets"], strict=True):
            if "fleets" not in freeze:
                random = self._fleet_random.get(fleet.name)
                seen = last if random is None else replace(last, random=random)
                vessels.respond(fleet, seen, self.fishery.per_year)

    def _step(self, last: Step | None, t: int, frozen_prices: dict[Pair, Floats] | None) -> Step:
        setup, position = self.setup, t % self.fishery.per_year
        if position == 0:
            self._landed, self._secondary = {}, SecondarySales(self.base)
        allowed, day_limits = self._limits(last)
        stocks_at_age = {
            stock.name: StockAtAge(stock, fish.numbers, t % fish.parts, fish.parts)
            for stock, fish in zip(setup.stocks, self._held["stocks"], strict=True)
        }
        efforts, years = {}, 1 / self.fishery.per_year
        for i, (fleet, own) in enumerate(zip(setup.fleets, self._held["fleets"], strict=True)):
            limit = np.minimum(fleet.max_days, day_limits.get(fleet.name, np.inf))
            own.begin(fleet, limit, years)
            # Where days follow from the catch, these only give the vessels' proportions.
            from_catch = isinstance(fleet.production, DaysFromCatch)
            days = own.days if from_catch else np.minimum(own.days, limit)
            days = self._realised(days, limit, i, t)
            efforts[fleet.name] = Effort(own.count, days, limit, own.power(fleet))

        first_year = self._year == self.fishery.first_year
        harvest = Harvest(
            setup, stocks_at_age, efforts, allowed, self.initial, first_year=first_year
        )
        for code, subject in harvest.flagged:
            self._flag(code, subject)
        if position + 1 < self.fishery.per_year:
            self._landed = harvest.landed
        if self.fishery.per_year > 1 and frozen_prices is None:
            for name in flooded(harvest):
                self._flag("price_by_step", name)
        price = frozen_prices or prices(harvest, self.base)
        return Step(
            year=self._year,
            step=position + 1,
            stocks={
                stock.name: stock_step(harvest, stock, fish, price)
                for stock, fish in zip(setup.stocks, self._held["stocks"], strict=True)
            },
            fleets={
                fleet.name: fleet_step(harvest, fleet, own, price, self._secondary, years)
                for fleet, own in zip(setup.fleets, self._held["fleets"], strict=True)
            },
            random=self._random,
            memory=self._memory,
        )

    def _realised(self, days: Floats, limit: Floats, index: int, t: int) -> Floats:
        for stream, draws in self._errors:
            if stream.parameter.state == ("fleets", index, "days"):
                days, clipped = stream.disturb(days, draws, t)
                if clipped or (days > limit).any():
                    self._flag("errors_clipped", stream.parameter.key)
                days = np.minimum(days, limit)
        return days

    def _limits(self, last: Step | None) -> tuple[Allowance, dict[str, Floats]]:
        """The scenario's limits and its rules', unless the management function replaces them."""
        stocks = self.setup.stocks
        quota = {stock.name: stock.quota for stock in stocks}
        for stock in stocks:
            if stock.rule is not None and last is not None:
                before = self._multipliers.get(stock.name, {})
                self._multipliers[stock.name] = stock.rule.multipliers(
                    last.stocks[stock.name], before
                )
        asked = Limits()
        if self._management is not None and last is not None:
            seen = replace(last, random=self._manager_random)
            asked = _ask(self._management, seen, self.setup, self.runs)
        multiplier: dict[Pair, Any] = {
            (taker, name): value
            for name, own in self._multipliers.items()
            for taker, value in own.items()
        }
        alike = dict.fromkeys(quota, 0.0) if self.fishery.unfished else asked.f_multiplier
        multiplier |= {pair: alike[pair[1]] for pair in self.initial.usual_f if pair[1] in alike}
        allowed = Allowance(
            quota={**quota, **asked.quota},
            multiplier=multiplier,
            selectivity=dict(asked.selectivity),
            landed=self._landed,
        )
        return allowed, dict(asked.max_days)


def _ask(function: Management, last: Step, setup: ResolvedFishery, runs: int) -> Limits:
    """What a user's management function allows, checked and as arrays."""
    rule, given = f"the management {function_name(function)}", function(last)
    if not isinstance(given, Limits):
        raise InputError(f"After year {last.year}, {rule} returned {given!r:.60}. Return Limits.")
    stocks = {stock.name: 1 for stock in setup.stocks}
    widths: dict[str, dict[Any, int]] = {
        "quota": stocks,
        "f_multiplier": stocks,
        "max_days": {fleet.name: len(fleet.names) for fleet in setup.fleets},
        "selectivity": {
            (fleet.name, catch.name): len(catch.discard)
            for fleet in setup.fleets
            for catch in fleet.catches
            if fleet.production.form != "share"
        },
    }
    checked: dict[str, dict[Any, Floats]] = {name: {} for name in widths}
    for name, known in widths.items():
        what, values = f"After year {last.year}, '{name}' from {rule}", getattr(given, name)
        if not isinstance(values, Mapping):
            raise InputError(f"{what} has no names. Return a dict with keys from {[*known]}.")
        for key, value in values.items():
            if key not in known:
                raise InputError(
                    f"{what} names {key!r}. {suggestion(str(key), [*map(str, known)])}"
                )
            checked[name][key] = from_rule(
                value,
                (runs, known[key]),
                what,
                by_run=name != "selectivity",
                finite=name in ("selectivity", "f_multiplier")
                or (name == "quota" and setup.stock(key).price_follows == "quota"),
            )
    return Limits(**checked)
