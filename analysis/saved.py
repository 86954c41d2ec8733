"""Open the results that ``--out`` and `write_report` saved."""

import importlib
import json
import math
import pkgutil
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, overload

from fishecon.core.errors import FisheconWarning, InputError, announce, suggestion
from fishecon.core.io.files import PathLike
from fishecon.core.results import Result
from fishecon.core.store import migrations
from fishecon.core.store.codec import KEY, Functions, checksum, class_name, restore, stored_fields
from fishecon.core.store.missing import MissingFunctionError
from fishecon.core.store.stored_arrays import Unstorable
from fishecon.core.text import listing
from fishecon.core.version import VERSION

FILE = "result.json"

Kind = TypeVar("Kind", bound=Result)

# The packages whose records may be built from a file.
_PACKAGES = (
    "core",
    "models",
    "datasets",
    "estimation",
    "equilibria",
    "optimal_control",
    "simulation",
    "analysis",
)
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, RecursionError, zlib.error)
# Standard errors come from differences, which another machine's rounding moves by less than this.
_SAME_FIGURE = 1e-4


@overload
def load_result(source: PathLike, *, functions: Functions | None = None) -> Any: ...
@overload
def load_result(
    source: PathLike, kind: type[Kind], *, functions: Functions | None = None
) -> Kind: ...
def load_result(
    source: PathLike, kind: type[Result] = Result, *, functions: Functions | None = None
) -> Any:
    """The result that a ``result.json`` holds, as the verb returned it. No input file is read.

    Parameters
    ----------
    source
        The file, or its folder.
    kind
        The class that is expected. Any other is refused.
    functions
        Your own growth, price, profit or rule functions by name, if the result had any: files hold
        no code. Without them the figures load, and whatever must call one raises.

    Examples
    --------
    >>> import tempfile
    >>> from fishecon.estimation import fit_production
    >>> from fishecon.reports import write_report
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = write_report(fit_production("synthetic"), folder)
    ...     round(load_result(folder).reference_points.msy)
    1244
    """
    path = result_file(source)
    result, notes = from_document(read_document(path), path, functions or {})
    if not isinstance(result, kind):
        raise InputError(
            f"{path}: holds a {type(result).__name__}, not a {kind.__name__}. Check the path."
        )
    announce((*result.warnings, *notes))
    return result


def result_file(source: PathLike) -> Path:
    """The file that a path to a saved result, or to its folder, stands for."""
    path = Path(source)
    try:
        return path / FILE if path.is_dir() else path
    except OSError:  # Reported when it is read.
        return path


def read_document(path: Path) -> dict[str, Any]:
    """The JSON object in a file."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Give a folder that --out wrote, "
            f"or the {FILE} in it."
        ) from None
    except (ValueError, RecursionError) as error:
        raise _damaged(path, f"it is not whole JSON: {error}") from None
    if not isinstance(document, dict) or "schema_version" not in document:
        raise InputError(f"{path}: is not a fishecon result. Give a {FILE} that --out wrote.")
    return document


def from_document(
    document: Mapping[str, Any], path: Path, functions: Functions
) -> tuple[Result, list[FisheconWarning]]:
    """The result in a saved JSON object, and a warning for each function that it lacks."""
    stored = _stored_part(document, path)
    try:
        if checksum(stored) != stored["checksum"]:
            raise ValueError("its checksum does not match")
        result, wanted = restore(stored, allowed_classes(), functions)
        if not isinstance(result, Result):
            raise ValueError("it holds no result")
    except Unstorable as error:
        raise InputError(
            f"{path}: holds {error}. It was written by fishecon {document.get('version')} and "
            f"this is {VERSION}: upgrade, or compute the result again."
        ) from None
    except _DAMAGE as error:
        raise _damaged(path, f"{error!s:.200}") from None

    for key in sorted(functions.keys() - wanted.keys())[:1]:
        remedy = suggestion(key, wanted) if wanted else "Leave 'functions' out."
        raise InputError(f"{path}: has no function '{key}'. {remedy}")
    notes = [
        FisheconWarning(
            "missing_function",
            f"{path}: '{field}' was your own function, which is not stored. For anything that "
            f"calls it, load with functions={{{key!r}: ...}}.",
        )
        for key, field in wanted.items()
        if key not in functions
    ]
    # Some figures are derived afresh from the stored ones, which other code may do differently.
    if (result.version != VERSION or functions) and (changed := _changed(document, result)):
        cause = "with these functions" if functions else f"by fishecon {VERSION}"
        message = (
            f"Derived afresh {cause}, {listing(changed, 4)} no longer match the saved figures "
            f"of fishecon {result.version}. Compute the result again."
        )
        result = replace(
            result, warnings=(*result.warnings, FisheconWarning("saved_differs", message))
        )
    return result, notes


@cache
def allowed_classes() -> dict[str, type]:
    """Every record that fishecon's library defines, by its stored name."""
    found = {}
    for package in (importlib.import_module(f"fishecon.{name}") for name in _PACKAGES):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(importlib.import_module(module.name)).values():
                own = isinstance(value, type) and value.__module__ == module.name
                if own and stored_fields(value) is not None:
                    found[class_name(value)] = value
    return found


def differences(saved: Any, now: Any, place: str = "") -> Iterator[str]:
    """The keys of saved JSON whose numbers are not those of today's. Wording may change."""
    if saved == now:
        return
    if isinstance(saved, dict) and isinstance(now, dict):
        for key in (key for key in saved if key in now):
            if key not in ("schema_version", "warnings"):
                yield from differences(saved[key], now[key], f"{place}.{key}".lstrip("."))
    elif isinstance(saved, list) and isinstance(now, list) and len(saved) == len(now):
        if any(next(differences(a, b, place), None) for a, b in zip(saved, now, strict=True)):
            yield place
    elif isinstance(saved, int | float) and isinstance(now, int | float):
        if not math.isclose(saved, now, rel_tol=_SAME_FIGURE, abs_tol=1e-12):
            yield place
    elif not isinstance(saved, str):
        yield place


def _changed(document: Mapping[str, Any], result: Result) -> list[str]:
    try:
        return [f"'{place}'" for place in differences(document, json.loads(result.to_json()))]
    except MissingFunctionError:
        return []


def _stored_part(document: Mapping[str, Any], path: Path) -> dict[str, Any]:
    if KEY not in document and "error" in document:
        raise InputError(f"{path}: this stock has no result. {document['error']}")
    if KEY not in document:
        raise InputError(
            f"{path}: has the figures but not the stored result, as with the output of --json. "
            "Run the command again with --out."
        )
    stored = document[KEY]
    if not isinstance(stored, dict) or not isinstance(stored.get("format"), int):
        raise _damaged(path, "it does not state its format")
    if stored["format"] > migrations.FORMAT:
        raise InputError(
            f"{path}: is in format {stored['format']}, from fishecon {document.get('version')}. "
            f"This is {VERSION}, which reads up to format {migrations.FORMAT}. Upgrade fishecon."
        )
    if "unavailable" in stored:
        raise InputError(
            f"{path}: could not be stored whole, because it holds {stored['unavailable']}. "
            "Read its figures as plain JSON, or compute it again."
        )
    return stored


def _damaged(path: Path, reason: str) -> InputError:
    return InputError(
        f"{path}: is damaged or was edited ({reason}). Restore a copy, or compute it again."
    )
