"""The main job: a catch file in; a fitted stock, effort solutions and an optimal policy out."""

from typing import Any

from fishecon.analysis.fishery.fishery_options import FisheryOptions, takes_a_fishery
from fishecon.analysis.fishery.fit_source import FitSource
from fishecon.analysis.fishery.fitted_fishery import FEWEST_DRAWS, build_fishery, once_each
from fishecon.analysis.optimum.analysis_result import Analysis
from fishecon.analysis.optimum.intervals import carry_uncertainty
from fishecon.analysis.optimum.optimal_catch import advise
from fishecon.core.errors import InputError, announce, require_whole
from fishecon.core.options.choices import Decimal
from fishecon.core.parallel.tasks import Workers

_MOST_DRAWS, _MOST_PEELS = 10_000, 50


@takes_a_fishery
def analyze(
    series: FitSource,
    *,
    years: int | None = None,
    draws: int = 200,
    peels: int = 5,
    decimal: Decimal | None = None,
    workers: Workers | None = None,
    **options: Any,
) -> Analysis:
    """Fit the stock that the columns allow, then solve the effort game and the harvest policy.

    Parameters
    ----------
    series
        A fit, a result that holds one, or the folder where it was saved: that fit is used as it is.
        Or an ASPIC input, with its own settings. Or anything that `read_series` takes: biomass gets
        `fit_growth`; otherwise, or if an option of `fit_production` is given, the table gets that.
    years
        The horizon of the effort game; 50 by default.
    decimal
        As in `read_series`.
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
    checked = checked_analysis(years=years, draws=draws, peels=peels, decimal=decimal, **options)
    fishery = build_fishery(series, checked, workers)
    diagnostics = fishery.checklist(int(peels))
    policy, outlook, advice, warnings_of = advise(fishery)
    uncertainty, unsure = carry_uncertainty(fishery, advice, workers)
    analysis = Analysis(
        fit=fishery.fit,
        diagnostics=diagnostics,
        economics=fishery.economics,
        equilibria=fishery.equilibria,
        policy=policy,
        shock_method=fishery.shocks.method,
        advice=advice,
        outlook=outlook,
        uncertainty=uncertainty,
        discount_rate=fishery.discount_rate,
        approximations=fishery.approximations(),
        read_from=fishery.sources,
        settings=fishery.settings | {"peels": int(peels)},
        warnings=once_each(
            *fishery.warnings,
            *(w for solved in (fishery.equilibria or {}).values() for w in solved.warnings),
            *(diagnostics.warnings if diagnostics else ()),
            *policy.warnings,
            *warnings_of,
            *unsure,
        ),
    )
    announce(analysis.warnings)
    return analysis


def checked_analysis(
    *,
    years: int | None = None,
    draws: int = 0,
    peels: int = 0,
    decimal: Decimal | None = None,
    **options: Any,
) -> FisheryOptions:
    """Refuse those options of `analyze` that no series could make right."""
    require_peels(peels)
    if 0 < (draws := require_whole("draws", draws, 0, _MOST_DRAWS)) < FEWEST_DRAWS:
        raise InputError(
            f"draws cannot be {draws}. Give at least {FEWEST_DRAWS}, or 0 for no intervals."
        )
    return FisheryOptions(options, draws=draws, years=years, decimal=decimal)


def require_peels(peels: int) -> int:
    """Return the number of retrospective refits of a checklist."""
    return require_whole("peels", peels, 0, _MOST_PEELS)
