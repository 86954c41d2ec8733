"""The record of how a table was read, which travels with it into every result."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, is_dataclass

from fishecon.core.text import listing


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How one table was read.

    Attributes
    ----------
    source, sheet
        The file's name without its folder, since reports are handed on; and a workbook's sheet.
    used
        The heading that each column had in the file, by its standard name.
    left_out
        The headings of the other columns.
    notes
        What else was decided: the rows that were skipped, the decimal mark, the layout.
    """

    source: str
    sheet: str | None = None
    used: dict[str, str]
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def describe(self) -> str:
        """The record in a few sentences."""
        used = [n if n == given else f"'{given}' as {n}" for n, given in self.used.items()]
        sheet = "" if self.sheet is None else f" on the sheet '{self.sheet}'"
        others = listing([f"'{heading}'" for heading in self.left_out], 30)
        left = f"; left out {others}" if others else ""
        return " ".join([f"Used {listing(used, 30)}{sheet}{left}.", *self.notes])


def readings_in(value: object) -> list[Reading]:
    """The records held anywhere in a result, each once."""
    found: list[Reading] = []
    for reading in _walk(value, set()):
        if reading not in found:
            found.append(reading)
    return found


def _walk(value: object, seen: set[int]) -> Iterator[Reading]:
    if isinstance(value, Reading):
        yield value
        return
    if isinstance(value, list | tuple):
        parts = value
    elif isinstance(value, Mapping):
        parts = list(value.values())
    elif is_dataclass(value) or hasattr(value, "model_fields_set"):
        parts = list(getattr(value, "__dict__", {}).values())
    else:
        return
    if id(value) not in seen:
        seen.add(id(value))
        for part in parts:
            if not isinstance(part, str | float | int):
                yield from _walk(part, seen)
