"""A correction of a scene, and the methods that need no measurement (Rogers 1973, 2.4)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from rpmi.core import Atmosphere, Coefficients, gas_warnings
from rpmi.records.scene import Scene
from rpmi.scenes.areas import first_grid
from rpmi.scenes.band_matching import spectral_bands_of
from rpmi.scenes.modelling.air_values import AirValues
from rpmi.scenes.rasters import overview

# Our judgement: this share of the pixels passes over a few dead ones, and a small lake fills it.
_DARKEST_SHARE = 0.0002
# Hardly any ground is black, so the darkest is given 1%, as is usual for this method.
_DARK_OBJECT_REFLECTANCE = 0.01
_DARK_OBJECT_SAMPLE_PIXELS = 2000  # along the scene's longer side, which bounds the memory


class Method(StrEnum):
    """The ways to a correction. A parameter file may hold methods of other names too."""

    COUPLED = "coupled"
    ROGERS = "rogers"
    NO_PATH = "no-path"
    NONE = "none"
    DARK_OBJECT = "dark-object"
    VISIBILITY = "visibility"
    GIVEN = "given"
    HISTORY = "history"
    TRANSFER = "transfer"
    MATCH = "match"


@dataclass(frozen=True)
class Correction:
    """The coefficients that turn a scene into surface reflectance, and where they came from."""

    method: str
    coefficients: Mapping[str, Coefficients]
    """By the scene's bands. Those that it lacks are not covered."""
    source: str = ""
    warnings: Sequence[str] = field(default_factory=tuple)
    emulated: bool = False
    why_skipped: str = ""
    """What the user is told of a band that is not covered."""
    atmosphere: Atmosphere | None = None
    """The air that gave the coefficients, if the user described it."""


def uncorrected(scene: Scene) -> Correction:
    """The correction that leaves every band of `scene` as it is at the top of the atmosphere."""
    unchanged = dict.fromkeys(scene.bands, Coefficients(0.0, 1.0))
    return Correction(Method.NONE, unchanged, "top of the atmosphere")


def dark_object(scene: Scene) -> Correction:
    """The correction by dark-object subtraction, in each band of `scene` that is not all fill.

    The darkest pixels are taken to reflect 1%, and the rest of their light to be path radiance.
    """
    height, width = first_grid(scene)
    thinning = math.ceil(max(height, width) / _DARK_OBJECT_SAMPLE_PIXELS)
    shape = (math.ceil(height / thinning), math.ceil(width / thinning))
    coefficients = {}
    for name, band in scene.bands.items():
        toa = overview(name, band, None, shape)
        if np.isfinite(toa).any():
            darkest = float(np.nanquantile(toa, _DARKEST_SHARE, method="lower"))
            coefficients[name] = Coefficients(max(0.0, darkest - _DARK_OBJECT_REFLECTANCE), 1.0)
    return Correction(Method.DARK_OBJECT, coefficients, "the scene's darkest pixels")


def standard_atmosphere(scene: Scene, values: AirValues) -> Correction:
    """The correction for an atmosphere that is given by its aerosol depth or its visual range.

    Parameters
    ----------
    scene
        It gives the geometry and the bands' wavelengths.
    values
        What is known of the air. The rest is a standard atmosphere's.

    Returns
    -------
    The correction, without the bands in which the air is opaque.
    """
    air = values.standard_air()
    bands = spectral_bands_of(scene)
    modelled = dict(zip(bands, air.coefficients(list(bands.values()), scene.geometry), strict=True))
    seen = without_opaque_bands(modelled)
    of_gases = gas_warnings({name: bands[name] for name in seen}, air.gases, scene.geometry)
    return Correction(
        Method.VISIBILITY if values.aod is None else Method.GIVEN,
        seen,
        values.description(),
        [*values.doubts(), *of_gases],
        why_skipped="the air is opaque there, or its wavelength is not known",
        atmosphere=air,
    )


def without_opaque_bands(bands: Mapping[str, Coefficients]) -> dict[str, Coefficients]:
    """Those of `bands` in which the ground can be seen through the air."""
    return {
        name: coefficients for name, coefficients in bands.items() if not coefficients.is_opaque
    }
