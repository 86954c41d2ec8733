"""Find the settings, events and errors that could have no effect, so that none passes in silence.

An event or an error is what a scenario is run to measure, so an idle one is refused. An idle
setting does no harm, and gets a warning.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from fishecon.core.errors import InputError
from fishecon.models.economics.prices import ConstantPrice
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.behaviour import VesselRules
from fishecon.simulation.scenario.events import Change
from fishecon.simulation.scenario.fleet import AgeFleet, Economy
from fishecon.simulation.scenario.noise import Stream
from fishecon.simulation.scenario.parameters import VESSEL_RULE_TERMS, Parameter, Path, value_at
from fishecon.simulation.scenario.resolved import IN_WEIGHT, ResolvedFishery

_FROZEN = {
    "market": {"price", "price_factor", "size_elasticity", "imports"},
    "stocks": {"recruitment"},
    "fleets": {"behaviour", "creep", *VESSEL_RULE_TERMS},
}
# Each of these is only ever multiplied by the other.
_PARTNER = {"fuel_price": "fuel_per_day", "fuel_per_day": "fuel_price"}
QUOTA_TERMS = ("quota_share", "country_share", "non_compliance")


def why_idle(
    parameter: Parameter,
    setups: Sequence[ResolvedFishery],
    freeze: Collection[str],
    *,
    managed: bool,
) -> str | None:
    """Why a parameter acts in none of these setups, with a remedy; or None if it may act."""
    reason = None
    for setup, (path, rows) in product(setups, parameter.places):
        if (reason := _reason(path, rows, setup, freeze, managed=managed)) is None:
            break
    return reason


def _reason(
    path: Path, rows: Any, setup: ResolvedFishery, freeze: Collection[str], *, managed: bool
) -> str | None:
    owner, name = value_at(setup, path[:2]), path[-1]
    for module in freeze:
        if _FROZEN[module] & set(path[2:]) and "secondary" not in path:
            return f"'freeze' holds the {module}. Remove '{module}' from it."
    if len(path) == 3 and name in _PARTNER and not np.any(getattr(owner, _PARTNER[name]) * rows):
        return f"'{owner.name}' has no '{_PARTNER[name]}'. Give it one."
    if name == "imports":
        curves = [catch.price or owner.price for _, catch in setup.catching(owner)]
        if all(isinstance(curve, ConstantPrice) for curve in curves):
            return f"the price of '{owner.name}' does not depend on supply. Give it a curve."
    if name in QUOTA_TERMS and owner.production.form != "share" and not managed:
        stock = setup.stock(value_at(setup, path[:-1]).name)
        if stock.quota == np.inf:
            return f"'{stock.name}' has no quota. Give it one."
    return None


def check_event(
    change: Change, setups: Sequence[ResolvedFishery], freeze: Collection[str], *, managed: bool
) -> None:
    """Refuse a change that acts in none of the `setups` that follow it, or that would not last."""
    key, (path, _) = change.parameter.key, change.parameter.places[0]
    if reason := why_idle(change.parameter, setups, freeze, managed=managed):
        raise InputError(f"'{key}' would have no effect, as {reason}")
    if path[-1] != "days" or "fleets" in freeze:
        return
    fleet = value_at(setups[0], path[:2])
    grows = isinstance(fleet.behaviour, VesselRules) and fleet.behaviour.effort_growth > 1
    if grows and (change.multiplies or np.any((change.value < fleet.max_days) & change.chosen)):
        raise InputError(
            f"a change to '{key}' would not last, as the 'mefisto' behaviour takes days back to "
            f"their limit. Change 'fleets.{fleet.name}.max_days'."
        )


def check_error(
    stream: Stream, setups: Sequence[ResolvedFishery], freeze: Collection[str], *, managed: bool
) -> None:
    """Refuse an error that acts in none of the `setups` of any scenario."""
    parameter = stream.parameter
    reason = why_idle(parameter, setups, freeze, managed=managed)
    if all(np.isinf(value_at(w, path)).all() for w in setups for path, _ in parameter.places):
        reason = "it has no value. Give it one, here or in an event."
    if reason:
        raise InputError(f"the error on '{parameter.key}' would have no effect, as {reason}")


def idle_errors(streams: Sequence[Stream], setups: Sequence[ResolvedFishery]) -> Iterator[str]:
    """A sentence for each error that only ever multiplies zero."""
    for parameter in (s.parameter for s in streams if s.noise.form == "lognormal"):
        values = (np.where(rows, value_at(w, p), 0) for w in setups for p, rows in parameter.places)
        if not any(map(np.any, values)):
            yield (
                f"The lognormal error on '{parameter.key}' multiplies zero, so it has no effect. "
                "Give the parameter a value."
            )


def idle_settings(
    stocks: Sequence[AgeStock],
    fleets: Sequence[AgeFleet],
    economy: Economy,
    known: dict[str, Parameter],
    setups: Sequence[ResolvedFishery],
    *,
    managed: bool,
) -> Iterator[str]:
    """A sentence for each setting, as it was given, that acts in none of the `setups`."""
    given = economy.model_dump(exclude_defaults=True, exclude_none=True)
    keys = [f"economy.{name}" for name in Economy.model_fields if name in given]
    for stock in stocks:
        keys += [f"stocks.{stock.name}.imports"] * bool(stock.imports)
        yield from _of_stock(stock, setups[0])
    for fleet, filled in zip(fleets, setups[0].fleets, strict=True):
        own = [
            n
            for n in (*_PARTNER, *VESSEL_RULE_TERMS)
            if getattr(filled, n)[~fleet.inherits(n)].any()
        ]
        keys += [f"fleets.{fleet.name}.{name}" for name in own]
        cheating = (catch.name for catch in fleet.catches if catch.non_compliance)
        keys += [f"fleets.{fleet.name}.catches.{name}.non_compliance" for name in cheating]
    for key in keys:
        if key in known:
            reason = why_idle(known[key], setups, (), managed=managed)
        elif key.rpartition(".")[2] in VESSEL_RULE_TERMS:
            reason = (
                "no vessel with the 'mefisto' behaviour takes it. Remove it, or give it to one."
            )
        else:
            reason = "every vessel has its own value. Change those."
        if reason:
            yield f"'{key}' has no effect, as {reason}"


def _of_stock(stock: AgeStock, setup: ResolvedFishery) -> Iterator[str]:
    if stock.start == "equilibrium" and stock.recruitment and stock.filled().numbers is not None:
        yield (
            f"The numbers given for '{stock.name}' have no effect, as start = \"equilibrium\" "
            'replaces them. Remove them, or set start = "given".'
        )
    in_weight = any(
        fleet.production.form in IN_WEIGHT
        or (fleet.production.form == "share" and c.non_compliance)
        for fleet, c in setup.catching(stock)
    )
    if stock.removal == "year-end" and not in_weight:
        yield (
            f"'stocks.{stock.name}.removal' has no effect, as no fleet sets its catch in weight. "
            "Remove it, or use 'quota' or 'cobb-douglas' production."
        )
