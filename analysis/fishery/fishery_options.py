"""The options that describe a fishery, checked as far as they can be without its data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self, TypedDict, get_args

from fishecon.core.errors import (
    InputError,
    require_choice,
    require_positive,
    require_whole,
    suggestion,
)
from fishecon.core.options.choices import Decimal
from fishecon.datasets.vessels import MAX_VESSELS, VesselSource
from fishecon.estimation import Prior
from fishecon.estimation.production.fit_options import FitOptions, given_limits
from fishecon.estimation.production.fitting import InitialDepletion, checked_options
from fishecon.models.stocks.growth_forms import GROWTH_FORMS
from fishecon.models.stocks.surplus_production import Dynamics, Model

Method = Literal["least-squares", "bayes"]

LARGEST_SD = 2.0
OF_PRODUCTION = ("model", "dynamics", "initial_depletion", "method", "priors", "effective_samples")

_NEED_PRICE = ("cost", "fleet", "vessels", "max_effort", "catchability", "years")
_FEWEST_TRIALS, _EFFECTIVE_SAMPLES = 500, 1000


class FisheryKeywords(TypedDict, total=False):
    """The options of `analyze` that `choose_rule` and `evaluate_strategies` take too."""

    price: float | None
    cost: float | None
    vessels: int | None
    fleet: VesselSource | None
    max_effort: float | None
    catchability: float | None
    discount_rate: float
    shock_sd: float | None
    model: Model | None
    dynamics: Dynamics | None
    initial_depletion: InitialDepletion | None
    method: Method | None
    state_space: bool
    priors: Mapping[str, Prior | str] | None
    effective_samples: int | None
    form: str | None
    seed: int
    decimal: Decimal | None


@dataclass(frozen=True, kw_only=True, eq=False)
class FisheryOptions:
    """How to fit a stock, draw from the fit and price the catch. `analyze` describes each option.

    Attributes
    ----------
    for_risks
        Whether the stock will be simulated. A production fit is then a state-space one unless a
        method is named, and vessels or growth that cannot be simulated are refused.
    """

    draws: int = 0
    price: float | None = None
    cost: float | None = None
    vessels: int | None = None
    fleet: VesselSource | None = None
    max_effort: float | None = None
    catchability: float | None = None
    years: int | None = None
    discount_rate: float = 0.05
    shock_sd: float | None = None
    model: Model | None = None
    dynamics: Dynamics | None = None
    initial_depletion: InitialDepletion | None = None
    method: Method | None = None
    state_space: bool = False
    priors: Mapping[str, Prior | str] | None = None
    effective_samples: int | None = None
    form: str | None = None
    seed: int = 0
    decimal: Decimal | None = None
    for_risks: bool = False

    def __post_init__(self) -> None:
        self._check_economics()
        if not 1e-4 <= require_positive("discount_rate", self.discount_rate) <= 1:
            raise InputError(
                f"discount_rate cannot be {self.discount_rate:g}. Give a fraction from 0.0001 to "
                "1, such as 0.05 for 5%."
            )
        if self.shock_sd is not None:
            require_sd("shock_sd", self.shock_sd)
        require_whole("seed", self.seed, 0, 2**63)
        self._check_fit()

    @classmethod
    def of_decision(cls, keywords: FisheryKeywords, draws: int) -> Self:
        """The options of a verb that simulates the stock, from the keywords that it passes on."""
        known = sorted(FisheryKeywords.__annotations__)
        for name in (name for name in keywords if name not in known):
            raise InputError(f"There is no option '{name}'. {suggestion(name, known)}")
        return cls(draws=draws, for_risks=True, **keywords)

    @property
    def asked_of_production(self) -> dict[str, Any]:
        """The options that were given and that only a production fit takes."""
        given = {name: getattr(self, name) for name in OF_PRODUCTION}
        given = {name: value for name, value in given.items() if value not in (None, {})}
        return given if self.state_space is False else given | {"state_space": self.state_space}

    @property
    def of_production(self) -> dict[str, Any]:
        """The arguments of `fit_production`."""
        options = self.asked_of_production | {"seed": self.seed}
        if "method" not in options and (self.for_risks or "state_space" in options):
            options = {"method": "bayes", "state_space": True} | options
        if options.setdefault("method", "least-squares") == "bayes":
            options.setdefault("effective_samples", _EFFECTIVE_SAMPLES)
        elif self.draws:
            options["bootstrap"] = max(self.draws, _FEWEST_TRIALS)
        return options

    def _check_economics(self) -> None:
        """Refuse half a description of the economics, rather than quietly ignoring it."""
        for name in ("price", "cost", "catchability", "max_effort"):
            if (value := getattr(self, name)) is not None:
                require_positive(name, value, or_zero=name == "max_effort")
        if self.fleet is not None and self.vessels is not None:
            raise InputError("--vessels and --fleet both describe the fleet. Give one.")
        if self.price is not None and self.cost is None and self.fleet is None:
            raise InputError(
                "--price needs --cost, the cost of a unit of effort, or a --fleet file."
            )
        for name in _NEED_PRICE:
            if self.price is None and getattr(self, name) is not None:
                raise InputError(
                    f"{flag(name)} has no use without --price, the price of a unit of catch. Give "
                    "a price and a cost, or leave it out."
                )
        for name, most in (("years", 1000), ("vessels", MAX_VESSELS)):
            if (count := getattr(self, name)) is not None:
                require_whole(name, count, 1, most)

    def _check_fit(self) -> None:
        asked = self.asked_of_production
        if self.form is not None:
            if asked:
                raise InputError(
                    f"--form is for biomass and {flag(min(asked))} for effort or an index. "
                    "Give one."
                )
            require_choice("form", self.form, GROWTH_FORMS)
        if self.method is not None:
            require_choice("method", self.method, get_args(Method))
        if asked and "creep" in checked_fit(self.of_production).priors:
            raise InputError(
                "The economics need a constant catchability, so there can be no prior on creep. "
                "Correct the effort for creep in the file; `fishecon fit --creep free` estimates "
                "it."
            )


def checked_fit(arguments: Mapping[str, Any]) -> FitOptions:
    """The options of `fit_production`, with values that its parameters can take."""
    given_limits(options := checked_options(arguments))
    return options


def flag(option: str) -> str:
    """An option as the command line spells it."""
    return "--prior" if option == "priors" else f"--{option.replace('_', '-')}"


def require_sd(name: str, value: float) -> float:
    """Return a standard deviation of logarithms, refusing one that was given as a percentage."""
    if require_positive(name, value, or_zero=True) > LARGEST_SD:
        raise InputError(f"{name} cannot be {value:g}. Give a fraction, such as 0.1 for 10%.")
    return float(value)
