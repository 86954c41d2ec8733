"""Clear away the reports and tables that a new result outdates, and nothing of anyone else's.

A file is deleted only if its content shows that fishecon wrote it. One that merely has the name of
such a file is moved into a subfolder, where it is safe and cannot pass for part of the new result.
"""

import itertools
import json
import re
import shutil
from collections.abc import Collection
from pathlib import Path

from fishecon.analysis.batch.batch_result import Batch
from fishecon.analysis.saved import FILE, from_document
from fishecon.core.errors import FisheconError
from fishecon.core.results import Result

REPORT, INDEX, SUMMARY, OUTDATED = "report.html", "index.html", "summary.csv", "outdated"

_SIGNATURE = re.compile(r"<(?:p|footer)>Computed by fishecon \d")


def clear_stock(folder: Path, new: bytes) -> tuple[list[Path], list[Path]]:
    """Ready a stock's folder for a new file. List what was moved, and tables of unknown origin."""
    present = {path.name for path in folder.iterdir()} - {FILE} if folder.is_dir() else set()
    for name in (name for name in present if name.startswith(".writing-")):  # Left by a kill.
        shutil.rmtree(folder / name, ignore_errors=True)
    if not (present := {name for name in present if (folder / name).is_file()}):
        return [], []
    known = _derived(_content(folder / FILE))
    names = {REPORT, *(known or ()), *(_derived(new) or ())}
    unknown = [name for name in sorted(present - names) if known is None and name.endswith(".csv")]
    return _clear(folder, present & names, known or {}), [folder / name for name in unknown]


def clear_summary(folder: Path) -> list[Path]:
    """Remove an earlier batch's summary, pages and result. List what was moved instead."""
    old = _load(_content(folder / FILE))
    if old is not None and not isinstance(old, Batch):  # The folder's report is another result's.
        return []
    names = [name for name in (INDEX, REPORT) if _SIGNATURE.search(_text(folder / name))]
    if (folder / SUMMARY).is_file() and (
        old or _text(folder / SUMMARY).startswith("stock,status,")
    ):
        names.append(SUMMARY)
    moved = _clear(folder, names, _files_of(old) if old else {})
    if old is not None:
        (folder / FILE).unlink()
    return moved


def _clear(folder: Path, names: Collection[str], known: dict[str, str]) -> list[Path]:
    moved = []
    for path in (folder / name for name in sorted(names)):
        text = _text(path)
        if path.name in (REPORT, INDEX):
            ours = _SIGNATURE.search(text) is not None
        else:
            ours = path.name in known and _bare(text) == _bare(known[path.name])
        if ours:
            path.unlink()
            continue
        (folder / OUTDATED).mkdir(exist_ok=True)
        numbered = (f"{path.stem}-{number}{path.suffix}" for number in itertools.count(2))
        places = (folder / OUTDATED / name for name in itertools.chain([path.name], numbered))
        path.rename(next(place for place in places if not place.exists()))
        moved.append(path)
    return moved


def _bare(text: str) -> str:
    """A table without what writing it changes: apostrophes before text, and infinities."""
    return re.sub(r"'|-?\binf\b", "", text)


def _derived(content: bytes) -> dict[str, str] | None:
    """The tables of a stock's file, which a failure has none of; or None if it cannot be read."""
    if (result := _load(content)) is not None:
        return _files_of(result)
    try:
        return {} if "error" in json.loads(content) else None
    except (ValueError, TypeError, RecursionError):
        return None


def _files_of(result: Result) -> dict[str, str]:
    return result.attachments() | {
        f"{name}.csv": frame.to_csv(index=False, lineterminator="\n")
        for name, frame in result.tables().items()
    }


def _load(content: bytes) -> Result | None:
    try:
        document = json.loads(content)
        return from_document(document, Path(FILE), {})[0] if isinstance(document, dict) else None
    except (FisheconError, ValueError, RecursionError):
        return None


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _text(path: Path) -> str:
    return _content(path).decode("utf-8-sig", errors="replace")
