"""The field sheet that a technician types up from paper. `reader` is the way in."""
