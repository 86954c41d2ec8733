"""Validated, frozen inputs, built alike from Python arguments and from TOML scenarios.

A scenario's tables and keys are the classes and keyword arguments of its problem, so one
definition checks both, and every mistake is reported at once with its place.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from fishecon.core.errors import InputError, suggestion
from fishecon.core.io.files import STANDARD_INPUT, file_name
from fishecon.core.scenario.overrides import Changes, Location, assign, assignments, overlay
from fishecon.core.scenario.toml import read_toml

Real = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Share = Annotated[float, Field(strict=True, ge=0, lt=1)]
Whole = Annotated[int, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class _RaisesInputError(ModelMetaclass):
    """Translate errors here: pydantic would call an overridden ``__init__`` for nested parts."""

    if not TYPE_CHECKING:

        def __call__(cls, *arguments: Any, **values: Any) -> Any:
            try:
                return super().__call__(*arguments, **values)
            except ValidationError as error:
                found = _mistakes(error, values)
                raise InputError(
                    "\n".join(f"{cls.__name__}: {text}" for _, text in found)
                ) from None


class ScenarioModel(BaseModel, metaclass=_RaisesInputError):
    """A problem or a part of one. Unknown keys, text for numbers and NaN are refused."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        arbitrary_types_allowed=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        # An unknown key's value is about to be refused, so it can carry the remedy there.
        return {
            key: _Unknown(suggestion(str(key), cls.model_fields))
            if key not in cls.model_fields
            else (value.item() if isinstance(value, np.generic) else value)
            for key, value in values.items()
        }

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some values changed."""
        kept = {name: getattr(self, name) for name in self.model_fields_set}
        return type(self)(**{**kept, **changes})


class _Unknown(str):
    """The remedy for an unknown key."""


Problem = TypeVar("Problem", bound=ScenarioModel)


@dataclass(frozen=True, eq=False)
class _Layer:
    """A file or a single change, with the places that it set and where they stand in it."""

    name: str
    folder: Path
    placed: Mapping[Location, Location]
    text: str = ""

    def place(self, location: Location) -> str | None:
        """Where this layer gives the value at `location`, or None if it does not."""
        for depth in range(len(location) + 1):
            if (written := self.placed.get(location[:depth])) is not None:
                return _place(self.name, self.text, (*written, *location[depth:]))
        return None


def load_scenario(
    path: Path,
    problem: type[Problem],
    kind: str,
    *,
    changes: Changes = (),
    find: Callable[[str], Path] | None = None,
) -> Problem:
    """Read a TOML scenario, with any that it ``extends``, and then apply `changes`.

    `find` locates a base scenario that is not a file beside this one. Validators get the path as
    ``info.context["path"]``, and ``info.context["folder_of"](location)`` is the folder that a
    path given at that key is relative to.
    """
    values, layers = _read_layers(path, find, ())
    for key, value in assignments(changes):
        source = f"--set {key}"
        layers.append(_Layer(source, Path(), {assign(values, key, deepcopy(value), source): ()}))

    def author(location: Location) -> _Layer:
        return next(layer for layer in reversed(layers) if layer.place(location))

    def place(location: Location) -> str:
        chosen = author(location)
        # A table that is wrong as a whole is most likely wrong where it was last changed.
        for layer in layers[layers.index(chosen) + 1 :]:
            if any(at[: len(location)] == location for at in layer.placed):
                chosen = layer
        return chosen.place(location) or _place(chosen.name, chosen.text, location)

    if (found := values.get("kind", kind)) != kind:
        raise InputError(
            f"{place(('kind',))}: kind is {found!r}, but a {kind!r} scenario is "
            "needed. `fishecon equilibrium` takes a game and `fishecon policy` a policy."
        )
    context = {"path": path, "folder_of": lambda location: author(location).folder}
    try:
        return problem.model_validate(values, context=context)
    except ValidationError as error:
        lines = [f"{place(at)}: {what}" for at, what in _mistakes(error, values)]
        raise InputError("\n".join(lines)) from None


def scenario_kind(path: Path, *, find: Callable[[str], Path] | None = None) -> object:
    """The ``kind`` that a scenario states or inherits, or None."""
    return _read_layers(path, find, ())[0].get("kind")


def _read_layers(
    path: Path, find: Callable[[str], Path] | None, children: tuple[Path, ...]
) -> tuple[dict[str, Any], list[_Layer]]:
    values, text = read_toml(path)
    source = file_name(path)
    if "extends" not in values:
        return values, [_Layer(source, path.parent, {(): ()}, text)]

    name, unset = values.pop("extends"), values.pop("unset", [])
    here, there = (_place(source, text, (key,)) for key in ("extends", "unset"))
    if not isinstance(name, str):
        raise InputError(f"{here}: 'extends' cannot be {name!r:.60}. Give one scenario, in quotes.")
    if not (isinstance(unset, list) and all(isinstance(key, str) for key in unset)):
        raise InputError(f"{there}: 'unset' should be a list of keys, each in quotes.")
    base = path.parent / name
    if not os.path.isfile(base):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        if find is None or Path(name).suffix or Path(name) == STANDARD_INPUT:
            raise InputError(f"{here}: there is no file {base}. Check the path.")
        try:
            base = find(name)
        except InputError as error:
            raise InputError(f"{here}: {error}") from None
    children = (*children, path.resolve())
    if base.resolve() in children:
        raise InputError(f"{here}: extending {name} leads in a circle. Extend another scenario.")

    inherited, layers = _read_layers(base, find, children)
    inherited.pop("name", None)
    for key in unset:
        assign(inherited, key, None, there)
    merged, placed = overlay(inherited, values)
    return merged, [*layers, _Layer(source, path.parent, placed, text)]


def _mistakes(error: ValidationError, values: Any) -> Iterator[tuple[Location, str]]:
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    for detail in details:
        location = _as_written(detail["loc"], values, missing=detail["type"] == "missing")
        key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
        context = detail.get("ctx", {})
        match detail["type"]:
            case "extra_forbidden":
                text = f"unknown key '{key}'. {detail['input']}"
            case "missing":
                text = f"'{key}' is missing. Add it."
            case "union_tag_not_found":
                given = f" among {', '.join(map(str, detail['input']))}" if detail["input"] else ""
                text = f"'{key}' has no key 'form'{given}. Add it."
            case "union_tag_invalid":
                forms = re.findall(r"'(.+?)'", context["expected_tags"])
                text = f"'{key}.form' cannot be '{context['tag']}'. "
                text += suggestion(context["tag"], forms)
            case "value_error":
                text = f"in '{key}', {context['error']}" if key else str(context["error"])
            case "model_type" | "model_attributes_type":
                text = f"'{key}' cannot be {detail['input']!r:.60}. It should be a table of keys."
            case "tuple_type":
                text = f"'{key}' should be a list. In TOML, head each entry with [[{key}]]."
            case _:
                rule = detail["msg"].replace("Input should", "It should")
                text = f"'{key}' cannot be {detail['input']!r:.60}. {rule}."
        yield location, text


def _as_written(location: Location, values: Any, *, missing: bool) -> Location:
    """Drop the steps that pydantic adds to say which form of a part it tried."""
    written: list[str | int] = []
    for depth, step in enumerate(location, start=1):
        listed = isinstance(step, int) and isinstance(values, list | tuple)
        if listed or (isinstance(values, Mapping) and step in values):
            values = values[step]
        elif not (missing and depth == len(location)):
            continue
        written.append(step)
    return tuple(written)


def _place(path: str, text: str, location: Location) -> str:
    """The file, with the line of the deepest step of `location` that can be found in it."""
    lines = [line.split("#")[0] for line in text.split("\n")]
    line, matches = None, list(range(len(lines)))
    for step in location:
        if isinstance(step, str):
            pattern = re.compile(rf"""(^|[\s\[{{,."']){re.escape(step)}["']?\s*[=\].]""")
            matches = [i for i in range(line or 0, len(lines)) if pattern.search(lines[i])]
        else:
            matches = [i for i in matches if lines[i].rstrip().endswith("]]")][step:]
        if not matches:
            break
        line = matches[0]
    return path if line is None else f"{path}, line {line + 1}"
