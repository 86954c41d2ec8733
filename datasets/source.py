"""Where a table comes from, with the options that settle a doubt about it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import pandas as pd

from fishecon.core.errors import InputError, require_choice, suggestion
from fishecon.core.io.files import STANDARD_INPUT, PathLike, file_name
from fishecon.core.options.choices import Decimal
from fishecon.datasets._tables.values.numbers import DECIMALS
from fishecon.datasets.bundled.bundle import Role
from fishecon.datasets.bundled.catalogue import locate

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".ods")

_OPTIONS = ("file", "sheet", "columns", "decimal", "encoding")
# A path written on Windows, in which TOML has taken the \b of "data\boats.csv" for an escape.
_BACKSLASHES = str.maketrans(
    {"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"}
)


@dataclass(frozen=True)
class TableFile:
    """A file and how to read it. Whatever takes the path of a table takes this in its place.

    Attributes
    ----------
    file
        A path, the name of a bundled example, or ``-`` for standard input.
    sheet
        The name or number (from 1) of a workbook's sheet, if several hold such a table.
    columns
        The file's own heading for each standard name. An empty heading leaves that column out.
    decimal
        The decimal mark, if the numbers leave it in doubt.
    encoding
        The code page of text that is not Unicode.

    Examples
    --------
    >>> from fishecon.datasets import read_series
    >>> list(read_series(TableFile("anchovy", columns={"index": "biomass"})).indices)
    ['index']
    """

    file: PathLike
    sheet: str | int | None = field(default=None, kw_only=True)
    columns: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    decimal: Decimal | None = field(default=None, kw_only=True)
    encoding: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if self.decimal is not None:
            require_choice("decimal", self.decimal, DECIMALS)
        headings = isinstance(self.columns, Mapping) and all(
            isinstance(text, str) for pair in self.columns.items() for text in pair
        )
        wanted = {
            "file": (isinstance(self.file, str | os.PathLike), "a path"),
            "sheet": (isinstance(self.sheet, str | int | None), "a name or a number"),
            "columns": (headings, "a heading for each name"),
            "encoding": (isinstance(self.encoding, str | None), "a name such as windows-1252"),
        }
        for option, (fine, kind) in wanted.items():
            if not fine:
                raise InputError(f"{option} cannot be {getattr(self, option)!r:.60}. Give {kind}.")

    @property
    def path(self) -> Path:
        return Path(self.file)

    @property
    def name(self) -> str:
        """What messages call the file."""
        return file_name(self.path)

    def located(self, role: Role) -> Self:
        """The same, with an example's name turned into its path."""
        return replace(self, file=locate(self.file, role))

    def advice(self, option: str, value: str) -> str:
        """How the user would give an option, such as ``--sheet NAME``."""
        return f"--{option} {value}"


class FleetFile(TableFile):
    """The vessels of a command whose INPUT is a series, which have flags of their own."""

    def advice(self, option: str, value: str) -> str:
        return super().advice(f"fleet-{option}" if option in ("column", "sheet") else option, value)


class ScenarioTable(TableFile):
    """A table that a scenario names, as a path or as ``{ file = ..., sheet = ... }``."""

    @classmethod
    def from_key(cls, given: str | Mapping[str, Any], folder: Path) -> Self:
        """From a key's value, with a path that is relative to `folder`."""
        options = dict(given) if isinstance(given, Mapping) else {"file": given}
        for key in (key for key in options if key not in _OPTIONS):
            raise InputError(f"unknown key '{key}'. {suggestion(key, _OPTIONS)}")
        if not isinstance(file := options.pop("file", None), str):
            raise InputError("'file' is missing. Give the table's path, in quotes.")
        if not os.path.lexists(folder / file):
            file = file.translate(_BACKSLASHES)
        return cls((folder / file).absolute(), **options)

    def advice(self, option: str, value: str) -> str:
        name, _, heading = value.partition("=")
        key = f'columns = {{ {name} = "{heading}" }}' if option == "column" else ""
        key = key or f'{option} = "{value}"'
        return f'{{ file = "{self.path.name}", {key} }} in the scenario'


TableSource = TableFile | pd.DataFrame | PathLike


def as_file(source: TableFile | PathLike) -> TableFile:
    """A path as a file without options."""
    if not isinstance(source, TableFile | str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    return source if isinstance(source, TableFile) else TableFile(source)


def find_table(source: TableSource, role: Role) -> TableFile | pd.DataFrame:
    """The DataFrame or file that a source stands for."""
    return source if isinstance(source, pd.DataFrame) else as_file(source).located(role)


def title_of(origin: TableFile | pd.DataFrame, fallback: str) -> str:
    """A short name for titles."""
    if isinstance(origin, pd.DataFrame) or origin.path == STANDARD_INPUT:
        return fallback
    return origin.path.stem
