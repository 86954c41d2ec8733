"""Vary a scenario's values: lay one scenario over another, or change single keys."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fishecon.core.errors import InputError, suggestion

Location = tuple[str | int, ...]
Changes = Mapping[str, Any] | Iterable[str]


def overlay(base: Any, top: Any, at: Location = ()) -> tuple[Any, dict[Location, Location]]:
    """`top` laid over `base`, and for each place that it set, where that stands in `top`.

    Tables merge key by key, unless `top` names another ``form``. In lists of tables, an entry
    with a name changes the entry of that name or is added; one without goes by its position.
    """
    if isinstance(base, dict) and isinstance(top, dict):
        if "form" in top and top["form"] != base.get("form"):
            return top, {at: ()}
        merged: Any = dict(base)
        steps: list[tuple[Any, Any]] = [(key, key) for key in top]
    elif _holds_tables(base) and _holds_tables(top):
        merged, steps = list(base), []
        for position, entry in enumerate(top):
            names = [old.get("name") for old in merged if old is not None]
            place = position
            if "name" in entry:
                place = names.index(entry["name"]) if entry["name"] in names else len(merged)
            merged += [None] * (place + 1 - len(merged))
            steps.append((place, position))
    else:
        return top, {at: ()}

    placed: dict[Location, Location] = {}
    for here, there in steps:
        old = merged.get(here) if isinstance(merged, dict) else merged[here]
        merged[here], inner = overlay(old, top[there], (*at, here))
        placed |= {location: (there, *source) for location, source in inner.items()}
    return merged, placed


def assignments(changes: Changes) -> Iterator[tuple[str, Any]]:
    """Keys and values from a mapping, or from texts such as ``fleet.max_days=200``.

    A value is read as TOML, or else as plain text; ``none`` stands for None.
    """
    if isinstance(changes, Mapping):
        yield from changes.items()
        return
    for text in [changes] if isinstance(changes, str) else changes:
        key, sign, value = (part.strip() for part in text.partition("="))
        if not (key and sign and value):
            raise InputError(f"--set {text}: write key=value, such as fleet.max_days=200.")
        try:
            yield key, tomllib.loads(f"value = {value}")["value"]
        except (ValueError, RecursionError):
            yield key, None if value.lower() == "none" else value


def assign(values: dict[str, Any], key: str, value: Any, source: str) -> Location:
    """Set a dotted key in place, or remove it if `value` is None, and return where it is.

    An entry in a list of tables goes by its name or its number from 1, which may be left out if
    it is the only one: ``stocks.hake.r``, ``stocks[2].r`` or ``stocks.r``.
    """
    words = [word.strip() for word in re.sub(r"\[(\d+)\]", r".\1", key).split(".")]
    location: list[Any] = []
    holder: Any = values
    while True:
        step: Any = words.pop(0)
        if _holds_tables(holder):
            entries = {str(n + 1): n for n in range(len(holder))}
            entries |= {str(e["name"]): n for n, e in enumerate(holder) if "name" in e}
            if step not in entries and (len(holder) > 1 or step.isdigit()):
                raise InputError(
                    f"{source}: '{location[-1]}' has no entry '{step}'. {suggestion(step, entries)}"
                )
            if step not in entries:
                words.insert(0, step)
            step = entries.get(step, 0)
        elif not isinstance(holder, dict):
            raise InputError(
                f"{source}: '{location[-1]}' is {holder!r:.60}, which has no key '{step}'. "
                "Set it whole, as in key={ a = 1, b = 2 }."
            )
        elif step not in holder:
            if value is None:
                remedy = suggestion(step, holder) if holder else "Leave this out."
                raise InputError(f"{source}: there is no '{step}' to remove. {remedy}")
            holder[step] = {}
        location.append(step)
        if not words:
            break
        holder = holder[step]
    if value is None:
        del holder[step]
    else:
        holder[step] = value
    return tuple(location)


def _holds_tables(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)
