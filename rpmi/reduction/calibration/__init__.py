"""Langley fits, the choice of H0, and the calibrations of instruments and panels."""
