"""The commands under "Analysis"."""
