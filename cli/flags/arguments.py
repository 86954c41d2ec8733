"""The types of argument that commands share, and the reading of those that come as text."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Any, Literal

from cyclopts import Parameter

from fishecon.core.errors import InputError


def _not_an_option(_: object, typed: str | tuple[str, ...]) -> None:
    """A lone hyphen is standard input, but a longer word with one is a mistyped option."""
    for word in [typed] if isinstance(typed, str) else typed:
        if word.startswith("-") and word != "-":
            raise InputError(f"Unknown option: {word}.")


Input = Annotated[str, Parameter(name="INPUT", allow_leading_hyphen=True, validator=_not_an_option)]
Repeated = Annotated[tuple[str, ...], Parameter(show_default=False, json_list=False)]
Changes = Annotated[
    Repeated,
    Parameter(
        name="--set",
        help="Change a key of the scenario, as in --set fleet.max_days=200. Repeatable.",
    ),
]


def given(**options: Any) -> dict[str, Any]:
    """The options that the user set: all but None and those that were repeated no times."""
    return {name: value for name, value in options.items() if value not in (None, (), {})}


def refuse(options: Mapping[str, Any], when: str) -> None:
    """Raise if any of these options was given, since it would be ignored."""
    for name in options:
        raise InputError(f"--{name.replace('_', '-')} has no use {when}. Leave it out.")


def number_or_word(flag: str, text: str | None, word: str) -> float | str | None:
    """The value of an option such as --initial-depletion, which is a number or free."""
    try:
        return text if text in (None, word) else float(text or "")
    except ValueError:
        raise InputError(f"{flag} cannot be {text!r}. Give a number, or {word}.") from None


def number_list(flag: str, text: str) -> list[float]:
    """The value of an option such as --weights 1,2,2."""
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{flag} cannot be {text!r}. Give numbers separated by commas.") from None


def _range(text: str) -> tuple[float, float]:
    low, high = map(float, text.split(","))
    return low, high


def _not_empty(text: str) -> str:
    if not text:
        raise ValueError
    return text


_Value = Literal["number", "low,high", "value", "heading"]
_READERS: dict[_Value, Callable[[str], object]] = {
    "number": float,
    "low,high": _range,
    "value": _not_empty,
    "heading": str,
}


def by_name(flag: str, texts: Iterable[str], kind: _Value) -> dict[str, Any]:
    """The values of a repeated option of the form NAME=VALUE."""
    found: dict[str, Any] = {}
    for text in texts:
        # A fleet's name may have an equals sign in it, and so may a heading, but not a number.
        parts = text.rpartition("=") if kind == "number" else text.partition("=")
        name, sign, value = map(str.strip, parts)
        try:
            if not (name and sign) or name in found:
                raise ValueError
            found[name] = _READERS[kind](value)
        except ValueError:
            raise InputError(
                f"{flag} cannot be {text!r}. Write name={kind}, once for each name."
            ) from None
    return found
