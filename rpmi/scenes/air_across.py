"""How the model's coefficients change across a scene, from a few runs of the solver.

The coefficients are smooth in the sun, the view, the ground's height and the haze, but for the
aerosol's phase function, which is known. So they are sums of a few terms, and the solver runs
only as often as there are terms, at the nodes that tell the terms apart best.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from itertools import product

import numpy as np

from rpmi.core import Atmosphere, Coefficients, Gases, Geometry, SpectralBand
from rpmi.core.arrays import FloatArray
from rpmi.core.bands import SEA_LEVEL_HPA, BandStack
from rpmi.core.climatology import WATER_SCALE_HEIGHT_M
from rpmi.core.geometry import air_mass
from rpmi.core.scattering.aerosols import table_angles_deg
from rpmi.core.scattering.atmosphere import (
    AEROSOL_SCALE_HEIGHT_M,
    Mixtures,
    scatter_mixtures,
    three_coefficients,
)
from rpmi.ephemeris.sun import standard_pressure_hpa
from rpmi.records.scene import PixelAngles
from rpmi.scenes.angles import LOWEST_SUN_ZENITH_DEG, geometry_of
from rpmi.scenes.nodes import Float32Array

# The rest of these are our judgement, and tests hold them to solving each pixel.
_MOST_CANDIDATES_ALONG_A_SIDE = 48
_NEGLIGIBLE_TERM = 1e-3  # as a share of the term's size, once the other terms are taken out
# The degree in the sun's zenith grows by one at each of these changes in air mass over the scene.
_AIR_MASS_SPANS = (0.0, 0.01, 0.2, 1.0, 3.0, 8.0)
_HEIGHT_SPANS_M = (0.0, 100.0, 700.0, 2000.0, 4000.0)
_DEPTH_SPANS = (0.0, 0.02, 0.15, 0.5, 1.0, 1.5)
_LOWEST_SENSOR_M = 1.0


@dataclass(frozen=True)
class Span:
    """The lowest and the highest value of the height or the haze over a scene."""

    lowest: float
    highest: float

    def scaled(self, values: Float32Array) -> Float32Array:
        """The values from -1 at the lowest to 1 at the highest, in which polynomials behave."""
        half = (self.highest - self.lowest) / 2 or 1.0
        return (values - np.float32((self.lowest + self.highest) / 2)) * np.float32(1 / half)

    def samples(self, spans: Sequence[float]) -> tuple[FloatArray, FloatArray]:
        """Chebyshev's points in it, and the matrix from values there to a polynomial's terms."""
        count = 1 + int(np.searchsorted(spans, self.highest - self.lowest))
        scaled = np.cos(np.pi * (np.arange(count) + 0.5) / count)
        points = self.lowest + (scaled + 1) / 2 * (self.highest - self.lowest)
        return points, np.linalg.inv(np.vander(scaled))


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

    terms: Float32Array
    """By term, row of nodes and column of nodes. Bands with the same angles share them."""
    weights: Float32Array
    """By power of the haze, power of the height, coefficient and term; highest powers first."""
    view_slopes: tuple[float, float]
    """The change in the path with the view towards the sun, and with its zenith's square."""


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
    terms = _independent(_terms(angles, station.atmosphere, spectral))
    chosen = _telling_nodes(terms)
    fields = (angles.sun_zenith_deg, angles.towards_sun_deg, angles.across_sun_deg)
    geometries = [geometry_of(*(values[node] for values in fields)) for node in chosen]
    rises, to_rise_powers = (rises_m or Span(0, 0)).samples(_HEIGHT_SPANS_M)
    levels, to_level_powers = (depths or Span(0, 0)).samples(_DEPTH_SPANS)

    at_station = _solved(station.atmosphere, spectral, [station.geometry])[0]
    held = np.array([astuple(coefficients) for _, coefficients in bands])
    solved = []
    for level, rise in product(levels.tolist(), rises.tolist()):
        air = station.air_at(rise, level if depths else None)
        above_m = altitude_m and max(altitude_m - rise, _LOWEST_SENSOR_M)
        views = [replace(geometry, altitude_m=above_m) for geometry in geometries]
        solved.append(_moved(held, at_station, _solved(air, spectral, views)))
    samples = np.reshape(solved, (len(levels), len(rises), len(chosen), len(bands), 3))
    to_terms = np.linalg.inv(np.array([terms[:, row, column] for row, column in chosen]))
    weights = np.einsum(
        "Dd,Hh,tn,dhnbc->bDHct", to_level_powers, to_rise_powers, to_terms, samples, optimize=True
    )
    slopes = _view_slopes(angles, terms) @ weights[:, -1, -1, 0].T
    return [
        BandAir(terms, band_weights.astype(np.float32), (float(towards), float(squared)))
        for band_weights, towards, squared in zip(weights, *slopes, strict=True)
    ]


def _solved(air: Atmosphere, bands: Sequence[SpectralBand], views: list[Geometry]) -> FloatArray:
    """As `Atmosphere.coefficients`, in one run of the solver: by view, band and coefficient."""
    aerosols, depth, albedo = air.aerosol_at([band.wavelength_nm for band in bands])
    rayleigh = np.array([band.rayleigh_depth for band in bands]) / SEA_LEVEL_HPA
    mixtures = Mixtures.of(
        rayleigh * air.gases.pressure_hpa,
        depth,
        albedo,
        np.array([optics.moments for optics in aerosols]),
        np.array([optics.log_phase for optics in aerosols]),
    )
    stack = BandStack(bands)
    found = [
        three_coefficients(response, *air.gases.to_the_sensor(stack, view))
        for view, response in zip(views, scatter_mixtures(mixtures, views), strict=True)
    ]
    return np.swapaxes(found, 1, 2)


def _moved(held: FloatArray, at_station: FloatArray, elsewhere: FloatArray) -> FloatArray:
    """The transmittance changes in proportion, and the other two by their difference."""
    moved = held + elsewhere - at_station
    moved[..., 1] = held[:, 1] * elsewhere[..., 1] / at_station[:, 1]
    return moved


def _terms(angles: PixelAngles, air: Atmosphere, bands: Sequence[SpectralBand]) -> Float32Array:
    """All the terms that might matter, at every node, with the weightiest first."""
    zenith = np.minimum(angles.sun_zenith_deg, LOWEST_SUN_ZENITH_DEG).astype(np.float32)
    towards = angles.towards_sun_deg.astype(np.float32)
    squared = towards**2 + angles.across_sun_deg.astype(np.float32) ** 2
    span = Span(float(zenith.min()), float(zenith.max()))
    air_masses = air_mass([span.lowest, span.highest])
    degree = max(2, int(np.searchsorted(_AIR_MASS_SPANS, np.ptp(air_masses))))
    sun = span.scaled(zenith)
    terms = [np.ones_like(sun)]
    for _ in range(degree):
        terms.append(terms[-1] * sun)
    terms += [towards, squared, towards * towards, towards * sun, towards * squared]
    terms += _phase_terms(zenith, towards, squared, air, bands)
    return np.array(terms)


def _phase_terms(
    zenith_deg: Float32Array,
    towards_deg: Float32Array,
    squared_deg: Float32Array,
    air: Atmosphere,
    bands: Sequence[SpectralBand],
) -> list[Float32Array]:
    """Light that the aerosol scatters once, at the two ends of the bands' range.

    Under a high sun the view passes through the aerosol's glory, which no polynomial follows.
    """
    sun, view = np.radians(zenith_deg), np.radians(np.sqrt(squared_deg))
    sideways = np.radians(towards_deg) * np.sinc(view / np.pi)
    cosine = np.sin(sun) * sideways - np.cos(sun) * np.cos(view)
    scattering_deg = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    wavelengths = [band.wavelength_nm for band in bands]
    aerosols, _, _ = air.aerosol_at(np.unique([min(wavelengths), max(wavelengths)]))
    slant = 1 / (np.cos(sun) * np.cos(view))
    return [
        np.exp(np.interp(scattering_deg, table_angles_deg(), optics.log_phase), dtype=np.float32)
        * slant
        for optics in aerosols
    ]


def _candidates(shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
    """The rows and the columns of some nodes that are spread over the scene, to its corners."""
    rows, columns = (
        np.linspace(0, side - 1, min(side, _MOST_CANDIDATES_ALONG_A_SIDE)).round().astype(int)
        for side in shape
    )
    return np.repeat(rows, len(columns)), np.tile(columns, len(rows))


def _independent(terms: Float32Array) -> Float32Array:
    """The terms that say something which those before them do not."""
    rows, columns = _candidates(terms.shape[1:])
    kept, directions = [], np.empty((0, len(rows)))
    for index, values in enumerate(terms[:, rows, columns].astype(float)):
        new = values - (directions @ values) @ directions
        if np.abs(new).max() > _NEGLIGIBLE_TERM * np.abs(values).max():
            kept.append(index)
            directions = np.vstack([directions, new / np.linalg.norm(new)])
    return terms[kept]


def _telling_nodes(terms: Float32Array) -> list[tuple[int, int]]:
    """As many nodes as terms, each the least like those before it (approximate Fekete points)."""
    rows, columns = _candidates(terms.shape[1:])
    remaining = np.linalg.qr(terms[:, rows, columns].T.astype(float))[0]
    chosen = []
    for _ in terms:
        best = int(np.argmax(np.sum(remaining**2, axis=1)))
        chosen.append((int(rows[best]), int(columns[best])))
        direction = remaining[best] / np.linalg.norm(remaining[best])
        remaining = remaining - np.outer(remaining @ direction, direction)
    return chosen


def _view_slopes(angles: PixelAngles, terms: Float32Array) -> FloatArray:
    """How each term changes, on the whole, with the view towards the sun and with its square."""
    nodes = _candidates(terms.shape[1:])
    towards, across = angles.towards_sun_deg[nodes], angles.across_sun_deg[nodes]
    causes = [towards, towards**2 + across**2, angles.sun_zenith_deg[nodes], np.ones_like(towards)]
    return np.asarray(np.linalg.lstsq(np.transpose(causes), terms[:, nodes[0], nodes[1]].T)[0][:2])
