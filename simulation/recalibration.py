"""Notice when a changed key rewrites the first year, where a measure was probably meant."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from fishecon.core.errors import FisheconWarning
from fishecon.simulation.fishery import Fishery
from fishecon.simulation.fleet import DaysFromCatch
from fishecon.simulation.stock import AgeStock
from fishecon.simulation.world import World

_EFFORT = ("days", "count", "hours", "power")
_SHARES = ("quota_share", "country_share", "non_compliance")


def of_changes(fishery: Fishery, world: World, remedy: str = "") -> Iterator[FisheconWarning]:
    """A warning for each of `Fishery.changed` that the model is calibrated to."""
    for given in fishery.changed:
        for scaled, key, value in _calibrating(given, fishery, world):
            shown = "..." if value is None or np.isinf(value).any() else np.array(value).tolist()
            event = f'{{ year = {fishery.first_year + 1}, set = {{ "{key}" = {shown} }} }}'
            yield FisheconWarning(
                "recalibrated",
                f"Changing '{given}' rewrites the first year, and {scaled} calibrated to it. "
                "So this describes another fishery, and not a measure in the same one. "
                + (remedy or f"To test a measure, add the event {event}."),
            )


def _calibrating(given: str, fishery: Fishery, world: World) -> Iterator[tuple[str, str, Any]]:
    """What a key calibrates, if anything, with the key and value of the event to use instead."""
    kind, *words = (word.strip() for word in re.sub(r"\[(\d+)\]", r".\1", given).split("."))
    name = words[-1] if words else ""
    if kind == "stocks" and name == "quota":
        for stock in _named(fishery.stocks, words[0]):
            if _scaled_by_quota(stock, world):
                yield "catch per day or prices are", f"stocks.{stock.name}.quota", stock.quota
    for fleet in _named(fishery.fleets, words[0]) if kind == "fleets" and words else ():
        if name in _EFFORT:
            follows = (
                isinstance(fleet.production, DaysFromCatch) or fleet.behaviour.form == "mefisto"
            )
            lever = "max_days" if name == "days" and follows else name
            yield "catchability is", f"fleets.{fleet.name}.{lever}", getattr(fleet, name)
        for catch in _named(fleet.catches, words[-2]) if name in _SHARES else ():
            stock = world.stock(catch.name)
            if fleet.production.form == "share" or (
                stock.quota < np.inf and _scaled_by_quota(stock, world)
            ):
                key = f"fleets.{fleet.name}.catches.{catch.name}.{name}"
                yield "catch per day or prices are", key, getattr(catch, name)


def _named(parts: tuple[Any, ...], word: str) -> list[Any]:
    """The entry of that name or number, or the only one."""
    return [p for i, p in enumerate(parts) if len(parts) == 1 or word in (p.name, str(i + 1))]


def _scaled_by_quota(stock: AgeStock, world: World) -> bool:
    return stock.relative_price or any(
        isinstance(fleet.production, DaysFromCatch)
        or (catch.secondary is not None and catch.secondary.form == "scaled")
        for fleet, catch in world.catching(stock)
    )
