"""The main job."""

from fishecon.cli.app import Decimal, Dynamics, Form, Input, Model, app, number_or_free
from fishecon.cli.delivery import SUMMARY, Output


@app.command(sort_key=10)
def analyze(
    source: Input,
    /,
    *,
    price: float | None = None,
    cost: float | None = None,
    vessels: int | None = None,
    fleet: str | None = None,
    max_effort: float | None = None,
    catchability: float | None = None,
    years: int | None = None,
    discount_rate: float = 0.05,
    shock_sd: float | None = None,
    model: Model | None = None,
    dynamics: Dynamics | None = None,
    initial_depletion: str | None = None,
    form: Form | None = None,
    seed: int = 0,
    decimal: Decimal | None = None,
    output: Output = SUMMARY,
) -> None:
    """The main job: fit, reference points, effort solutions, optimal policy and report.

    Parameters
    ----------
    source
        A table of year, catch, and effort, index or biomass; or an example's name.
    price
        Per unit of catch. Without it the policy maximises discounted catch.
    cost
        Per unit of effort.
    vessels
        The number of identical vessels (10 if there is no --fleet).
    fleet
        A table of vessels: name, catchability, daily_cost, fixed_cost.
    max_effort
        The most effort that one vessel may choose.
    catchability
        Fishing mortality per unit of effort, in place of the fitted one.
    years
        The horizon of the effort solutions (50).
    discount_rate
        A fraction a year.
    shock_sd
        The standard deviation of log growth, in place of the derived one.
    model
        Fit this model to effort or indices (schaefer).
    dynamics
        The timing of that model (continuous).
    initial_depletion
        The first year's biomass over K (1), or free.
    form
        Fit this growth form to biomass, in place of the selected one.
    seed
        Places the search's starting points.
    decimal
        The decimal mark, if a file leaves it in doubt.
    """
    from fishecon import analysis

    output.deliver(
        lambda: analysis.analyze(
            source,
            price=price,
            cost=cost,
            vessels=vessels,
            fleet=fleet,
            max_effort=max_effort,
            catchability=catchability,
            years=years,
            discount_rate=discount_rate,
            shock_sd=shock_sd,
            model=model,
            dynamics=dynamics,
            initial_depletion=number_or_free("initial_depletion", initial_depletion),
            form=form,
            seed=seed,
            decimal=decimal,
        )
    )
