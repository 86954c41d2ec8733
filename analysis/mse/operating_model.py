"""The truth that a harvest rule meets: stocks, their shocks, and the errors of managing them.

All the random numbers are drawn before any rule is tried, so every rule meets the same ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fishecon.analysis.ensemble import Ensemble
from fishecon.analysis.fishery.fishery_options import require_sd
from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import FisheconWarning
from fishecon.core.text import listing, number
from fishecon.estimation import GrowthFit
from fishecon.estimation.production.least_squares.uncertainty import residuals_of

USUAL_IMPLEMENTATION_SD = 0.1

_ASSUMED_SD = 0.1
_LAPSED_YEARS = 5


@dataclass(frozen=True, kw_only=True)
class ObservedIndex:
    """A series that goes on being observed.

    Attributes
    ----------
    q_name
        The name of its catchability; None for the biomass of a growth fit.
    mixture
        What it sees: shares of the year's starting, fished and final biomass.
    sd
        Of its log error.
    needs_catch
        Whether it is a catch rate, and so shows nothing while the fishery is closed.
    """

    name: str
    q_name: str | None
    mixture: tuple[float, float, float]
    sd: float
    needs_catch: bool = False

    def catchability(self, stocks: Ensemble) -> Floats:
        """What it shows of a unit of each stock."""
        return np.ones(len(stocks)) if self.q_name is None else stocks[self.q_name]


@dataclass(frozen=True, kw_only=True)
class ManagementErrors:
    """How well the stock is seen, and how closely a quota is kept."""

    monitored: tuple[ObservedIndex, ...]
    implementation_sd: float

    def describe(self) -> str:
        """In words."""
        seen = listing([f"{number(m.sd, 2)} for '{m.name}'" for m in self.monitored])
        return (
            f"Log errors have a standard deviation of {seen}, and of "
            f"{number(self.implementation_sd, 2)} between the quota and the catch."
        )


def errors_of(
    basis: FittedFishery, observation_sd: float | None, implementation_sd: float
) -> tuple[ManagementErrors, list[FisheconWarning]]:
    """The errors as given or as fitted, of the series that were still observed near the end."""
    monitored = tuple(_monitored(basis))
    if observation_sd is not None:
        monitored = tuple(replace(m, sd=float(observation_sd)) for m in monitored)
    notes = []
    if observation_sd is None and isinstance(basis.fit, GrowthFit):
        message = (
            "A growth fit takes biomass as exact, so future surveys are assumed to have a log "
            f"error of {_ASSUMED_SD}. Give their real precision with --observation-sd."
        )
        notes.append(FisheconWarning("assumed_error", message))
    return ManagementErrors(monitored=monitored, implementation_sd=float(implementation_sd)), notes


def check_errors(observation_sd: float | None, implementation_sd: float | None) -> None:
    """Refuse bad sizes of error before any fit is run."""
    for name, sd in (("observation_sd", observation_sd), ("implementation_sd", implementation_sd)):
        if sd is not None:
            require_sd(name, sd)


def _monitored(basis: FittedFishery) -> Iterator[ObservedIndex]:
    if isinstance(fit := basis.fit, GrowthFit):
        yield ObservedIndex(name="biomass", q_name=None, mixture=(1.0, 0.0, 0.0), sd=_ASSUMED_SD)
        return
    setup, data = fit.setup, fit.setup.data
    if fit.search is None:
        sd = fit.estimates["observation_sd"]
    else:
        sd = float(np.linalg.norm(residuals_of(setup, fit.search.best.theta)) / setup.freedom**0.5)
    for j, (observed, q_name) in enumerate(zip(setup.observed, setup.q_names, strict=True)):
        last = np.flatnonzero(data.index_of == j)[-1]
        if data.year_of[last] > data.year_of.max() - _LAPSED_YEARS:
            yield ObservedIndex(
                name=observed.name,
                q_name=q_name,
                mixture=observed.mixture,
                sd=sd / float(np.sqrt(data.weights[last])),
                needs_catch=observed.name in fit.series.fleets,
            )


@dataclass(frozen=True, kw_only=True, eq=False)
class OperatingModel:
    """One history of luck for each of some true stocks. Arrays are indexed [year, stock].

    Attributes
    ----------
    states, shocks
        The state of the chain, and the shock to log growth.
    misreadings
        The log error of each monitored series, along a third axis.
    slips
        The catch over the quota, or the effort over its plan. They average one.
    """

    basis: FittedFishery
    errors: ManagementErrors
    truth: Ensemble
    states: Ints
    shocks: Floats
    misreadings: Floats
    slips: Floats

    @classmethod
    def drawn(
        cls,
        basis: FittedFishery,
        errors: ManagementErrors,
        truth: Ensemble,
        years: int,
        seed: np.random.SeedSequence,
    ) -> Self:
        """Draw the luck. A longer horizon adds years, and leaves the earlier ones as they were."""
        growth, reading, landing = (
            np.random.default_rng(
                np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, k))
            )
            for k in range(3)
        )
        shape, odds = (years, len(truth)), basis.shocks.odds(truth)
        states = np.empty(shape, dtype=np.int64)
        for t, luck in enumerate(growth.random(shape)):
            states[t] = (odds.cumsum(axis=1)[:, :-1] < luck[:, None]).sum(axis=1)
            odds = basis.shocks.transition[states[t]]
        sds, slip_sd = np.array([m.sd for m in errors.monitored]), errors.implementation_sd
        return cls(
            basis=basis,
            errors=errors,
            truth=truth,
            states=states,
            shocks=basis.shocks.values_of(truth)[np.arange(len(truth)), states],
            misreadings=sds * reading.standard_normal((*shape, len(sds))),
            slips=np.exp(slip_sd * landing.standard_normal(shape) - slip_sd**2 / 2),
        )

    def __len__(self) -> int:
        return len(self.truth)

    @property
    def years(self) -> int:
        """The length of the histories."""
        return len(self.shocks)

    def take(self, rows: Ints) -> Self:
        """Some of the histories."""
        luck = ("states", "shocks", "misreadings", "slips")
        return replace(
            self, truth=self.truth.take(rows), **{n: getattr(self, n)[:, rows] for n in luck}
        )
