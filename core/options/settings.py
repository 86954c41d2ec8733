"""The options of a fit and of a fishery, for Python, the command line and batches alike."""
# ruff: noqa: RUF012

from typing import Annotated, Any, Literal

from fishecon.core.options.choices import Dynamics, FitModel, Form, Free, Method, ShockSd, Timing
from fishecon.core.options.declared import Flag, NumberOrFree, Within

_Real = Annotated[float, Within()]
_NonNegative = Annotated[float, Within(ge=0)]
_Switch = Annotated[bool, Within()]
_Setting = Annotated[float | Free, NumberOrFree()]


class ModelSettings:
    """What is fitted.

    Parameters
    ----------
    model
        The population model (schaefer).
    dynamics
        Compare an index with the year's mean biomass (continuous, the default) or its start.
    condition
        What is taken as exact (catch).
    initial_depletion
        The first year's biomass over K (1), or free.
    shape
        The pella-tomlinson shape: 2 is Schaefer and 1 is Fox (free).
    creep
        The annual rise in catchability, as a fraction (0), or free.
    creep_on
        The series that creep (every catch rate; or else every index).
    fixed
        Values by parameter: r, K, msy, q, q_2, observation_sd, process_sd and so on.
    bounds
        The lowest and highest value, by parameter.
    weights
        Relative weights by series: cpue, index, index_2, biomass and so on.
    timing
        By series: whether it sees the start, mean or end of the year.
    biology
        For delay-difference: natural_mortality, rho, weight_ratio, age and gamma.
    depletion_penalty
        ASPIC's weight on a first biomass above K.
    max_mortality
        The largest fishing mortality to allow.
    """

    model: FitModel = "schaefer"
    dynamics: Dynamics = "continuous"
    condition: Literal["catch", "effort"] = "catch"
    initial_depletion: _Setting = 1.0
    shape: _Setting | None = None
    creep: _Setting = 0.0
    creep_on: Annotated[tuple[str, ...] | None, Flag("creep_on")] = None
    fixed: Annotated[dict[str, _Real], Flag("fix", "number")] = {}
    bounds: Annotated[dict[str, tuple[_Real, _Real]], Flag("bound", "low,high")] = {}
    weights: Annotated[dict[str, _NonNegative], Flag("weight", "number")] = {}
    timing: Annotated[dict[str, Timing], Flag("timing", "value")] = {}
    biology: Annotated[Any, Flag("biology", "number")]
    depletion_penalty: _NonNegative = 0.0
    max_mortality: Annotated[float, Within(gt=0)] | None = None


class MethodSettings:
    """How it is fitted.

    Parameters
    ----------
    method
        How to estimate (least-squares).
    loss
        Minimise squared (the default) or absolute log residuals.
    prefer_interior
        If the best fit is on a bound, report an interior one that fits about as well.
    bootstrap
        The number of bootstrap trials.
    levels
        Levels of interval to give besides 0.95.
    state_space
        Under bayes, give growth process error.
    priors
        By parameter: FAMILY(A,B) or FAMILY(A,B,LOW,HIGH), such as "lognormal(0.3,0.5)" for r.
    effective_samples
        Under bayes, sample until every quantity has this many (2000 in fit; elsewhere 1000).
    max_steps
        Under bayes, give up after this many steps (10000).
    seed
        The same seed gives the same result (0).
    """

    method: Method = "least-squares"
    loss: Literal["squares", "absolute"] = "squares"
    prefer_interior: _Switch = False
    bootstrap: Annotated[int, Within(ge=0, le=100_000)] = 0
    levels: Annotated[tuple[Annotated[float, Within(gt=0, lt=1)], ...], Flag("level")] = ()
    state_space: _Switch = False
    priors: Annotated[Any, Flag("prior", "value")]
    effective_samples: Annotated[int, Within(ge=100, le=100_000)] = 2000
    max_steps: Annotated[int, Within(ge=50, le=200_000)] = 10_000
    seed: Annotated[int, Within(ge=0)] = 0


class GrowthSettings:
    """How biomass is fitted.

    Parameters
    ----------
    form
        Fit this growth form to biomass, in place of the selected one.
    """

    form: Form | None = None


class ShockSettings:
    """The shocks to growth in the years ahead.

    Parameters
    ----------
    shock_sd
        The standard deviation of log growth, in place of the fitted one. For a fit without process
        error, derived reads it from the index. Only analyze does that by default.
    centre_shocks
        Lower the shocks so that their multiplier averages one. By default, fitted shocks stay as
        they were fitted, and other shocks are centred.
    """

    shock_sd: ShockSd | None = None
    centre_shocks: bool | None = None


class MarketSettings:
    """The price, the cost and the fleet.

    Parameters
    ----------
    price
        Per unit of catch. Without it, discounted catch is maximised in place of profit.
    cost
        Per unit of effort.
    vessels
        The number of identical vessels (10 if there is no fleet).
    fleet
        A table of vessels: name, catchability, daily_cost, fixed_cost.
    max_effort
        The most effort that one vessel may choose.
    catchability
        Fishing mortality per unit of effort, in place of the fitted one.
    discount_rate
        A fraction a year (0.05). Year t weighs exp(-discount_rate * t).
    """

    price: float | None = None
    cost: float | None = None
    vessels: int | None = None
    fleet: Any = None
    max_effort: float | None = None
    catchability: float | None = None
    discount_rate: float = 0.05
