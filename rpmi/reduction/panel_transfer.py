"""Reflectance by transfer calibration from panels (Rogers 1973, 2.2.2)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rpmi.core import fit_transfer_line
from rpmi.core.arrays import FloatArray
from rpmi.records import Band, Calibration, Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.calibration.in_force import age_warning, value_in_band
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.series import STALE_AFTER_S, Series


@dataclass(frozen=True, eq=False)
class Transferred:
    """Reflectances from the line through the panels, with one entry for each target reading.

    Attributes
    ----------
    reflectance, gain
        The reflectance as a fraction, and the line's slope in reflectance per W/m²/sr.
    panel_error, panel_noise
        Standard uncertainties in reflectance, from the panels' calibrations and from their
        readings.
    age_s
        The time to the farthest panel reading that was used.
    change
        The relative uncertainty from what the sky did between the panels and the target.
    is_suspect, is_under_cloud
        Whether a panel's reading is suspect, and whether there was cloud at either time.
    residuals
        Each panel's reflectance less that of the line, by the panel's name.
    """

    reflectance: FloatArray
    gain: FloatArray
    panel_error: FloatArray
    panel_noise: FloatArray
    age_s: FloatArray
    change: FloatArray
    is_suspect: NDArray[np.bool_]
    is_under_cloud: NDArray[np.bool_]
    residuals: list[dict[str, float]]


@dataclass(frozen=True, eq=False)
class _Panel:
    name: str
    readings: Series
    reflectance: float
    error: float


def panel_names(day: Day) -> list[str]:
    """The names of the panels that the session read, in the order of their first readings."""
    aims = (observation.aim for observation in day.standing_observations)
    return list(dict.fromkeys(aim.target for aim in aims if aim.kind is Kind.L_PANEL))


def panel_calibration(day: Day, name: str) -> Calibration | None:
    """The panel's calibration that is in force on the session's day, if it has one."""
    return day.calibrations.of_panel(name, day.date)


def panel_warnings(day: Day) -> Iterator[str]:
    """Sentences on the panels whose calibration is absent, incomplete or old."""
    for name in panel_names(day):
        calibration = panel_calibration(day, name)
        if calibration is None:
            yield f"Panel {name} has no reflectance, so it is not used. See: rpmi panel --help"
            continue
        bands = day.profile.bands
        if lacking := [
            band.name for band in bands if value_in_band(calibration, day.profile, band) is None
        ]:
            yield f"Panel {name} has no reflectance in band {', '.join(lacking)}."
        if warning := age_warning(calibration, day.date):
            yield warning


def _panels(day: Day, band: Band) -> Iterator[_Panel]:
    readings = day.series(Kind.L_PANEL, band.name)
    readings = readings[readings.value > 0]
    names = np.array([day.observations[row].aim.target for row in readings.row], dtype=str)
    for name in np.unique(names).tolist():
        calibration = panel_calibration(day, name)
        value = value_in_band(calibration, day.profile, band) if calibration else None
        if calibration and value is not None:
            error = calibration.uncertainties.get(band.name, uncertainty.PANEL * value)
            yield _Panel(name, readings[names == name], value, error)


def transfer(light: Daylight, band: Band, targets: Series) -> Transferred | None:
    """The reflectance of each of `targets`, from the line through each panel's nearest reading.

    A panel that was read much longer from the target than the others is left out. The result is
    None without a target or a calibrated panel.
    """
    panels = list(_panels(light.day, band))
    if not panels or not len(targets):
        return None
    nearest = [panel.readings[panel.readings.nearest(targets.seconds)] for panel in panels]
    ages = np.abs([readings.seconds - targets.seconds for readings in nearest])
    used = ages <= ages.min(axis=0) + STALE_AFTER_S
    day, read_s = light.day, np.array([readings.seconds for readings in nearest])
    is_suspect = np.array([day.suspect[readings.position] for readings in nearest])
    cloud = day.cloud_change(targets.seconds) + day.cloud_change(read_s)
    now = light.shape(Kind.L_TARGET, band, targets.zenith_deg)
    carried = [
        readings.value * now / light.shape(Kind.L_PANEL, band, readings.zenith_deg)
        for readings in nearest
    ]
    signal = np.where(used, carried, np.nan)
    line = fit_transfer_line(signal, [[panel.reflectance] for panel in panels])
    weights = _weights(signal, targets.value, line.through_zero)
    freedom = np.maximum(used.sum(axis=0) - 2 + line.through_zero, 1)
    misfit = np.nansum(line.residuals**2, axis=0) / freedom * np.sum(weights**2, axis=0)
    noise = (
        line.gain
        * carried
        * [np.hypot(readings.noise, readings.zero_error) / readings.value for readings in nearest]
    )
    # Panels calibrated together err together, so their errors add before squaring.
    shared_error = np.array([panel.error for panel in panels]) @ weights
    return Transferred(
        reflectance=line.offset + line.gain * targets.value,
        gain=line.gain,
        panel_error=np.sqrt(shared_error**2 + misfit),
        panel_noise=np.hypot.reduce(np.abs(weights * noise)),
        age_s=np.where(used, ages, 0).max(axis=0),
        change=np.where(used, day.sky_change(targets.seconds, read_s), 0).max(axis=0),
        is_suspect=(used & is_suspect).any(axis=0),
        is_under_cloud=(used & (cloud > 0)).any(axis=0),
        residuals=[
            {panel.name: off for panel, off in zip(panels, row, strict=True) if not math.isnan(off)}
            for row in line.residuals.T.tolist()
        ],
    )


def _weights(signal: FloatArray, seen: FloatArray, through_zero: NDArray[np.bool_]) -> FloatArray:
    """How much each panel's reflectance counts in each target's."""
    centre = np.where(through_zero, 0, np.nanmean(signal, axis=0))
    level = np.where(through_zero, 0, 1 / np.isfinite(signal).sum(axis=0))
    slope = (seen - centre) * (signal - centre) / np.nansum((signal - centre) ** 2, axis=0)
    return np.asarray(np.nan_to_num(level + slope))
