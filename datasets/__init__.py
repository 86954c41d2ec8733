"""Bundled data and scenarios, and readers for users' files."""

from fishecon.datasets.bundle import Example
from fishecon.datasets.catalogue import example, examples
from fishecon.datasets.series import Series, read_series
from fishecon.datasets.vessels import Vessels, read_vessels

__all__ = ["Example", "Series", "Vessels", "example", "examples", "read_series", "read_vessels"]
