"""A sun photometer's scans into the logbook: each once, in a session per day and place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from statistics import median

from rpmi.core import RpmiError, flat_band, rayleigh_depth
from rpmi.formats.microtops import Dump, Scan
from rpmi.logbook import Logbook
from rpmi.records import (
    Aim,
    Band,
    Calibrated,
    Calibration,
    Details,
    Entry,
    Event,
    EventKind,
    Kind,
    Observation,
    Origin,
    Profile,
    Reading,
    Session,
    SessionLog,
)
from rpmi.records.stamps import uid_of
from rpmi.sun import sun_position

WIDTH_NM = 10.0
_SAME_PLACE_DEG = 0.01
_DARK_BELOW_MV = 1.0
_SAME_SERIES_S = 60
_SUN_WITHIN_DEG = 1.0
_BADLY_AIMED_BELOW = 0.95  # of the series' best, in every channel


def store_scans(logbook: Logbook, dump: Dump, source: str) -> tuple[str, list[str]]:
    """What was done, and warnings."""
    warnings, added, sessions = list(dump.remarks), 0, []
    if odd := [scan for scan in dump.scans if _contradicts_its_sun(scan)]:
        warnings.append(
            f"{source}: in {len(odd)} scans, the first on {odd[0].time:%Y-%m-%d}, the unit's sun "
            "angle does not fit time and place. Did a spreadsheet swap day and month?"
        )
    for serial_number in dict.fromkeys(scan.serial_number for scan in dump.scans):
        name = f"microtops-{serial_number}"
        own = [scan for scan in dump.scans if scan.serial_number == serial_number]
        new = new_scans(logbook, name, own)
        warnings += _calibrate(logbook, name, dump.constants.get(serial_number, {}), own, new)
        sessions += store_days(logbook, name, new, Origin.DUMP, source, Details())
        added += len(new)
    if not added:
        return f"all {len(dump.scans)} Microtops scans are already here; nothing added.", warnings
    where = ", ".join(map(str, sorted(set(sessions))))
    return f"{added} new Microtops scans of {len(dump.scans)}, in session {where}.", warnings


def _contradicts_its_sun(scan: Scan) -> bool:
    ours = float(sun_position(scan.time, scan.place).zenith_deg)
    return abs(scan.printed.get("SZA", ours) - ours) > _SUN_WITHIN_DEG


def _logs(logbook: Logbook, instrument: str) -> list[SessionLog]:
    return [logbook.read(one.id) for one in logbook.sessions() if one.instrument == instrument]


def new_scans(logbook: Logbook, instrument: str, scans: Sequence[Scan]) -> list[Scan]:
    stored = {one.uid for log in _logs(logbook, instrument) for one in log.observations}
    new = {uid: scan for scan in scans if (uid := _uid(scan)) not in stored}
    return sorted(new.values(), key=lambda scan: scan.time)


def store_days(
    logbook: Logbook, name: str, new: Sequence[Scan], origin: Origin, source: str, base: Details
) -> list[int]:
    """The ids of the sessions that took them."""
    logs, ids = _logs(logbook, name), []
    for scans in _by_day_and_place(new):
        first = scans[0]
        entries: list[Entry] = [_observation(scan, origin) for scan in scans]
        entries += _bad_aims(scans) if origin is Origin.DUMP else ()
        if earlier := next((log for log in logs if _belongs(first, log)), None):
            logbook.add(earlier.session.id, entries)
            ids.append(earlier.session.id)
            continue
        details = replace(
            base,
            **vars(first.place),
            pressure_hpa=_usual(scans, "PRESSURE", 300, 1100),
            water_cm=_usual(scans, "WATER", 0, 10),
            ozone_du=_usual(scans, "OZONE", 50, 700),
            uid=uid_of("details", _uid(first)),
        )
        session = Session(
            instrument=name,
            origin=origin,
            started=first.time,
            serial_number=first.serial_number,
            source=source,
            uid=uid_of("session", _uid(first)),
        )
        ids.append(logbook.add_session(SessionLog(session, (details, *entries))).id)
    return ids


def _uid(scan: Scan) -> str:
    return uid_of(scan.serial_number, scan.time.isoformat())


def _local_date(scan: Scan) -> date:
    return (scan.time + timedelta(hours=scan.place.longitude / 15)).date()


def _is_at(scan: Scan, latitude: float, longitude: float) -> bool:
    here = (scan.place.latitude, scan.place.longitude)
    return math.dist(here, (latitude, longitude)) <= _SAME_PLACE_DEG


def _by_day_and_place(scans: Sequence[Scan]) -> list[list[Scan]]:
    days: dict[date, list[list[Scan]]] = defaultdict(list)
    for scan in scans:
        groups = days[_local_date(scan)]
        near = [
            one for one in groups if _is_at(scan, one[0].place.latitude, one[0].place.longitude)
        ]
        if near:
            near[0].append(scan)
        else:
            groups.append([scan])
    return [group for groups in days.values() for group in groups]


def _belongs(scan: Scan, log: SessionLog) -> bool:
    same_day = _local_date(replace(scan, time=log.session.started)) == _local_date(scan)
    place = log.details.place
    return same_day and place is not None and _is_at(scan, place.latitude, place.longitude)


def _usual(scans: Sequence[Scan], key: str, low: float, high: float) -> float | None:
    values = [value for scan in scans if low < (value := scan.printed.get(key, low)) < high]
    return round(median(values), 3) if values else None


def _observation(scan: Scan, origin: Origin) -> Observation:
    readings = tuple(
        Reading(band, scan.time, mv, scatter=abs(mv * scan.printed.get(f"STD{band}", 0)) or None)
        for band, mv in scan.signals_mv.items()
    )
    return Observation(scan.time, Aim(Kind.H_SUN), origin, readings, uid=_uid(scan))


def _bad_aims(scans: Sequence[Scan]) -> Iterator[Event]:
    """Bad aim can only lose light, so the brightest scan of a series is the best."""
    for index, scan in enumerate(scans):
        dimmer = (
            abs((other.time - scan.time).total_seconds()) <= _SAME_SERIES_S
            and all(
                mv < _BADLY_AIMED_BELOW * other.signals_mv.get(band, 0)
                for band, mv in scan.signals_mv.items()
            )
            for other in scans[max(0, index - 10) : index + 11]
        )
        if max(scan.signals_mv.values()) > _DARK_BELOW_MV and any(dimmer):
            reason = "Badly aimed, or cloud: over 5% dimmer than a scan within a minute of it."
            uid = uid_of("aim", _uid(scan))
            yield Event(scan.time, EventKind.EXCLUDED, reason, subject=_uid(scan), uid=uid)


def _calibrate(
    logbook: Logbook, name: str, constants: dict[str, float], scans: list[Scan], new: list[Scan]
) -> list[str]:
    earlier, printed = logbook.profiles().get(name), _printed_profile(name, constants, scans[0])
    if earlier and any(set(scan.signals_mv) != set(earlier.band_names) for scan in scans):
        raise RpmiError(f"The dump's channels are not those of {name} in this logbook.")
    if printed is None:
        if earlier:
            return []
        logbook.add_profile(_implied_profile(name, scans))
        return [
            f"There are no calibration constants, so {name}'s come from the aerosol depths that "
            "it printed. Import a capture with them (X in its menu) for its own, and for water."
        ]
    if earlier is None or (printed.water_constants and not earlier.water_constants):
        logbook.add_profile(printed)
        return []
    h0 = {
        old.name: (now.h0 or 0) * old.k2 / now.k2
        for old, now in zip(earlier.bands, printed.bands, strict=True)
    }
    known = [one.by_band for one in logbook.calibrations() if one.name == name]
    if printed == earlier or not new or h0 in known:
        return []
    since = _local_date(new[0])
    logbook.add_calibration(
        Calibration(of=Calibrated.INSTRUMENT, name=name, date=since, by_band=h0, source="its dump")
    )
    return [f"{name} has new constants. They hold from its first new scan, on {since}."]


def _printed_profile(name: str, constants: dict[str, float], scan: Scan) -> Profile | None:
    bands = []
    for number, band in enumerate(scan.signals_mv, start=1):
        log_v0, factor = constants.get(f"LNV{number:02}", 0), constants.get(f"C{number}", 0)
        if not (0 < log_v0 < 20 and factor > 0):
            return None
        bands.append(Band(band, factor, factor, float(band), WIDTH_NM, math.exp(log_v0) * factor))
    k, b, c = (constants.get(key, 0) for key in "KBC")
    return Profile(name, tuple(bands), water_constants=(k, b, c) if min(k, b, c) > 0 else None)


def _implied_profile(name: str, scans: Sequence[Scan]) -> Profile:
    """The unit's own sum, backwards; its scale is set by the sun's known irradiance."""
    bands = []
    for band in scans[0].signals_mv:
        spectral = flat_band(float(band), WIDTH_NM)
        logs, wet_channel = [], Band(band, 1, 1, float(band), WIDTH_NM).is_water_channel
        for scan in scans:
            mv, figures = scan.signals_mv.get(band, 0), scan.printed
            if mv > _DARK_BELOW_MV and f"AOT{band}" in figures and figures["SDCORR"] > 0:
                depth = figures[f"AOT{band}"] + rayleigh_depth(float(band), figures["PRESSURE"])
                water = figures["AM"] * figures.get("WATER", 0) * wet_channel
                wet = spectral.absorption("water", water, figures["PRESSURE"])
                logs.append(float(math.log(mv * figures["SDCORR"]) + figures["AM"] * depth + wet))
        if not logs or not 0 < median(logs) < 20:
            raise RpmiError(f"{name} has no calibration. Import a capture with it (X in its menu).")
        h0 = spectral.solar_irradiance * WIDTH_NM / 1000
        factor = h0 / math.exp(median(logs))
        bands.append(Band(band, factor, factor, float(band), WIDTH_NM, h0))
    return Profile(name, tuple(bands))
