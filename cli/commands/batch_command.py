"""The command for many stocks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fishecon.cli.app import ADVICE, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import given
from fishecon.cli.flags.common_flags import AS_FOUND, LOCAL, TableOptions, WorkerOptions
from fishecon.cli.flags.declared_flags import USUAL_FISHERY, FisheryFlags
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.options.settings import MarketSettings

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
    """

    years: int | None = None
    draws: int | None = None
    peels: int | None = None


USUAL_ADVICE = Advising()


@app.command(group=ADVICE, sort_key=15)
def batch(
    source: Annotated[str, Parameter(name="FOLDER")],
    /,
    *,
    analyze: bool = False,
    diagnostics: bool = False,
    reports: bool = False,
    fishery: FisheryFlags = USUAL_FISHERY,
    advising: Advising = USUAL_ADVICE,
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
    options = fishery.options(reading) | given(**vars(advising))
    if options.get("discount_rate") == MarketSettings.discount_rate:  # It needs no --analyze.
        del options["discount_rate"]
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
