"""Numbers and users' text as people should see them."""

import math
import numbers
import unicodedata
from collections.abc import Sequence

_DIRECTION_CONTROLS = frozenset(map(chr, [*range(0x202A, 0x202F), *range(0x2066, 0x206A)]))


def number(value: float, digits: int = 4) -> str:
    """Round for reading: all whole digits, or `digits` significant ones if that is more."""
    if not math.isfinite(value):
        return "n/a"
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def roughly(value: float) -> str:
    """Three significant digits, for a figure that deserves no more."""
    return number(float(f"{value:.3g}"))


def span(low: float, high: float) -> str:
    """An interval to three significant digits, with the trailing zeros that keep its ends alike.

    Examples
    --------
    >>> span(1, 1.2201), span(0, 1284)
    ('1.00 to 1.22', '0 to 1,280')
    """
    return " to ".join(f"{v:#.3g}" if 1e-3 <= abs(v) < 99.95 else roughly(v) for v in (low, high))


def chance(probability: float) -> str:
    """A percentage that does not round a small risk to none, or a large one to certainty."""
    if 0 < probability < 0.01 or 0.99 < probability < 1:
        return "less than 1%" if probability < 0.5 else "more than 99%"
    return f"{probability:.0%}"


def cell(value: object) -> str:
    """One cell of a table that is meant to be read."""
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return "" if math.isnan(value) else number(float(value))
    return "" if value is None else printable(str(value))


def printable(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal or break a line."""
    if text.isprintable():
        return text
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_CONTROLS
        else char
        for char in text
    )


def listing(words: Sequence[str], most: int = 8) -> str:
    """Join words as a sentence would, cutting a long list short."""
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """'1 vessel' or '12 vessels'."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def function_name(function: object) -> str:
    """What results call a user's function."""
    name = str(getattr(function, "__name__", type(function).__name__))
    return "own function" if name == "<lambda>" else name


def distinct(names: list[str]) -> list[str]:
    """Number the names, if any is repeated."""
    if len(set(names)) == len(names):
        return names
    return [f"{name} ({count})" for count, name in enumerate(names, start=1)]
