"""The options of a surplus-production fit, checked together."""

from typing import Annotated, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from fishecon.core.errors import InputError
from fishecon.core.options.choices import RegressionMethod
from fishecon.core.options.settings import MethodSettings, ModelSettings
from fishecon.core.scenario.schema import ScenarioModel
from fishecon.estimation.production.bayes.priors import Prior
from fishecon.models.stocks.delay_difference import DelayDifference

REGRESSIONS: tuple[RegressionMethod, ...] = get_args(RegressionMethod)
# The parameters that have an option of their own.
SETTINGS = ("creep", "initial_depletion", "shape")
BAYES_ONLY = {"state_space", "priors", "effective_samples", "max_steps"}


WrittenPrior = Annotated[
    Prior, BeforeValidator(lambda v: Prior.parse(v) if isinstance(v, str) else v)
]


class FitOptions(ScenarioModel, MethodSettings, ModelSettings):
    """Everything that `fit_production` was told. A fit keeps it, and refits reuse it."""

    biology: DelayDifference | None = None
    priors: dict[str, WrittenPrior] = Field(default_factory=dict)

    @property
    def changed(self) -> set[str]:
        """The options that are not at their defaults."""
        return {n for n in self.model_fields_set if getattr(self, n) != getattr(_DEFAULTS, n)}

    @model_validator(mode="after")
    def _compatible(self) -> Self:
        changed, delay = self.changed, self.model == "delay-difference"

        def refuse(names: set[str], reason: str) -> None:
            if clash := changed & names:
                raise ValueError(f"'{min(clash)}' {reason}")

        if self.method == "schnute" and self.dynamics == "discrete":
            raise ValueError("the schnute regression is continuous. Use walters-hilborn.")
        if self.method in REGRESSIONS:
            refuse(
                changed - {"method", "dynamics", "seed"},
                f"does not apply to the {self.method} regression, which fits a plain Schaefer "
                "model. Leave it out, or use least-squares.",
            )
        if self.method == "bayes":
            refuse({"bootstrap"}, "does not apply to the bayes method. Leave it out.")
            refuse({"loss"}, "cannot be absolute under the bayes method. Give --loss squares.")
        else:
            refuse(BAYES_ONLY, "needs the bayes method. Add --method bayes.")
        if self.condition == "effort":
            refuse({"max_mortality"}, "applies only when conditioning on catch. Bound q instead.")
        if self.model != "pella-tomlinson":
            refuse({"shape"}, "needs the pella-tomlinson model. Add --model pella-tomlinson.")
        if delay != (self.biology is not None):
            raise ValueError(
                "the delay-difference model and 'biology' go together. Give both, as in --model "
                "delay-difference --biology natural_mortality=0.2 --biology rho=0.8."
            )
        if delay and (self.state_space or self.dynamics != "discrete"):
            raise ValueError("the delay-difference model is discrete, with observation error only.")
        if 0 < self.bootstrap < 20:
            raise ValueError("a bootstrap needs at least 20 trials, and 500 or more is usual.")
        return self


_DEFAULTS = FitOptions.model_construct()


ERRORS = ("observation_sd", "process_sd")
POSSIBLE = {
    "r": (1e-5, 20.0),
    "initial_depletion": (1e-4, 10.0),
    "shape": (0.02, 50.0),
    "creep": (-0.5, 0.5),
    **dict.fromkeys(ERRORS, (1e-4, 10.0)),
}


def log_offset(name: str) -> float:
    """What is added to a parameter before its logarithm is taken, since creep may be negative."""
    return 1.0 if name == "creep" else 0.0


def given_limits(options: FitOptions) -> dict[str, tuple[float, float]]:
    """What the user fixed or bounded, by whichever option."""
    limits = {name: (value, value) for name, value in options.fixed.items()}
    for name, (low, high) in options.bounds.items():
        if name in limits or low >= high:
            raise InputError(f"The bounds on '{name}' cannot be used. Fix it, or give low, high.")
        limits[name] = (low, high)
    changed = options.changed
    for name in SETTINGS:
        value = getattr(options, name)
        if value in ("free", None):
            continue
        if name in limits and name in changed:
            raise InputError(f"'{name}' is given a value and is also fixed or bounded. Give one.")
        if name in changed or not (name in limits or name in options.priors):
            limits[name] = (value, value)
    for name, (low, high) in limits.items():
        least, most = POSSIBLE.get(name, (1e-40, 1e40))
        if low < least or high > most:
            wanted = f"from {least:g} to {most:g}" if name in POSSIBLE else "above zero"
            raise InputError(
                f"{name} cannot be {low if low < least else high:g}. Give a value {wanted}."
            )
    if options.biology is not None and limits.get("r", (0, 0))[1] > options.biology.largest_r:
        raise InputError(
            f"With this biology r cannot exceed {options.biology.largest_r:.4f}, where recruitment "
            "no longer depends on spawners. Lower it."
        )
    if "msy" in limits:
        if options.biology is not None:
            raise InputError(
                "MSY cannot be fixed or bounded in the delay-difference model. Use r and K."
            )
        if options.method == "bayes" and "msy" in options.fixed:
            raise InputError("MSY cannot be fixed under bayes. Give it narrow bounds.")
        if options.method != "bayes" and "r" in limits:
            raise InputError("r and MSY cannot both be fixed or bounded. Use K with either.")
    return limits
