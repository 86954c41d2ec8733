"""Fisheries bioeconomics. Each subject is a package of its own, such as `fishecon.estimation`."""

from fishecon.core.version import VERSION as __version__

__all__ = ["__version__"]
