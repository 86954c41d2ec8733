"""Turn a series and its options into the scaled problem that every method works on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fishecon.core.arrays import Flags, Floats
from fishecon.core.errors import InputError, suggestion
from fishecon.core.text import counted
from fishecon.datasets.series import Series
from fishecon.estimation.production.fit_options import ERRORS, FitOptions, given_limits, log_offset
from fishecon.estimation.production.objective import FLEETS, Objective
from fishecon.estimation.production.observations import Observed, observations
from fishecon.models.stocks.surplus_production import SCHAEFER, SHAPES

_FEWEST_YEARS = 5

# K and MSY are multiples of the largest catch. A fleet's q is its mean fishing mortality.
_SEARCHED = {
    "K": (1.0, 1000.0),
    "r": (0.005, 2.0),
    "initial_depletion": (0.05, 3.0),
    "shape": (0.1, 10.0),
    "creep": (-0.1, 0.2),
    "q": (1e-4, 5.0),
}
_FASTEST_BY_MSY = 5.0
_SEARCHED_WITH_SHAPE = (0.002, 4.0)


class TooFewYearsError(InputError):
    """The series, or what a peel leaves of it, is too short for the fit."""


@dataclass(frozen=True)
class Box:
    """Bounds on a vector of parameters. Equal bounds fix one."""

    lower: Floats
    upper: Floats

    @cached_property
    def free(self) -> list[int]:
        """The positions of the parameters that are estimated."""
        return [p for p, free in enumerate((self.lower < self.upper).tolist()) if free]

    def fixing(self, position: int, value: float) -> "Box":
        """The box with one parameter fixed."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[position] = upper[position] = value
        return Box(lower, upper)

    def touching(self, thetas: Floats) -> Flags:
        """Which elements of theta, or of each row of them, are estimated and on a bound."""
        room = np.minimum(thetas - self.lower, self.upper - thetas)
        return (room < 1e-4) & (self.lower < self.upper)

    def touched(self, theta: Floats) -> list[int]:
        """The positions that are `touching`."""
        return [p for p, touches in enumerate(self.touching(theta).tolist()) if touches]


@dataclass(frozen=True, kw_only=True, eq=False)
class Setup:
    """A fit's problem.

    Attributes
    ----------
    names
        The name of each element of theta.
    q_names
        The name of each observed series' catchability: ``q``, ``q_2``, ...
    shifts
        What turns a scaled logarithm into one in the user's units, by name.
    limits
        The bounds that the user gave, in the user's units, by name.
    freedom
        The residual degrees of freedom.
    """

    series: Series
    options: FitOptions
    observed: list[Observed]
    data: Objective
    box: Box
    names: tuple[str, ...]
    q_names: tuple[str, ...]
    shifts: dict[str, float]
    limits: dict[str, tuple[float, float]]
    freedom: int
    is_peel: bool = False

    @property
    def unit(self) -> float:
        """The largest catch."""
        return math.exp(self.shifts["K"])

    def scaled(self, name: str, value: float) -> float:
        """A parameter as the kernels hold it."""
        return _scaled(name, value, self.shifts)

    def unscaled(self, name: str, value: Floats | float) -> Floats:
        """A parameter in the user's units."""
        return np.asarray(np.exp(value + self.shifts.get(name, 0.0)) - log_offset(name))

    def q_bounds(self, name: str) -> list[float]:
        """The user's scaled bounds on a catchability; none if it is free or fixed."""
        limits = [self.scaled(name, value) for value in self.limits.get(name, ())]
        return limits if len(set(limits)) == 2 else []

    def peeled(self, years: int) -> "Setup":
        """The same problem without its last years, or any series that has not begun by then."""
        keep = len(self.series) - years
        if keep < _FEWEST_YEARS:
            raise TooFewYearsError(f"{self.series.source}: too few years.")
        observed = [o.head(keep) for o in self.observed]
        wanted = [j for j, o in enumerate(observed) if o.has_begun]
        if len(self.data.effort) and not any(observed[j].effort is not None for j in wanted):
            raise TooFewYearsError(f"{self.series.source}: too few years.")
        shorter = _assemble(
            self.series.head(keep),
            self.options.replace(bootstrap=0),
            [observed[j] for j in wanted],
            tuple(self.q_names[j] for j in wanted),
            self.unit,
            self.limits,
        )
        return replace(shorter, is_peel=True)


def catchability_names(count: int) -> tuple[str, ...]:
    """``q``, ``q_2``, ... for the observed series in order."""
    return tuple("q" if j == 0 else f"q_{j + 1}" for j in range(count))


def build_setup(series: Series, options: FitOptions) -> Setup:
    """Check the options against the series, and scale both."""
    observed = observations(series, options)
    q_names = catchability_names(len(observed))
    known = ["r", "K", "msy", "initial_depletion", "creep"]
    known += ["shape"] * (options.model == "pella-tomlinson")
    known += [name for name, o in zip(q_names, observed, strict=True) if o.relative]
    known += ERRORS[: (options.method == "bayes") + options.state_space]
    for name in (*options.fixed, *options.bounds):
        if name not in known:
            raise InputError(f"This fit has no parameter '{name}'. {suggestion(name, known)}")
    return _assemble(
        series,
        options,
        observed,
        q_names,
        float(np.nansum([catch for catch, _ in series.fleets.values()], axis=0).max()),
        given_limits(options),
    )


def _scaled(name: str, value: float, shifts: dict[str, float]) -> float:
    return round(math.log(value + log_offset(name)) - shifts.get(name, 0.0), 13)


def _rounded(values: Floats) -> Floats:
    """Drop the last bits, which a change of units would disturb and a random search amplify."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.rint(mantissa * 2.0**41) / 2.0**41, exponent)


def _assemble(
    series: Series,
    options: FitOptions,
    observed: list[Observed],
    q_names: tuple[str, ...],
    unit: float,
    limits: dict[str, tuple[float, float]],
) -> Setup:
    values = np.array([o.values for o in observed]).reshape(-1, len(series))
    index_of, year_of = (found.copy() for found in np.nonzero(~np.isnan(values)))
    efforts = [o.effort for o in observed if o.effort is not None]
    scales = [
        unit / o.effort.mean() if o.effort is not None else np.nanmax(o.values) for o in observed
    ]
    shifts = dict.fromkeys(("K", "msy"), math.log(unit))
    shifts |= {name: math.log(scale / unit) for name, scale in zip(q_names, scales, strict=True)}

    by_msy = "msy" in limits and options.method != "bayes"
    names = (
        "K",
        "msy" if by_msy else "r",
        "initial_depletion",
        "shape",
        "creep",
        *q_names[: len(efforts)],
    )
    shape = SHAPES.get(options.model, SCHAEFER)
    searched = _SEARCHED | {"shape": (shape, shape)}
    if options.model == "pella-tomlinson":
        searched = _SEARCHED | {"r": _SEARCHED_WITH_SHAPE}
        low, high = limits.get("shape", searched["shape"])
        shape = low if low == high else 0.0

    if options.biology is not None:
        searched["r"] = (_SEARCHED["r"][0] / 5, options.biology.largest_r)

    def bounds(name: str, default: tuple[float, float] | None) -> list[float]:
        if name in limits:
            return [_scaled(name, value, shifts) for value in limits[name]]
        return [_scaled(name, value, {}) for value in default] if default else [-np.inf, np.inf]

    lower, upper = np.array([bounds(n, searched.get(n, searched["q"])) for n in names]).T.copy()
    table = np.array(
        [
            [
                *o.mixture,
                o.creeps,
                *(bounds(name, None) if o.relative else [_scaled(name, 1.0, shifts)] * 2),
                FLEETS + j if o.effort is not None else 0,
            ]
            for j, (name, o) in enumerate(zip(q_names, observed, strict=True))
        ],
        dtype=float,
    ).reshape(-1, 7)

    # As in ASPIC, the series' weights are scaled to average one for each observation.
    emphasis = np.array([o.weight for o in observed])[index_of]
    by_year = np.array([o.year_weights for o in observed]).reshape(values.shape)[index_of, year_of]
    weights = np.append(
        emphasis * by_year * len(emphasis) / (emphasis.sum() or 1), options.depletion_penalty
    )
    data = Objective(
        shape=shape,
        continuous=options.dynamics == "continuous",
        by_msy=by_msy,
        absolute=options.loss == "absolute",
        max_mortality=options.max_mortality or np.inf,
        rates=(0.0, _FASTEST_BY_MSY if by_msy else np.inf),
        life_history=None if options.biology is None else options.biology.constants,
        catch=_rounded(series.catch / unit),
        effort=_rounded(np.array([e / e.mean() for e in efforts]).reshape(-1, len(series))),
        series=table,
        log_index=np.log(_rounded(values[index_of, year_of] / np.array(scales)[index_of])),
        year_of=year_of,
        index_of=index_of,
        weights=weights,
        working=weights.copy(),
    )
    box = Box(lower, upper)
    closed_form = sum(
        o.relative and o.effort is None and bounds(name, None)[0] < bounds(name, None)[1]
        for name, o in zip(q_names, observed, strict=True)
    )
    freedom = len(index_of) - closed_form - len(box.free)
    years = len(set(year_of.tolist()))
    if short := max(_FEWEST_YEARS - years, 2 - freedom, 0):
        raise TooFewYearsError(
            f"{series.source}: too few years. It has {counted(years, 'year')} with an index or "
            f"effort, and this fit needs at least {years + short}. Add more years."
        )
    return Setup(
        series=series,
        options=options,
        observed=observed,
        data=data,
        box=box,
        names=names,
        q_names=q_names,
        shifts=shifts,
        limits=limits,
        freedom=freedom,
    )
