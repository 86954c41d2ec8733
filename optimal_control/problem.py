"""The harvest problem of Da-Rocha and Gutiérrez (2005).

The manager sees the stock X and this year's shock z. The stock grows to ``G = exp(z) f(X)``, and
the manager chooses what to leave, X', so catching ``Y = G - X'``:

    V(X, z) = max over X' on the grid of  profit(Y, X) + beta E[V(X', z') | z],   min <= Y <= max
"""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from fishecon.core.arrays import Floats
from fishecon.core.files import PathLike
from fishecon.core.scenario import NonNegative, Part, Positive, Real, Whole, load_scenario
from fishecon.datasets.catalogue import locate
from fishecon.models.growth import Growth
from fishecon.models.shocks import Shocks

MAX_STATES = 50_000_000


class Grid(Part):
    """Evenly spaced stocks from `low` to `high`."""

    low: Positive
    high: Positive
    points: Annotated[Whole, Field(ge=2, le=MAX_STATES)]

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.high <= self.low:
            raise ValueError("'high' is not above 'low'. Raise it.")
        return self

    @property
    def values(self) -> Floats:
        """The stocks."""
        return np.linspace(self.low, self.high, self.points)

    @property
    def step(self) -> float:
        """The distance between neighbouring stocks."""
        return (self.high - self.low) / (self.points - 1)


class CatchLimits(Part):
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


class CobbDouglas(Part):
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


class QuotaShares(Part):
    """Fleets take fixed shares s of the catch, and the manager weighs their profits.

    With ``L = ln(G/X') / capture_rate``, a fleet's effort is ``(s L)^(1/effort_elasticity)``.
    """

    form: Literal["quota-shares"] = "quota-shares"
    capture_rate: Positive


class HarvestFleet(Part):
    """A fleet's price per unit of catch, cost per unit of effort and catch function.

    `scale` and `stock_elasticity` belong to `CobbDouglas`, `share` and `weight` to `QuotaShares`.
    """

    name: str = "fleet"
    price: Positive
    cost: NonNegative
    scale: Positive = 1.0
    effort_elasticity: Positive = 1.0
    stock_elasticity: NonNegative = 1.0
    share: Annotated[Positive, Field(le=1)] = 1.0
    weight: Real = 1.0


class HarvestProblem(Part):
    """What to catch each year from a stock with random growth.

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
    discount_factor: Annotated[Real, Field(ge=0, lt=1)]
    growth: Growth
    shocks: Shocks = Shocks(states=1)
    grid: Grid
    catch: CatchLimits = CatchLimits()
    technology: Annotated[CobbDouglas | QuotaShares, Field(discriminator="form")] = CobbDouglas()
    fleets: tuple[HarvestFleet, ...]

    @classmethod
    def from_toml(cls, source: PathLike) -> Self:
        """Read a policy scenario from a file, or the bundled example of that name."""
        path = locate(source, "policy")
        problem = load_scenario(path, cls, "policy")
        return problem if "name" in problem.model_fields_set else problem.replace(name=path.stem)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.grid.points * self.shocks.states > MAX_STATES:
            raise ValueError(
                f"grid.points times shocks.states is above {MAX_STATES:,}. Use fewer of either."
            )
        if not self.fleets:
            raise ValueError("'fleets' is empty. Add a fleet.")
        by_quota = isinstance(self.technology, QuotaShares)
        foreign = {"scale", "stock_elasticity"} if by_quota else {"share", "weight"}
        for count, fleet in enumerate(self.fleets, start=1):
            for key in sorted(foreign):
                if getattr(fleet, key) != HarvestFleet.model_fields[key].default:
                    raise ValueError(
                        f"'fleets[{count}].{key}' means nothing under the {self.technology.form} "
                        "technology. Remove it."
                    )
            # These defaults would price effort plausibly and wrongly.
            needed = "share" if by_quota and len(self.fleets) > 1 else "scale"
            matters = needed == "share" or (not by_quota and fleet.cost > 0)
            if matters and needed not in fleet.model_fields_set:
                raise ValueError(f"'fleets[{count}].{needed}' is missing. Add it.")
            diminishing = fleet.effort_elasticity < 1 and fleet.cost > 0
            if not by_quota and len(self.fleets) > 1 and not diminishing:
                raise ValueError(
                    f"to split a catch with other fleets, 'fleets[{count}]' needs a cost above "
                    "zero and an effort_elasticity below one."
                )
        if by_quota and abs((total := sum(fleet.share for fleet in self.fleets)) - 1) > 1e-3:
            raise ValueError(f"the fleets' shares add up to {total:g}. Make them add up to 1.")
        return self

    def grown(self, stock: Floats) -> Floats:
        """What each stock grows into under each shock, shaped (shocks, stocks)."""
        return np.outer(np.exp(self.shocks.values), np.maximum(self.growth(stock), 0.0))
