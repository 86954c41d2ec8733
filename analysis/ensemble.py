"""Stocks that the data cannot tell apart, and a year of fishing on all of them at once.

A continuous fit moves by its own equations, and the shock multiplies what the year leaves. Any
other moves as the harvest policy assumes: the stock grows to ``exp(z) f(X)``, the catch is taken,
and the effort follows the logarithmic mean of the stock at the start and the end.

Far above the carrying capacity most curves f fall to zero or below, where no data support them and
good years can still take a stock. So growth has a floor: it never takes a stock from above Bmsy to
below it. Between Bmsy and the capacity every curve has a surplus, so nothing changes there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import exprel

from fishecon.core.arrays import Flags, Floats, Ints
from fishecon.core.errors import FisheconWarning
from fishecon.estimation.future import HARDEST_SHARE, production_year
from fishecon.estimation.growth.growth_fit import GrowthFit
from fishecon.estimation.growth.growth_refit import bootstrap_growth
from fishecon.estimation.production.paths import Paths
from fishecon.estimation.production.production_fit import ProductionFit
from fishecon.models.stocks.growth_forms import Growth
from fishecon.models.stocks.reference_points import ReferencePoints
from fishecon.models.stocks.stock import Stock
from fishecon.models.stocks.surplus_production import COLLAPSED

FEWEST_DRAWS = 20


class FishedYear(NamedTuple):
    """A year of each stock. `fished` is the biomass that a catch rate sees."""

    start: Floats
    fished: Floats
    end: Floats
    catch: Floats
    mortality: Floats


@dataclass(frozen=True, eq=False)
class Ensemble:
    """A batch of stocks of one kind. A batch of one also stands for any number of its copies.

    Attributes
    ----------
    kind
        Any stock with the batch's model or growth form.
    values
        By name: the parameters, ``biomass`` now, ``msy``, ``b_msy`` and ``f_msy``. A production
        fit adds each series' catchability and any standard deviations; a growth fit adds
        ``last_shock``.
    """

    kind: Stock
    values: dict[str, Floats]

    @classmethod
    def of_paths(cls, kind: Stock, paths: Paths) -> Self:
        """The stocks of a production fit, at the start of the year after its data."""
        return cls(kind, {**paths.values, "biomass": paths.histories["biomass"][:, -1]})

    @classmethod
    def of_forms(cls, kind: Stock, stocks: Sequence[tuple[Growth, float, float]]) -> Self:
        """Growth forms, each with its biomass and the shock of the year before."""
        rows = [
            {name: getattr(growth, name) for name in growth.parameter_names()}
            | vars(growth.reference_points)
            | {"biomass": biomass, "last_shock": shock}
            for growth, biomass, shock in stocks
        ]
        return cls(kind, {name: np.array([row[name] for row in rows]) for name in rows[0]})

    def __len__(self) -> int:
        return len(self["biomass"])

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    def take(self, rows: Ints | slice) -> Self:
        """Some of the stocks."""
        return replace(self, values={name: a[rows] for name, a in self.values.items()})

    def spread_to(self, count: int) -> Self:
        """So many stocks, evenly spread through the batch, and repeated if it has too few."""
        return self.take((2 * np.arange(count) + 1) * len(self) // (2 * count))

    @cached_property
    def points(self) -> ReferencePoints:
        """The first stock's reference points."""
        return ReferencePoints(**{name: float(self[name][0]) for name in ("msy", "b_msy", "f_msy")})

    @cached_property
    def continuous(self) -> bool:
        """Whether the stocks grow and are fished throughout the year."""
        return self.kind.growth is None and self.kind.dynamics == "continuous"

    def stock(self, row: int = 0) -> Stock:
        """One of the stocks, as a game or a harvest problem takes it."""
        form, biomass = self.kind.growth, float(self["biomass"][row])
        if form is not None:
            values = {name: float(self[name][row]) for name in form.parameter_names()}
            return self.kind.replace(biomass=biomass, growth=form.replace(**values))
        names = ("r", "K", "shape")[: 2 + (self.kind.shape is not None)]
        return self.kind.replace(biomass=biomass, **{n: float(self[n][row]) for n in names})

    def grown(self, biomass: Floats, shock: Floats | float = 0.0) -> Floats:
        """What each stock grows into in a whole-year step, before any catch."""
        return np.maximum(self._on_curve(biomass), self._floor(biomass)) * np.exp(shock)

    def on_floor(self, biomass: Floats) -> Flags:
        """Which stocks are so large that the floor sets their growth, and not the fitted curve."""
        if self.continuous:
            return np.zeros(biomass.shape, dtype=bool)
        return self._on_curve(biomass) < self._floor(biomass)

    def _floor(self, biomass: Floats) -> Floats:
        return self["b_msy"] * (biomass > self["b_msy"])

    def _on_curve(self, biomass: Floats) -> Floats:
        if (form := self.kind.growth) is None:
            return self._production(False, biomass, 0.0, False)[0] * self["K"]
        alive = biomass > COLLAPSED * self["b_msy"]
        parameters = [self[name] for name in form.parameter_names()]
        grown = form.equation(np.where(alive, biomass, self["b_msy"]), *parameters)
        return np.where(alive, np.maximum(grown, 0.0), 0.0)

    def fish(
        self,
        biomass: Floats,
        catch_or_f: Floats | float,
        *,
        by_catch: bool,
        shock: Floats | float = 0.0,
    ) -> FishedYear:
        """A year at a catch or a fishing mortality. A fleet that cannot find its catch stops."""
        if self.continuous:
            capacity = self["K"]
            end, fished, f = self._production(
                True, biomass, catch_or_f / capacity if by_catch else catch_or_f, by_catch
            )
            fished = fished * capacity
            return FishedYear(biomass, fished, end * capacity * np.exp(shock), f * fished, f)
        grown = self.grown(biomass, shock)
        catch = np.minimum(catch_or_f if by_catch else catch_or_f * biomass, HARDEST_SHARE * grown)
        end, alive = grown - catch, grown > 0
        start = np.where(alive, biomass, 1.0)
        mean = start * exprel(np.log(np.where(alive, end, 1.0) / start))
        return FishedYear(
            biomass, biomass, end, catch, catch / mean if by_catch else catch_or_f + 0 * end
        )

    def _production(
        self, continuous: bool, biomass: Floats, catch_or_f: Floats | float, by_catch: bool
    ) -> Floats:
        shape, r, push = (_filled(v, len(biomass)) for v in (self["shape"], self["r"], catch_or_f))
        return production_year(continuous, shape, r, biomass / self["K"], push, by_catch)


def _filled(values: Floats | float, count: int) -> Floats:
    """So many values, in the one kind of array that the kernel is compiled for."""
    if isinstance(values, np.ndarray) and len(values) == count and values.flags.carray:
        return values
    filled = np.empty(count)
    filled[:] = values
    return filled


def estimate_of(fit: ProductionFit | GrowthFit) -> Ensemble:
    """A fit's point estimate, as a batch of one."""
    stock = fit.stock
    if isinstance(fit, GrowthFit):
        return Ensemble.of_forms(stock, [(fit.growth, stock.biomass, fit.last_shock)])
    return Ensemble.of_paths(stock, fit.point)


def draws_of(
    fit: ProductionFit | GrowthFit, count: int, seed: int
) -> tuple[Ensemble | None, list[FisheconWarning]]:
    """At most `count` stocks from a fit's posterior or bootstrap; None if it has too few."""
    notes, draws = [], None
    if isinstance(fit, GrowthFit) and not fit.growth.self_limiting:
        message = (
            f"In the {fit.best} fit a large stock grows without limit, so there are no intervals. "
            "Choose another form (--form)."
        )
        return None, [FisheconWarning("failed_draws", message)]
    if isinstance(fit, GrowthFit):
        found = bootstrap_growth(fit, count, seed)
        draws = Ensemble.of_forms(fit.stock, found) if found else None
        if (failed := count - len(found)) > 0.025 * count:
            message = (
                f"{failed:,} of {count:,} bootstrap refits gave no carrying capacity, or a stock "
                "that could not have supplied the last catch, and are left out. The data allow "
                "more than the intervals and risks show. Compare the forms (--form)."
            )
            notes.append(FisheconWarning("failed_draws", message))
    elif fit.sampled is not None and fit.sampled.draws is not None:
        draws = Ensemble.of_paths(fit.stock, fit.sampled.draws.thinned(count))
    if draws is None or len(draws) < min(FEWEST_DRAWS, count) / 2:
        message = (
            "Too few bootstrap refits succeeded to say how uncertain the fit is, so there are no "
            "intervals. Treat every figure as poorly known, and try another model."
        )
        return None, [FisheconWarning("failed_draws", message)]
    return draws, notes
