"""The Nash equilibrium, and given efforts measured against it."""

import numpy as np
from numpy.typing import ArrayLike

from fishecon.core.errors import InputError, announce, require_whole
from fishecon.core.text import counted, number
from fishecon.equilibria._assembly import assemble
from fishecon.equilibria._payoffs.aggregative.aggregate import payoffs_of
from fishecon.equilibria.concepts.equilibrium_set import equilibrium_warnings, find_equilibria
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution


def nash(game: Game, *, pick: int = 1, seed: int = 0) -> Solution:
    """The efforts at which no vessel gains by changing its own alone.

    With whole days, neighbouring equilibria a day or so apart are common; this is the one reached
    from the equilibrium in continuous days. All distinct ones are in the result's ``equilibria``.

    Parameters
    ----------
    pick
        Which of several equilibria to describe, counting from the one with the most fishing.
    seed
        For the random starts that search a fleet too large to try every choice of scrapping.

    Examples
    --------
    >>> nash(Game.from_toml("blanes")).effort.astype(int).tolist()
    [0, 8, 169, 196, 0, 132, 0, 240, 240, 113, 0, 170]
    >>> len(nash(Game.from_toml("blanes-2a")).equilibria)
    13
    """
    payoffs = payoffs_of(game)
    found = find_equilibria(payoffs, seed=require_whole("seed", seed, 0, 2**63))
    row = require_whole("pick", pick, 1, len(found.effort)) - 1
    result = assemble(
        payoffs,
        "nash",
        found.effort[row].copy(),
        gain=found.deviation_gain[row],
        converged=found.converged,
        notes=equilibrium_warnings(payoffs, found, row),
        threat=(found, row),
        seed=seed,
    )
    announce(result.warnings)
    return result


def evaluate(game: Game, effort: ArrayLike) -> Solution:
    """What follows from given efforts: one number for all vessels, or one for each.

    Examples
    --------
    >>> printed = [0, 0, 155, 196, 0, 124, 0, 240, 240, 103, 0, 168]
    >>> round(evaluate(Game.from_toml("blanes"), printed).max_deviation_gain)
    6189
    """
    fleet = game.fleet
    count = len(fleet.vessels)
    try:
        days = np.array(np.broadcast_to(np.asarray(effort, dtype=float), count))
    except (TypeError, ValueError):
        raise InputError(
            f"effort cannot be {effort!r:.60}. Give one number, or one for each of the "
            f"{counted(count, 'vessel')}."
        ) from None
    allowed = (days >= 0) & (days <= np.minimum(fleet.day_limits, 1e30))
    for i in np.flatnonzero(~allowed | (fleet.whole_days & (days != np.rint(days))))[:1]:
        limit = fleet.day_limits[i]
        raise InputError(
            f"The effort of '{fleet.vessels.name[i]}' cannot be {days[i]:g}. Give a "
            f"{'whole ' * fleet.whole_days}number from 0 "
            f"{f'to {number(limit)}' if np.isfinite(limit) else 'up'}."
        )
    result = assemble(payoffs_of(game), "given", days)
    announce(result.warnings)
    return result
