"""Stochastic projections of a solution (Merino 2007, eq. 4.9 and 4.10).

Each year every vessel's effort is drawn around its plan and kept within its limit. The stocks
follow from the mortality that results, and the catch is drawn around what the model then gives.
Prices and accounts use the drawn effort and catch. A scrapped vessel has its grant in the first
year and nothing after; an idle one that stays can be drawn some days.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, announce, require_whole
from fishecon.core.results import BAND, Result
from fishecon.core.text import counted, number
from fishecon.equilibria.game import TargetStock
from fishecon.equilibria.game_settings import CatchNoise
from fishecon.equilibria.solution import ALL_MEANINGS, Solution, concept_name
from fishecon.models.economics.accounts import discount_weights

TOTAL = "total"
_MOST_CELLS, _MOST_ROWS = 20_000_000, 5_000_000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GameProjection(Result):
    """The mean and the 5% and 95% points of many runs of a solution.

    Attributes
    ----------
    bands
        A table of ``year``, ``quantity``, ``group``, ``mean``, ``lower`` and ``upper``. A group is
        a stock, a vessel or ``total``. Biomass is at the start of a year, and has one year more.
    npv
        A table of ``group``, ``mean``, ``lower`` and ``upper``, for the vessels and their total.
    standard_error
        Of the mean total NPV, from the limited number of runs.
    """

    solution: Solution
    runs: int
    seed: int
    bands: pd.DataFrame
    npv: pd.DataFrame
    standard_error: float

    def series(self, quantity: str, group: str = TOTAL) -> pd.DataFrame:
        """The rows of `bands` for one quantity and group."""
        return self.bands[(self.bands["quantity"] == quantity) & (self.bands["group"] == group)]

    @property
    def title(self) -> str:
        name = concept_name(self.solution.concept)
        return f"{self.solution.game.name}: projection of the {name} solution"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.solution.sources

    def findings(self) -> list[str]:
        solved, total = self.solution, self.npv.iloc[-1]
        found = [
            f"If {ALL_MEANINGS[solved.concept]}, the fleet's NPV averages {_band(total)} over "
            f"{counted(self.runs, 'run')}, with a standard error of "
            f"{number(self.standard_error, 2)}. Without errors it is {number(solved.total_npv)}."
        ]
        for stock, planned in zip(solved.game.stocks, solved.final_biomass, strict=True):
            last = self.series("biomass", stock.name).iloc[-1]
            found.append(
                f"At the start of year {last['year']} the biomass ({stock.name}) averages "
                f"{_band(last)}. Without errors it is {number(planned)}."
            )
        return [*found, "Ranges hold the middle 90% of runs."]

    def overview(self) -> pd.DataFrame:
        biomass = self.series("biomass").set_index("year")
        means = {
            name: self.series(name).set_index("year")["mean"]
            for name in ("catch", "effort", "profit")
        }
        ends = {"biomass": biomass["mean"], "5%": biomass["lower"], "95%": biomass["upper"]}
        return pd.DataFrame(ends | means).reset_index()

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"summary": self.bands.copy(), "npv": self.npv.copy()}

    def _fields(self) -> dict[str, Any]:
        solved = self.solution
        return {
            "name": solved.game.name,
            "settings": solved.recorded_settings() | {"runs": self.runs, "seed": self.seed},
            **{name: getattr(solved, name) for name in ("concept", "vessels", "effort")},
            **{name: getattr(self, name) for name in ("runs", "seed", "standard_error")},
            "summary": self.bands.to_dict("records"),
            "npv": self.npv.to_dict("records"),
        }


def _band(row: "pd.Series[Any]") -> str:
    return f"{number(row['mean'])} ({number(row['lower'])} to {number(row['upper'])})"


def project(solved: Solution, *, runs: int = 1000, seed: int = 0) -> GameProjection:
    """Run a solution forward under the errors in its game's ``uncertainty``.

    Examples
    --------
    >>> from fishecon.equilibria import Game, solve
    >>> ahead = project(solve(Game.from_toml("blanes-4a")), runs=200)
    >>> round(ahead.series("biomass")["mean"].iloc[-1] / 1000)
    173
    """
    game, errors = solved.game, solved.game.uncertainty
    runs, seed = require_whole("runs", runs, 1, 10**6), require_whole("seed", seed, 0, 2**63)
    _require_projectable(solved, runs)
    random = errors.effort.random or errors.catch.random
    drawn = runs if random else 1

    weights = discount_weights(game.discount_rate, game.years)
    npv, parts = np.zeros((drawn, len(solved.effort))), []
    for t, quantities in enumerate(_years(solved, drawn, np.random.default_rng(seed))):
        for quantity, groups, values in quantities:
            year = np.full(len(groups), game.first_year + t)
            label = np.full(len(groups), quantity, dtype=object)
            parts.append({"year": year, "quantity": label, **_spread(groups, values)})
            if quantity == "profit":
                npv += weights[t] * values[:, :-1]
    bands = pd.DataFrame({name: np.concatenate([p[name] for p in parts]) for name in parts[0]})

    error = float(npv.sum(axis=1).std(ddof=1) / np.sqrt(drawn)) if drawn > 1 else np.nan
    result = GameProjection(
        solution=solved,
        runs=runs,
        seed=seed,
        bands=bands,
        npv=pd.DataFrame(_spread([*solved.vessels, TOTAL], _with_total(npv))),
        standard_error=error if random else 0.0,
        warnings=(*_warnings(solved, bands, random=random), *solved.warnings),
    )
    announce(result.warnings)
    return result


def _require_projectable(solved: Solution, runs: int) -> None:
    game, count = solved.game, len(solved.effort)
    if game.static:
        raise InputError("A static game has no path to project. Remove static, and give years.")
    names = [*solved.vessels, *(stock.name for stock in game.stocks), TOTAL]
    for name in pd.Index(names)[pd.Index(names).duplicated()][:1]:
        raise InputError(
            f"'{name}' would name two groups of the projection, which are the vessels, the stocks "
            f"and '{TOTAL}'. Rename the vessel or the stock."
        )
    if 3 * count * game.years > _MOST_ROWS:
        raise InputError(
            f"A projection by vessel is limited to {_MOST_ROWS // 3:,} vessel-years, and this has "
            f"{count * game.years:,}. Use fewer years, or merge vessels."
        )
    if runs * count > _MOST_CELLS:
        raise InputError(
            f"runs times vessels is limited to {_MOST_CELLS:,}. Give at most "
            f"{_MOST_CELLS // count:,} runs."
        )


def _years(solved: Solution, runs: int, generator: np.random.Generator) -> Iterator[list[Any]]:
    """For each year, its quantities: a name, the groups, and values shaped (runs, groups)."""
    game, fleet, vessels = solved.game, solved.game.fleet, [*solved.vessels, TOTAL]
    stocks, stays = [stock.name for stock in game.stocks], ~solved.scrapped
    creep = game.creep_by_year(fleet.creep_rates)
    catchability, planned = game.catchability, np.tile(solved.effort, (runs, 1))
    biomass = np.tile([stock.biomass for stock in game.stocks], (runs, 1))
    paid = 0.0
    if solved.side_payments is not None:
        paid = solved.side_payments / discount_weights(game.discount_rate, game.years).sum()

    for t in range(game.years):
        effort = np.minimum(game.uncertainty.effort.realise(planned, generator), fleet.day_limits)
        effort *= stays
        profit = -fleet.net_daily_cost * effort - fleet.vessels.fixed_cost
        start, landed = biomass.copy(), np.zeros(effort.shape)
        mortality, catch, price = np.empty((3, runs, len(stocks)))
        for s, stock in enumerate(game.stocks):
            own = effort * catchability[:, s] * creep[:, t]
            mortality[:, s] = own.sum(axis=1)
            biomass[:, s], shares = _fish(
                stock, start[:, s], own, game.uncertainty.catch, generator
            )
            catch[:, s] = total = shares.sum(axis=1)
            landings = np.where(total > 0, total, np.nan)
            price[:, s] = stock.price.revenue(total) / landings
            sales = shares * np.nan_to_num(stock.sales(total) / landings)[:, None]
            profit += fleet.margin(sales + stock.bycatch.fixed_revenue, stock.landing_tax * shares)
            landed += shares
        profit = np.where(stays, profit, fleet.grants if t == 0 else 0.0) + paid
        yield [
            ("biomass", [*stocks, TOTAL], _with_total(start)),
            ("catch", [*stocks, *vessels], np.hstack([catch, _with_total(landed)])),
            ("fishing_mortality", stocks, mortality),
            ("price", stocks, price),
            ("effort", vessels, _with_total(effort)),
            ("profit", vessels, _with_total(profit)),
            ("vessels", [TOTAL], (effort > 0).sum(axis=1, keepdims=True).astype(float)),
        ]
    yield [("biomass", [*stocks, TOTAL], _with_total(biomass))]


def _fish(
    stock: TargetStock, start: Floats, own: Floats, error: CatchNoise, draws: np.random.Generator
) -> tuple[Floats, Floats]:
    """A year of one stock: the biomass after it, and each vessel's catch."""
    mortality = own.sum(axis=1, keepdims=True)
    biomass, expected = stock.project(mortality, start=start)
    shares, end = own / np.where(mortality > 0, mortality, 1.0), biomass[:, 1:]
    if error.level == "fleet":
        catch = shares * error.realise(expected, draws)
    else:
        catch = error.realise(shares * expected, draws) * (own > 0)
    # Nobody lands more than the model's catch and all that it left.
    total = catch.sum(axis=1, keepdims=True)
    landed = np.minimum(total, expected + end)
    catch *= landed / np.where(total > 0, total, 1.0)
    return (np.maximum(end + expected - landed, 0.0) if error.changes_stock else end)[:, 0], catch


def _with_total(values: Floats) -> Floats:
    return np.column_stack([values, values.sum(axis=1)])


def _spread(groups: list[str], values: Floats) -> dict[str, Any]:
    """The mean and band of each column, over the runs in which it has a value."""
    mean, (lower, upper) = values.mean(axis=0), np.quantile(values, BAND, axis=0)
    for k in np.flatnonzero(np.isnan(mean)):
        if len(known := values[~np.isnan(values[:, k]), k]):
            mean[k], (lower[k], upper[k]) = known.mean(), np.quantile(known, BAND)
    mean = np.where((values == values[0]).all(axis=0), values[0], mean)
    return {"group": np.array(groups, dtype=object), "mean": mean, "lower": lower, "upper": upper}


def _warnings(solved: Solution, bands: pd.DataFrame, *, random: bool) -> list[FisheconWarning]:
    notes = []
    if not random:
        message = (
            "The scenario has no random errors, so every run is the same and the bands have no "
            "width. Add [uncertainty], or try --set uncertainty.effort.relative_sd=0.1."
        )
        notes.append(FisheconWarning("no_shocks", message))
    fished = bands[(bands["quantity"] == "effort") & (bands["group"] == TOTAL)]["mean"].mean()
    if abs(fished - solved.effort.sum()) > 0.05 * solved.effort.sum():
        message = (
            f"With its errors, total effort averages {number(fished)} a year, not the "
            f"{number(solved.effort.sum())} of the solution, so the bands are not centred on the "
            "solution. If that is not meant, check slope, mean and sd in uncertainty.effort."
        )
        notes.append(FisheconWarning("biased_effort", message))
    return notes
