"""A game reduced to one aggregate.

With a common creep, and catchabilities in the same proportions for every stock, others matter to a
vessel only through the fleet's fishing mortality ``F = sum(q[i] E[i])``. With ``f[i] = q[i] E[i]``,

    NPV[i] = f[i] (V(F) - m[i]) + constant[i]

where V is the owners' discounted revenue per unit of F, and m[i] the discounted cost of one.
"""

from functools import cached_property

import numpy as np

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.core.errors import InputError
from fishecon.equilibria._payoffs.aggregative import aggregate_kernels as kernels
from fishecon.equilibria._payoffs.aggregative.chebyshev import tabulate
from fishecon.equilibria._payoffs.aggregative.scrapping import possible_fleets
from fishecon.equilibria._payoffs.general import TRIAL_MORTALITIES, EffortRange, Payoffs
from fishecon.equilibria.game import Game
from fishecon.models.stocks.surplus_production import SCHAEFER


class NotOneAggregateError(Exception):
    """The premise of `Aggregate` does not hold."""


def payoffs_of(game: Game, precision: float = Payoffs.precision) -> Payoffs:
    """The payoffs of a game, with the fast searches if they apply, to that `precision`."""
    try:
        return Aggregate(game, precision)
    except NotOneAggregateError:
        return Payoffs(game)


class Aggregate(Payoffs):
    """The payoffs of a game, as functions of the fleet's fishing mortality before creep."""

    def __init__(self, game: Game, precision: float = Payoffs.precision) -> None:
        super().__init__(game)
        self.precision = precision
        self.q = self.loads[:, 0]
        self.unit_cost = self.daily_cost / self.q
        # Other continuous models integrate each year's catch numerically, to about 1e-9.
        if not game.static and any(
            not stock.in_whole_years and stock.exponent != SCHAEFER for stock in game.stocks
        ):
            self.precision = 1e-8
        high = 1.001 * float(self.q @ self.limit) or 1.0
        low = min(self.q.min() if self.whole else 1e-12 * min(self.ceiling, 1.0), high) / 2
        curve = tabulate(self.unit_revenue, low or 0.5, high, self.precision / 50)
        if curve is None:
            raise NotOneAggregateError
        self.curve = curve
        self.terms = np.array([self.q, self.daily_cost, self.least, self.exit_bonus, 1 / self.q])

    def _aggregates(self) -> tuple[Floats, Floats]:
        rates, q = self.game.fleet.creep_rates, self.game.catchability
        if rates.min() < rates.max() or not q[:, 0].all():
            raise NotOneAggregateError
        ratios = q / q[:, :1]
        if (np.abs(ratios - ratios[0]) > 1e-14 * ratios[0]).any():
            raise NotOneAggregateError
        return q[:, :1], (ratios[0][:, None] * self.game.creep_by_year(rates[:1])).reshape(1, -1)

    def unit_revenue(self, mortality: Floats) -> Floats:
        """V(F); zero where nobody fishes, since it is then multiplied by no effort."""
        return self.unit_values(mortality[..., None])[..., 0]

    @cached_property
    def ceiling(self) -> float:
        """A fleet mortality that the limits on days forbid passing, or at which all lose money."""
        most = float(self.q @ self.game.fleet.day_limits)
        if most < 8 or self.unit_cost.min() <= 0:
            return most
        paying = self.unit_revenue(TRIAL_MORTALITIES) > self.unit_cost.min()
        if paying[-1] and most > 2 * TRIAL_MORTALITIES[-1]:
            raise InputError(
                f"{self.game.name}: fishing is so cheap that it pays at a fishing mortality of a "
                "million, so nothing limits effort. Check the units of price and cost, or set a "
                "limit on days."
            )
        return float(min(most, 2 * TRIAL_MORTALITIES[paying].max(initial=2.0**-11)))

    def _useful_effort(self) -> Floats:
        if np.isfinite(self.ceiling):
            return self.ceiling / self.q * (1 + 1e-12)
        return super()._useful_effort()

    def noise(self, effort: Floats) -> float:
        mortality = min(float(self.q @ effort), self.curve.samples[0, -1])
        return self.precision * abs(kernels.revenue_at(self.curve, 0.0, mortality))

    def best_responses(
        self, effort: Floats, within: EffortRange | None = None
    ) -> tuple[Floats, Floats]:
        if (effort > self.limit).any():  # More than anyone would choose, and beyond the curve.
            return super().best_responses(effort, within)
        return self._sweep(effort, within or self.open_range, 0)[1:]

    def settle(self, effort: Floats, within: EffortRange) -> tuple[Floats, Floats]:
        return self._sweep(effort, within, kernels.MOST_SWEEPS)[::2]

    def _sweep(
        self, effort: Floats, within: EffortRange, sweeps: int
    ) -> tuple[Floats, Floats, Floats]:
        """The efforts after so many sweeps at most, the best responses to them, and the gains."""
        effort, best, gain = effort.copy(), np.empty(len(effort)), np.empty(len(effort))
        game = self.curve, self.terms, self.whole, self.precision
        kernels.settle(*game, sweeps, effort, *within, best, gain)
        return effort, best, gain

    def enter_and_leave(self, effort: Floats, within: EffortRange, order: Ints) -> Flags:
        effort, noise = effort.copy(), self.noise(effort)
        kernels.enter_and_leave(self.curve, self.terms, self.whole, noise, effort, *within, order)
        return effort > 0

    def candidates(self, within: EffortRange) -> list[Floats]:
        """The efforts at every root of the first-order conditions."""
        return kernels.roots(self.curve, self.terms, *within, np.zeros(len(self), dtype=bool))

    def promising_fleets(self, within: EffortRange, free: Ints) -> Flags:
        noise = 2 * self.precision * float(np.abs(self.curve.samples[:2].prod(axis=0)).max())
        numbers = possible_fleets(
            self.curve,
            self.terms[:, free],
            within.high[free],
            whole=self.whole,
            committed=float(self.q @ (within.high * (within.low > 0))),
            noise=noise,
        )
        fleets = self.fleets_numbered(within, free, numbers)
        game = self.curve, self.terms, self.whole, self.precision
        return fleets[kernels.stable_fleets(*game, *within, fleets)]

    def share_ties(self, effort: Floats, among: Flags) -> Floats:
        """Use the same share of each limit among those of these vessels whose costs tie."""
        who = np.flatnonzero(among)
        who = who[np.argsort(self.unit_cost[who], kind="stable")]
        if len(who) < 2:
            return effort
        rising = self.unit_cost[who]
        tier = np.append(0, np.cumsum(np.diff(rising) > 1e-12 * np.abs(rising[1:])))
        capacity = np.bincount(tier, (self.q * self.limit)[who])
        used = np.bincount(tier, (self.q * effort)[who]) / np.maximum(capacity, 1e-300)
        effort = effort.copy()
        effort[who] = np.minimum(used, 1.0)[tier] * self.limit[who]
        return effort
