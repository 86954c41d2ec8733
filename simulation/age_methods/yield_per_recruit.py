"""Yield and spawners per recruit, and the reference points that follow from them.

They use the stock's own weights, timing and plus group, so a projection at Fmsy settles at MSY. F
at every age and in every fleet is scaled by one multiple, and yield is landings. A catch that is
removed at the year's end is scaled in weight, and the F reported is the one that it causes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_positive,
)
from fishecon.core.io.reading import Reading
from fishecon.core.results import Result
from fishecon.core.text import number
from fishecon.simulation.age_methods.steady_state import Fishing, SteadyStates
from fishecon.simulation.checks.run_warnings import of_initial_state
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fishery import Fishery
from fishecon.simulation.scenario.resolution import alone
from fishecon.simulation.scenario.resolved import within


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PerRecruit(Result):
    """Steady states of one stock against F.

    Attributes
    ----------
    points
        A row for ``current``, ``F0.1``, ``Fmax``, the spawner percentage (``F40%``), ``Fmsy`` and
        ``Fcrash``. The columns are ``point``, mean ``f``, its ``multiple`` of the current one,
        ``yield_per_recruit``, ``ssb_per_recruit``, ``spawner_percent`` and, with a recruitment
        curve, ``recruits``, ``yield`` and ``ssb``. A point that is not in range has NaN.
    curve
        The same columns over the range that was searched.
    """

    name: str
    points: pd.DataFrame
    curve: pd.DataFrame
    conventions: str
    settings: dict[str, Any]
    readings: tuple[Reading, ...] = ()

    def point(self, name: str) -> "pd.Series[float]":
        """One row of `points`."""
        require_choice("The point", name, list(self.points["point"]))
        return self.points[self.points["point"] == name].iloc[0].drop("point").astype(float)

    @property
    def title(self) -> str:
        return f"{self.name}: reference points per recruit"

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(reading.source for reading in self.readings)

    def findings(self) -> list[str]:
        now, top = self.point("current"), self.curve["f"].iloc[-1]
        found = [
            f"The current mean F of {number(now['f'], 3)} leaves "
            f"{number(now['spawner_percent'], 3)}% of the unfished spawners per recruit."
        ]
        for name, f, multiple, steady in self.points[
            ["point", "f", "multiple", "yield"]
        ].to_numpy()[1:]:
            if np.isnan(f):
                found.append(f"{name}: none in range, which ends at an F of {number(top, 3)}.")
                continue
            extra = f" MSY is {number(steady)}." if name == "Fmsy" else ""
            if steady == 0 and name != "Fcrash":
                extra += " The recruitment curve cannot sustain it."
            found.append(
                f"{name} is {number(f, 3)}, or {number(multiple, 3)} times the current F.{extra}"
            )
        if "Fmsy" not in set(self.points["point"]):
            found.append("Fmsy needs a recruitment curve, and there is none.")
        return [*found, self.conventions]

    def overview(self) -> pd.DataFrame:
        shown = self.points.drop(columns="recruits").dropna(axis="columns", how="all")
        return shown.rename(columns=lambda name: name.replace("_", " "))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"points": self.points.copy(), "curve": self.curve.copy()}

    def _fields(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "settings": self.settings,
            "points": self.points.set_index("point").to_dict("index"),
            "curve": self.curve.to_dict("list"),
        }


def per_recruit(
    source: AgeStock | Fishery, *, stock: str | None = None, spawner_percent: float = 40.0
) -> PerRecruit:
    """F0.1, Fmax, the F that leaves `spawner_percent` of unfished spawners, Fmsy and Fcrash.

    Parameters
    ----------
    source
        A stock, fished at the sum of its columns of F, or a fishery at its initial effort.
    stock
        Which of a fishery's stocks, if it has several.

    Examples
    --------
    >>> points = per_recruit(Fishery.from_toml("mefisto-hake"))
    >>> round(float(points.point("Fmsy")["yield"]))
    1570
    """
    if require_positive("spawner_percent", spawner_percent) >= 100 or spawner_percent < 1:
        raise InputError(f"spawner_percent cannot be {spawner_percent}. Give 40 for 40%.")
    if not isinstance(source, AgeStock | Fishery):
        raise InputError(f"A {type(source).__name__} has no ages. Give an AgeStock or a Fishery.")
    stocks = {s.name: s for s in (source.stocks if isinstance(source, Fishery) else [source])}
    if stock is None and len(stocks) > 1:
        raise InputError(f"There are several stocks. Name one of: {', '.join(stocks)}.")
    require_choice("stock", stock := stock or next(iter(stocks)), stocks)
    given, of_fishery = stocks[stock], list[FisheconWarning]()
    if isinstance(source, Fishery):
        setup = source.plan().setup
        filled = setup.stock(stock)
        fishing = setup.fishing(filled)
        remedy = "To change the pattern of fishing, change the F or the selectivity of a catch."
        of_fishery = list(of_initial_state(source, setup, remedy))
    else:
        with within(f"the stock '{stock}'"):
            filled = alone(given)
        f = landed = filled.fishing_mortality
        if given.ages is not None:
            columns = given.ages.by_fleet("f")
            for fleet, discard in given.ages.by_fleet("discard").items():
                if fleet not in columns:
                    raise InputError(
                        f"{given.ages.reading.source}: '{fleet}' has discards. Add its F."
                    )
                landed = landed - columns[fleet] * discard
        late = (f, landed) if given.removal == "year-end" else ()
        fishing = Fishing(f, landed, *late)
    if not filled.mean_f(fishing.f) > 0:
        raise InputError(
            f"The stock '{stock}' has no F at the ages of its mean F, so there is no pattern of "
            "fishing to scale. Add the column 'F', or change mean_f_ages."
        )
    steady = SteadyStates(filled, fishing, given.recruitment)
    points, table = steady.points(spawner_percent), given.ages
    result = PerRecruit(
        name=given.name,
        points=points,
        curve=steady.table(steady.scan),
        conventions=conventions(given, fishing),
        settings={"stock": given.model_dump(), "spawner_percent": spawner_percent, "seed": None},
        readings=(table.reading,) if table else (),
        warnings=(
            *curve_warnings(given, points),
            *of_fishery,
            *(table.warnings if table else ()),
        ),
    )
    announce(result.warnings)
    return result


def conventions(stock: AgeStock, fishing: Fishing) -> str:
    """How a stock's figures are to be read."""
    ages = stock.age_classes
    low, high = stock.mean_f_ages or (ages[0], ages[-1])
    if stock.growth is None:
        weights = "are as given"
    elif stock.weight_at == "survival":
        weights = "are averaged over the fish alive"
    else:
        weights = f"are read {stock.weight_at:.0%} of the way through each age"
    counted = "fish at the start of each age" if stock.biomass_timing == "start" else "mean numbers"
    late = " Reference points remove the catches that are set in weight at the year's end."
    return (
        f"For {stock.name}, mean F covers ages {low} to {high}, biomass and SSB count {counted}, "
        f"weights {weights}, and fish {'stay in' if stock.plus_group else 'die after'} age "
        f"{ages[-1]}.{late if np.any(fishing.late) else ''}"
    )


def curve_warnings(stock: AgeStock, points: pd.DataFrame) -> list[FisheconWarning]:
    """Reasons to doubt a stock's reference points, and projections of it."""
    found, f = [], dict(zip(points["point"], points["f"], strict=True))
    if f.get("Fcrash", np.nan) <= f["current"]:
        message = (
            f"The recruitment curve cannot sustain '{stock.name}' above a mean F of "
            f"{number(f['Fcrash'], 3)}, and the initial F is {number(f['current'], 3)}. Either the "
            "stock is being fished out, or the curve or its units are wrong."
        )
        found.append(FisheconWarning("unsustainable_f", message))
    if "Fmsy" in f and (stock.recruitment is None or stock.recruitment.form == "constant"):
        message = (
            f"Recruits of '{stock.name}' do not depend on its spawners, so no F can make it "
            "collapse and Fmsy is only Fmax. Give a recruitment curve to see that risk."
        )
        found.append(FisheconWarning("constant_recruitment", message))
    return found
