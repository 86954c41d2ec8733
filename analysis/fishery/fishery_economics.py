"""Join a user's price, cost and vessels to a fitted stock."""

from dataclasses import dataclass, replace

from fishecon.analysis.fishery.fishery_options import FisheryOptions
from fishecon.core.errors import FisheconWarning, InputError, require_positive
from fishecon.core.text import listing, number
from fishecon.datasets.vessels import Vessels, stock_column
from fishecon.equilibria import Solution
from fishecon.estimation.fitted_stock import FittedStock
from fishecon.models.stocks.reference_points import (
    EconomicReferencePoints,
    economic_reference_points,
)

_DEFAULT_VESSELS = 10


@dataclass(frozen=True, kw_only=True)
class Economics:
    """The price, cost and catchability behind MEY and the policy, and the steady states."""

    price: float
    cost: float
    catchability: float
    reference_points: EconomicReferencePoints


def _game_only_columns(fleet: Vessels) -> str:
    """The columns in use that the game follows and the fishery as one fleet does not, in words."""
    used = [f"'{name}'" for name in ("creep", "other_revenue") if fleet.column(name, 0.0).any()]
    return listing(used) if used else ""


def require_simulable(fleet: Vessels) -> None:
    """Refuse vessels whose effort would be solved on terms that the simulation leaves out."""
    if columns := _game_only_columns(fleet):
        raise InputError(
            f"{fleet.source}: decide and mse take any creep from the fit and count this stock's "
            f"revenue only, so with {columns} their risks and profits would be wrong. Give the "
            "table without creep and with any other revenue taken off daily_cost, or follow this "
            "fleet's own effort with `fishecon analyze`."
        )


def choose_vessels(
    fit: FittedStock, options: FisheryOptions, fleet: Vessels | None
) -> tuple[Vessels, float, list[FisheconWarning]]:
    """The vessels for the game, the catchability of the fishery as a whole, and any assumptions."""
    cost, vessels, fitted, notes = options.cost, options.vessels, fit.catchability, []
    if fleet is not None and (own := stock_column(fit.stock.name)) in fleet.by_stock:
        fleet = replace(fleet, catchability=fleet.by_stock[own])  # As the game reads it.
    if options.catchability is not None:
        q = float(options.catchability)
    elif fleet is not None and (cost is None or fitted is None):
        q = float(fleet.catchability.mean())
    elif fitted is not None:
        q = fitted
        if not fit.series.catch_rates:
            message = (
                f"The series has no effort, so '{fit.indices()[0].name}' is taken as catch per "
                "unit of effort, and the cost as that of one such unit. If it is a survey or a "
                "scaled index, the economics are wrong: give --catchability."
            )
            notes.append(FisheconWarning("effort_units", message))
        elif len(fit.series.catch_rates) > 1:
            message = (
                "The series has several fleets, and the cost is taken as that of a unit of the "
                "first fitted fleet's effort. For another unit, give --catchability."
            )
            notes.append(FisheconWarning("effort_units", message))
    else:
        raise InputError(
            f"{fit.series.source}: has no effort that is fitted, so a cost per unit of effort "
            "cannot be turned into a cost of fishing. Add a column 'effort' with a weight, or "
            "give --catchability or --fleet."
        )

    if fleet is None:
        count = _DEFAULT_VESSELS if vessels is None else vessels
        fleet = Vessels.identical(count, catchability=q, daily_cost=require_positive("cost", cost))
        if vessels is None:
            message = (
                f"The effort solutions assume {count} identical vessels, and the Nash effort "
                "depends on that number. Give --vessels or --fleet."
            )
            notes.append(FisheconWarning("assumed_vessels", message))
    elif not 1 / 3 < (mean := float(fleet.catchability.mean())) / (fitted or q) < 3:
        message = (
            f"{fleet.source}: the vessels' mean catchability is {number(mean, 2)}, but the series "
            f"gives {number(fitted or q, 2)}. Their efforts cannot be compared unless both count "
            "it in one unit."
        )
        notes.append(FisheconWarning("fleet_mismatch", message))
    return fleet, q, notes


def join_economics(
    fit: FittedStock, managed: Solution, *, price: float, cost: float | None, q: float
) -> tuple[Economics, list[FisheconWarning]]:
    """The economics of the fishery as one fleet.

    Unless a cost is given, it is that of the vessels which the manager of the game employs.
    """
    fleet, notes = managed.game.fleet.vessels, []
    per_mortality = fleet.daily_cost / fleet.catchability
    theirs = float(per_mortality.min())
    if managed.effort.any():
        theirs = float(fleet.daily_cost @ managed.effort / (fleet.catchability @ managed.effort))
    if cost is None and theirs == 0:
        raise InputError(f"{fleet.source}: the cheapest vessels cost nothing. Give --cost for MEY.")
    if cost is None:
        cost = q * theirs
    elif not 2 / 3 < theirs * q / cost < 3 / 2:
        message = (
            f"{fleet.source}: fishing costs the cheapest vessels {number(theirs * q / cost, 2)} "
            "times what --cost implies. The effort solutions use their costs, and MEY and the "
            "policy use --cost. Leave --cost out to use theirs throughout."
        )
        notes.append(FisheconWarning("fleet_mismatch", message))
    if columns := _game_only_columns(fleet):
        message = (
            f"{fleet.source}: the effort solutions use the vessels' {columns}. MEY, open access, "
            "the policy and their intervals do not, so do not compare the two sets of figures."
        )
        notes.append(FisheconWarning("fleet_mismatch", message))

    growth = fit.stock.gross_growth
    points = economic_reference_points(growth, price=price, cost=cost, catchability=q)
    if points.mey.profit <= 0:
        message = (
            f"At this price and cost, fishing pays only on a stock above "
            f"{number(cost / (price * q))}, which is more than its carrying capacity. Check that "
            "they are per unit of the file's catch and effort."
        )
        notes.append(FisheconWarning("unprofitable", message))
    economics = Economics(
        price=float(price), cost=float(cost), catchability=q, reference_points=points
    )
    return economics, notes
