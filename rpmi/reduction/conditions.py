"""The gases above a site: what its session says of them, and what is assumed for the rest."""

from rpmi.core import Conditions
from rpmi.core.climatology import ASSUMED_LATITUDE_DEG, assumed_ozone_du, assumed_water_cm
from rpmi.core.retrieval.measurements import (
    NOTED_OZONE_ERROR_DU,
    NOTED_PRESSURE_ERROR_HPA,
    NOTED_WATER_ERROR,
)
from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.records import Details

# These standard errors of assumed values are our judgement.
_WEATHER_PRESSURE_ERROR_HPA = 10.0  # The site's height is known, and the weather is not.
_UNKNOWN_HEIGHT_PRESSURE_ERROR_HPA = 50.0  # This is about 400 m of height.
_ASSUMED_OZONE_ERROR_DU = 45.0
_ASSUMED_WATER_ERROR = 0.7  # It is that of the logarithm, and so a factor of 2.
# The retrieval scales the water by a factor, so it must start above 0.
_LEAST_WATER_CM = 0.02


def conditions(
    details: Details, h0_error: float = 0.0, sun_zenith_error_deg: float = 0.0
) -> Conditions:
    """The pressure, ozone and water above a site, with their standard errors.

    Parameters
    ----------
    details
        The session metadata. What it lacks comes from a rough climatology, with wide errors.
    h0_error
        The relative standard error of H0 that all bands share.
    sun_zenith_error_deg
        The standard error of the sun's zenith angle.

    Returns
    -------
    The conditions, as `retrieve` takes them.
    """
    latitude_deg = ASSUMED_LATITUDE_DEG if details.latitude is None else details.latitude
    water_cm = details.water_cm or assumed_water_cm(latitude_deg, details.elevation_m or 0.0)
    if details.pressure_hpa:
        pressure_error_hpa = NOTED_PRESSURE_ERROR_HPA
    elif details.elevation_m is None:
        pressure_error_hpa = _UNKNOWN_HEIGHT_PRESSURE_ERROR_HPA
    else:
        pressure_error_hpa = _WEATHER_PRESSURE_ERROR_HPA
    return Conditions(
        pressure_hpa=details.pressure_hpa or standard_pressure_hpa(details.elevation_m),
        pressure_error_hpa=pressure_error_hpa,
        ozone_du=details.ozone_du or assumed_ozone_du(latitude_deg),
        ozone_error_du=NOTED_OZONE_ERROR_DU if details.ozone_du else _ASSUMED_OZONE_ERROR_DU,
        water_cm=max(water_cm, _LEAST_WATER_CM),
        water_error=NOTED_WATER_ERROR if details.water_cm else _ASSUMED_WATER_ERROR,
        h0_error=h0_error,
        sun_zenith_error_deg=sun_zenith_error_deg,
    )
