"""A spreadsheet's errors are read as empty and named in a warning, in every kind of workbook."""

import io
import struct
import zipfile

import numpy as np
import pytest
import xlwt
from forms import workbook

from fishecon.core import InputError
from fishecon.datasets import TableFile, read_series
from fishecon.datasets._tables.formats.excel_errors import cell_name, read_stream

ROWS = [["year", "catch", "index"], [2000, 5, 1.5], [2001, 6, 2.5], [2002, 7, 3.5], [2003, 8, 4.5]]
FORMULA = 'table:formula="of:=1/0"'
# The attributes and the text of a cell, as LibreOffice, OpenOffice and other programs save it.
ODS = {
    "marked": (
        f'{FORMULA} office:value-type="string" office:string-value="" calcext:value-type="error"',
        "<text:p>#DIV/0!</text:p>",
    ),
    "zero": (f'{FORMULA} office:value-type="float" office:value="0"', "<text:p>#N/A</text:p>"),
    "coded": (f'{FORMULA} office:value-type="float" office:value="0"', "<text:p>Err:502</text:p>"),
    "uncalculated": (FORMULA, ""),
}


def xlsx(value, column):
    rows = [list(row) for row in ROWS]
    rows[2][column] = value
    return workbook("xlsx", {"Notes": [["#REF!"]], "Data": rows})


def xls(value, column):
    book = xlwt.Workbook()
    book.add_sheet("Notes").row(0).set_cell_error(0, "#REF!")
    sheet = book.add_sheet("Data")
    for (r, c), cell in np.ndenumerate(np.array(ROWS, object)):
        if (r, c) != (2, column):
            sheet.write(r, c, cell)
        elif value == "formula":
            sheet.write(r, c, xlwt.Formula("1/0"))
        else:
            sheet.row(r).set_cell_error(c, value)
    book.save(out := io.BytesIO())
    # xlwt stores empty text as every formula's result, where Excel would store the error.
    return out.getvalue().replace(b"\3\0\0\0\0\0\xff\xff", b"\2\0\7\0\0\0\xff\xff")


def ods_row(cells, repeated=1):
    def written(cell):
        if not isinstance(cell, tuple):
            kind = "string" if isinstance(cell, str) else f'float" office:value="{cell}'
            cell = f'office:value-type="{kind}"', f"<text:p>{cell}</text:p>"
        return f"<table:table-cell {cell[0]}>{cell[1]}</table:table-cell>"

    start = f'<table:table-row table:number-rows-repeated="{repeated}">'
    return f"{start}{''.join(map(written, cells))}</table:table-row>"


def ods_of(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    sheets = {"Notes": ods_row([ODS["marked"]]), "Data": "".join(rows)}
    body = "".join(f'<table:table table:name="{n}">{s}</table:table>' for n, s in sheets.items())
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{body}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return out.getvalue()


def ods(value, column):
    rows = [list(row) for row in ROWS]
    rows[2][column] = ODS.get(value, value)
    return ods_of(map(ods_row, rows))


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        (tmp_path / "book").write_bytes(content)
        return read_series(TableFile(tmp_path / "book", sheet="Data"))

    return read_content


@pytest.mark.parametrize(
    ("write", "value"),
    [
        *((xlsx, value) for value in ("#DIV/0!", "#N/A", "=1+1")),
        *((xls, value) for value in ("#DIV/0!", "#N/A!", "formula")),
        *((ods, value) for value in ODS),
    ],
)
def test_an_error_is_never_a_silent_gap_or_a_zero(read, write, value):
    series = read(write(value, 2))
    np.testing.assert_equal(series.indices["index"], [1.5, np.nan, 3.5, 4.5])
    (warning,) = series.warnings
    assert (warning.code, "as empty in C3." in warning.message) == ("unreadable_cells", True)
    with pytest.raises(InputError, match="row 3, column 'catch': the catch is missing"):
        read(write(value, 1))


def test_a_formula_that_gives_zero_or_empty_text_is_no_error(read):
    series = read(ods((ODS["zero"][0], "<text:p>0</text:p>"), 1))
    assert (series.catch.tolist(), series.warnings) == ([5, 0, 7, 8], ())
    assert read(ods((FORMULA, "<text:p/>"), 2)).warnings == ()


def test_errors_are_placed_rightly_among_repeated_rows_and_cells(read):
    margin = ('table:number-columns-repeated="26"', "")
    twice = (ODS["zero"][0] + ' table:number-columns-repeated="2"', ODS["zero"][1])
    rows = [[*ROWS[0], "effort"], [*ROWS[1], 9], [*ROWS[2][:2], twice], [*ROWS[3], 8]]
    series = read(ods_of([ods_row([margin], 4), *(ods_row([margin, *row]) for row in rows)]))
    np.testing.assert_equal(series.effort, [9, np.nan, 8])
    assert "in AC7 and AD7." in series.warnings[0].message
    assert [cell_name((0, at)) for at in (25, 26, 701, 702)] == ["Z1", "AA1", "ZZ1", "AAA1"]


def test_a_short_stream_is_put_together_from_scattered_sectors():
    end, free = 0xFFFFFFFE, 0xFFFFFFFF

    def links(*numbers):
        return struct.pack("<128I", *numbers, *[free] * (128 - len(numbers)))

    def entry(name, first, length):
        return name.encode("utf-16-le").ljust(116, b"\0") + struct.pack("<IQ", first, length)

    header = bytes(30) + b"\x09" + bytes(17) + struct.pack("<7I", 1, 0, 4096, 2, 1, end, 0)
    sectors = [
        header + links(0)[:436],
        links(0xFFFFFFFD, end, end, end),
        (entry("Root Entry", 3, 192) + entry("Workbook", 2, 70)).ljust(512, b"\0"),
        links(end, free, 0),
        (b"b" * 64 + b"-" * 64 + b"a" * 64).ljust(512, b"\0"),
    ]
    assert read_stream(b"".join(sectors), "workbook") == b"a" * 64 + b"b" * 6
