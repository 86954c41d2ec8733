"""How results stored by earlier releases become today's classes.

Nothing is needed for a new class, a new field with a default, or a class that moves to another
file. For any other change to a stored class, raise `FORMAT` by one and add a `Migration` to it:

    Migration(2, "estimation.bayes.Posterior", lambda fields: {"thinning": 1} | fields)
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

FORMAT = 1


@dataclass(frozen=True)
class Migration:
    """A change to one class.

    Attributes
    ----------
    format
        The first format that has the change.
    name
        The class as earlier files name it: its module, less ``fishecon.``, and then its own name.
    change
        From the old fields to the new. Their values are already today's objects.
    renamed
        The class's new name, if it has one.
    """

    format: int
    name: str
    change: Callable[[dict[str, Any]], dict[str, Any]] = dict
    renamed: str | None = None


MIGRATIONS: tuple[Migration, ...] = ()
