"""The commands. Each imports its subject only when it runs, so that help is quick."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import App, Parameter

from fishecon.cli.delivery import Output
from fishecon.core.errors import InputError
from fishecon.core.version import VERSION

app = App(
    name="fishecon",
    help="From a catch and effort file to a fitted stock, effort solutions and a harvest policy.",
    version=VERSION,
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
)

Input = Annotated[str, Parameter(name="INPUT")]
Model = Literal["schaefer", "fox"]
Dynamics = Literal["continuous", "discrete"]
Decimal = Literal["point", "comma"]
Form = Literal["cushing", "logistic", "logistic-mvp", "extended-logistic", "ricker", "gompertz"]

_SUMMARY = Output()


def _depletion(text: str) -> float | Literal["free"]:
    try:
        return "free" if text == "free" else float(text)
    except ValueError:
        raise InputError(
            f"--initial-depletion cannot be {text!r}. Give a number, such as 0.8, or free."
        ) from None


@app.command(sort_key=1)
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
    output: Output = _SUMMARY,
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
            initial_depletion=None if initial_depletion is None else _depletion(initial_depletion),
            form=form,
            seed=seed,
            decimal=decimal,
        )
    )


@app.command(sort_key=2)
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
    output: Output = _SUMMARY,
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
            initial_depletion=_depletion(initial_depletion),
            seed=seed,
        )
    )


@app.command(sort_key=3)
def growth(
    source: Input,
    /,
    *,
    form: Form | None = None,
    states: int = 9,
    decimal: Decimal | None = None,
    output: Output = _SUMMARY,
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


@app.command(sort_key=4)
def equilibrium(
    source: Input,
    /,
    *,
    concept: Literal["nash", "equal-effort", "centralized"] = "nash",
    output: Output = _SUMMARY,
) -> None:
    """Find each vessel's effort: chosen alone, by agreement or by one manager.

    Parameters
    ----------
    source
        A game scenario, or an example's name.
    concept
        Who chooses.
    """
    from fishecon.equilibria import Game
    from fishecon.equilibria.concepts import SOLVERS

    output.deliver(lambda: SOLVERS[concept](Game.from_toml(source)))


@app.command(sort_key=5)
def policy(source: Input, /, *, output: Output = _SUMMARY) -> None:
    """Find the optimal harvest policy under random shocks.

    Parameters
    ----------
    source
        A policy scenario, or an example's name.
    """
    from fishecon.optimal_control import HarvestProblem, solve

    output.deliver(lambda: solve(HarvestProblem.from_toml(source)))


@app.command(sort_key=6)
def examples(name: str | None = None, /, *, out: Path | None = None, json: bool = False) -> None:
    """List the bundled examples, describe one, or write one out to edit.

    Parameters
    ----------
    name
        An example.
    out
        Copy its files into this folder.
    json
        Print one JSON object in place of the text.
    """
    from fishecon.cli.examples import show_examples

    show_examples(name, out, as_json=json)
