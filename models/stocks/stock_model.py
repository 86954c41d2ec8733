"""The one interface through which any stock is simulated.

A model says how a year passes: when the catch is taken, when the shock acts, and whether growth
has a floor. Projections, closed loops and counterfactuals know nothing else about it.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from types import MappingProxyType
from typing import ClassVar, NamedTuple, Self

import numpy as np

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.shocks import LARGEST_SD, Shocks
from fishecon.models.stocks.stock import Stock, take_catch
from fishecon.models.stocks.surplus_production import shape_for_peak


class Control(NamedTuple):
    """What is set for a year: a catch, or else a fishing mortality."""

    amount: Floats | float
    is_catch: bool = True

    def catch_from(self, biomass: Floats) -> Floats | float:
        """The catch that it asks for, where F is a share of the biomass at the start of a year."""
        return self.amount if self.is_catch else self.amount * biomass


class FishedYear(NamedTuple):
    """A year of each stock.

    Attributes
    ----------
    start, fished, end
        The biomass at the start of the year, that which a catch rate sees, and that at the end.
    catch, mortality
        What was really taken, which is less than was asked if the fish were not there.
    floored
        Where the model's floor on growth, and not its curve, set the growth.
    memory
        New `StockModel.values`, for a model that remembers more than its biomass.
    """

    start: Floats
    fished: Floats
    end: Floats
    catch: Floats
    mortality: Floats
    floored: Flags | bool = False
    memory: Mapping[str, Floats] = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class StockModel(ABC):
    """A batch of stocks of one model, at the start of a year. A new model implements `step`.

    Attributes
    ----------
    values
        Arrays by name, with the batch on the first axis: ``biomass``, ``K``, ``msy``, ``b_msy``,
        ``f_msy`` and the model's parameters. Optional ones are ``process_sd``, the long-run
        standard deviation of the shocks; ``last_shock``; and each index's catchability this year.
    autocorrelation, centred
        The shocks are a normal AR(1) process. Their mean is zero, as they are fitted, unless they
        are centred so that their multiplier averages one.
    shock_states
        The size of the chain that stands for them in a Bellman problem.
    creeping
        The catchabilities that rise by the share ``values["creep"]`` each year.
    largest_share
        A fleet that cannot find its catch stops at this share of what a whole-year step offers.
    shock_first
        Whether the shock acts before the catch, so that a rule could make use of knowing it.
    """

    values: dict[str, Floats]
    _: KW_ONLY
    name: str = "stock"
    autocorrelation: float = 0.0
    centred: bool = False
    shock_states: int = 9
    creeping: tuple[str, ...] = ()
    largest_share: float = 0.95
    shock_first: ClassVar[bool] = False

    @abstractmethod
    def step(self, control: Control, shock: Floats | float = 0.0) -> FishedYear:
        """A year of growth and fishing, under a shock to the logarithm of growth or survival."""

    def harvest(self, control: Control, available: Floats) -> tuple[Floats, Floats, Floats]:
        """A whole-year step's catch, what it leaves, and its share of the starting biomass."""
        start = self.biomass
        catch, left = take_catch(available, control.catch_from(start), self.largest_share)
        return catch, left, catch / np.where(start > 0, start, 1.0)

    def available(self, shock: Floats | float = 0.0) -> Floats:
        """What there is to catch or to leave this year."""
        return self.step(Control(0.0, is_catch=False), shock).end

    def after(self, year: FishedYear) -> Self:
        """The stocks at the start of the next year."""
        values = {**self.values, "biomass": year.end, **year.memory}
        values.pop("last_shock", None)
        for name in self.creeping:
            values[name] = values[name] * (1 + values["creep"])
        return replace(self, values=values)

    def __len__(self) -> int:
        return len(self.biomass)

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    @property
    def biomass(self) -> Floats:
        """At the start of the year."""
        return self.values["biomass"]

    @property
    def reference_points(self) -> ReferencePoints:
        """Those of the first stock."""
        return ReferencePoints(**{name: float(self[name][0]) for name in ("msy", "b_msy", "f_msy")})

    def with_values(self, **values: Floats) -> Self:
        """The same stocks, with some values changed or added."""
        return replace(self, values=self.values | values)

    def with_biomass(self, biomass: Floats) -> Self:
        """The same stocks at other sizes."""
        return self.with_values(biomass=biomass)

    def take(self, rows: Ints | slice) -> Self:
        """Some of the stocks."""
        return replace(self, values={name: a[rows] for name, a in self.values.items()})

    def spread_to(self, count: int) -> Self:
        """So many stocks, evenly spread through the batch, and repeated if it has too few."""
        return self.take((2 * np.arange(count) + 1) * len(self) // (2 * count))

    @property
    def process_sd(self) -> Floats:
        """The long-run standard deviation of each stock's shocks."""
        return self.values.get("process_sd", np.zeros(len(self)))

    def draw_shocks(self, rng: np.random.Generator, years: int) -> Floats:
        """Shocks, indexed [year, stock]. More years leave the earlier ones as they were."""
        sd, rho = self.process_sd, self.autocorrelation
        shocks = rng.standard_normal((years, len(self))) * sd
        before = self.values.get("last_shock")
        for now in shocks if rho else ():
            if before is not None:
                now[:] = rho * before + np.sqrt(1 - rho**2) * now
            before = now
        return shocks - self.centred * sd**2 / 2

    def chain(self, row: int = 0) -> Shocks:
        """One stock's shocks, as the Markov chain of a Bellman problem."""
        sd = min(float(self.process_sd[row]), LARGEST_SD)
        chain = Shocks.from_long_run(sd, rho=self.autocorrelation, states=self.shock_states)
        return chain.with_unit_mean() if self.centred else chain

    def as_stock(self, row: int = 0) -> Stock:
        """One of the stocks with biomass as its only state, for a game or a Bellman problem.

        By default it is the Pella-Tomlinson stock with the same K, Bmsy and MSY.
        """
        biomass, capacity, b_msy, f_msy = (
            float(self[name][row]) for name in ("biomass", "K", "b_msy", "f_msy")
        )
        shape = shape_for_peak(b_msy / capacity)
        return Stock(
            name=self.name,
            biomass=biomass,
            model="pella-tomlinson",
            dynamics="discrete",
            shape=shape,
            r=shape * f_msy,
            K=capacity,
        )

    def approximations(self, *, bellman: bool) -> list[str]:
        """How a game on `as_stock`, and its `bellman` problem, differ from this model."""
        return [
            "The optimal policy and the effort games follow biomass alone. They use the "
            "Pella-Tomlinson stock with this model's K, Bmsy and MSY. Steady catches at Bmsy are "
            "the same, but time lags are left out, so the speed of recovery can differ."
        ]
