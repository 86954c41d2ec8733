"""Errors, warnings and the plumbing that every subject shares."""

from fishecon.core.errors import FisheconError, FisheconWarning, InputError, SolverError
from fishecon.core.version import VERSION

__all__ = ["VERSION", "FisheconError", "FisheconWarning", "InputError", "SolverError"]
