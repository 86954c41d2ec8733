"""Ways to share the value of a game among its players, with transferable payoffs.

A game is an array of the value of every coalition, indexed by its members' bits: player i is in
coalition k if ``k >> i & 1``.
"""

import math

import numpy as np

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.core.errors import SolverError


def membership(players: int) -> Flags:
    """Who is in each coalition, shaped (coalitions, players)."""
    return (np.arange(2**players)[:, None] >> np.arange(players) & 1).astype(bool)


def shapley(values: Floats) -> Floats:
    """What each player adds on joining, averaged over every order of joining (Shapley 1953)."""
    players = len(values).bit_length() - 1
    members = membership(players)
    chance = np.array([1 / (players * math.comb(players - 1, size)) for size in range(players)])
    shares = np.empty(players)
    for i in range(players):
        without = np.flatnonzero(~members[:, i])
        added = values[without | 1 << i] - values[without]
        shares[i] = chance[members[without].sum(axis=1)] @ added
    return shares


class _Excesses:
    """Linear programs on the game, rescaled so that lone players get 0 and values are near 1."""

    def __init__(self, values: Floats) -> None:
        self.players = len(values).bit_length() - 1
        self.members = membership(self.players).astype(float)
        self.alone = values[1 << np.arange(self.players)]
        surplus = values - self.members @ self.alone
        self.scale = float(np.abs(surplus).max()) or 1.0
        self.surplus = surplus / self.scale

    def lower(
        self, open_: Flags, held: Floats, levels: Floats, floor: float | None
    ) -> tuple[Floats, float, Ints]:
        """Minimise the largest excess of the open coalitions, with the sums `held` at `levels`.

        Returns the shares, that excess, and the coalitions that have it in every such minimum.
        The program starts with few coalitions, and doubles them until none has a larger excess.
        """
        from scipy.optimize import linprog

        candidates = np.flatnonzero(open_)
        sizes = self.members[candidates].sum(axis=1)
        used = candidates[(sizes == 1) | (sizes == self.players - 1)]
        while True:
            found = linprog(
                np.append(np.zeros(self.players), 1.0),
                A_ub=-np.column_stack([self.members[used], np.ones(len(used))]),
                b_ub=-self.surplus[used],
                A_eq=np.column_stack([held, np.zeros(len(held))]),
                b_eq=levels,
                bounds=[(floor, None)] * self.players + [(-2.0 * self.players, None)],
                method="highs-ds",
                options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
            )
            if found.x is None or not found.success:
                raise SolverError(f"The shares could not be found: {found.message}")
            shares, excess = found.x[:-1], float(found.x[-1])
            rest = np.setdiff1d(candidates, used, assume_unique=True)
            over = self.surplus[rest] - self.members[rest] @ shares - excess
            if not (over > 1e-10).any():
                return shares, excess, np.sort(used[found.ineqlin.marginals < -1e-9])
            used = np.append(used, rest[np.argsort(-over)[: len(used)]])

    def outside(self, held: Floats) -> Flags:
        """The coalitions whose payoffs the sums `held` leave undetermined."""
        projected = self.members @ np.linalg.pinv(held) @ held
        return np.abs(self.members - projected).max(axis=1) > 1e-8


def least_core_excess(values: Floats) -> float:
    """The least that the best-placed coalition can gain by leaving, over all ways to share.

    The core is empty exactly if this is above zero.
    """
    game = _Excesses(values)
    if game.players == 1:
        return 0.0
    everyone = game.members[-1:]
    return game.scale * game.lower(game.outside(everyone), everyone, game.surplus[-1:], None)[1]


def nucleolus(values: Floats) -> Floats:
    """The shares that make the largest excess smallest, then the next (Schmeidler 1969).

    No player gets less than it would alone, provided that the whole is worth that much.
    """
    game = _Excesses(values)
    held, levels = game.members[-1:], game.surplus[-1:]
    shares, floor = levels, 0.0 if levels[0] >= 0 else None
    while (open_ := game.outside(held)).any():
        shares, _, binding = game.lower(open_, held, levels, floor)
        if not len(binding):
            raise SolverError("The nucleolus could not be found: a step fixed no coalition.")
        for row in game.members[binding]:
            if np.linalg.matrix_rank(wider := np.vstack([held, row])) > len(held):
                held = wider
        levels = held @ shares
    return game.alone + game.scale * shares
