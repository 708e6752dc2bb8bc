"""The commands under "Equipment"."""
