"""Turn effort and limits into catches, by fleet, stock and age.

An ``effort`` fleet exerts an F, and stops when it has landed the first of its quotas. A ``quota``
or ``cobb-douglas`` fleet sets its catch in weight. A ``share`` fleet lands a part of what the
stock's other fishing takes, and any excess over it adds to the catch. Vessels divide their fleet's
catch by their effective days.
"""

from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.models.economics.catch_functions import cobb_douglas_catch
from fishecon.simulation._arithmetic import ratio, settled, total
from fishecon.simulation._engine.removals import Order, Removal, StockAtAge
from fishecon.simulation._engine.sea_days import Effort, Haul, days_needed, within_limit
from fishecon.simulation.scenario.fleet import (
    AgeFleet,
    Catch,
    CobbDouglasProduction,
    DaysFromCatch,
    QuotaProduction,
    ShareProduction,
)
from fishecon.simulation.scenario.resolved import ResolvedFishery
from fishecon.simulation.scenario.values import OTHER

Pair = tuple[str, str]
_ITERATIONS = 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class Allowance:
    """The limits in force, as columns. Pairs are a fleet and a stock.

    A pair is in `multiplier` only if its F is managed. `landed` is the year's so far.
    """

    quota: dict[str, Any]
    multiplier: dict[Pair, Any] = field(default_factory=dict)
    selectivity: dict[Pair, Any] = field(default_factory=dict)
    landed: dict[Pair, Any] = field(default_factory=dict)

    def room(self, pair: Pair, share: Any) -> Any:
        """What may still be landed with this share of the quota."""
        quota = self.quota[pair[1]]
        left = np.where(np.isinf(quota), 0.0, quota) * share - self.landed.get(pair, 0.0)
        return np.where(np.isinf(quota), np.inf, np.maximum(left, 0.0))

    def room_for(self, fleet: AgeFleet, catch: Catch) -> Any:
        """What a fleet would still land, counting what it lands beyond its quota."""
        return self.room((fleet.name, catch.name), _share(catch) * (1 + catch.non_compliance))


def _share(catch: Catch) -> Any:
    share: Any = catch.quota_share
    return share * catch.country_share


def _least(values: Any) -> Any:
    return reduce(np.minimum, values)


class Harvest:
    """One step's fishing. The `initial` harvest, which calibrates the others, is given none.

    Attributes
    ----------
    removals
        By stock.
    catch, landings
        By fleet and stock, then run and age.
    exerted
        By fleet and stock: F as a multiple of the usual one. A ``share`` fleet has none.
    activity
        By fleet: the factor that turns its `Effort`'s days into those fished.
    quota_binds, days_bind
        By fleet, as columns.
    flagged
        Warning codes, each with the fleet or stock concerned.
    """

    def __init__(
        self,
        setup: ResolvedFishery,
        stocks_at_age: dict[str, StockAtAge],
        efforts: dict[str, Effort],
        allowed: Allowance,
        initial: "Harvest | None",
        *,
        first_year: bool,
    ) -> None:
        self.setup, self.stocks_at_age = setup, stocks_at_age
        self.efforts, self.allowed = efforts, allowed
        self.initial = initial or self
        self.removals: dict[str, Removal] = {}
        self.catch: dict[Pair, Floats] = {}
        self.landings: dict[Pair, Floats] = {}
        self.exerted: dict[Pair, Any] = {}
        self.activity: dict[str, Any] = {}
        self.quota_binds: dict[str, Any] = {}
        self.days_bind: dict[str, Any] = {}
        self.flagged: list[tuple[str, str]] = []
        self.hauls: dict[str, list[Haul]] = {}
        self.unassigned: dict[str, Floats] = {}
        self._orders: dict[str, dict[str, Order]] = {name: {} for name in stocks_at_age}

        self.usual_f = {
            (fleet.name, catch.name): catch.fishing_mortality
            * catch.selectivity
            * allowed.selectivity.get((fleet.name, catch.name), 1.0)
            for fleet in setup.fleets
            for catch in fleet.catches
        } | {(OTHER, stock.name): stock.fishing_mortality for stock in setup.stocks}
        self._intended = self._intentions()
        self.potential: dict[Pair, Floats] = {}
        self.opening: dict[str, Floats] = {}
        if any(fleet.production.form != "effort" for fleet in setup.fleets):
            self._survey()
        for fleet in setup.fleets:
            if isinstance(fleet.production, QuotaProduction):
                self._land_quota(fleet, fleet.production)
            elif isinstance(fleet.production, CobbDouglasProduction):
                self._produce(fleet, fleet.production)
        self._exert()
        for fleet in setup.fleets:
            if isinstance(fleet.production, ShareProduction):
                self._take_share(fleet, fleet.production, first_year)

    @property
    def landed(self) -> dict[Pair, Any]:
        """The year's landings so far, with this step's."""
        return {p: self.allowed.landed.get(p, 0.0) + total(v) for p, v in self.landings.items()}

    def _intentions(self) -> dict[Pair, Any]:
        """Each F that would be exerted without quotas, as a multiple of the usual one."""
        managed = self.allowed.multiplier
        intended = {(OTHER, name): managed.get((OTHER, name), 1.0) for name in self.stocks_at_age}
        for fleet in self.setup.fleets:
            effort = self.efforts[fleet.name].effective
            limits = [limit for pair, limit in managed.items() if pair[0] == fleet.name]
            for catch in fleet.catches:
                intended[fleet.name, catch.name] = (
                    _least([effort / self.initial.efforts[fleet.name].effective, *limits])
                    if fleet.production.form == "effort"
                    else managed.get((fleet.name, catch.name), 1.0) * (effort > 0)
                )
        return intended

    def _survey(self) -> None:
        """The catch that each intended F would take (eq. 16), and the opening biomass."""
        for name, at_age in self.stocks_at_age.items():
            f = {p: self.usual_f[p] * self._intended[p] for p in self.usual_f if p[1] == name}
            outcome = at_age.under(sum(f.values()))
            self.potential |= {pair: own * outcome.catch_per_f for pair, own in f.items()}
            self.opening[name] = total(at_age.numbers * outcome.weight)

    def _land_quota(self, fleet: AgeFleet, form: QuotaProduction) -> None:
        wanted, hauls, bound = [], [], []
        for catch in fleet.catches:
            caught, kept = self.potential[fleet.name, catch.name], 1 - catch.discard
            room, possible = self.allowed.room_for(fleet, catch), total(caught * kept)
            landed, binds = np.minimum(room, possible), room < possible
            caught = caught * ratio(landed, possible, 1.0)
            if catch.landings_share is not None:
                split = catch.landings_share * self._reach(fleet, catch)
                split = ratio(split, total(split))
                given = binds & (kept > 0) & (total(split) > 0)
                caught = np.where(given, ratio(landed * split, kept), caught)
            wanted.append(caught)
            bound.append(binds)
            hauls.append(Haul(total(caught), landed, self.opening[catch.name]))
        cut = self._cut_to_days(fleet, form, hauls)
        self._spend_days(fleet, form, [haul.times(cut) for haul in hauls])
        self.quota_binds[fleet.name] = np.any(bound, axis=0) & (cut == 1)
        for catch, caught, binds in zip(fleet.catches, wanted, bound, strict=True):
            pair = fleet.name, catch.name
            f = self.usual_f[pair] * self._intended[pair]
            self._orders[catch.name][fleet.name] = Order(caught * cut, f, binds | (cut < 1))

    def _reach(self, fleet: AgeFleet, catch: Catch) -> Floats:
        """By age: the fleet's usual F over its initial one, which carries over to a given split."""
        first = next(
            c for c in self.initial.setup.fleet(fleet.name).catches if c.name == catch.name
        )
        mesh = catch.selectivity * self.allowed.selectivity.get((fleet.name, catch.name), 1.0)
        changed = ratio(catch.fishing_mortality, first.fishing_mortality, 1.0)
        return changed * ratio(mesh, first.selectivity, 1.0) * (mesh > 0)

    def _cut_to_days(self, fleet: AgeFleet, form: DaysFromCatch, hauls: list[Haul]) -> Floats:
        cut = np.ones_like(hauls[0].catch)
        if self.initial is not self:
            cut = within_limit(form, self._days_for(fleet, form, hauls), self.efforts[fleet.name])
        self.days_bind[fleet.name] = cut < 1
        return cut

    def _spend_days(self, fleet: AgeFleet, form: DaysFromCatch, hauls: list[Haul]) -> None:
        self.hauls[fleet.name], self.activity[fleet.name] = hauls, 1.0
        if self.initial is not self:
            needed = self._days_for(fleet, form, hauls)
            effort, self.activity[fleet.name], bound = self.efforts[fleet.name].spread(needed)
            self.efforts[fleet.name] = effort
            self.days_bind[fleet.name] = self.days_bind[fleet.name] | bound

    def _days_for(self, fleet: AgeFleet, form: DaysFromCatch, hauls: list[Haul]) -> Floats:
        first, days = self.initial.hauls[fleet.name], self.initial.efforts[fleet.name].effective
        needed, hidden = days_needed(form, hauls, first, days)
        if hidden:
            self.flagged.append(("days_understated", fleet.name))
        return needed

    def _produce(self, fleet: AgeFleet, form: CobbDouglasProduction) -> None:
        days, initial = self.efforts[fleet.name].effective, self.initial
        elasticities = form.stock_elasticity, form.effort_elasticity
        full, room = [], []
        for catch in fleet.catches:
            pair, biomass = (fleet.name, catch.name), self.opening[catch.name]
            inputs: tuple[Any, Floats, Floats] = catch.scale, biomass, days
            if catch.scale is None:
                inputs = (
                    total(initial.potential[pair]),
                    biomass / initial.opening[catch.name],
                    days / initial.efforts[fleet.name].effective,
                )
            full.append(cobb_douglas_catch(*inputs, *elasticities) * self._by_age(fleet, catch))
            most = self.allowed.room_for(fleet, catch)
            if pair in self.allowed.multiplier:
                most = np.minimum(most, total(self.potential[pair]))
            room.append(np.minimum(ratio(most, total(full[-1]), 1.0), 1.0))
        cut = _least(room)
        self._stop_at(fleet, cut ** (1 / form.effort_elasticity))
        for catch, amount in zip(fleet.catches, full, strict=True):
            f = self.usual_f[fleet.name, catch.name]
            self._orders[catch.name][fleet.name] = Order(amount * cut, f, True)

    def _by_age(self, fleet: AgeFleet, catch: Catch) -> Floats:
        """Each age's part of a Cobb-Douglas catch. They sum to one at the initial selectivity."""
        if (split := catch.landings_share) is not None:
            return ratio(split, total(split)) * self._reach(fleet, catch)
        pair = fleet.name, catch.name
        usual = sum(own for other, own in self.usual_f.items() if other[1] == catch.name)
        per_f = self.stocks_at_age[catch.name].under(usual).catch_per_f
        return ratio(self.usual_f[pair] * per_f, total(self.initial.usual_f[pair] * per_f))

    def _stop_at(self, fleet: AgeFleet, activity: Floats) -> None:
        effort = self.efforts[fleet.name]
        self.activity[fleet.name] = activity
        self.quota_binds[fleet.name] = stopped = activity < 1 - 1e-9
        self.days_bind[fleet.name] = ~stopped & effort.at_limit

    def _exert(self) -> None:
        """Find the F of each ``effort`` fleet and of other fishing, and remove every catch.

        A fleet that stops early leaves more for the rest, so their quotas are solved together.
        """
        fleets = [fleet for fleet in self.setup.fleets if fleet.production.form == "effort"]
        kept: dict[Pair, Any] = {}
        room: dict[Pair, Any] = {}
        for fleet in fleets:
            for catch in fleet.catches:
                kept[fleet.name, catch.name] = 1 - catch.discard
                room[fleet.name, catch.name] = self.allowed.room_for(fleet, catch)
        for stock in self.setup.stocks:
            own = [c for f, c in self.setup.catching(stock) if f.production.form != "share"]
            rest = np.maximum(1 - sum(_share(catch) for catch in own), 0.0)
            kept[OTHER, stock.name] = 1.0
            room[OTHER, stock.name] = self.allowed.room((OTHER, stock.name), rest)
        together = [[(f.name, catch.name) for catch in f.catches] for f in fleets]
        together += [[(OTHER, name)] for name in self.stocks_at_age]
        capped = [group for group in together if any(np.isfinite(room[p]).any() for p in group)]

        level = {pair: self._intended[pair] for pair in kept}
        for _ in range(_ITERATIONS):
            f = {pair: self.usual_f[pair] * level[pair] for pair in kept}
            for name, at_age in self.stocks_at_age.items():
                exerted = sum(own for pair, own in f.items() if pair[1] == name)
                self.removals[name] = at_age.take(exerted, self._orders[name])
            done = True
            for group in capped:
                rates = [self.usual_f[p] * kept[p] * self.removals[p[1]].catch_per_f for p in group]
                fits = [ratio(room[p], total(r), np.inf) for p, r in zip(group, rates, strict=True)]
                new = _least([self._intended[group[0]], *fits])
                done &= settled(new, level[group[0]])
                level |= dict.fromkeys(group, new)
            if done:
                break
        else:
            self.flagged.append(("not_converged", capped[0][0][1]))

        self.exerted |= level
        for pair, own in f.items():
            self.catch[pair] = own * self.removals[pair[1]].catch_per_f
            self.landings[pair] = self.catch[pair] * kept[pair]
        for fleet in fleets:
            wanted = self.efforts[fleet.name].effective / self.initial.efforts[fleet.name].effective
            self._stop_at(fleet, ratio(level[fleet.name, fleet.catches[0].name], wanted, 1.0))
        for stock in self.setup.stocks:
            removal = self.removals[stock.name]
            self.unassigned[stock.name] = total(self.catch[OTHER, stock.name])
            if removal.short:
                self.flagged.append(("catch_shortfall", stock.name))
            for fleet, catch in self.setup.catching(stock):
                if fleet.name in removal.delivered:
                    self.catch[fleet.name, stock.name] = caught = removal.delivered[fleet.name]
                    self.landings[fleet.name, stock.name] = caught * (1 - catch.discard)
                    self.exerted[fleet.name, stock.name] = self._multiple((fleet.name, stock.name))

    def _multiple(self, pair: Pair) -> Floats:
        """The multiple of the usual F that would take as much as a catch that was set in weight."""
        at_age, removal = self.stocks_at_age[pair[1]], self.removals[pair[1]]
        if at_age.stock.removal == "year-end":
            removal = at_age.under(removal.z - at_age.stock.natural_mortality)
        caught, usual = total(self.catch[pair]), total(self.usual_f[pair] * removal.catch_per_f)
        in_full = abs(caught - total(self.potential[pair])) < 1e-9 * caught
        return np.where(in_full, self._intended[pair], ratio(caught, usual))

    def _take_share(self, fleet: AgeFleet, form: ShareProduction, first_year: bool) -> None:
        effort, hauls = self.efforts[fleet.name], []
        for catch in fleet.catches:
            whole = self.unassigned[catch.name]
            share: Any = catch.quota_share
            if form.follows_capacity and not first_year:
                capacity = total(effort.count * effort.limit)
                capacity /= self.initial.efforts[fleet.name].effective
                share = share * capacity * ratio(self.initial.unassigned[catch.name], whole)
                if np.any(share > 1):
                    self.flagged.append(("share_above_one", fleet.name))
            landed = whole * catch.country_share * share * (1 + catch.non_compliance)
            hauls.append(Haul(landed, landed, self.opening[catch.name]))
        cut = self._cut_to_days(fleet, form, hauls)
        others = [(OTHER, catch.name) for catch in fleet.catches]
        bound = [self.exerted[pair] < self._intended[pair] * (1 - 1e-9) for pair in others]
        self.quota_binds[fleet.name] = reduce(np.logical_or, bound) & (cut == 1)
        for i, catch in enumerate(fleet.catches):
            rest, wanted = self.catch[OTHER, catch.name], hauls[i].catch * cut
            lawful = np.minimum(wanted, hauls[i].catch / (1 + catch.non_compliance))
            part = np.minimum(ratio(lawful, total(rest)), 1.0)
            caught = rest * part
            if np.any(catch.non_compliance):
                caught = caught + self._take_excess(catch.name, wanted - lawful)
            for table in (self.catch, self.landings):
                table[fleet.name, catch.name] = caught
                table[OTHER, catch.name] = rest * (1 - part)
            hauls[i] = Haul(total(caught), total(caught), hauls[i].biomass)
        self._spend_days(fleet, form, hauls)

    def _take_excess(self, name: str, amount: Floats) -> Floats:
        """Remove what is landed beyond a share, at the ages of the stock's other fishing."""
        done = self.removals[name]
        split = self.usual_f[OTHER, name] * done.catch_per_f
        taken = sum(own for pair, own in self.catch.items() if pair[1] == name)
        extra = amount * ratio(split, total(split))
        self.removals[name], got = self.stocks_at_age[name].take_more(done, taken, extra)
        if self.removals[name].short:
            self.flagged.append(("catch_shortfall", name))
        return got
