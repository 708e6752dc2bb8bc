"""Analyses of scenes and spectra: haze levels, sensor monitoring and atmospheric effects."""
