"""From a choice of efforts to its `Solution`: the paths, payoffs and evidence that follow."""

from collections.abc import Sequence

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning
from fishecon.equilibria._payoffs.general import Payoffs
from fishecon.equilibria.concepts.equilibrium_set import Equilibria, find_equilibria
from fishecon.equilibria.solution import ALL_MEANINGS, Concept, Solution


def assemble(
    payoffs: Payoffs,
    concept: Concept,
    effort: Floats,
    *,
    gain: Floats | None = None,
    converged: bool = True,
    optimality_gap: float | None = None,
    notes: Sequence[FisheconWarning] = (),
    threat: tuple[Equilibria, int] | None = None,
    side_payments: Floats | None = None,
    weights: Floats | None = None,
    leader: str | None = None,
    seed: int = 0,
) -> Solution:
    """Work out everything that follows from a choice of efforts.

    `threat` is the Nash equilibria and the row to compare with, if they are already known.
    """
    game = payoffs.game
    (mortality,), (biomass,), (catch,) = payoffs.paths(effort @ payoffs.loads)
    notes = list(notes)
    for stock, path, fished in zip(game.stocks, biomass, mortality[:, 0], strict=True):
        if path[-1] < 0.01 * (stock.K or stock.gross_growth.capacity) and fished > 0:
            name = "the stock" if len(game.stocks) == 1 else stock.name
            message = (
                f"If {ALL_MEANINGS[concept]}, {name} ends below 1% of its carrying capacity."
            ) + (not game.static) * (
                " The game gives no value to fish left after its last year: check with more years."
            )
            notes.append(FisheconWarning("stock_collapse", message))
    if gain is None:
        gain = payoffs.best_responses(effort)[1]
    npv, noise = payoffs.npv(effort), payoffs.noise(effort)
    if side_payments is not None:
        npv += side_payments

    found, row = threat or (find_equilibria(payoffs, seed=seed), 0)
    over_nash = None
    if found.converged:
        over_nash = npv - (npv if concept == "nash" else payoffs.npv(found.effort[row]))
        over_nash[np.abs(over_nash) <= 100 * noise] = 0.0
    only = 0 if len(game.stocks) == 1 else slice(None)
    efforts = found.effort
    return Solution(
        game=game,
        concept=concept,
        effort=effort,
        npv=npv,
        deviation_gain=np.where(gain > noise, gain, 0.0),
        biomass=biomass[only],
        catch=catch[only],
        fishing_mortality=mortality[only],
        converged=converged,
        optimality_gap=optimality_gap,
        equilibria=found,
        gain_over_nash=over_nash,
        side_payments=side_payments,
        weights=weights,
        leader=leader,
        search={"seed": int(seed), "pick": row + 1},
        _outcomes=(payoffs.npv(efforts), payoffs.paths(efforts @ payoffs.loads)[1][:, :, -1]),
        warnings=(*notes, *game.input_warnings),
    )
