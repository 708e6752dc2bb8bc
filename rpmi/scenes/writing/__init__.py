"""Turns corrected pixels into GeoTIFFs, or into lazy arrays."""
