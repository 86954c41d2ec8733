"""Read TOML as people type it, and explain the mistakes that they make most."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fishecon.core.errors import InputError
from fishecon.core.io.files import file_name, read_text

MAX_SCENARIO_CHARACTERS = 5_000_000

_PROSE = re.compile(
    r"""("{3}[\s\S]*?(?:"{3}|\Z)|'{3}[\s\S]*?(?:'{3}|\Z)|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|#.*)"""
)
_SPACES = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x3000], " ")
_TYPESET = str.maketrans(_SPACES | {0x200B: "", 0x2212: "-"})
_CURLY = re.compile('[\u201c\u201e]([^\u201c\u201d"\n]*)[\u201c\u201d]')
_LIST = re.compile(r"\[[-+\d.,eE\s]*\]")
_HINTS = {
    r"=\s*-?\d+[,' ]\d": "Write numbers with a decimal point and no separator of thousands",
    r"\d ?%": "Write a percentage as a fraction, such as 0.05",
    r"[= ]-?\.\d|\d\.(\s|$)": "Write a digit on each side of a decimal point",
    r"\b(True|False|TRUE|FALSE)\b": "Write true and false in lower case",
    r"\\": "Write a path with /, or in single quotes",
    r"=\s*[^\W\d]": "Put text in quotes",
}


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """A file's values, and its text."""
    name, decoded = file_name(path), read_text(path)
    if len(decoded.text) > MAX_SCENARIO_CHARACTERS:
        raise InputError(
            f"{name}: is longer than the limit of {MAX_SCENARIO_CHARACTERS:,} characters. "
            "Check that it is a scenario."
        )
    text = _outside_prose(decoded.text, lambda code: _CURLY.sub(r'"\1"', code))
    text = _outside_prose(text, lambda code: code.translate(_TYPESET))
    if decoded.doubtful and not _without_comments(text).isascii():
        raise InputError(f"{name}: its encoding cannot be told. Save it as UTF-8.")
    _refuse_decimal_commas(name, text)
    try:
        return tomllib.loads(text), text
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name}: is not valid TOML: {error}. {_remedy(text, error)}.") from None


def _outside_prose(text: str, change: Callable[[str], str]) -> str:
    """Change all but the strings and comments."""
    return "".join(part if i % 2 else change(part) for i, part in enumerate(_PROSE.split(text)))


def _without_comments(text: str) -> str:
    return _PROSE.sub(lambda found: "" if found[0].startswith("#") else found[0], text)


def _refuse_decimal_commas(name: str, text: str) -> None:
    """``[0,5, 1,25]`` is valid TOML, but not what its author meant."""
    code = _PROSE.sub(lambda found: "\n" * found[0].count("\n") + '""', text)
    for found in _LIST.finditer(code):
        glued = re.search(r"\d+,\d+", found[0])
        rows_of_numbers = re.search(r"\d,[-\d.]+,[-\d]|\.", found[0])
        if glued and re.search(r"\d, +[-\d]" if rows_of_numbers else r"\d,\s+[-\d]", found[0]):
            line = code.count("\n", 0, found.start() + glued.start()) + 1
            raise InputError(
                f"{name}, line {line}: '{glued[0]:.40}' could be one number or two. Write numbers "
                "with a decimal point, and put a space after each comma of a list."
            )


def _remedy(text: str, error: Exception) -> str:
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1 if found else -1][:500]
    hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, line))
    return next(hints, "Correct it there; `fishecon examples` has scenarios to start from")
