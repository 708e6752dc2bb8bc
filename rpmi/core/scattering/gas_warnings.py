"""Names the bands in which the gases' absorption is too poorly known to pass without a word."""

from collections.abc import Mapping

import numpy as np

from rpmi.core.band_names import in_ranges
from rpmi.core.bands import SpectralBand
from rpmi.core.gas_errors import USUAL_GAS_ERROR
from rpmi.core.scattering.atmosphere import Gases, Geometry

_WORTH_A_WARNING = 0.04  # It is a share of the light from the ground, and our judgement.


def gas_failure(band: SpectralBand, gases: Gases, geometry: Geometry) -> float | None:
    """The share of the ground's light by which the gases may be out, if that is worth a warning."""
    if band.gas_error <= USUAL_GAS_ERROR:
        return None
    depth, _ = gases.to_the_sensor(band, geometry)
    share = float(-np.expm1(-band.gas_error * depth))
    return share if share >= _WORTH_A_WARNING else None


def gas_warnings(bands: Mapping[str, SpectralBand], gases: Gases, geometry: Geometry) -> list[str]:
    """A warning that names the bands in which the model's gases fail.

    Parameters
    ----------
    bands
        The bands by name, as `sensor_bands` gives them.
    gases, geometry
        The air, and the sun and the sensor.

    Returns
    -------
    One sentence, or none if the gases are known well enough in every band.
    """
    shares = {
        name: share for name, band in bands.items() if (share := gas_failure(band, gases, geometry))
    }
    if not shares:
        return []
    extremes = (f"{100 * pick(shares.values()):.0f}" for pick in (min, max))
    return [
        f"Band {in_ranges(shares)}: the gases' absorption is poorly known, so the light from the "
        f"ground may be out by {' to '.join(dict.fromkeys(extremes))}%."
    ]
