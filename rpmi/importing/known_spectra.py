"""The field spectra that a logbook holds, looked up quickly while many more are added."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from rpmi.formats.asd.conventions import is_export, key_of_values, scan_name
from rpmi.logbook import Logbook
from rpmi.records import Entry, FieldSpectrum, Position, Session, SessionLog
from rpmi.records.spectrum import changed, spectrum_of
from rpmi.records.stamps import new_uid, uid_of

_TOLD_BY_FILE = (
    "clock",
    "latitude",
    "longitude",
    "serial_number",
    "reference_age_s",
    "splices_nm",
    "saturated",
    "unlit",
)
_ROUNDING = 1.5e-6  # Values are stored to six decimals, and an export may round the other way.
_SAME_SHARE = 0.25  # of the channels; matching the splices leaves at least one detector as it was


class GrowingLog:
    """A session's spectra and positions, kept up to date without going through its log again."""

    def __init__(self, log: SessionLog) -> None:
        self.session = log.session
        self.spectra = {spectrum.key: spectrum for spectrum in log.spectra}
        self._placed = {position.name: position for position in log.positions}

    def take(self, new: FieldSpectrum) -> list[Entry]:
        """Note a spectrum, and give the entries that the log lacked of it."""
        earlier = self.spectra.get(new.key)
        if earlier and vars(changed(new, uid=earlier.uid)) == vars(earlier):
            return []
        record = changed(new, uid=new_uid() if earlier else uid_of(new.key, self.session.uid))
        self.spectra[new.key] = record
        if new.target in self._placed or not (position := self._position(new, earlier)):
            return [record]
        self._placed[new.target] = position
        return [record, position]

    def _position(self, new: FieldSpectrum, earlier: FieldSpectrum | None) -> Position | None:
        """A position follows a spectrum that is renamed."""
        if earlier and earlier.target in self._placed:
            return replace(self._placed[earlier.target], name=new.target, uid=new_uid())
        if new.latitude is None or new.longitude is None:
            return None
        return Position(new.target, new.latitude, new.longitude)


class KnownSpectra:
    """Which sessions hold which spectra. It is valid within one transaction."""

    def __init__(self, logbook: Logbook) -> None:
        self._logbook = logbook
        in_use = {session.id for session in logbook.sessions()}
        self._withdrawn = {
            session.id: session
            for session in logbook.sessions(include_withdrawn=True)
            if session.id not in in_use
        }
        self._logs: dict[int, GrowingLog] = {}
        self._ids_by_key: dict[str, set[int]] = defaultdict(set)
        self._by_scan: dict[str, set[tuple[str, str]]] = defaultdict(set)
        for key, source, session_id in logbook.spectrum_sources():
            self._note(key, source, session_id)

    def _note(self, key: str, source: str, session_id: int) -> None:
        self._ids_by_key[key].add(session_id)
        self._by_scan[scan_name(source)].add((key, source))

    def log(self, session_id: int) -> GrowingLog:
        """That session's spectra. It is read only once."""
        if session_id not in self._logs:
            log = self._logbook.read(session_id, include_withdrawn=session_id in self._withdrawn)
            self._logs[session_id] = GrowingLog(log)
        return self._logs[session_id]

    def sessions_with(self, key: str) -> list[int]:
        """The ids of the sessions in use that hold the spectrum, in the order added."""
        return sorted(self._ids_by_key.get(key, set()) - self._withdrawn.keys())

    def withdrawn_with(self, key: str) -> Session | None:
        """The last withdrawn session that holds the spectrum."""
        ids = self._ids_by_key.get(key, set()) & self._withdrawn.keys()
        return self._withdrawn[max(ids)] if ids else None

    def add(self, session_id: int, spectrum: FieldSpectrum) -> bool:
        """Store what the session lacks of the spectrum, and say whether that was anything."""
        if entries := self.log(session_id).take(spectrum):
            self._logbook.add(session_id, entries)
            self._note(spectrum.key, spectrum.source, session_id)
        return bool(entries)

    def key_for(self, read: FieldSpectrum) -> str:
        """Its own key, unless the same scan is held in another of ASD's forms."""
        if read.key in self._ids_by_key:
            return read.key
        for key, source in sorted(self._by_scan.get(scan_name(read.source), ())):
            if source != read.source and (is_export(source) or is_export(read.source)):
                held = self.log(min(self._ids_by_key[key])).spectra[key]
                if _is_same_scan(held, read):
                    return key
        as_binary = "" if read.clock else key_of_values(spectrum_of(read.spectrum).values)
        return as_binary if as_binary in self._ids_by_key else read.key


def _is_same_scan(held: FieldSpectrum, read: FieldSpectrum) -> bool:
    if held.clock and read.clock:
        return (held.clock, held.serial_number) == (read.clock, read.serial_number)
    ours, theirs = spectrum_of(held.spectrum), spectrum_of(read.spectrum)
    gaps = np.abs(np.interp(theirs.wavelength_nm, ours.wavelength_nm, ours.values) - theirs.values)
    return bool(np.mean(gaps < _ROUNDING) >= _SAME_SHARE)


def completed(held: FieldSpectrum, read: FieldSpectrum) -> FieldSpectrum:
    """The stored spectrum, with whatever it lacks and its file now tells."""
    told: dict[str, Any] = {
        name: getattr(read, name) for name in _TOLD_BY_FILE if getattr(held, name) in (None, "", ())
    }
    if held.time is None:
        told |= {"time": read.time, "timed_by_gps": read.timed_by_gps}
    return changed(held, **told)
