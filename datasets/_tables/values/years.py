"""The year in a number, a date or a season."""

import datetime
import re

import numpy as np
import pandas as pd

from fishecon.datasets._tables.values.numbers import NOT_NUMBERS, tidy

_TIME = r"(?:[ t]\d\d?:\d\d[\d:.]*\ ?(?:[ap]m|z|[+-][\d:]+)?)?"
_MONTH = r"(?:jan|ene|f[eé][bv]|ma[ryij]|a[pbv]r|ju[nli]|a[ug][go]|ao[uû]|sep|o[ck]t|nov|d[eéi]c)"
_NAMED = rf"{_MONTH}[^\W\d]*\.?"
_PLAIN = re.compile(
    r"(\d{1,4})(?:[.,]0{1,2})?|([12][ ,.']\d{3})(?:[.,]0+)?|(\d{4})[.,]0+", re.ASCII
)
_SEASON = re.compile(r"(\d{4}) ?[-/\u2013\u2014] ?(\d\d|\d{4})", re.ASCII)
_DATE = re.compile(
    rf"""(?: (\d{{4}}) ([-/.]) \d\d? \2 \d\d?
    | (\d{{4}}) [-/] (?:0[1-9]|1[0-2])
    | (?: \d\d? [-/.] \d\d? [-/.] | \d\d? / ) (\d{{4}})
    | (?:\d\d?\.?[-\ /](?:de\ )?)? {_NAMED} [-\ /] (?:\d\d?,?\ |de\ )? (\d{{4}})
    ) {_TIME}""",
    re.VERBOSE,
)


def parse_year(cell: object) -> int | None:
    """``1987``, ``1987.0``, ``1987*``, a date in 1987 and the season ``1987/88`` are all 1987."""
    if isinstance(cell, str) and len(cell) == 4 and cell.isascii() and cell.isdigit():
        return int(cell)
    if isinstance(cell, np.datetime64):
        cell = pd.Timestamp(cell)
    if isinstance(cell, datetime.date | pd.Period):
        return cell.year
    if isinstance(cell, int | float | np.integer | np.floating) and not isinstance(
        cell, NOT_NUMBERS
    ):
        return int(float(cell)) if 0 <= cell < 10_000 and cell % 1 == 0 else None
    if not isinstance(cell, str):
        return None
    text = tidy(cell).strip("*† ")
    if found := _PLAIN.fullmatch(text):
        return int(re.sub(r"\D", "", found[found.lastindex or 0]))
    if (found := _SEASON.fullmatch(text)) and str(int(found[1]) + 1).endswith(found[2]):
        return int(found[1])
    if found := _DATE.fullmatch(text):
        return int(next(part for part in found.groups() if part and len(part) == 4))
    return None


def looks_like_year(cell: object) -> bool:
    """Whether a cell could head a column of some recent year."""
    return 1600 <= (parse_year(cell) or 0) <= 2200
