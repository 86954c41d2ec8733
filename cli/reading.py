"""The options that settle a doubt about a table, which every command that reads one shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from fishecon.cli.app import Decimal
from fishecon.core.errors import InputError

if TYPE_CHECKING:
    from fishecon.datasets import TableFile

Columns = Annotated[tuple[str, ...], Parameter(show_default=False, json_list=False)]


@Parameter(name="*", group="Reading the table")
@dataclass(frozen=True, kw_only=True)
class Reading:
    """How INPUT is read, where the file leaves a doubt.

    Parameters
    ----------
    column
        NAME=HEADING, such as catch=Desembarques. NAME= leaves a column out. Repeatable.
    sheet
        The name or number of a workbook's sheet.
    decimal
        The decimal mark.
    encoding
        The code page of text that is not Unicode, such as windows-1252.
    """

    column: Columns = ()
    sheet: str | None = None
    decimal: Decimal | None = None
    encoding: str | None = None

    def file(self, source: str) -> TableFile:
        """The source with these options."""
        from fishecon.datasets import TableFile

        return TableFile(
            source,
            sheet=self.sheet,
            columns=chosen_columns("--column", self.column),
            decimal=self.decimal,
            encoding=self.encoding,
        )


AS_FOUND = Reading()


def chosen_columns(flag: str, texts: tuple[str, ...]) -> dict[str, str]:
    """The heading for each name, from texts of the form NAME=HEADING."""
    chosen: dict[str, str] = {}
    for text in texts:
        name, sign, heading = (part.strip() for part in text.partition("="))
        if not (name and sign) or name in chosen:
            raise InputError(f"{flag} cannot be {text!r}. Write NAME=HEADING, once for each name.")
        chosen[name] = heading
    return chosen
