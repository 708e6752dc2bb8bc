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

# This share of what the beam loses comes down as sky light. Rogers 1973, Table 4, has 0.44 to 0.49.
_SHARE_SCATTERED_DOWN = 0.5
# A day's median transmittance below this is no clear sky's, in our judgement.
_LEAST_CLEAR_TRANSMITTANCE = 0.05
# Where the sun was not read, each optical depth is its value at 1 µm times a power of wavelength.
# The air's is a customary fit at sea level. The aerosol's is Ångström's law with his exponent, for
# what is a clear day in our judgement.
_RAYLEIGH_DEPTH_AT_1_UM = 0.0088
_RAYLEIGH_EXPONENT = 4.05
_AEROSOL_DEPTH_AT_1_UM = 0.05
_ANGSTROM_EXPONENT = 1.3


@dataclass(frozen=True, eq=False)
class Carried:
    """Irradiance carried from its readings to other times, with one entry for each time.

    Attributes
    ----------
    value, noise
        The irradiance, and its standard uncertainty from noise and zero, in W/m².
    age_s
        The time to the farthest reading that it rests on.
    beam_share
        The share of the irradiance that comes straight from the sun.
    change
        The relative uncertainty from what the sky did in between.
    is_suspect, is_under_cloud
        Whether it rests on a suspect reading, and whether there was cloud at either time.
    """

    value: FloatArray
    noise: FloatArray
    age_s: FloatArray
    beam_share: FloatArray
    change: FloatArray
    is_suspect: NDArray[np.bool_]
    is_under_cloud: NDArray[np.bool_]


class Daylight:
    """Carries a day's readings to other times, along a simple model of the clear sky.

    Only ratios of the model are used, so its level never matters.
    """

    def __init__(self, day: Day) -> None:
        self.day = day
        self._transmittances: dict[str, float] = {}

    @cached_property
    def fits(self) -> list[HalfDayFit]:
        """The day's Langley fits."""
        return langley_fits(self.day)

    def transmittance(self, band: Band) -> float:
        """The day's median beam transmittance, or a typical one if the sun was not read."""
        if band.name not in self._transmittances:
            self._transmittances[band.name] = self._usual_transmittance(band)
        return self._transmittances[band.name]

    def _usual_transmittance(self, band: Band) -> float:
        beam = self.day.sound_series(Kind.H_SUN, band.name)
        beam = beam[np.isfinite(beam.air_mass)]
        if len(beam):
            h0 = solar_constant(self.day, self.fits, band, self.day.local_date(beam.seconds[0]))
            if h0:
                transmittances = beam_transmittance(
                    beam.value * beam.distance_au**2, h0.h0_1au, beam.air_mass
                )
                if _LEAST_CLEAR_TRANSMITTANCE < np.median(transmittances) < 1:
                    return float(np.median(transmittances))
        microns = band.center_nm / 1000
        rayleigh_depth = _RAYLEIGH_DEPTH_AT_1_UM * microns**-_RAYLEIGH_EXPONENT
        aerosol_depth = _AEROSOL_DEPTH_AT_1_UM * microns**-_ANGSTROM_EXPONENT
        return float(np.exp(-rayleigh_depth - aerosol_depth))

    def shape(self, kind: Kind, band: Band, zenith_deg: ArrayLike) -> FloatArray:
        """How a kind of reading varies with the sun's zenith angle, as a share of H0.

        It is 1 where the angle is unknown. Radiances vary as the global irradiance does.
        """
        beam = self.transmittance(band) ** air_mass(zenith_deg)
        sky = _SHARE_SCATTERED_DOWN * (1 - beam) * np.cos(np.radians(zenith_deg))
        if kind is Kind.H_SUN:
            shape = beam
        elif kind is Kind.H_SKY:
            shape = sky
        else:
            shape = global_irradiance(beam, sky, zenith_deg)
        return np.where(np.isnan(zenith_deg), 1.0, shape)

    def nearest(self, kind: Kind, band: Band, at: Series) -> Carried | None:
        """The reading of `kind` nearest to each of `at`, adjusted for the sun's movement since.

        The result is None if the day has no such reading in that band.
        """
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
        """H_sun cos Z + H_sky at the times of `at` (Rogers 1973, eq. 8).

        It is NaN where the sun's angle is unknown, and None if the day lacks either reading.
        """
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
