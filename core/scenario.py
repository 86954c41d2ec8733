"""Validated, frozen inputs, built alike from Python arguments and from TOML scenarios.

A scenario's tables and keys are the classes and keyword arguments of its problem, so one
definition checks both, and every mistake is reported at once with its place.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from fishecon.core.errors import InputError, suggestion
from fishecon.core.files import read_text

Real = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Share = Annotated[float, Field(strict=True, ge=0, lt=1)]
Whole = Annotated[int, Field(strict=True)]
Switch = Annotated[bool, Field(strict=True)]

Location = tuple[str | int, ...]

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


class Part(BaseModel, metaclass=_RaisesInputError):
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


Problem = TypeVar("Problem", bound=Part)


def load_scenario(path: Path, problem: type[Problem], kind: str) -> Problem:
    """Read a TOML scenario. Its path reaches validators as ``info.context["path"]``."""
    text, guesses = read_text(path)
    if guesses:
        raise InputError(f"{path}: is not UTF-8, which TOML requires. Save it as UTF-8.")
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path}: is not valid TOML: {error}. Correct it there; "
            "`fishecon examples` has scenarios to start from."
        ) from None
    if (found := values.get("kind", kind)) != kind:
        raise InputError(
            f"{_place(path, text, ('kind',))}: kind is {found!r}, but a {kind!r} scenario is "
            "needed. `fishecon equilibrium` takes a game and `fishecon policy` a policy."
        )
    try:
        return problem.model_validate(values, context={"path": path})
    except ValidationError as error:
        lines = [f"{_place(path, text, at)}: {what}" for at, what in _mistakes(error, values)]
        raise InputError("\n".join(lines)) from None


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


def _place(path: Path, text: str, location: Location) -> str:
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
    return str(path) if line is None else f"{path}, line {line + 1}"
