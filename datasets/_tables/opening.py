"""Open a source, and choose the delimiter or the sheet that holds the table."""

import pandas as pd

from fishecon.core.errors import FisheconWarning, InputError, suggestion
from fishecon.core.io.encodings import Decoded, decode
from fishecon.core.io.files import is_workbook, read_bytes
from fishecon.core.text import listing
from fishecon.datasets._tables.formats.delimited import CellGrid, frame_grid, text_grids
from fishecon.datasets._tables.formats.workbook import Workbook
from fishecon.datasets._tables.layout.header import Layout, find_layout
from fishecon.datasets._tables.layout.synonyms import Headings
from fishecon.datasets.source import TableFile


def open_table(
    source: TableFile | pd.DataFrame, headings: Headings
) -> tuple[Layout, tuple[FisheconWarning, ...]]:
    """The view of a source that names the most columns, and a warning if that took a guess."""
    if isinstance(source, pd.DataFrame):
        return find_layout(frame_grid(source, headings), headings), ()
    if is_workbook(raw := read_bytes(source.path)):
        layout = _choose_sheet(source, book := Workbook(source.name, raw), headings)
        return layout, book.warnings(str(layout.grid.sheet))
    if source.sheet is not None:
        raise InputError(f"{source.name}: is text, and has no sheets. Leave the sheet out.")
    decoded = decode(raw, source.name, source.encoding)
    if decoded.text.lstrip()[:1] == "<" and "</" in decoded.text[-200:]:
        raise InputError(f"{source.name}: is a web page or XML. Save it as xlsx or CSV.")
    layout = _choose_delimiter(text_grids(source.name, decoded.text), headings)
    return layout, encoding_warnings(source, decoded)


def encoding_warnings(file: TableFile, decoded: Decoded) -> tuple[FisheconWarning, ...]:
    """A warning if a file's encoding was guessed."""
    message = (
        f"{file.name}: is not sound Unicode, and it was read as {decoded.encoding}. If names look "
        f"wrong, save it as UTF-8 or give {file.advice('encoding', 'NAME')}."
    )
    return (FisheconWarning("guessed_encoding", message),) * decoded.guessed


def _choose_delimiter(grids: list[CellGrid], headings: Headings) -> Layout:
    best = Layout(grids[0])
    for grid in grids:
        # The words of a title are no rival to a real header.
        if grid.delimiter == " " and best.known > 1 and best.grid.delimiter != " ":
            break
        layout = find_layout(grid, headings)
        # Of two equal claims, the earlier is a title that lists the columns.
        if layout.known > best.known or (
            layout.known == best.known > 1 and layout.above > best.above
        ):
            best = layout
    return best


def _choose_sheet(file: TableFile, book: Workbook, headings: Headings) -> Layout:
    if file.sheet is not None:
        wanted = str(file.sheet).strip()
        numbered = {str(number): name for number, name in enumerate(book.sheets, 1)}
        named = {name.strip().casefold(): name for name in book.sheets}
        lookup = numbered if isinstance(file.sheet, int) else numbered | named
        if (sheet := lookup.get(wanted.casefold())) is None:
            raise InputError(
                f"{file.name}: there is no sheet '{wanted}'. {suggestion(wanted, book.sheets)}"
            )
        return find_layout(book.grid(sheet), headings)

    layouts = [find_layout(book.grid(sheet), headings) for sheet in book.visible or book.sheets]
    suitable = [f"'{layout.grid.sheet}'" for layout in layouts if layout.known > 1]
    if len(suitable) > 1:
        raise InputError(
            f"{file.name}: the sheets {listing(suitable)} could each be the table. "
            f"Choose one with {file.advice('sheet', 'NAME')}."
        )
    return max(layouts, key=lambda layout: (layout.known, any(layout.grid.rows())))
