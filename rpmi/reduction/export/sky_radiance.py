"""Sky radiances, and path radiance from them as Rogers measured it (eq. 11 to 14)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rpmi.core import Estimate, Geometry, path_radiance_from_sky, sky_scattering_angle
from rpmi.core.arrays import FloatArray
from rpmi.core.path_radiance import mean_sunlight
from rpmi.records import Kind
from rpmi.records.stamps import span_text
from rpmi.reduction import uncertainty
from rpmi.reduction.day import Day
from rpmi.reduction.export.overpass_geometry import OverpassGeometry
from rpmi.reduction.series import STALE_AFTER_S, Series

SCATTERING_WITHIN_DEG = 10.0
NEAREST_THE_SUN_DEG = 15.0  # closer, the 7° field of view takes in too steep a sky
_SCATTER_OF_A_SCAN = 0.05  # Rogers 1973, figure 5
_ERROR_PER_DEGREE = 0.005
_HAZE_CHANGES_FASTER = 3.0  # than the beam, relatively


@dataclass(frozen=True, eq=False)
class SkyScan:
    """One band's sky radiances that came with their angles."""

    readings: Series
    view_zenith_deg: FloatArray
    relative_azimuth_deg: FloatArray
    scattering_deg: FloatArray

    def geometry(self, day: Day, index: int) -> Geometry:
        """The same for every band of one observation."""
        zenith = day.sun_zenith_deg(day.seconds[self.readings.row[index]])
        view = (self.view_zenith_deg[index], self.relative_azimuth_deg[index])
        return Geometry(float(zenith), *map(float, view))

    def budget(self, index: int, moment: OverpassGeometry) -> dict[str, float]:
        """Relative, as a witness of the sky at that moment."""
        one = self.readings[index]
        change = _HAZE_CHANGES_FASTER * uncertainty.sky_change(one.seconds - moment.seconds)
        parts = {
            "noise": one.noise / one.value,
            "zero": one.zero_error / one.value,
            "changing_sky": change,
        }
        return {cause: float(part) for cause, part in parts.items()}

    def at_the_pass(self, transmittance: float, moment: OverpassGeometry) -> FloatArray:
        """Each reading as the path radiance at its own scattering angle (eq. 14)."""
        sky = self.readings
        seen = path_radiance_from_sky(sky.value, transmittance, self.view_zenith_deg)
        now, then = (mean_sunlight(transmittance, z) for z in (moment.zenith_deg, sky.zenith_deg))
        return seen * now / then


def sky_scan(day: Day, band: str) -> SkyScan:
    sky = day.sound_series(Kind.L_SKY, band)
    aims = [day.observations[row].aim for row in sky.row]
    view = np.array([aim.view_zenith_deg for aim in aims], dtype=float)
    azimuth = np.where(
        view == 0, 0, np.array([aim.relative_azimuth_deg for aim in aims], dtype=float)
    )
    angle = sky_scattering_angle(sky.zenith_deg, view, azimuth)
    usable = np.isfinite(angle) & (sky.value > 0)
    return SkyScan(sky[usable], view[usable], azimuth[usable], angle[usable])


@dataclass(frozen=True)
class PathRadiance:
    estimate: Estimate
    """With a relative budget."""
    source: str
    positions: list[int]
    warnings: list[str]


def measured_path_radiance(
    scan: SkyScan,
    transmittance: float,
    moment: OverpassGeometry,
    phase: Callable[[FloatArray], FloatArray],
) -> PathRadiance:
    """From the readings closest in angle and time, each carried along the phase function."""
    wanted = moment.scattering_deg
    off_deg, age_s = (
        np.abs(scan.scattering_deg - wanted),
        np.abs(scan.readings.seconds - moment.seconds),
    )
    carried = (
        scan.at_the_pass(transmittance, moment)
        * phase(np.array(wanted))
        / phase(scan.scattering_deg)
    )
    doubt = np.hypot(
        _ERROR_PER_DEGREE * off_deg, _HAZE_CHANGES_FASTER * uncertainty.sky_change(age_s)
    )
    best = int(np.argmin(doubt))
    used = np.flatnonzero(doubt <= doubt[best] + _SCATTER_OF_A_SCAN)
    value = float(np.average(carried[used], weights=1 / (doubt[used] ** 2 + 0.02**2)))
    model_error = float(np.hypot(_SCATTER_OF_A_SCAN, _ERROR_PER_DEGREE * off_deg[best]))
    source, warnings = f"L_sky, eq. {14 if age_s[best] > 60 else 11}", []
    if off_deg[best] > SCATTERING_WITHIN_DEG:
        source += ", carried along the modelled phase function"
        warnings.append(
            f"Sky radiance was read {scan.scattering_deg[best]:.0f}° from the sun, and is carried "
            f"to the sensor's {wanted:.0f}° by the model."
        )
    if age_s[best] > STALE_AFTER_S:
        warnings.append(f"L_sky was read {span_text(age_s[best])} away, and is carried by eq. 14.")
    estimate = Estimate(value, {**scan.budget(best, moment), "model": model_error})
    return PathRadiance(estimate, source, scan.readings.position[used].tolist(), warnings)
