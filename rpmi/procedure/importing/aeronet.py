"""AERONET's depths into the logbook, as the sunbeam that they stand for."""

import math
from collections.abc import Mapping, Sequence

from rpmi.core import Gases, SpectralBand, air_mass, flat_band
from rpmi.core.bands import SEA_LEVEL_HPA
from rpmi.formats.aeronet import CHANNELS_NM, Point
from rpmi.formats.microtops import Scan
from rpmi.logbook import Logbook
from rpmi.procedure.importing.microtops_calibration import WIDTH_NM
from rpmi.procedure.importing.scans import new_scans, store_days
from rpmi.records import Band, Details, Origin, Profile
from rpmi.reduction.library import add_profile
from rpmi.sun import standard_pressure_hpa, sun_distance_au, sun_position


def store_points(logbook: Logbook, points: Sequence[Point], credit: str, source: str) -> str:
    """A reading is a share of the beam outside the atmosphere at 1 AU."""
    spectral = {name: flat_band(float(name), WIDTH_NM) for name in CHANNELS_NM}
    h0 = {
        name: round(band.solar_irradiance * WIDTH_NM / 1000, 4) for name, band in spectral.items()
    }
    bands = tuple(Band(name, one, one, float(name), WIDTH_NM, one) for name, one in h0.items())
    if "aeronet" not in logbook.profiles():
        add_profile(logbook, Profile("aeronet", bands))
    new = new_scans(logbook, "aeronet", [scan for one in points if (scan := _scan(one, spectral))])
    if not new:
        return "these AERONET points are already here; nothing added."
    notes = f"The readings are computed from AERONET's optical depths. {credit}"
    base = Details(site=points[0].site, notes=notes)
    ids = store_days(logbook, "aeronet", new, Origin.AERONET, source, base)
    return f"{len(new)} AERONET points, in sessions {min(ids)} to {max(ids)}."


def _scan(point: Point, spectral: Mapping[str, SpectralBand]) -> Scan | None:
    figures, usual = point.figures, Gases()
    pressure = figures.get("PRESSURE") or standard_pressure_hpa(point.place.elevation_m)
    zenith = float(sun_position(point.time, point.place).zenith_deg)
    if zenith >= 90:
        return None
    gases = Gases(
        pressure, figures.get("OZONE", usual.ozone_du), figures.get("WATER", usual.water_cm)
    )
    beams, squared = {}, float(sun_distance_au(point.time)) ** 2
    for name, depth in point.aerosol_depths.items():
        band = spectral[name]
        scattered = air_mass(zenith) * (depth + band.rayleigh_depth * pressure / SEA_LEVEL_HPA)
        beams[name] = (
            math.exp(-max(float(scattered + gases.on_the_way_down(band, zenith)), -1)) / squared
        )
    return Scan(point.site, point.time, point.place, beams, figures)
