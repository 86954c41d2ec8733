"""The options that describe a fishery to `analyze`, `decide`, `mse` and `batch`."""

from dataclasses import dataclass
from typing import Any, Literal

from cyclopts import Parameter

from fishecon.cli.flags.arguments import Dynamics, Form, Model, Repeated, by_name, number_or_free
from fishecon.cli.flags.common_flags import TableOptions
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
    fleet_column: Repeated = ()
    fleet_sheet: str | None = None
    max_effort: float | None = None
    catchability: float | None = None
    discount_rate: float = 0.05

    def options(self, reading: TableOptions) -> dict[str, Any]:
        """As the verbs take them. The vessels share INPUT's decimal mark and encoding."""
        from fishecon.datasets.source import FleetFile

        options = dict(vars(self))
        sheet, columns = options.pop("fleet_sheet"), options.pop("fleet_column")
        if self.fleet is not None:
            options["fleet"] = FleetFile(
                self.fleet,
                sheet=sheet,
                columns=by_name("--fleet-column", columns, "heading"),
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
    prior: Repeated = ()
    effective_samples: int | None = None
    form: Form | None = None
    shock_sd: float | None = None
    seed: int = 0

    def options(self) -> dict[str, Any]:
        """As the verbs take them."""
        return {name: value for name, value in vars(self).items() if name != "prior"} | {
            "initial_depletion": number_or_free("--initial-depletion", self.initial_depletion),
            "priors": by_name("--prior", self.prior, "value") or None,
        }


NO_MARKET, USUAL_FIT = Market(), Fitting()
