"""The commands under "Results"."""
