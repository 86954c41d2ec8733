"""Each vessel's catchability, from a logbook and the fleet's.

A vessel's fishing power eta is its effect in ``ln(catch / effort) = vessel + year + error``. If
every vessel fished every year this is the ratio of catch rates that Merino (2007) uses; if not, a
vessel that fished only in good years is not credited with them. Then

    "conserve":  q[v] = q eta[v] sum(E) / sum(eta E)      keeps the fleet's fishing mortality
    "mean":      q[v] = q eta[v] / mean(eta)              keeps the plain mean (his Table V.4)
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    announce,
    require_choice,
    require_positive,
)
from fishecon.core.io.reading import Reading
from fishecon.core.options.choices import Decimal
from fishecon.core.results import Result
from fishecon.core.text import counted, listing, number
from fishecon.datasets.named_columns import Table, amounts, mistyped_digits, read_columns
from fishecon.datasets.source import TableSource

Scaling = Literal["conserve", "mean"]
_CARRIED = ("daily_cost", "fixed_cost", "gross_tonnage")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CatchabilityFit(Result):
    """`vessels` is a table that a game's `Fleet` accepts, in the logbook's order."""

    name: str
    source: str
    reading: Reading
    scaling: Scaling
    vessels: pd.DataFrame
    power: Floats
    years: Ints
    catchability: float
    daily_cost: float | None

    @property
    def title(self) -> str:
        return f"{self.name}: catchability by vessel"

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.source,)

    def findings(self) -> list[str]:
        names = self.vessels["name"]
        kept = "total fishing mortality" if self.scaling == "conserve" else "mean catchability"
        return [
            f"Of {counted(len(names), 'vessel')}, {names[self.power.argmax()]} catches "
            f"{number(self.power.max() / self.power.min(), 3)} times as much a day as "
            f"{names[self.power.argmin()]}. The values keep the fleet's {kept}."
        ]

    def overview(self) -> pd.DataFrame:
        return self.vessels[["name", "catchability"]].assign(
            **{"relative power": self.power, "years": self.years}
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"vessels": self.vessels.copy()}

    def _fields(self) -> dict[str, Any]:
        table = self.vessels.to_dict("list")
        settings = {name: getattr(self, name) for name in ("catchability", "scaling", "daily_cost")}
        fields = {"name": self.name, "scaling": self.scaling, "vessels": table, "power": self.power}
        return fields | {"settings": settings}


def fit_catchability(
    logbook: TableSource,
    *,
    catchability: float,
    scaling: Scaling = "conserve",
    daily_cost: float | None = None,
    decimal: Decimal | None = None,
) -> CatchabilityFit:
    """Share a fleet's catchability among its vessels.

    Parameters
    ----------
    logbook
        A row for each ``vessel`` and ``year``, with ``catch`` and ``effort``. Each vessel's latest
        ``daily_cost``, ``fixed_cost`` and ``gross_tonnage`` are carried over.
    catchability
        The fleet's, per unit of that effort; usually ``fit.parameters.q[0]``.
    daily_cost
        For vessels that have none in the logbook.

    Examples
    --------
    >>> from fishecon.equilibria import Fleet
    >>> len(Fleet(vessels=fit_catchability("synthetic", catchability=1e-4).vessels).vessels)
    6
    """
    require_positive("catchability", catchability)
    require_choice("scaling", scaling, ("conserve", "mean"))
    needed = {
        "vessel": "the vessel's name",
        "year": "the year",
        "catch": "its catch",
        "effort": "its effort",
    }
    name, table = read_columns(logbook, "logbook", needed, optional=_CARRIED, decimal=decimal)
    rows = _rows(table)
    fished = rows[rows["catch"] > 0]
    names = rows["vessel"].unique()
    if idle := [vessel for vessel in names if vessel not in set(fished["vessel"])]:
        raise InputError(
            f"{table.source}: there is no catch for {listing(idle)}. Delete those rows."
        )

    vessel = pd.Index(names).get_indexer(pd.Index(fished["vessel"])).astype(np.int64)
    year = pd.factorize(fished["year"])[0].astype(np.int64)
    power = _fishing_power(
        table, vessel, year, np.log(fished["catch"] / fished["effort"]).to_numpy()
    )
    effort = np.bincount(vessel, fished["effort"])
    power = power / np.average(power, weights=effort if scaling == "conserve" else None)

    latest = rows.sort_values("year").groupby("vessel").last().loc[names]
    vessels = pd.DataFrame({"name": names, "catchability": catchability * power})
    for column in (column for column in _CARRIED if column in rows):
        vessels[column] = latest[column].to_numpy()
    if daily_cost is not None:
        cost = require_positive("daily_cost", daily_cost, or_zero=True)
        vessels["daily_cost"] = (
            vessels["daily_cost"].fillna(cost) if "daily_cost" in vessels else cost
        )
    notes = []
    if "daily_cost" not in vessels or vessels.filter(regex="cost").isna().any(axis=None):
        message = "A game needs every vessel's costs. Add them to the logbook, or give --cost."
        notes.append(FisheconWarning("missing_costs", message))
    fit = CatchabilityFit(
        name=name,
        source=table.source,
        reading=table.reading,
        scaling=scaling,
        catchability=catchability,
        daily_cost=daily_cost,
        vessels=vessels,
        power=power,
        years=np.bincount(vessel).astype(np.int64),
        warnings=(*notes, *table.warnings, *_slips(table, fished)),
    )
    announce(fit.warnings)
    return fit


def _rows(table: Table) -> pd.DataFrame:
    rows = pd.DataFrame({"vessel": table.names("vessel")}, dtype=object)
    if rows.empty:
        raise InputError(f"{table.source}: has no rows of data. Add one for each vessel and year.")
    for column in (column for column in table.cells if column != "vessel"):
        rows[column] = amounts(table, column, zero=True)
    table.refuse((rows["vessel"] == "").to_numpy(), "vessel", "the name is missing. Fill it in.")
    for column in ("year", "catch", "effort"):
        missing = rows[column].isna().to_numpy()
        table.refuse(missing, column, "the value is missing. Fill it in, or delete the row.")
    table.refuse((rows["year"] % 1 > 0).to_numpy(), "year", "{} is not a year. Give whole years.")
    repeated = rows.duplicated(["vessel", "year"]).to_numpy()
    table.refuse(repeated, "vessel", "{} has this year twice. Add its rows together.")
    table.refuse(
        ((rows["catch"] == 0) != (rows["effort"] == 0)).to_numpy(),
        "effort",
        "only one of catch and effort is zero. Correct it, or delete the row.",
    )
    return rows


def _slips(table: Table, fished: pd.DataFrame) -> list[FisheconWarning]:
    """A vessel's catch follows its days, so a slip shows in its catch rate."""
    return [
        warning
        for name, own in fished.groupby("vessel", sort=False)
        for warning in mistyped_digits(
            table.source,
            f"{name}: catch per effort",
            own["year"].to_numpy(np.int64),
            (own["catch"] / own["effort"]).to_numpy(),
        )
    ][:10]


def _fishing_power(table: Table, vessel: Ints, year: Ints, log_rate: Floats) -> Floats:
    """Least squares with the vessel effects eliminated, so that a large fleet stays cheap."""
    present = np.zeros((vessel.max() + 1, year.max() + 1))
    present[vessel, year] = 1.0
    counts = present.sum(axis=1)
    own_mean = np.bincount(vessel, log_rate) / counts
    normal = np.diag(present.sum(axis=0)) - present.T @ (present / counts[:, None])
    years, _, rank, _ = np.linalg.lstsq(
        normal, np.bincount(year, log_rate - own_mean[vessel]), rcond=1e-10
    )
    if rank < len(normal) - 1:
        raise InputError(
            f"{table.source}: some vessels never fished in a year with the others, so their power "
            "cannot be told from the stock's changes. Add a shared year, or split the logbook."
        )
    return np.exp(own_mean - present @ years / counts)
