"""Read users' files, and write output so that a failure leaves nothing half written."""

import os
import shutil
import stat
import sys
import tempfile
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import TextIO

from fishecon.core.errors import InputError
from fishecon.core.io.encodings import Decoded, decode

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 50_000_000
STANDARD_INPUT = Path("-")

_STANDARD_INPUT_NAME = "standard input"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def file_name(path: Path) -> str:
    """What messages call a file."""
    return _STANDARD_INPUT_NAME if path == STANDARD_INPUT else str(path)


def read_bytes(path: Path) -> bytes:
    """A file's content, or that of standard input for ``-``."""
    try:
        if path == STANDARD_INPUT:
            raw = _drain(sys.stdin)
        elif (size := path.stat().st_size) > MAX_FILE_BYTES:
            raw = None
        else:
            with path.open("rb") as file:
                raw = file.read() if size else file.read(MAX_FILE_BYTES + 1)  # A pipe has no size.
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{file_name(path)}: cannot be read ({reason}). Check the path.") from None
    if raw is None or len(raw) > MAX_FILE_BYTES:
        raise InputError(
            f"{file_name(path)}: is larger than the limit of {MAX_FILE_BYTES // 10**6} MB. "
            "Check that it is the right file."
        )
    return raw


@lru_cache(maxsize=1)
def _drain(stream: TextIO | None) -> bytes:
    """A pipe can be read only once, and a command may look at its input twice."""
    if stream is None or stream.isatty():
        raise InputError(f"{_STANDARD_INPUT_NAME}: nothing is piped in. Give a file, or pipe one.")
    if hasattr(stream, "buffer"):
        return stream.buffer.read(MAX_FILE_BYTES + 1)
    return stream.read(MAX_FILE_BYTES + 1).encode(errors="replace")


def is_workbook(raw: bytes) -> bool:
    """Whether a file begins as xlsx, ods and xls do, whatever its name."""
    return raw.startswith(_WORKBOOK_MARKS)


def read_text(path: Path, encoding: str | None = None) -> Decoded:
    """The text of a file that cannot be a workbook."""
    if is_workbook(raw := read_bytes(path)):
        raise InputError(f"{file_name(path)}: is a workbook or an archive. Give plain text here.")
    return decode(raw, file_name(path), encoding)


def write_files(
    folder: PathLike, files: Mapping[str, bytes], *, protect: Collection[Path] = ()
) -> list[Path]:
    """Write every file beside its place, then move in all or none. Files in `protect` are safe."""
    folder = Path(folder)
    targets = [folder / name for name in files]
    try:
        for target in targets:
            _require_replaceable(target, protect)
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            for number, content in enumerate(files.values()):
                (staging / f"{number}.new").write_bytes(content)
            _move_in(staging, targets)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). "
            "Close any of its files that are open, or choose another output folder."
        ) from None
    return targets


def _require_replaceable(target: Path, protect: Collection[Path]) -> None:
    if not target.exists():
        return
    found = target.stat()
    if stat.S_ISDIR(found.st_mode):
        raise InputError(f"{target}: is a folder. Choose another output folder.")
    for path in protect:
        try:
            piped = str(path) == _STANDARD_INPUT_NAME
            same = os.path.samestat(found, os.fstat(sys.stdin.fileno()) if piped else path.stat())
        except (OSError, ValueError):  # A DataFrame, or a file that has gone.
            continue
        if same:
            raise InputError(
                f"{target}: is an input and would be overwritten. Choose another output folder."
            )


def _move_in(staging: Path, targets: list[Path]) -> None:
    """If one file cannot be replaced, as when a spreadsheet has it open, put the others back."""
    earlier = [staging / f"{number}.old" for number in range(len(targets))]
    for target, copy in zip(targets, earlier, strict=True):
        if target.exists():
            try:
                copy.hardlink_to(target)
            except OSError:
                shutil.copy2(target, copy)
    try:
        for number, target in enumerate(targets):
            (staging / f"{number}.new").replace(target)
    except BaseException:
        for number, (target, copy) in enumerate(zip(targets, earlier, strict=True)):
            if not (staging / f"{number}.new").exists():
                with suppress(OSError):
                    copy.replace(target) if copy.exists() else target.unlink()
        raise
