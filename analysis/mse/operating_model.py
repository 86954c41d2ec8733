"""The operating model: the stocks that a rule meets, their shocks, and the errors of managing them.

All the random numbers are drawn before any rule is tried, so every rule meets the same ones.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fishecon.analysis.fishery.fitted_fishery import FittedFishery
from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import FisheconWarning
from fishecon.core.text import listing, number
from fishecon.estimation.fitted_stock import ObservedIndex
from fishecon.estimation.process_error import require_sd
from fishecon.models.stocks.stock_model import StockModel

USUAL_IMPLEMENTATION_SD = 0.1

_ASSUMED_SD = 0.1


@dataclass(frozen=True, kw_only=True)
class ManagementErrors:
    """Observation error in each index that is `monitored`, and implementation error."""

    monitored: tuple[ObservedIndex, ...]
    implementation_sd: float

    def describe(self) -> str:
        """In words."""
        seen = listing([f"{number(m.sd, 2)} for '{m.name}'" for m in self.monitored])
        return (
            f"Observation error has a log standard deviation of {seen}. Implementation error, "
            f"between the TAC and the catch, has {number(self.implementation_sd, 2)}."
        )


def errors_of(
    fishery: FittedFishery, observation_sd: float | None, implementation_sd: float
) -> tuple[ManagementErrors, list[FisheconWarning]]:
    """The errors as given, or as fitted, or else as assumed."""
    indices = fishery.fit.indices()
    if observation_sd is not None:
        indices = [replace(index, sd=float(observation_sd)) for index in indices]
    message = (
        "The fit takes its biomass or index as exact, so future surveys are assumed to have an "
        f"observation error of {_ASSUMED_SD}. Give their real precision with --observation-sd."
    )
    notes = [FisheconWarning("assumed_error", message)] * any(np.isnan(m.sd) for m in indices)
    monitored = tuple(replace(m, sd=_ASSUMED_SD) if np.isnan(m.sd) else m for m in indices)
    return ManagementErrors(monitored=monitored, implementation_sd=float(implementation_sd)), notes


def check_errors(observation_sd: float | None, implementation_sd: float | None) -> None:
    """Refuse bad sizes of error before any fit is run."""
    for name, sd in (("observation_sd", observation_sd), ("implementation_sd", implementation_sd)):
        if sd is not None:
            require_sd(name, sd)


@dataclass(frozen=True, kw_only=True, eq=False)
class OperatingModel:
    """Some stocks, each with its own history of random numbers, indexed [year, stock].

    Attributes
    ----------
    shocks
        Process error, as the stocks' model declares it.
    observation
        The log observation error of each monitored index, along a third axis.
    implementation
        The catch over the TAC, or the effort over its plan. It averages one.
    """

    fishery: FittedFishery
    errors: ManagementErrors
    stocks: StockModel
    shocks: Floats
    observation: Floats
    implementation: Floats

    @classmethod
    def drawn(
        cls,
        fishery: FittedFishery,
        errors: ManagementErrors,
        stocks: StockModel,
        years: int,
        seed: np.random.SeedSequence,
    ) -> Self:
        """Draw the errors. A longer horizon leaves the earlier ones as they were."""
        growth, reading, landing = (
            np.random.default_rng(
                np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, k))
            )
            for k in range(3)
        )
        shape, sd = (years, len(stocks)), errors.implementation_sd
        sds = np.array([index.sd for index in errors.monitored])
        return cls(
            fishery=fishery,
            errors=errors,
            stocks=stocks,
            shocks=stocks.draw_shocks(growth, years),
            observation=sds * reading.standard_normal((*shape, len(sds))),
            implementation=np.exp(sd * landing.standard_normal(shape) - sd**2 / 2),
        )

    def __len__(self) -> int:
        return len(self.stocks)

    @property
    def years(self) -> int:
        """The length of the histories."""
        return len(self.shocks)

    @cached_property
    def independent(self) -> int:
        """How many histories count towards precision. Copies of one draw count once.

        If all are the point estimate, only their errors differ, and each counts.
        """
        different = len(set(zip(self.stocks["msy"], self.stocks.biomass, strict=True)))
        return len(self) if different == 1 else different

    def take(self, rows: Ints) -> Self:
        """Some of the histories."""
        drawn = {n: getattr(self, n)[:, rows] for n in ("shocks", "observation", "implementation")}
        return replace(self, stocks=self.stocks.take(rows), **drawn)
