"""How the model's coefficients change across a scene, from a few runs of the solver."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import product

import numpy as np

from rpmi.core import Atmosphere, Coefficients, Gases, Geometry, SpectralBand
from rpmi.core.arrays import FloatArray
from rpmi.core.climatology import WATER_SCALE_HEIGHT_M
from rpmi.core.scattering.atmosphere import (
    AEROSOL_SCALE_HEIGHT_M,
)
from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.records.scene import PixelAngles
from rpmi.scenes.per_pixel.angle_terms import AngleTerms, terms_for
from rpmi.scenes.per_pixel.angles import geometry_of
from rpmi.scenes.per_pixel.nodes import Span

# A polynomial gains a degree at each of these spans. They are our judgement, and tests hold them
# to solving each pixel.
_HEIGHT_SPANS_M = (0.0, 100.0, 700.0, 2000.0, 4000.0)
_DEPTH_SPANS = (0.0, 0.02, 0.15, 0.5, 1.0, 1.5)
_LOWEST_SENSOR_M = 1.0


@dataclass(frozen=True)
class Station:
    """The air where it was measured or given, and the geometry of the coefficients made for it."""

    atmosphere: Atmosphere
    geometry: Geometry
    elevation_m: float | None = None
    place: tuple[float, float] | None = None
    """Latitude and longitude in degrees. This and the elevation are None if they are not known."""

    def air_at(self, rise_m: float, depth_550: float | None) -> Atmosphere:
        """The air over ground `rise_m` above the station. A depth that is given holds there."""
        air, elevation_m = self.atmosphere, self.elevation_m or 0.0
        thinning = standard_pressure_hpa(elevation_m + rise_m) / standard_pressure_hpa(elevation_m)
        gases = Gases(
            air.gases.pressure_hpa * thinning,
            air.gases.ozone_du,
            air.gases.water_cm * float(np.exp(-rise_m / WATER_SCALE_HEIGHT_M)),
        )
        if depth_550 is None:
            depth_550 = air.aerosol_depth_550 * float(np.exp(-rise_m / AEROSOL_SCALE_HEIGHT_M))
        return replace(air, aerosol_depth_550=depth_550, gases=gases)


@dataclass(frozen=True, eq=False)
class BandAir:
    """One band's three coefficients as polynomials in the haze and the height, at any node."""

    terms: AngleTerms
    weights: FloatArray
    """By power of the haze, power of the height, coefficient and term; highest powers first."""


def model_across(
    station: Station,
    bands: Sequence[tuple[SpectralBand, Coefficients]],
    angles: PixelAngles,
    altitude_m: float | None,
    rises_m: Span | None = None,
    depths: Span | None = None,
) -> list[BandAir]:
    """Move each band's coefficients from the station to all of a scene, as the model moves them.

    Parameters
    ----------
    station, bands
        The air, and each band with the coefficients that hold at the station.
    angles, altitude_m
        The angles that these bands share, and the sensor's height above the station.
    rises_m, depths
        The ranges of the ground's height above the station, and of the aerosol optical depth at
        550 nm, if they vary.

    Returns
    -------
    The coefficients across the scene, in the order of `bands`.
    """
    spectral = [band for band, _ in bands]
    wavelengths = [band.wavelength_nm for band in spectral]
    at_the_ends, _, _ = station.atmosphere.aerosol_at(
        np.unique([min(wavelengths), max(wavelengths)])
    )
    terms, chosen = terms_for(angles, [optics.log_phase for optics in at_the_ends])
    geometries = [geometry_of(*node) for node in chosen.T]
    rises, to_rise_powers = _samples(rises_m, _HEIGHT_SPANS_M)
    levels, to_level_powers = _samples(depths, _DEPTH_SPANS)

    at_station = station.atmosphere.coefficients_in(spectral, [station.geometry])[0]
    held = np.array([astuple(coefficients) for _, coefficients in bands])
    solved = []
    for level, rise in product(levels.tolist(), rises.tolist()):
        air = station.air_at(rise, level if depths else None)
        above_m = altitude_m and max(altitude_m - rise, _LOWEST_SENSOR_M)
        views = [replace(geometry, altitude_m=above_m) for geometry in geometries]
        solved.append(_moved(held, at_station, air.coefficients_in(spectral, views)))
    samples = np.reshape(solved, (len(levels), len(rises), len(geometries), len(bands), 3))
    to_terms = np.linalg.inv(terms.at(chosen).T.astype(float))
    weights = np.einsum(
        "Dd,Hh,tn,dhnbc->bDHct", to_level_powers, to_rise_powers, to_terms, samples, optimize=True
    )
    return [BandAir(terms, band_weights) for band_weights in weights]


def _moved(held: FloatArray, at_station: FloatArray, elsewhere: FloatArray) -> FloatArray:
    """The transmittance changes in proportion, and the other two by their difference."""
    moved = held + elsewhere - at_station
    moved[..., 1] = held[:, 1] * elsewhere[..., 1] / at_station[:, 1]
    return moved


def _samples(span: Span | None, steps: Sequence[float]) -> tuple[FloatArray, FloatArray]:
    """Chebyshev's points in a span, and the matrix from values there to a polynomial's terms."""
    lowest, highest = (span.lowest, span.highest) if span else (0.0, 0.0)
    count = 1 + int(np.searchsorted(steps, highest - lowest))
    scaled = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    return lowest + (scaled + 1) / 2 * (highest - lowest), np.linalg.inv(np.vander(scaled))
