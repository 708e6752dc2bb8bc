"""The commands under "The logbook"."""
