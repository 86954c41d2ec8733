"""A Markov-perfect equilibrium, with its best-response residual."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, announce, require_positive
from fishecon.core.text import counted, number
from fishecon.equilibria.dynamic.backward_induction import find_policy, residuals
from fishecon.equilibria.dynamic.feedback_game import FeedbackGame, States
from fishecon.equilibria.game import Game, GameResult
from fishecon.models.stocks.shocks import middle_name

_MOST_VESSELS, _MOST_STATES = 12, 20_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class MarkovEquilibrium(GameResult):
    """Each vessel's rule for its effort, given the stock and the shock.

    Attributes
    ----------
    stock, shocks
        The states.
    effort, catch, value
        Shaped (vessels, shocks, stocks).
    next_stock
        Shaped (shocks, stocks).
    max_deviation_gain
        The most that a vessel adds to its value by changing one year's effort, over its whole
        range, at any state on the grid.
    residual, residual_between
        That gain as a share of the vessels' mean value at the same state (for log utility, as a
        share of catch in every year), at worst on the grid, and at worst midway between its points.
    residual_by_state
        Shaped (shocks, stocks).
    path, path_effort
        The stock, and efforts shaped (years, vessels), from the game's biomass with middle shocks.
    """

    stock: Floats
    shocks: Floats
    effort: Floats
    catch: Floats
    value: Floats
    next_stock: Floats
    max_deviation_gain: float
    residual: float
    residual_between: float
    residual_by_state: Floats
    iterations: int
    tolerance: float
    converged: bool
    path: Floats
    path_effort: Floats

    @property
    def title(self) -> str:
        return f"{self.game.name}: Markov-perfect equilibrium"

    def findings(self) -> list[str]:
        verdict = "" if self.converged else "This is not an equilibrium. "
        return [
            "If each vessel reacts every year to the stock and the shock, total effort starts at "
            f"{number(self.path_effort[0].sum())}. With {middle_name(self.shocks)} each year, "
            "the stock goes from "
            f"{number(self.path[0])} to {number(self.path[-1])} in "
            f"{counted(len(self.path) - 1, 'year')}.",
            f"{verdict}The best-response residual is {number(self.residual, 2)} on the grid and "
            f"{number(self.residual_between, 2)} between its points: the most that a vessel gains "
            "by changing one year's effort, as a share of value.",
        ]

    def overview(self) -> pd.DataFrame:
        middle = self.value[:, len(self.shocks) // 2]
        return pd.DataFrame(
            {
                "vessel": self.vessels,
                "first effort": self.path_effort[0],
                "last effort": self.path_effort[-1],
                "value": [np.interp(np.log(self.path[0]), np.log(self.stock), v) for v in middle],
            }
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        states = pd.MultiIndex.from_product(
            [self.vessels, self.shocks.tolist(), self.stock.tolist()],
            names=["vessel", "shock", "stock"],
        ).to_frame(index=False)
        policy = {name: getattr(self, name).ravel() for name in ("effort", "catch", "value")}
        following = np.tile(self.next_stock.ravel(), len(self.vessels))
        path = {
            "year": self.game.first_year + np.arange(len(self.path_effort)),
            "biomass": self.path[:-1],
            "total_effort": self.path_effort.sum(axis=1),
        }
        return {"policy": states.assign(**policy, next_stock=following), "path": pd.DataFrame(path)}

    def _fields(self) -> dict[str, Any]:
        names = (
            *("vessels", "stock", "shocks", "effort", "catch", "value", "next_stock", "residual"),
            *("residual_between", "max_deviation_gain", "iterations", "converged", "path"),
            *("path_effort", "residual_by_state"),
        )
        fields = {name: getattr(self, name) for name in names}
        settings = self.game.settings() | {"tolerance": self.tolerance}
        return {"name": self.game.name, "settings": settings, **fields}


def markov_perfect(game: Game, *, tolerance: float = 1e-4) -> MarkovEquilibrium:
    """The equilibrium in which a few vessels choose their effort anew each year, for ever.

    Its settings are the game's ``closed_loop``. Days are continuous, and ``years`` is only the
    length of the path shown. The result is converged if its residual is within `tolerance`.

    Examples
    --------
    >>> markov_perfect(Game.from_toml("three-fleets", {"closed_loop.points": 30})).converged
    True
    """
    tolerance = require_positive("tolerance", tolerance)
    _require_stationary(game)
    loop = FeedbackGame(game, _grid(game), _discount_factors(game))
    best = find_policy(game, loop, tolerance)
    own, value, on_grid = best.own, best.value, best.residual
    count = len(loop.q)
    by_shock = own.reshape(len(loop.shocks), -1, count)
    midway = (by_shock[:, 1:] + by_shock[:, :-1]).reshape(-1, count) / 2
    halfway = loop.at(np.sqrt(loop.grid[1:] * loop.grid[:-1]))
    between = float(residuals(loop, halfway, midway, value)[0].max())

    middle = len(loop.shocks) // 2
    path, chosen = [game.stocks[0].biomass], []
    for _ in range(game.years):
        now = States(np.array([max(path[-1], 1e-200)]), np.array([middle]))
        if best.future is None:  # A policy with jumps cannot be interpolated.
            chosen.append(by_shock[middle, [np.abs(np.log(loop.grid / now.biomass)).argmin()]])
        else:
            chosen.append(loop.equilibrium(now, best.future))
        path.append(float(loop.outcome(now, chosen[-1])[2][0]))

    _, catch, following = loop.outcome(loop.states, own)
    shape = (count, len(loop.shocks), len(loop.grid))
    notes = _warnings(loop, path, best.residuals, between, tolerance)
    result = MarkovEquilibrium(
        game=game,
        tolerance=tolerance,
        stock=loop.grid,
        shocks=loop.shocks,
        effort=(own / loop.q).T.reshape(shape),
        catch=catch.T.reshape(shape),
        value=(value + loop.constant / (1 - loop.discount)).T.reshape(shape),
        next_stock=following.reshape(shape[1:]),
        max_deviation_gain=best.gain,
        residual_by_state=best.residuals.reshape(shape[1:]),
        residual=on_grid,
        residual_between=between,
        iterations=best.years,
        converged=on_grid <= tolerance,
        path=np.array(path),
        path_effort=np.concatenate(chosen) / loop.q,
        warnings=(*notes, *game.input_warnings),
    )
    announce(result.warnings)
    return result


def _require_stationary(game: Game) -> None:
    fleet, settings = game.fleet, game.closed_loop
    obstacles = (
        (len(game.stocks) > 1, "takes one stock", "Remove the others: --set stocks.2=none"),
        (game.static, "cannot be static", "Remove static"),
        (fleet.scrap_price is not None, "has no scrapping", "Use --set fleet.scrap_price=none"),
        (
            fleet.creep_rates.any(),
            "lasts for ever, so it cannot have creep",
            "Use --set fleet.creep=0, and remove any such column",
        ),
        (
            len(fleet.vessels) > _MOST_VESSELS,
            f"is limited to {_MOST_VESSELS} vessels, and this has {len(fleet.vessels):,}",
            "Merge vessels into fleets",
        ),
        (
            settings.points * settings.shocks.states > _MOST_STATES,
            f"is limited to {_MOST_STATES:,} states",
            "Lower closed_loop.points or the number of shocks",
        ),
        (not game.catchability.all(), "needs every vessel to catch the stock", "Remove the others"),
        (
            settings.utility == "log-catch" and not fleet.day_limits.all(),
            "with log utility needs every vessel to fish",
            "Raise max_days above zero",
        ),
    )
    for stands, problem, remedy in obstacles:
        if stands:
            raise InputError(f"{game.name}: the Markov-perfect game {problem}. {remedy}.")


def _discount_factors(game: Game) -> Floats:
    given, count = game.closed_loop.discount_factors, len(game.fleet.vessels)
    if given is None:
        if game.discount_rate < 0.001:
            raise InputError(
                f"{game.name}: the Markov-perfect game lasts for ever, so it needs discounting. "
                "Give a discount_rate of at least 0.001."
            )
        return np.full(count, np.exp(-game.discount_rate))
    if len(given) != count:
        raise InputError(
            f"{game.name}: closed_loop.discount_factors has {len(given)} numbers for "
            f"{counted(count, 'vessel')}. Give one each."
        )
    return np.array(given)


def _grid(game: Game) -> Floats:
    settings, stock = game.closed_loop, game.stocks[0]
    capacity = stock.gross_growth.capacity
    good_years = np.exp(2 * max(settings.shocks.values.max(), 0.0))
    low = settings.low or min(0.01 * capacity, stock.biomass / 2)
    high = settings.high or 1.2 * max(capacity * good_years, stock.biomass)
    if not low <= stock.biomass <= high or low == high:
        raise InputError(
            f"{game.name}: the biomass of {number(stock.biomass)} is outside the grid, from "
            f"{number(low)} to {number(high)}. Widen closed_loop.low and high."
        )
    return np.geomspace(low, high, settings.points)


def _warnings(
    loop: FeedbackGame,
    path: list[float],
    on_grid: Floats,
    between: float,
    tolerance: float,
) -> list[FisheconWarning]:
    notes = []
    if len(failing := loop.states.biomass[on_grid > tolerance]):
        message = (
            f"No exact equilibrium was found: at {len(failing):,} of {len(on_grid):,} states, with "
            f"stocks from {number(failing.min())} to {number(failing.max())}, a vessel gains up to "
            f"{number(on_grid.max(), 2)} of value by changing one year's effort. There may be none "
            "without random choices, above all if the price is constant or the stock moves in "
            "whole years. If that gain is small enough for you, raise --tolerance."
        )
        notes.append(FisheconWarning("not_converged", message))
    elif between > 10 * tolerance:
        message = (
            f"Between the grid's points a vessel gains up to {number(between, 2)} of value by "
            "deviating. Raise closed_loop.points."
        )
        notes.append(FisheconWarning("coarse_grid", message))
    if min(path) < loop.grid[0] or max(path) > loop.grid[-1]:
        message = (
            "The stock leaves the grid, where values are extrapolated. Widen closed_loop.low and "
            "high."
        )
        notes.append(FisheconWarning("grid_edge", message))
    return notes
