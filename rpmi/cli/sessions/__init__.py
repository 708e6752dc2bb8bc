"""The commands under "Sessions"."""
