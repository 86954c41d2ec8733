"""Choose a chain of shocks under which a growth fit reproduces its series.

Da-Rocha and Gutiérrez (2005) point out that a fit of one year's growth is seldom run forward. Given
the first stock and the catches, it may drift far from the data, or die out. They give each year the
state of a chain that is nearest to its residual, and choose the number and span of the states so
that the same replay follows the series.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_positive,
    require_whole,
    unannounced,
)
from fishecon.core.results import Result
from fishecon.core.text import counted, number
from fishecon.datasets.series import SeriesSource
from fishecon.estimation.fit_statistics import stationary
from fishecon.estimation.growth.growth_fit import GrowthFit, fit_growth
from fishecon.models.forward import replay
from fishecon.models.stocks.dynamics import CurveStock
from fishecon.models.stocks.shocks import Chain, Shocks
from fishecon.optimal_control import CobbDouglas, HarvestFleet, HarvestProblem

Spread = Literal["residuals", "span"]

_STATES = range(3, 27, 2)
_SPANS = np.linspace(1.5, 4.0, 251)  # In standard deviations of the residuals.
_PERSISTENT = 0.8
_DISTORTED = 0.15


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Calibration(Result):
    """A growth fit with a chain of shocks that tracks its series.

    Attributes
    ----------
    year, biomass, residuals
        From the first to the last year with a biomass. The last year has no residual.
    path
        The state of the chain that stands for each residual.
    tracked, deterministic
        The stock that the observed catches leave under `path`, and with no shocks.
    error, deterministic_error
        Their root mean square relative errors.
    candidates
        The best span and its error, for each number of states that was tried.
    """

    fit: GrowthFit
    shocks: Shocks
    year: Ints
    biomass: Floats
    residuals: Floats
    path: Floats
    tracked: Floats
    deterministic: Floats
    error: float
    deterministic_error: float
    tolerance: float
    candidates: pd.DataFrame

    @property
    def collapse_year(self) -> int | None:
        """The first year that the fit without shocks starts with no stock."""
        gone = self.year[self.deterministic == 0]
        return int(gone[0]) if len(gone) else None

    @property
    def deterministic_tracks(self) -> bool:
        """Whether the fit follows the series even without shocks."""
        return self.deterministic_error <= self.tolerance

    def problem(
        self,
        *,
        discount_factor: float = 0.95,
        price: float = 1.0,
        cost: float = 0.0,
        catchability: float | None = None,
    ) -> HarvestProblem:
        """The problem of one fleet on this stock, as in `harvest_problem`, on an automatic grid."""
        require_positive("price", price)
        if require_positive("cost", cost, or_zero=True) and catchability is None:
            raise InputError("A cost per unit of effort needs a catchability. Give --catchability.")
        scale = 1.0 if catchability is None else require_positive("catchability", catchability)
        return HarvestProblem(
            name=self.fit.series.name,
            discount_factor=discount_factor,
            growth=self.fit.growth,
            shocks=self.shocks,
            initial_stock=float(self.biomass[-1]),
            technology=CobbDouglas(stock="mean"),
            fleets=(HarvestFleet(price=price, cost=cost, scale=scale),),
        )

    def scenario_lines(self) -> list[str]:
        """The growth and the shocks as lines of a policy scenario."""
        lines = []
        for name, part in (("growth", self.fit.growth), ("shocks", self.shocks)):
            values = {k: v for k, v in part.model_dump().items() if v}
            pairs = [
                f'{k} = "{v}"' if isinstance(v, str) else f"{k} = {v:.8g}"
                for k, v in values.items()
            ]
            lines.append(f"{name} = {{ {', '.join(pairs)} }}")
        return lines

    @property
    def title(self) -> str:
        return f"{self.fit.series.name}: shocks that track {self.year[0]}-{self.year[-1]}"

    @property
    def sources(self) -> tuple[str, ...]:
        return self.fit.sources

    def findings(self) -> list[str]:
        worst = float(np.nanmax(np.abs(self.deterministic / self.biomass - 1)))
        fate = f"and by up to {worst:.0%}"
        if self.collapse_year is not None:
            fate = f"and the stock is gone by {self.collapse_year}"
        sd, rho = self.shocks.moments
        return [
            f"Run forward on the observed catches without shocks, the {self.fit.best} fit "
            f"{'tracks' if self.deterministic_tracks else 'fails to track'} the series: it is off "
            f"by {self.deterministic_error:.1%} (root mean square), {fate}.",
            f"With a {self.shocks.chain.title()} chain of {counted(self.shocks.states, 'state')} "
            f"spanning ±{number(self.shocks.values[-1], 3)}, it is off by {self.error:.1%}.",
            f"That chain has a standard deviation of {number(sd, 3)} and an autocorrelation of "
            f"{rho:.3f}; the residuals have {number(self.fit.residual_sd, 3)} and "
            f"{self.fit.autocorrelation:.3f}. Any error in the biomass counts as real variation.",
            *(f"For a scenario: {line}" for line in self.scenario_lines()),
        ]

    def overview(self) -> pd.DataFrame:
        table = self.candidates[self.candidates["states"] <= self.shocks.states + 4]
        errors = (100 * table["error"]).round(2)
        return table.drop(columns="error").assign(**{"error %": errors})

    def tables(self) -> dict[str, pd.DataFrame]:
        columns = {name: getattr(self, name) for name in ("year", "biomass", "tracked")}
        columns |= {"deterministic": self.deterministic, "residual": self.residuals}
        chain = {f"to_{i + 1}": column for i, column in enumerate(self.shocks.transition.T)}
        return {
            "tracking": pd.DataFrame(columns | {"shock": self.path}),
            "candidates": self.candidates.copy(),
            "shocks": pd.DataFrame({"shock": self.shocks.values, **chain}),
        }

    def _fields(self) -> dict[str, Any]:
        arrays = ("year", "biomass", "residuals", "path", "tracked", "deterministic")
        verdicts = ("error", "deterministic_error", "deterministic_tracks", "collapse_year")
        chain = {"values": self.shocks.values, "transition": self.shocks.transition}
        return {
            "name": self.fit.series.name,
            "settings": {
                "form": self.fit.best,
                "shocks": self.shocks.model_dump(),
                "tolerance": self.tolerance,
            },
            "growth": self.fit.growth.model_dump(),
            "shocks": self.shocks.model_dump() | chain,
            **{name: getattr(self, name) for name in (*arrays, *verdicts, "tolerance")},
            "candidates": self.candidates.to_dict("list"),
        }


def calibrate(
    series: SeriesSource | GrowthFit,
    *,
    form: str | None = None,
    chain: Chain | None = None,
    states: int | None = None,
    spread: Spread = "residuals",
    tolerance: float = 0.05,
) -> Calibration:
    """Fit growth, check it against its own series, and choose the smallest chain that tracks it.

    Parameters
    ----------
    series, form
        As in `fit_growth`; or a fit.
    chain
        By default Rouwenhorst's if the residuals' autocorrelation is beyond 0.8, or else Tauchen's.
    states
        In place of the fewest, from 3 to 25, that track the series and keep its variance.
    spread
        Take the variance from the ``"residuals"``; or, as the paper does, let the ``"span"`` be
        three standard deviations, which usually understates it.
    tolerance
        The root mean square relative error that counts as tracking.

    Examples
    --------
    >>> found = calibrate("hake-southern")
    >>> found.deterministic_tracks, found.error < 0.05
    (False, True)
    """
    require_choice("spread", spread, get_args(Spread))
    if require_positive("tolerance", tolerance) >= 1:
        raise InputError(f"tolerance cannot be {tolerance:g}. Give a fraction: 0.05 is 5%.")
    if isinstance(series, GrowthFit) and form is not None:
        raise InputError("A fit already has its form. Leave out form, or give the series.")
    with unannounced():
        fit = series if isinstance(series, GrowthFit) else fit_growth(series, form=form)
    if chain is None:
        persistent = abs(fit.autocorrelation) > _PERSISTENT and spread == "residuals"
        chain = "rouwenhorst" if persistent else "tauchen"
    require_choice("chain", chain, get_args(Chain))
    if (chain, spread) == ("rouwenhorst", "span"):
        raise InputError("A Rouwenhorst chain sets its own span. Leave out spread, or use tauchen.")

    known = np.flatnonzero(~np.isnan(fit.biomass))
    years = slice(known[0], known[-1] + 1)
    biomass, catch, residuals = fit.biomass[years], fit.series.catch[years], fit.residuals[years]
    steps = np.nan_to_num(residuals[:-1])  # Across a gap the shock is unknown.

    def run(shocks: Floats) -> Floats:
        return replay(CurveStock({"biomass": biomass[:1]}, growth=fit.growth), catch, shocks)

    def best_chain(count: int) -> tuple[Shocks, float]:
        chains = _chains(fit, chain, count, spread)
        errors = tracking_error(
            run(np.array([c.values[c.nearest(steps)] for c in chains])), biomass
        )
        order = np.argsort(errors, kind="stable")
        faithful = (i for i in order if spread == "span" or not _distorts(chains[i], fit))
        best = next(faithful, order[0])
        return chains[best], float(errors[best])

    counts = _STATES if states is None else [require_whole("states", states, 2, 201)]
    tried = [best_chain(count) for count in counts]
    faithful = [t for t in tried if spread == "span" or not _distorts(t[0], fit)] or tried
    enough = (t for t in faithful if t[1] <= tolerance)
    shocks, error = next(enough, min(faithful, key=lambda t: t[1]))
    path = shocks.values[shocks.nearest(steps)]
    tracked, deterministic = run(np.array([path, np.zeros_like(path)]))
    result = Calibration(
        fit=fit,
        shocks=shocks,
        year=fit.series.year[years],
        biomass=biomass,
        residuals=residuals,
        path=np.append(path, np.nan),
        tracked=tracked,
        deterministic=deterministic,
        error=error,
        deterministic_error=float(tracking_error(deterministic, biomass)),
        tolerance=float(tolerance),
        candidates=pd.DataFrame(
            [(c.states, c.values[-1], c.moments[0], e) for c, e in tried],
            columns=["states", "z_max", "sd", "error"],
        ),
    )
    result = replace(result, warnings=(*_warnings(result), *fit.warnings))
    announce(result.warnings)
    return result


def _chains(fit: GrowthFit, chain: Chain, states: int, spread: Spread) -> list[Shocks]:
    """The chains of this many states that are worth trying."""
    rho, sd = stationary(fit.autocorrelation), fit.residual_sd
    base = Shocks.from_long_run(sd, rho=rho, states=states)
    if base.states == 1 or chain == "rouwenhorst":
        return [base.replace(chain=chain)]
    if spread == "span":
        shrink = math.sqrt(1 - rho**2) / 3
        return [base.replace(z_max=span, sigma=span * shrink) for span in sd * _SPANS]
    return [base.replace(z_max=span) for span in sd * _SPANS]


def _distorts(shocks: Shocks, fit: GrowthFit) -> bool:
    return shocks.states > 1 and abs(shocks.moments[0] / fit.residual_sd - 1) > _DISTORTED


def _warnings(result: Calibration) -> Iterator[FisheconWarning]:
    if result.error > result.tolerance:
        yield FisheconWarning(
            "poor_tracking",
            f"No chain that was tried follows the series to within {result.tolerance:.1%}; the "
            f"best is off by {result.error:.1%}. Try more --states or another --form, and fill any "
            "gaps in the biomass.",
        )
    if _distorts(result.shocks, result.fit):
        yield FisheconWarning(
            "shock_variance",
            f"The chain's standard deviation is "
            f"{result.shocks.moments[0] / result.fit.residual_sd:.2f} times the residuals', so a "
            "policy would misjudge the risk. Use --spread residuals, more --states or --chain "
            "rouwenhorst.",
        )


def tracking_error(replayed: Floats, biomass: Floats) -> Floats:
    """The root mean square of each row's relative errors, after the start that they share."""
    return np.sqrt(np.nanmean((replayed[..., 1:] / biomass[1:] - 1) ** 2, axis=-1))
