"""The payoffs of any game, and the general way to find its equilibria.

Others matter to a vessel only through a few sums of effort, the *aggregates* ``X = E L``: one for
each stock and rate of creep, or for each stock and year if that is fewer. With the loads L,

    NPV[i] = E[i] (L[i] . U(X) - daily_cost[i]) + constant[i]

where U is the owners' discounted revenue per unit of each aggregate. A vessel that scraps has its
grant instead. `Aggregate` replaces the searches here with compiled ones where X is one number.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.core.maximize import maximize
from fishecon.equilibria._payoffs.aggregative.aggregate_kernels import CREEPING_SWEEPS, MOST_SWEEPS
from fishecon.equilibria._payoffs.steady_stock import steady_biomass
from fishecon.equilibria.game import Game
from fishecon.models.economics.accounts import discount_weights

# Close together where a price that falls with landings can make heavy fishing pay again.
TRIAL_MORTALITIES = np.array([2.0 ** (k / 16) for k in (*range(-160, 64), *range(64, 321, 16))])
_CELLS_AT_ONCE = 2_000_000
_MOST_AGGREGATES = 150


class EffortRange(NamedTuple):
    """The efforts open to each vessel. One whose two ends are equal does not move."""

    low: Floats
    high: Floats


class Payoffs:
    """Each vessel's NPV as a function of all efforts.

    Attributes
    ----------
    loads, spread
        Aggregates per day, shaped (vessels, aggregates), and the fishing mortality that a unit of
        each causes, shaped (aggregates, stocks * years).
    daily_cost, constant
        The discounted net cost of a day a year, and the NPV of an idle vessel that stays.
    exit_bonus
        What scrapping adds to that; zero without grants.
    """

    precision = 1e-11

    def __init__(self, game: Game) -> None:
        self.game, fleet = game, game.fleet
        self.whole, self.scrapping = fleet.whole_days, fleet.scrap_price is not None
        self.weights = discount_weights(game.discount_rate, game.years)
        annuity = float(self.weights.sum())
        self.daily_cost = annuity * fleet.net_daily_cost
        self.constant = annuity * game.idle_profit
        self.exit_bonus = self.scrapping * (fleet.grants - self.constant)
        self.loads, self.spread = self._aggregates()

    def __len__(self) -> int:
        return len(self.daily_cost)

    def _aggregates(self) -> tuple[Floats, Floats]:
        game = self.game
        rates, group = np.unique(game.fleet.creep_rates, return_inverse=True)
        creep = game.creep_by_year(rates)
        if len(rates) <= game.years:
            shares, by_year = np.eye(len(rates))[group], creep
        else:
            shares, by_year = creep[group], np.eye(game.years)
        loads = game.catchability[:, :, None] * shares[:, None, :]
        spread = np.kron(np.eye(len(game.stocks)), by_year).astype(float)
        return loads.reshape(len(self), -1), spread

    def paths(self, aggregates: Floats) -> tuple[Floats, Floats, Floats]:
        """Fishing mortality, biomass and catch, each shaped (rows, stocks, years).

        Biomass also has the year after the last.
        """
        game = self.game
        mortality = (aggregates @ self.spread).reshape(-1, len(game.stocks), game.years)
        biomass = np.empty((*mortality.shape[:2], game.years + 1))
        catch = np.empty(mortality.shape)
        for s, stock in enumerate(game.stocks):
            if game.static:
                biomass[:, s] = steady_biomass(stock, mortality[:, s, :1])
                catch[:, s] = mortality[:, s] * biomass[:, s, 1:]
            else:
                biomass[:, s], catch[:, s] = stock.project(mortality[:, s])
        return mortality, biomass, catch

    def unit_values(self, aggregates: Floats) -> Floats:
        """U(X), in the shape of X. A stock that nobody fishes adds nothing."""
        mortality, _, catch = self.paths(aggregates.reshape(-1, len(self.spread)))
        kept = np.empty(catch.shape)
        for s, stock in enumerate(self.game.stocks):
            kept[:, s] = self.game.fleet.takings(stock, catch[:, s])
        kept *= self.weights / np.maximum(mortality, 1e-200)
        return (kept.reshape(len(kept), -1) @ self.spread.T).reshape(aggregates.shape)

    def unit_changes(self, aggregates: Floats, step: Floats) -> tuple[Floats, Floats]:
        """U(X), and a row for each aggregate: U's slope in it, times twice its `step`."""
        moves = np.vstack([np.zeros(len(step)), np.diag(step), np.diag(2 * step)])
        values = self.unit_values(aggregates + moves)
        here, one_step, two_steps = values[0], values[1 : len(step) + 1], values[len(step) + 1 :]
        return here, 4 * one_step - two_steps - 3 * here

    def fleet_revenue(self, aggregates: Floats) -> Floats:
        """The owners' discounted revenue from the target stocks."""
        return (aggregates * self.unit_values(aggregates)).sum(axis=-1)

    def npv(self, effort: Floats) -> Floats:
        """Each vessel's net present value, for efforts along the last axis."""
        daily = self.unit_values(effort @ self.loads) @ self.loads.T - self.daily_cost
        return self.constant + np.where(effort > 0, effort * daily, self.exit_bonus)

    def pressure(self, effort: Floats) -> Floats:
        """The fishing mortality of these efforts, summed over stocks and averaged over years."""
        return effort @ self.loads @ self.spread.sum(axis=1) / self.game.years

    def noise(self, effort: Floats) -> float:
        """A gain too small to tell from rounding."""
        return self.precision * abs(float(self.fleet_revenue(effort @ self.loads)))

    @cached_property
    def limit(self) -> Floats:
        """The most effort worth considering for each vessel."""
        days = self.game.fleet.day_limits
        useful = self._useful_effort()
        return np.minimum(days, np.ceil(useful) if self.whole else useful)

    def _useful_effort(self) -> Floats:
        """The effort that costs well over all the revenue that the stocks can give."""
        days = self.game.fleet.day_limits
        if np.isfinite(days).all():
            return days
        trials = TRIAL_MORTALITIES[:, None] * np.ones(len(self.spread))
        most = 2 * len(self.game.stocks) * max(float(self.fleet_revenue(trials).max()), 1e-100)
        return np.where(np.isfinite(days), days, most / np.maximum(self.daily_cost, 1e-100))

    @cached_property
    def least(self) -> Floats:
        """The token effort that keeps a vessel from being scrapped; zero without grants."""
        if not self.scrapping:
            return np.zeros(len(self))
        return np.ones(len(self)) if self.whole else 1e-10 * self.limit

    @property
    def open_range(self) -> EffortRange:
        """Every effort that the rules allow."""
        return EffortRange(np.zeros(len(self)), self.limit)

    def fleet_range(self, within: EffortRange, stays: Flags) -> EffortRange:
        """The part of a range in which just these vessels are not scrapped."""
        high = np.where(stays, within.high, 0.0)
        return EffortRange(np.minimum(np.maximum(within.low, self.least), high), high)

    def best_responses(
        self, effort: Floats, within: EffortRange | None = None
    ) -> tuple[Floats, Floats]:
        """Each vessel's best effort against the others', over its whole range, and its gain."""
        return self._respond(effort, within or self.open_range, np.arange(len(self)))

    def _respond(self, effort: Floats, within: EffortRange, who: Ints) -> tuple[Floats, Floats]:
        size = max(1, _CELLS_AT_ONCE // (450 * self.spread.shape[1]))
        found = [
            self._respond_at_once(effort, within, who[start : start + size])
            for start in range(0, len(who), size)
        ]
        best, gain = np.concatenate(found, axis=1)
        return best, gain

    def _respond_at_once(self, effort: Floats, within: EffortRange, who: Ints) -> Floats:
        loads, now = self.loads[who, None, :], effort[who]
        others = np.maximum(effort @ self.loads - now[:, None, None] * loads, 0.0)

        def payoff(days: Floats) -> Floats:
            revenue = (self.unit_values(others + days[..., None] * loads) * loads).sum(axis=-1)
            earned = days * (revenue - self.daily_cost[who, None])
            return np.where(days > 0, earned, self.exit_bonus[who, None])

        low, high = within.low[who], within.high[who]
        start = np.minimum(np.maximum(low, self.least[who]), high)
        more, peak = maximize(lambda x: payoff(start[:, None] + x), high - start, whole=self.whole)
        lowest, present = payoff(np.column_stack([low, now])).T
        best = np.where(lowest >= peak, low, np.minimum(start + more, high))
        gain = np.maximum(np.maximum(lowest, peak) - present, 0.0)
        return np.array([np.where(gain > 0, best, now), gain])

    def settle(self, effort: Floats, within: EffortRange) -> tuple[Floats, Floats]:
        """Let vessels respond in turn until none would move. Returns the efforts and gains."""
        effort = effort.copy()
        for sweep in range(MOST_SWEEPS):
            gain, noise = self.best_responses(effort, within)[1], self.noise(effort)
            if gain.max() <= noise:
                return effort, gain
            for i in np.flatnonzero(gain > noise):
                (best,), (own_gain,) = self._respond(effort, within, np.array([i]))
                if own_gain > noise:
                    creeping = self.whole and sweep < CREEPING_SWEEPS
                    effort[i] = effort[i] + np.sign(best - effort[i]) if creeping else best
        return effort, self.best_responses(effort, within)[1]

    def enter_and_leave(self, effort: Floats, within: EffortRange, order: Ints) -> Flags:
        """Which vessels stay once each in turn has had the chance to scrap or come back."""
        effort, noise = effort.copy(), self.noise(effort)
        tempted = (self.best_responses(effort, within)[0] > 0) != (effort > 0)
        for i in order[tempted[order]]:
            (best,), (gain,) = self._respond(effort, within, np.array([i]))
            if gain > noise and (best > 0) != (effort[i] > 0):
                effort[i] = best
        return effort > 0

    def candidates(self, within: EffortRange) -> list[Floats]:
        """Efforts that solve the first-order conditions, sought from light and from heavy fishing.

        At any X the conditions give each effort, and a solution is an X that these add up to.
        That is stiff in a large fleet, so the search begins with vessels that hold back as if
        they had the whole fleet's effect on X, and relaxes them step by step.
        """
        from scipy.optimize import root

        count, scale = len(self.spread), within.high @ self.loads
        if count > _MOST_AGGREGATES or not scale.any():
            return [within.low.copy()]
        scale = np.minimum(np.where(scale > 0, scale, 1.0), 1.0)

        def wanted(scaled: Floats, restraint: float) -> Floats:
            aggregates = np.clip(scaled, 1e-9, 1e6) * scale
            step = 1e-5 * np.maximum(aggregates, 1e-4 * scale)
            value, changes = self.unit_changes(aggregates, step)
            crowding = -((self.loads @ (changes / (2 * step[:, None]))) * self.loads).sum(axis=1)
            margin = self.loads @ value - self.daily_cost
            return np.clip(margin / np.maximum(restraint * crowding, 1e-100), *within)

        def excess(scaled: Floats, restraint: float) -> Floats:
            return wanted(scaled, restraint) @ self.loads / scale - scaled

        found: list[Floats] = []
        for start in (0.05, 0.8):
            scaled = np.full(count, start)
            for restraint in 2.0 ** np.arange(np.ceil(np.log2(len(self))), -1, -1):
                scaled = root(excess, scaled, args=(restraint,), tol=1e-10).x
            effort = wanted(scaled, 1.0)
            is_new = not any(np.allclose(effort, known, rtol=1e-4) for known in found)
            if is_new and np.abs(excess(scaled, 1.0)).max() < 1e-5 * np.abs(scaled).max():
                found.append(effort)
        return found or [within.low.copy()]

    def promising_fleets(self, within: EffortRange, free: Ints) -> Flags:
        """The choices of `free` vessels that may be equilibria, each a row of all that stay."""
        return self.fleets_numbered(within, free, np.arange(2 ** len(free)))

    def fleets_numbered(self, within: EffortRange, free: Ints, numbers: Ints) -> Flags:
        """The vessels that stay in each fleet, whose number has a bit for every `free` one."""
        stays = np.tile(within.low > 0, (len(numbers), 1))
        stays[:, free] = numbers[:, None] >> np.arange(len(free)) & 1
        return stays
