"""The commands for many stocks and for saved results."""
