"""The harvest problem of Da-Rocha and Gutiérrez (2005).

The manager sees the stock X and this year's shock z. The stock grows to ``G = exp(z) f(X)``, and
the manager chooses what to leave, X', so catching ``Y = G - X'``:

    V(X, z) = max over X' on the grid of  profit(Y, X) + beta E[V(X', z') | z],   min <= Y <= max

With the harvest before growth, as in Reed (1979), the catch is ``Y = X - X'``, and what is left
grows to ``exp(z') f(X')`` under a shock that the manager has not yet seen.
"""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_serializer,
    field_validator,
    model_validator,
)
from pydantic_core import PydanticKnownError

from fishecon.core.arrays import Floats
from fishecon.core.errors import InputError, require_positive
from fishecon.core.io.files import PathLike
from fishecon.core.scenario.schema import (
    NonNegative,
    Positive,
    Real,
    ScenarioModel,
    Whole,
    load_scenario,
)
from fishecon.core.text import function_name
from fishecon.core.user_functions import Function, on_arrays
from fishecon.datasets.bundled.catalogue import locate
from fishecon.models.economics.prices import ConstantPrice, LinearPrice, PowerPrice
from fishecon.models.economics.utility import Utility
from fishecon.models.rules.tunable_rules import NamedRule
from fishecon.models.stocks.growth_forms import Growth, GrowthForm
from fishecon.models.stocks.shocks import Shocks
from fishecon.models.stocks.stock import Stock
from fishecon.optimal_control.grid import (
    MAX_STATES,
    AutomaticGrid,
    Grid,
    automatic_grid,
    enough_points,
    find_capacity,
)

PriceCurve = Annotated[ConstantPrice | LinearPrice | PowerPrice, Field(discriminator="form")]
FleetPrice = Annotated[
    Annotated[Positive, Tag("number")] | Annotated[PriceCurve, Tag("curve")],
    Discriminator(
        lambda given: "curve" if isinstance(given, Mapping | ScenarioModel) else "number"
    ),
]


class CatchLimits(ScenarioModel):
    """Bounds on the annual catch.

    Parameters
    ----------
    infeasible
        What to do where even the lowest stock on the grid cannot be left after the minimum
        catch. ``"raise"`` refuses the problem. ``"relax"`` takes what the grid allows and leaves
        its lowest stock. ``"exclude"`` forbids those states and all that cannot avoid them.
    """

    min: NonNegative = 0.0
    max: Positive | None = None
    infeasible: Literal["raise", "relax", "exclude"] = "raise"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max is not None and self.max < self.min:
            raise ValueError("'max' is below 'min'. Swap them.")
        return self


class CobbDouglas(ScenarioModel):
    """``catch = scale * effort^effort_elasticity * stock^stock_elasticity`` for each fleet.

    Several fleets split the catch in the most profitable way.

    Parameters
    ----------
    stock
        ``"start"`` uses X, as the paper does. ``"mean"`` uses the logarithmic mean of X and X',
        so that fishing gets dearer as the stock is fished down within the year.
    """

    form: Literal["cobb-douglas"] = "cobb-douglas"
    stock: Literal["start", "mean"] = "start"


class QuotaShares(ScenarioModel):
    """Fleets take shares s of the catch, and the manager weighs their profits.

    With ``L = ln(G/X') / capture_rate``, a fleet's effort is ``(s L)^(1/effort_elasticity)``.

    Parameters
    ----------
    shares
        ``"fixed"`` at each fleet's `share`, or ``"optimal"``: chosen afresh each year for the
        largest weighted profit. With equal weights that is the outcome of side payments.
    """

    form: Literal["quota-shares"] = "quota-shares"
    capture_rate: Positive
    shares: Literal["fixed", "optimal"] = "fixed"


class HarvestFleet(ScenarioModel):
    """A fleet's price per unit of catch, cost per unit of effort and catch function.

    `scale` and `stock_elasticity` belong to `CobbDouglas`, `share` and `weight` to `QuotaShares`.
    The price is a number, or a curve that falls with the landings of all the fleets together.
    """

    name: str = "fleet"
    price: FleetPrice
    cost: NonNegative
    scale: Positive = 1.0
    effort_elasticity: Positive = 1.0
    stock_elasticity: NonNegative = 1.0
    share: Annotated[Positive, Field(le=1)] = 1.0
    weight: Real = 1.0


class HarvestProblem(ScenarioModel):
    """What to catch each year from a stock with random growth.

    Parameters
    ----------
    growth
        A growth form, or a function from an array of stocks to what they grow into.
    horizon, terminal_price
        The number of years, if they end; and the worth of each unit of stock left after the last.
    timing
        Whether the catch is taken ``"after-growth"`` or ``"before-growth"``.
    initial_stock
        Where comparisons and checks start. By default it is the stock with the largest surplus.
    grid
        Left out, or given as ``{"points": n}``, it is chosen to hold the stock.
    profit
        In place of `fleets`, a function of arrays ``(catch, stock, left)``; -inf forbids a move.
    utility
        Maximise the expected utility of profit, in place of profit.
    rules
        The harvest rules that `compare` tries, in place of its usual four.

    Examples
    --------
    >>> from fishecon.models import Logistic
    >>> problem = HarvestProblem(
    ...     discount_factor=0.95,
    ...     growth=Logistic(r=0.5, K=1000),
    ...     shocks=Shocks(states=5, sigma=0.05),
    ...     grid=Grid(low=10, high=1200, points=120),
    ...     fleets=[HarvestFleet(price=2, cost=0)],
    ... )
    >>> problem.grid.step
    10.0
    """

    kind: Literal["policy"] = "policy"
    name: str = "harvest problem"
    horizon: Annotated[Whole, Field(ge=1, le=10_000)] | None = None
    terminal_price: NonNegative = 0.0
    discount_factor: NonNegative
    timing: Literal["after-growth", "before-growth"] = "after-growth"
    if TYPE_CHECKING:
        growth: Growth | Function
    else:  # Functions bypass the schema, which keeps its messages about the forms.
        growth: Growth
    shocks: Shocks = Shocks(states=1)
    catch: CatchLimits = CatchLimits()
    initial_stock: Positive | None = None
    grid: Grid = Field(default_factory=dict, validate_default=True)
    technology: Annotated[CobbDouglas | QuotaShares, Field(discriminator="form")] = CobbDouglas()
    fleets: tuple[HarvestFleet, ...] = ()
    profit: Function | None = None
    utility: Utility | None = None
    rules: tuple[NamedRule, ...] = ()

    @classmethod
    def from_toml(cls, source: PathLike) -> Self:
        """Read a policy scenario from a file, or the bundled example of that name."""
        path = locate(source, "policy")
        problem = load_scenario(path, cls, "policy")
        return problem if "name" in problem.model_fields_set else problem.replace(name=path.stem)

    @field_validator("discount_factor")
    @classmethod
    def _discounts(cls, factor: float, info: ValidationInfo) -> float:
        if factor >= 1 and info.data.get("horizon") is None:
            raise PydanticKnownError("less_than", {"lt": 1})
        if factor > 1:
            raise PydanticKnownError("less_than_equal", {"le": 1})
        return factor

    @field_validator("growth", mode="wrap")
    @classmethod
    def _form_or_function(cls, given: Any, as_form: ValidatorFunctionWrapHandler) -> Any:
        own = callable(given) and not isinstance(given, GrowthForm | type)
        return given if own else as_form(given)

    @field_serializer("growth", "profit")
    def _name_functions(self, given: Any) -> Any:
        if given is None or isinstance(given, GrowthForm):
            return given and given.model_dump()
        return {"form": "function", "name": function_name(given)}

    @field_validator("grid", mode="before")
    @classmethod
    def _choose_grid(cls, given: Any, info: ValidationInfo) -> Any:
        if isinstance(given, AutomaticGrid):
            given = {"points": given.points}
        if not (isinstance(given, Mapping) and given.keys() <= {"points"}):
            return given
        if not info.data.keys() >= {"growth", "shocks", "catch", "initial_stock"}:
            return Grid(low=1, high=2, points=2)  # One of those is about to be refused.
        growth = info.data["growth"]
        grow = partial(_grow, growth)
        return automatic_grid(
            grow,
            growth.capacity if isinstance(growth, GrowthForm) else find_capacity(grow),
            best_shock=info.data["shocks"].values[-1],
            cap=info.data["catch"].max,
            start=info.data["initial_stock"],
            points=given.get("points"),
        )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.grid.points * self.shocks.states * (self.horizon or 1) > MAX_STATES:
            raise ValueError(
                f"grid.points times shocks.states{' times horizon' * bool(self.horizon)} is above "
                f"{MAX_STATES:,}. Use fewer."
            )
        if self.terminal_price and (self.horizon is None or self.utility):
            raise ValueError("'terminal_price' needs a 'horizon' and no 'utility'. Remove it.")
        if not self.grid.low <= (self.initial_stock or self.grid.low) <= self.grid.high:
            raise ValueError("'initial_stock' is outside the grid. Widen the grid.")
        if self.profit is None:
            self._check_fleets()
        elif self.fleets or self.technology != CobbDouglas():
            raise ValueError("'profit' replaces 'fleets' and 'technology'. Give one or the other.")
        return self

    def _check_fleets(self) -> None:
        if not self.fleets:
            raise ValueError("'fleets' is missing or empty. Add a fleet.")
        by_quota, several = isinstance(self.technology, QuotaShares), len(self.fleets) > 1
        fixed = by_quota and not self.splits_freely
        foreign = {"scale", "stock_elasticity"} if by_quota else {"share", "weight"}
        for count, fleet in enumerate(self.fleets, start=1):
            for key in sorted(foreign):
                if getattr(fleet, key) != HarvestFleet.model_fields[key].default:
                    raise ValueError(
                        f"'fleets[{count}].{key}' means nothing under the {self.technology.form} "
                        "technology. Remove it."
                    )
            # These defaults would price effort plausibly and wrongly.
            needed = "share" if by_quota else "scale"
            matters = fixed and several if by_quota else fleet.cost > 0
            if matters and needed not in fleet.model_fields_set:
                raise ValueError(f"'fleets[{count}].{needed}' is missing. Add it.")
            if several and not fixed and not (fleet.effort_elasticity < 1 and fleet.cost > 0):
                raise ValueError(
                    f"to split a catch with other fleets, 'fleets[{count}]' needs a cost above "
                    "zero and an effort_elasticity below one."
                )
            if by_quota and not fixed and (fleet.weight <= 0 or fleet.share != 1):
                raise ValueError(
                    f"with optimal shares, 'fleets[{count}]' needs a weight above zero and no "
                    "share. Change them."
                )
        if fixed and abs((total := sum(fleet.share for fleet in self.fleets)) - 1) > 1e-3:
            raise ValueError(f"the fleets' shares add up to {total:g}. Make them add up to 1.")

    @property
    def splits_freely(self) -> bool:
        """Whether the fleets' shares of the catch are chosen, not fixed."""
        return getattr(self.technology, "shares", "optimal") == "optimal"

    @property
    def infeasible(self) -> str:
        """The treatment of infeasible states.

        A bad year takes the lowest stocks of an automatic grid below it, through no fault of the
        user's. So unless there is a minimum catch or another treatment is named, they are relaxed.
        """
        chosen = "infeasible" in self.catch.model_fields_set or self.catch.min > 0
        automatic = isinstance(self.grid, AutomaticGrid)
        return "relax" if automatic and not chosen else self.catch.infeasible

    @property
    def largest_surplus(self) -> tuple[float, float]:
        """The stock within the grid that gives the largest steady catch, and that catch."""
        top = self.growth.capacity if isinstance(self.growth, GrowthForm) else self.grid.high
        size = np.linspace(self.grid.low, np.clip(top, self.grid.low, self.grid.high), 1001)
        grown = self.grow(size)
        best = int((grown - size).argmax())
        stock = grown if self.timing == "before-growth" else size
        within = min(max(float(stock[best]), self.grid.low), self.grid.high)
        return within, float(grown[best] - size[best])

    @property
    def start(self) -> float:
        """The stock that comparisons and checks start from."""
        return self.initial_stock or self.largest_surplus[0]

    def grow(self, stock: Floats) -> Floats:
        """What each stock grows into without a shock."""
        return _grow(self.growth, stock)

    def grown(self, stock: Floats) -> Floats:
        """What each stock grows into under each shock, shaped (shocks, stocks)."""
        return np.outer(np.exp(self.shocks.values), self.grow(stock))

    def available(self, stock: Floats, shock: Floats) -> Floats:
        """What there is to catch or leave, in a year that starts with this stock."""
        if self.timing == "before-growth":
            return stock * np.ones_like(shock)
        return np.exp(shock) * self.grow(stock)

    def on_points(self, points: int) -> Self:
        """The same problem on more or fewer points, between the same ends."""
        limits = self.catch.replace(infeasible=self.infeasible)
        return self.replace(grid=self.grid.with_points(points), catch=limits)

    def with_side_payments(self) -> Self:
        """The problem of fleets that may trade their quotas, so that only total profit counts."""
        if not isinstance(self.technology, QuotaShares):
            raise InputError(
                f"{self.name}: side payments need the quota-shares technology. Other fleets "
                "already split the catch in the most profitable way."
            )
        return self.replace(
            technology=self.technology.replace(shares="optimal"),
            fleets=[fleet.replace(share=1.0, weight=1.0) for fleet in self.fleets],
        )


def _grow(growth: Function, stock: Floats) -> Floats:
    if isinstance(growth, GrowthForm):
        return np.maximum(growth(stock), 0.0)
    return np.maximum(on_arrays(growth, "growth", stock=stock), 0.0)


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
