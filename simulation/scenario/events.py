"""Changes at given times, and the named scenarios that group them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from fishecon.core.errors import InputError, suggestion
from fishecon.core.scenario.schema import NonNegative, ScenarioModel, Whole
from fishecon.simulation.scenario.age_stock import AgeStock
from fishecon.simulation.scenario.fleet import AgeFleet, Catch
from fishecon.simulation.scenario.management import Management
from fishecon.simulation.scenario.parameters import Parameter, look_up, value_at, with_value
from fishecon.simulation.scenario.resolved import ResolvedFishery, check_terms, within
from fishecon.simulation.scenario.values import Name, Numbers, spread


def _dotted(values: Any) -> Any:
    """TOML reads an unquoted dotted key as nested tables."""
    if not isinstance(values, Mapping):
        return values
    flat: dict[str, Any] = {}
    for key, value in values.items():
        inner = _dotted(value)
        flat |= (
            {f"{key}.{k}": v for k, v in inner.items()} if isinstance(inner, dict) else {key: value}
        )
    return flat


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


_Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


class Event(ScenarioModel):
    """A lasting change at the start of a year, or of a `step` within it, counted from 1.

    Parameters
    ----------
    set, multiply
        New values and factors by dotted key, such as ``fleets.trawl.hours``.
    ages, vessels
        Change only these.
    remove
        Vessels that leave for good.
    """

    year: Whole
    step: Annotated[Whole, Field(ge=1)] = 1
    set: Annotated[dict[str, Numbers], BeforeValidator(_dotted)] = Field(default_factory=dict)
    multiply: Annotated[dict[str, NonNegative], BeforeValidator(_dotted)] = Field(
        default_factory=dict
    )
    ages: Annotated[tuple[Whole, ...], BeforeValidator(_listed)] = ()
    vessels: _Names = ()
    remove: _Names = ()

    @model_validator(mode="after")
    def _does_something(self) -> Self:
        if not (self.set or self.multiply) and (self.ages or self.vessels or not self.remove):
            raise ValueError("give 'set' or 'multiply', or else only 'remove'.")
        if None in self.set.values():
            raise ValueError("'set' has a key without a value. Give it a number.")
        return self


class Scenario(ScenarioModel):
    """A named alternative: further events and, from Python, its own management function."""

    name: Name
    description: str = ""
    events: tuple[Event, ...] = ()
    management: Management | None = None


@dataclass(frozen=True, eq=False)
class Change:
    """One key of an event, for the `chosen` ages or vessels. A removal is `for_good`."""

    parameter: Parameter
    value: Any
    multiplies: bool
    chosen: Any
    for_good: bool = False

    def __call__(self, old: Any, governed: Any = True) -> Any:
        if self.multiplies and np.isinf(old).any():
            raise InputError(f"'{self.parameter.key}' has no value to multiply. Set it.")
        new = old * self.value if self.multiplies else self.value
        return np.where(self.chosen & governed, new, old) if np.ndim(old) else float(new)


@dataclass(frozen=True, eq=False)
class Moment:
    """The parameters from a step on, and the changes that its events make."""

    setup: ResolvedFishery
    changes: tuple[Change, ...]


def timeline(
    setup: ResolvedFishery,
    known: dict[str, Parameter],
    events: Sequence[Event],
    years: range,
    per_year: int,
) -> dict[int, Moment]:
    """Apply the events in order of time, checking each, and keep the outcome by step."""
    by_step: dict[int, list[Event]] = {}
    for event in events:
        if event.year not in years or event.step > per_year:
            raise InputError(
                f"the event of year {event.year}, step {event.step} would never happen. Give a "
                f"year from {years[0]} to {years[-1]}, and a step of at most {per_year}."
            )
        by_step.setdefault((event.year - years[0]) * per_year + event.step - 1, []).append(event)
    moments, fleets = {}, _Fleets(setup)
    for step, together in sorted(by_step.items()):
        with within(f"the event of year {together[0].year}"):
            changes = [change for event in together for change in _changes(event, known, setup)]
            for change in (change for change in changes if not change.parameter.state):
                _require_value(change, setup)
                for path, governed in change.parameter.places:
                    new = change(value_at(setup, path), governed)
                    _require_in_range(
                        change.parameter, new[np.isfinite(new)] if np.ndim(new) else new
                    )
                    setup = with_value(setup, path, new)
            for change in changes:
                _check(change, setup)
                fleets.follow(change, setup)
            check_terms(setup)
        moments[step] = Moment(setup, tuple(changes))
    return moments


def _changes(event: Event, known: dict[str, Parameter], setup: ResolvedFishery) -> Iterator[Change]:
    for multiplies, values in ((False, event.set), (True, event.multiply)):
        for key, value in values.items():
            parameter = look_up(key, known, by_factor=multiplies)
            if np.ndim(value):
                if parameter.axis is None:
                    raise InputError(f"'{key}' takes one number. Give it in place of the list.")
                value = spread(value, len(parameter.labels), key, parameter.axis[:-1])
            if not multiplies:
                _require_in_range(parameter, value)
            rows = len(parameter.labels) if key.endswith(".count") else 1
            if rows > 1 and not (multiplies or event.vessels or np.ndim(value) or value == 0):
                raise InputError(
                    f"'{key}' would give each of its {rows} rows {value:g} vessels. Name the rows "
                    "in 'vessels', give a list, or use 'multiply' or 'remove'."
                )
            yield Change(parameter, value, multiplies, _chosen(event, parameter))
    homes = {name: fleet for fleet in setup.fleets for name in fleet.names}
    for name in event.remove:
        if name not in homes:
            raise InputError(f"there is no vessel '{name}' to remove. {_offer(name, list(homes))}")
        chosen = np.array(homes[name].names) == name
        yield Change(known[f"fleets.{homes[name].name}.count"], 0.0, False, chosen, for_good=True)


def _chosen(event: Event, parameter: Parameter) -> Any:
    chosen: Any = True
    for axis, wanted in (("ages", event.ages), ("vessels", event.vessels)):
        if wanted and parameter.axis != axis:
            raise InputError(
                f"'{parameter.key}' does not vary by {axis[:-1]}. Use an event without '{axis}'."
            )
        for label in (label for label in wanted if label not in parameter.labels):
            remedy = _offer(str(label), list(map(str, parameter.labels)))
            raise InputError(f"'{parameter.key}' has no {axis[:-1]} {label!r}. {remedy}")
        if wanted:
            chosen = np.isin(parameter.labels, wanted)
    return chosen


def _offer(name: str, known: list[str]) -> str:
    offer = suggestion(name, known) if known else "Add a fleet."
    return offer if len(offer) < 400 else "Check the spelling."


def _require_in_range(parameter: Parameter, value: Any) -> None:
    try:
        parameter.allowed(value)
    except ValueError as error:
        raise InputError(f"for '{parameter.key}', {error}") from None


def _require_value(change: Change, setup: ResolvedFishery) -> None:
    """Refuse a factor on nothing but zeros."""
    key, places = change.parameter.key, change.parameter.places
    olds = (np.where(change.chosen & rows, value_at(setup, path), 0.0) for path, rows in places)
    if change.multiplies and not any(map(np.any, olds)):
        raise InputError(f"'{key}' is zero, so multiplying it would have no effect. Set it.")


def _check(change: Change, setup: ResolvedFishery) -> None:
    """Put what holds a changed value through its own checks again."""
    path = change.parameter.places[0][0]
    holder = value_at(setup, path[:-1])
    if not isinstance(holder, AgeStock | AgeFleet | Catch):
        holder.replace()
    if path[0] == "fleets":
        setup.fleets[path[1]].check_behaviour()


class _Fleets:
    """What events have done to the fleets' days and vessels, as far as is known before a run."""

    def __init__(self, setup: ResolvedFishery) -> None:
        self._days = [fleet.days for fleet in setup.fleets]
        self._removed = [np.zeros(len(fleet.names), dtype=bool) for fleet in setup.fleets]

    def follow(self, change: Change, setup: ResolvedFishery) -> None:
        """Refuse days beyond the limit, and the return of a vessel that was removed."""
        _, i, name = change.parameter.state or ("", 0, "")
        if name == "days":
            fleet, self._days[i] = setup.fleets[i], change(self._days[i])
            known = not (change.multiplies and fleet.behaviour_sets_days)
            over = (self._days[i] > fleet.max_days * (1 + 1e-12)) & change.chosen & known
            for row in np.flatnonzero(over)[:1]:
                raise InputError(f"'{fleet.names[row]}' would pass its 'max_days'. Set that too.")
        elif change.for_good:
            self._removed[i] = self._removed[i] | change.chosen
        elif name == "count" and not change.multiplies:
            for row in np.flatnonzero(self._removed[i] & change.chosen & (change.value > 0))[:1]:
                raise InputError(
                    f"'{setup.fleets[i].names[row]}' was removed for good. To lay it up for a "
                    "time, set its count to 0 in place of 'remove'."
                )
