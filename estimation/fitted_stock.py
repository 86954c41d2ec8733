"""What every fitted stock offers, whichever way it was fitted."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.results import Result
from fishecon.core.text import listing, number
from fishecon.datasets.series import Series
from fishecon.models.stocks.reference_points import ReferencePoints, Status
from fishecon.models.stocks.stock import Stock

_CAUTIONS = {
    "not_converged": "the search did not settle",
    "at_bound": "the fit rests on a bound",
    "flat_surface": "the data leave the fit poorly determined",
    "multiple_optima": "a very different stock fits about as well",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedStock(Result):
    """A fit that can hand its stock to a game or a harvest problem."""

    series: Series

    @property
    @abstractmethod
    def stock(self) -> Stock:
        """The stock at the start of the year after the data."""

    @property
    @abstractmethod
    def reference_points(self) -> ReferencePoints:
        """MSY, Bmsy and Fmsy."""

    @property
    @abstractmethod
    def status(self) -> Status:
        """The latest biomass and fishing mortality against their MSY levels."""

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.series.source,)

    def _history(self, biomass: Floats, mortality: Floats) -> pd.DataFrame:
        """The table of years, from the biomass at the start of each."""
        points = self.reference_points
        return pd.DataFrame(
            {
                "year": self.series.year,
                "catch": self.series.catch,
                "biomass": biomass,
                "fishing_mortality": mortality,
                "b_over_bmsy": biomass / points.b_msy,
                "f_over_fmsy": mortality / points.f_msy,
            }
        )

    def _status(self, biomass: Floats, mortality: Floats) -> Status:
        """The status from the last known value of each, both counted from the first year."""
        b, f = (int(np.flatnonzero(~np.isnan(values))[-1]) for values in (biomass, mortality))
        first, points = int(self.series.year[0]), self.reference_points
        return Status(
            biomass_year=first + b,
            biomass=float(biomass[b]),
            b_over_bmsy=float(biomass[b]) / points.b_msy,
            fishing_year=first + f,
            catch=float(self.series.catch[f]),
            f_over_fmsy=float(mortality[f]) / points.f_msy,
        )

    def _status_in_words(self) -> str:
        return self.status.describe()

    def headline(self) -> list[str]:
        """The status and MSY in plain words, after a caution if the fit cannot be trusted."""
        points = self.reference_points
        cautions = dict.fromkeys(_CAUTIONS[w.code] for w in self.warnings if w.code in _CAUTIONS)
        latest = f" The catch in {self.series.year[-1]} was {number(self.series.catch[-1])}."
        caution = f"Treat these figures with caution: {listing(list(cautions))}. See the warnings."
        return [
            *[caution] * bool(cautions),
            self._status_in_words(),
            f"The largest sustainable catch (MSY) is {number(points.msy)} a year, from a stock of "
            f"{number(points.b_msy)}.{latest * bool(np.isfinite(self.series.catch[-1]))}",
        ]
