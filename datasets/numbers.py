"""Read numbers as spreadsheets write them, without guessing what a point or a comma means."""

import re
import unicodedata
from typing import Literal, get_args

Decimal = Literal["point", "comma"]
DECIMALS: tuple[Decimal, ...] = get_args(Decimal)

_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "-", "--", "\u2013", "\u2014", "."})
_NUMBER = re.compile(
    r"""[+-]?
    (?: (?: [1-9]\d{0,2} (?:(,|\ |')\d{3}) (?:\1\d{3})* | \d+ ) (?:\.\d*)? | \.\d+ )
    (?: e[+-]?\d+ )?""",
    re.VERBOSE | re.ASCII,
)
_SWAP = str.maketrans(",.", ".,")


def tidy(text: str) -> str:
    """A cell with plain spaces, minus signs and apostrophes, in lower case."""
    text = "".join(" " if unicodedata.category(char) == "Zs" else char for char in text)
    return text.replace("\u2212", "-").replace("\u2019", "'").strip().lower()


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no value."""
    return tidy(text) in _MISSING


def parse(text: str, decimal: Decimal) -> float | None:
    """The number in a cell under one convention, or None if it is not a number under it."""
    text = tidy(text)
    if decimal == "comma":
        text = text.translate(_SWAP)
    return float(re.sub("[, ']", "", text)) if _NUMBER.fullmatch(text) else None
