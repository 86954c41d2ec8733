"""The sheets of an xlsx, xls or ods workbook, read by calamine."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice

from fishecon.core.errors import FisheconWarning, InputError
from fishecon.core.text import listing
from fishecon.datasets._tables.formats import excel_errors
from fishecon.datasets._tables.formats.delimited import MAX_ROWS, CellGrid, filled, require_size
from fishecon.datasets._tables.formats.excel_errors import Cell, cell_name, column_number

MAX_UNPACKED_BYTES = 500_000_000

_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>')


class Workbook:
    """`sheets` names every worksheet, and `visible` those that are not hidden."""

    def __init__(self, source: str, raw: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._source, self._raw = source, raw
        self._unreadable: dict[str, list[Cell]] = {}
        with self._opening():
            self._archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
            parts = self._archive.infolist() if self._archive else []
            if sum(part.file_size for part in parts) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{source}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} "
                    "MB. Copy the table into a workbook of its own."
                )
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        if not sheets:
            raise InputError(f"{source}: has no worksheet. Check that it is the right file.")
        self.sheets = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def grid(self, name: str) -> CellGrid:
        """A sheet's rows, by the numbers that the spreadsheet shows."""
        place = f"{self._source}, sheet '{name}'"
        with self._opening():
            xml = self._xml(name)
            require_size(place, *_span(xml))
            sheet = self._book.get_sheet_by_name(name)
            require_size(place, sheet.height, sheet.width)
            unreadable = self._unreadable[name] = list(islice(self._errors(name, xml), MAX_ROWS))
            if len(unreadable) == MAX_ROWS:
                raise InputError(f"{place}: has {MAX_ROWS:,} errors or more. Delete them.")
            values, (top, left) = sheet.to_python(), sheet.start or (0, 0)
            for row, column in unreadable:
                if 0 <= row - top < len(values) and 0 <= column - left < len(values[row - top]):
                    values[row - top][column - left] = ""
            rows = [
                (f"sheet '{name}', row {number}", [_whole(cell) for cell in cells])
                for number, cells in enumerate(values, top + 1)
                if filled(cells)
            ]
        return CellGrid(lambda: iter(rows), sheet=name)

    def warnings(self, name: str) -> tuple[FisheconWarning, ...]:
        """A warning if some cells of a sheet that has been read have no usable value."""
        cells = [cell_name(cell) for cell in self._unreadable[name]]
        message = (
            f"{self._source}, sheet '{name}': an error or an uncalculated formula was read as "
            f"empty in {listing(cells)}. If the table needs it, mend it and save the file again."
        )
        return (FisheconWarning("unreadable_cells", message),) * bool(cells)

    def _errors(self, name: str, xml: bytes) -> Iterator[Cell]:
        if self._archive is None:
            return excel_errors.in_xls(self._raw, self._book.sheet_names.index(name))
        if "content.xml" in self._archive.namelist():
            return excel_errors.in_ods(self._archive.read("content.xml"), name)
        return excel_errors.in_xlsx(xml)

    def _xml(self, name: str) -> bytes:
        """A sheet's part of an xlsx file, or nothing in the other formats."""
        parts = self._archive.namelist() if self._archive else []
        if self._archive is None or "xl/workbook.xml" not in parts:
            return b""
        keys = re.findall(
            rb'<(?:\w+:)?sheet [^>]*?\w:id="(.*?)"', self._archive.read("xl/workbook.xml")
        )
        for link in re.findall(rb"<[^>]+>", self._archive.read("xl/_rels/workbook.xml.rels")):
            at = self._book.sheet_names.index(name)
            target = re.search(rb'Target="(?:/?xl/)?(.*?)"', link)
            if target and any(b' Id="%s"' % key in link for key in keys[at : at + 1]):
                part = f"xl/{target[1].decode()}"
                return self._archive.read(part) if part in parts else b""
        return b""

    @contextmanager
    def _opening(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # A panic in calamine is not an Exception.
            raise InputError(
                f"{self._source}: cannot be opened as a workbook ({error!s:.100}). If it has a "
                "password, remove that; otherwise save it again as xlsx or CSV."
            ) from None


def _span(xml: bytes) -> tuple[int, int]:
    """The last row and column in use. calamine would allocate every cell up to them."""
    rows, columns = 0, set()
    for found in _FILLED.finditer(xml):
        columns.add(found[1])
        rows = max(rows, int(found[2]))
    return rows, max(map(column_number, columns), default=0)


def _whole(cell: object) -> object:
    """A spreadsheet stores the vessel number 7 as 7.0."""
    return int(cell) if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15 else cell
