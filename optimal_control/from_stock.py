"""A harvest problem for a fitted stock, on a grid that fits it."""

from fishecon.core.errors import require_positive
from fishecon.models.shocks import Shocks
from fishecon.models.stock import Stock
from fishecon.optimal_control.grid import Grid, enough_points
from fishecon.optimal_control.problem import CatchLimits, CobbDouglas, HarvestFleet, HarvestProblem


def harvest_problem(
    stock: Stock,
    *,
    shocks: Shocks | None = None,
    discount_factor: float = 0.95,
    price: float = 1.0,
    cost: float = 0.0,
    catchability: float = 1.0,
    top: float | None = None,
) -> HarvestProblem:
    """The problem of one fleet whose catch is ``catchability * effort * mean stock``.

    Its steady states are those of the stock and of `economic_reference_points`. Cost follows the
    year's mean stock, not its start: otherwise emptying a rebuilt stock would look cheap, and the
    policy would fish in pulses for that reason alone.

    Parameters
    ----------
    stock
        Usually ``fit.stock``.
    price, cost
        Per unit of catch and of effort. The defaults maximise discounted catch.
    top
        The top of the grid: by default a quarter above the carrying capacity and the present
        stock. The step is 1/200 of MSY, as far as 1,000 to 10,000 points allow.

    Examples
    --------
    >>> problem = harvest_problem(Stock(r=0.5, K=1000, biomass=300))
    >>> problem.grid.high, problem.grid.points
    (1250.0, 2000)
    """
    growth = stock.gross_growth
    top = (
        1.25 * max(growth.capacity, stock.biomass) if top is None else require_positive("top", top)
    )
    points = enough_points(top, growth.reference_points.msy)
    return HarvestProblem(
        name=stock.name,
        discount_factor=discount_factor,
        growth=growth,
        shocks=shocks or Shocks(states=1),
        initial_stock=min(stock.biomass, top),
        grid=Grid(low=min(top / points, stock.biomass), high=top, points=points),
        catch=CatchLimits(infeasible="relax"),
        technology=CobbDouglas(stock="mean"),
        fleets=(HarvestFleet(price=price, cost=cost, scale=catchability),),
    )
