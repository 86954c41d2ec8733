"""The application, and the types of argument that its commands share.

Each command imports its subject only when it runs, so that help is quick.
"""

from typing import Annotated, Literal

from cyclopts import App, Parameter

from fishecon.core.errors import InputError
from fishecon.core.version import VERSION

app = App(
    name="fishecon",
    help="From a catch and effort file to a fitted stock, effort solutions and a harvest policy.",
    version=VERSION,
    help_format="plaintext",
    default_parameter=Parameter(negative=()),
)


def _not_an_option(_: object, given: str | tuple[str, ...]) -> None:
    """A lone hyphen is standard input, but a longer word with one is a mistyped option."""
    for word in [given] if isinstance(given, str) else given:
        if word.startswith("-") and word != "-":
            raise InputError(f"Unknown option: {word}.")


Input = Annotated[str, Parameter(name="INPUT", allow_leading_hyphen=True, validator=_not_an_option)]
Model = Literal["schaefer", "fox", "pella-tomlinson"]
Dynamics = Literal["continuous", "discrete"]
Decimal = Literal["point", "comma"]
Form = Literal["cushing", "logistic", "logistic-mvp", "extended-logistic", "ricker", "gompertz"]


def number_or_free(option: str, text: str | None) -> float | Literal["free"] | None:
    """The value of an option such as --initial-depletion."""
    try:
        return None if text is None else "free" if text == "free" else float(text)
    except ValueError:
        raise InputError(
            f"--{option.replace('_', '-')} cannot be {text!r}. Give a number, or free."
        ) from None
