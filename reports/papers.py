"""The report on the papers' tables."""
