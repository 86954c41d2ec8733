"""The options that every command shares, and how a result reaches the user."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from cyclopts import Parameter

from fishecon.core.text import counted, printable

if TYPE_CHECKING:
    from fishecon.core.results import Result

Computed = TypeVar("Computed", bound="Result")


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

    def deliver(self, compute: Callable[[], Computed]) -> Computed:
        """Compute a result, write it and print it. Only the result goes to standard output."""
        result = compute()
        written: list[Path] = []
        if self.out is not None:
            from fishecon.reports import write_report

            written = write_report(result, self.out)
        self.show(result, written)
        if any(warning.code == "interrupted" for warning in result.warnings):
            raise KeyboardInterrupt  # So that a script does not take it for the whole result.
        return result

    def show(self, result: Result, written: Sequence[Path]) -> None:
        """Print a result, its warnings, and where its files went."""
        print(result.to_json() if self.json else result.summary(warnings=False), flush=True)
        for warning in result.warnings:
            _note(f"warning ({warning.code}): {warning.message}")
        if written:
            _note(f"Wrote {written[0]}, and {counted(len(written) - 1, 'file')} beside it.")


SUMMARY = Output()


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr)
