"""The main job: a catch file in; a fitted stock, effort solutions and an optimal policy out."""

from collections.abc import Mapping
from typing import Any

from fishecon.analysis.ensemble import FEWEST_DRAWS
from fishecon.analysis.fishery.fishery_options import FisheryOptions, Method
from fishecon.analysis.fishery.fitted_fishery import build_basis, once_each
from fishecon.analysis.optimum.analysis_result import Analysis
from fishecon.analysis.optimum.intervals import carry_uncertainty
from fishecon.analysis.optimum.optimal_catch import advise
from fishecon.core.errors import InputError, announce, require_whole
from fishecon.core.options.choices import Decimal
from fishecon.core.parallel.tasks import Workers
from fishecon.datasets.series import SeriesSource
from fishecon.datasets.vessels import VesselSource
from fishecon.estimation import Prior
from fishecon.estimation.production.fitting import InitialDepletion
from fishecon.models.stocks.surplus_production import Dynamics, Model

_MOST_DRAWS, _MOST_PEELS = 10_000, 50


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
    method: Method | None = None,
    state_space: bool = False,
    priors: Mapping[str, Prior | str] | None = None,
    effective_samples: int | None = None,
    form: str | None = None,
    draws: int = 200,
    peels: int = 5,
    seed: int = 0,
    decimal: Decimal | None = None,
    workers: Workers | None = None,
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
    model, dynamics, initial_depletion, priors, effective_samples, seed, form, decimal
        As in `fit_production`, `fit_growth` and `read_series`.
    method, state_space
        ``"least-squares"`` with a bootstrap (the default), or ``"bayes"``. A state-space fit is
        Bayesian, and its process error gives the shocks.
    draws
        How many draws of the fit to solve everything again for. Zero gives no intervals.
    peels
        The retrospective refits of a production fit's checklist. Under bayes they take most of the
        time.
    workers
        Where the draws are solved. The numbers are the same wherever that is.

    Examples
    --------
    >>> analysis = analyze("synthetic", price=3, cost=0.6, vessels=8, draws=40)
    >>> solutions = analysis.equilibria
    >>> solutions["nash"].total_npv < solutions["centralized"].total_npv
    True
    >>> low, high = analysis.intervals["mey"]
    >>> low < analysis.economics.reference_points.mey.profit < high
    True
    """
    arguments = {n: value for n, value in locals().items() if n not in ("series", "workers")}
    basis = build_basis(series, checked_analysis(**arguments), workers)
    diagnostics = basis.checklist(int(peels))
    policy, outlook, advice, warnings_of = advise(basis)
    uncertainty, unsure = carry_uncertainty(basis, advice, workers)
    analysis = Analysis(
        fit=basis.fit,
        diagnostics=diagnostics,
        economics=basis.economics,
        equilibria=basis.equilibria,
        policy=policy,
        shock_method=basis.shocks.method,
        advice=advice,
        outlook=outlook,
        uncertainty=uncertainty,
        discount_rate=basis.discount_rate,
        settings=basis.settings | {"peels": int(peels)},
        warnings=once_each(
            *basis.warnings,
            *(w for solved in (basis.equilibria or {}).values() for w in solved.warnings),
            *(diagnostics.warnings if diagnostics else ()),
            *policy.warnings,
            *warnings_of,
            *unsure,
        ),
    )
    announce(analysis.warnings)
    return analysis


def checked_analysis(*, draws: int = 0, peels: int = 0, **fishery: Any) -> FisheryOptions:
    """Refuse those options of `analyze` that no series could make right."""
    require_peels(peels)
    if 0 < (draws := require_whole("draws", draws, 0, _MOST_DRAWS)) < FEWEST_DRAWS:
        raise InputError(
            f"draws cannot be {draws}. Give at least {FEWEST_DRAWS}, or 0 for no intervals."
        )
    return FisheryOptions(draws=draws, **fishery)


def require_peels(peels: int) -> int:
    """Return the number of retrospective refits of a checklist."""
    return require_whole("peels", peels, 0, _MOST_PEELS)
