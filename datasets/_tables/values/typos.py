"""Notice a value that has gained or lost a digit."""

import numpy as np

from fishecon.core.arrays import Floats, Ints
from fishecon.core.errors import FisheconWarning
from fishecon.core.text import number

_LEAP, _SPREADS, _FEWEST = np.log(5), 4, 5


def mistyped_digits(source: str, column: str, year: Ints, values: Floats) -> list[FisheconWarning]:
    """Warn of the values that look as if a digit, a decimal mark or a unit had slipped."""
    order = np.argsort(year)
    order = order[values[order] > 0]
    year, values = year[order], values[order]
    remedy = "It was used as it stands: check it for a slipped digit, decimal mark or unit."
    return [
        FisheconWarning("slipped_digit", f"{source}: '{column}' {finding}. {remedy}")
        for finding in _leaps(year, values) or _breaks(year, values)
    ]


def _leaps(year: Ints, values: Floats) -> list[str]:
    """Each value that leaps from its neighbours by about a power of ten.

    The leap must be fivefold, and four times the series' usual step from one value to the next.
    The neighbours must agree with each other, or the series may really have changed its level.
    """
    if len(values) < _FEWEST:
        return []
    logs = np.log(values)
    step = 1.48 * np.median(np.sort(np.abs(np.diff(logs)))[:-2])  # A slip makes two large steps.
    before, after = np.r_[logs[2], logs[:-1]], np.r_[logs[1:], logs[-3]]
    leap = logs - (before + after) / 2
    powers = np.rint(leap / np.log(10))
    slack = min(max(np.log(1.5), 2 * step), np.log(2))
    slipped = (
        (np.abs(leap) > max(_LEAP, _SPREADS * step))
        & (np.abs(before - after) < 2 * slack)
        & (np.abs(leap - powers * np.log(10)) < slack)
    )
    return [
        f"is {number(values[i])} in {year[i]}, among values near "
        f"{number(np.exp(logs[i] - leap[i]), 2)}"
        for i in np.flatnonzero(slipped)[:3]
    ]


def _breaks(year: Ints, values: Floats) -> list[str]:
    """The first step of about a thousandfold, as a change of unit or of separator makes."""
    steps = np.abs(np.diff(np.log10(values)))
    return [
        f"goes from {number(values[i])} in {year[i]} to {number(values[i + 1])} in {year[i + 1]}"
        for i in np.flatnonzero(np.abs(steps - 3) < 0.4)[:1]
    ]
