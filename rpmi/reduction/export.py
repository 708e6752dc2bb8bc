"""A session's parameter set for one moment."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import datetime
from typing import Any

import numpy as np

from rpmi import __version__
from rpmi.core import (
    BandParameters,
    ParameterSet,
    RpmiError,
    rogers_coefficients,
    sensor_scattering_angle,
)
from rpmi.records import EventKind, Kind, Overpass
from rpmi.records.stamps import from_seconds, iso, span_text
from rpmi.reduction.atmosphere import STEADY_WITHIN, BandAtmosphere, Moment, band_atmosphere
from rpmi.reduction.day import Day
from rpmi.reduction.daylight import Daylight
from rpmi.reduction.langley import disagreements
from rpmi.reduction.library import age_warning
from rpmi.reduction.quality import objections
from rpmi.reduction.series import STALE_AFTER_S
from rpmi.reduction.solar_constant import Basis
from rpmi.sun import sun_position

_FARTHEST_S = 12 * 3600


def parameter_set(day: Day, at: datetime | Overpass | None = None) -> ParameterSet:
    """The atmosphere at a time or a pass; by default the first pass, else the last sun reading."""
    overpass, warnings = _choose(day, at)
    azimuth = _relative_azimuth_deg(day, overpass, warnings)
    moment = _moment(day, overpass, azimuth)
    light = Daylight(day)
    found = {band.name: band_atmosphere(light, band, moment) for band in day.profile.bands}
    missing = _by_bands(
        {
            name: [f"{k} is missing: {why}." for k, why in one.missing.items()]
            for name, one in found.items()
        }
    )
    measured = {name: one for name, one in found.items() if one.quantities.keys() - {"h0"}}
    if not measured:
        raise RpmiError(f"Session {day.log.session.id} has nothing to export. {' '.join(missing)}")
    warnings += [*_warnings(light, moment, measured), *missing]
    return ParameterSet(
        bands={name: _band_parameters(one, moment) for name, one in measured.items()},
        sun_zenith_deg=moment.zenith_deg,
        time=overpass.time,
        sensor=day.profile.sensor,
        emulated=day.emulated,
        warnings=tuple(warnings),
        extra={
            "missing": missing,
            "overpass": _describe_overpass(overpass, azimuth),
            "site": {
                k: v
                for k, v in asdict(day.details).items()
                if v not in (None, "") and k not in ("uid", "revision")
            },
            "provenance": _provenance(day, measured),
        },
    )


def _choose(day: Day, at: datetime | Overpass | None) -> tuple[Overpass, list[str]]:
    if isinstance(at, Overpass):
        return at, []
    if at is not None:
        if at.utcoffset() is None:
            raise RpmiError("The time to export for has no time zone.")
        return next((one for one in day.overpasses if one.time == at), Overpass(time=at)), []
    if day.overpasses:
        several = [f"The session has {len(day.overpasses)} passes; this is the first."]
        return day.overpasses[0], several * (len(day.overpasses) > 1)
    rows = day.all.row[day.usable & (day.kinds == Kind.H_SUN)]
    if not len(rows):
        raise RpmiError(f"Session {day.log.session.id} has no usable H_sun reading to export.")
    return Overpass(time=from_seconds(day.seconds[rows].max())), []


def _relative_azimuth_deg(day: Day, overpass: Overpass, warnings: list[str]) -> float:
    """0 if the sensor looks towards the sun's side, that is, stands opposite the sun."""
    if overpass.view_zenith_deg == 0:
        return 0.0
    if day.details.place is None:
        warnings.append(
            "Without a place the sun's azimuth is unknown; a view across it is assumed."
        )
        return 90.0
    sun_azimuth = float(sun_position(overpass.time, day.details.place).azimuth_deg)
    return abs((overpass.view_azimuth_deg - sun_azimuth) % 360 - 180)


def _moment(day: Day, overpass: Overpass, relative_azimuth_deg: float) -> Moment:
    seconds, when = overpass.time.timestamp(), iso(overpass.time)
    if not day.standing.any():
        raise RpmiError(f"Session {day.log.session.id} has no readings to export.")
    gap = float(np.abs(day.seconds[day.standing] - seconds).min())
    if gap > _FARTHEST_S:
        raise RpmiError(f"{when} is {span_text(gap)} from the session's nearest reading.")
    zenith = float(day.sun_zenith_deg(seconds))
    if np.isnan(zenith):
        raise RpmiError(
            "The sun's angle is unknown. Read the protractor, or give the session a place: "
            "rpmi session edit --latitude DEG --longitude DEG"
        )
    if zenith >= 90:
        raise RpmiError(f"The sun is down at {when}. Check the time, its zone and the place.")
    scattering = sensor_scattering_angle(zenith, overpass.view_zenith_deg, relative_azimuth_deg)
    return Moment(seconds, zenith, float(scattering))


def _band_parameters(found: BandAtmosphere, moment: Moment) -> BandParameters:
    values = {name: quantity.value for name, quantity in found.quantities.items()}
    methods = (
        {}
        if found.missing
        else {"rogers": rogers_coefficients(**values, sun_zenith_deg=moment.zenith_deg)}
    )
    extra: dict[str, Any] = {
        "origin": {name: quantity.basis.value for name, quantity in found.quantities.items()},
        "source": {name: quantity.source for name, quantity in found.quantities.items()},
    }
    if found.steadiness:
        extra["steadiness"] = asdict(found.steadiness)
    return BandParameters(**values, methods=methods, extra=extra)


def _by_bands(sentences: Mapping[str, list[str]]) -> list[str]:
    """Each sentence once, naming its bands unless it holds for all."""
    bands: dict[str, list[str]] = {}
    for band, said in sentences.items():
        for sentence in said:
            bands.setdefault(sentence, []).append(band)
    return [
        sentence if len(names) == len(sentences) else f"Band {', '.join(names)}: {sentence}"
        for sentence, names in bands.items()
    ]


def _warnings(
    light: Daylight, moment: Moment, found: Mapping[str, BandAtmosphere]
) -> Iterator[str]:
    day = light.day
    when = day.local_date(moment.seconds)
    if day.emulated:
        yield "EMULATED: these are practice readings, not measurements."
    yield from disagreements([fit for fit in light.fits if fit.date == when])
    of_bands = {name: list(one.warnings) for name, one in found.items()}
    for name, one in found.items():
        if one.h0 and one.h0.basis is Basis.ASSUMED:
            of_bands[name].append(f"H0 is assumed from {one.h0.source}, for want of a Langley fit.")
        if one.h0 and one.h0.calibration and (old := age_warning(one.h0.calibration, when)):
            of_bands[name].append(old)
    yield from _by_bands(of_bands)
    variation = max(
        (o.steadiness.beam_variation or 0 for o in found.values() if o.steadiness), default=0
    )
    if variation > STEADY_WITHIN:
        yield f"The sky was not steady: the beam varied by {variation:.0%} within half an hour."
    if (age := float(day.sun_angle_age_s(moment.seconds))) > STALE_AFTER_S:
        yield f"The sun's angle is stale: the protractor was read {span_text(age)} away."
    if day.log.events(EventKind.CLOCK_JUMP):
        yield "The laptop's clock jumped or slept in this session. See: rpmi events"
    used = {day.observations[day.all.row[p]].uid for one in found.values() for p in one.positions}
    near = {
        o.uid
        for o, t in zip(day.observations, day.seconds, strict=True)
        if abs(t - moment.seconds) <= STALE_AFTER_S
    }
    raised = [
        o for o in objections(light, []) if o.subject in used | near or o.flag == "protractor"
    ]
    yield from {objection.flag: objection.text for objection in raised}.values()


def _describe_overpass(overpass: Overpass, relative_azimuth_deg: float) -> dict[str, Any]:
    return {
        "name": overpass.name,
        "platform": overpass.platform.value,
        "altitude_m": overpass.altitude_m,
        "view_zenith_deg": overpass.view_zenith_deg,
        "relative_azimuth_deg": relative_azimuth_deg,
    }


def _provenance(day: Day, found: Mapping[str, BandAtmosphere]) -> dict[str, Any]:
    session = day.log.session
    positions = sorted(set().union(*(one.positions for one in found.values())))
    calibrations = {
        o.h0.calibration.uid: o.h0.calibration for o in found.values() if o.h0 and o.h0.calibration
    }
    return {
        "software": f"rpmi {__version__}",
        "session": {"id": session.id, "uid": session.uid, "origin": session.origin.value},
        "instrument": {
            "id": day.profile.id,
            "serial_number": session.serial_number,
            "sky_factor": day.profile.sky_factor,
            "k1": {band.name: band.k1 for band in day.profile.bands},
            "k2": {band.name: band.k2 for band in day.profile.bands},
        },
        "calibrations": [
            {"uid": uid, "date": one.date and str(one.date), "source": one.source}
            for uid, one in calibrations.items()
        ],
        "readings": [
            {
                "id": day.readings[position].id,
                "time": iso(from_seconds(day.all.seconds[position])),
                "clock_offset_s": float(day.offsets[day.all.row[position]]),
                "kind": str(day.kinds[position]),
                "band": day.readings[position].band,
                "value": float(day.all.value[position]),
            }
            for position in positions
        ],
    }
