"""What a given atmosphere does to a sensor's bands and to spectra. It needs no rasterio."""
