"""Find a worksheet's errors, such as #DIV/0!, and the formulas that were never worked out.

calamine gives these as empty cells or, from some ods files, as zeros, so each format is searched
for them here. A cell is its row and column, both from 0.
"""

import re
import struct
from collections.abc import Iterator
from functools import reduce
from io import BytesIO
from xml.etree.ElementTree import Element, iterparse

from fishecon.datasets._tables.formats.compound_file import read_stream

Cell = tuple[int, int]

_XLSX = re.compile(
    rb"""<(?:\w+:)?c\ (?=[^>]*?\br="([A-Z]{1,3})(\d{1,7})")
    (?: [^>]*\bt="e"
    | (?![^>]*\bt="str")[^>]*> <(?:\w+:)?f\b[^>]*> (?:[^<]*</(?:\w+:)?f>)?
      (?:<(?:\w+:)?v\ ?/> | <(?:\w+:)?v></(?:\w+:)?v>)? </(?:\w+:)?c> )""",
    re.VERBOSE,
)

_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)
_SHOWN_ERROR = re.compile(r"#[^\d#].*|\w+: ?\d{3}")  # #DIV/0! and Err:502, in any language.

# Records of Microsoft's [MS-XLS].
_FORMULA, _END, _SHEET, _BOOLEAN_OR_ERROR, _BEGIN = 0x6, 0xA, 0x85, 0x205, 0x809


def column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return reduce(lambda total, letter: 26 * total + letter - ord("A") + 1, letters, 0)


def cell_name(cell: Cell) -> str:
    """As a spreadsheet shows it, such as C2."""
    letters, column = "", cell[1] + 1
    while column:
        column, place = divmod(column - 1, 26)
        letters = chr(ord("A") + place) + letters
    return f"{letters}{cell[0] + 1}"


def in_xlsx(sheet: bytes) -> Iterator[Cell]:
    """From the XML of one sheet."""
    for found in _XLSX.finditer(sheet):
        yield int(found[2]) - 1, column_number(found[1]) - 1


def in_ods(content: bytes, name: str) -> Iterator[Cell]:
    """From ``content.xml``, which holds every sheet, and writes like rows and cells only once."""
    if b':formula="' not in content and b'"error"' not in content:
        return
    sheet, row = None, 0
    for event, element in iterparse(BytesIO(content), ("start", "end")):
        if (event, element.tag) == ("start", f"{_TABLE}table"):
            sheet, row = element.get(f"{_TABLE}name"), 0
        elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
            rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in element if sheet == name else ():
                columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if _is_ods_error(cell):
                    for below in range(row, row + rows):
                        yield from ((below, at) for at in range(column, column + columns))
                column += columns
            row += rows
            element.clear()


def _is_ods_error(cell: Element) -> bool:
    """LibreOffice marks an error. Other programs store a zero, and only show the error."""
    if any(key.endswith("}value-type") and kind == "error" for key, kind in cell.items()):
        return True
    if cell.get(f"{_TABLE}formula") is None or cell.get(f"{_OFFICE}string-value"):
        return False
    if (shown := cell.find(f"{_TEXT}p")) is None:
        return cell.get(f"{_OFFICE}value-type") is None
    no_value = cell.get(f"{_OFFICE}value", "") in ("", "0")
    return no_value and _SHOWN_ERROR.fullmatch("".join(shown.itertext())) is not None


def in_xls(raw: bytes, position: int) -> Iterator[Cell]:
    """From a whole file, for the sheet at this position among all of its sheets."""
    stream = read_stream(raw, "workbook", "book")
    starts = [body[:4] for kind, body in _records(stream, 0) if kind == _SHEET]
    for kind, body in _records(stream, int.from_bytes(starts[position], "little")):
        typed = kind == _BOOLEAN_OR_ERROR and body[7] == 1
        if typed or (kind == _FORMULA and body[6] == 2 and body[12:14] == b"\xff\xff"):
            row, column = struct.unpack_from("<HH", body)
            yield row, column


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records of the part that begins at `at`, less those of any chart within it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size
