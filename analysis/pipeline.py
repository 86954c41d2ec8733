"""The main job: a catch file in; a fitted stock, effort solutions and an optimal policy out."""

import math
from typing import Any

from fishecon.analysis.advice import advise
from fishecon.analysis.economics import check_request, choose_vessels, join_economics
from fishecon.analysis.result import Analysis
from fishecon.analysis.shocks import LARGEST_SD, derive_shocks
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_positive,
    require_whole,
    unannounced,
)
from fishecon.datasets.numbers import Decimal
from fishecon.datasets.series import Series, SeriesSource, read_series
from fishecon.datasets.vessels import VesselSource, read_vessels
from fishecon.equilibria import Fleet, Game
from fishecon.equilibria.concepts import SOLVERS
from fishecon.estimation import GrowthFit, ProductionFit, diagnose, fit_growth, fit_production
from fishecon.estimation.growth import MIN_STEPS, growth_steps
from fishecon.estimation.production import InitialDepletion
from fishecon.models.production import Dynamics, Model

_GAME_YEARS = 50


def analyze(
    series: SeriesSource,
    *,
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
    form: str | None = None,
    seed: int = 0,
    decimal: Decimal | None = None,
) -> Analysis:
    """Fit the stock that the columns allow, then solve the effort game and the harvest policy.

    Parameters
    ----------
    series
        Anything that `read_series` takes. Biomass gets `fit_growth`; otherwise, or if an option of
        `fit_production` is given, effort and indices get that.
    price, cost
        Per unit of catch and of effort. Without them the policy maximises discounted catch.
    vessels, fleet
        A number of identical vessels (10 if neither is given), or a table of vessels.
    max_effort
        The most effort that one vessel may choose.
    catchability
        The fishing mortality per unit of effort, in place of the fitted one.
    years
        The horizon of the effort game; 50 by default.
    discount_rate
        Year t weighs ``exp(-discount_rate * t)``.
    shock_sd
        The standard deviation of log growth, in place of the derived one. Zero is no shocks.
    model, dynamics, initial_depletion, seed, form, decimal
        As in `fit_production`, `fit_growth` and `read_series`.

    Examples
    --------
    >>> analysis = analyze("synthetic", price=3, cost=0.6, vessels=8)
    >>> solutions = analysis.equilibria
    >>> solutions["nash"].total_npv < solutions["centralized"].total_npv
    True
    """
    check_request(
        price,
        cost,
        has_fleet=fleet is not None,
        vessels=vessels,
        max_effort=max_effort,
        catchability=catchability,
        years=years,
    )
    if not 1e-4 <= require_positive("discount_rate", discount_rate) <= 1:
        raise InputError(
            f"discount_rate cannot be {discount_rate:g}. Give a fraction from 0.0001 to 1, such as "
            "0.05 for 5%."
        )
    if shock_sd is not None and require_positive("shock_sd", shock_sd, or_zero=True) > LARGEST_SD:
        raise InputError(f"shock_sd cannot be {shock_sd:g}. Give a fraction, such as 0.1 for 10%.")
    if max_effort is not None:
        require_positive("max_effort", max_effort, or_zero=True)
    years = _GAME_YEARS if years is None else require_whole("years", years, 1, 1000)
    series = read_series(series, decimal=decimal)
    table = None if fleet is None else read_vessels(fleet, daily_cost=cost, decimal=decimal)

    economics = equilibria = None
    with unannounced():
        options = {"model": model, "dynamics": dynamics, "initial_depletion": initial_depletion}
        fit, notes = _fit(series, {k: v for k, v in options.items() if v is not None}, form, seed)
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
            notes += [
                *assumed,
                *joined,
                *(w for solved in equilibria.values() for w in solved.warnings),
            ]
        diagnostics = diagnose(fit) if isinstance(fit, ProductionFit) else None
        notes += diagnostics.warnings if diagnostics else ()
        shocks = derive_shocks(fit, shock_sd)
        policy, outlook, advice, doubts = advise(fit, shocks, economics, math.exp(-discount_rate))

    found = (*fit.warnings, *notes, *shocks.warnings, *policy.warnings, *doubts)
    analysis = Analysis(
        fit=fit,
        diagnostics=diagnostics,
        economics=economics,
        equilibria=equilibria,
        policy=policy,
        shock_method=shocks.method,
        advice=advice,
        outlook=outlook,
        discount_rate=float(discount_rate),
        warnings=tuple({warning.message: warning for warning in found}.values()),
    )
    announce(analysis.warnings)
    return analysis


def _fit(
    series: Series, options: dict[str, Any], form: str | None, seed: int
) -> tuple[ProductionFit | GrowthFit, list[FisheconWarning]]:
    has_index = bool(series.indices or series.catch_rates)
    if options and form is not None:
        raise InputError(
            f"--form is for biomass and --{min(options).replace('_', '-')} for effort or an index. "
            "Give one."
        )
    if options or (
        form is None and (has_index or series.biomass is None) and growth_steps(series) < MIN_STEPS
    ):
        return fit_production(series, seed=seed, **options), []
    message = (
        f"{series.source}: the stock is fitted to its biomass, not to its effort or indices. "
        "To fit those instead, give --model."
    )
    return fit_growth(series, form=form), [FisheconWarning("unused_columns", message)] * has_index
