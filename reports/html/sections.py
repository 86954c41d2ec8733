"""What a report says below its answer. Each subject's module registers its own results."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import singledispatch

import pandas as pd

from fishecon.core.errors import InputError
from fishecon.core.results import Result
from fishecon.reports.charts.style import Chart


@dataclass(frozen=True)
class Section:
    """A heading, with its paragraphs, charts and captioned tables."""

    title: str
    paragraphs: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[tuple[str, pd.DataFrame]] = ()


@singledispatch
def sections(result: Result) -> list[Section]:
    """The body of a result's report."""
    raise InputError(f"A {type(result).__name__} has no report. Give the result of a solver.")
