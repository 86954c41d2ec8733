"""Read users' text files, and write output so that a failure leaves nothing half written."""

import codecs
import os
import shutil
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path

from fishecon.core.errors import FisheconWarning, InputError

PathLike = str | os.PathLike[str]

MAX_FILE_BYTES = 50_000_000

# The UTF-32 marks come first: one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path) -> tuple[str, tuple[FisheconWarning, ...]]:
    """A file's text with plain line endings, and a warning if its encoding had to be guessed."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(raw) > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: is larger than {MAX_FILE_BYTES // 10**6} MB. Check that it is the right file."
        )
    if raw.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path}: is a workbook or an archive. Save the sheet as CSV.")

    guesses: tuple[FisheconWarning, ...] = ()
    try:
        text = raw.decode(_unicode_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        message = (
            f"{path}: is not Unicode, so it was read as Windows-1252. "
            "If names look wrong, save it as UTF-8."
        )
        guesses = (FisheconWarning("guessed_encoding", message),)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file. Save it as UTF-8 text.")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), guesses


def _unicode_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"


def write_files(
    folder: PathLike, files: Mapping[str, bytes], *, protect: Collection[Path] = ()
) -> list[Path]:
    """Write every file beside its place, then move them all in. Files in `protect` are safe."""
    folder = Path(folder)
    targets = [folder / name for name in files]
    try:
        for target in targets:
            if target.is_dir():
                raise InputError(f"{target}: is a folder. Choose another output folder.")
            if target.exists() and any(p.exists() and target.samefile(p) for p in protect):
                raise InputError(
                    f"{target}: is an input and would be overwritten. Choose another output folder."
                )
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(tempfile.mkdtemp(prefix=".writing-", dir=folder))
        try:
            for name, content in files.items():
                (staging / name).write_bytes(content)
            for target in targets:
                (staging / target.name).replace(target)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another output folder."
        ) from None
    return targets
