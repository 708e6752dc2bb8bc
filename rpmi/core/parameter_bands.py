"""The spectral properties of a parameter set's bands."""

from contextlib import suppress

import numpy as np

from rpmi.core.bands import SpectralBand, flat_band, response_band, sensor_bands, sensor_names
from rpmi.core.errors import RpmiError
from rpmi.core.parameters import ParameterSet


def spectral_band_of(parameters: ParameterSet, name: str) -> SpectralBand | None:
    """By the file's own curve, else by its sensor's, else flat between the file's limits."""
    metadata, of_sensor = parameters.bands[name].metadata, None
    if parameters.sensor and parameters.sensor in sensor_names():  # a file may name any sensor
        of_sensor = sensor_bands(parameters.sensor).get(name)
    with suppress(RpmiError):  # a file's metadata may be typed, and is never needed
        if metadata.response:
            nm, response = np.transpose(metadata.response)
            return response_band(nm, response, metadata.limits_nm)
        if metadata.limits_nm and not (of_sensor and of_sensor.limits_nm == metadata.limits_nm):
            low, high = metadata.limits_nm
            return flat_band((low + high) / 2, high - low)
    return of_sensor
