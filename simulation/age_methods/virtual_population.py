"""Virtual population analysis: numbers and F by year and age, from the catches of each cohort.

The last year's F is assumed, and the oldest age's is the mean of the ages below it. Those cells
give numbers by Baranov's equation, and each cohort is followed back from them.

Work back from catches to numbers and F, along real cohorts or a steady pseudo-cohort.

Each step solves ``catch = survivors (F/Z) (exp(Z) - 1)`` for F, or uses Pope's (1972)
approximation, ``numbers = survivors exp(M) + catch exp(M/2)``.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_whole,
)
from fishecon.core.io.reading import Reading
from fishecon.core.results import Result
from fishecon.core.text import number
from fishecon.datasets.age_tables import CatchAtAge, read_catch_at_age
from fishecon.datasets.source import TableSource
from fishecon.models.ages.cohorts import caught_share
from fishecon.simulation._arithmetic import ratio
from fishecon.simulation.scenario.age_stock import AgeStock

Method = Literal["baranov", "pope"]
_SETTLED = 0.1


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VirtualPopulation(Result):
    """The outcome of a VPA.

    Attributes
    ----------
    catch, numbers, fishing_mortality
        By year and age. Numbers are at the start of the year.
    by_year
        ``year``, ``recruits``, ``mean_f``, and the mean F with the terminal F halved and doubled
        (``mean_f_halved``, ``mean_f_doubled``). With weights it has ``biomass``, and with
        maturity too, ``ssb``.
    settled_until
        Up to this year, halving or doubling the terminal F moves mean F by under 10%.
    """

    name: str
    years: Ints
    ages: Ints
    catch: Floats
    numbers: Floats
    fishing_mortality: Floats
    by_year: pd.DataFrame
    settled_until: int | None
    settings: dict[str, Any]
    readings: tuple[Reading, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.name}: virtual population analysis"

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(reading.source for reading in self.readings)

    def findings(self) -> list[str]:
        low, high = self.settings["mean_f_ages"]
        found = [
            f"The F of {self.years[-1]} is the one that was assumed. Catches alone cannot say how "
            "large the stock is now."
        ]
        if self.settled_until is not None:
            rows = self.by_year[self.by_year["year"] <= self.settled_until]
            found.append(
                f"Up to {self.settled_until}, halving or doubling it moves mean F by less than "
                f"{_SETTLED:.0%}. In those years the mean F of ages {low} to {high} ran from "
                f"{number(rows['mean_f'].min(), 3)} to {number(rows['mean_f'].max(), 3)}."
            )
        return found

    def overview(self) -> pd.DataFrame:
        shown = self.by_year.tail(25)
        return shown.rename(columns=lambda name: name.replace("_", " "))

    def tables(self) -> dict[str, pd.DataFrame]:
        wide = {
            name: pd.DataFrame(
                {"year": self.years, **dict(zip(map(str, self.ages), values.T, strict=True))}
            )
            for name, values in (("numbers", self.numbers), ("f", self.fishing_mortality))
        }
        return {"years": self.by_year.copy(), **wide}

    def _fields(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "settings": self.settings,
            "years": self.years,
            "ages": self.ages,
            "numbers": self.numbers,
            "fishing_mortality": self.fishing_mortality,
            "settled_until": self.settled_until,
            "summary": self.by_year.to_dict("records"),
        }


def vpa(
    source: CatchAtAge | TableSource,
    *,
    natural_mortality: ArrayLike,
    terminal_f: ArrayLike,
    method: Method = "baranov",
    oldest_from: int = 3,
    plus_group: bool | None = None,
    mean_f_ages: tuple[int, int] | None = None,
    weight: ArrayLike | None = None,
    maturity: ArrayLike | None = None,
) -> VirtualPopulation:
    """Follow each cohort back from its last catch.

    Parameters
    ----------
    source
        Numbers caught, with a row for each year and a column for each age.
    natural_mortality, weight, maturity
        A number, a list by age, or an array by year and age.
    terminal_f
        The last year's F: a number or a list by age.
    method
        Solve Baranov's equation, as the simulator does, or use Pope's approximation.
    oldest_from
        The oldest true age's F is the mean of so many ages below it.
    plus_group
        Whether the last column holds all older fish. They then share the F of the age before.
        It must be given if that column's heading has a plus sign.
    mean_f_ages
        The first and last age in mean F. By default all.

    Examples
    --------
    >>> history = vpa("synthetic-ages", natural_mortality=0.2, terminal_f=0.5)
    >>> round(float(history.numbers[0, 0]), -2)
    10000.0
    """
    data = read_catch_at_age(source)
    require_choice("method", method, ("baranov", "pope"))
    ages, shape = data.ages, data.catch.shape
    if plus_group is None and data.plus_marked:
        raise InputError(
            f"{data.reading.source}: the oldest age is written {ages[-1]}+. Say whether it is "
            "a plus group, with --plus-group or --no-plus-group."
        )
    true_ages = len(ages) - bool(plus_group)
    oldest_from = require_whole("oldest_from", oldest_from, 1, true_ages - 1)
    m = _by_age("natural_mortality", natural_mortality, shape, 0.0, 10.0)
    last_f = _by_age("terminal_f", terminal_f, (1, len(ages)), 1e-6, 10.0)[0]
    low, high = mean_f_ages or (int(ages[0]), int(ages[-1]))
    low = require_whole("The first of mean_f_ages", low, ages[0], ages[-1])
    high = require_whole("The last of mean_f_ages", high, low, ages[-1])
    if maturity is not None and weight is None:
        raise InputError("Maturity gives SSB only with weights. Give them too.")

    chosen = (ages >= low) & (ages <= high)
    (numbers, f), *others = (
        _work_back(data, m, last_f * factor, method, oldest_from, true_ages)
        for factor in (1, 0.5, 2)
    )
    mean_f, halved, doubled = (each[:, chosen].mean(axis=1) for _, each in [(numbers, f), *others])
    by_year = pd.DataFrame({"year": data.years, "recruits": numbers[:, 0], "mean_f": mean_f})
    by_year["mean_f_halved"], by_year["mean_f_doubled"] = halved, doubled
    if weight is not None:
        biomass = numbers * _by_age("weight", weight, shape, 0.0, 1e30)
        by_year["biomass"] = biomass.sum(axis=1)
        if maturity is not None:
            by_year["ssb"] = (biomass * _by_age("maturity", maturity, shape, 0.0, 1.0)).sum(axis=1)
    moved = np.maximum(abs(ratio(halved, mean_f, 1.0) - 1), abs(ratio(doubled, mean_f, 1.0) - 1))
    settled = int(np.argmax(moved >= _SETTLED))
    message = (
        f"From {data.years[settled]} on, halving or doubling the terminal F moves mean F by "
        f"{_SETTLED:.0%} or more. Do not read those years as estimates."
    )
    result = VirtualPopulation(
        name=Path(data.reading.source).stem,
        years=data.years,
        ages=ages,
        catch=data.catch,
        numbers=numbers,
        fishing_mortality=f,
        by_year=by_year,
        settled_until=int(data.years[settled - 1]) if settled else None,
        settings={
            "natural_mortality": np.asarray(natural_mortality, dtype=float).tolist(),
            "terminal_f": last_f.tolist(),
            "method": method,
            "oldest_from": oldest_from,
            "plus_group": bool(plus_group),
            "mean_f_ages": (low, high),
            "seed": None,
        },
        readings=(data.reading,),
        warnings=(FisheconWarning("terminal_f_matters", message), *data.warnings),
    )
    announce(result.warnings)
    return result


def _by_age(name: str, given: Any, shape: tuple[int, ...], low: float, high: float) -> Floats:
    try:
        values = np.broadcast_to(np.array(given, dtype=float), shape)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} cannot be {given!r:.60}. Give one number, or one for each of the "
            f"{shape[-1]} ages."
        ) from None
    if (wrong := ~((values >= low) & (values <= high))).any():
        raise InputError(f"{name} cannot be {values[wrong][0]}. Give {low:g} to {high:g}.")
    return values


def _work_back(
    data: CatchAtAge, m: Floats, last_f: Floats, method: Method, oldest_from: int, true_ages: int
) -> tuple[Floats, Floats]:
    catch, solve, oldest = data.catch, pope_f if method == "pope" else exact_f, true_ages - 1
    numbers, f = np.zeros((2, *catch.shape))
    f[-1] = last_f
    numbers[-1] = catch[-1] / caught_share(last_f, m[-1])
    for t in reversed(range(len(catch) - 1)):
        for age in range(oldest):
            if (survivors := numbers[t + 1, age + 1]) == 0:
                raise InputError(
                    f"{data.reading.source}: the catch of age {data.ages[age + 1]} in "
                    f"{data.years[t + 1]} is zero, and its cohort is worked back from it. Drop "
                    "the oldest ages or the last year, or put in a small catch."
                )
            f[t, age] = solve(catch[t, age], survivors, m[t, age])
            numbers[t, age] = survivors * np.exp(f[t, age] + m[t, age])
        f[t, oldest:] = f[t, oldest - oldest_from : oldest].mean()
        if f[t, oldest] == 0:
            raise InputError(
                f"{data.reading.source}: in {data.years[t]} the ages that give the oldest its F "
                "have no catch. Raise oldest_from, or drop that year and those before it."
            )
        numbers[t, oldest:] = catch[t, oldest:] / caught_share(f[t, oldest:], m[t, oldest:])
    return numbers, f


_HIGHEST_F = 200.0


def exact_f(
    catch: float, survivors: float, m: float, weight: Callable[[float], float] = lambda f: 1.0
) -> float:
    """The F that takes `catch` and leaves `survivors`, where a fish counts as ``weight(F)``."""
    from scipy.optimize import brentq

    def excess(f: float) -> float:
        return float(caught_share(f, m)) * weight(f) - catch / survivors * np.exp(-f - m)

    if catch == 0:
        return 0.0
    if excess(_HIGHEST_F) <= 0:
        raise InputError(
            f"no F takes a catch of {catch:g} and leaves {survivors:g} fish. Check the catches "
            "and the weights."
        )
    return float(brentq(excess, 0.0, _HIGHEST_F, xtol=1e-300, rtol=1e-14, maxiter=500))


def pope_f(catch: float, survivors: float, m: float) -> float:
    """Pope's approximation to `exact_f`: the whole catch is taken in mid-year."""
    return float(np.log1p(catch * np.exp(-m / 2) / survivors))


def pseudo_cohort(stock: AgeStock, catch: Floats, terminal_f: float) -> tuple[Floats, Floats]:
    """The steady numbers and annual F that give a filled stock's annual `catch` by age."""
    span, m = stock.span, stock.natural_mortality * stock.span
    numbers, f = np.zeros((2, len(catch)))

    def weight(age: int) -> Callable[[float], float]:
        if stock.catch_in == "numbers":
            return lambda _: 1.0
        return lambda f: float(stock.weights((m + f) / span)[age])

    last = len(catch) - 1
    f[last] = terminal_f * span
    if catch[last] * weight(last)(f[last]) == 0:
        raise InputError(
            "a VPA starts from the oldest age's catch, and it or its weight is zero. Drop that age."
        )
    numbers[last] = catch[last] * span / caught_share(f[last], m[last]) / weight(last)(f[last])
    survivors = numbers[last] * (-np.expm1(-f[last] - m[last]) if stock.plus_group else 1.0)
    for age in reversed(range(last)):
        f[age] = exact_f(catch[age] * span, survivors, m[age], weight(age))
        numbers[age] = survivors = survivors * np.exp(f[age] + m[age])
    return numbers, f / span
