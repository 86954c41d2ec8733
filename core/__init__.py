"""Errors, warnings and the plumbing that every subject shares."""

from fishecon.core.errors import FisheconError, FisheconWarning, InputError, SolverError
from fishecon.core.parallel.tasks import Workers
from fishecon.core.progress import Progress, on_progress
from fishecon.core.store.missing import MissingFunctionError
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
