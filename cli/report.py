"""The command that writes a saved result's report again."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from fishecon.cli.app import app
from fishecon.cli.delivery import SUMMARY, Output


@app.command(sort_key=85)
def report(
    source: Annotated[Path, Parameter(name="SAVED")], /, *, output: Output = SUMMARY
) -> None:
    """Write the report and tables of a saved result again, without refitting or its inputs.

    Parameters
    ----------
    source
        A folder that --out wrote, or its result.json. The report goes there, unless --out is given.
    """
    from fishecon.reports.output import rewrite_report

    output.show(*rewrite_report(source, output.out))
