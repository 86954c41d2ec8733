"""The bundled examples, with their credit, units and corrections."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import pandas as pd

from fishecon.core.errors import InputError, require_choice, suggestion
from fishecon.core.files import PathLike, write_files

Role = Literal["series", "policy", "game", "vessels", "ages"]

_FOLDER = Path(__file__).parent / "data"
_DA_ROCHA = "Da-Rocha and Gutiérrez (2005)"


@dataclass(frozen=True, kw_only=True)
class Example:
    """A bundled example.

    Attributes
    ----------
    files
        Its file names by role: ``series``, ``policy``, ``game``, ``vessels`` or ``ages``.
    notes
        Corrections to the printed source, and what to know before using it.
    """

    name: str
    description: str
    files: dict[Role, str]
    credit: str
    units: str
    notes: str

    def about(self) -> str:
        """The description, credit, units and notes as text."""
        return (
            f"{self.name}: {self.description}\nFiles: {', '.join(self.files.values())}\n"
            f"Credit: {self.credit}\nUnits: {self.units}\nNotes: {self.notes}\n"
        )

    def to_frame(self) -> pd.DataFrame:
        """The example's table, as it is stored."""
        return pd.read_csv(_FOLDER / next(f for f in self.files.values() if f.endswith(".csv")))

    def write(self, folder: PathLike) -> list[Path]:
        """Copy the files and their credit into a folder. An edited copy is never replaced."""
        files = {name: (_FOLDER / name).read_bytes() for name in self.files.values()}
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


_EXAMPLES = (
    Example(
        name="anchovy",
        description="Bay of Biscay anchovy, 1987-2002",
        files={"series": "anchovy_biscay.csv", "policy": "anchovy.toml"},
        credit=f"{_DA_ROCHA}, Table A.1 and section 4, from ICES CM 2004/ACFM:08.",
        units="Biomass, catch and profit in tonnes of fish.",
        notes="The series is as printed. The scenario's K is the 346,457 of Table 4.1; the text "
        "prints 34,645. The paper gives no stock grid, so that is ours.",
    ),
    Example(
        name="hake-southern",
        description="Southern hake, 1982-2002, with two fleets",
        files={"series": "hake_southern.csv", "policy": "hake_southern.toml"},
        credit=f"{_DA_ROCHA}, Table A.2 and section 5, from ICES CM 2004/ACFM:02.",
        units="Biomass and catch in tonnes; profit in euros.",
        notes="The 1994 biomass is printed '33,1227' and read as 33,122. That is not settled: no "
        "reading reproduces Table 5.1 exactly. The scenario's discount factor and grid are "
        "assumed, and its rho is fitted to the printed transition matrix.",
    ),
    Example(
        name="hake-northern",
        description="Northern hake, 1978-2001, with national quotas",
        files={"series": "hake_northern.csv", "policy": "hake_northern.toml"},
        credit=f"{_DA_ROCHA}, Table A.3 and section 6, from ICES CM 2003/ACFM:01.",
        units="Biomass, catch and profit in tonnes of fish.",
        notes="The 1989 catch is corrected from 68,781 to 68,718, which reproduces the paper's "
        "regression and its total catch. The scenario swaps the printed French and Spanish "
        "quotas, as the paper's results require. Its grid is assumed.",
    ),
    Example(
        name="blanes",
        description="Blanes red shrimp trawlers from 2004",
        files={"game": "blanes.toml", "vessels": "blanes_vessels_2004.csv"},
        credit="Merino (2007), chapter V, scenario 1.a; trade and crew shares from Maynou et al. "
        "(2006).",
        units="Kilograms, euros and days; catchability per day; fixed cost per year.",
        notes="Catchability is the 1997 value x 1.03^7, and daily cost the 1997 value x 1.7. Two "
        "replacement vessels cost 950 a day. The by-catch intercept is paid to each vessel, as the "
        "thesis appears to do, although it was estimated for the whole fleet: for new work divide "
        "it by 12. The year's lead on creep was chosen to match scenario 1.a.",
    ),
    Example(
        name="blanes-1997",
        description="Blanes red shrimp trawlers in 1997",
        files={"vessels": "blanes_vessels_1997.csv"},
        credit="Merino (2007), Table V.4.",
        units="Catchability per day; daily and annual fixed cost in euros; gross tons.",
        notes="As printed.",
    ),
    Example(
        name="cod-ages",
        description="North Sea cod by age in 2003",
        files={"ages": "cod_table1.csv"},
        credit="Hoff and Frost (2006), Table 1, from ICES working groups of 2005.",
        units="Thousands of fish; kilograms per fish; F and M per year.",
        notes="As printed. Its F is far below what a VPA of the catches gives, so it does not "
        "describe the real stock.",
    ),
    Example(
        name="hake-ages",
        description="Catalan hake by age and gear",
        files={"ages": "hake_table3.csv"},
        credit="Lleonart et al. (2003), Table 3.",
        units="Numbers of fish; F per year; catch in tonnes.",
        notes="As printed, with two known faults: longline F at age 2 is 0.005 where its catch "
        "implies 0.000145, and longline age 16 has an F but no catch.",
    ),
    Example(
        name="shrimp-ages",
        description="Red shrimp by age off Barcelona and Blanes",
        files={"ages": "shrimp_table2.csv"},
        credit="Maynou et al. (2006), Table 2.",
        units="Numbers of shrimp; F per year.",
        notes="As printed. The numbers are not an equilibrium for the paper's M of 0.65.",
    ),
    Example(
        name="synthetic",
        description="Synthetic catch and effort, 1991-2020 (not a real fishery)",
        files={"series": "synthetic.csv"},
        credit="Synthetic: simulated for fishecon.",
        units="Catch in tonnes; effort in days.",
        notes="A continuous Schaefer stock with r = 0.5, K = 10,000 and q = 0.0001, unfished in "
        "1991. The recorded effort has lognormal error with a standard deviation of 0.08.",
    ),
)


def examples() -> dict[str, Example]:
    """The bundled examples by name.

    Examples
    --------
    >>> examples()["cod-ages"].to_frame().shape
    (11, 6)
    """
    return {entry.name: entry for entry in _EXAMPLES}


def example(name: str) -> Example:
    """One bundled example."""
    require_choice("The example", name, examples())
    return examples()[name]


def locate(source: PathLike, role: Role) -> Path:
    """The file at a path or, if there is none, the example of that name for this role."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    path = Path(source)
    suitable = {e.name: _FOLDER / e.files[role] for e in _EXAMPLES if role in e.files}
    is_folder = os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
    if os.path.lexists(path) and not is_folder:
        return path
    name = str(source)
    for known, file in suitable.items():
        if name.replace("_", "-") == known or name == file.stem:
            return file
    if name in examples():
        raise InputError(f"The example '{name}' has no {role} file. Use: {', '.join(suitable)}.")
    if is_folder:
        raise InputError(f"{name}: is a folder. Give a file.")
    remedy = "Check the path." if path.suffix else suggestion(name, suitable)
    raise InputError(f"{name}: there is no such file or bundled example. {remedy}")
