"""The commands that fit data."""

from typing import Literal

from fishecon.cli.app import Decimal, Dynamics, Form, Input, Model, app, depletion
from fishecon.cli.delivery import SUMMARY, Output


@app.command(sort_key=20)
def fit(
    source: Input,
    /,
    *,
    model: Model = "schaefer",
    dynamics: Dynamics = "continuous",
    method: Literal["least-squares"] = "least-squares",
    condition: Literal["catch"] = "catch",
    initial_depletion: str = "1",
    seed: int = 0,
    decimal: Decimal | None = None,
    output: Output = SUMMARY,
) -> None:
    """Fit a surplus-production model to catch with effort or indices.

    Parameters
    ----------
    source
        A table of year, catch, and effort or index (index_2, ...); or an example's name.
    model
        The production curve.
    dynamics
        Compare an index with the year's mean biomass (continuous) or its start (discrete).
    method
        How to estimate.
    condition
        What is taken as exact.
    initial_depletion
        The first year's biomass over K, or free.
    seed
        Places the search's starting points.
    decimal
        The decimal mark, if the file leaves it in doubt.
    """
    from fishecon.datasets import read_series
    from fishecon.estimation import fit_production

    output.deliver(
        lambda: fit_production(
            read_series(source, decimal=decimal),
            model=model,
            dynamics=dynamics,
            method=method,
            condition=condition,
            initial_depletion=depletion(initial_depletion),
            seed=seed,
        )
    )


@app.command(sort_key=30)
def growth(
    source: Input,
    /,
    *,
    form: Form | None = None,
    states: int = 9,
    decimal: Decimal | None = None,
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
    decimal
        The decimal mark, if the file leaves it in doubt.
    """
    from fishecon.datasets import read_series
    from fishecon.estimation import fit_growth

    output.deliver(
        lambda: fit_growth(read_series(source, decimal=decimal), form=form, states=states)
    )
