"""The command for many stocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fishecon.cli.app import ADVICE, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Form, given
from fishecon.cli.flags.common_flags import AS_FOUND, LOCAL, TableOptions, WorkerOptions
from fishecon.cli.flags.fishery_flags import NO_MARKET, Market
from fishecon.cli.flags.fit_flags import USUAL_ESTIMATOR, USUAL_MODEL, Estimator, Specification
from fishecon.core.errors import FisheconWarning, InputError

if TYPE_CHECKING:
    from fishecon.analysis.batch.batch_result import Batch


@Parameter(name="*", group="With --analyze")
@dataclass(frozen=True, kw_only=True)
class Advising:
    """The further options of `fishecon analyze`. These and the economics hold for every stock.

    Parameters
    ----------
    years
        The horizon of the effort solutions (50).
    draws
        How many draws of the fit give the intervals (200); 0 for none.
    peels
        The number of retrospective refits in the checklist (5). Also with --diagnostics.
    shock_sd
        The standard deviation of log growth, in place of the derived one.
    form
        Fit this growth form to biomass, in place of the selected one.
    """

    years: int | None = None
    draws: int | None = None
    peels: int | None = None
    shock_sd: float | None = None
    form: Form | None = None


USUAL_ADVICE = Advising()


@app.command(group=ADVICE, sort_key=15)
def batch(
    source: Annotated[str, Parameter(name="FOLDER")],
    /,
    *,
    analyze: bool = False,
    diagnostics: bool = False,
    reports: bool = False,
    specification: Specification = USUAL_MODEL,
    estimator: Estimator = USUAL_ESTIMATOR,
    advising: Advising = USUAL_ADVICE,
    market: Market = NO_MARKET,
    reading: TableOptions = AS_FOUND,
    workers: WorkerOptions = LOCAL,
    output: Output = SUMMARY,
) -> None:
    """Fit or analyze many stocks. With --out, a rerun redoes only those that changed.

    Parameters
    ----------
    source
        A folder with a table or an ASPIC input for each stock, or one table with a stock column.
    analyze
        Run the whole of `fishecon analyze` on each stock, not just the fit.
    diagnostics
        Run each fit's checklist, retrospectives and hindcast.
    reports
        Write each stock's own report and tables, and link to them from index.html.
    """
    if reports and output.out is None:
        raise InputError("--reports needs a folder to write them in. Add --out.")
    economics = market.options(reading)
    options = {
        **specification.options(),
        **estimator.options(),
        **given(**vars(advising)),
        **given(**{n: value for n, value in economics.items() if value != getattr(NO_MARKET, n)}),
    }
    where = workers.workers()

    def run() -> Batch:
        from fishecon.analysis.batch.batch_run import run_batch

        done = run_batch(
            reading.file(source),
            output.out,
            analyze=analyze,
            diagnostics=diagnostics,
            workers=where,
            **options,
        )
        if not reports or output.out is None or done.counts["not run"]:
            return done
        from fishecon.reports.analysis.batch_report import write_stock_reports

        try:
            notes = write_stock_reports(done, output.out, workers=where)
        except KeyboardInterrupt:
            message = "Every stock is done, but not every report. Run it again to resume."
            notes = (FisheconWarning("interrupted", message),)
        return replace(done, warnings=(*notes, *done.warnings))

    result = output.deliver(run)
    if len(result.failed) == len(result.stocks):
        raise InputError(f"{source}: every stock failed. See the reasons above.")
