"""The Nash and centralized efforts to a few digits, for a game that is solved many times."""

from fishecon.core.arrays import Floats
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, NotOneAggregateError
from fishecon.equilibria._payoffs.general import Payoffs
from fishecon.equilibria.concepts.cooperative import best_for_fleet
from fishecon.equilibria.concepts.equilibrium_set import find_equilibria
from fishecon.equilibria.game import Game


class _RoughAggregate(Aggregate):
    """A whole-year stock that is fished out has many kinks, which take seconds to trace exactly."""

    precision = 1e-4


def rough_solutions(game: Game) -> tuple[Floats, float, Floats, float] | None:
    """The Nash efforts and their total NPV, then the centralized ones; None if either fails."""
    try:
        payoffs: Payoffs = _RoughAggregate(game)
    except NotOneAggregateError:
        payoffs = Payoffs(game)
    found, (managed, _, unsettled) = find_equilibria(payoffs), best_for_fleet(payoffs)
    if unsettled or not found.converged:
        return None
    return found.effort[0], payoffs.npv(found.effort[0]).sum(), managed, payoffs.npv(managed).sum()
