"""The command line: arguments in, results out."""

from fishecon.cli.entry import main

__all__ = ["main"]
