"""Rule out choices of the vessels that stay under a scrapping grant, without solving them.

A vessel that causes the mortality f earns ``f (V(F) - m)``. So bounds on V show the fleet
mortalities F at which it could earn as much as its grant, the least f that it needs for that, and
the F below which it would surely come back if scrapped. A fleet has an equilibrium only if some F
suits every vessel, and lies between what those that stay need and what they can cause.
"""

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.equilibria._payoffs.aggregative.aggregate_kernels import BONUS, COST, LEAST, Curve, Q

_TRIAL_SHARES = np.linspace(0, 1, 17)[:, None] ** 2
_ROUNDING = 1e-9


def possible_fleets(
    curve: Curve, terms: Floats, most: Floats, *, whole: bool, committed: float, noise: float
) -> Ints:
    """The fleets that may have an equilibrium, each as a bit for every vessel that stays.

    Parameters
    ----------
    terms, most
        Of the vessels that may scrap: their columns, as the kernels take them, and their most days.
    committed
        The most mortality that any other vessels cause.
    noise
        A gain that moves no vessel, at any F.
    """
    least, unit_cost = np.minimum(terms[LEAST], most), terms[COST] / terms[Q]
    days = least + (most - least) * _TRIAL_SHARES
    own = terms[Q] * (np.rint(days) if whole else days)
    edges, floor, roof = _bounds(curve)

    # V is above a level all the way up to the edge at which its floor first falls to it.
    level = unit_cost + (terms[BONUS] + noise) / own
    returns_below = (edges[np.searchsorted(-np.minimum.accumulate(floor), -level)] - own).max(0)

    # From here there is a row for each gap between edges.
    ends, margin, grant = edges[1:, None], roof[:, None] - unit_cost, terms[BONUS] - noise
    could_stay = margin * np.where(margin > 0, np.minimum(own[-1], ends), own[0]) >= grant
    scraps_above = np.where(could_stay, ends, -1.0).max(axis=0)
    best_margin = np.where(could_stay, margin, 0.0).max(axis=0)
    needs = np.maximum(grant, 0.0) / np.where(best_margin > 0, best_margin, np.inf)

    lowest, needed = np.zeros((2, 2 ** len(most)))
    highest, capacity = lowest + np.inf, lowest + committed
    for bit in range(len(most)):  # Each vessel doubles the fleets that are known.
        out, stays = slice(1 << bit), slice(1 << bit, 2 << bit)
        lowest[stays], lowest[out] = lowest[out], np.maximum(lowest[out], returns_below[bit])
        highest[stays] = np.minimum(highest[out], scraps_above[bit])
        needed[stays] = needed[out] + max(needs[bit], own[0, bit])
        capacity[stays] = capacity[out] + own[-1, bit]
    room = np.minimum(highest, capacity) * (1 + _ROUNDING)
    return np.flatnonzero(np.maximum(lowest, needed) <= room)


def _bounds(curve: Curve) -> tuple[Floats, Floats, Floats]:
    """Edges in F from zero, and the least and the most that V is between each and the next."""
    mortality, value, slope = curve.samples
    # A turn inside a gap takes V no further beyond its ends than the steeper one's tangent would.
    turn = np.maximum(np.abs(slope[:-1]), np.abs(slope[1:])) * np.diff(mortality)
    turn = turn * (slope[:-1] * slope[1:] <= 0) + _ROUNDING * np.abs(value[:-1])
    floor, roof = np.minimum(value[:-1], value[1:]), np.maximum(value[:-1], value[1:])
    return np.append(0.0, mortality[1:]), floor - turn, roof + turn
