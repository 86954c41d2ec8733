"""The Nash and centralized efforts to a few digits, for a game that is solved many times."""

from fishecon.core.arrays import Floats
from fishecon.equilibria._payoffs.aggregative.aggregate import payoffs_of
from fishecon.equilibria.concepts.cooperative import best_for_fleet
from fishecon.equilibria.concepts.equilibrium_set import find_equilibria
from fishecon.equilibria.game import Game


def rough_solutions(game: Game) -> tuple[Floats, float, Floats, float] | None:
    """The Nash efforts and their total NPV, then the centralized ones; None if either fails."""
    # A whole-year stock that is fished out has many kinks, which take seconds to trace exactly.
    payoffs = payoffs_of(game, precision=1e-4)
    found, (managed, _, unsettled) = find_equilibria(payoffs), best_for_fleet(payoffs)
    if unsettled or not found.converged:
        return None
    return found.effort[0], payoffs.npv(found.effort[0]).sum(), managed, payoffs.npv(managed).sum()
