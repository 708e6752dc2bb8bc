"""Raster reading and writing around the core. It needs the extra `scenes`."""
