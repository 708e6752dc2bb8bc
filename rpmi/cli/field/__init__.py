"""The commands under "In the field"."""
