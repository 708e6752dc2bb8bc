"""Reflectance by transfer calibration from panels (Rogers 1973, 2.2.2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rpmi.core import fit_transfer_line
from rpmi.core.arrays import FloatArray
from rpmi.records import Band, Calibrated, Calibration, Kind
from rpmi.reduction import uncertainty
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.library import age_warning, value_in_band
from rpmi.reduction.series import STALE_AFTER_S, IndexArray, Series


@dataclass(frozen=True, eq=False)
class Transferred:
    """Targets that share one set of panel readings."""

    which: IndexArray
    reflectance: FloatArray
    gain: FloatArray
    """Reflectance per W/m²/sr of each target."""
    panel_error: FloatArray
    panel_noise: FloatArray
    age_s: FloatArray
    residuals: dict[str, float]


@dataclass(frozen=True, eq=False)
class _Panel:
    name: str
    readings: Series
    reflectance: float
    error: float


def panel_names(day: Day) -> list[str]:
    standing = (one for one, stands in zip(day.observations, day.standing, strict=True) if stands)
    return list(dict.fromkeys(one.aim.target for one in standing if one.aim.kind is Kind.L_PANEL))


def panel_calibration(day: Day, name: str) -> Calibration | None:
    """The one in force on the session's day; failing that, the first made after it."""
    when = day.local_date(
        day.seconds.min() if len(day.seconds) else day.log.session.started.timestamp()
    )
    later = day.calibrations.history(Calibrated.PANEL, name)[:1]
    return day.calibrations.in_force(Calibrated.PANEL, name, when) or next(iter(later), None)


def panel_warnings(day: Day) -> Iterator[str]:
    for name in panel_names(day):
        calibration = panel_calibration(day, name)
        if calibration is None:
            yield f"Panel {name} has no reflectance, so it is not used. See: rpmi panel --help"
            continue
        bands = day.profile.bands
        if lacking := [b.name for b in bands if value_in_band(calibration, day.profile, b) is None]:
            yield f"Panel {name} has no reflectance in band {', '.join(lacking)}."
        if warning := age_warning(calibration, day.local_date(day.seconds.min())):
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


def transfer(light: Daylight, band: Band, targets: Series) -> Iterator[Transferred]:
    """Each target against each panel's nearest reading, leaving out panels much staler."""
    panels = list(_panels(light.day, band))
    if not panels or not len(targets):
        return
    picks = np.array([panel.readings.nearest(targets.seconds) for panel in panels])
    times = [panel.readings.seconds[pick] for panel, pick in zip(panels, picks, strict=True)]
    ages = np.abs(times - targets.seconds)
    picks[ages > ages.min(axis=0) + STALE_AFTER_S] = -1
    target_light = light.shape(Kind.L_TARGET, band, targets.zenith_deg)
    signals = [
        p.readings.value / light.shape(Kind.L_PANEL, band, p.readings.zenith_deg) for p in panels
    ]
    noises = [np.hypot(p.readings.noise, p.readings.zero_error) / p.readings.value for p in panels]
    groups: dict[tuple[int, ...], list[int]] = {}
    for index, pick in enumerate(picks.T.tolist()):
        groups.setdefault(tuple(pick), []).append(index)
    for pick, members in groups.items():
        which, used = np.array(members), [n for n, chosen in enumerate(pick) if chosen >= 0]
        signal = np.array([signals[n][pick[n]] for n in used])
        line = fit_transfer_line(signal, [panels[n].reflectance for n in used])
        seen = targets.value[which] / target_light[which]
        weights = _weights(signal, seen, line.through_zero)
        errors = np.array([panels[n].error for n in used])
        misfit = np.sum(line.residuals**2) / max(len(used) - 2 + line.through_zero, 1)
        noise = line.gain * signal * [noises[n][pick[n]] for n in used]
        yield Transferred(
            which=which,
            reflectance=line.offset + line.gain * seen,
            gain=line.gain / target_light[which],
            # Panels calibrated together err together, so their errors add before squaring.
            panel_error=np.sqrt((weights @ errors) ** 2 + misfit * np.sum(weights**2, axis=1)),
            panel_noise=np.sqrt(weights**2 @ noise**2),
            age_s=ages[:, which][used].max(axis=0),
            residuals={panels[n].name: float(r) for n, r in zip(used, line.residuals, strict=True)},
        )


def _weights(signal: FloatArray, seen: FloatArray, through_zero: bool) -> FloatArray:
    """How much each panel's reflectance counts in each target's."""
    centre, level = (0.0, 0.0) if through_zero else (signal.mean(), 1 / len(signal))
    slope = np.outer(seen - centre, signal - centre) / np.sum((signal - centre) ** 2)
    return np.asarray(level + slope)
