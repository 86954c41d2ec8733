"""Declare an option once, and derive its validation, its keyword and its flag from that.

A declaration is a plain class: an annotation and a default for each option, and its help under
``Parameters`` in the docstring. Nothing here imports NumPy or pydantic, so that help is quick.
"""

import inspect
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar, get_type_hints

Verb = TypeVar("Verb", bound=Callable[..., Any])

_HEADING = "Parameters\n----------\n"


class Within:
    """Marks a number or a switch for validation: text is refused, as is a value out of range."""

    def __init__(self, **limits: Any) -> None:
        self.limits = limits

    def __get_pydantic_core_schema__(self, source: type, handler: Callable[..., Any]) -> Any:
        return handler(source) | {"strict": True} | self.limits


class NumberOrFree:
    """Marks a parameter that is given a value, or is estimated."""

    def __get_pydantic_core_schema__(self, source: type, handler: Callable[..., Any]) -> Any:
        from pydantic_core import core_schema

        return core_schema.no_info_before_validator_function(self.check, handler(source))

    @staticmethod
    def check(value: Any) -> Any:
        if value == "free" or (isinstance(value, int | float) and not isinstance(value, bool)):
            return value
        raise ValueError(f"{value!r} is neither a number nor 'free'. Give one of those.")


@dataclass(frozen=True)
class Flag:
    """Marks an option that is repeated on the command line, under this name.

    `value` is what follows ``NAME=`` there: ``number``, ``low,high`` or ``value``.
    """

    name: str
    value: str | None = None


class Option(NamedTuple):
    """One option of a declaration."""

    name: str
    kind: Any
    default: Any
    help: str

    @property
    def repeated(self) -> Flag | None:
        """Its mark, if it has one."""
        return next((m for m in getattr(self.kind, "__metadata__", ()) if type(m) is Flag), None)

    @property
    def flag(self) -> str:
        """As the command line spells it."""
        return f"--{(self.repeated.name if self.repeated else self.name).replace('_', '-')}"


def options_of(*declarations: type) -> dict[str, Option]:
    """The options of some declarations, by name and in order."""
    found = {}
    for declaration in declarations:
        text = inspect.cleandoc(declaration.__doc__ or "").partition(_HEADING)[2]
        helps = dict(re.findall(r"^(\w+)\n((?: +.*\n?)+)", text, re.MULTILINE))
        for name, kind in get_type_hints(declaration, include_extras=True).items():
            default, said = getattr(declaration, name, None), " ".join(helps.get(name, "").split())
            found[name] = Option(name, kind, default, said)
    return found


def takes(*declarations: type, unset: Collection[str] = ()) -> Callable[[Verb], Verb]:
    """Show a verb's ``**options`` in its signature and help. Those `unset` default to None."""

    def declare(verb: Verb) -> Verb:
        signature, keyword = inspect.signature(verb), inspect.Parameter.KEYWORD_ONLY
        own = [p for p in signature.parameters.values() if p.kind != p.VAR_KEYWORD]
        added = [
            o for o in options_of(*declarations).values() if o.name not in signature.parameters
        ]
        shown = [
            inspect.Parameter(o.name, keyword, default=None if o.name in unset else o.default)
            for o in added
        ]
        verb.__signature__ = signature.replace(parameters=[*own, *shown])  # type: ignore[attr-defined]
        helps = "".join(f"{o.name}\n    {o.help}\n" for o in added)
        before, heading, after = inspect.cleandoc(verb.__doc__ or "").partition("\nExamples\n")
        verb.__doc__ = f"{before}{helps}{heading}{after}"
        return verb

    return declare
