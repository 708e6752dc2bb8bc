"""Types for what a parameter file holds beyond its coefficients."""
