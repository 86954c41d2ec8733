"""Open access: the steady states of Gordon (1954), and the entry and exit of Smith (1969).

The fleet is treated as one, with its vessels' mean catchability q and mean daily cost, and

    dB/dt = surplus(B) - q E B,      dE/dt = speed * profit(B, E)

Profit is revenue after trade costs and taxes, less daily costs, before the crew's share. Effort
here includes new vessels, so day limits, fixed costs, creep and grants play no part. A stock that
moves in whole years follows the same rule in annual steps.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_positive,
    require_whole,
)
from fishecon.core.maximize import maximize
from fishecon.core.text import counted, listing, number
from fishecon.equilibria._payoffs.steady_stock import steady_biomass
from fishecon.equilibria.game import Game, GameResult, TargetStock
from fishecon.models.stocks.reference_points import EconomicReferencePoints, SteadyState

_DEFAULT_PACE = 0.2
_STATES = {"msy": "MSY", "mey": "MEY", "open_access": "open access"}
Profit = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class OpenAccess(GameResult):
    """A fishery's steady states, and its path if effort follows profit.

    Attributes
    ----------
    speed
        The effort that enters in a year for each unit of annual profit.
    biomass, effort, catch, profit
        At the start of each year and of the year after the last; the last two as annual rates.
    """

    reference_points: EconomicReferencePoints
    speed: float
    biomass: Floats
    effort: Floats
    catch: Floats
    profit: Floats

    @property
    def title(self) -> str:
        return f"{self.game.name}: open access"

    def findings(self) -> list[str]:
        mey, free = self.reference_points.mey, self.reference_points.open_access
        steady = (
            f"The largest steady profit (MEY) is {number(mey.profit)} a year, at an effort of "
            f"{number(mey.effort)} and a stock of {number(mey.biomass)}. Free entry removes it at "
            f"an effort of {number(free.effort)} and a stock of {number(free.biomass)}."
        )
        return [
            steady if mey.profit > 0 else "No steady fishery pays, so effort leaves.",
            f"If effort follows profit from {number(self.effort[0])}, it peaks at "
            f"{number(self.effort.max())} and the stock falls no lower than "
            f"{number(self.biomass.min())}. After {counted(len(self.effort) - 1, 'year')} effort "
            f"is {number(self.effort[-1])} and the stock {number(self.biomass[-1])}.",
            "The fleet is treated as one, with its mean catchability and daily cost. Profit is "
            "before the crew's share and fixed costs.",
        ]

    def overview(self) -> pd.DataFrame:
        states = asdict(self.reference_points)
        return pd.DataFrame([{"state": name, **states[key]} for key, name in _STATES.items()])

    def _path(self) -> dict[str, Any]:
        names = ("biomass", "effort", "catch", "profit")
        year = self.game.first_year + np.arange(len(self.effort))
        return {"year": year, **{name: getattr(self, name) for name in names}}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"steady_states": self.overview(), "path": pd.DataFrame(self._path())}

    def _fields(self) -> dict[str, Any]:
        entry = {"speed": self.speed, "effort": self.effort[0], "years": len(self.effort) - 1}
        return {
            "name": self.game.name,
            "settings": self.game.settings() | {"entry": entry},
            "reference_points": self.reference_points,
            "speed": self.speed,
            **self._path(),
        }


def open_access(
    game: Game, *, speed: float | None = None, effort: float | None = None, years: int = 100
) -> OpenAccess:
    """MSY, MEY and open access under any price curve, and the path of entry and exit.

    Parameters
    ----------
    speed
        The effort that enters in a year for each unit of annual profit. By default, effort grows
        by 20% a year while revenue is twice the cost.
    effort
        The fleet's effort at first. By default, that of MEY.

    Examples
    --------
    >>> points = open_access(Game.from_toml("three-fleets"), speed=0.1).reference_points
    >>> points.mey.effort < points.msy.effort < points.open_access.effort
    True
    """
    if len(game.stocks) > 1:
        raise InputError(
            "Open access is defined for one stock. Remove the others, as with --set stocks.2=none."
        )
    (stock,), fleet = game.stocks, game.fleet
    years = require_whole("years", years, 1, 1000)
    q = float(game.catchability.mean())
    cost = float(fleet.net_daily_cost.mean()) / (1 - fleet.crew_share)
    if cost <= 0 or q == 0:
        raise InputError(
            "Open access needs vessels that catch the stock, and whose mean daily cost is above "
            "their other revenue. Check the vessel table."
        )

    def profit(catch: Floats, days: Floats) -> Floats:
        return fleet.takings(stock, catch) / (1 - fleet.crew_share) - cost * days

    points, notes = _steady_states(stock, q, profit)
    if speed is None:
        message = (
            "The speed of entry is assumed: effort grows by 20% a year while revenue is twice the "
            "cost. The steady states do not depend on it, but the path does. Give --speed."
        )
        notes.append(FisheconWarning("assumed_speed", message))
    speed = _DEFAULT_PACE / cost if speed is None else require_positive("speed", speed)
    first = points.mey.effort or points.msy.effort
    first = first if effort is None else require_positive("effort", effort)
    start = stock.biomass
    if game.static:
        start = float(steady_biomass(stock, np.array(q * first))) or stock.gross_growth.capacity
    biomass, days, catch = _follow_profit(stock, q, profit, speed, (start, first), years)
    result = OpenAccess(
        game=game,
        reference_points=points,
        speed=speed,
        biomass=biomass,
        effort=days,
        catch=catch,
        profit=profit(catch, days),
        warnings=(*notes, *game.input_warnings),
    )
    announce(result.warnings)
    return result


def _steady_states(
    stock: TargetStock, q: float, profit: Profit
) -> tuple[EconomicReferencePoints, list[FisheconWarning]]:
    from scipy.optimize import brentq

    def steady_profit(mortality: Floats) -> Floats:
        return profit(mortality * steady_biomass(stock, mortality), mortality / q)

    def state(mortality: float, *, pays: bool = True) -> SteadyState:
        biomass = float(steady_biomass(stock, np.array(mortality)))
        earned = float(steady_profit(np.array(mortality))) if pays else 0.0
        return SteadyState(
            biomass=biomass, catch=mortality * biomass, effort=mortality / q, profit=earned
        )

    f_msy = stock.gross_growth.reference_points.f_msy
    trials = f_msy * 2.0 ** np.arange(-20, 41)
    most = 2 * trials[steady_profit(trials) > 0].max(initial=2 * f_msy)
    (best,), _ = maximize(steady_profit, np.array([most]))
    scan = most * np.union1d(np.geomspace(1e-12, 1, 400), np.linspace(1e-3, 1, 4000))
    pays = steady_profit(scan) > 0
    ends = [
        brentq(lambda f: state(f).profit, scan[k], scan[k + 1], xtol=1e-14 * scan[k])
        for k in np.flatnonzero(pays[:-1] & ~pays[1:])
    ]
    notes = []
    if len(ends) > 1:
        message = (
            f"Entry stops at each of the efforts {listing([number(f / q) for f in ends])}. The "
            "table has the largest; where the fishery ends depends on where it starts."
        )
        notes.append(FisheconWarning("multiple_optima", message))
    points = EconomicReferencePoints(
        msy=state(f_msy),
        mey=state(float(best)),
        open_access=state(float(max(ends, default=0.0)), pays=False),
    )
    return points, notes


def _follow_profit(
    stock: TargetStock,
    q: float,
    profit: Profit,
    speed: float,
    start: tuple[float, float],
    years: int,
) -> tuple[Floats, Floats, Floats]:
    """Biomass, effort and catch, by year."""
    from scipy.integrate import solve_ivp

    if stock.in_whole_years:
        path = np.empty((years + 1, 3))
        biomass, days = (np.array([value]) for value in start)
        for t in range(years + 1):
            following, (catch,) = stock.project(q * days[:, None], start=biomass)
            path[t] = biomass[0], days[0], catch[0]
            biomass, days = following[:, 1], np.maximum(days + speed * profit(catch, days), 0.0)
        return path[:, 0], path[:, 1], path[:, 2]

    growth = stock.gross_growth

    def change(_: float, logs: Floats) -> Floats:
        biomass, days = np.exp(np.clip(logs, -300, 300))[:, None]
        earned = profit(q * days * biomass, days)
        return np.concatenate([growth(biomass) / biomass - 1 - q * days, speed * earned / days])

    times = np.arange(years + 1.0)
    with np.errstate(over="ignore", invalid="ignore"):
        run = solve_ivp(
            change, (0, years), np.log(start), "LSODA", t_eval=times, rtol=1e-10, atol=1e-10
        )
    if not (run.success and np.isfinite(run.y).all()):
        raise SolverError("The path of entry and exit could not be followed. Lower --speed.")
    biomass, days = np.exp(run.y)
    return biomass, days, q * days * biomass
