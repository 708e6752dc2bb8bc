"""From a day's readings to the parameter set for one overpass."""
