"""The commands that fit growth forms, recruitment and economic inputs."""

from typing import Literal

from cyclopts import App

from fishecon.cli.app import Form, Input, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.reading import AS_FOUND, Reading

economics = App(
    name="economics",
    help="Estimate a price curve, by-catch, a catch function or vessels' catchability.",
    sort_key=34,
)
app.command(economics)


@app.command(sort_key=30)
def growth(
    source: Input,
    /,
    *,
    form: Form | None = None,
    states: int = 9,
    reading: Reading = AS_FOUND,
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


@app.command(sort_key=32)
def recruit(
    source: Input,
    /,
    *,
    model: Literal["ricker", "beverton-holt", "cushing", "hockey-stick", "deriso-schnute"]
    | None = None,
    lag: int = 0,
    reading: Reading = AS_FOUND,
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


@economics.command
def price(
    source: Input,
    /,
    *,
    form: Literal["power", "linear"] = "power",
    reading: Reading = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Fit the price to the fleet's annual catch.

    Parameters
    ----------
    source
        A table of catch and price; or an example's name.
    form
        The curve.
    """
    from fishecon.estimation import fit_price

    output.deliver(lambda: fit_price(reading.file(source), form=form))


@economics.command
def bycatch(
    source: Input, /, *, vessels: int = 1, reading: Reading = AS_FOUND, output: Output = SUMMARY
) -> None:
    """Fit the by-catch as a line in the target catch.

    Parameters
    ----------
    source
        A table of catch, bycatch and perhaps bycatch_price; or an example's name.
    vessels
        How many vessels each row covers.
    """
    from fishecon.estimation import fit_bycatch

    output.deliver(lambda: fit_bycatch(reading.file(source), vessels=vessels))


@economics.command
def catch_function(
    source: Input, /, *, reading: Reading = AS_FOUND, output: Output = SUMMARY
) -> None:
    """Fit a Cobb-Douglas catch function.

    Parameters
    ----------
    source
        A table of catch, effort and biomass; or an example's name.
    """
    from fishecon.estimation import fit_catch_function

    output.deliver(lambda: fit_catch_function(reading.file(source)))


@economics.command
def vessels(
    source: Input,
    /,
    *,
    catchability: float,
    scaling: Literal["conserve", "mean"] = "conserve",
    cost: float | None = None,
    reading: Reading = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Turn a logbook into a table of vessels for a game. --out writes it as vessels.csv.

    Parameters
    ----------
    source
        A table of vessel, year, catch and effort; or an example's name.
    catchability
        The fleet's, such as the q of a fit.
    scaling
        Keep the fleet's fishing mortality, or the plain mean of the catchabilities.
    cost
        The daily cost of vessels that have none in the logbook.
    """
    from fishecon.estimation import fit_catchability

    output.deliver(
        lambda: fit_catchability(
            reading.file(source), catchability=catchability, scaling=scaling, daily_cost=cost
        )
    )
