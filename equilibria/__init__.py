"""Effort when vessels share a stock and a market."""

from fishecon.equilibria.agreement import bargaining
from fishecon.equilibria.coalition import Coalitions, coalitions
from fishecon.equilibria.comparison import Comparison, compare
from fishecon.equilibria.concepts import solve
from fishecon.equilibria.cooperative import centralized, equal_effort
from fishecon.equilibria.entry import OpenAccess, open_access
from fishecon.equilibria.equilibrium_set import Equilibria
from fishecon.equilibria.game import Fleet, Game, TargetStock
from fishecon.equilibria.leadership import stackelberg
from fishecon.equilibria.levers import Regulation
from fishecon.equilibria.markov import MarkovEquilibrium, markov_perfect
from fishecon.equilibria.noncooperative import evaluate, nash
from fishecon.equilibria.projection import Projection, project
from fishecon.equilibria.regulator import regulate
from fishecon.equilibria.settings import CatchNoise, ClosedLoop, EffortNoise, Uncertainty
from fishecon.equilibria.solution import Solution

__all__ = [
    "CatchNoise",
    "ClosedLoop",
    "Coalitions",
    "Comparison",
    "EffortNoise",
    "Equilibria",
    "Fleet",
    "Game",
    "MarkovEquilibrium",
    "OpenAccess",
    "Projection",
    "Regulation",
    "Solution",
    "TargetStock",
    "Uncertainty",
    "bargaining",
    "centralized",
    "coalitions",
    "compare",
    "equal_effort",
    "evaluate",
    "markov_perfect",
    "nash",
    "open_access",
    "project",
    "regulate",
    "solve",
    "stackelberg",
]
