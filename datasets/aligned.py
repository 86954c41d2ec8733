"""Tables whose columns are set apart by spaces, where a name has spaces too and a gap is blank."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fishecon.datasets.numbers import possible_values

Span = tuple[int, int]

_QUOTED = r'"[^"]*"(?!\S)'
_BETWEEN_GAPS = re.compile(rf"{_QUOTED}|[^ ]+(?: [^ ]+)*")
_BETWEEN_SPACES = re.compile(rf"{_QUOTED}|[^ ]+(?: [(\[][^()\[\]]{{0,40}}[)\]])?")
_GROUPED = re.compile(r"(?<![\d.,])\d{1,3} \d{3}(?!\d)")


def split_at_gaps(line: str) -> list[str]:
    """The cells between runs of two spaces or more."""
    return _texts(line, _spans(_BETWEEN_GAPS, line))


def split_at_spaces(line: str) -> list[str]:
    """The words, but a quotation is one, and a unit in brackets stays with its heading."""
    return _texts(line, _spans(_BETWEEN_SPACES, line))


def align(header: str, width: int, lines: Sequence[str]) -> list[list[str] | None]:
    """Each line's `width` cells, a line of prose as one cell, or None where it cannot be told."""
    wide = [_spans(_BETWEEN_GAPS, line) for line in (header, *lines)]
    grouped = any(
        len(spans) == width and any(_GROUPED.fullmatch(text) for text in _texts(line, spans))
        for line, spans in zip(lines, wide[1:], strict=True)
    )
    full: list[list[Span] | None] = []
    for line, spans in zip((header, *lines), wide, strict=True):
        if len(spans) != width and not (grouped and _GROUPED.search(line)):
            words = _spans(_BETWEEN_SPACES, line)
            # A name of two words must not stand in for a missing value.
            split_name = len(spans) > 1 and line is not header and _splits_text(line, spans)
            spans = spans if split_name else words
        full.append(spans if len(spans) == width else None)

    extents = (
        _extents([spans for spans in full if spans]) if "  " in header + "".join(lines) else []
    )
    rows: list[list[str] | None] = []
    for line, spans, fitted in zip(lines, wide[1:], full[1:], strict=True):
        if len(spans) == 1 and _is_prose(line):
            rows.append([line.strip()])
        else:
            rows.append(_texts(line, fitted) if fitted else _by_position(line, spans, extents))
    return rows


def _spans(pattern: re.Pattern[str], line: str) -> list[Span]:
    return [found.span() for found in pattern.finditer(line)]


def _texts(line: str, spans: list[Span]) -> list[str]:
    texts = (line[start:end] for start, end in spans)
    return [text[1:-1] if re.fullmatch(_QUOTED, text) else text for text in texts]


def _splits_text(line: str, spans: list[Span]) -> bool:
    texts = (re.sub(_QUOTED, "", line[start:end]) for start, end in spans)
    return any(re.search(r"[^\W\d]{2} \S", text) for text in texts)


def _is_prose(line: str) -> bool:
    words = split_at_spaces(line)
    if words[0].endswith(":") or (words[0][:1] in ("#", "*") and not words[0][1:].isdigit()):
        return True
    return not any(possible_values(word) for word in words)


def _extents(rows: list[list[Span]]) -> list[Span]:
    """Where each column lies, or nothing unless the full rows really are aligned."""
    extents = [
        (min(start for start, _ in column), max(end for _, end in column))
        for column in zip(*rows, strict=True)
    ]
    apart = all(left[1] < right[0] for left, right in pairwise(extents))
    return extents if apart and len(rows) > 1 else []


def _by_position(line: str, spans: list[Span], extents: list[Span]) -> list[str] | None:
    cells = [""] * len(extents)
    for (start, end), text in zip(spans, _texts(line, spans), strict=True):
        under = [i for i, (left, right) in enumerate(extents) if start < right and left < end]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = text
    return cells
