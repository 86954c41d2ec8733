"""Every number of a resolved scenario by its dotted key, so that events and errors can reach it."""

import difflib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fishecon.core.errors import InputError
from fishecon.core.scenario.schema import ScenarioModel
from fishecon.simulation.scenario.fleet import AgeFleet, DaysFromCatch, Economy
from fishecon.simulation.scenario.resolved import ResolvedFishery
from fishecon.simulation.scenario.values import ValueRange, field_range

Path = tuple[Any, ...]

VESSEL_RULE_TERMS = ("subsidy", "scrap_price", "debt_limit", "avoidable_share")
_STATE = ("numbers", "count", "days", "capital", "debt")
_SPENT_AT_THE_START = ("terminal_f", "f_share")
# A price that was written as a number, and recruitment as a whole, go by their short keys too.
_SHORT = {"price": "value", "recruitment": "scale"}


@dataclass(frozen=True, eq=False)
class Parameter:
    """Where a key's value is held.

    Attributes
    ----------
    places
        Each path from the `ResolvedFishery`, with the elements there that the key governs.
    axis, labels
        ``ages`` or ``vessels`` for an array, with the name of each element.
    ambiguous
        Why the key may not be used, if it would mislead, with what to write instead.
    """

    key: str
    places: tuple[tuple[Path, Any], ...]
    allowed: ValueRange
    axis: str | None = None
    labels: Sequence[Any] = ()
    ambiguous: str = ""

    @property
    def state(self) -> tuple[str, int, str] | None:
        """Its path, if it only gives the initial value of something that the run then changes."""
        path = self.places[0][0]
        return path if len(path) == 3 and path[-1] in _STATE else None


def parameters(setup: ResolvedFishery, given: Sequence[AgeFleet]) -> dict[str, Parameter]:
    """The parameters of a setup that was resolved from the `given` fleets."""
    found: list[Parameter] = []
    for s, stock in enumerate(setup.stocks):
        ages = stock.age_classes.tolist()
        if all(catch.price is not None for _, catch in setup.catching(stock)):
            stock = stock.model_copy(update={"price": None})
        found += _walk(stock, f"stocks.{stock.name}", ("stocks", s), "ages", ages)
    for i, fleet in enumerate(setup.fleets):
        key, path = f"fleets.{fleet.name}", ("fleets", i)
        idle = _without_effect(fleet)
        own = list(_walk(fleet, key, path, "vessels", fleet.names))
        for c, catch in enumerate(fleet.catches):
            ages = setup.stock(catch.name).age_classes.tolist()
            own += _walk(catch, f"{key}.catches.{catch.name}", (*path, "catches", c), "ages", ages)
        found += [p for p in own if p.key.rpartition(".")[2] not in idle]
    for name in Economy.model_fields:
        rows = [
            (("fleets", i, name), fleet.inherits(name))
            for i, fleet in enumerate(given)
            if name not in _without_effect(fleet)
        ]
        if places := tuple((path, mask) for path, mask in rows if mask.any()):
            found.append(Parameter(f"economy.{name}", places, field_range(Economy, name)))
    by_key = {parameter.key: parameter for parameter in found}
    for parameter in found:
        *_, holder, name = parameter.places[0][0]
        if _SHORT.get(holder) == name:
            by_key[parameter.key.removesuffix(f".{name}")] = parameter
    for stock in setup.stocks:
        # The fleets' shares of the column F were taken at the start, and this is what is left.
        key, other = (f"stocks.{stock.name}.{n}fishing_mortality" for n in ("", "other_"))
        by_key[other] = replace(by_key[key], key=other)
        for fleet in (fleet for fleet, catch in setup.catching(stock) if catch.f_share):
            problem = (
                f"'{key}' would not reach the part that '{fleet.name}' took by its f_share. Use "
                f"'fleets.{fleet.name}.power' for that, and '{other}' for the rest."
            )
            by_key[key] = replace(by_key[key], ambiguous=problem)
    return by_key


def look_up(key: str, known: dict[str, Parameter], *, by_factor: bool) -> Parameter:
    """The parameter of that key, which is to be changed by a factor or else by an amount."""
    if (found := known.get(key)) is not None:
        if found.ambiguous:
            raise InputError(found.ambiguous)
        if not by_factor and found.key == f"{key}.scale":
            raise InputError(
                f"'{key}' stands for a factor on the curve, and not for a number of recruits. "
                f"Multiply it, give it a lognormal error, or name '{found.key}' or another key of "
                "the curve."
            )
        return found
    near = difflib.get_close_matches(key, known, n=3)
    hint = f" The nearest are {', '.join(map(repr, near))}." if near else ""
    raise InputError(
        f"'{key}' is not a number that this scenario uses.{hint} A key starts with stocks.NAME, "
        "fleets.NAME or economy, and one without a default must first be given a value."
    )


def value_at(holder: Any, path: Path) -> Any:
    """What a path leads to."""
    for step in path:
        holder = holder[step] if isinstance(step, int) else getattr(holder, step)
    return holder


def with_value(holder: Any, path: Path, value: Any) -> Any:
    """An unvalidated copy with one value changed."""
    if not path:
        return value
    step = path[0]
    inner = with_value(value_at(holder, (step,)), path[1:], value)
    if isinstance(step, int):
        return (*holder[:step], inner, *holder[step + 1 :])
    if isinstance(holder, ScenarioModel):
        return holder.model_copy(update={step: inner})
    return replace(holder, **{step: inner})


def _without_effect(fleet: AgeFleet) -> set[str]:
    idle = {"days"} if isinstance(fleet.production, DaysFromCatch) else set()
    if fleet.production.form == "share":
        idle |= {"fishing_mortality", "selectivity"}
    if fleet.behaviour.form != "mefisto":
        idle |= {*VESSEL_RULE_TERMS}
    return idle


def _walk(
    part: ScenarioModel, key: str, path: Path, axis: str, labels: Sequence[Any]
) -> Iterator[Parameter]:
    for name in type(part).model_fields:
        value, here = getattr(part, name), (*path, name)
        if isinstance(value, ScenarioModel):
            yield from _walk(value, f"{key}.{name}", here, axis, labels)
        elif isinstance(value, float | np.ndarray) and name not in _SPENT_AT_THE_START:
            allowed = field_range(type(part), name)
            varies_by = (axis, labels) if isinstance(value, np.ndarray) else (None, ())
            yield Parameter(f"{key}.{name}", ((here, True),), allowed, *varies_by)
