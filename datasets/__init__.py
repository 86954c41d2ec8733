"""Bundled data and scenarios, and readers for users' files."""

from fishecon.datasets.age_tables import AgeTable, CatchAtAge, read_ages, read_catch_at_age
from fishecon.datasets.bundled.bundle import Example
from fishecon.datasets.bundled.catalogue import example, examples
from fishecon.datasets.series import Series, read_series
from fishecon.datasets.source import TableFile
from fishecon.datasets.vessels import Vessels, read_vessels

__all__ = [
    "AgeTable",
    "CatchAtAge",
    "Example",
    "Series",
    "TableFile",
    "Vessels",
    "example",
    "examples",
    "read_ages",
    "read_catch_at_age",
    "read_series",
    "read_vessels",
]
