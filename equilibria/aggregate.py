"""A game reduced to one aggregate.

With one stock and a common creep, others matter to a vessel only through the fleet's fishing
mortality ``F = sum(q[i] E[i])``. With ``f[i] = q[i] E[i]``,

    NPV[i] = f[i] (V(F) - m[i]) + constant[i]

where V is the owners' discounted revenue per unit of F, and m[i] the discounted cost of one.
"""

from functools import cached_property

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.maximize import maximize
from fishecon.equilibria.game import Game
from fishecon.models.accounts import discount_weights, owner_margin

_VESSELS_AT_ONCE = 64


class Aggregate:
    """The payoffs of a game, as functions of the fleet's fishing mortality before creep."""

    def __init__(self, game: Game) -> None:
        self.game, self.stock, self.whole = game, game.stocks[0], game.fleet.whole_days
        fleet = game.fleet
        self.q = fleet.vessels.catchability
        self.weights = discount_weights(game.discount_rate, game.years)
        self.creep = (1 + fleet.creep) ** (np.arange(game.years) + fleet.creep_lead)
        annuity = float(self.weights.sum())
        self.daily_cost = -annuity * self._margin(0.0, fleet.cost_factor * fleet.vessels.daily_cost)
        self.unit_cost = self.daily_cost / self.q
        windfall = self._margin(self.stock.bycatch.fixed_revenue, 0.0)
        self.constant = annuity * (windfall - fleet.vessels.fixed_cost)

    def _margin(self, revenue: Floats | float, cost: Floats | float) -> Floats:
        fleet = self.game.fleet
        return owner_margin(
            revenue, cost, trade_share=fleet.trade_share, crew_share=fleet.crew_share
        )

    def path(self, mortality: Floats) -> tuple[Floats, Floats]:
        """The biomass and catch by year, with a row for each mortality."""
        return self.stock.project(np.outer(mortality, self.creep))

    def revenue(self, mortality: Floats) -> Floats:
        """``F V(F)``, the owners' discounted revenue, in the shape of `mortality`."""
        catch = self.path(mortality.ravel())[1]
        sales = self.stock.price.revenue(catch) + self.stock.bycatch.revenue(catch)
        return self._margin(sales @ self.weights, 0.0).reshape(mortality.shape)

    def unit_revenue(self, mortality: Floats) -> Floats:
        """V(F); zero where nobody fishes, since it is then multiplied by no effort."""
        return self.revenue(mortality) / np.where(mortality > 0, mortality, 1.0)

    def npv(self, effort: Floats) -> Floats:
        """Each vessel's net present value."""
        own = self.q * effort
        return (
            own * (self.unit_revenue(np.array(float(own.sum()))) - self.unit_cost) + self.constant
        )

    @cached_property
    def ceiling(self) -> float:
        """A fleet mortality that the limit on days forbids passing, or at which all lose money."""
        limit = self.game.fleet.max_days
        most = np.inf if limit is None else limit * float(self.q.sum())
        trials = 2.0 ** np.arange(-10, 21)
        trials = trials[trials < most]
        paying = self.unit_revenue(trials) > self.unit_cost.min()
        return float(min(most, 2 * trials[paying].max(initial=2.0**-11)))

    @cached_property
    def limit(self) -> Floats:
        """The most effort worth considering for each vessel."""
        days = self.game.fleet.max_days
        limit = np.minimum(np.inf if days is None else days, self.ceiling / self.q * (1 + 1e-12))
        if not self.whole:
            return limit
        return np.minimum(np.ceil(limit), np.inf if days is None else np.floor(days))

    def noise(self, effort: Floats) -> float:
        """A gain too small to tell from rounding."""
        return 1e-11 * float(self.revenue(np.array(self.q @ effort)))

    def best_responses(self, effort: Floats, who: Ints | None = None) -> tuple[Floats, Floats]:
        """Each vessel's best effort against the others', over its whole range, and its gain."""
        total = float(self.q @ effort)
        who = np.arange(len(effort)) if who is None else who
        described = np.column_stack(
            [self.q[who], self.unit_cost[who], effort[who], self.limit[who]]
        )
        kinds, kind_of = np.unique(described, axis=0, return_inverse=True)
        found = [
            self._respond(total, *kinds[start : start + _VESSELS_AT_ONCE].T[:, :, None])
            for start in range(0, len(kinds), _VESSELS_AT_ONCE)
        ]
        best, gain = np.concatenate(found, axis=1)[:, kind_of.ravel()]
        return best, gain

    def _respond(self, total: float, q: Floats, cost: Floats, now: Floats, limit: Floats) -> Floats:
        others = np.maximum(total - q * now, 0.0)

        def payoff(effort: Floats) -> Floats:
            return q * effort * (self.unit_revenue(others + q * effort) - cost)

        best, peak = maximize(payoff, limit[:, 0], whole=self.whole)
        gain = peak - payoff(now)[:, 0]
        return np.array([np.where(gain > 0, best, now[:, 0]), np.maximum(gain, 0.0)])
