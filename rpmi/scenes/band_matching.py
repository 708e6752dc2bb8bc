"""Pairs a scene's bands with those of another sensor or instrument, by wavelength."""

from collections.abc import Mapping

from rpmi.core import RpmiError, SpectralBand
from rpmi.core.bands import sensor_names
from rpmi.records.scene import Scene


def spectral_bands_of(scene: Scene) -> dict[str, SpectralBand]:
    """The scene's bands whose wavelengths are known, by name. It refuses a scene with none."""
    bands = {name: band.spectral for name, band in scene.bands.items() if band.spectral}
    if not bands:
        raise RpmiError(
            "This needs the bands' wavelengths: center_nm and width_nm, or as the sensor one of "
            f"{', '.join(sensor_names())}."
        )
    return bands


def counterpart(band: SpectralBand | None, others: Mapping[str, SpectralBand]) -> str | None:
    """The name of the nearest of `others` whose limits hold `band`'s wavelength, or None."""
    if band is None:
        return None
    gaps_nm = {
        name: abs(other.wavelength_nm - band.wavelength_nm)
        for name, other in others.items()
        if other.limits_nm[0] <= band.wavelength_nm <= other.limits_nm[1]
    }
    return min(gaps_nm, key=lambda name: gaps_nm[name], default=None)
