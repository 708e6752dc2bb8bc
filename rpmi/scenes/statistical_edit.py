"""An area's counts, radiances, reflectances and band ratios (Rogers 1973, 2.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from rpmi.core.correction import white_radiance
from rpmi.records.scene import Scene
from rpmi.scenes.areas import Area, CloudTally, Statistics, geometry_over
from rpmi.scenes.cloud_warnings import AllCloudError
from rpmi.scenes.corrections import Correction
from rpmi.scenes.per_pixel.neighbour_warnings import neighbour_warnings


@dataclass(frozen=True)
class EditedBand:
    """One band of a statistical edit."""

    area: str
    band: str
    statistics: Statistics
    radiance: float | None
    """At the sensor, in W/m²/sr; None if the band's H0 is unknown."""
    ratios: Mapping[str, float]
    """Its reflectance over that of each other band, unless that one's is zero."""
    ratio_to_next: float | None


def statistical_edit(
    scene: Scene, correction: Correction, areas: Sequence[Area]
) -> tuple[list[EditedBand], list[str]]:
    """The statistics of `areas` in each band that `correction` covers, and warnings about them.

    An area that is all cloud is left out by name. If that leaves none, the edit is refused.
    """
    edited, warnings = [], []
    for area in areas:
        tally = CloudTally(scene)
        edited += _edit(scene, correction, area, tally)
        warnings += tally.warnings()
    if warnings and not edited:
        raise AllCloudError(areas[0].name if len(areas) == 1 else "Every area")
    return edited, warnings + neighbour_warnings(scene, correction, areas)


def _edit(scene: Scene, correction: Correction, area: Area, tally: CloudTally) -> list[EditedBand]:
    by_band = {
        name: found
        for name in correction.coefficients
        if (found := tally.statistics(name, area, correction.of_band(name)))
    }
    next_band = dict(pairwise(correction.coefficients))
    edited = []
    for name, own in by_band.items():
        ratios = {
            other_name: own.reflectance / other.reflectance
            for other_name, other in by_band.items()
            if other_name != name and other.reflectance
        }
        radiance = _radiance(scene, name, area, own)
        ratio_to_next = ratios.get(next_band[name]) if name in next_band else None
        edited.append(EditedBand(area.name, name, own, radiance, ratios, ratio_to_next))
    return edited


def _radiance(scene: Scene, name: str, area: Area, found: Statistics) -> float | None:
    """The counts are a radiance, unless the product has divided them by each pixel's own sun."""
    band = scene.bands[name]
    if not band.h0:
        return None
    geometry = geometry_over(scene, name, area) if band.has_own_sun else scene.geometry
    toa = band.gain * found.mean_count + band.offset
    return white_radiance(band.h0, geometry.sun_zenith_deg) * toa
