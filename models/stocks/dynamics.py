"""How a year passes in each of the stock models that fishecon fits.

Each class declares when the catch is taken, when the shock acts, and any floor on growth.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.jit import kernel, uncompiled
from fishecon.core.options.choices import Dynamics, Model
from fishecon.core.user_functions import Function
from fishecon.models.ages.recruit_curves import deriso_schnute
from fishecon.models.stocks.delay_difference import (
    DelayDifference,
    delay_year,
    recruitment_curve,
    unfished_make_up,
)
from fishecon.models.stocks.growth_forms import Growth
from fishecon.models.stocks.stock import Stock
from fishecon.models.stocks.stock_model import Control, FishedYear, StockModel
from fishecon.models.stocks.surplus_production import (
    COLLAPSED,
    MOST_STEPS,
    SCHAEFER,
    first_mortality,
    fish_year,
    moved,
    newton_step,
)

# In continuous time, a fleet that cannot find its catch stops at this fishing mortality.
_HARDEST_MORTALITY = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ProductionStock(StockModel):
    """Surplus production, as it is fitted: no floor, and a shock to what the catch leaves."""

    model: Model = "schaefer"
    dynamics: Dynamics = "continuous"

    def step(self, control: Control, shock: Floats | float = 0.0) -> FishedYear:
        start, capacity, count = self.biomass, self["K"], len(self)
        shape, r, b = _filled(self["shape"], count), _filled(self["r"], count), start / capacity
        if self.dynamics == "discrete":
            catch, left, f = self.harvest(control, _whole_year_growth(shape, r, b) * capacity)
            return FishedYear(start, start, left * np.exp(shock), catch, f)
        amount = _filled(control.amount / capacity if control.is_catch else control.amount, count)
        end, fished, f = _continuous_year(shape, r, b, amount, control.is_catch)
        fished = fished * capacity
        return FishedYear(start, fished, end * capacity * np.exp(shock), f * fished, f)

    def as_stock(self, row: int = 0) -> Stock:
        names = ["biomass", "r", "K", *["shape"] * (self.model == "pella-tomlinson")]
        values: dict[str, Any] = {name: float(self[name][row]) for name in names}
        return Stock(name=self.name, model=self.model, dynamics=self.dynamics, **values)

    def approximations(self, *, bellman: bool) -> list[str]:
        differences = {
            "moves in whole years (its steady states are the same)": self.dynamics == "continuous",
            "sees each shock before the catch, not after it": self.process_sd.any(),
        }
        found = " and ".join(text for text, holds in differences.items() if holds)
        return [f"Unlike this model, the optimal policy {found}."] if bellman and found else []


@dataclass(frozen=True, eq=False, kw_only=True)
class GrowthStock(StockModel):
    """A gross growth form like `form`. The stock grows to ``exp(z) f(X)`` before the catch.

    Far above the carrying capacity most forms fall to zero or below. No data support them there,
    yet the large shocks of these fits can take a stock that far. So growth has a floor: it never
    takes a stock from above Bmsy to below it. Up to the capacity the floor changes nothing.
    """

    form: Growth
    shock_first = True

    @classmethod
    def of_forms(cls, stocks: Sequence[tuple[Growth, float, float]], **fields: Any) -> Self:
        """Growth forms of one kind, each with its biomass and the shock of the year before."""
        rows = [
            {name: getattr(growth, name) for name in growth.parameter_names()}
            | vars(growth.reference_points)
            | {"biomass": biomass, "last_shock": shock}
            for growth, biomass, shock in stocks
        ]
        values = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return cls(values, form=stocks[0][0], **fields)

    def step(self, control: Control, shock: Floats | float = 0.0) -> FishedYear:
        start, parameters = self.biomass, [self[name] for name in self.form.parameter_names()]
        alive = start > COLLAPSED * self["b_msy"]
        curve = self.form.equation(np.where(alive, start, self["b_msy"]), *parameters)
        curve = np.where(alive, np.maximum(curve, 0.0), 0.0)
        floor = self["b_msy"] * (start > self["b_msy"])
        catch, left, f = self.harvest(control, np.maximum(curve, floor) * np.exp(shock))
        return FishedYear(start, start, left, catch, f, floored=curve < floor)

    def as_stock(self, row: int = 0) -> Stock:
        growth = self.form.replace(**{n: float(self[n][row]) for n in self.form.parameter_names()})
        return Stock(name=self.name, biomass=float(self.biomass[row]), growth=growth)

    def approximations(self, *, bellman: bool) -> list[str]:
        return []


@dataclass(frozen=True, eq=False, kw_only=True)
class DelayStock(StockModel):
    """The delay-difference model. The catch comes first, and the shock scales all that is left.

    Its memory, in shares of K, is last year's ``survivors``, this year's ``recruits``, and the
    ``spawners`` whose young are still to recruit, with a column for each year, the oldest first.
    """

    biology: DelayDifference

    @classmethod
    def at_start(cls, values: dict[str, Floats], biology: DelayDifference, **fields: Any) -> Self:
        """Stocks at their ``initial_depletion``, with the make-up of an unfished stock."""
        constants, first = biology.constants, values["initial_depletion"]
        a, b, _ = np.array([recruitment_curve(constants, complex(r)) for r in values["r"]]).real.T
        survivors, recruits = (share.real * first for share in unfished_make_up(constants))
        memory = {"survivors": survivors, "recruits": recruits, "a": a, "b": b}
        memory["spawners"] = np.tile(first[:, None], biology.age - 1)
        return cls(values | memory | {"biomass": first * values["K"]}, biology=biology, **fields)

    def step(self, control: Control, shock: Floats | float = 0.0) -> FishedYear:
        start, capacity = self.biomass, self["K"]
        (catch, left, u), now = self.harvest(control, start), start / capacity
        spawners = np.column_stack([self["spawners"], left / capacity])
        young = uncompiled(deriso_schnute)(spawners[:, 0], self["a"], self["b"], self.biology.gamma)
        end, survivors = uncompiled(delay_year)(
            self.biology.constants, now, self["survivors"], self["recruits"], u, young
        )
        scale = np.exp(shock) * (end > COLLAPSED) * (now > COLLAPSED)
        memory = {"survivors": survivors * scale, "recruits": young * scale}
        memory["spawners"] = spawners[:, 1:]
        return FishedYear(start, start, np.abs(end * scale) * capacity, catch, u, memory=memory)

    def available(self, shock: Floats | float = 0.0) -> Floats:
        return self.biomass

    def with_biomass(self, biomass: Floats) -> Self:
        ratio = biomass / np.where(self.biomass > 0, self.biomass, np.inf)
        scaled = {name: (self[name].T * ratio).T for name in ("survivors", "recruits", "spawners")}
        return self.with_values(biomass=biomass, **scaled)


@dataclass(frozen=True, eq=False, kw_only=True)
class CurveStock(StockModel):
    """Any gross growth function, taken as it stands: no floor, and a catch can take every fish.

    The catch comes after growth and its shock, or with `catch_first` before them.
    """

    growth: Function
    catch_first: bool = False
    largest_share: float = 1.0

    def step(self, control: Control, shock: Floats | float = 0.0) -> FishedYear:
        start, (catch, left, f) = self.biomass, self.harvest(control, self.available(shock))
        end = self.grown(left, shock) if self.catch_first else left
        return FishedYear(start, start, end, catch, f)

    def available(self, shock: Floats | float = 0.0) -> Floats:
        return self.biomass if self.catch_first else self.grown(self.biomass, shock)

    def grown(self, parents: Floats, shock: Floats | float = 0.0) -> Floats:
        """What each stock grows into. The function is not asked about a stock that is gone."""
        grown, alive = np.zeros(parents.shape), parents > 0
        grown[alive] = self.growth(parents[alive])
        return np.maximum(grown, 0.0) * np.exp(shock)

    def implied_shocks(self, catch: Floats) -> Floats:
        """Read the batch as successive years: the shock that takes each stock to the next.

        It is NaN where a biomass is unknown, or growth cannot explain the step.
        """
        before, after, taken = self.biomass[:-1], self.biomass[1:], catch[:-1]
        before, after = (before - taken, after) if self.catch_first else (before, after + taken)
        grown = self.grown(before)
        return np.log(after / np.where(grown > 0, grown, np.nan))


def _filled(values: Floats | float, count: int) -> Floats:
    """So many values, in the one kind of array that the kernels are compiled for."""
    if isinstance(values, np.ndarray) and len(values) == count and values.flags.carray:
        return values
    filled = np.empty(count)
    filled[:] = values
    return filled


@kernel
def _whole_year_growth(shape: Floats, r: Floats, b: Floats) -> Floats:
    grown = np.zeros(len(b))
    for i in range(len(b)):
        if not b[i] < COLLAPSED:
            grown[i] = max(fish_year(shape[i], False, b[i], 0.0, r[i])[0].value, 0.0)
    return grown


@kernel
def _continuous_year(
    shape: Floats, r: Floats, b: Floats, catch_or_f: Floats, by_catch: bool
) -> Floats:
    """As `driven_year` does for one stock, but each step is taken for all of them in turn.

    No stock's arithmetic then waits for another's, and the processor overlaps them.
    """
    year, solving = np.zeros((3, len(b))), np.zeros(len(b), np.bool_)
    waiting, count = np.zeros(len(b), np.int64), 0
    for i in range(len(b)):
        if not b[i] < COLLAPSED:
            solving[i] = by_catch and catch_or_f[i] > 0
            year[2, i] = (
                first_mortality(shape[i], b[i], catch_or_f[i], r[i])
                if solving[i]
                else catch_or_f[i]
            )
            waiting[count], count = i, count + 1
    for tries in range(1, MOST_STEPS + 2):
        turn, count = count, 0
        for k in range(turn):
            i = waiting[k]
            f, step, again = year[2, i], 0.0, False
            if shape[i] == SCHAEFER:  # With a constant shape, its equations are compiled in line.
                end, fished = fish_year(SCHAEFER, True, b[i], f, r[i])
            else:
                end, fished = fish_year(shape[i], True, b[i], f, r[i])
            if solving[i]:
                step, possible, found = newton_step(catch_or_f[i], f, fished)
                f, again = f + step, not found
                beyond = found & ((f > _HARDEST_MORTALITY) | (end.value <= COLLAPSED))
                if beyond | (not possible) | (again & (tries == MOST_STEPS)):
                    f, again, solving[i] = _HARDEST_MORTALITY, True, False
                end, fished = moved(end, step), moved(fished, step)
            year[0, i], year[1, i], year[2, i] = max(end.value, 0.0), fished.value, f
            waiting[count] = i
            count += again
    return year
