"""Rogers's four quantities in one band at one moment, from the readings around it."""

from dataclasses import dataclass, field

import numpy as np

from rpmi.core import air_mass, beam_transmittance, path_radiance_from_sky, sky_scattering_angle
from rpmi.core.arrays import FloatArray
from rpmi.records import Band, Kind
from rpmi.records.stamps import span_text
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.series import STALE_AFTER_S, Series
from rpmi.reduction.solar_constant import Basis, SolarConstant, solar_constant
from rpmi.sun import sun_distance_au

STEADINESS_WINDOW_S = 30 * 60
STEADY_WITHIN = 0.03
SCATTERING_WITHIN_DEG = 10.0


@dataclass(frozen=True)
class Moment:
    seconds: float
    zenith_deg: float
    scattering_deg: float
    """Of the light that reaches the sensor."""


@dataclass(frozen=True)
class Quantity:
    value: float
    basis: Basis
    source: str


@dataclass(frozen=True)
class Steadiness:
    readings: int
    bracketed: bool
    beam_variation: float | None
    """From the weakest beam to the strongest, after allowing for the sun's movement."""


@dataclass
class BandAtmosphere:
    quantities: dict[str, Quantity] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)
    """Why each absent quantity is absent."""
    warnings: list[str] = field(default_factory=list)
    positions: set[int] = field(default_factory=set)
    """The readings used."""
    h0: SolarConstant | None = None
    steadiness: Steadiness | None = None


def band_atmosphere(light: Daylight, band: Band, moment: Moment) -> BandAtmosphere:
    found = BandAtmosphere()
    found.h0 = solar_constant(light.day, light.fits, band, light.day.local_date(moment.seconds))
    if found.h0 is None:
        found.missing["h0"] = "no accepted Langley fit, no calibration and no h0 in the profile"
    else:
        on_the_day = found.h0.h0_1au / float(sun_distance_au(moment.seconds)) ** 2
        found.quantities["h0"] = Quantity(on_the_day, found.h0.basis, found.h0.source)
    _add_transmittance(found, light, band, moment)
    _add_sky_irradiance(found, light, band, moment)
    _add_path_radiance(found, light, band, moment)
    return found


def _interpolate(
    found: BandAtmosphere, series: Series, values: FloatArray, moment: Moment, label: str
) -> float:
    """Between the readings on either side, or from the nearest if there is but one side."""
    after = int(np.searchsorted(series.seconds, moment.seconds))
    around = series[max(after - 1, 0) : after + 1]
    age = float(np.abs(around.seconds - moment.seconds).min())
    exact = around.seconds == moment.seconds
    found.positions.update(around.position[exact if exact.any() else ...].tolist())
    if age > STALE_AFTER_S:
        found.warnings.append(f"{label} is stale: the nearest reading is {span_text(age)} away.")
    return float(np.interp(moment.seconds, series.seconds, values))


def _add_transmittance(found: BandAtmosphere, light: Daylight, band: Band, moment: Moment) -> None:
    beam = light.day.series(Kind.H_SUN, band.name)
    if not len(beam) or found.h0 is None:
        found.missing["beam_transmittance"] = (
            "it needs h0" if len(beam) else "H_sun was not measured"
        )
        return
    each = beam_transmittance(beam.value * beam.distance_au**2, found.h0.h0_1au, beam.air_mass)
    transmittance = _interpolate(found, beam, each, moment, "H_sun")
    near = np.abs(beam.seconds - moment.seconds) <= STEADINESS_WINDOW_S
    at_the_pass = each[near] ** air_mass(moment.zenith_deg)
    found.steadiness = Steadiness(
        readings=int(near.sum()),
        bracketed=bool(
            near.any() and beam.seconds[near][0] <= moment.seconds <= beam.seconds[near][-1]
        ),
        beam_variation=float(np.ptp(at_the_pass) / at_the_pass.max()) if near.sum() > 1 else None,
    )
    if transmittance > 1:
        found.missing["beam_transmittance"] = "H_sun is above H0; check the unit, or calibrate it"
    else:
        found.quantities["beam_transmittance"] = Quantity(
            transmittance, Basis.MEASURED, "H_sun, eq. 9"
        )


def _add_sky_irradiance(found: BandAtmosphere, light: Daylight, band: Band, moment: Moment) -> None:
    sky, source = light.day.series(Kind.H_SKY, band.name), "H_sky"
    values = sky.value
    if not len(sky):
        sky, source = light.day.series(Kind.H_GLOBAL, band.name), "H_global less H_sun cos Z"
        beam = light.nearest(Kind.H_SUN, band, sky)
        direct = beam.value * np.cos(np.radians(sky.zenith_deg)) if beam else np.inf
        values = sky.value - direct
        sky, values = sky[values > 0], values[values > 0]
    if not len(sky):
        found.missing["h_sky"] = "H_sky was not measured"
        return
    moved = light.shape(Kind.H_SKY, band, moment.zenith_deg) / light.shape(
        Kind.H_SKY, band, sky.zenith_deg
    )
    value = _interpolate(found, sky, values * moved, moment, "H_sky")
    found.quantities["h_sky"] = Quantity(value, Basis.MEASURED, source)


def _add_path_radiance(found: BandAtmosphere, light: Daylight, band: Band, moment: Moment) -> None:
    sky = light.day.series(Kind.L_SKY, band.name)
    aims = [light.day.observations[row].aim for row in sky.row]
    view = np.array([aim.view_zenith_deg for aim in aims], dtype=float)
    azimuth = np.array(
        [0 if a.view_zenith_deg == 0 else a.relative_azimuth_deg for a in aims], float
    )
    angle = sky_scattering_angle(sky.zenith_deg, view, azimuth)
    usable = np.isfinite(angle) & (sky.value > 0)
    transmittance = found.quantities.get("beam_transmittance")
    if not usable.any() or transmittance is None or transmittance.value == 1:
        found.missing["path_radiance"] = (
            "it needs beam_transmittance"
            if usable.any()
            else "sky radiance (l_sky) was not measured" + " with its angles" * bool(len(sky))
        )
        return
    off_deg, age_s = np.abs(angle - moment.scattering_deg), np.abs(sky.seconds - moment.seconds)
    best = int(np.argmin(np.where(usable, off_deg / SCATTERING_WITHIN_DEG + age_s / 3600, np.inf)))
    found.positions.add(int(sky.position[best]))
    if off_deg[best] > SCATTERING_WITHIN_DEG:
        found.warnings.append(
            f"Sky radiance was read {angle[best]:.0f}° from the sun, but the sensor's light is "
            f"scattered through {moment.scattering_deg:.0f}°."
        )
    if age_s[best] > STALE_AFTER_S:
        found.warnings.append(f"L_sky is stale: it was read {span_text(age_s[best])} away.")
    value = float(path_radiance_from_sky(sky.value[best], transmittance.value, view[best]))
    found.quantities["path_radiance"] = Quantity(value, Basis.MEASURED, "L_sky, eq. 11")
