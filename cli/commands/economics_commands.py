"""The commands that estimate economic inputs."""

from typing import Literal

from cyclopts import App, Group

from fishecon.cli.app import ESTIMATION, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Input
from fishecon.cli.flags.common_flags import AS_FOUND, TableOptions

economics = App(
    name="economics",
    help="Estimate a price curve, by-catch, a catch function or vessels' catchability.",
    group=ESTIMATION,
    sort_key=34,
    group_commands=Group("Commands"),
)
app.command(economics)


@economics.command
def price(
    source: Input,
    /,
    *,
    form: Literal["power", "linear"] = "power",
    reading: TableOptions = AS_FOUND,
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
    source: Input,
    /,
    *,
    vessels: int = 1,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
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
    source: Input, /, *, reading: TableOptions = AS_FOUND, output: Output = SUMMARY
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
    reading: TableOptions = AS_FOUND,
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
