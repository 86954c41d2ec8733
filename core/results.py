"""What every result can do: explain itself, and turn into tables and strict JSON."""

import json
import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fishecon.core.arrays import Floats, freeze_arrays
from fishecon.core.errors import FisheconWarning
from fishecon.core.io.reading import Reading, readings_in
from fishecon.core.text import cell, printable
from fishecon.core.version import SCHEMA_VERSION, VERSION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The quantiles `lower` and `upper` of whatever varies between runs or years.
BAND = (0.05, 0.95)
_SUMMARY_ROWS, _SUMMARY_INPUTS = 25, 5


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(ABC):
    """Base of the frozen results that the verbs return.

    Attributes
    ----------
    warnings
        Every reason to doubt the result, each with a ``code`` and a ``message``.
    version
        The version of fishecon that computed it.
    """

    warnings: tuple[FisheconWarning, ...] = ()
    version: str = VERSION

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.title)}>"

    @property
    @abstractmethod
    def title(self) -> str:
        """A heading for the result."""

    @abstractmethod
    def findings(self) -> list[str]:
        """The answer in plain words, most important first."""

    @abstractmethod
    def overview(self) -> pd.DataFrame:
        """A small table of the main figures, for reading."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The full tables by name, the main one first."""

    @abstractmethod
    def _fields(self) -> dict[str, Any]:
        """The JSON keys of this kind of result."""

    @property
    def sources(self) -> tuple[str, ...]:
        """The tables that the result was read from, which output must not overwrite."""
        return ()

    @property
    def inputs(self) -> list[Reading]:
        """How each table was read: the columns that were used and those that were left out."""
        return readings_in(self)

    def recorded_settings(self) -> dict[str, Any]:
        """The options, the scenario and any seed, as the JSON key ``settings`` has them."""
        return plain(self._fields().get("settings", {}))

    def plot(self, chart: str | None = None) -> "Figure":
        """The report's charts as one pyplot figure, or only those with `chart` in their title."""
        return _display().plot(self, chart)

    def _repr_html_(self) -> str:
        return _display().html(self)

    def attachments(self) -> dict[str, str]:
        """Files for other programs, by name, beyond the tables."""
        return {}

    def to_frame(self) -> pd.DataFrame:
        """The main table."""
        return next(iter(self.tables().values()))

    def summary(self, *, warnings: bool = True) -> str:
        """The findings, the overview, the columns read and, unless declined, the warnings."""
        parts = [printable(self.title), _wrap(self.findings()), self._shown_tables()]
        if inputs := self.inputs[:_SUMMARY_INPUTS]:
            parts.append(_wrap([f"{r.source}: {r.describe()}" for r in inputs]))
        if warnings and self.warnings:
            parts.append(_wrap([f"Warning ({w.code}): {w.message}" for w in self.warnings]))
        return "\n\n".join(parts)

    def _shown_tables(self) -> str:
        return text_table(self.overview())

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and text, with None where a number is not finite."""
        fields = {**self._fields(), "inputs": self.inputs}
        return {**envelope(self.warnings, self.version), **plain(fields)}

    def to_json(self) -> str:
        """`to_dict` as strict JSON."""
        return json.dumps(self.to_dict(), allow_nan=False)


def yearly_bands(**quantities: Floats) -> dict[str, Floats]:
    """Each quantity's median and `BAND` as columns, from arrays indexed [year, history]."""
    columns: dict[str, Floats] = {}
    for name, values in quantities.items():
        median, lower, upper = np.quantile(values, [0.5, *BAND], axis=1)
        columns |= {name: median, f"{name}_lower": lower, f"{name}_upper": upper}
    return columns


@cache
def _display() -> Any:
    from importlib.metadata import entry_points

    return entry_points(group="fishecon.display")["reports"].load()


def envelope(warnings: Sequence[FisheconWarning] = (), version: str = VERSION) -> dict[str, Any]:
    """The keys that every JSON object has."""
    return {
        "schema_version": SCHEMA_VERSION,
        "version": version,
        "warnings": [{"code": w.code, "message": w.message} for w in warnings],
    }


def text_columns(frame: pd.DataFrame) -> list[bool]:
    """Which columns hold words, and so align to the left."""
    return [not pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes]


def text_table(frame: pd.DataFrame, most: int = _SUMMARY_ROWS) -> str:
    """Align the first rows of a table in plain text."""
    rows = [
        [cell(name) for name in frame.columns],
        *([cell(v) for v in row] for row in frame.head(most).itertuples(index=False)),
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust if words else str.rjust for words in text_columns(frame)]
    lines = [
        "  ".join(a(text, w) for a, text, w in zip(aligns, row, widths, strict=True)).rstrip()
        for row in rows
    ]
    if len(frame) > most:
        lines.append(f"... and {len(frame) - most:,} more rows")
    return "\n".join(lines)


def _wrap(sentences: list[str]) -> str:
    return "\n".join(
        textwrap.fill(printable(text), 96, initial_indent="- ", subsequent_indent="  ")
        for text in sentences
    )


def plain(value: Any) -> Any:
    """Lists, dictionaries, numbers and text, as strict JSON allows."""
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "f":
            value = np.where(np.isfinite(value), value.astype(object), np.array(None))
        return value.tolist()
    if isinstance(value, np.generic):
        return plain(value.item())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if is_dataclass(value) and not isinstance(value, type):
        return plain(vars(value))
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
