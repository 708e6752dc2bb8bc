"""The ozone and water vapour that are assumed where nobody has measured them.

These rough curves are our judgement. They follow only the yearly mean's change with latitude, so
whatever uses them must allow wide errors.
"""

import numpy as np

# A session that has no place is taken to lie at this latitude.
ASSUMED_LATITUDE_DEG = 40.0
WATER_SCALE_HEIGHT_M = 2000.0

_OZONE_AT_EQUATOR_DU = 260
_OZONE_RISE_TO_POLE_DU = 120
_WATER_AT_POLE_CM = 0.4
_WATER_RISE_TO_EQUATOR_CM = 3.4


def assumed_ozone_du(latitude_deg: float) -> float:
    """The usual ozone column at a latitude in degrees, in Dobson units."""
    return float(
        _OZONE_AT_EQUATOR_DU + _OZONE_RISE_TO_POLE_DU * np.sin(np.radians(latitude_deg)) ** 2
    )


def assumed_water_cm(latitude_deg: float, elevation_m: float) -> float:
    """The usual precipitable water in cm, at a latitude in degrees and metres above sea level."""
    tropical_share = np.cos(np.radians(latitude_deg)) ** 4
    at_sea_level = _WATER_AT_POLE_CM + _WATER_RISE_TO_EQUATOR_CM * tropical_share
    return float(at_sea_level * np.exp(-max(elevation_m, 0.0) / WATER_SCALE_HEIGHT_M))


# A standard atmosphere belongs to no site. Its ozone is that of 45°, which comes to 320 DU.
STANDARD_OZONE_DU = round(assumed_ozone_du(45.0), 0)
STANDARD_WATER_CM = 1.5
