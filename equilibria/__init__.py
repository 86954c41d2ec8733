"""Effort when vessels share a stock and a market."""

from fishecon.equilibria.cooperative import centralized, equal_effort
from fishecon.equilibria.game import Fleet, Game, TargetStock
from fishecon.equilibria.noncooperative import nash
from fishecon.equilibria.solution import Solution

__all__ = ["Fleet", "Game", "Solution", "TargetStock", "centralized", "equal_effort", "nash"]
