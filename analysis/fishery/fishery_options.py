"""The options that describe a fishery, checked as far as they can be without its data."""

from collections.abc import Mapping
from typing import Any

from fishecon.core.errors import (
    InputError,
    require_choice,
    require_positive,
    require_whole,
    suggestion,
)
from fishecon.core.options.choices import Decimal
from fishecon.core.options.declared import options_of, takes
from fishecon.core.options.settings import (
    GrowthSettings,
    MarketSettings,
    MethodSettings,
    ModelSettings,
    ShockSettings,
)
from fishecon.datasets.vessels import MAX_VESSELS
from fishecon.estimation.fitted_stock import USUAL_TRIALS
from fishecon.estimation.process_error import check_shocks
from fishecon.estimation.production.fit_options import REGRESSIONS, FitOptions, given_limits
from fishecon.estimation.production.fitting import checked_options
from fishecon.models.stocks.growth_forms import GROWTH_FORMS

_DECLARATIONS = (MarketSettings, ShockSettings, GrowthSettings, ModelSettings, MethodSettings)
_DECLARED = options_of(*_DECLARATIONS)
OF_PRODUCTION = tuple(name for name in options_of(ModelSettings, MethodSettings) if name != "seed")

takes_a_fishery = takes(*_DECLARATIONS, unset=set(OF_PRODUCTION) - {"state_space"})

_NEED_PRICE = ("cost", "fleet", "vessels", "max_effort", "catchability", "years")
# A state-space fit cannot be had with these.
_OBSERVATION_ERROR_ONLY = {"biology", "bootstrap", "loss"}
_EFFECTIVE_SAMPLES = 1000


class FisheryOptions(MarketSettings, ShockSettings, GrowthSettings):
    """How to fit a stock, draw from the fit and price the catch.

    Attributes
    ----------
    for_risks
        Whether the stock will be simulated. A production fit is then a state-space one unless the
        options say otherwise, and vessels or growth that cannot be simulated are refused.
    asked_of_production
        The options that were given and that only a production fit takes.
    """

    def __init__(
        self,
        given: Mapping[str, Any],
        *,
        draws: int = 0,
        years: int | None = None,
        decimal: Decimal | None = None,
        for_risks: bool = False,
    ) -> None:
        for name in (name for name in given if name not in _DECLARED):
            raise InputError(f"There is no option '{name}'. {suggestion(name, _DECLARED)}")
        self.draws, self.years, self.decimal, self.for_risks = draws, years, decimal, for_risks
        self.seed: int = 0
        self.asked_of_production: dict[str, Any] = {}
        for name, value in given.items():
            if name not in OF_PRODUCTION:
                setattr(self, name, value)
            elif value is not False and value not in (None, {}):
                self.asked_of_production[name] = value
        self._check_economics()
        if not 1e-4 <= require_positive("discount_rate", self.discount_rate) <= 1:
            raise InputError(
                f"discount_rate cannot be {self.discount_rate:g}. Give a fraction from 0.0001 to "
                "1, such as 0.05 for 5%."
            )
        check_shocks(self.shock_sd, self.centre_shocks)
        require_whole("seed", self.seed, 0, 2**63)
        self._check_fit()

    def of_production(self, *, from_aspic: bool = False) -> dict[str, Any]:
        """The arguments of `fit_production`; or the changes to those of an ASPIC input."""
        options = self.asked_of_production | ({"seed": self.seed} if self.seed else {})
        usually = self.for_risks and not (from_aspic or _OBSERVATION_ERROR_ONLY & options.keys())
        if "method" not in options and (usually or "state_space" in options):
            options = {"method": "bayes", "state_space": True} | options
        if options.get("method") == "bayes":
            options.setdefault("effective_samples", _EFFECTIVE_SAMPLES)
        elif self.draws and not from_aspic and options.get("method") not in REGRESSIONS:
            options.setdefault("bootstrap", max(self.draws, USUAL_TRIALS))
        return options

    def recorded(self) -> dict[str, Any]:
        """Every option by name. Those of a production fit are left for the fit to fill in."""
        own = {
            name: getattr(self, name, None) for name in ("draws", "years", *_DECLARED, "decimal")
        }
        return own | {"state_space": False}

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
        if asked:
            checked_fit(self.of_production())


def checked_fit(arguments: Mapping[str, Any]) -> FitOptions:
    """The options of `fit_production`, with values that its parameters can take."""
    given_limits(options := checked_options(arguments))
    return options


def flag(option: str) -> str:
    """An option as the command line spells it."""
    return _DECLARED[option].flag if option in _DECLARED else f"--{option}"
