"""Effort when vessels share a stock and a market."""

from fishecon.equilibria.coalition_games.coalition_values import Coalitions, coalitions
from fishecon.equilibria.concepts.agreement import bargaining
from fishecon.equilibria.concepts.cooperative import centralized, equal_effort
from fishecon.equilibria.concepts.equilibrium_set import Equilibria
from fishecon.equilibria.concepts.leadership import stackelberg
from fishecon.equilibria.concepts.noncooperative import evaluate, nash
from fishecon.equilibria.concepts.registry import solve
from fishecon.equilibria.dynamic.entry_and_exit import OpenAccess, open_access
from fishecon.equilibria.dynamic.markov_equilibrium import MarkovEquilibrium, markov_perfect
from fishecon.equilibria.game import Fleet, Game, TargetStock
from fishecon.equilibria.game_projection import GameProjection, project
from fishecon.equilibria.game_settings import CatchNoise, EffortNoise, MarkovSettings, Uncertainty
from fishecon.equilibria.regulation.instruments import Regulation
from fishecon.equilibria.regulation.regulator import regulate
from fishecon.equilibria.scenario_comparison import ScenarioComparison, compare
from fishecon.equilibria.solution import Solution

# Earlier names, which keep working.
Comparison = ScenarioComparison
Projection = GameProjection
ClosedLoop = MarkovSettings

__all__ = [
    "CatchNoise",
    "ClosedLoop",
    "Coalitions",
    "Comparison",
    "EffortNoise",
    "Equilibria",
    "Fleet",
    "Game",
    "GameProjection",
    "MarkovEquilibrium",
    "MarkovSettings",
    "OpenAccess",
    "Projection",
    "Regulation",
    "ScenarioComparison",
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
