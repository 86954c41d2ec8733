"""The most profitable year under limits on both quota and days (Hoff and Frost 2006, section 4).

With vessels x and total sea days y for each row of each fleet, the linear programme is

    maximise    sum(margin y - overheads x)
    subject to  y <= max_days x,   x <= the vessels allowed,   landings per day . y <= quota.

Margins and landings per day are those of the scenario's first year, so the answer holds as far as
they do. Vessels may be fractions, every stock's quota can stop a fleet, and none is exceeded.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats
from fishecon.core.errors import (
    FisheconWarning,
    InputError,
    SolverError,
    announce,
    require_choice,
    require_positive,
)
from fishecon.core.io.reading import Reading
from fishecon.core.results import Result
from fishecon.core.text import listing, number, roughly
from fishecon.simulation._arithmetic import ratio
from fishecon.simulation.checks.run_warnings import of_initial_state, of_settings
from fishecon.simulation.scenario.behaviour import Investment
from fishecon.simulation.scenario.fishery import Fishery
from fishecon.simulation.scenario.resolved import ResolvedFishery
from fishecon.simulation.scenario.values import TOTAL
from fishecon.simulation.simulator import steps

_FAR = 1.5
_INSTEAD = "To test a limit, give --quota or --max-days (in Python, quotas or max_days)."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Allocation(Result):
    """The vessels, days and landings that give the most profit in one year.

    Attributes
    ----------
    vessels
        For each row of each fleet: ``vessels``, ``days`` for each, ``profit``, the same three in
        the first year, and ``day_value``: what one more allowed day for each vessel would add.
    landings
        By ``fleet`` and ``stock``, beside the ``initial`` ones.
    quotas
        By ``stock`` and ``holder``: the ``quota``, how much is ``used``, and its ``shadow_price``.
    duality_gap
        The most by which any other allocation could beat `profit`, from the shadow prices.
    """

    name: str
    profit: float
    initial_profit: float
    duality_gap: float
    vessels: pd.DataFrame
    landings: pd.DataFrame
    quotas: pd.DataFrame
    settings: dict[str, Any]
    readings: tuple[Reading, ...] = ()

    @property
    def title(self) -> str:
        return f"{self.name}: the best use of quota and days"

    @property
    def sources(self) -> tuple[str, ...]:
        return tuple(reading.source for reading in self.readings)

    def findings(self) -> list[str]:
        used, before = (self.vessels[name].sum() for name in ("vessels", "initial_vessels"))
        found = [
            f"The most profit in a year is {roughly(self.profit)}, with {number(used, 3)} vessels. "
            f"The first year has {roughly(self.initial_profit)}, with {number(before, 3)}."
        ]
        for row in self.quotas[self.quotas["shadow_price"] > 0].head(8).to_dict("records"):
            holder = "" if row["holder"] == TOTAL else f" held by {row['holder']}"
            found.append(
                f"The quota of {row['stock']}{holder} binds: one unit more would add "
                f"{roughly(row['shadow_price'])}."
            )
        if tight := [*dict.fromkeys(self.vessels.loc[self.vessels["day_value"] > 0, "fleet"])]:
            found.append(f"More days for each vessel would add to the profit of {listing(tight)}.")
        return [
            *found,
            "Catch per day and prices are held at the first year's, and the stocks' future is not "
            "counted. A vessel that is not used costs nothing.",
        ]

    def overview(self) -> pd.DataFrame:
        return self.vessels.rename(columns=lambda name: name.replace("_", " "))

    def tables(self) -> dict[str, pd.DataFrame]:
        names = {"allocation": self.vessels, "landings": self.landings, "quotas": self.quotas}
        return {name: frame.copy() for name, frame in names.items()}

    def _fields(self) -> dict[str, Any]:
        plain = ("name", "settings", "profit", "initial_profit", "duality_gap")
        return {name: getattr(self, name) for name in plain} | {
            name: getattr(self, name).to_dict("records")
            for name in ("vessels", "landings", "quotas")
        }


def allocate(
    fishery: Fishery,
    *,
    quotas: Mapping[str, float] | None = None,
    max_days: Mapping[str, float] | None = None,
    transferable: bool = True,
) -> Allocation:
    """Choose vessels, days and the use of quota to maximise one year's profit.

    Parameters
    ----------
    quotas, max_days
        By stock and by fleet, in place of the scenario's. The fleets get their shares of a quota.
    transferable
        Let the fleets pool their shares. Otherwise each keeps to its own.

    Examples
    --------
    >>> best = allocate(Fishery.from_toml("ahf-mixed"))
    >>> best.profit > best.initial_profit
    True
    """
    if not isinstance(fishery, Fishery) or not fishery.fleets:
        raise InputError("There is no fleet to allocate to. Give a Fishery that has one.")
    plan = fishery.plan()
    setup = plan.setup
    quota = _replaced("quotas", {stock.name: stock.quota for stock in setup.stocks}, quotas)
    limits = _replaced("max_days", {fleet.name: fleet.max_days for fleet in setup.fleets}, max_days)
    if any(np.any(limit > 366) for limit in limits.values()):
        raise InputError("max_days cannot be more than a year has. Give 366 or less.")
    rows, per_day = _first_year(fishery, setup)
    rows["limit"] = np.concatenate([limits[f.name] + np.zeros(len(f.count)) for f in setup.fleets])
    held = _holdings(setup, quota, rows, per_day, transferable=transferable)
    use = np.array([rates for *_, rates in held]).reshape(len(held), len(rows))
    amounts = np.array([amount for _, _, amount, _ in held])

    count, shadow, gap = _solve(setup, rows, use, amounts)
    days = count * rows["limit"].to_numpy()
    profit = rows["margin"] * days - rows["overheads"] * count
    overheads = rows["overheads"] * rows["count"]
    before = rows["margin"] * rows["initial_days"] - overheads
    landings = pd.DataFrame(
        [
            (fleet.name, catch.name, own @ days, own @ rows["initial_days"].to_numpy())
            for fleet in setup.fleets
            for catch in fleet.catches
            for own in [per_day[catch.name] * (rows["fleet"] == fleet.name).to_numpy()]
        ],
        columns=["fleet", "stock", "landings", "initial"],
    )
    table = rows[["fleet", "name"]].assign(
        vessels=count,
        days=ratio(days, count),
        profit=profit,
        initial_vessels=rows["count"],
        initial_days=ratio(rows["initial_days"], rows["count"]),
        initial_profit=before.mask(before.abs() < 1e-12 * overheads, 0.0),
        day_value=np.maximum(rows["margin"] - shadow @ use, 0.0) * count,
    )
    result = Allocation(
        name=fishery.name,
        profit=float(profit.sum()),
        initial_profit=float(table["initial_profit"].sum()),
        duality_gap=gap,
        vessels=table,
        landings=landings,
        quotas=pd.DataFrame([own[:3] for own in held], columns=["stock", "holder", "quota"]).assign(
            used=use @ days, shadow_price=shadow
        ),
        settings=fishery.settings()
        | {
            "quotas": quota,
            "max_days": dict(max_days or {}),
            "transferable": transferable,
            "seed": None,
        },
        readings=fishery.readings,
        warnings=(
            *of_initial_state(fishery, setup, _INSTEAD),
            *of_settings(fishery, plan),
            *_warnings(landings),
            *fishery.warnings,
        ),
    )
    announce(result.warnings)
    return result


def _replaced(
    what: str, values: dict[str, Any], given: Mapping[str, float] | None
) -> dict[str, Any]:
    for name, value in (given or {}).items():
        require_choice(f"A name in {what}", name, values)
        values[name] = require_positive(f"{what} of '{name}'", value, or_zero=True)
    return values


def _first_year(fishery: Fishery, setup: ResolvedFishery) -> tuple[pd.DataFrame, dict[str, Floats]]:
    """Each row's margin per day and overheads per vessel, and its landings per day by stock."""
    # Only a behaviour from Python could act before the year ends.
    fleets = [
        fleet.replace(behaviour="fixed") if fleet.behaviour.form == "function" else fleet
        for fleet in fishery.fleets
    ]
    plain = fishery.replace(
        fleets=fleets, events=(), errors=(), scenarios=(), management=None, unfished=False
    )
    year = list(islice(steps(plain), fishery.per_year))
    frames, landed = [], dict[str, list[Floats]]((stock.name, []) for stock in setup.stocks)
    for fleet in setup.fleets:
        own = [step.fleets[fleet.name] for step in year]
        days = sum(step.days[0] for step in own)
        if not np.any(days):
            raise InputError(f"'{fleet.name}' does not fish in the first year. Give it some quota.")
        margin = sum(step.accounts.gross_margin[0] for step in own)
        frames.append(
            pd.DataFrame({"fleet": fleet.name, "name": fleet.names, "count": fleet.count}).assign(
                initial_days=days * fleet.count,
                margin=ratio(margin, days),
                overheads=sum(step.accounts.overheads[0] for step in own),
            )
        )
        for name, found in landed.items():
            found.append(ratio(sum(s.landings.get(name, 0 * s.days)[0] for s in own), days))
    return pd.concat(frames, ignore_index=True), {n: np.concatenate(v) for n, v in landed.items()}


def _holdings(
    setup: ResolvedFishery,
    quota: dict[str, float],
    rows: pd.DataFrame,
    per_day: dict[str, Floats],
    *,
    transferable: bool,
) -> list[tuple[str, str, float, Floats]]:
    """Each quota's stock, holder and amount, and how much of it a day of each row uses."""
    held = []
    for stock in (stock for stock in setup.stocks if np.isfinite(quota[stock.name])):
        amounts = {
            fleet.name: quota[stock.name] * (catch.quota_share or 0.0) * catch.country_share
            for fleet, catch in setup.catching(stock)
        }
        if transferable and amounts:
            amounts = {TOTAL: min(sum(amounts.values()), quota[stock.name])}
        for holder, amount in amounts.items():
            bound = (rows["fleet"] == holder).to_numpy() | transferable
            held.append((stock.name, holder, amount, per_day[stock.name] * bound))
    return held


def _solve(
    setup: ResolvedFishery, rows: pd.DataFrame, use: Floats, amounts: Floats
) -> tuple[Floats, Floats, float]:
    """The vessels of each row, the quotas' shadow prices, and the duality gap.

    Overheads are never negative, so a vessel that is used at all fishes all its days, and y can be
    eliminated. Rows and the objective are scaled, so that units do not reach the tolerances.
    """
    from scipy.optimize import linprog

    limit = rows["limit"].to_numpy()
    gain = (rows["margin"] * limit - rows["overheads"]).to_numpy()
    growth = [
        fleet.behaviour.max_vessels / fleet.count.sum()
        if isinstance(fleet.behaviour, Investment) and np.isfinite(fleet.behaviour.max_vessels)
        else 1.0
        for fleet in setup.fleets
    ]
    most = np.concatenate([f.count * g for f, g in zip(setup.fleets, growth, strict=True)])
    need = use * limit
    money, sizes = abs(gain * most).max() or 1.0, (need * most).max(axis=1)
    sizes[sizes == 0] = 1.0
    found = linprog(
        -gain * most / money,
        A_ub=need * most / sizes[:, None] if len(amounts) else None,
        b_ub=amounts / sizes if len(amounts) else None,
        bounds=[(0.0, float(pays)) for pays in gain > 0],
        method="highs",
    )
    if not found.success or found.x is None:
        raise SolverError(f"The linear programme was not solved: {found.message}")
    count = np.clip(found.x, 0, 1) * most
    shadow = np.maximum(-found.ineqlin.marginals, 0.0) * money / sizes
    bound = shadow @ amounts + np.maximum(gain - shadow @ need, 0.0) @ most
    return count, shadow, float(max(bound - gain @ count, 0.0))


def _warnings(landings: pd.DataFrame) -> list[FisheconWarning]:
    sums = landings.groupby("stock", sort=False)[["landings", "initial"]].sum()
    far = [f"'{name}'" for name in sums.index[sums["landings"] > _FAR * sums["initial"]]]
    message = (
        f"Landings of {listing(far)} are over {_FAR:g} times the first year's, and catch per day "
        "would not hold up. Give a quota."
    )
    return [FisheconWarning("extrapolation", message)] if far else []
