"""Field spectra into the logbook. What a file does not say can be supplied then or later."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, tzinfo

from rpmi.core import RpmiError, sensor_bands
from rpmi.logbook import Logbook
from rpmi.records import (
    Band,
    Details,
    Entry,
    FieldSpectrum,
    Origin,
    Position,
    Profile,
    Session,
    SessionLog,
)
from rpmi.records.stamps import new_uid, uid_of, utc_now

_INSTRUMENT, _SENSOR = "spectrometer", "landsat8-oli"


@dataclass(frozen=True)
class Supplied:
    target: str | None = None
    panel: str | None = None
    zone: tzinfo | None = None
    session_id: int | None = None


def store_spectrum(logbook: Logbook, read: FieldSpectrum, given: Supplied) -> tuple[str, list[str]]:
    """What was done, and what is still unknown."""
    log = logbook.read(given.session_id) if given.session_id else _own_session(logbook, read)
    earlier = next((one for one in log.spectra if one.key == read.key), None)
    new = earlier or read
    new = replace(new, target=given.target or new.target, panel=given.panel or new.panel)
    if given.zone:
        if not new.clock:
            raise RpmiError(f"{read.source} has no time to give a zone to.")
        new = replace(new, time=datetime.fromisoformat(new.clock).replace(tzinfo=given.zone))
    if new == earlier:
        return f"already in session {log.session.id}; nothing added.", []
    entries: list[Entry] = [
        replace(new, uid=new_uid() if earlier else uid_of(new.key, log.session.uid))
    ]
    placed = any(one.name == new.target for one in log.positions)
    if new.latitude is not None and new.longitude is not None and not placed:
        entries.append(Position(new.target, new.latitude, new.longitude))
    logbook.add(log.session.id, entries)
    unknown = {"panel": new.is_ratio and not new.panel, "timezone": new.clock and not new.time}
    warnings = [
        f"{read.source}: its {what} is unknown. Supply it: rpmi spectrum add FILE --{what}"
        for what, lacking in unknown.items()
        if lacking
    ]
    return f"the spectrum of {new.target} is in session {log.session.id}.", warnings


def _own_session(logbook: Logbook, read: FieldSpectrum) -> SessionLog:
    """One for each spectrometer and day. Without a zone, its start is the clock's reading."""
    uid = uid_of(_INSTRUMENT, read.serial_number, read.clock[:10] or read.key)
    if known := logbook.find_session(uid):
        return logbook.read(known.id)
    if _INSTRUMENT not in logbook.profiles():
        bands = tuple(
            Band(name, 1, 1, band.wavelength_nm, band.limits_nm[1] - band.limits_nm[0])
            for name, band in sensor_bands(_SENSOR).items()
        )
        logbook.add_profile(Profile(_INSTRUMENT, bands, sensor=_SENSOR))
    by_clock = datetime.fromisoformat(read.clock).replace(tzinfo=UTC) if read.clock else utc_now()
    session = Session(
        instrument=_INSTRUMENT,
        origin=Origin.SPECTRUM,
        started=read.time or by_clock,
        serial_number=read.serial_number,
        source=read.source,
        uid=uid,
    )
    details = Details(latitude=read.latitude, longitude=read.longitude, uid=uid_of("details", uid))
    return logbook.read(logbook.add_session(SessionLog(session, (details,))).id)
