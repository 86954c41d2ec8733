"""Coalitions of vessels: what each is worth, how to share the whole, and which would hold.

A coalition's value is its members' summed NPV when it acts as one owner and every outsider plays
Nash alone (Chander and Tulkens 1997). It is *internally stable* if no member would rather be an
outsider to the rest, and *externally stable* if no outsider would rather be in (d'Aspremont et al.
1983). With side payments, a coalition can keep its members if its value covers what each would
get by leaving, and an outsider joins if the larger coalition's value more than covers that.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import FisheconWarning, InputError, announce
from fishecon.core.text import counted, listing, number
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, payoffs_of
from fishecon.equilibria.coalition_games import sharing
from fishecon.equilibria.coalition_games.coalition_play import Play, play
from fishecon.equilibria.concepts.equilibrium_set import find_equilibria
from fishecon.equilibria.game import Game, GameResult

_MOST_VESSELS, _MOST_GENERAL_VESSELS = 16, 6


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Coalitions(GameResult):
    """Every coalition of a fleet. Vessel i is in coalition k if ``k >> i & 1``.

    Attributes
    ----------
    values
        By coalition, from the empty one to the whole fleet.
    npv, effort
        Of every vessel, in or out, before side payments, shaped (coalitions, vessels).
    shapley, nucleolus
        Two ways to share the whole fleet's value.
    least_core_excess
        What the best-placed coalition gains by leaving, under the sharing that makes that least.
    internally_stable, externally_stable
        By coalition, with side payments; and likewise ``..._unpaid``, without them.
    effective
        Whether a coalition changes anyone's NPV. One of idle vessels holds, but to no purpose.
    max_deviation_gain
        The most that any coalition or outsider gains by deviating in its game.
    """

    values: Floats
    npv: Floats
    effort: Floats
    shapley: Floats
    nucleolus: Floats
    least_core_excess: float
    shapley_in_core: bool
    internally_stable: Flags
    externally_stable: Flags
    internally_stable_unpaid: Flags
    externally_stable_unpaid: Flags
    effective: Flags
    max_deviation_gain: float
    converged: bool

    @property
    def core_empty(self) -> bool:
        """Whether every way to share the whole leaves some coalition better off on its own."""
        return self.least_core_excess > 0

    @property
    def leaving_alone(self) -> Floats:
        """What each vessel earns if it alone leaves the whole fleet's agreement."""
        vessels = np.arange(len(self.vessels))
        return self.npv[(len(self.values) - 1) ^ 1 << vessels, vessels]

    def members(self, coalition: int) -> list[str]:
        """The names of the vessels in a coalition."""
        return [name for i, name in enumerate(self.vessels) if coalition >> i & 1]

    def stable(self, *, side_payments: bool = True) -> list[int]:
        """The effective coalitions that are stable both ways, by falling total NPV."""
        holds = self.internally_stable_unpaid & self.externally_stable_unpaid
        if side_payments:
            holds = self.internally_stable & self.externally_stable
        found = np.flatnonzero(holds & self.effective)
        return found[np.argsort(-self.npv[found].sum(axis=1), kind="stable")].tolist()

    @property
    def title(self) -> str:
        return f"{self.game.name}: coalitions"

    def findings(self) -> list[str]:
        whole, alone, leaving = self.values[-1], self.npv[0].sum(), self.leaving_alone.sum()
        core = (
            "The core is not empty: the nucleolus gives every group at least what it would earn "
            "if it left and the agreement fell apart. The Shapley value "
            f"{'does too' if self.shapley_in_core else 'does not'}."
        )
        if self.core_empty:
            core = (
                "The core is empty: however the total is shared, some group gains at least "
                f"{number(self.least_core_excess)} by leaving, even if the agreement falls apart."
            )
        found = [
            f"Together the fleet's NPV is {number(whole)}, against {number(alone)} under Nash.",
            core,
            f"If the rest kept to the agreement, vessels leaving one at a time would earn "
            f"{number(leaving)} in all, so side payments "
            f"{'can' if self.internally_stable[-1] else 'cannot'} hold the whole fleet.",
        ]
        for paid, words in ((True, "With"), (False, "Without")):
            stable = self.stable(side_payments=paid)
            text = "no coalition that changes anything is stable."
            if stable:
                text = (
                    f"{counted(len(stable), 'coalition')} would be stable. The best for the fleet "
                    f"is {listing(self.members(stable[0]))}, with a total NPV of "
                    f"{number(self.npv[stable[0]].sum())}."
                )
            found.append(f"{words} side payments, {text}")
        return found

    def overview(self) -> pd.DataFrame:
        headings = ["vessel", "Nash", "Shapley", "nucleolus", "leaving alone"]
        return self._shares().set_axis(headings, axis="columns")

    def _shares(self) -> pd.DataFrame:
        shares = {name: getattr(self, name) for name in ("shapley", "nucleolus", "leaving_alone")}
        return pd.DataFrame({"vessel": self.vessels, "nash": self.npv[0], **shares})

    def _flags(self) -> dict[str, Flags]:
        paid = ("internally_stable", "externally_stable")
        unpaid = ("internally_stable_unpaid", "externally_stable_unpaid")
        return {name: getattr(self, name) for name in (*paid, *unpaid, "effective")}

    def tables(self) -> dict[str, pd.DataFrame]:
        members = [self.members(k) for k in range(len(self.values))]
        coalitions = {
            "coalition": np.arange(len(members)),
            "members": [" + ".join(names) for names in members],
            "size": [len(names) for names in members],
            "value": self.values,
            "total_npv": self.npv.sum(axis=1),
            "total_effort": self.effort.sum(axis=1),
            **self._flags(),
        }
        return {"shares": self._shares(), "coalitions": pd.DataFrame(coalitions).iloc[1:]}

    def _fields(self) -> dict[str, Any]:
        names = (
            *("vessels", "values", "shapley", "nucleolus", "leaving_alone", "core_empty"),
            *("least_core_excess", "shapley_in_core", "max_deviation_gain", "converged"),
        )
        return {
            "name": self.game.name,
            "settings": self.game.settings(),
            "nash": self.npv[0],
            **{name: getattr(self, name) for name in names},
            **self._flags(),
            "stable": [self.members(k) for k in self.stable()],
            "stable_unpaid": [self.members(k) for k in self.stable(side_payments=False)],
        }


def coalitions(game: Game) -> Coalitions:
    """Solve the game of every coalition against its outsiders, in continuous days.

    It takes up to 16 vessels, or 6 where they differ in creep or in their mix of stocks.

    Examples
    --------
    >>> found = coalitions(Game.from_toml("three-fleets"))
    >>> found.core_empty, found.members(5)
    (False, ['North', 'Inshore'])
    """
    count = len(game.fleet.vessels)
    _require_few(count, _MOST_VESSELS, "Coalitions are")
    if game.fleet.scrap_price is not None:
        raise InputError(
            "With a scrapping grant outsiders have many equilibria, so a coalition has no single "
            "value. Remove the grant, as with --set fleet.scrap_price=none."
        )
    game = game.replace(fleet=game.fleet.replace(whole_days=False))
    payoffs = payoffs_of(game)
    if not isinstance(payoffs, Aggregate):
        subject = "Where vessels differ in creep or in their mix of stocks, coalitions are"
        _require_few(count, _MOST_GENERAL_VESSELS, subject)

    members, alone = sharing.membership(count), find_equilibria(payoffs)
    lone = Play(alone.effort[0], float(alone.deviation_gain[0].max()), len(alone))
    plays = [lone if row.sum() < 2 else play(payoffs, row, lone.effort) for row in members]
    effort = np.array([one.effort for one in plays])
    npv = np.concatenate(
        [payoffs.npv(part) for part in np.array_split(effort, 1 + len(effort) // 2048)]
    )
    values = (npv * members).sum(axis=1)

    # Equilibrium efforts are less precise than payoffs, and move others' payoffs at first order.
    precision = 1e-7 if isinstance(payoffs, Aggregate) else 1e-5
    slack = precision * float(np.abs(npv - payoffs.constant).sum(axis=1).max())
    switched = np.arange(len(values))[:, None] ^ 1 << np.arange(count)
    regret = npv[switched, np.arange(count)] - npv
    spare = -(regret * members).sum(axis=1)
    shapley, excess = sharing.shapley(values), sharing.least_core_excess(values)
    result = Coalitions(
        game=game,
        values=values,
        npv=npv,
        effort=effort,
        shapley=shapley,
        nucleolus=sharing.nucleolus(values),
        least_core_excess=excess if abs(excess) > slack else 0.0,
        shapley_in_core=bool((values - members @ shapley).max() <= slack),
        internally_stable=spare >= -slack,
        externally_stable=(members | (spare[switched] <= slack)).all(axis=1),
        internally_stable_unpaid=(~members | (regret <= slack)).all(axis=1),
        externally_stable_unpaid=(members | (regret <= slack)).all(axis=1),
        effective=np.abs(npv - npv[0]).max(axis=1) > slack,
        max_deviation_gain=max(one.gain for one in plays),
        converged=all(one.equilibria for one in plays),
        warnings=(*_warnings(plays), *game.input_warnings),
    )
    announce(result.warnings)
    return result


def _require_few(count: int, most: int, subject: str) -> None:
    if count > most:
        raise InputError(
            f"{subject} limited to {most} vessels ({2**most - 1:,} coalitions), and this fleet has "
            f"{count:,}. Merge vessels into at most {most} rows, such as one for each port."
        )


def _warnings(plays: list[Play]) -> list[FisheconWarning]:
    notes = []
    if failed := [one.gain for one in plays[1:] if not one.equilibria]:
        message = (
            f"No equilibrium was found for {counted(len(failed), 'coalition')}: a player still "
            f"gains up to {number(max(failed))} by deviating. Their values, and the shares that "
            "rest on them, are unreliable."
        )
        notes.append(FisheconWarning("not_converged", message))
    if several := sum(one.equilibria > 1 for one in plays[1:]):
        message = (
            f"There are several equilibria for {counted(several, 'coalition')}. Each is valued at "
            "the one with the most fishing."
        )
        notes.append(FisheconWarning("multiple_optima", message))
    return notes
