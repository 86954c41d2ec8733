"""Managers, who turn what they believe about a stock into a quota, and the histories that follow.

No manager but the `PerfectInformation` one sees the true stock or its parameters. So in the first year every
history gets the same quota, as it must if the rule is to be of any use.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fishecon.analysis.ensemble import Ensemble, FishedYear
from fishecon.analysis.fishery.policy_table import PolicyTable, policy_table
from fishecon.analysis.mse.operating_model import OperatingModel
from fishecon.core.arrays import Flags, Floats
from fishecon.models.rules.msy_rules import MsyRule
from fishecon.models.stocks.surplus_production import COLLAPSED
from fishecon.optimal_control import TunableRule as StockRule

# A rule in multiples of the reference points or in units of stock; the optimal policy for the
# stock as the manager believes it to be; or no manager, and the fleet's own constant effort.
Strategy = MsyRule | StockRule | Literal["optimal", "nash"]

_LEAST_GAIN = 1 / 3


class ShortcutProcedure:
    """Keeps the point estimates, and follows the stock through its indices.

    Each year the estimate of the stock moves towards what the indices showed, and is then carried
    through that year's catch on the fitted curve. It moves by the steady gain of a Kalman filter
    for a random walk, but at least a third of the way, because the curve may be wrong.
    A closed fishery has no catch rate.

    Attributes
    ----------
    model, biomass
        The stock that the manager believes in, and its size in each history.
    """

    def __init__(self, world: OperatingModel, policy: PolicyTable | None = None) -> None:
        self.world, self.basis, self.seen_shock = world, world.basis, 0.0
        self._gains = [self._gains_if(was_open) for was_open in (False, True)]
        self.adopt(world.basis.estimate, policy)

    def adopt(self, model: Ensemble, policy: PolicyTable | None = None) -> None:
        """Believe a fit of one stock. Its optimal policy is solved when it is first needed."""
        self.model, self.biomass = model, np.full(len(self.world), model["biomass"][0])
        self.just_fitted, self._policy = True, policy
        self._misjudged: list[Floats] | None = None

    def _gains_if(self, was_open: bool) -> Floats:
        """How far the estimate moves towards each index."""
        monitored = self.world.errors.monitored
        precisions = np.array(
            [max(m.sd, 1e-9) ** -2 * (was_open or not m.needs_catch) for m in monitored]
        )
        if not (total := precisions.sum()):
            return precisions
        ratio = self.basis.shocks.chain.long_run_sd**2 * total
        doubt = (ratio + np.sqrt(ratio**2 + 4 * ratio)) / 2
        return max(doubt / (doubt + 1), _LEAST_GAIN) * precisions / total

    @property
    def policy(self) -> PolicyTable:
        """The optimal policy for the stock that the manager believes in."""
        if self._policy is None:
            self._policy = policy_table(self.basis, self.model, rough=True)
        return self._policy

    def look(self, year: int, biomass: Floats) -> None:
        """The start of a year, when the true stock is `biomass`."""

    def odds(self) -> Floats:
        """The chance that the manager gives each of this year's shocks."""
        shocks = self.basis.shocks
        return shocks.odds(self.model)[0] if self.just_fitted else shocks.stationary

    def quota(self, strategy: Strategy) -> Floats:
        """This year's quota. Under the optimal policy it is the mean over the unknown shock."""
        model, biomass = self.model, self.biomass
        if isinstance(strategy, str):
            return self.policy.expected("catch", biomass, self.odds())
        if isinstance(strategy, StockRule):
            wanted = strategy.wanted(biomass, model.grown(biomass, self.seen_shock))
            return np.maximum(wanted, 0.0)
        catch_or_f = strategy.decide(biomass, model.points)
        if strategy.sets_catch:
            return np.full(biomass.shape, catch_or_f)
        return model.fish(biomass, catch_or_f, by_catch=False, shock=self.seen_shock).catch

    def learn(self, year: int, fished: FishedYear) -> None:
        """The end of a year, with its catch and its indices known."""
        world, model = self.world, self.model
        if self._misjudged is None:  # The log error in each series' catchability.
            self._misjudged = [
                np.log(m.catchability(world.truth) / m.catchability(model))
                for m in world.errors.monitored
            ]
        least = 1e3 * COLLAPSED * model["b_msy"]
        start = np.maximum(self.biomass, least)
        surprise, was_open = np.log(np.maximum(fished.start, least) / start), fished.catch > 0
        move = sum(
            np.where(was_open, if_open, if_closed) * (surprise + misjudged + misread)
            for if_closed, if_open, misjudged, misread in zip(
                *self._gains, self._misjudged, world.misreadings[year].T, strict=True
            )
        )
        start *= np.exp(move)
        self.biomass, self.just_fitted = model.fish(start, fished.catch, by_catch=True).end, False


class PerfectInformation(ShortcutProcedure):
    """Knows the one true stock, its size and the year's shock, as the Bellman equation assumes."""

    def __init__(self, world: OperatingModel, policy: PolicyTable | None = None) -> None:
        super().__init__(world, policy)
        self.model, self._state = world.truth, 0

    def look(self, year: int, biomass: Floats) -> None:
        self.biomass, self.seen_shock = biomass, float(self.world.shocks[year, 0])
        self._state = int(self.world.states[year, 0])

    def odds(self) -> Floats:
        return np.eye(self.basis.shocks.chain.states)[self._state]

    def learn(self, year: int, fished: FishedYear) -> None:
        pass


@dataclass(frozen=True, kw_only=True, eq=False)
class Histories:
    """What happened under one strategy, indexed [year, history].

    Attributes
    ----------
    profit
        Before any fixed costs. Without a price it is the catch.
    status, believed
        The true B/Bmsy at the end of the year, and the manager's estimate of it. That is NaN
        under a strategy that uses none.
    """

    catch: Floats
    profit: Floats
    status: Floats
    believed: Floats


def needs_estimates(strategy: Strategy) -> bool:
    """Whether a strategy responds to the stock."""
    return strategy != "nash" and not (isinstance(strategy, MsyRule) and strategy.sets_catch)


def follow(strategy: Strategy, manager: ShortcutProcedure) -> Histories:
    """Fish the manager's world under a strategy. The fleet takes its quota even at a loss."""
    world, basis, truth = manager.world, manager.basis, manager.world.truth
    price, cost = (basis.economics.price, basis.economics.cost) if basis.economics else (1.0, 0.0)
    unit_cost, planned = cost / basis.catchability(truth), None
    if strategy == "nash":
        planned, unit_cost = _nash(world)

    catch, profit, status, believed = np.full((4, world.years, len(world)), np.nan)
    biomass, responds = truth["biomass"], needs_estimates(strategy)
    for t, (shock, slip) in enumerate(zip(world.shocks, world.slips, strict=True)):
        manager.look(t, biomass)
        catch_or_f = manager.quota(strategy) if planned is None else planned
        year = truth.fish(biomass, catch_or_f * slip, by_catch=planned is None, shock=shock)
        biomass, catch[t], status[t] = year.end, year.catch, year.end / truth["b_msy"]
        profit[t] = price * year.catch - unit_cost * year.mortality
        if responds:
            manager.learn(t, year)
            believed[t] = manager.biomass / manager.model["b_msy"]
    return Histories(catch=catch, profit=profit, status=status, believed=believed)


def floored(truth: Ensemble, histories: Histories) -> Flags:
    """Which histories of these stocks rested on the floor of growth in some year."""
    starts = np.vstack([truth["biomass"], histories.status[:-1] * truth["b_msy"]])
    each_year = truth.take(np.tile(np.arange(len(truth)), len(starts)))
    return np.asarray(each_year.on_floor(starts.ravel()).reshape(starts.shape).any(axis=0))


def _nash(world: OperatingModel) -> tuple[Floats, Floats]:
    """The fishing mortality of the fitted Nash efforts on each true stock, and a unit's cost."""
    basis = world.basis
    alone = (basis.equilibria or {})["nash"]
    vessels, mortality = alone.game.fleet.vessels, np.ones(len(world))
    if basis.vessels_follow:
        mortality = world.truth["q"] / basis.estimate["q"]
    mortality = mortality * (vessels.catchability @ alone.effort)
    return mortality, (vessels.daily_cost @ alone.effort) / np.where(mortality > 0, mortality, 1.0)
