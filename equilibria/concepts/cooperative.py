"""Efforts that maximise the fleet's total NPV: equal for every vessel, or set by one manager.

Fleet revenue is not concave in fishing mortality, so each search starts from a scan.
"""

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, announce, require_whole
from fishecon.core.maximize import maximize
from fishecon.core.text import number
from fishecon.equilibria._assembly import assemble
from fishecon.equilibria._payoffs.aggregative.aggregate import Aggregate, payoffs_of
from fishecon.equilibria._payoffs.aggregative.merit_order import merit_optimum
from fishecon.equilibria._payoffs.general import Payoffs
from fishecon.equilibria._payoffs.joint_optimum import joint_optimum
from fishecon.equilibria.game import Game
from fishecon.equilibria.solution import Solution


def equal_effort(game: Game) -> Solution:
    """The best effort for the fleet if every vessel must fish the same, or up to its own limit.

    Merino (2007) calls this Nash bargaining. It is a constrained joint optimum, not the Nash
    product, and can leave a vessel worse off than it would be without the agreement.

    Examples
    --------
    >>> float(equal_effort(Game.from_toml("blanes")).effort[0])
    49.0
    """
    payoffs = payoffs_of(game)
    result = assemble(payoffs, "equal-effort", _common_effort(payoffs))
    announce(result.warnings)
    return result


def _common_effort(payoffs: Payoffs) -> Floats:
    limits = payoffs.game.fleet.day_limits
    order = np.argsort(limits, kind="stable")
    rising = limits[order]
    # For the vessels up to each limit: their loads and cost at the limit, and those of a day.
    daily = np.column_stack([payoffs.loads, payoffs.daily_cost])[order]
    start = np.zeros((1, daily.shape[1]))
    capped = np.vstack([start, (np.nan_to_num(rising, posinf=0)[:, None] * daily).cumsum(axis=0)])
    uncapped = np.vstack([daily[::-1].cumsum(axis=0)[::-1], start])
    forgone = float(payoffs.exit_bonus[limits > 0].sum())

    def profit(days: Floats) -> Floats:
        at = np.searchsorted(rising, days)
        sums = capped[at] + days[..., None] * uncapped[at]
        return payoffs.fleet_revenue(sums[..., :-1]) - sums[..., -1] - forgone * (days > 0)

    trials = payoffs.limit.max() * 0.5 ** np.arange(40)
    most = min(trials[0], 2 * trials[profit(trials) + forgone > 0].max(initial=trials[-1]))
    days, _ = maximize(
        profit, np.array([np.ceil(most) if payoffs.whole else most]), whole=payoffs.whole
    )
    return np.minimum(days[0], limits)


def centralized(game: Game, *, seed: int = 0) -> Solution:
    """The efforts that one owner of the whole fleet would choose.

    Vessels are filled in order of cost per unit of fishing mortality, tied ones equally, and
    ``optimality_gap`` bounds what any other efforts could add. Idle vessels still pay their fixed
    costs, unless there is a grant for scrapping them. Where vessels differ in creep or in their
    mix of stocks there is no such order, and a genetic search from `seed` takes its place.

    Examples
    --------
    >>> centralized(Game.from_toml("blanes")).effort.astype(int).tolist()
    [0, 0, 0, 160, 0, 0, 0, 240, 240, 0, 0, 0]
    """
    payoffs = payoffs_of(game)
    effort, gap, notes = best_for_fleet(payoffs, seed)
    result = assemble(
        payoffs,
        "centralized",
        effort,
        optimality_gap=gap,
        converged=not notes,
        notes=notes,
        seed=seed,
    )
    announce(result.warnings)
    return result


def best_for_fleet(
    payoffs: Payoffs, seed: int = 0
) -> tuple[Floats, float | None, list[FisheconWarning]]:
    """The centralized efforts, the bound on their shortfall if there is one, and any doubts."""
    seed = require_whole("seed", seed, 0, 2**63)
    if isinstance(payoffs, Aggregate):
        effort, gap = merit_optimum(payoffs)
        if gap <= 1e7 * payoffs.noise(effort):
            return effort, gap, []
        message = (
            "The search for the best efforts stopped before it had tried every promising fleet. "
            f"Other efforts could add up to {number(gap)} to the total NPV."
        )
        return effort, gap, [FisheconWarning("not_converged", message)]

    starts = [_common_effort(payoffs), payoffs.candidates(payoffs.open_range)[0]]
    effort, agreed = joint_optimum(payoffs, starts, seed)
    message = (
        "Only one of the searches for the best efforts reached this total, so a higher one may "
        "exist. Compare with another --seed."
    )
    return effort, None, [] if agreed else [FisheconWarning("not_converged", message)]
