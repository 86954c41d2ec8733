"""The commands that fit growth forms and recruitment."""

from typing import Literal

from fishecon.cli.app import ESTIMATION, app
from fishecon.cli.arguments import Form, Input
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.table_options import AS_FOUND, TableOptions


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
