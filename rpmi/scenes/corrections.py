"""A correction of a scene, and the methods that need no measurement (Rogers 1973, 2.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from rpmi.core import Atmosphere, Coefficients, Gases, gas_warnings
from rpmi.records.scene import Scene
from rpmi.scenes.band_matching import spectral_bands_of


class Method(StrEnum):
    """The ways to a correction. A parameter file may hold methods of other names too."""

    COUPLED = "coupled"
    ROGERS = "rogers"
    NO_PATH = "no-path"
    NONE = "none"
    DARK_OBJECT = "dark-object"
    VISIBILITY = "visibility"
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


def uncorrected(scene: Scene) -> Correction:
    """The correction that leaves every band of `scene` as it is at the top of the atmosphere."""
    unchanged = dict.fromkeys(scene.bands, Coefficients(0.0, 1.0))
    return Correction(Method.NONE, unchanged, "top of the atmosphere")


def standard_atmosphere(
    scene: Scene, visibility_km: float, aerosol: str, gases: Gases
) -> Correction:
    """The correction for an atmosphere that is assumed from the visual range.

    Parameters
    ----------
    scene
        It gives the geometry and the bands' wavelengths.
    visibility_km
        The visual range at the ground.
    aerosol
        The name of an aerosol model, such as `continental`.
    gases
        The pressure, ozone and water vapour.

    Returns
    -------
    The correction, without the bands in which the air is opaque.
    """
    air = Atmosphere.from_visibility(visibility_km, aerosol, gases)
    bands = spectral_bands_of(scene)
    modelled = dict(zip(bands, air.coefficients(list(bands.values()), scene.geometry), strict=True))
    source = (
        f"{aerosol} aerosol of depth {air.aerosol_depth_550:.3f}, "
        f"assumed for a visual range of {visibility_km:g} km"
    )
    seen = without_opaque_bands(modelled)
    warnings = gas_warnings({name: bands[name] for name in seen}, gases, scene.geometry)
    return Correction(Method.VISIBILITY, seen, source, warnings)


def without_opaque_bands(bands: Mapping[str, Coefficients]) -> dict[str, Coefficients]:
    """Those of `bands` in which the ground can be seen through the air."""
    return {
        name: coefficients for name, coefficients in bands.items() if not coefficients.is_opaque
    }
