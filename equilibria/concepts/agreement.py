"""Nash bargaining: the agreement that maximises the product of the gains over the Nash outcome.

The efforts that maximise ``sum(w[i] ln gain[i])`` when no money changes hands (Nash 1950).

Gains are measured from the threat point. A vessel that cannot gain unless another loses would
make every product zero, so it is held at its threat point and left out of the product.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_choice,
    require_positive,
    require_whole,
)
from fishecon.datasets.vessels import Vessels
from fishecon.equilibria._assembly import assemble
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, payoffs_of
from fishecon.equilibria._payoffs.general import Payoffs
from fishecon.equilibria._payoffs.joint_optimum import step_days
from fishecon.equilibria.concepts.cooperative import best_for_fleet
from fishecon.equilibria.concepts.equilibrium_set import equilibrium_warnings, find_equilibria
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution

Weights = Sequence[float] | Floats | Mapping[str, float]


def bargaining(
    game: Game,
    *,
    side_payments: bool = False,
    weights: Weights | None = None,
    pick: int = 1,
    seed: int = 0,
) -> Solution:
    """The agreement of Nash (1950), which leaves no vessel worse off than the Nash equilibrium.

    It maximises the product of ``gain[i]^weight[i]``, where a gain is the NPV less that at the
    Nash equilibrium, the threat point.

    Parameters
    ----------
    side_payments
        Let vessels pay each other. They then fish as one manager would, and split the gain.
    weights
        Bargaining power: one for each vessel, or some by name. The rest have the vessel table's
        ``bargaining_weight``, or 1.
    pick, seed
        The threat point, as for `nash`, if there are several.

    Examples
    --------
    >>> agreed = bargaining(Game.from_toml("blanes"), side_payments=True)
    >>> bool(agreed.gain_over_nash.min() > 0), round(agreed.total_npv)
    (True, 6379368)
    """
    power = _weights(game.fleet.vessels, weights)
    payoffs = payoffs_of(game)
    found = find_equilibria(payoffs, seed=require_whole("seed", seed, 0, 2**63))
    if not found.converged:
        raise SolverError(
            "No Nash equilibrium was found, so there is no threat point to bargain from. "
            "`fishecon equilibrium --concept nash` says how near the search came."
        )
    row = require_whole("pick", pick, 1, len(found)) - 1
    threat, transfers, gap = found.effort[row], None, None
    if side_payments:
        effort, gap, notes = best_for_fleet(payoffs, seed)
        gain = payoffs.npv(effort) - payoffs.npv(threat)
        transfers = power / power.sum() * gain.sum() - gain
    else:
        effort, settled = NashProduct(payoffs, threat, power).solve()
        message = (
            "The search for the largest Nash product did not settle, or the fleet is too large to "
            "search whole days. No vessel loses by these efforts, but a better agreement may "
            "exist. Try side payments, or continuous days."
        )
        notes = [] if settled else [FisheconWarning("not_converged", message)]
    result = assemble(
        payoffs,
        "bargaining",
        effort,
        converged=not notes,
        optimality_gap=gap,
        notes=[*notes, *equilibrium_warnings(payoffs, found, row)],
        threat=(found, row),
        side_payments=transfers,
        weights=power,
        seed=seed,
    )
    announce(result.warnings)
    return result


def _weights(vessels: Vessels, given: Weights | None) -> Floats:
    weights = vessels.column("bargaining_weight", 1.0)
    if isinstance(given, Mapping):
        for name, weight in given.items():
            require_choice("A weight's vessel", name, vessels.name)
            weights[vessels.name.index(name)] = require_positive(f"The weight of {name}", weight)
    elif given is not None:
        if np.shape(given) != weights.shape:
            raise InputError(
                f"weights has {np.size(given)} numbers for {len(vessels):,} vessels. Give one each."
            )
        weights[:] = [require_positive("A weight", weight) for weight in given]
    return weights


_MOST_GENERAL, _MOST_STEPPED, _MOST_ENUMERATED = 40, 300, 50_000
_RESTARTS = 12
_NEAR_ONE = np.geomspace(1e-6, 0.02, 40)
_SHARES = np.unique([*_NEAR_ONE, *np.linspace(0.02, 0.98, 97), *(1 - _NEAR_ONE), 1.0])


class NashProduct:
    """The bargaining problem from the Nash efforts `threat`. Scrapped vessels take no part."""

    def __init__(self, payoffs: Payoffs, threat: Floats, weights: Floats) -> None:
        self.payoffs, self.threat, self.weights = payoffs, threat, weights / weights.sum()
        self.fallback = payoffs.npv(threat)
        self.noise = 100 * payoffs.noise(threat)
        self.within = payoffs.fleet_range(
            payoffs.open_range, (threat > 0) | (not payoffs.scrapping)
        )

    def score(self, effort: Floats) -> Floats:
        """By rising importance: the log product, the vessels that gain, and minus any losses."""
        gain = self.payoffs.npv(effort) - self.fallback
        gains = gain > self.noise
        logs = np.log(np.where(gains, gain, 1.0)) @ self.weights
        losses = np.where(gain < -self.noise, gain, 0.0).sum(axis=-1)
        return np.column_stack([logs, gains.sum(axis=-1), losses])

    def best_of(self, efforts: Floats) -> Floats:
        """The row with the best score, or the threat point if none beats that."""
        efforts = np.vstack([efforts, self.threat])
        return efforts[np.lexsort(self.score(efforts).T)[-1]]

    def solve(self) -> tuple[Floats, bool]:
        """The agreed efforts, and whether the search settled."""
        payoffs, high = self.payoffs, self.within.high
        if not self.threat.any():
            return self.threat.copy(), True
        if payoffs.whole and np.log1p(high).sum() <= np.log(_MOST_ENUMERATED):
            days = np.array(list(product(*(range(int(most) + 1) for most in high))), dtype=float)
            return self.best_of(days), True
        effort, settled = (
            self._by_mortality(payoffs) if isinstance(payoffs, Aggregate) else self._slsqp()
        )
        if not payoffs.whole:
            return self.best_of(effort), settled
        starts = np.clip([np.rint(effort), np.ceil(effort), np.floor(effort)], *self.within)
        if len(effort) > _MOST_STEPPED:
            return self.best_of(np.array([self._without_losers(e) for e in starts])), False
        ends = [step_days(self.score, start, high) for start in (*starts, self.threat)]
        return self.best_of(np.array(ends)), settled

    def _without_losers(self, effort: Floats) -> Floats:
        """Give a day more to each vessel that rounding left a loser, or none if it was idle."""
        for _ in range(_RESTARTS):
            loses = self.payoffs.npv(effort) < self.fallback - self.noise
            effort = np.where(loses, (effort + 1) * (self.threat > 0), effort)
            effort = np.minimum(effort, self.within.high)
        return effort

    def _by_mortality(self, payoffs: Aggregate) -> tuple[Floats, bool]:
        """Scan the fleet's mortality F. At each, the best shares of it have a closed form."""
        owed, most = self.fallback - payoffs.constant, payoffs.q * self.within.high
        least = payoffs.q * self.within.low
        bound = (self.threat > 0) & (most > 0)

        def shares(total: float, value: float) -> tuple[tuple[int, float], Floats]:
            """A gain is ``(f - need) (V - m)``, so each f is its need and a weighted part more."""
            margin = value - payoffs.unit_cost
            able = (margin * most > owed + self.noise) & (margin > 0) & (most > 0)
            need = np.where(able, np.maximum(owed / np.where(able, margin, 1.0), least), least)
            spare, room = total - need.sum(), (most - need)[able]
            if (bound & ~able & (owed > 0)).any() or not 0 < spare <= room.sum():
                return (-1, 0.0), need
            weights = self.weights[able]
            order = np.argsort(room / weights)
            levels = (room / weights)[order]
            taken = room[order].cumsum() + levels * (weights.sum() - weights[order].cumsum())
            level = np.interp(spare, np.append(0, taken), np.append(0, levels))
            need[able] += np.minimum(level * weights, room)
            gain = (need * margin - owed)[able]
            if gain.min() <= 0:
                return (-1, 0.0), need
            return (len(gain), float(np.log(gain) @ weights)), need

        now = float(payoffs.q @ self.threat)
        above = now + (min(payoffs.ceiling, most.sum()) - now) * _SHARES[::4]
        grid = np.unique([*now * _SHARES, *above[above > now]])
        best: tuple[tuple[int, float], Floats] = ((0, 0.0), payoffs.q * self.threat)
        for _ in range(9):
            found = [shares(*pair) for pair in zip(grid, payoffs.unit_revenue(grid), strict=True)]
            k = max(range(len(grid)), key=lambda k: found[k][0])
            best = max(best, found[k], key=lambda pair: pair[0])
            low, high = grid[max(k - 1, 0)], grid[min(k + 1, len(grid) - 1)]
            grid = np.union1d(np.linspace(low, grid[k], 7), np.linspace(grid[k], high, 7))
        return np.where(best[1] >= most, self.within.high, best[1] / payoffs.q), True

    def _slsqp(self) -> tuple[Floats, bool]:
        """Find who can gain together, by raising the smallest gain; then raise the product."""
        if len(self.threat) > _MOST_GENERAL:
            raise InputError(
                "Where vessels differ in creep or in their mix of stocks, bargaining without side "
                f"payments is limited to {_MOST_GENERAL} vessels. There are {len(self.threat):,}: "
                "merge vessels, or allow side payments."
            )
        parties = self.threat > 0
        effort, smallest = self._raise(self.threat, parties, 0.9)
        for i in np.flatnonzero(~parties & (self.within.high > 0)):
            wider = parties | (np.arange(len(parties)) == i)
            trial, gain = self._raise(effort, wider, 0.95)
            if gain > 1e3 * self.noise:
                parties, effort, smallest = wider, trial, gain
        if smallest <= 1e3 * self.noise:
            return self.threat.copy(), True
        # SLSQP can stop early and call it success, so start it afresh until nothing improves.
        for _ in range(_RESTARTS):
            before = self.score(effort[None])[0]
            trials = np.clip(effort * _SHARES[20:-20, None], *self.within)
            start = self.best_of(np.vstack([trials, effort]))
            effort = self.best_of(np.array([start, self._raise(start, parties, 1.0, smallest)[0]]))
            after = self.score(effort[None])[0]
            if after[1] == before[1] and after[0] <= before[0] + 1e-9:
                return effort, True
        return effort, False

    def _raise(
        self, effort: Floats, parties: Flags, shrink: float, floor: float | None = None
    ) -> tuple[Floats, float]:
        """Maximise the parties' smallest gain or, given one that they all have, their product."""
        from scipy.optimize import minimize

        unit = np.maximum(effort, 0.01 * effort.max())[parties]
        money = float(np.abs(self.fallback - self.payoffs.constant).sum()) / parties.sum()

        def efforts(x: Floats) -> Floats:
            days = np.zeros(len(parties))
            days[parties] = np.maximum(x[: parties.sum()] * unit, self.within.low[parties])
            return days

        def gains(x: Floats) -> Floats:
            return (self.payoffs.npv(efforts(x)) - self.fallback)[parties] / money

        def loss(x: Floats) -> float:
            if floor is None:
                return -x[-1]
            # Below a gain far smaller than any at the optimum, go on along the tangent.
            gain, tiny = gains(x), 1e-3 * self.weights[parties] * floor / money
            logs = np.log(np.maximum(gain, tiny)) + np.minimum(gain / tiny - 1, 0.0)
            return -float(logs @ self.weights[parties])

        start = np.maximum(shrink * effort[parties] / unit, 1e-3 * (floor is None))
        bounds = np.column_stack(self.within)[parties] / unit[:, None]
        above: list[Any] = [{"type": "ineq", "fun": lambda x: gains(x) - x[-1]}]
        found = minimize(
            loss,
            np.append(np.clip(start, *bounds.T), 0.0),
            method="SLSQP",
            jac="3-point",
            bounds=[*map(tuple, bounds), (-10.0, 10.0)],
            constraints=above if floor is None else [],
            options={"ftol": 1e-12, "maxiter": 500},
        )
        days = np.minimum(efforts(found.x), self.within.high)
        return days, money * float(gains(found.x).min())
