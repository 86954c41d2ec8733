"""Read numbers as spreadsheets write them, without guessing what a point or a comma means."""

import numbers
import re
import unicodedata
from decimal import Decimal as Exact
from typing import get_args

import numpy as np

from fishecon.core.options.choices import Decimal

DECIMALS: tuple[Decimal, ...] = get_args(Decimal)

NOT_NUMBERS = (bool, np.timedelta64)  # Both pass for integers.

_PLAIN = re.compile(r"\d+\.(\d+)(?:e[+-]?\d+)?", re.ASCII)
_MISSING = re.compile(
    r"|n[./]?[ad]\.?|s[./]d\.?|nan|null|none|missing|<na>|#(n/[ad]|i/t|nv)"
    r"|[-.]{1,3}|[\u2013\u2014\u2026:]"
)
_NUMBER = re.compile(
    r"""[+-]?
    (?: (?: [1-9]\d{0,2} (?:(,|\ |')\d{3}) (?:\1\d{3})* | \d+ ) (?:\.\d*)? | \.\d+ )
    (?: [de][+-]?\d+ )?""",
    re.VERBOSE | re.ASCII,
)
_OVERLONG = re.compile(r"[1-9]\d{0,2}(,\d{3})*,\d{4}", re.ASCII)
_CODE = re.compile(r"-(1|9+(\.9+)?)(\.0)?")
_SIGNS = re.compile(r"^(?:[€$£]|kr\.?|eur|dkk) ?| ?(?:[€$£%]|kr\.?|eur|dkk)$")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff\xad]")
_SWAP = str.maketrans(",.", ".,")


def plain_spaces(text: str) -> str:
    """Text with one spelling: composed letters, single plain spaces and nothing invisible."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def tidy(text: str) -> str:
    """A cell with plain spaces, minus signs and apostrophes, in lower case."""
    return plain_spaces(text).replace("\u2212", "-").replace("\u2019", "'").lower()


def is_missing(cell: object) -> bool:
    """Whether a cell says that there is no value."""
    return isinstance(cell, str) and _MISSING.fullmatch(tidy(cell)) is not None


def is_code(value: float) -> bool:
    """Whether a number is one that stands for a gap: -1, -9, -99.9, -999 and so on."""
    return bool(_CODE.fullmatch(repr(float(value))))


def parse(cell: object, decimal: Decimal) -> float | None:
    """The number in a cell under one convention, or None if it is not a number under it."""
    if type(cell) is float:  # The commonest cell of a workbook or a DataFrame.
        return cell
    if not isinstance(cell, str):
        if isinstance(cell, NOT_NUMBERS) or not isinstance(cell, numbers.Real | Exact):
            return None
        return float(max(min(cell, 1e300), -1e300)) if isinstance(cell, int) else float(cell)
    if cell.isascii() and cell.isdigit():
        return float(cell)
    if (plain := _PLAIN.fullmatch(cell)) and (decimal == "point" or len(plain[1]) != 3):
        return float(cell) if decimal == "point" else None
    text = _as_point(cell, decimal)
    if not _NUMBER.fullmatch(text):
        return None
    return float(re.sub("[, ']", "", text).replace("d", "e"))


def parse_overlong(cell: object, decimal: Decimal) -> float | None:
    """The number in a cell such as ``33,1227``, whose last group of thousands has four digits."""
    text = _as_point(cell, decimal) if isinstance(cell, str) else ""
    return float(text.replace(",", "")) if _OVERLONG.fullmatch(text) else None


def possible_values(cell: object) -> set[float]:
    """What a cell could be under either decimal mark."""
    return {value for decimal in DECIMALS if (value := parse(cell, decimal)) is not None}


def _as_point(cell: str, decimal: Decimal) -> str:
    text = _SIGNS.sub("", tidy(cell))
    return text.translate(_SWAP) if decimal == "comma" else text
