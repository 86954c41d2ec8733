"""The series that a fit is compared with: catch rates, then indices, then absolute biomass."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, suggestion
from fishecon.core.options.choices import Timing
from fishecon.datasets.series import Series
from fishecon.estimation.production.fit_options import FitOptions


@dataclass(frozen=True, kw_only=True, eq=False)
class Observed:
    """One series of observations, with NaN in its gaps.

    Attributes
    ----------
    relative
        Whether it has a catchability. Absolute biomass has none.
    mixture
        What it sees: shares of the year's starting, fished and final biomass.
    effort
        The fleet's effort, if that drives the model.
    """

    name: str
    values: Floats
    relative: bool
    mixture: tuple[float, float, float]
    creeps: bool
    weight: float
    year_weights: Floats
    effort: Floats | None

    @property
    def count(self) -> int:
        """The number of observations."""
        return int((~np.isnan(self.values)).sum())

    @property
    def has_begun(self) -> bool:
        """Whether it has fished, if it drives the model; or else can say anything of the stock."""
        return self.count > self.relative if self.effort is None else self.count > 0

    def head(self, years: int) -> "Observed":
        """Its first years."""
        effort = None if self.effort is None else self.effort[:years]
        return replace(
            self, values=self.values[:years], year_weights=self.year_weights[:years], effort=effort
        )


def observations(series: Series, options: FitOptions) -> list[Observed]:
    """Each series with its timing and weights. One with no weight is left out."""
    rates = series.catch_rates
    repeats = set(_repeats(series, options))
    columns = rates | {n: v for n, v in series.indices.items() if n not in repeats} | series.surveys
    for name in (*options.weights, *options.timing, *(options.creep_on or ())):
        if name not in columns:
            raise InputError(
                f"{series.source}: has no series '{name}'. {suggestion(name, columns)}"
            )
    by_effort = options.condition == "effort"
    _require_conditioning(series, by_effort)
    weighed = [name for name in columns if options.weights.get(name) != 0]
    creeping = [name for name in weighed if name in (options.creep_on or rates)]
    if not creeping and not options.creep_on:
        creeping = [name for name in weighed if name in series.indices]
    named = {*options.changed, *options.fixed, *options.bounds, *options.priors}
    if "creep" in named and not creeping:
        raise InputError(f"{series.source}: no fitted catch rate or index is left to creep.")

    found = []
    for name, values in columns.items():
        timing = options.timing.get(name, "start" if name in series.surveys else None)
        drives, weight = by_effort and name in rates, options.weights.get(name, 1.0)
        if drives and (timing is not None or weight == 0):
            raise InputError(f"'{name}' drives this fit, so it needs its own timing and a weight.")
        year_weights = series.weights.get(name, np.ones(len(series)))
        found.append(
            Observed(
                name=name,
                values=np.where(year_weights > 0, values, np.nan),
                relative=name not in series.surveys,
                mixture=_mixture(timing, continuous=options.dynamics == "continuous"),
                creeps=name in creeping,
                weight=weight,
                year_weights=year_weights,
                effort=series.fleets[name][1] if drives else None,
            )
        )
    found = [o for o in found if o.weight > 0 and (o.count or o.effort is not None)]
    if not found:
        raise InputError(f"{series.source}: no series is left to fit. Give one a weight.")
    for o in (o for o in found if o.count == 0):
        raise InputError(f"{series.source}: '{o.name}' has no year with both catch and effort.")
    return found


def left_out(series: Series, options: FitOptions) -> list[FisheconWarning]:
    """A warning for each index that only repeats a catch rate."""
    message = "{}: '{}' repeats catch per unit of effort, so it is counted once."
    return [
        FisheconWarning("unused_columns", message.format(series.source, n))
        for n in _repeats(series, options)
    ]


def _repeats(series: Series, options: FitOptions) -> Iterator[str]:
    """An index that the user has given a weight is meant, whatever it looks like."""
    for name, index in series.indices.items():
        ratios = (np.log(index / rate)[~np.isnan(index)] for rate in series.catch_rates.values())
        if name not in options.weights and any(
            len(ratio) > 2 and np.ptp(ratio) < 0.02 for ratio in ratios
        ):
            yield name


def _require_conditioning(series: Series, by_effort: bool) -> None:
    for name, (catch, effort) in series.fleets.items():
        column = name.replace("cpue", "effort" if by_effort else "catch")
        catch_or_f = effort if by_effort else catch
        if catch_or_f is None:
            raise InputError(
                f"{series.source}: there is no column '{column}'. To condition on effort, give "
                "every fleet's effort."
            )
        for year in series.year[np.isnan(catch_or_f)][:1]:
            raise InputError(
                f"{series.source}, year {year}, column '{column}': the value is missing, and this "
                f"fit is conditioned on it. Fill it in, or try --condition "
                f"{'catch' if by_effort else 'effort'}."
            )


def _mixture(timing: Timing | None, *, continuous: bool) -> tuple[float, float, float]:
    if timing is None or (timing == "mean" and continuous):
        return 0.0, 1.0, 0.0
    return {"start": (1.0, 0.0, 0.0), "mean": (0.5, 0.0, 0.5), "end": (0.0, 0.0, 1.0)}[timing]
