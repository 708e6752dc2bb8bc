"""What an atmosphere does in a sensor's bands (Isaacs and Chang 1975)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from rpmi.core import (
    Coefficients,
    ParameterSet,
    RpmiError,
    SpectralBand,
    Spectrum,
    contrast_modification,
    equivalent_change,
    gas_warnings,
    ratio_modification,
    sensor_bands,
)
from rpmi.core.correction import white_radiance
from rpmi.core.parameter_bands import spectral_band_of
from rpmi.records.profile import band_named
from rpmi.scenes.modelling.given_air import GivenAir

# Our choice of an example: a dark target on a brighter background, where the air matters most.
DEFAULT_REFLECTANCE = 0.1
DEFAULT_BACKGROUND = 0.3


@dataclass(frozen=True)
class BandThroughAir:
    """One of a sensor's bands under the given atmosphere."""

    coefficients: Coefficients
    h0: float | None
    """In W/m², on that day."""
    spectral: SpectralBand | None
    """None if a parameter file does not tell the band's wavelengths."""


@dataclass(frozen=True)
class Effect:
    """What the air does to one band's view of the ground. Radiances are in W/m²/sr."""

    band: str
    reflectance: float
    radiance: float | None
    radiance_without_air: float | None
    equivalent_change: float
    """The reflectance seen from above, less the ground's."""
    contrast_modification: float | None
    ratio_modification: float | None
    """These two are factors, and None where they would divide by a black ground."""


def bands_through(air: GivenAir, sensor: str | None) -> dict[str, BandThroughAir]:
    """The bands of `sensor`, or else of the parameter file, by name.

    A file's own coefficients are used as long as they hold. Otherwise its air is modelled anew.
    """
    parameters = air.parameters
    if parameters and sensor in (None, parameters.sensor) and air.changes_nothing:
        return _as_in_the_file(parameters)
    sensor = sensor or (parameters.sensor if parameters else None)
    if sensor is None:
        raise RpmiError("Give --sensor, such as skylab-s192, or --params.")
    bands = sensor_bands(sensor)
    modelled = air.atmosphere().coefficients(list(bands.values()), air.geometry())
    distance_au = air.distance_au()
    return {
        name: BandThroughAir(coefficients, band.h0_1au / distance_au**2, band)
        for (name, band), coefficients in zip(bands.items(), modelled, strict=True)
    }


def _as_in_the_file(parameters: ParameterSet) -> dict[str, BandThroughAir]:
    return {
        name: BandThroughAir(
            parameters.coefficients(name), band.h0, spectral_band_of(parameters, name)
        )
        for name, band in parameters.bands.items()
    }


def spectral_bands_among(
    bands: Mapping[str, BandThroughAir], names: Collection[str]
) -> dict[str, SpectralBand]:
    """Those of the named bands whose wavelengths are known."""
    return {name: spectral for name in names if (spectral := bands[name].spectral)}


def warnings_of_gases(
    air: GivenAir, bands: Mapping[str, BandThroughAir], names: Collection[str]
) -> list[str]:
    """A warning on those of the named bands in which the model's gases fail."""
    try:
        gases, geometry = air.atmosphere().gases, air.geometry()
    except RpmiError:  # a typed file's coefficients owe nothing to our gases
        return []
    return gas_warnings(spectral_bands_among(bands, names), gases, geometry)


def grounds_in_bands(
    spectrum: Spectrum, bands: Mapping[str, BandThroughAir], source: str
) -> dict[str, float]:
    """A reflectance spectrum's mean in each band that it covers, by response and sunlight.

    A spectrum that covers none is refused, under the name `source`.
    """
    grounds = {
        name: spectrum.in_band(band, sunlit=True)
        for name, band in spectral_bands_among(bands, bands).items()
        if spectrum.covers(band.limits_nm, band.response)
    }
    if not grounds:
        raise RpmiError(f"{source}: its {spectrum.span} has no overlap with a whole band.")
    return grounds


def effects(
    air: GivenAir,
    bands: Mapping[str, BandThroughAir],
    grounds: Mapping[str, float],
    background: float = DEFAULT_BACKGROUND,
    ratio_to: str | None = None,
) -> list[Effect]:
    """What the air does to radiance, reflectance, contrast and band ratios.

    Parameters
    ----------
    air, bands
        The atmosphere, and what `bands_through` gives for it.
    grounds
        The ground's reflectance in each band that is wanted.
    background
        The reflectance against which the contrast is taken.
    ratio_to
        The band that divides the others. By default it is the longest wave that sees the ground.

    Returns
    -------
    One effect for each of `grounds`.
    """
    base = band_named(ratio_to or _longest_wave(bands, grounds), grounds)
    if base not in grounds:
        raise RpmiError(f"--ratio-to takes one of the bands {', '.join(grounds)}.")
    found = []
    for name, ground in grounds.items():
        coefficients = bands[name].coefficients
        change = equivalent_change(ground, coefficients)
        radiance = without_air = contrast = ratio = None
        if h0 := bands[name].h0:
            white = white_radiance(h0, air.geometry().sun_zenith_deg)
            radiance, without_air = white * (ground + change), white * ground
        if background:
            contrast = contrast_modification(ground, background, coefficients)
        if ground and grounds[base]:
            ratio = ratio_modification(
                ground, coefficients, grounds[base], bands[base].coefficients
            )
        found.append(Effect(name, ground, radiance, without_air, change, contrast, ratio))
    return found


def _longest_wave(bands: Mapping[str, BandThroughAir], grounds: Mapping[str, float]) -> str:
    """Of bands whose wavelengths are unknown, the last is taken to be the longest."""

    def shortest_nm(name: str) -> float:
        spectral = bands[name].spectral
        return spectral.limits_nm[0] if spectral else 0

    clear = [name for name in grounds if not bands[name].coefficients.is_opaque]
    return max(reversed(clear or list(grounds)), key=shortest_nm)
