"""The options that settle a doubt about a table, which every command that reads one shares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from cyclopts import Parameter

from fishecon.cli.flags.arguments import Repeated, by_name
from fishecon.core.options.choices import Decimal
from fishecon.core.parallel.tasks import Workers

if TYPE_CHECKING:
    from fishecon.datasets import TableFile


@Parameter(name="*", group="Reading the table")
@dataclass(frozen=True, kw_only=True)
class TableOptions:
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

    column: Repeated = ()
    sheet: str | None = None
    decimal: Decimal | None = None
    encoding: str | None = None

    def file(self, source: str) -> TableFile:
        """The source with these options."""
        from fishecon.datasets import TableFile

        return TableFile(
            source,
            sheet=self.sheet,
            columns=by_name("--column", self.column, "heading"),
            decimal=self.decimal,
            encoding=self.encoding,
        )


AS_FOUND = TableOptions()


@Parameter(name="*", group="Workers")
@dataclass(frozen=True, kw_only=True)
class WorkerOptions:
    """Where long work runs.

    Parameters
    ----------
    jobs
        The number of local processes (every core, if the work is long enough).
    scheduler
        The address of a Dask scheduler, to use its workers instead.
    """

    jobs: int | None = None
    scheduler: str | None = None

    def workers(self) -> Workers:
        """As the verbs take them."""
        return Workers(jobs=self.jobs, scheduler=self.scheduler)


LOCAL = WorkerOptions()
