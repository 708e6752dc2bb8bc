"""A sun photometer's scans into the logbook: each once, in a session per day and place."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from statistics import median

from rpmi.formats.microtops import Dump, Scan
from rpmi.logbook import Logbook
from rpmi.procedure.importing.microtops_calibration import DARK_BELOW_MV, take_calibration
from rpmi.records import (
    Aim,
    Details,
    Entry,
    Event,
    EventKind,
    Kind,
    Observation,
    Origin,
    Reading,
    Session,
    SessionLog,
)
from rpmi.records.stamps import solar_date, uid_of
from rpmi.sun import sun_position

_SAME_PLACE_DEG = 0.01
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
        warnings += take_calibration(logbook, name, dump.constants.get(serial_number, {}), own, new)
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


def _is_at(scan: Scan, latitude: float, longitude: float) -> bool:
    here = (scan.place.latitude, scan.place.longitude)
    return math.dist(here, (latitude, longitude)) <= _SAME_PLACE_DEG


def _by_day_and_place(scans: Sequence[Scan]) -> list[list[Scan]]:
    days: dict[date, list[list[Scan]]] = defaultdict(list)
    for scan in scans:
        groups = days[scan.local_date]
        near = [
            one for one in groups if _is_at(scan, one[0].place.latitude, one[0].place.longitude)
        ]
        if near:
            near[0].append(scan)
        else:
            groups.append([scan])
    return [group for groups in days.values() for group in groups]


def _belongs(scan: Scan, log: SessionLog) -> bool:
    same_day = solar_date(log.session.started.timestamp(), scan.place.longitude) == scan.local_date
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
        if max(scan.signals_mv.values()) > DARK_BELOW_MV and any(dimmer):
            reason = "Badly aimed, or cloud: over 5% dimmer than a scan within a minute of it."
            uid = uid_of("aim", _uid(scan))
            yield Event(scan.time, EventKind.EXCLUDED, reason, subject=_uid(scan), uid=uid)
