"""The command for the main job."""

from typing import Any

from fishecon.cli.app import ADVICE, app
from fishecon.cli.arguments import Input
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.fishery_options import NO_MARKET, USUAL_FIT, Fitting, Market
from fishecon.cli.table_options import AS_FOUND, TableOptions
from fishecon.cli.workers import LOCAL, WorkerOptions


@app.command(group=ADVICE, sort_key=10)
def analyze(
    source: Input,
    /,
    *,
    market: Market = NO_MARKET,
    fitting: Fitting = USUAL_FIT,
    years: int | None = None,
    draws: int = 200,
    peels: int = 5,
    workers: WorkerOptions = LOCAL,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """The main job: fit, reference points, effort solutions, optimal policy and report.

    Parameters
    ----------
    source
        A table of year, catch, and effort, index or biomass; or an example's name.
    years
        The horizon of the effort solutions (50).
    draws
        How many draws of the fit give the intervals; 0 for none.
    peels
        The number of retrospective refits in the checklist.
    """
    from fishecon import analysis

    own: dict[str, Any] = {"years": years, "draws": draws, "peels": peels}
    output.deliver(
        lambda: analysis.analyze(
            reading.file(source),
            **own,
            **market.options(reading),
            **fitting.options(),
            workers=workers.workers(),
        )
    )
