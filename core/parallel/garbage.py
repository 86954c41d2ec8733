"""Spare a process of our own the garbage collector's passes over its libraries.

Importing pandas and numba, or compiling, makes several hundred thousand objects that last. Python
would search them for cycles again and again as they arrive, and then several times as it exits.
"""

import atexit
import gc

_NEW_OBJECTS = 50_000


def collect_rarely() -> None:
    """For the command line and its workers only: it holds for the rest of the process."""
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)
