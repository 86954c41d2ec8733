"""One bundled example: its files, with their credit, units and corrections."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from fishecon.core.errors import InputError
from fishecon.core.io.files import PathLike, write_files

Role = Literal[
    "series",
    "policy",
    "game",
    "vessels",
    "ages",
    "aspic",
    "recruits",
    "market",
    "logbook",
    "simulation",
    "catches",
    "fleet",
    "second ages",
    "second fleet",
]

FOLDER = Path(__file__).parents[1] / "data"


@dataclass(frozen=True, kw_only=True)
class Example:
    """A bundled example.

    Attributes
    ----------
    files
        Its file names by role: ``series``, ``policy``, ``game``, ``simulation`` and so on.
    notes
        Corrections to the printed source, and what to know before using it.
    bases
        The bundled scenarios that its own extends, which are written out with it.
    """

    name: str
    description: str
    files: dict[Role, str]
    credit: str
    units: str
    notes: str
    bases: tuple[str, ...] = ()

    def about(self) -> str:
        """The description, credit, units and notes as text."""
        return (
            f"{self.name}: {self.description}\nFiles: {', '.join(self.files.values())}\n"
            f"Credit: {self.credit}\nUnits: {self.units}\nNotes: {self.notes}\n"
        )

    def to_frame(self) -> pd.DataFrame:
        """The example's table, as it is stored."""
        return pd.read_csv(FOLDER / next(f for f in self.files.values() if f.endswith(".csv")))

    def write(self, folder: PathLike) -> list[Path]:
        """Copy the files and their credit into a folder. An edited copy is never replaced."""
        files = {name: (FOLDER / name).read_bytes() for name in (*self.files.values(), *self.bases)}
        files[f"{self.name}.txt"] = self.about().encode()
        for name, content in files.items():
            target = Path(folder) / name
            if target.is_file() and not (
                os.access(target, os.R_OK) and target.read_bytes() == content
            ):
                raise InputError(
                    f"{target}: already exists and differs. Move it, or choose another folder."
                )
        return write_files(folder, files)
