"""Reports of decisions under uncertainty."""
