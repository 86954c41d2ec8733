"""What a run carries from step to step: the fish of each stock and the vessels of each fleet.

Arrays are replaced and never changed in place, because rules are shown them.
"""

from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError
from fishecon.core.text import function_name
from fishecon.models.ages.cohorts import grow_older
from fishecon.models.economics.catch_functions import capital_power
from fishecon.simulation._arithmetic import ratio, total
from fishecon.simulation._engine.removals import Removal, StockAtAge
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.behaviour import (
    AnnualAccounts,
    Decision,
    FunctionBehaviour,
    Investment,
    VesselRules,
)
from fishecon.simulation.scenario.events import Change
from fishecon.simulation.scenario.fleet import AgeFleet, DaysFromCatch
from fishecon.simulation.scenario.values import PER_YEAR
from fishecon.simulation.step import Step, from_rule


class Population:
    """A stock's numbers by run and age, and the spawning stock that its recruits will come from."""

    def __init__(self, stock: AgeStock, runs: int, per_year: int) -> None:
        self.parts = per_year // PER_YEAR[stock.age_unit]
        self.numbers: Floats = np.tile(stock.numbers, (runs, 1))
        self.opening = self.numbers
        self._spawners: list[Any] = []

    def record(self, at_age: StockAtAge, removal: Removal) -> tuple[Floats, Floats]:
        """End one of the parts of an age, and return its biomass and SSB by run."""
        stock, part = at_age.stock, at_age.part
        biomass = stock.counted(at_age.numbers, removal.z, at_age.years) * removal.weight
        ssb = total(biomass * stock.maturity)[:, 0]
        if part == 0:
            self.opening = self.numbers
            self._spawners = [*self._spawners[-max(stock.recruitment_lag, 1) :], ssb[:, None]]
        elif stock.biomass_timing == "mean":
            self._spawners[-1] = (self._spawners[-1] * part + ssb[:, None]) / (part + 1)
        self.numbers = at_age.numbers * np.exp(-removal.z * at_age.years)
        return total(biomass)[:, 0], ssb

    def advance(self, stock: AgeStock, t: int, *, frozen: bool) -> None:
        """Go on to step `t`. A frozen stock begins each age as it began the last."""
        if t % self.parts == 0 and frozen:
            self.numbers = self.opening
        elif t % self.parts == 0:
            self.grow_older(stock)

    def grow_older(self, stock: AgeStock) -> None:
        """Begin the next age, with its recruits. Spawning before the run repeats its first."""
        numbers = grow_older(self.numbers, plus_group=stock.plus_group)
        if stock.recruitment_lag:
            spawners = self._spawners[max(len(self._spawners) - stock.recruitment_lag, 0)]
        else:
            spawners = total(numbers * stock.weights(stock.natural_mortality) * stock.maturity)
        curve: Any = stock.recruitment
        numbers[:, :1] = curve(spawners)
        self.numbers = numbers


class FleetState:
    """A fleet's count, planned days, capital and debt, by run and row.

    A behaviour scales the days that were allowed, so that a cut bites under a lasting limit. The
    days that the vessel would choose without the limit are kept apart, and return when it is eased.
    """

    def __init__(self, fleet: AgeFleet, runs: int) -> None:
        self.count, self.days, self.capital, self.debt = (
            np.tile(value, (runs, 1))
            for value in (fleet.count, fleet.days, fleet.capital, fleet.debt)
        )
        self._unlimited = self.days
        # The highest limit of this year so far, and of the year that the days were chosen on.
        self._highest: Any = 0.0
        self._chosen_under: Any = fleet.max_days
        self._year: AnnualAccounts | None = None
        self._subsidy: Any = 0.0
        self._initial = fleet
        self._mean_power = np.average(_rated(fleet), weights=fleet.count * fleet.days)
        self._progress: Any = 1.0
        self._profits: list[Floats] = []
        self._margins: list[Floats] = []

    def power(self, fleet: AgeFleet) -> Floats:
        """Each vessel's catchability in a day, where the fleet's initial mean is one."""
        power = _rated(fleet) / self._mean_power * self._progress
        if np.isfinite(fleet.capital_saturation).any():
            relative = ratio(self.capital, self._initial.capital, 1.0)
            power = power * capital_power(relative, fleet.capital_saturation)
        return np.broadcast_to(power, self.count.shape)

    def apply(self, change: Change, name: str) -> None:
        """Let an event change the state."""
        setattr(self, name, change(getattr(self, name)))
        if name == "days":
            self._unlimited = change(self._unlimited)

    def begin(self, fleet: AgeFleet, limit: Floats, years: float) -> None:
        """Start a step of so many `years` under a limit on days."""
        if (eased := limit > self._chosen_under).any():
            self.days = np.where(eased, self._unlimited, self.days)
        self._highest = np.maximum(self._highest, limit)
        self._subsidy = fleet.subsidy * years

    def improve(self, fleet: AgeFleet, years: float) -> None:
        """Let catchability creep."""
        self._progress = self._progress * (1 + fleet.creep) ** years

    def respond(self, fleet: AgeFleet, last: Step, per_year: int) -> None:
        """Act on the accounts. A user's function acts after each step, and the rest each year."""
        rules, own = fleet.behaviour, last.fleets[fleet.name]
        self.improve(fleet, 1 / per_year)
        decision, factor = Decision(), None
        if isinstance(rules, VesselRules):
            tonnage = 0.0 if fleet.gross_tonnage is None else fleet.gross_tonnage
            year = AnnualAccounts(own.accounts, self._subsidy, fleet.scrap_price * tonnage)
            self._year = year if self._year is None else self._year + year
            if last.step == per_year:
                decision, factor = rules.decide(fleet, own, self._year)
                self._year = None
        elif isinstance(rules, Investment):
            margin = ratio(own.total(own.accounts.gross_margin), own.total(own.days))
            kept = self._profits[-(rules.lag + rules.years_averaged) :]
            self._profits = [*kept, own.total(own.accounts.profit)[:, None]]
            self._margins = [*self._margins[-1:], margin[:, None]]
            decision, factor = rules.decide(own, self._profits, self._margins)
        elif isinstance(rules, FunctionBehaviour):
            decision = self._ask(rules, fleet, last)
        for name, value in vars(decision).items():
            if value is not None:
                setattr(self, name, value)
        if decision.days is not None:
            self._unlimited = self.days
        if factor is not None:
            self._scale_days(factor, fleet.max_days)
        if last.step == per_year:
            self._highest = 0.0

    def _scale_days(self, factor: Floats, next_limit: Floats) -> None:
        limit = self._highest
        if not limit.all():
            factor = np.where(limit > 0, factor, 1.0)
        scaled = np.minimum(self.days, limit) * factor
        self.days = np.minimum(scaled, np.maximum(limit, next_limit))
        self._unlimited = np.maximum(self._unlimited * np.minimum(factor, 1.0), self.days)
        if not limit.all():
            self.days = np.where(limit > 0, self.days, self._unlimited)
        self._chosen_under = limit

    def _ask(self, rules: FunctionBehaviour, fleet: AgeFleet, last: Step) -> Decision:
        given, when = rules.function(last, last.fleets[fleet.name]), f"After year {last.year}"
        rule = f"the behaviour {function_name(rules.function)} of '{fleet.name}'"
        if not isinstance(given, Decision):
            raise InputError(f"{when}, {rule} returned {given!r:.60}. Return a Decision.")
        if given.days is not None and isinstance(fleet.production, DaysFromCatch):
            raise InputError(f"Days follow from the catch, so {rule} cannot set them. Leave them.")
        checked = {
            name: from_rule(value, self.count.shape, f"{when}, '{name}' from {rule}", by_run=False)
            for name, value in vars(given).items()
            if value is not None
        }
        return Decision(**checked)


def _rated(fleet: AgeFleet) -> Any:
    return fleet.power * (1.0 if fleet.hours is None else fleet.hours)
