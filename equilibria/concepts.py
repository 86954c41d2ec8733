"""The solvers by name."""

from collections.abc import Callable

from fishecon.equilibria.cooperative import centralized, equal_effort
from fishecon.equilibria.game import Game
from fishecon.equilibria.noncooperative import nash
from fishecon.equilibria.solution import Concept, Solution

SOLVERS: dict[Concept, Callable[[Game], Solution]] = {
    "nash": nash,
    "equal-effort": equal_effort,
    "centralized": centralized,
}
