"""Where a batch keeps its stocks, and how it knows what is already done.

A stock is one file, ``stocks/NAME/result.json``, which is moved into place whole. It also holds the
stock's row of the summary and a fingerprint of what it was computed from, so there is no separate
record that a crash could leave out of step.

The file ends in two checksums. That of its bytes is quick to check, and that of its content still
holds after another tool has reformatted it.
"""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from fishecon.analysis.batch.batch_outdated import (
    INDEX,
    OUTDATED,
    REPORT,
    SUMMARY,
    clear_stock,
    clear_summary,
)
from fishecon.analysis.batch.batch_result import Row
from fishecon.analysis.saved import FILE, read_document
from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.io.files import write_files
from fishecon.core.results import Result, envelope
from fishecon.core.store.codec import KEY, to_document
from fishecon.core.text import counted, listing

STOCKS = "stocks"

_OWN_FILES = (FILE, REPORT, INDEX, SUMMARY)
_PLAIN = re.compile(r"[a-z0-9]+([_-][a-z0-9]+)*")
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_LONGEST = 48
_OF_CONTENT, _OF_BYTES = "batch_checksum", "batch_bytes_checksum"


class Fingerprints(NamedTuple):
    """Digests of a stock's settings with its data as read, and with its file as it is on disk."""

    of_data: str | None = None
    of_file: str | None = None


class SavedStock(NamedTuple):
    """What a stock was computed from, its row, and the paths that its messages mention."""

    fingerprint: str
    row: Row
    cited: list[str]
    file_fingerprint: str | None = None


def folder_name(stock: str) -> str:
    """A folder name that is safe on every system, and that no other stock's name gives.

    It depends on this name alone, so adding a stock never moves another.

    Examples
    --------
    >>> folder_name("cod"), folder_name("../Cod")
    ('cod', 'cod--3e370d47c7d9')
    """
    if _PLAIN.fullmatch(stock) and len(stock) <= _LONGEST and not _DEVICES.fullmatch(stock):
        return stock
    letters = unicodedata.normalize("NFKD", stock).encode("ascii", "ignore").decode().lower()
    words = "-".join(re.findall(r"[a-z0-9]+", letters))[:_LONGEST].rstrip("-")
    digest = hashlib.sha256(stock.encode(errors="surrogatepass")).hexdigest()
    return f"{words or 'stock'}--{digest[:12]}"


def stock_folder(stock: str) -> str:
    """A stock's own folder, within the output folder."""
    return f"{STOCKS}/{folder_name(stock)}"


def stock_document(
    result: Result | None, row: Row, fingerprints: Fingerprints, sources: Sequence[str]
) -> bytes:
    """A stock's file. One without a fingerprint of its data is never taken as done."""
    messages = [row["error"]] if result is None else [w.message for w in result.warnings]
    cited = [source for source in sources if any(source in message for message in messages)]
    entry = {
        "fingerprint": fingerprints.of_data,
        "file_fingerprint": fingerprints.of_file,
        "row": row,
        "cited": cited,
    }
    if result is None:
        content = json.dumps({**envelope(), "error": row["error"], "batch": entry}).encode()
    else:
        content = to_document(result, batch=entry).rstrip()
    content = content[:-1] + f', "{_OF_CONTENT}": "{_digest(_parse(content))}"'.encode()
    return content + _ending(content)


def _ending(body: bytes) -> bytes:
    """The last key of a stock's file, which is the checksum of all that comes before it."""
    return f', "{_OF_BYTES}": "{hashlib.sha256(body).hexdigest()}"}}\n'.encode()


def _undamaged(content: bytes) -> Any:
    """The JSON of a stock's file, or None if it matches neither checksum."""
    if content.endswith(_ending(content[: -len(_ending(b""))])):
        return json.loads(content)
    document = _parse(content)
    document.pop(_OF_BYTES, None)
    return document if document.pop(_OF_CONTENT) == _digest(document) else None


def _parse(content: bytes) -> Any:
    """JSON with every number as a float and one zero, as any tool that rewrites it leaves them."""

    def number(text: str) -> float:
        return float(text) + 0.0

    return json.loads(content, parse_int=number, parse_float=number)


def _digest(document: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


class BatchFolder:
    """The output folder of a batch. Making one checks that it endangers no input."""

    def __init__(self, path: Path, inputs: Sequence[str], input_folder: Path | None) -> None:
        self.path = path
        self._changed = False
        self._set_aside: list[Path] = []
        self._unknown: list[Path] = []
        place, stocks = Path(os.path.realpath(path)), Path(os.path.realpath(path / STOCKS))
        if input_folder is not None and input_folder.resolve() in (place, stocks):
            raise InputError(
                f"{path}: the results would be written among the inputs. Choose another output "
                f"folder, such as {input_folder / 'results'}."
            )
        own = {place / name for name in _OWN_FILES}
        for file in inputs:
            if (real := Path(os.path.realpath(file))) in own or real.is_relative_to(stocks):
                raise InputError(
                    f"{file}: is an input and could be overwritten. Choose another output folder."
                )
        write_files(path / STOCKS, {})  # A folder that cannot be written should not wait for a fit.

    def _file(self, stock: str) -> Path:
        return self.path / stock_folder(stock) / FILE

    def has(self, stock: str) -> bool:
        """Whether anything is saved for a stock."""
        return os.path.lexists(self._file(stock))

    def has_result(self, stock: str) -> bool:
        """Whether a stock's file holds a result, not the record of a failure."""
        try:
            return KEY in read_document(self._file(stock))
        except InputError:
            return False

    def saved(self, stock: str) -> SavedStock | None:
        """What is saved for a stock, unless it is absent or any part of its file is damaged."""
        try:
            document = _undamaged(self._file(stock).read_bytes())
            if document is not None and document["batch"]["fingerprint"]:
                return SavedStock(**document["batch"])
        except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
            pass
        return None

    def save(self, stock: str, document: bytes) -> None:
        """Replace a stock's result, after clearing away the reports and tables that it outdates."""
        folder = self.path / stock_folder(stock)
        try:
            if (folder / FILE).is_file() and (folder / FILE).read_bytes() == document:
                return
            if not self._changed:
                self._set_aside += clear_summary(self.path)
                self._changed = True
            set_aside, unknown = clear_stock(folder, document)
        except OSError as error:
            raise InputError(
                f"{error.filename or folder}: cannot be written ({error.strerror}). "
                "Close it if it is open, or choose another output folder."
            ) from None
        self._set_aside += set_aside
        self._unknown += unknown
        write_files(folder, {FILE: document})

    def leftovers(self) -> list[FisheconWarning]:
        """Warnings of the files beside replaced results that were not known to be fishecon's."""
        found = []
        for paths, fate in (
            (self._set_aside, f"Moved to a folder '{OUTDATED}'"),
            (self._unknown, "Left in place"),
        ):
            names = listing([path.relative_to(self.path).as_posix() for path in paths])
            message = (
                f"{self.path}: some files may be of an earlier result, or may be yours. {fate}: "
                f"{names}. Delete what is not wanted."
            )
            found += [FisheconWarning("outdated_files", message)] * bool(paths)
        return found

    def strays(self, stocks: Collection[str]) -> list[FisheconWarning]:
        """A warning if results remain of stocks that are no longer in the input."""
        current = {folder_name(stock) for stock in stocks}
        found = sorted(
            f"'{path.name}'"
            for path in (self.path / STOCKS).iterdir()
            if path.name not in current and (path / FILE).exists()
        )
        message = (
            f"{self.path / STOCKS}: still has the results of {counted(len(found), 'stock')} that "
            f"the input no longer has, and the summary leaves out: {listing(found)}. Delete them "
            "if they are not wanted."
        )
        return [FisheconWarning("stale_results", message)] if found else []
