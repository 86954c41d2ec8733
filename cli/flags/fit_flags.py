"""The options that say what is fitted and how, which `fit` and `batch` share."""

from dataclasses import dataclass
from typing import Any, Literal

from cyclopts import Parameter

from fishecon.cli.flags.arguments import Dynamics, Repeated, by_name, given, number_or_free


@Parameter(name="*", group="Model")
@dataclass(frozen=True, kw_only=True)
class Specification:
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
        A series that creeps (every catch rate; or else every index). Repeatable.
    fix
        NAME=VALUE, for r, K, msy, q, q_2 and so on. Repeatable.
    bound
        NAME=LOW,HIGH. Repeatable.
    weight
        SERIES=WEIGHT, for cpue, index, index_2, biomass and so on. Repeatable.
    timing
        SERIES=start, mean or end. Repeatable.
    biology
        NAME=VALUE for delay-difference: natural_mortality, rho, weight_ratio, age, gamma.
    depletion_penalty
        ASPIC's weight on a first biomass above K.
    max_mortality
        The largest fishing mortality to allow.
    """

    model: Literal["schaefer", "fox", "pella-tomlinson", "delay-difference"] | None = None
    dynamics: Dynamics | None = None
    condition: Literal["catch", "effort"] | None = None
    initial_depletion: str | None = None
    shape: str | None = None
    creep: str | None = None
    creep_on: Repeated = ()
    fix: Repeated = ()
    bound: Repeated = ()
    weight: Repeated = ()
    timing: Repeated = ()
    biology: Repeated = ()
    depletion_penalty: float | None = None
    max_mortality: float | None = None

    def options(self) -> dict[str, Any]:
        """As `fit_production` takes them."""
        biology = by_name("--biology", self.biology, "number")
        if "age" in biology and biology["age"].is_integer():
            biology["age"] = int(biology["age"])
        return given(
            model=self.model,
            dynamics=self.dynamics,
            condition=self.condition,
            initial_depletion=number_or_free("--initial-depletion", self.initial_depletion),
            shape=number_or_free("--shape", self.shape),
            creep=number_or_free("--creep", self.creep),
            creep_on=self.creep_on,
            timing=by_name("--timing", self.timing, "value"),
            biology=biology,
            depletion_penalty=self.depletion_penalty,
            max_mortality=self.max_mortality,
            fixed=by_name("--fix", self.fix, "number"),
            bounds=by_name("--bound", self.bound, "low,high"),
            weights=by_name("--weight", self.weight, "number"),
        )


@Parameter(name="*", group="Method")
@dataclass(frozen=True, kw_only=True)
class Estimator:
    """How it is fitted.

    Parameters
    ----------
    method
        How to estimate (least-squares).
    loss
        Minimise squared (the default) or absolute log residuals.
    bootstrap
        The number of bootstrap trials.
    state_space
        Under bayes, give growth process error.
    prior
        NAME=FAMILY(A,B) or FAMILY(A,B,LOW,HIGH), such as "r=lognormal(0.3,0.5)". Repeatable.
    effective_samples
        Under bayes, sample until every quantity has this many (2000).
    max_steps
        Under bayes, give up after this many steps (10000).
    seed
        The same seed gives the same result (0).
    """

    method: Literal["least-squares", "genetic", "bayes", "schnute", "walters-hilborn"] | None = None
    loss: Literal["squares", "absolute"] | None = None
    bootstrap: int | None = None
    state_space: bool = False
    prior: Repeated = ()
    effective_samples: int | None = None
    max_steps: int | None = None
    seed: int | None = None

    def options(self) -> dict[str, Any]:
        """As `fit_production` takes them."""
        options = vars(self) | {"prior": None, "state_space": self.state_space or None}
        return given(**options, priors=by_name("--prior", self.prior, "value"))


USUAL_MODEL, USUAL_ESTIMATOR = Specification(), Estimator()
