"""Stackelberg leadership: one vessel commits to its effort, and the rest play Nash given that."""

from functools import cache

import numpy as np

from fishecon.core.errors import FisheconWarning, InputError, announce, require_choice
from fishecon.core.text import number
from fishecon.equilibria._assembly import assemble
from fishecon.equilibria._line_search import search
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, payoffs_of
from fishecon.equilibria._payoffs.general import EffortRange
from fishecon.equilibria.concepts.equilibrium_set import Equilibria, find_equilibria
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution

_MOST_WITH_GRANTS, _MOST_GENERAL_WITH_GRANTS = 13, 4


def stackelberg(game: Game, *, leader: str | None = None) -> Solution:
    """The effort that a leader commits to, knowing how the others will respond, and theirs.

    If the followers have several equilibria, the leader expects the one that is worst for it.

    Parameters
    ----------
    leader
        A vessel's name. By default, the vessel that causes the most fishing mortality under Nash.

    Examples
    --------
    >>> led = stackelberg(Game.from_toml("blanes"), leader="Es Niell")
    >>> float(led.effort[3]), bool(led.gain_over_nash[3] > 0)
    (240.0, True)
    """
    names = game.fleet.vessels.name
    if leader is not None:
        require_choice("leader", leader, names)
    payoffs = payoffs_of(game)
    fast = isinstance(payoffs, Aggregate)
    most = _MOST_WITH_GRANTS if fast else _MOST_GENERAL_WITH_GRANTS
    if payoffs.scrapping and len(names) > most:
        raise InputError(
            f"With a scrapping grant, leadership in this game is limited to {most} vessels, since "
            f"every fleet is tried for each of the leader's efforts. It has {len(names):,}: "
            "merge vessels, or remove fleet.scrap_price."
        )
    alone = find_equilibria(payoffs)
    shares = alone.effort[0] * (payoffs.loads @ payoffs.spread.sum(axis=1))
    first = int(shares.argmax()) if leader is None else names.index(leader)

    @cache
    def follow(days: float) -> tuple[Equilibria, int, float]:
        low, high = np.zeros(len(names)), payoffs.limit.copy()
        low[first] = high[first] = days
        found = find_equilibria(payoffs, EffortRange(low, high))
        earned = payoffs.npv(found.effort)[:, first]
        return found, int(earned.argmin()), float(earned.min())

    skipped = []

    def leader_npv(days: float) -> float:
        found, _, earned = follow(days)
        if not found.converged:
            skipped.append(days)
        return earned if found.converged else -np.inf

    days = search(
        leader_npv,
        float(payoffs.limit[first]),
        whole=payoffs.whole,
        points=(366 if len(names) <= 1000 else 64) if fast else 16,
        also=[*alone.effort[:8, first], min(payoffs.least[first], payoffs.limit[first])],
    )
    found, row, _ = follow(days)
    notes = []
    if skipped:
        message = (
            f"The followers had no equilibrium at {len(skipped)} of the leader's efforts, from "
            f"{number(min(skipped))} to {number(max(skipped))}, so those were not considered."
        )
        notes.append(FisheconWarning("not_converged", message))
    if len(found) > 1:
        message = (
            f"The followers have {len(found):,} equilibria at the leader's effort. This is the "
            "worst for the leader; they could settle at another."
        )
        notes.append(FisheconWarning("multiple_optima", message))
    result = assemble(
        payoffs,
        "stackelberg",
        found.effort[row].copy(),
        converged=found.converged,
        notes=notes,
        threat=(alone, 0),
        leader=names[first],
    )
    announce(result.warnings)
    return result
