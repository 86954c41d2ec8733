"""The index page of a batch."""
