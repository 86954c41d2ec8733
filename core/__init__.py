"""Errors, warnings and the plumbing that every subject shares."""

from fishecon.core.errors import FisheconError, FisheconWarning, InputError, SolverError
from fishecon.core.missing import MissingFunctionError
from fishecon.core.parallel import Workers
from fishecon.core.progress import Progress, on_progress
from fishecon.core.version import VERSION

__all__ = [
    "VERSION",
    "FisheconError",
    "FisheconWarning",
    "InputError",
    "MissingFunctionError",
    "Progress",
    "SolverError",
    "Workers",
    "on_progress",
]
