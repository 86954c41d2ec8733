"""What every decision starts from: the fit and its draws, the shocks, and the economics."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from fishecon.analysis.fishery.fishery_economics import (
    Economics,
    choose_vessels,
    join_economics,
    require_simulable,
)
from fishecon.analysis.fishery.fishery_options import OF_PRODUCTION, FisheryOptions
from fishecon.analysis.fishery.fit_source import FitSource, find_fit
from fishecon.core.arrays import Floats
from fishecon.core.errors import FisheconWarning, InputError, unannounced
from fishecon.core.parallel.tasks import Workers
from fishecon.core.text import number
from fishecon.datasets.vessels import Vessels, read_vessels
from fishecon.equilibria import Fleet, Game, Solution
from fishecon.equilibria.concepts.registry import SOLVERS
from fishecon.equilibria.solution import Concept
from fishecon.estimation.diagnostics.checklist import Diagnostics
from fishecon.estimation.fitted_stock import Draws, FittedStock
from fishecon.estimation.process_error import ProcessError, process_error
from fishecon.models.stocks.shocks import LARGEST_SD
from fishecon.models.stocks.stock_model import StockModel

FEWEST_DRAWS = 20

_GAME_YEARS = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedFishery:
    """A fitted fishery.

    Attributes
    ----------
    estimate, draws
        The point estimate, and the posterior or the bootstrap, each with its `shocks`.
    q_is_fitted
        Whether the catchability of the economics is a parameter of the fit, and so differs between
        its draws. `vessels_follow` says the same of the vessels'.
    settings
        Each of the `FisheryOptions` as it was used, for the record.
    sources
        The files that were read.
    """

    fit: FittedStock
    estimate: StockModel
    draws: Draws
    shocks: ProcessError
    economics: Economics | None
    equilibria: dict[Concept, Solution] | None
    discount_rate: float
    q_is_fitted: bool
    vessels_follow: bool
    settings: dict[str, Any]
    sources: tuple[str, ...]
    warnings: tuple[FisheconWarning, ...]

    @property
    def discount_factor(self) -> float:
        """The weight of next year against this one."""
        return math.exp(-self.discount_rate)

    @property
    def nash(self) -> Solution | None:
        """The Nash solution, if there is a price."""
        return self.equilibria["nash"] if self.equilibria else None

    @cached_property
    def effort_creeps(self) -> bool:
        """Whether the fit has a unit of effort catch more each year, and there are economics."""
        is_effort = self.q_is_fitted or bool(self.fit.series.catch_rates and self.fit.catchability)
        return self.economics is not None and is_effort and "q" in self.estimate.creeping

    def approximations(self, *, bellman: bool = True) -> tuple[str, ...]:
        """How the games and, with `bellman`, the policy differ from the fitted model."""
        creep = (
            f"The optimal policy, MEY and the effort games hold catchability at its level in "
            f"{self.fit.next_year}, although the fit has it creep."
        )
        return (*self.estimate.approximations(bellman=bellman), *[creep] * self.effort_creeps)

    def for_workers(self) -> Self:
        """A copy without the draws, which are too large to send with every task."""
        equilibria: dict[Concept, Solution] | None = {"nash": self.nash} if self.nash else None
        return replace(self, fit=self.fit.without_draws(), draws=Draws(None), equilibria=equilibria)

    def checklist(self, peels: int = 0) -> Diagnostics | None:
        """The checks of the fit, if it has any."""
        with unannounced():
            return self.fit.checklist(peels)

    def require_draws(self) -> StockModel:
        """The draws, without which no risk can be measured."""
        return self.draws.required(self.fit.series.source)

    def catchability(self, stocks: StockModel) -> Floats:
        """The fishing mortality of a unit of effort on each stock."""
        if self.q_is_fitted:
            return stocks["q"]
        return np.full(len(stocks), self.economics.catchability if self.economics else 1.0)


def build_fishery(
    source: FitSource, options: FisheryOptions, workers: Workers | None = None
) -> FittedFishery:
    """Find or make the fit, draw from it, and solve the effort game."""
    fleet = economics = equilibria = None
    if options.fleet is not None:
        fleet = read_vessels(options.fleet, daily_cost=options.cost, decimal=options.decimal)
        if options.for_risks:
            require_simulable(fleet)

    with unannounced():
        fit, notes, saved_in = find_fit(source, options, workers)
        estimate, shocks = fit.point_estimate(), _shocks(fit, options)
        stock = estimate.as_stock()
        if (price := options.price) is not None:
            vessels, q, assumed = choose_vessels(fit, options, fleet)
            game = Game.from_stock(
                stock,
                price=float(price),
                fleet=Fleet(vessels=vessels, max_days=options.max_effort),
                years=options.years or _GAME_YEARS,
                discount_rate=options.discount_rate,
            )
            equilibria = {concept: solver(game) for concept, solver in SOLVERS.items()}
            economics, joined = join_economics(
                fit, equilibria["centralized"], price=price, cost=options.cost, q=q
            )
            notes += (*assumed, *joined)
    if options.for_risks and not (growth := stock.gross_growth).self_limiting:
        raise InputError(
            f"{fit.series.source}: in the {growth.form} fit a large stock grows without limit, so "
            "it cannot be simulated. Choose another form (--form)."
        )
    draws = fit.draws(options.draws, options.seed, workers) if options.draws else Draws(None)
    if draws.stocks is not None:
        notes += _too_few(len(draws.stocks), options.draws)
        draws = replace(draws, stocks=shocks.given_to(draws.stocks))

    has_q = "q" in estimate.values and fit.catchability is not None
    q_is_fitted = has_q and options.cost is not None and options.catchability is None
    read = (s for part in (fit, *(equilibria or {}).values()) for s in part.sources)
    return FittedFishery(
        fit=fit,
        estimate=shocks.given_to(estimate),
        draws=draws,
        shocks=shocks,
        economics=economics,
        equilibria=equilibria,
        discount_rate=float(options.discount_rate),
        q_is_fitted=q_is_fitted,
        vessels_follow=q_is_fitted and fleet is None,
        settings=_settings(options, fit, fleet),
        sources=tuple(dict.fromkeys([*read, *saved_in])),
        warnings=(*fit.warnings, *notes, *draws.warnings, *shocks.warnings),
    )


def once_each(*warnings: FisheconWarning) -> tuple[FisheconWarning, ...]:
    """The warnings without repeats."""
    return tuple({warning.message: warning for warning in warnings}.values())


def _shocks(fit: FittedStock, options: FisheryOptions) -> ProcessError:
    """Risks are simulated as they were fitted. A policy is always given some shocks."""
    sd = "derived" if options.shock_sd is None and not options.for_risks else options.shock_sd
    shocks = process_error(fit, sd, options.centre_shocks)
    if shocks.sd > LARGEST_SD:
        raise InputError(
            f"{fit.series.source}: the data stray so far from the fit that the derived shocks "
            f"(standard deviation {number(shocks.sd, 2)}) are not credible. Check the fit, and "
            "give their size with --shock-sd."
        )
    if sd is not None or shocks.fitted:
        return shocks
    message = (
        "The fit has no process error, so the stock is simulated without shocks, and the risks are "
        "too low. Use a state-space fit, or add shocks with --shock-sd derived or --shock-sd 0.1."
    )
    return replace(shocks, warnings=(FisheconWarning("no_process_error", message),))


def _too_few(drawn: int, wanted: int) -> tuple[FisheconWarning, ...]:
    message = (
        f"The fit has only {drawn:,} draws, and {wanted:,} were wanted. The intervals of risks are "
        "widened for that. Fit again with a larger --bootstrap or --effective-samples."
    )
    return (FisheconWarning("few_draws", message),) * (drawn < wanted / 2)


def _settings(options: FisheryOptions, fit: FittedStock, fleet: Vessels | None) -> dict[str, Any]:
    settings, used = options.recorded(), fit.recorded_settings()
    settings["years"] = None if options.price is None else options.years or _GAME_YEARS
    settings["fleet"] = fleet and Path(fleet.source).name
    settings |= {name: used[name] for name in OF_PRODUCTION if name in used}
    if settings["method"] != "bayes":
        settings["effective_samples"] = None
    return settings
