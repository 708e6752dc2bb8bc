"""The light on the ground at any time, from the readings nearest to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rpmi.core import air_mass, beam_transmittance, global_irradiance
from rpmi.core.arrays import FloatArray
from rpmi.records import Band, Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.calibration.langley import HalfDayFit, langley_fits
from rpmi.reduction.calibration.solar_constant import solar_constant
from rpmi.reduction.day import Day
from rpmi.reduction.series import Series

_SHARE_SCATTERED_DOWN = 0.5  # of what the beam loses; Table 4 of Rogers 1973 gives 0.44 to 0.49


@dataclass(frozen=True, eq=False)
class Carried:
    """Irradiance carried to other times, in W/m²."""

    value: FloatArray
    noise: FloatArray
    age_s: FloatArray
    beam_share: FloatArray
    change: FloatArray
    """The relative uncertainty from what the sky did in between."""
    is_suspect: NDArray[np.bool_]
    is_under_cloud: NDArray[np.bool_]


class Daylight:
    """Only ratios of this clear-sky model are used, so its level never matters."""

    def __init__(self, day: Day) -> None:
        self.day = day
        self._transmittances: dict[str, float] = {}

    @cached_property
    def fits(self) -> list[HalfDayFit]:
        return langley_fits(self.day)

    def transmittance(self, band: Band) -> float:
        """The day's usual τ; a typical one for the wavelength where the sun was not read."""
        if band.name not in self._transmittances:
            self._transmittances[band.name] = self._usual_transmittance(band)
        return self._transmittances[band.name]

    def _usual_transmittance(self, band: Band) -> float:
        beam = self.day.sound_series(Kind.H_SUN, band.name)
        beam = beam[np.isfinite(beam.air_mass)]
        if len(beam):
            h0 = solar_constant(self.day, self.fits, band, self.day.local_date(beam.seconds[0]))
            if h0:
                each = beam_transmittance(
                    beam.value * beam.distance_au**2, h0.h0_1au, beam.air_mass
                )
                if 0.05 < np.median(each) < 1:
                    return float(np.median(each))
        microns = band.center_nm / 1000
        return float(np.exp(-0.0088 * microns**-4.05 - 0.05 * microns**-1.3))

    def shape(self, kind: Kind, band: Band, zenith_deg: ArrayLike) -> FloatArray:
        """How a kind of reading goes with the sun's height; 1 where that is unknown."""
        beam = self.transmittance(band) ** air_mass(zenith_deg)
        sky = _SHARE_SCATTERED_DOWN * (1 - beam) * np.cos(np.radians(zenith_deg))
        shape = {Kind.H_SUN: beam, Kind.H_SKY: sky}.get(kind)
        if shape is None:
            shape = global_irradiance(beam, sky, zenith_deg)
        return np.where(np.isnan(zenith_deg), 1.0, shape)

    def nearest(self, kind: Kind, band: Band, at: Series) -> Carried | None:
        """The nearest reading of `kind`, adjusted for the sun's movement since."""
        source = self.day.series(kind, band.name)
        if not len(source):
            return None
        source = source[source.nearest(at.seconds)]
        moved = self.shape(kind, band, at.zenith_deg) / self.shape(kind, band, source.zenith_deg)
        sky_share = self.shape(Kind.H_SKY, band, at.zenith_deg) / self.shape(
            kind, band, at.zenith_deg
        )
        noise = np.hypot(source.noise, source.zero_error) * moved
        day = self.day
        return Carried(
            value=source.value * moved,
            noise=noise,
            age_s=np.abs(source.seconds - at.seconds),
            beam_share=1 - sky_share,
            change=day.sky_change(at.seconds, source.seconds),
            is_suspect=day.suspect[source.position],
            is_under_cloud=day.cloud_change(at.seconds) + day.cloud_change(source.seconds) > 0,
        )

    def sun_and_sky(self, band: Band, at: Series) -> Carried | None:
        """H_sun cos Z + H_sky (Rogers 1973, eq. 8); NaN where the sun's angle is unknown."""
        beam, sky = self.nearest(Kind.H_SUN, band, at), self.nearest(Kind.H_SKY, band, at)
        if beam is None or sky is None:
            return None
        total = global_irradiance(beam.value, sky.value, at.zenith_deg)
        noise = np.hypot(beam.noise * np.cos(np.radians(at.zenith_deg)), sky.noise)
        angle_age_s = self.day.sun_angle_age_s(at.seconds)
        return Carried(
            value=total,
            noise=noise,
            age_s=np.max([beam.age_s, sky.age_s, angle_age_s], axis=0),
            beam_share=1 - sky.value / total,
            change=np.max([beam.change, sky.change, uncertainty.sky_change(angle_age_s)], axis=0),
            is_suspect=beam.is_suspect | sky.is_suspect,
            is_under_cloud=beam.is_under_cloud | sky.is_under_cloud,
        )
