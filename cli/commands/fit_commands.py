"""The command that fits a biomass-dynamic model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from cyclopts import Parameter

from fishecon.cli.app import ESTIMATION, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Input, Repeated, given, refuse
from fishecon.cli.flags.common_flags import AS_FOUND, LOCAL, TableOptions, WorkerOptions
from fishecon.cli.flags.declared_flags import (
    AS_FITTED,
    USUAL_METHOD,
    USUAL_MODEL,
    MethodFlags,
    ModelFlags,
    ShockFlags,
)
from fishecon.core.errors import InputError
from fishecon.core.options.choices import Form

if TYPE_CHECKING:
    from fishecon.core.results import Result
    from fishecon.datasets import TableFile


@Parameter(name="*", group="Diagnostics and advice")
@dataclass(frozen=True, kw_only=True)
class Extras:
    """What is done with the fit.

    Parameters
    ----------
    diagnostics
        Run the checklist, residual tests, retrospectives and hindcast. --out implies it.
    peels
        The number of retrospective refits (5).
    profile
        A parameter, or msy, to profile. Repeatable.
    project
        catch=N, f=N, fmsy=N, hockey-stick or hockey-stick=F,TRIGGER,CLOSURE. Repeatable.
    years
        How far to project (10).
    limit
        The biomass limit for risks, as a multiple of Bmsy (0.5).
    compare
        Fit by every method, and show them side by side.
    """

    diagnostics: bool = False
    peels: int | None = None
    profile: Repeated = ()
    project: Repeated = ()
    years: int | None = None
    limit: float | None = None
    compare: bool = False
    shocks: ShockFlags = AS_FITTED

    def options(self) -> dict[str, Any]:
        """As `assess` takes them."""
        if not self.project and (self.years is not None or self.limit is not None):
            raise InputError("--years and --limit belong to a projection. Add --project.")
        if not self.project:
            refuse(self.shocks.options(), "without --project")
        return given(
            **self.shocks.options(),
            profiles=self.profile,
            rules=self.project,
            years=self.years,
            limit=self.limit,
            peels=self.peels,
            diagnostics=self.diagnostics or self.peels is not None or None,
        )


NO_EXTRAS = Extras()


@app.command(group=ESTIMATION, sort_key=20)
def fit(
    source: Input,
    /,
    *,
    specification: ModelFlags = USUAL_MODEL,
    estimator: MethodFlags = USUAL_METHOD,
    extras: Extras = NO_EXTRAS,
    reading: TableOptions = AS_FOUND,
    workers: WorkerOptions = LOCAL,
    output: Output = SUMMARY,
) -> None:
    """Fit a surplus-production model to catch with effort or indices, or run an ASPIC input.

    Parameters
    ----------
    source
        A table of year, catch, and effort, index or biomass; an ASPIC .inp file; or an example.
    """
    options = {**specification.options(), **estimator.options(), "workers": workers.workers()}
    output.deliver(lambda: _run(reading.file(source), options, extras, output.out is not None))


def _run(source: TableFile, options: dict[str, Any], extras: Extras, report: bool) -> Result:
    from fishecon import estimation
    from fishecon.datasets.aspic.inp import read_aspic
    from fishecon.datasets.series import is_aspic, read_series
    from fishecon.estimation.production.fit_options import REGRESSIONS
    from fishecon.estimation.production.from_aspic import aspic_options
    from fishecon.models.rules.msy_rules import parse_rule

    wanted = extras.options()
    for rule in extras.project:  # A mistake should not wait for a long fit.
        parse_rule(rule)
    if is_aspic(source):
        file = read_aspic(source)
        series, options = file.series, aspic_options(file, options)
    else:
        series = read_series(source, missing_catch=options.get("condition") == "effort")
    if extras.compare:
        if wanted:
            raise InputError(
                "--compare gives no diagnostics, profiles or projections. Run them apart."
            )
        return estimation.compare_methods(series, **options)
    fitted = estimation.fit_production(series, **options)
    if wanted or (report and fitted.options.method not in REGRESSIONS):
        wanted.setdefault("diagnostics", report)
        return estimation.assess(fitted, **wanted)
    return fitted


@app.command(group=ESTIMATION, sort_key=30)
def growth(
    source: Input,
    /,
    *,
    form: Form | None = None,
    states: int = 9,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Fit and rank six gross growth forms from biomass and catch.

    Parameters
    ----------
    source
        A table of year, catch and biomass; or an example's name.
    form
        Use this form in place of the selected one.
    states
        The number of states in the chain of shocks.
    """
    from fishecon.datasets import read_series
    from fishecon.estimation import fit_growth

    output.deliver(lambda: fit_growth(read_series(reading.file(source)), form=form, states=states))


@app.command(group=ESTIMATION, sort_key=32)
def recruit(
    source: Input,
    /,
    *,
    model: Literal["ricker", "beverton-holt", "cushing", "hockey-stick", "deriso-schnute"]
    | None = None,
    lag: int = 0,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Fit stock-recruitment curves and compare them by AIC.

    Parameters
    ----------
    source
        A table of year, ssb and recruits; or an example's name.
    model
        The curve to report (the one with the lowest AIC).
    lag
        Pair each year's spawners with the recruits of this many years later.
    """
    from fishecon.estimation import fit_recruitment

    output.deliver(lambda: fit_recruitment(reading.file(source), model=model, lag=lag))
