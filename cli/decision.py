"""The commands that choose and test harvest rules under uncertainty."""
