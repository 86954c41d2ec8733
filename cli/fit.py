"""The command that fits a biomass-dynamic model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, Any, Literal

from cyclopts import Parameter

from fishecon.cli.app import Dynamics, Input, app, number_or_free
from fishecon.cli.delivery import SUMMARY, Output
from fishecon.cli.reading import AS_FOUND, Reading
from fishecon.cli.workers import LOCAL, WorkerOptions
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.core.results import Result
    from fishecon.datasets import TableFile

Pairs = Annotated[list[str], Parameter(show_default=False, json_list=False)]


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
    creep_on: Pairs = field(default_factory=list)
    fix: Pairs = field(default_factory=list)
    bound: Pairs = field(default_factory=list)
    weight: Pairs = field(default_factory=list)
    timing: Pairs = field(default_factory=list)
    biology: Pairs = field(default_factory=list)
    depletion_penalty: float | None = None
    max_mortality: float | None = None

    def options(self) -> dict[str, Any]:
        """As `fit_production` takes them."""
        options = {
            name: value
            for name, value in vars(self).items()
            if name not in ("fix", "bound", "weight")
        }
        for name in ("initial_depletion", "shape", "creep"):
            options[name] = number_or_free(name, options[name])
        return options | {
            "fixed": parse_pairs("fix", self.fix, 1),
            "bounds": parse_pairs("bound", self.bound, 2),
            "weights": parse_pairs("weight", self.weight, 1),
            "timing": parse_pairs("timing", self.timing, 0),
            "biology": {
                k: int(v) if k == "age" and v.is_integer() else v
                for k, v in parse_pairs("biology", self.biology, 1).items()
            },
        }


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
    prior: Pairs = field(default_factory=list)
    effective_samples: int | None = None
    max_steps: int | None = None
    seed: int | None = None

    def options(self) -> dict[str, Any]:
        """As `fit_production` takes them."""
        return vars(self) | {"prior": None, "priors": parse_pairs("prior", self.prior, 0)}


@Parameter(name="*", group="Diagnostics and advice")
@dataclass(frozen=True, kw_only=True)
class Extras:
    """What is done with the fit.

    Parameters
    ----------
    diagnostics
        Run the checklist, residual tests, retrospectives and hindcast. --out implies it.
    peels
        The number of retrospective refits (5).
    profile
        A parameter, or msy, to profile. Repeatable.
    project
        catch=N, f=N, fmsy=N, hockey-stick or hockey-stick=F,TRIGGER,CLOSURE. Repeatable.
    years
        How far to project (10).
    limit
        The biomass limit for risks, as a multiple of Bmsy (0.5).
    compare
        Fit by every method, and show them side by side.
    """

    diagnostics: bool = False
    peels: int | None = None
    profile: Pairs = field(default_factory=list)
    project: Pairs = field(default_factory=list)
    years: int | None = None
    limit: float | None = None
    compare: bool = False

    def options(self) -> dict[str, Any]:
        """As `assess` takes them."""
        if not self.project and (self.years is not None or self.limit is not None):
            raise InputError("--years and --limit belong to a projection. Add --project.")
        named = {
            "profiles": self.profile,
            "rules": self.project,
            "years": self.years,
            "limit": self.limit,
        }
        return given(
            named | {"peels": self.peels, "diagnostics": self.diagnostics or self.peels is not None}
        )


def parse_pairs(flag: str, texts: list[str], numbers: int) -> dict[str, Any]:
    """Read NAME=VALUE, where the value is text or so many numbers."""
    found: dict[str, Any] = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        try:
            values = [float(part) for part in value.split(",")] if numbers else []
        except ValueError:
            values = []
        if not value or len(values) != numbers or name in found:
            form = ("VALUE", "NUMBER", "LOW,HIGH")[numbers]
            raise InputError(f"--{flag} cannot be {text!r}. Write NAME={form}, once for each name.")
        found[name] = tuple(values) if numbers == 2 else values[0] if numbers else value
    return found


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set."""
    return {
        k: v for k, v in options.items() if v is not None and v is not False and v not in ([], {})
    }


@app.command(sort_key=20)
def fit(
    source: Input,
    /,
    *,
    specification: Specification | None = None,
    estimator: Estimator | None = None,
    extras: Extras | None = None,
    reading: Reading = AS_FOUND,
    workers: WorkerOptions = LOCAL,
    output: Output = SUMMARY,
) -> None:
    """Fit a surplus-production model to catch with effort or indices, or run an ASPIC input.

    Parameters
    ----------
    source
        A table of year, catch, and effort, index or biomass; an ASPIC .inp file; or an example.
    """
    options = given(
        (specification or Specification()).options() | (estimator or Estimator()).options()
    )
    options["workers"] = workers.workers()
    output.deliver(
        lambda: _run(reading.file(source), options, extras or Extras(), output.out is not None)
    )


def _run(source: TableFile, options: dict[str, Any], extras: Extras, report: bool) -> Result:
    from fishecon import estimation
    from fishecon.datasets.aspic import read_aspic
    from fishecon.datasets.series import is_aspic, read_series
    from fishecon.estimation.aspic import aspic_options
    from fishecon.estimation.rules import parse_rule

    wanted = extras.options()
    for rule in extras.project:  # A mistake should not wait for a long fit.
        parse_rule(rule)
    if is_aspic(source):
        file = read_aspic(source)
        series, options = file.series, aspic_options(file, options)
    else:
        series = read_series(source, missing_catch=options.get("condition") == "effort")
    if extras.compare:
        if wanted:
            raise InputError(
                "--compare gives no diagnostics, profiles or projections. Run them apart."
            )
        return estimation.compare_methods(series, **options)
    fitted = estimation.fit_production(series, **options)
    if wanted or (report and isinstance(fitted, estimation.ProductionFit)):
        wanted.setdefault("diagnostics", report)
        return estimation.assess(fitted, **wanted)
    return fitted
