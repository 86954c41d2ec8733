"""The solvers by name."""

import inspect
from collections.abc import Callable
from typing import Any

from fishecon.core.errors import InputError, require_choice
from fishecon.equilibria.concepts.agreement import bargaining
from fishecon.equilibria.concepts.cooperative import centralized, equal_effort
from fishecon.equilibria.concepts.leadership import stackelberg
from fishecon.equilibria.concepts.noncooperative import nash
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Concept, Solution

# The three solutions of Merino (2007).
SOLVERS: dict[Concept, Callable[[Game], Solution]] = {
    "nash": nash,
    "equal-effort": equal_effort,
    "centralized": centralized,
}
ALL_SOLVERS: dict[Concept, Callable[..., Solution]] = {
    **SOLVERS,
    "bargaining": bargaining,
    "stackelberg": stackelberg,
}


def solve(game: Game, concept: Concept | None = None, *, seed: int = 0, **options: Any) -> Solution:
    """The solution of that name, or else the game's own ``concept``.

    `options` go to its solver, and `seed` too if it takes one.

    Examples
    --------
    >>> solve(Game.from_toml("blanes-4b")).concept
    'equal-effort'
    """
    concept = game.concept if concept is None else concept
    require_choice("concept", concept, ALL_SOLVERS)
    takes = {name: inspect.signature(solver).parameters for name, solver in ALL_SOLVERS.items()}
    for option in (option for option in options if option not in takes[concept]):
        users = " or ".join(name for name in takes if option in takes[name])
        raise InputError(
            f"--{option.replace('_', '-')} has no use with the concept {concept}. "
            f"Leave it out{f', or choose {users}' if users else ''}."
        )
    if "seed" in takes[concept]:
        options["seed"] = seed
    return ALL_SOLVERS[concept](game, **options)
