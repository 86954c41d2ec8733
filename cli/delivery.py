"""The options that every command shares, and how a result reaches the user."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import Parameter

from fishecon.core.text import printable

if TYPE_CHECKING:
    from fishecon.core.results import Result


@Parameter(name="*", group="Output")
@dataclass(frozen=True, kw_only=True)
class Output:
    """Where a result goes.

    Parameters
    ----------
    out
        Also write report.html, result.json and CSV tables into this folder.
    json
        Print one JSON object in place of the summary.
    """

    out: Path | None = None
    json: bool = False

    def deliver(self, compute: Callable[[], Result]) -> None:
        """Compute a result, write it and print it. Only the result goes to standard output."""
        from fishecon.core.compile import on_first_compile

        with on_first_compile(lambda: _note("Compiling for this machine, which takes a moment...")):
            result = compute()
        if self.out is not None:
            from fishecon.reports import write_report

            report, *others = write_report(result, self.out)
        print(result.to_json() if self.json else result.summary(warnings=False), flush=True)
        for warning in result.warnings:
            _note(f"warning ({warning.code}): {warning.message}")
        if self.out is not None:
            _note(f"Wrote {report}, and {len(others)} files beside it.")
        if any(warning.code == "interrupted" for warning in result.warnings):
            raise KeyboardInterrupt  # So that a script does not take it for the whole result.


SUMMARY = Output()


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr)
