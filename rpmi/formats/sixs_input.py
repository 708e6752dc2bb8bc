"""One band of an export as an input file for 6SV 2.1.

6S reads the numbers at the start of each line and passes over the rest, which explains them.
"""

import math
import re
from collections.abc import Iterator

import numpy as np

from rpmi.core import (
    Atmosphere,
    Geometry,
    OverpassMetadata,
    ParameterSet,
    RpmiError,
    SpectralBand,
    sensor_scattering_angle,
)
from rpmi.core.climatology import WATER_SCALE_HEIGHT_M
from rpmi.core.files import OutputKind, start_of
from rpmi.core.parameter_bands import spectral_band_of
from rpmi.core.scattering.atmosphere import AEROSOL_SCALE_HEIGHT_M
from rpmi.core.scattering.modes import modes_like, radius_limits_um
from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.records.stamps import iso

_TITLE = "6S input by rpmi"
SIXS_INPUT = OutputKind(
    _TITLE, lambda path: bool(re.match(rf"0 +{_TITLE}".encode(), start_of(path)))
)

# These are 6S's own: the step of its spectrum, the number of wavelengths at which it takes a
# refractive index, and its code for a satellite's height.
_STEP_NM = 2.5
_INDEX_WAVELENGTHS = 20
_IN_ORBIT = -1000

_SAMPLES_IN_A_STEP = 25
_VALUES_IN_A_LINE = 10
_HEIGHTS_M = np.arange(10_000.0, -1, -100)  # in the order of rising pressure
_EXAMPLE_REFLECTANCE = 0.2

_Line = tuple[object, str]


def sixs_input(parameters: ParameterSet, name: str) -> str:
    """The text that makes 6S correct the band `name` under the atmosphere of an export."""
    air, band = Atmosphere.from_parameters(parameters), spectral_band_of(parameters, name)
    time, sun_zenith_deg = parameters.time, parameters.sun_zenith_deg
    if band is None or time is None or sun_zenith_deg is None:
        raise RpmiError(f"A 6S input needs the time, the sun and the wavelengths of band {name}.")
    view = parameters.overpass or OverpassMetadata()
    altitude_m = view.altitude_m if view.platform == "aircraft" else None
    geometry = Geometry(sun_zenith_deg, view.view_zenith_deg, view.relative_azimuth_deg, altitude_m)
    # 6S counts the azimuth to where the sensor stands, and we count it to where the sensor looks.
    view_azimuth_deg = (180 - view.relative_azimuth_deg) % 360
    lines: list[_Line] = [
        (0, f"{_TITLE}{_marks(parameters)}: band {name}. The angles are given:"),
        (
            f"{sun_zenith_deg:.3f} 0 {view.view_zenith_deg:.3f} {view_azimuth_deg:.3f} "
            f"{time.month} {time.day}",
            "sun's zenith and azimuth, sensor's zenith and azimuth from the sun's, month, day",
        ),
        (8, "the gases above the ground are given:"),
        (f"{air.gases.water_cm:.4f} {air.gases.ozone_du / 1000:.4f}", "water cm, ozone atm-cm"),
        *_aerosol(air, band, geometry),
        _ground(float(air.gases.pressure_hpa)),
        *_sensor(air, geometry),
        *_response(band),
        (0, "the ground is uniform,"),
        (0, "Lambertian,"),
        (0, "and of one reflectance at all wavelengths:"),
        (_EXAMPLE_REFLECTANCE, "an example, on which the coefficients do not depend"),
        (0, "correct for the atmosphere"),
        (-_EXAMPLE_REFLECTANCE, "minus a pixel's reflectance at the sensor: put yours here"),
        (0, "the ground does not polarise"),
    ]
    deck = [f"{numbers!s:24}  {words}" for numbers, words in lines]
    return "".join(f"{_plain(line)}\n" for line in (*deck, "", *_notes(parameters)))


def _marks(parameters: ParameterSet) -> str:
    is_unusable = parameters.quality is not None and parameters.quality.grade == "unusable"
    marks = {"UNUSABLE": is_unusable, "EMULATED": parameters.emulated}
    return "".join(f", {mark}" for mark, holds in marks.items() if holds)


def _aerosol(air: Atmosphere, band: SpectralBand, geometry: Geometry) -> Iterator[_Line]:
    angle_deg = sensor_scattering_angle(
        geometry.sun_zenith_deg, geometry.view_zenith_deg, geometry.relative_azimuth_deg
    )
    modes = modes_like(air, band.wavelength_nm, float(angle_deg))
    smallest_um, largest_um = radius_limits_um()
    yield 8, "lognormal modes, fitted to the retrieved aerosol for this band and view:"
    yield f"{smallest_um:g} {largest_um:g} {len(modes)}", "least and greatest radius um, modes"
    for mode in modes:
        yield (
            f"{mode.radius_um:g} {mode.spread:g} {mode.volume_share:.6f}",
            "median radius um, geometric deviation, share of the volume",
        )
        yield " ".join([f"{mode.real_index:g}"] * _INDEX_WAVELENGTHS), "real index"
        yield " ".join([f"{mode.absorbing_index:g}"] * _INDEX_WAVELENGTHS), "imaginary index"
    yield 0, "do not save its optics"
    yield 0, "the aerosol optical depth is given:"
    yield f"{air.aerosol_depth_550:.5f}", "at 550 nm"


def _ground(pressure_hpa: float) -> _Line:
    """6S takes the pressure from a height. Only from version 2 does it take a pressure itself."""
    if pressure_hpa > standard_pressure_hpa(0):
        return f"{pressure_hpa:.1f}", "the ground's pressure in hPa (6SV 1.1 takes sea level)"
    pressures_hpa = [standard_pressure_hpa(height_m) for height_m in _HEIGHTS_M]
    height_km = float(np.interp(pressure_hpa, pressures_hpa, _HEIGHTS_M)) / 1000
    return f"{-height_km:.4f}", f"minus the height in km that gives 6S {pressure_hpa:.1f} hPa"


def _sensor(air: Atmosphere, geometry: Geometry) -> Iterator[_Line]:
    if geometry.altitude_m is None:
        yield _IN_ORBIT, "the sensor is in orbit"
        return
    water_cm = air.gases.water_cm * geometry.share_below(WATER_SCALE_HEIGHT_M)
    ozone_du = air.gases.ozone_du * geometry.ozone_below
    depth = air.aerosol_depth_550 * geometry.share_below(AEROSOL_SCALE_HEIGHT_M)
    yield f"{-geometry.altitude_m / 1000:.4f}", "minus the sensor's height above the ground in km"
    yield f"{water_cm:.4f} {ozone_du / 1000:.5f}", "water and ozone below it"
    yield f"{depth:.5f}", "aerosol optical depth below it"


def _response(band: SpectralBand) -> Iterator[_Line]:
    """The mean response in each of 6S's steps, with a 0 at either end, which 6S counts by half."""
    curve_nm, curve = np.transpose(band.response or [(limit, 1.0) for limit in band.limits_nm])
    first, last = math.floor(curve_nm[0] / _STEP_NM) - 1, math.ceil(curve_nm[-1] / _STEP_NM) + 1
    steps_nm = np.arange(first, last + 1) * _STEP_NM
    within_nm = ((np.arange(_SAMPLES_IN_A_STEP) + 0.5) / _SAMPLES_IN_A_STEP - 0.5) * _STEP_NM
    means = np.interp(steps_nm[:, None] + within_nm, curve_nm, curve, left=0, right=0).mean(axis=1)
    if not means.any():  # The band is so narrow that it fell between the samples.
        means[np.abs(steps_nm - band.wavelength_nm).argmin()] = 1
    values = [f"{mean:.4f}" for mean in means / means.max()]
    yield 1, "the band's response is given:"
    yield f"{steps_nm[0] / 1000:.4f} {steps_nm[-1] / 1000:.4f}", "from and to um, every 0.0025"
    for start in range(0, len(values), _VALUES_IN_A_LINE):
        yield " ".join(values[start : start + _VALUES_IN_A_LINE]), ""


def _notes(parameters: ParameterSet) -> Iterator[str]:
    """They stand after the last line that 6S reads."""
    site, quality = parameters.site, parameters.quality
    facts = {
        "Time": iso(parameters.time) if parameters.time else None,
        "Sensor": parameters.sensor,
        "Site": site and site.name,
        "Elevation in m": site and site.elevation_m,
        "Grade": quality and quality.grade,
    }
    yield from (f"# {label}: {fact}" for label, fact in facts.items() if fact not in (None, ""))
    yield from (f"# Warning: {warning}" for warning in parameters.warnings)
    yield from (f"# {line}" for line in parameters.assumptions if line not in parameters.warnings)


def _plain(line: str) -> str:
    """A line break in a user's text would give 6S a line that it cannot read."""
    return "".join(char if char.isprintable() else " " for char in line).rstrip()
