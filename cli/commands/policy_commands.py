"""The commands that solve harvest problems, and those that tie them to a series."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from fishecon.cli.app import POLICY, app
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.flags.arguments import Input, Repeated, given, refuse
from fishecon.cli.flags.common_flags import AS_FOUND, TableOptions
from fishecon.core.options.choices import BellmanMethod, Choice, Form

if TYPE_CHECKING:
    from fishecon.core.results import Result
    from fishecon.optimal_control import HarvestProblem


@app.command(group=POLICY, sort_key=50)
def policy(
    source: Input,
    /,
    *,
    compare: bool = False,
    rule: Repeated = (),
    stock: float | None = None,
    points: int | None = None,
    horizon: int | None = None,
    side_payments: bool = False,
    choice: Choice | None = None,
    grid_error: Annotated[bool | None, Parameter(negative="--no-grid-error")] = None,
    method: BellmanMethod | None = None,
    workers: int | None = None,
    limit: float | None = None,
    years: int | None = None,
    seed: int | None = None,
    output: Output = SUMMARY,
) -> None:
    """Find the optimal harvest policy under random shocks, or compare simple rules with it.

    Parameters
    ----------
    source
        A policy scenario, or an example's name.
    compare
        Tune harvest rules and measure them against the optimum.
    rule
        With --compare, measure this rule, written as for `fishecon fit --project`. Repeatable.
    stock
        The stock now, in place of the scenario's initial_stock.
    points
        The number of stocks on the grid, in place of the scenario's.
    horizon
        End the problem after this many years.
    side_payments
        Let fleets trade their quota shares, so that only total profit counts.
    choice
        Leave a stock on the grid (the default), or any stock.
    grid_error
        Estimate the grid's error on a finer one, as a continuous choice does by default.
    method
        The default, modified-policy-iteration, is the fastest. All give the same policy.
    workers
        The number of threads. By default large grids use up to four.
    limit
        With --compare, the stock to stay above. By default half of Bmsy.
    years
        With --compare, the length of the simulated paths and of the near-term risk (30).
    seed
        With --compare, draws the simulated paths (0).
    """
    from fishecon import optimal_control

    solving = given(choice=choice, method=method, workers=workers, grid_error=grid_error)
    comparing = given(limit=limit, years=years, seed=seed)
    if compare:
        refuse(solving, "with --compare, which solves with a continuous choice")
    else:
        refuse(comparing | given(rule=rule), "without --compare")

    def compute() -> Result:
        problem = _problem(source, points, side_payments, initial_stock=stock, horizon=horizon)
        if compare:
            return optimal_control.compare(problem, rule or None, **comparing)
        return optimal_control.solve(problem, **solving)

    output.deliver(compute)


@app.command(group=POLICY, sort_key=51)
def calibrate(
    source: Input,
    /,
    *,
    form: Form | None = None,
    chain: Literal["tauchen", "rouwenhorst"] | None = None,
    states: int | None = None,
    spread: Literal["residuals", "span"] = "residuals",
    tolerance: float = 0.05,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Check that a growth fit tracks its series, and choose a chain of shocks that does.

    Parameters
    ----------
    source
        A table of year, catch and biomass; or an example's name.
    form
        Use this growth form in place of the selected one.
    chain
        By default tauchen, or rouwenhorst for persistent shocks.
    states
        Use this many states, in place of the fewest that track the series.
    spread
        Take the shocks' variance from the residuals, or from the span as the paper does.
    tolerance
        The root mean square relative error that counts as tracking.
    """
    from fishecon import analysis
    from fishecon.datasets import read_series

    output.deliver(
        lambda: analysis.calibrate(
            read_series(reading.file(source)),
            form=form,
            chain=chain,
            states=states,
            spread=spread,
            tolerance=tolerance,
        )
    )


@app.command(group=POLICY, sort_key=52)
def counterfactual(
    source: Input,
    /,
    *,
    scenario: str | None = None,
    rule: Repeated = (),
    price: float | None = None,
    cost: float | None = None,
    catchability: float | None = None,
    discount_factor: float | None = None,
    form: Form | None = None,
    first_year: int | None = None,
    base_year: int | None = None,
    shocks: Literal["exact", "nearest"] = "exact",
    choice: Choice = "continuous",
    points: int | None = None,
    side_payments: bool = False,
    reading: TableOptions = AS_FOUND,
    output: Output = SUMMARY,
) -> None:
    """Set the observed stock, catch and profit beside what the optimal policy would have done.

    Parameters
    ----------
    source
        A table of year, catch and biomass; or an example's name.
    scenario
        A policy scenario, or an example's name. Without one, growth and shocks are calibrated.
    rule
        A rule to run through the same years, written as for `fishecon fit --project`. Repeatable.
    price
        Without a scenario, per unit of catch (1).
    cost
        Without a scenario, per unit of effort (0). It needs --catchability.
    catchability
        Without a scenario, the fishing mortality per unit of effort.
    discount_factor
        Without a scenario, the weight of next year against this one (0.95).
    form
        Without a scenario, use this growth form in place of the selected one.
    first_year
        The year in which the policy takes over. By default the first with a biomass.
    base_year
        The year that profits are discounted to. By default the first year.
    shocks
        Keep each year's residual, or move it to the nearest state as the paper does.
    choice
        Leave any stock, or one on the grid.
    points
        The number of stocks on the grid.
    side_payments
        Let the scenario's fleets trade their quota shares.
    """
    from fishecon import analysis
    from fishecon.datasets import read_series

    terms = given(
        price=price, cost=cost, catchability=catchability, discount_factor=discount_factor
    )
    if scenario is not None:
        refuse(terms | given(form=form), "with --scenario, which has its own")

    def compute() -> Result:
        from fishecon.analysis.fishery.fitted_fishery import once_each

        series, calibrated = read_series(reading.file(source)), None
        if scenario is None:
            calibrated = analysis.calibrate(series, form=form)
        problem = scenario if calibrated is None else calibrated.problem(**terms)
        result = analysis.counterfactual(
            series,
            _problem(problem, points, side_payments),
            first_year=first_year,
            base_year=base_year,
            shocks=shocks,
            choice=choice,
            rules=rule,
        )
        notes = (*result.warnings, *(calibrated.warnings if calibrated else ()))
        return replace(result, warnings=once_each(*notes))

    output.deliver(compute)


@app.command(group=POLICY, sort_key=53)
def weights(source: Input, /, *, stock: float, output: Output = SUMMARY) -> None:
    """Find every cost and set of political weights that would explain the fleets' quotas.

    Parameters
    ----------
    source
        A policy scenario with quota shares, or an example's name.
    stock
        The steady stock that the manager aims at.
    """
    from fishecon.optimal_control import HarvestProblem, calibrate_weights

    output.deliver(lambda: calibrate_weights(HarvestProblem.from_toml(source), stock))


def _problem(
    source: Any, points: int | None, side_payments: bool, **changes: Any
) -> HarvestProblem:
    """A problem or a scenario, with the changes that the flags ask for."""
    from fishecon.optimal_control import HarvestProblem

    problem = source if isinstance(source, HarvestProblem) else HarvestProblem.from_toml(source)
    if points is not None:
        changes["grid"] = problem.grid.replace(points=points)
    problem = problem.replace(**given(**changes))
    return problem.with_side_payments() if side_payments else problem
