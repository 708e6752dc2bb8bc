"""Finds and opens the files of each kind of product, and checks a described raster."""
