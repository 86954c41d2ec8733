"""What every fit offers to projections, policies and closed loops, whatever its model."""

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconError, FisheconWarning, SolverError, unannounced
from fishecon.core.parallel.tasks import Workers
from fishecon.core.results import Result
from fishecon.core.text import listing, number
from fishecon.datasets.series import Series
from fishecon.models.stocks.reference_points import ReferencePoints, Status
from fishecon.models.stocks.stock import Stock
from fishecon.models.stocks.stock_model import StockModel

if TYPE_CHECKING:
    from fishecon.estimation.diagnostics.checklist import Diagnostics

_WHEN = {"start": "At the start of", "mean": "On average in"}
_CAUTIONS = {
    "not_converged": "the search did not settle",
    "at_bound": "the fit rests on a bound",
    "flat_surface": "the data leave the fit poorly determined",
    "multiple_optima": "a very different stock fits about as well",
}


RefitFailure = Literal["no_fit", "not_converged", "at_bound"]

USUAL_TRIALS = 500
TOO_FEW_REFITS = (
    "Too few bootstrap refits succeeded to say how uncertain the fit is, so there are no "
    "intervals. Treat every figure as poorly known, and try another model."
)


@dataclass(frozen=True, kw_only=True)
class ObservedIndex:
    """A series that goes on being observed.

    Attributes
    ----------
    q_name
        The name of its catchability among a stock's values; None for absolute biomass.
    mixture
        What it sees: shares of the year's starting, fished and final biomass.
    sd
        Of its log observation error; NaN if the fit does not estimate it.
    needs_catch
        Whether it is a catch rate, and so shows nothing while the fishery is closed.
    """

    name: str
    q_name: str | None = None
    mixture: tuple[float, float, float] = (1.0, 0.0, 0.0)
    sd: float = np.nan
    needs_catch: bool = False

    def catchability(self, stocks: StockModel) -> Floats | float:
        """What it shows of a unit of each stock."""
        return 1.0 if self.q_name is None else stocks[self.q_name]


@dataclass(frozen=True, eq=False)
class Draws:
    """Stocks that the data cannot tell apart, at the start of the year after the data.

    Attributes
    ----------
    stocks
        None if there are none. The last of the `warnings` then says why.
    origin, freedom
        Where they come from, and the residual degrees of freedom of a bootstrap.
    intervals
        Any 95% intervals that the fit takes from the same draws, by name.
    """

    stocks: StockModel | None
    origin: str = "bootstrap"
    warnings: tuple[FisheconWarning, ...] = ()
    freedom: int | None = None
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)

    @classmethod
    def none(cls, why: str, *earlier: FisheconWarning) -> Self:
        """No draws, for a reason that gives a remedy."""
        return cls(None, warnings=(*earlier, FisheconWarning("failed_draws", why)))

    def required(self, source: str) -> StockModel:
        """The stocks, without which no risk can be measured."""
        if self.stocks is None:
            raise SolverError(f"{source}: risks cannot be measured. {self.warnings[-1].message}")
        return self.stocks


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class FittedStock(Result):
    """A stock model fitted to a series.

    A new kind of fit implements `point_estimate`, `draws` and `refit`, and has `biomass`: its
    estimate at the start of each year of the series. Everything else has a default.
    """

    series: Series

    if TYPE_CHECKING:

        @property
        def biomass(self) -> Floats: ...

    @abstractmethod
    def point_estimate(self) -> StockModel:
        """The stock at the start of the year after the data, as a batch of one."""

    @abstractmethod
    def draws(self, count: int | None, seed: int, workers: Workers | None = None) -> Draws:
        """At most `count` draws from a posterior or a bootstrap, or with None the usual number."""

    @abstractmethod
    def refit(self, series: Series) -> "FittedStock":
        """The same model, fitted in the same way to other data."""

    def quick_refit(self, series: Series, near: StockModel) -> StockModel | RefitFailure:
        """A closed loop's yearly assessment, or why it failed. `near` is last year's estimate."""
        try:
            with unannounced():
                fit = self.refit(series)
            estimate = fit.point_estimate()
        except FisheconError:
            return "no_fit"
        codes = {warning.code for warning in fit.warnings}
        return next((why for why in get_args(RefitFailure) if why in codes), estimate)

    def indices(self) -> list[ObservedIndex]:
        """The series that a closed loop goes on observing. By default, the absolute biomass."""
        return [ObservedIndex(name="biomass")]

    def implied_shocks(self) -> Floats:
        """For a fit without process error: each year's shock, if its indices were exact."""
        return np.array([])

    def checklist(self, peels: int = 0) -> "Diagnostics | None":
        """Its diagnostics, if it has any."""
        return None

    def own_intervals(self) -> dict[str, tuple[float, float]]:
        """The 95% intervals that it states itself, by name."""
        return {}

    def main_figures(self) -> dict[str, float]:
        """Its row in a table of many stocks."""
        status = {name: getattr(self.status, name) for name in ("b_over_bmsy", "f_over_fmsy")}
        return vars(self.reference_points) | status

    def without_draws(self) -> Self:
        """A copy that is small enough to send to a worker with every task."""
        return self

    @property
    def description(self) -> str:
        """The model and the method, in a few words."""
        return type(self).__name__

    @property
    def shock_origin(self) -> str:
        """Where the `process_sd` of its stocks comes from."""
        return "the process error of the fit"

    @property
    def seed(self) -> int:
        """The seed of its random numbers."""
        return 0

    @property
    def catchability(self) -> float | None:
        """Next year's fishing mortality per unit of effort, if the series gives it."""
        q = self.point_estimate().values.get("q")
        return None if q is None else float(q[0])

    @property
    def next_year(self) -> int:
        """The year after the data."""
        return int(self.series.year[-1]) + 1

    @property
    def last_catch(self) -> float:
        """The catch of the last year, which harvest rules take as the last TAC."""
        return float(self.series.catch[-1])

    @cached_property
    def stock(self) -> Stock:
        """The point estimate as a game or a harvest problem takes it. See `StockModel.as_stock`."""
        return self.point_estimate().as_stock()

    @property
    def reference_points(self) -> ReferencePoints:
        """MSY, Bmsy and Fmsy."""
        return self.point_estimate().reference_points

    @property
    def status(self) -> Status:
        """The latest biomass and fishing mortality against their MSY levels."""
        return self._status(self.biomass, self.series.catch / self.biomass)

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.series.source,)

    @property
    def title(self) -> str:
        return f"{self.series.name}: {self.description}"

    def findings(self) -> list[str]:
        return self.headline()

    def overview(self) -> pd.DataFrame:
        return pd.DataFrame([vars(self.reference_points)])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"trajectory": self._history(self.biomass, self.series.catch / self.biomass)}

    def _fields(self) -> dict[str, Any]:
        names = ("reference_points", "status", "biomass")
        return {"name": self.series.name, **{name: getattr(self, name) for name in names}}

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

    @property
    def biomass_timing(self) -> Literal["start", "mean"]:
        """Whether `biomass` is that at the start of each year, or the year's mean."""
        return "start"

    def headline(self) -> list[str]:
        """The status and MSY in plain words, after a caution if the fit cannot be trusted."""
        points = self.reference_points
        cautions = dict.fromkeys(_CAUTIONS[w.code] for w in self.warnings if w.code in _CAUTIONS)
        latest = f" The catch in {self.series.year[-1]} was {number(self.series.catch[-1])}."
        caution = f"Treat these figures with caution: {listing(list(cautions))}. See the warnings."
        return [
            *[caution] * bool(cautions),
            self.status.describe(when=_WHEN[self.biomass_timing]),
            f"The largest sustainable catch (MSY) is {number(points.msy)} a year, from a stock of "
            f"{number(points.b_msy)}.{latest * bool(np.isfinite(self.series.catch[-1]))}",
        ]
