"""Tables whose columns are set apart by spaces, where a name has spaces too and a gap is blank."""

import re
from collections.abc import Sequence
from itertools import pairwise

from fishecon.datasets._tables.values.numbers import possible_values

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
    words = [_spans(_BETWEEN_SPACES, line) for line in (header, *lines)]
    top = wide[0] if len(wide[0]) == width else words[0]
    extents = _extents([top, *(spans for spans in wide[1:] if len(spans) == width)], width)
    rows: list[list[str] | None] = []
    for line, cells, single in zip(lines, wide[1:], words[1:], strict=True):
        if len(cells) == 1 and _is_prose(line):
            rows.append([line.strip()])
        elif len(cells) == width:
            rows.append(_texts(line, cells))
        elif placed := _by_position(line, cells, extents):
            rows.append(placed)
        elif len(single) == width and not ("  " in line.strip() and _may_be_whole(line, cells)):
            rows.append(_texts(line, single))
        else:
            rows.append(None)
    return rows


def _spans(pattern: re.Pattern[str], line: str) -> list[Span]:
    return [found.span() for found in pattern.finditer(line)]


def _texts(line: str, spans: list[Span]) -> list[str]:
    texts = (line[start:end] for start, end in spans)
    return [text[1:-1] if re.fullmatch(_QUOTED, text) else text for text in texts]


def _may_be_whole(line: str, spans: list[Span]) -> bool:
    """The second half of 'Mar 2' or '1 210' must not stand in for a missing value."""
    texts = (re.sub(_QUOTED, "", line[start:end]) for start, end in spans)
    return any(re.search(r"[^\W\d] \S", text) or _GROUPED.search(text) for text in texts)


def _is_prose(line: str) -> bool:
    words = split_at_spaces(line)
    if words[0].endswith(":") or (words[0][:1] in ("#", "*") and not words[0][1:].isdigit()):
        return True
    return not any(possible_values(word) for word in words)


def _extents(rows: list[list[Span]], width: int) -> list[Span]:
    """Where each column lies, or nothing unless the full rows really are aligned."""
    if len(rows[0]) != width:
        return []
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
