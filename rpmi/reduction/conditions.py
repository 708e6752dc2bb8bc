"""The gases above a site."""

import numpy as np

from rpmi.core import (
    Conditions,
)
from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.records import Details


def conditions(
    details: Details, h0_error: float = 0.0, sun_zenith_error_deg: float = 0.0
) -> Conditions:
    """What the session says of the gases; for the rest, a rough climatology with wide errors."""
    latitude = np.radians(40.0 if details.latitude is None else details.latitude)
    thinner = np.exp(-max(details.elevation_m or 0.0, 0.0) / 2000)
    height_error_hpa = 50.0 if details.elevation_m is None else 10.0
    return Conditions(
        pressure_hpa=details.pressure_hpa or standard_pressure_hpa(details.elevation_m),
        pressure_error_hpa=2.0 if details.pressure_hpa else height_error_hpa,
        ozone_du=details.ozone_du or float(260 + 120 * np.sin(latitude) ** 2),
        ozone_error_du=15.0 if details.ozone_du else 45.0,
        water_cm=max(
            details.water_cm or float((0.4 + 3.4 * np.cos(latitude) ** 4) * thinner), 0.02
        ),
        water_error=0.3 if details.water_cm else 0.7,
        h0_error=h0_error,
        sun_zenith_error_deg=sun_zenith_error_deg,
    )
