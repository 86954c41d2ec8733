"""Find a bundled example, or a user's file."""

import os
from pathlib import Path

from fishecon.core.errors import InputError, require_choice, suggestion
from fishecon.core.io.files import STANDARD_INPUT, PathLike
from fishecon.datasets.bundled.bundle import FOLDER, Example, Role
from fishecon.datasets.bundled.fleet_examples import FLEET_EXAMPLES
from fishecon.datasets.bundled.simulation_examples import SIMULATION_EXAMPLES
from fishecon.datasets.bundled.stock_examples import STOCK_EXAMPLES

_EXAMPLES = (*STOCK_EXAMPLES, *FLEET_EXAMPLES, *SIMULATION_EXAMPLES)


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


def locate(source: PathLike, role: Role, others: tuple[Role, ...] = ()) -> Path:
    """The file at a path or, if there is none, the named example's for the first role it has."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"A {type(source).__name__} cannot be read. Give a path or a DataFrame.")
    path = Path(source)
    roles = (role, *others)
    suitable = {e.name: FOLDER / e.files[r] for e in _EXAMPLES for r in roles[::-1] if r in e.files}
    is_folder = os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
    if path == STANDARD_INPUT or (os.path.lexists(path) and not is_folder):
        return path
    name = str(source)
    for known, file in suitable.items():
        if name.replace("_", "-") == known or name == file.stem:
            return file
    if name in examples():
        wanted = " or ".join(f"{role} file" for role in roles)
        raise InputError(f"The example '{name}' has no {wanted}. Use: {', '.join(suitable)}.")
    if is_folder:
        raise InputError(f"{name}: is a folder. Give a file.")
    remedy = "Check the path." if path.suffix else suggestion(name, suitable)
    raise InputError(f"{name}: there is no such file or bundled example. {remedy}")
