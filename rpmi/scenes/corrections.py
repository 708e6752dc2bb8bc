"""A correction of a scene, and the methods that need no measurement (Rogers 1973, 2.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from rpmi.core import Coefficients, gas_warnings
from rpmi.core.adjacency import AdjacencyTerms
from rpmi.core.metadata.json_form import Covariance
from rpmi.records.scene import Scene
from rpmi.scenes.band_matching import spectral_bands_of
from rpmi.scenes.modelling.air_values import AirValues
from rpmi.scenes.per_pixel.air_across import Station
from rpmi.scenes.per_pixel.variation import Variation
from rpmi.scenes.skipped_bands import OPAQUE
from rpmi.scenes.surface import BandCorrection

_OPAQUE_OR_UNKNOWN = f"{OPAQUE}, or its wavelength is not known"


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
    station: Station | None = None
    """The air and the geometry that gave the coefficients, if a model of them is known."""
    covariances: Mapping[str, Covariance] = field(default_factory=dict)
    """Those of the coefficients, in the bands that state them."""
    beam_transmittances: Mapping[str, float] = field(default_factory=dict)
    """Of one air mass, in the bands where it was measured."""
    variations: Mapping[str, Variation] = field(default_factory=dict)
    """How the coefficients change from pixel to pixel, in the bands where they do."""
    adjacency: Mapping[str, AdjacencyTerms] = field(default_factory=dict)
    """In the bands from which the neighbours' light is to be removed."""

    def of_band(self, name: str) -> BandCorrection:
        """All that it does to one band."""
        return BandCorrection(
            self.coefficients[name], self.variations.get(name), self.adjacency.get(name)
        )


def uncorrected(scene: Scene) -> Correction:
    """The correction that leaves every band of `scene` as it is at the top of the atmosphere."""
    unchanged = dict.fromkeys(scene.bands, Coefficients(0.0, 1.0))
    return Correction(Method.NONE, unchanged, "top of the atmosphere")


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
        why_skipped=OPAQUE if len(bands) == len(scene.bands) else _OPAQUE_OR_UNKNOWN,
        station=Station(air, scene.geometry, values.elevation_m or 0.0),
    )


def without_opaque_bands(bands: Mapping[str, Coefficients]) -> dict[str, Coefficients]:
    """Those of `bands` in which the ground can be seen through the air."""
    return {
        name: coefficients for name, coefficients in bands.items() if not coefficients.is_opaque
    }
