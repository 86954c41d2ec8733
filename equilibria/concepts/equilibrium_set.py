"""Find the Nash equilibria of a game, or of the vessels that are free to move in it.

A root of the first-order conditions is only a candidate: it is accepted once no vessel gains by
any deviation, near or far. A scrapping grant puts a jump at zero days, so each choice of the
vessels that stay is solved in turn, and accepted if nobody would scrap or come back.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fishecon.core.arrays import Flags, Floats, freeze_arrays
from fishecon.core.errors import FisheconWarning
from fishecon.core.text import number
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate
from fishecon.equilibria._payoffs.general import EffortRange, Payoffs

_STARTS, _GENERAL_STARTS, _FEWEST_STARTS = 200, 16, 4
_MOST_ROUNDS = 100


@dataclass(frozen=True, kw_only=True, eq=False)
class Equilibria:
    """The Nash equilibria that were found, the one with the most fishing first.

    Attributes
    ----------
    effort, deviation_gain
        Shaped (equilibria, vessels). Whole-day neighbours, a day or so apart, count as one.
    converged
        If False none was found, and the one row holds the efforts that came nearest.
    complete
        Whether every root, and with grants every fleet, was tried.
    fleets_tried
        The number of choices of vessels to keep that were solved or ruled out.
    rejected
        The efforts at roots of the first-order conditions that are not equilibria.
    """

    effort: Floats
    deviation_gain: Floats
    converged: bool
    complete: bool
    fleets_tried: int
    rejected: Floats

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __len__(self) -> int:
        return len(self.effort) if self.converged else 0


def most_enumerated(payoffs: Payoffs) -> int:
    """The most vessels for which every choice of those that scrap is tried."""
    return 16 if isinstance(payoffs, Aggregate) else 7


def find_equilibria(
    payoffs: Payoffs, within: EffortRange | None = None, *, seed: int = 0
) -> Equilibria:
    """Every equilibrium that can be found with the efforts kept to a range."""
    within = within or payoffs.open_range
    complete, tried, rejected = isinstance(payoffs, Aggregate), 1, []
    ends: list[tuple[Floats, Floats]] = []
    if payoffs.scrapping:
        free = np.flatnonzero((within.low == 0) & (within.high > 0))
        if len(free) <= most_enumerated(payoffs):
            tried = 2 ** len(free)
            for stays in payoffs.promising_fleets(within, free):
                ends += _with_fleet(payoffs, within, stays)
        else:
            complete, tried = False, 0
        if not ends:
            ends, sampled = _sample_fleets(payoffs, within, seed)
            tried = tried or sampled
    else:
        for root in payoffs.candidates(within):
            ends.append(payoffs.settle(np.rint(root) if payoffs.whole else root, within))
            if not _alike(payoffs, root, ends[-1][0]) and root.any():
                rejected.append(root)

    stable = [(effort, gain) for effort, gain in ends if gain.max() <= payoffs.noise(effort)]
    if len(stable) > 1:
        stable = list(_distinct(payoffs, sorted(stable, key=lambda pair: pair[1].max())))
        stable.sort(key=lambda pair: -float(payoffs.pressure(pair[0])))
    efforts, gains = zip(*stable or [min(ends, key=lambda pair: pair[1].max())], strict=True)
    return Equilibria(
        effort=np.array(efforts),
        deviation_gain=np.array(gains),
        converged=bool(stable),
        complete=complete,
        fleets_tried=tried,
        rejected=np.array(rejected).reshape(-1, len(payoffs)),
    )


def _with_fleet(payoffs: Payoffs, within: EffortRange, stays: Flags) -> list[tuple[Floats, Floats]]:
    """Where the vessels that stay settle, and what anyone gains, by scrapping or returning too."""
    narrowed = payoffs.fleet_range(within, stays)
    starts = (np.rint(root) if payoffs.whole else root for root in payoffs.candidates(narrowed))
    efforts = [payoffs.settle(start, narrowed)[0] for start in starts]
    return [(effort, payoffs.best_responses(effort, within)[1]) for effort in efforts]


def _sample_fleets(
    payoffs: Payoffs, within: EffortRange, seed: int
) -> tuple[list[tuple[Floats, Floats]], int]:
    """Let vessels scrap and return in random order from random fleets; count the fleets met."""
    generator, count = np.random.default_rng(seed), len(payoffs)
    starts = _STARTS if isinstance(payoffs, Aggregate) else _GENERAL_STARTS
    ends, seen = [], set()
    for _ in range(max(min(starts, 100 * starts // count), _FEWEST_STARTS)):
        stays = (generator.random(count) < generator.random()) | (within.low > 0)
        reached = []
        for _ in range(_MOST_ROUNDS):
            if (key := np.packbits(stays).tobytes()) in seen:
                break
            seen.add(key)
            reached = _with_fleet(payoffs, within, stays)
            stays = payoffs.enter_and_leave(reached[0][0], within, generator.permutation(count))
        ends += reached
    return ends, len(seen)


def _alike(payoffs: Payoffs, one: Floats, other: Floats) -> bool:
    """Whether two sets of efforts differ by no more than whole days or rounding explain."""
    first, second = one @ payoffs.loads, other @ payoffs.loads
    slack = 2 * payoffs.loads.max(axis=0) if payoffs.whole else 0.0
    return bool((np.abs(first - second) <= 0.005 * np.maximum(first, second).max() + slack).all())


def _distinct(
    payoffs: Payoffs, stable: list[tuple[Floats, Floats]]
) -> Iterator[tuple[Floats, Floats]]:
    by_fleet: dict[bytes, list[Floats]] = {}
    for effort, gain in stable:
        known = by_fleet.setdefault((effort > 0).tobytes() if payoffs.scrapping else b"", [])
        if not any(_alike(payoffs, effort, other) for other in known):
            known.append(effort)
            yield effort, gain


def equilibrium_warnings(payoffs: Payoffs, found: Equilibria, row: int) -> list[FisheconWarning]:
    """The reasons to doubt that a fleet would settle at this one of the equilibria."""
    notes = []
    if not found.converged:
        message = (
            f"No equilibrium was found: a vessel still gains {number(found.deviation_gain.max())} "
            "by deviating from these efforts. There may be none. If the stock moves in whole "
            "years, try continuous dynamics or a lower limit on effort."
        )
        notes.append(FisheconWarning("not_converged", message))
    if len(found) > 1:
        which = "the one with the most fishing" if row == 0 else f"number {row + 1}"
        totals = found.effort.sum(axis=1)
        message = (
            f"There are {'' if found.complete else 'at least '}{len(found):,} Nash equilibria, "
            f"with total efforts from {number(totals.min())} to {number(totals.max())}. The "
            f"figures use {which}; the fleet could settle at another. `fishecon equilibrium "
            "--concept nash` lists them with --out or --json, and --pick chooses one."
        )
        notes.append(FisheconWarning("multiple_optima", message))
    if payoffs.scrapping and np.count_nonzero(payoffs.limit) > most_enumerated(payoffs):
        message = (
            f"The search was partial: every choice of vessels to scrap is tried only up to "
            f"{most_enumerated(payoffs)} vessels, and here {found.fleets_tried:,} were met from "
            "random starts. Other equilibria probably exist; another --seed may find some."
        )
        notes.append(FisheconWarning("partial_search", message))
    return notes
