"""The Markov-perfect game: each year, vessels see the stock B and the shock z, and then choose.

    V[i](B, z) = max over E[i] of  u[i](B, E) + discount[i] * mean of V[i](B', z') given z

with the others' efforts given by their own policies. In continuous time the year starts from
``exp(z) B``, and growth and fishing lead to B'. In whole-year steps the stock grows to
``exp(z) f(B)``, and the catch, F times B or all there is, then comes off.

The equilibrium sought is the limit of the game with a last year, as that year recedes. Each step
back solves every state's game through the fleet's mortality F, as in the quasi-static game, with
the values interpolated in ln B.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.maximize import maximize
from fishecon.equilibria.game import Game
from fishecon.models.stocks.stock import take_catch

EVERYONE = slice(None)
Future = Callable[[Floats, Ints, slice], Floats]
_SCAN, _BISECTIONS, _STEP = 12, 28, 1e-5
_EXTINCT = 1e-200


class States(NamedTuple):
    """A list of states: each one's stock, and the index of its shock."""

    biomass: Floats
    shock: Ints


class FeedbackGame:
    """A year's payoffs and transitions, and the equilibrium of one year given what follows."""

    def __init__(self, game: Game, grid: Floats, discount: Floats) -> None:
        self.stock, self.fleet, settings = game.stocks[0], game.fleet, game.closed_loop
        self.grid, self.discount, self.log_catch = grid, discount, settings.utility == "log-catch"
        self.shocks, self.transition = settings.shocks.values, settings.shocks.transition
        self.growth = self.stock.gross_growth
        self.q = game.catchability[:, 0]
        self.unit_cost = self.fleet.net_daily_cost / self.q
        self.most = self.q * self.fleet.day_limits
        self.constant = np.zeros(len(self.q)) if self.log_catch else game.idle_profit
        self.states = self.at(grid)

    def at(self, biomass: Floats) -> States:
        """These stocks with every shock, the shock changing slowest."""
        count = len(self.shocks)
        return States(np.tile(biomass, count), np.repeat(np.arange(count), len(biomass)))

    def year(self, states: States, mortality: Floats) -> tuple[Floats, Floats]:
        """The fleet's catch and next year's stock, for mortalities shaped (states, trials)."""
        start, multiplier = states.biomass[:, None], np.exp(self.shocks[states.shock])[:, None]
        if self.stock.in_whole_years:
            return take_catch(multiplier * np.maximum(self.growth(start), 0.0), mortality * start)
        biomass, catch = self.stock.project(
            mortality.reshape(-1, 1),
            start=np.broadcast_to(multiplier * start, mortality.shape).ravel(),
        )
        return catch.reshape(mortality.shape), biomass[:, 1].reshape(mortality.shape)

    def _yield(self, catch: Floats, mortality: Floats) -> Floats:
        """What a unit of mortality brings in: revenue, or for log utility, catch."""
        if not self.log_catch:
            catch = self.fleet.takings(self.stock, catch)
        return catch / np.maximum(mortality, _EXTINCT)

    def _utility(self, own: Floats, unit: Floats, unit_cost: Floats | float) -> Floats:
        if self.log_catch:
            return np.log(np.maximum(own * unit, _EXTINCT))
        return own * (unit - unit_cost)

    def outcome(self, states: States, own: Floats) -> tuple[Floats, Floats, Floats]:
        """Each vessel's payoff (without constants) and catch, and next year's stock."""
        total = own.sum(axis=1, keepdims=True)
        catch, following = self.year(states, total)
        payoff = self._utility(own, self._yield(catch, total), self.unit_cost)
        return payoff, own * catch / np.maximum(total, _EXTINCT), following[:, 0]

    def future(self, value: Floats) -> Future:
        """The discounted mean of some vessels' values, given next year's stock and today's shock.

        Beyond the grid a value goes on straight: in ln B above it, and below it towards zero at no
        stock, or for log utility in ln B again.
        """
        from scipy.interpolate import PchipInterpolator

        by_shock = value.reshape(len(self.shocks), len(self.grid), -1)
        mean = self.discount * np.einsum("zy,ybi->bzi", self.transition, by_shock)
        logs = np.log(self.grid)
        step = logs[1] - logs[0]
        cubic = PchipInterpolator(logs, mean).c.transpose(1, 2, 0, 3)

        def evaluate(biomass: Floats, shock: Ints, vessels: slice) -> Floats:
            u = np.log(np.maximum(biomass, _EXTINCT))
            inside = np.clip(u, logs[0], logs[-1])
            piece = np.minimum(((inside - logs[0]) / step).astype(np.int64), len(logs) - 2)
            x, beyond = (inside - logs[piece])[..., None], (u - inside)[..., None]
            a, b, c, d = np.moveaxis(cubic[..., vessels][piece, shock[:, None]], -2, 0)
            level = ((a * x + b) * x + c) * x + d
            straight = level + np.maximum((3 * a * x + 2 * b) * x + c, 0.0) * beyond
            if self.log_catch:
                return straight
            return np.where(beyond < 0, level * np.exp(np.minimum(beyond, 0.0)), straight)

        return evaluate

    def reach(self, states: States) -> Floats:
        """A fleet mortality that the limits forbid passing, or that leaves nothing to catch."""
        reach = np.full(len(states.biomass), min(float(self.most.sum()), 200.0))
        if self.stock.in_whole_years and self.log_catch:
            return np.minimum(reach, self._heavy(states) * (1 - 2 * _STEP))
        return reach

    def _heavy(self, states: States) -> Floats:
        """A mortality that takes all the fish, or in continuous time most of them."""
        if not self.stock.in_whole_years:
            return np.full(len(states.biomass), 2.0)
        return (
            self.year(states, np.full((len(states.biomass), 1), np.inf))[0][:, 0] / states.biomass
        )

    def equilibrium(self, states: States, future: Future) -> Floats:
        """Each vessel's mortality at the smallest F that the first-order conditions add up to."""

        def wanted(total: Floats) -> Floats:
            trials = total[:, None] * np.array([1 - _STEP, 1 + _STEP])
            catch, following = self.year(states, trials)
            unit, ahead = self._yield(catch, trials), future(following, states.shock, EVERYONE)
            width = 2 * _STEP * total[:, None]
            level, crowding = unit.mean(axis=1, keepdims=True), -np.diff(unit) / width
            user_cost = (ahead[:, 0] - ahead[:, 1]) / width
            if self.log_catch:
                margin, crowding = np.ones(1), crowding / np.maximum(level, _EXTINCT) + user_cost
            else:
                margin = level - self.unit_cost - user_cost
            # Without crowding each vessel fishes all or nothing, and equals share what is left.
            slight = 1e-9 * (1.0 if self.log_catch else np.abs(level)) / total[:, None] + _EXTINCT
            return np.clip(margin / np.maximum(crowding, slight), 0.0, np.minimum(self.most, 1e3))

        high = np.maximum(self.reach(states), 1e-11)
        low = np.full(len(high), 1e-12)
        stride = np.minimum(self._heavy(states) * (1 - 2 * _STEP), high) / _SCAN
        for step in range(_SCAN + _BISECTIONS):
            # Walk up until the first crossing is passed, then bisect.
            middle = (
                np.minimum((low + high) / 2, low + stride) if step < _SCAN else (low + high) / 2
            )
            more = wanted(middle).sum(axis=1) > middle
            low, high = np.where(more, middle, low), np.where(more, high, middle)
        left, right = wanted(low), wanted(high)
        before, after = left.sum(axis=1) - low, right.sum(axis=1) - high
        share = np.clip(before / np.where(before > after, before - after, 1.0), 0.0, 1.0)
        own = left + share[:, None] * (right - left)
        return own * np.minimum(1.0, high / np.maximum(own.sum(axis=1), _EXTINCT))[:, None]

    def worth(self, states: States, own: Floats, future: Future) -> Floats:
        """Each vessel's payoff this year and what follows."""
        payoff, _, following = self.outcome(states, own)
        return payoff + future(following[:, None], states.shock, EVERYONE)[:, 0]

    def values(self, own: Floats, value: Floats) -> tuple[Floats, float]:
        """The values of keeping to a policy on the grid, from a guess, and their error."""
        payoff, _, following = self.outcome(self.states, own)
        patience = 1 - self.discount.max()
        for _ in range(int(40 / patience)):
            ahead = self.future(value)(following[:, None], self.states.shock, EVERYONE)[:, 0]
            update = payoff + ahead - value
            value, error = value + update, float(np.abs(update).max() / patience)
            if error <= 1e-9 * np.abs(value).max():
                break
        return value, error

    def best_response(
        self, states: States, own: Floats, future: Future, i: int
    ) -> tuple[Floats, Floats]:
        """A vessel's best mortality this year, over its whole range, and what that gains it."""
        others = np.delete(own, i, axis=1).sum(axis=1, keepdims=True)
        most = np.minimum(self.reach(states), self.most[i])

        def respond(part: Ints) -> Floats:
            some = States(states.biomass[part], states.shock[part])

            def worth(f: Floats) -> Floats:
                total = others[part] + f
                catch, following = self.year(some, total)
                now = self._utility(f, self._yield(catch, total), self.unit_cost[i])
                return now + future(following, some.shock, slice(i, i + 1))[..., 0]

            best, peak = maximize(worth, most[part])
            return np.array([best, np.maximum(peak - worth(own[part, i : i + 1])[:, 0], 0.0)])

        parts = np.array_split(np.arange(len(own)), 1 + len(own) // 200)
        best, gain = np.concatenate([respond(part) for part in parts], axis=1)
        return best, gain
