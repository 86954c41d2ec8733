"""One exception base and one warning base."""

import difflib
import math
import numbers
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager


class FisheconError(Exception):
    """Base of every error that fishecon raises on purpose."""


class InputError(FisheconError, ValueError):
    """A file, scenario or argument cannot be used. The message names the place and a remedy."""


class SolverError(FisheconError, RuntimeError):
    """The input was valid but a solver found no answer."""


class FisheconWarning(UserWarning):
    """A reason to doubt a result. Results keep theirs in ``warnings``.

    Attributes
    ----------
    code
        A stable name for programs to test, such as ``at_bound``.
    message
        The trouble and its remedy, in plain words.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


def announce(found: Iterable[FisheconWarning]) -> None:
    """Issue a result's warnings as Python warnings, pointing at the caller of the verb."""
    for warning in found:
        warnings.warn(warning, stacklevel=3)


@contextmanager
def unannounced() -> Iterator[None]:
    """Hold back `announce`, for a caller that passes the results' warnings on itself."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FisheconWarning)
        yield


def suggestion(word: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known word, or all of them."""
    nearest = difflib.get_close_matches(word.lower(), [k.lower() for k in known], n=1)
    if nearest:
        return f"Did you mean '{next(k for k in known if k.lower() == nearest[0])}'?"
    return f"Choose from: {', '.join(known)}."


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse an argument that is not one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} cannot be {value!r}. {suggestion(str(value), choices)}")


def require_positive(name: str, value: object, *, or_zero: bool = False) -> float:
    """Return an argument as a float, refusing all but finite numbers above (or at) zero."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        amount = float(value)
        if math.isfinite(amount) and (amount > 0 or (or_zero and amount == 0)):
            return amount
    wanted = "zero or more" if or_zero else "above zero"
    raise InputError(f"{name} cannot be {value!r}. Give a number that is {wanted}.")


def require_whole(name: str, value: object, low: int, high: int) -> int:
    """Return an argument as an int, refusing all but whole numbers from `low` to `high`."""
    whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if whole and low <= (count := int(str(value))) <= high:
        return count
    raise InputError(f"{name} cannot be {value!r}. Give a whole number from {low} to {high:,}.")
