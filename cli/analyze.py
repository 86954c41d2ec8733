"""The main job, and the options that describe a fishery to it and to the decision commands."""

from dataclasses import dataclass, field
from typing import Any, Literal

from cyclopts import Parameter

from fishecon.cli.app import Dynamics, Form, Input, Model, app, number_or_free
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.fit import Pairs, parse_pairs
from fishecon.cli.reading import AS_FOUND, Columns, Reading, chosen_columns
from fishecon.cli.workers import LOCAL, WorkerOptions
from fishecon.core.errors import InputError


@Parameter(name="*", group="Economics")
@dataclass(frozen=True, kw_only=True)
class Market:
    """The price, the cost and the fleet.

    Parameters
    ----------
    price
        Per unit of catch. Without it, discounted catch is maximised in place of profit.
    cost
        Per unit of effort.
    vessels
        The number of identical vessels (10 if there is no --fleet).
    fleet
        A table of vessels: name, catchability, daily_cost, fixed_cost.
    fleet_column
        As --column, for that table.
    fleet_sheet
        As --sheet, for that table.
    max_effort
        The most effort that one vessel may choose.
    catchability
        Fishing mortality per unit of effort, in place of the fitted one.
    discount_rate
        A fraction a year.
    """

    price: float | None = None
    cost: float | None = None
    vessels: int | None = None
    fleet: str | None = None
    fleet_column: Columns = ()
    fleet_sheet: str | None = None
    max_effort: float | None = None
    catchability: float | None = None
    discount_rate: float = 0.05

    def options(self, reading: Reading) -> dict[str, Any]:
        """As the verbs take them. The vessels share INPUT's decimal mark and encoding."""
        from fishecon.datasets.source import FleetFile

        options = dict(vars(self))
        sheet, columns = options.pop("fleet_sheet"), options.pop("fleet_column")
        if self.fleet is not None:
            options["fleet"] = FleetFile(
                self.fleet,
                sheet=sheet,
                columns=chosen_columns("--fleet-column", columns),
                decimal=reading.decimal,
                encoding=reading.encoding,
            )
        elif columns or sheet is not None:
            raise InputError("--fleet-column and --fleet-sheet belong to a table. Add --fleet.")
        return options


@Parameter(name="*", group="The stock")
@dataclass(frozen=True, kw_only=True)
class Fitting:
    """How the stock is fitted.

    Parameters
    ----------
    model
        Fit this model to effort or indices (schaefer).
    dynamics
        The timing of that model (continuous).
    initial_depletion
        The first year's biomass over K (1), or free.
    method
        Least squares with a bootstrap, or a posterior.
    state_space
        A Bayesian fit with process error, which then gives the shocks.
    prior
        NAME=FAMILY(A,B), such as "r=lognormal(0.3,0.5)", for a Bayesian fit. Repeatable.
    effective_samples
        Under bayes, sample until every quantity has this many (1000).
    form
        Fit this growth form to biomass, in place of the selected one.
    shock_sd
        The standard deviation of log growth, in place of the derived one.
    seed
        The same seed gives the same result.
    """

    model: Model | None = None
    dynamics: Dynamics | None = None
    initial_depletion: str | None = None
    method: Literal["least-squares", "bayes"] | None = None
    state_space: bool = False
    prior: Pairs = field(default_factory=list)
    effective_samples: int | None = None
    form: Form | None = None
    shock_sd: float | None = None
    seed: int = 0

    def options(self) -> dict[str, Any]:
        """As the verbs take them."""
        return {name: value for name, value in vars(self).items() if name != "prior"} | {
            "initial_depletion": number_or_free("initial_depletion", self.initial_depletion),
            "priors": parse_pairs("prior", self.prior, 0) or None,
        }


NO_MARKET, USUAL_FIT = Market(), Fitting()


@app.command(sort_key=10)
def analyze(
    source: Input,
    /,
    *,
    market: Market = NO_MARKET,
    fitting: Fitting = USUAL_FIT,
    years: int | None = None,
    draws: int = 200,
    peels: int = 5,
    where: WorkerOptions = LOCAL,
    reading: Reading = AS_FOUND,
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
            workers=where.workers(),
        )
    )
