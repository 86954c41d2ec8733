"""The options that the commands on games share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from cyclopts import Parameter

from fishecon.cli.flags.arguments import given, number_list
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.equilibria import Game, Solution

Concept = Literal["nash", "equal-effort", "centralized", "bargaining", "stackelberg"]


@Parameter(name="*", group="Solution")
@dataclass(frozen=True, kw_only=True)
class SolutionOptions:
    """Which solution of a game to take.

    Parameters
    ----------
    concept
        Who chooses. By default the scenario's own concept, or else nash.
    side_payments
        For bargaining: let vessels pay each other.
    weights
        For bargaining: each vessel's power, separated by commas.
    leader
        For stackelberg: the vessel that commits first. By default the one that fishes most.
    pick
        For nash and bargaining: which of several equilibria, from the one with the most fishing.
    effort
        In place of a concept: one effort for all, or one for each vessel, separated by commas.
    """

    concept: Concept | None = None
    side_payments: bool = False
    weights: str | None = None
    leader: str | None = None
    pick: int | None = None
    effort: str | None = None

    def solve(self, game: Game, seed: int) -> Solution:
        """The chosen solution."""
        from fishecon.equilibria import evaluate, solve

        options = given(
            side_payments=self.side_payments or None,
            weights=None if self.weights is None else number_list("--weights", self.weights),
            leader=self.leader,
            pick=self.pick,
        )
        if self.effort is None:
            return solve(game, self.concept, seed=seed, **options)
        if options or self.concept:
            raise InputError("--effort replaces a concept and its options. Give one or the other.")
        return evaluate(game, number_list("--effort", self.effort))


OWN_CONCEPT = SolutionOptions()
