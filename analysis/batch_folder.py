"""Where a batch keeps its stocks, and how it knows what is already done.

A stock is one file, ``stocks/NAME/result.json``, which is moved into place whole. It also holds the
stock's row of the summary and a fingerprint of what it was computed from, so there is no separate
record that a crash could leave out of step.
"""

import hashlib
import json
import os
import re
import shutil
import unicodedata
from collections.abc import Collection, Sequence
from pathlib import Path

from fishecon.analysis.batch_result import Row
from fishecon.analysis.saved import FILE, from_document, read_document
from fishecon.core.errors import FisheconError, FisheconWarning, InputError
from fishecon.core.files import write_files
from fishecon.core.results import Result, envelope
from fishecon.core.storing import KEY, checksum, to_document
from fishecon.core.text import counted, listing

STOCKS, REPORT = "stocks", "report.html"

_OWN_FILES = (FILE, REPORT, "index.html", "summary.csv")
_PLAIN = re.compile(r"[a-z0-9]+([_-][a-z0-9]+)*")
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")
_LONGEST = 48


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


def stock_document(result: Result | None, row: Row, fingerprint: str | None) -> bytes:
    """A stock's file. One without a fingerprint is never taken as done."""
    entry = {"fingerprint": fingerprint, "row": row, "checksum": _digest(row)}
    if result is not None:
        return to_document(result, batch=entry)
    return json.dumps({**envelope(), "error": row["error"], "batch": entry}).encode()


def _digest(row: Row) -> str:
    return hashlib.sha256(json.dumps(row).encode()).hexdigest()


class BatchFolder:
    """The output folder of a batch. Making one checks that it endangers no input."""

    def __init__(self, path: Path, inputs: Sequence[str], input_folder: Path | None) -> None:
        self.path = path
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

    def of(self, stock: str) -> Path:
        """A stock's own folder."""
        return self.path / STOCKS / folder_name(stock)

    def has(self, stock: str) -> bool:
        """Whether anything is saved for a stock."""
        return os.path.lexists(self.of(stock) / FILE)

    def saved(self, stock: str) -> tuple[str, Row] | None:
        """The fingerprint and row that are saved for a stock, unless they are absent or damaged."""
        try:
            document = read_document(self.of(stock) / FILE)
            entry, stored = document["batch"], document.get(KEY)
            whole = checksum(stored) == stored["checksum"] if stored else "error" in document
            if whole and entry["fingerprint"] and _digest(entry["row"]) == entry["checksum"]:
                return entry["fingerprint"], entry["row"]
        except (InputError, LookupError, TypeError, AttributeError):
            pass
        return None

    def save(self, stock: str, document: bytes) -> None:
        """Replace a stock's result, after removing the report and tables of the one before."""
        folder = self.of(stock)
        try:
            _remove_outdated(folder)
        except OSError as error:
            raise InputError(
                f"{folder}: cannot be written ({error.strerror}). Choose another output folder."
            ) from None
        write_files(folder, {FILE: document})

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


def _remove_outdated(folder: Path) -> None:
    present = {path.name for path in folder.iterdir()} - {FILE} if folder.is_dir() else set()
    for name in (name for name in present if name.startswith(".writing-")):  # Left by a kill.
        shutil.rmtree(folder / name, ignore_errors=True)
    if not any(not name.startswith(".") for name in present):
        return
    derived = [REPORT]
    try:
        old, _ = from_document(read_document(folder / FILE), folder / FILE, {})
        derived += [*(f"{name}.csv" for name in old.tables()), *old.attachments()]
    except FisheconError:  # Nothing says which tables were its own, and others' files must stay.
        pass
    for name in (name for name in derived if name in present):
        (folder / name).unlink()
