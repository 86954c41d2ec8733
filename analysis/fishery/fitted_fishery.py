"""What every decision starts from: the fit and its draws, the shocks, and the economics."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from fishecon.analysis.ensemble import Ensemble, draws_of, estimate_of
from fishecon.analysis.fishery.fishery_economics import (
    Economics,
    choose_vessels,
    fitted_catchability,
    join_economics,
    require_simulable,
)
from fishecon.analysis.fishery.fishery_options import OF_PRODUCTION, FisheryOptions
from fishecon.analysis.shocks import DerivedShocks, derive_shocks
from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, SolverError, unannounced
from fishecon.core.parallel.tasks import Workers
from fishecon.datasets.series import Series, SeriesSource, read_series
from fishecon.datasets.vessels import Vessels, read_vessels
from fishecon.equilibria import Fleet, Game, Solution
from fishecon.equilibria.concepts.registry import SOLVERS
from fishecon.equilibria.solution import Concept
from fishecon.estimation import GrowthFit, ProductionFit, fit_growth, fit_production
from fishecon.estimation.diagnostics.checklist import Diagnostics, diagnose
from fishecon.estimation.growth.growth_fit import MIN_STEPS, growth_steps

_GAME_YEARS = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedFishery:
    """A fitted fishery.

    Attributes
    ----------
    estimate, draws
        The point estimate, and the posterior or the bootstrap if there is one.
    q_is_fitted
        Whether the catchability of the economics is a parameter of the fit, and so differs between
        its draws. `vessels_follow` says the same of the vessels'.
    settings
        Each of the `FisheryOptions` as it was used, for the record.
    """

    fit: ProductionFit | GrowthFit
    estimate: Ensemble
    draws: Ensemble | None
    shocks: DerivedShocks
    economics: Economics | None
    equilibria: dict[Concept, Solution] | None
    discount_rate: float
    q_is_fitted: bool
    vessels_follow: bool
    settings: dict[str, Any]
    warnings: tuple[FisheconWarning, ...]

    @property
    def discount_factor(self) -> float:
        """The weight of next year against this one."""
        return math.exp(-self.discount_rate)

    @property
    def next_year(self) -> int:
        """The year after the data."""
        return int(self.fit.series.year[-1]) + 1

    @property
    def sources(self) -> tuple[str, ...]:
        """The tables that were read."""
        parts = (self.fit, *(self.equilibria or {}).values())
        return tuple(dict.fromkeys(s for part in parts for s in part.sources))

    @property
    def origin(self) -> str:
        """Where the draws come from."""
        if isinstance(self.fit, GrowthFit) or self.fit.posterior is None:
            return "bootstrap"
        return "state-space " * self.fit.options.state_space + "posterior"

    @property
    def nash(self) -> Solution | None:
        """The Nash solution, if there is a price."""
        return self.equilibria["nash"] if self.equilibria else None

    def for_workers(self) -> Self:
        """A copy without the draws, which are too large to send with every task."""
        fit = self.fit
        if isinstance(fit, ProductionFit):
            fit = replace(fit, sampled=None, posterior=None)
        equilibria: dict[Concept, Solution] | None = {"nash": self.nash} if self.nash else None
        return replace(self, fit=fit, draws=None, equilibria=equilibria)

    def checklist(self, peels: int = 0) -> Diagnostics | None:
        """The checks of a production fit; a growth fit has none."""
        with unannounced():
            return diagnose(self.fit, peels=peels) if isinstance(self.fit, ProductionFit) else None

    def require_draws(self) -> Ensemble:
        """The draws, without which no risk can be measured."""
        if self.draws is None:
            raise SolverError(
                f"{self.fit.series.source}: the bootstrap failed, so the risks cannot be measured. "
                "Try --state-space, or another model or form."
            )
        return self.draws

    def catchability(self, stocks: Ensemble) -> Floats:
        """The fishing mortality of a unit of effort on each stock."""
        if self.q_is_fitted:
            return stocks["q"]
        return np.full(len(stocks), self.economics.catchability if self.economics else 1.0)


def build_basis(
    series: SeriesSource, options: FisheryOptions, workers: Workers | None = None
) -> FittedFishery:
    """Fit the stock that the columns allow, draw from the fit, and solve the effort game."""
    series, fleet = read_series(series, decimal=options.decimal), None
    if options.fleet is not None:
        fleet = read_vessels(options.fleet, daily_cost=options.cost, decimal=options.decimal)
        if options.for_risks:
            require_simulable(fleet)

    economics = equilibria = None
    with unannounced():
        fit, notes = _fit(series, options, workers)
        if (price := options.price) is not None:
            vessels, q, assumed = choose_vessels(fit, options, fleet)
            game = Game.from_stock(
                fit.stock,
                price=float(price),
                fleet=Fleet(vessels=vessels, max_days=options.max_effort),
                years=options.years or _GAME_YEARS,
                discount_rate=options.discount_rate,
            )
            equilibria = {concept: solver(game) for concept, solver in SOLVERS.items()}
            economics, joined = join_economics(
                fit, equilibria["centralized"], price=price, cost=options.cost, q=q
            )
            notes += [*assumed, *joined]
        shocks = derive_shocks(fit, options.shock_sd)
    if options.for_risks and not (growth := fit.stock.gross_growth).self_limiting:
        raise InputError(
            f"{series.source}: in the {growth.form} fit a large stock grows without limit, so it "
            "cannot be simulated. Choose another form (--form)."
        )
    drawn, lost = draws_of(fit, options.draws, options.seed) if options.draws else (None, [])

    q_is_fitted = (
        isinstance(fit, ProductionFit)
        and options.cost is not None
        and options.catchability is None
        and fitted_catchability(fit) is not None
    )
    return FittedFishery(
        fit=fit,
        estimate=estimate_of(fit),
        draws=drawn,
        shocks=shocks,
        economics=economics,
        equilibria=equilibria,
        discount_rate=float(options.discount_rate),
        q_is_fitted=q_is_fitted,
        vessels_follow=q_is_fitted and fleet is None,
        settings=_settings(options, fit, fleet),
        warnings=(*fit.warnings, *notes, *lost, *shocks.warnings),
    )


def once_each(*warnings: FisheconWarning) -> tuple[FisheconWarning, ...]:
    """The warnings without repeats."""
    return tuple({warning.message: warning for warning in warnings}.values())


def _fit(
    series: Series, options: FisheryOptions, workers: Workers | None
) -> tuple[ProductionFit | GrowthFit, list[FisheconWarning]]:
    has_index = bool(series.indices or series.catch_rates)
    suits_growth = growth_steps(series) >= MIN_STEPS or (
        series.biomass is not None and not has_index
    )
    if options.form is None and (options.asked_of_production or not suits_growth):
        return fit_production(series, workers=workers, **options.of_production), []
    message = (
        f"{series.source}: the stock is fitted to its biomass, not to its effort or indices. "
        "To fit those instead, give --model."
    )
    unused = [FisheconWarning("unused_columns", message)] * has_index
    return fit_growth(series, form=options.form), unused


def _settings(
    options: FisheryOptions, fit: ProductionFit | GrowthFit, fleet: Vessels | None
) -> dict[str, Any]:
    settings = {name: value for name, value in vars(options).items() if name != "for_risks"}
    settings["years"] = None if options.price is None else options.years or _GAME_YEARS
    settings["fleet"] = fleet and Path(fleet.source).name
    if isinstance(fit, ProductionFit):
        used = fit.options.model_dump()
        settings |= {name: used[name] for name in (*OF_PRODUCTION, "state_space")}
        if fit.posterior is None:
            settings["effective_samples"] = None
    return settings
