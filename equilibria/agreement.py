"""Nash bargaining: the agreement that maximises the product of the gains over the Nash outcome."""

from collections.abc import Mapping, Sequence

import numpy as np

from fishecon.core.arrays import Floats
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
from fishecon.equilibria.aggregate import payoffs_of
from fishecon.equilibria.assembly import assemble
from fishecon.equilibria.cooperative import best_for_fleet
from fishecon.equilibria.equilibrium_set import doubts_about, find_equilibria
from fishecon.equilibria.game import Game
from fishecon.equilibria.nash_product import NashProduct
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
        notes=[*notes, *doubts_about(payoffs, found, row)],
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
