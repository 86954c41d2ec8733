"""What every decision starts from: the fit and its draws, the shocks, and the economics."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, Self, get_args

import numpy as np

from fishecon.analysis.economics import (
    Economics,
    check_request,
    choose_vessels,
    fitted_catchability,
    join_economics,
    require_simulable,
)
from fishecon.analysis.ensemble import Ensemble, draws_of, estimate_of
from fishecon.analysis.shocks import LARGEST_SD, DerivedShocks, derive_shocks
from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    require_choice,
    require_positive,
    require_whole,
    suggestion,
    unannounced,
)
from fishecon.core.parallel import Workers
from fishecon.datasets.numbers import Decimal
from fishecon.datasets.series import Series, SeriesSource, read_series
from fishecon.datasets.vessels import MAX_VESSELS, VesselSource, read_vessels
from fishecon.equilibria import Fleet, Game, Solution
from fishecon.equilibria.concepts import SOLVERS
from fishecon.equilibria.solution import Concept
from fishecon.estimation import GrowthFit, Prior, ProductionFit, fit_growth, fit_production
from fishecon.estimation.diagnostics import Diagnostics, diagnose
from fishecon.estimation.growth import MIN_STEPS, growth_steps
from fishecon.estimation.production import InitialDepletion
from fishecon.models.production import Dynamics, Model
from fishecon.models.shocks import Shocks

Method = Literal["least-squares", "bayes"]

_OF_PRODUCTION = ("model", "dynamics", "initial_depletion", "method", "priors", "effective_samples")
_GAME_YEARS = 50
_FEWEST_TRIALS, _EFFECTIVE_SAMPLES = 500, 1000


@dataclass(frozen=True, kw_only=True, eq=False)
class Basis:
    """A fitted fishery.

    Attributes
    ----------
    estimate, draws
        The point estimate, and the posterior or the bootstrap if there is one.
    q_is_fitted
        Whether the catchability of the economics is a parameter of the fit, and so differs between
        its draws. `vessels_follow` says the same of the vessels'.
    settings
        Every option of `prepare`.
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
    def alone(self) -> Solution | None:
        """The Nash solution, if there is a price."""
        return self.equilibria["nash"] if self.equilibria else None

    def for_workers(self) -> Self:
        """A copy without the draws, which are too large to send with every task."""
        fit = self.fit
        if isinstance(fit, ProductionFit):
            fit = replace(fit, sampled=None, posterior=None)
        alone: dict[Concept, Solution] | None = self.equilibria and {
            "nash": self.equilibria["nash"]
        }
        return replace(self, fit=fit, draws=None, equilibria=alone)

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

    def chain(self, stocks: Ensemble, row: int = 0) -> Shocks:
        """One stock's shocks. All have the same transitions. A refit keeps the estimate's."""
        if not self.shocks.by_draw or "process_sd" not in stocks.values:
            return self.shocks.chain
        sd = min(float(stocks["process_sd"][row]), LARGEST_SD)
        return Shocks.from_long_run(sd).with_unit_mean()

    def odds(self, stocks: Ensemble) -> Floats:
        """The chance of each state of the chain in the coming year, shaped (stocks, states)."""
        chain = self.shocks.chain
        if self.shocks.last is None:
            return np.tile(chain.stationary, (len(stocks), 1))
        return chain.following(stocks["last_shock"] + chain.mean)

    def shock_values(self, stocks: Ensemble) -> Floats:
        """The states of every stock's `chain` at once, shaped (stocks, states)."""
        chain = self.shocks.chain
        if not self.shocks.by_draw:
            return np.tile(chain.values, (len(stocks), 1))
        sd = np.minimum(stocks["process_sd"], LARGEST_SD)
        values = np.outer(sd / chain.long_run_sd, chain.values - chain.mean)
        return values - np.log(np.exp(values) @ chain.stationary)[:, None]


def prepare(
    series: SeriesSource,
    draws: int,
    *,
    for_risks: bool = False,
    workers: Workers | None = None,
    price: float | None = None,
    cost: float | None = None,
    vessels: int | None = None,
    fleet: VesselSource | None = None,
    max_effort: float | None = None,
    catchability: float | None = None,
    years: int | None = None,
    discount_rate: float = 0.05,
    shock_sd: float | None = None,
    model: Model | None = None,
    dynamics: Dynamics | None = None,
    initial_depletion: InitialDepletion | None = None,
    method: Method | None = None,
    state_space: bool = False,
    priors: Mapping[str, Prior | str] | None = None,
    effective_samples: int | None = None,
    form: str | None = None,
    seed: int = 0,
    decimal: Decimal | None = None,
) -> Basis:
    """Fit the stock that the columns allow, draw from the fit, and solve the effort game.

    With `for_risks`, a production fit is a state-space one unless a method is named, and vessels
    that cannot be simulated are refused. The other options are those of `analyze`.
    """
    settings = dict(locals())
    del settings["series"], settings["for_risks"], settings["workers"]
    check_request(
        price,
        cost,
        has_fleet=fleet is not None,
        vessels=vessels,
        max_effort=max_effort,
        catchability=catchability,
        years=years,
    )
    _check_sizes(discount_rate, shock_sd, max_effort)
    years = _GAME_YEARS if years is None else require_whole("years", years, 1, 1000)
    seed = require_whole("seed", seed, 0, 2**63)
    if vessels is not None:
        require_whole("vessels", vessels, 1, MAX_VESSELS)
    series = read_series(series, decimal=decimal)
    table = None if fleet is None else read_vessels(fleet, daily_cost=cost, decimal=decimal)
    if for_risks and table is not None:
        require_simulable(table)
    settings["years"] = None if price is None else years
    settings["fleet"] = table and Path(table.source).name

    economics = equilibria = None
    with unannounced():
        fit, notes = _fit(series, settings, for_risks, workers)
        if price is not None:
            table, q, assumed = choose_vessels(
                fit, cost=cost, catchability=catchability, vessels=vessels, fleet=table
            )
            game = Game.from_stock(
                fit.stock,
                price=float(price),
                fleet=Fleet(vessels=table, max_days=max_effort),
                years=years,
                discount_rate=discount_rate,
            )
            equilibria = {concept: solver(game) for concept, solver in SOLVERS.items()}
            economics, joined = join_economics(
                fit, equilibria["centralized"], price=price, cost=cost, q=q
            )
            notes += [*assumed, *joined]
        shocks = derive_shocks(fit, shock_sd)
    drawn, lost = draws_of(fit, draws, seed) if draws else (None, [])

    q_is_fitted = False
    if isinstance(fit, ProductionFit):
        used = fit.options.model_dump()
        settings |= {name: used[name] for name in _OF_PRODUCTION if name != "effective_samples"}
        settings["effective_samples"] = used["effective_samples"] if fit.posterior else None
        settings["state_space"] = used["state_space"]
        q_is_fitted = cost is not None and catchability is None and bool(fitted_catchability(fit))
    return Basis(
        fit=fit,
        estimate=estimate_of(fit),
        draws=drawn,
        shocks=shocks,
        economics=economics,
        equilibria=equilibria,
        discount_rate=float(discount_rate),
        q_is_fitted=q_is_fitted,
        vessels_follow=q_is_fitted and fleet is None,
        settings=settings,
        warnings=(*fit.warnings, *notes, *lost, *shocks.warnings),
    )


def prepare_for_risks(series: SeriesSource, draws: int, options: Mapping[str, Any]) -> Basis:
    """`prepare` for a verb that passes on the options of `analyze` which describe the fishery."""
    known = set(inspect.signature(prepare).parameters)
    known -= {"series", "draws", "years", "for_risks"}
    for name in options.keys() - known:
        raise InputError(f"There is no option '{name}'. {suggestion(name, sorted(known))}")
    basis = prepare(series, draws, for_risks=True, **options)
    if not (growth := basis.fit.stock.gross_growth).self_limiting:
        raise InputError(
            f"{basis.fit.series.source}: in the {growth.form} fit a large stock grows without "
            "limit, so it cannot be simulated. Choose another form (--form)."
        )
    return basis


def uncapped(basis: Basis) -> list[FisheconWarning]:
    """A warning if the vessels' effort is capped, since no quota is held to that."""
    if basis.alone is None or np.isinf(basis.alone.game.fleet.day_limits).all():
        return []
    message = (
        "The cap on effort (--max-effort, or the vessels' max_days) binds only the nash rule of "
        "mse. Every other rule's quota is taken whatever effort that needs, so check that the "
        "fleet could take it."
    )
    return [FisheconWarning("uncapped_rules", message)]


def once_each(*warnings: FisheconWarning) -> tuple[FisheconWarning, ...]:
    """The warnings without repeats."""
    return tuple({warning.message: warning for warning in warnings}.values())


def _check_sizes(discount_rate: float, shock_sd: float | None, max_effort: float | None) -> None:
    if not 1e-4 <= require_positive("discount_rate", discount_rate) <= 1:
        raise InputError(
            f"discount_rate cannot be {discount_rate:g}. Give a fraction from 0.0001 to 1, such as "
            "0.05 for 5%."
        )
    if shock_sd is not None:
        require_sd("shock_sd", shock_sd)
    if max_effort is not None:
        require_positive("max_effort", max_effort, or_zero=True)


def require_sd(name: str, value: float) -> float:
    """Return a standard deviation of logarithms, refusing one that was given as a percentage."""
    if require_positive(name, value, or_zero=True) > LARGEST_SD:
        raise InputError(f"{name} cannot be {value:g}. Give a fraction, such as 0.1 for 10%.")
    return float(value)


def _fit(
    series: Series, settings: dict[str, Any], for_risks: bool, workers: Workers | None
) -> tuple[ProductionFit | GrowthFit, list[FisheconWarning]]:
    options = {name: settings[name] for name in _OF_PRODUCTION if settings[name] not in (None, {})}
    if settings["state_space"] is not False:
        options["state_space"] = settings["state_space"]
    form, has_index = settings["form"], bool(series.indices or series.catch_rates)
    if options and form is not None:
        flag = min(options).replace("_", "-").replace("priors", "prior")
        raise InputError(f"--form is for biomass and --{flag} for effort or an index. Give one.")
    if not options and (
        form is not None
        or (not has_index and series.biomass is not None)
        or growth_steps(series) >= MIN_STEPS
    ):
        message = (
            f"{series.source}: the stock is fitted to its biomass, not to its effort or indices. "
            "To fit those instead, give --model."
        )
        unused = [FisheconWarning("unused_columns", message)] * has_index
        return fit_growth(series, form=form), unused

    if "creep" in options.get("priors", ()):
        raise InputError(
            "The economics need a constant catchability, so there can be no prior on creep. "
            "Correct the effort for creep in the file; `fishecon fit --creep free` estimates it."
        )
    if "method" not in options and (for_risks or "state_space" in options):
        options = {"method": "bayes", "state_space": True} | options
    require_choice("method", options.setdefault("method", "least-squares"), get_args(Method))
    if options["method"] != "bayes" and settings["draws"]:
        options["bootstrap"] = max(settings["draws"], _FEWEST_TRIALS)
    elif options["method"] == "bayes":
        options.setdefault("effective_samples", _EFFECTIVE_SAMPLES)
    return fit_production(series, seed=settings["seed"], workers=workers, **options), []
