"""An area's counts, radiances, reflectances and band ratios (Rogers 1973, 2.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from rpmi.core.correction import white_radiance
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, Statistics, statistics
from rpmi.scenes.corrections import Correction


@dataclass(frozen=True)
class EditedBand:
    """One band of a statistical edit."""

    band: str
    statistics: Statistics
    radiance: float | None
    """At the sensor, in W/m²/sr; None if the band's H0 is unknown."""
    ratios: Mapping[str, float]
    """Its reflectance over that of each other band, unless that one's is zero."""
    ratio_to_next: float | None


def statistical_edit(scene: Scene, correction: Correction, area: Area) -> list[EditedBand]:
    """The statistics of `area`, in each band of `scene` that `correction` covers."""
    by_band = {
        name: statistics(scene, name, area, coefficients)
        for name, coefficients in correction.coefficients.items()
    }
    next_band = dict(pairwise(by_band))
    edited = []
    for name, own in by_band.items():
        ratios = {
            other_name: own.reflectance / other.reflectance
            for other_name, other in by_band.items()
            if other_name != name and other.reflectance
        }
        radiance = None
        if h0 := scene.bands[name].h0:
            radiance = white_radiance(h0, scene.geometry.sun_zenith_deg) * own.toa_reflectance
        ratio_to_next = ratios.get(next_band[name]) if name in next_band else None
        edited.append(EditedBand(name, own, radiance, ratios, ratio_to_next))
    return edited
