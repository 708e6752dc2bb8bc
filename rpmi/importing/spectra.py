"""Field spectra into the logbook. What a file does not say can be supplied then or later."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from rpmi.core import sensor_bands
from rpmi.formats.asd.binary import looks_like_asd
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.formats.makers import looks_like_makers_text
from rpmi.importing.importer import Batch, Clue, Importer, Stage, Supplied, UnknownFile
from rpmi.logbook import Logbook
from rpmi.logbook.standing import how_to_restore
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
from rpmi.records.stamps import iso, new_uid, span_text, uid_of, utc_now
from rpmi.reduction.calibration.in_force import certificate
from rpmi.reduction.spectrum_reflectance import GROUND_LASTS_S

_INSTRUMENT, _SENSOR = "spectrometer", "landsat8-oli"
# In our judgement, a spectrometer's clock that is further from its GPS is in another zone.
_CLOCKS_AGREE_WITHIN = timedelta(minutes=20)


def store_spectra(
    logbook: Logbook,
    spectra: Sequence[FieldSpectrum],
    given: Supplied,
    session_id: int | None = None,
) -> tuple[list[str], list[str]]:
    """Store field spectra. Every session that already has one of them learns what is new about it.

    Parameters
    ----------
    logbook
        It is open for writing.
    spectra
        As they were read, or as they are stored.
    given
        What the user says about all of them.
    session_id
        The session to put them in. Without one, a new spectrum goes to its spectrometer's session
        of that day.

    Returns
    -------
    A sentence for each spectrum that says what was done, and warnings.
    """
    if given.panel:
        certificate(logbook, given.panel)
    messages: list[str] = []
    warnings: list[str] = []
    logs: dict[int, SessionLog] = {}
    lacking: dict[tuple[str, int], list[str]] = {}
    first_undated = next((spectrum for spectrum in spectra if not spectrum.clock), None)
    for read in spectra:
        ids = [session.id for session in logbook.sessions_with_spectrum(read.key)]
        if session_id and session_id not in ids:
            ids.append(session_id)
        if not ids and (gone := logbook.sessions_with_spectrum(read.key, include_withdrawn=True)):
            messages.append(
                f"already in session {gone[-1].id}, which is withdrawn; nothing added. "
                + how_to_restore(gone[-1])
            )
            continue
        if not ids:
            opener = read if read.clock else first_undated or read
            ids = [_own_session(logbook, opener, given)]
        logs |= {number: logbook.read(number) for number in ids if number not in logs}
        known = next(
            (spectrum for spectrum in logs[ids[0]].spectra if spectrum.key == read.key), read
        )
        new = supplied_with(known, given, warnings)
        changes = {number: entries_for(logs[number], new) for number in ids}
        for number, entries in changes.items():
            logbook.add(number, entries)
            logs[number] = logs[number].extended(*entries)
        if not any(changes.values()):
            messages.append(f"already in session {ids[-1]}; nothing added.")
            continue
        messages.append(f"the spectrum of {new.target} is in session {ids[-1]}.")
        warnings += _of_another_day(new, logs[ids[-1]])
        for remedy in _unknowns(new):
            lacking.setdefault((remedy, ids[-1]), []).append(new.target)
    for (remedy, number), names in lacking.items():
        which = names[0] if len(names) == 1 else f"{len(names)} spectra"
        warnings.append(remedy.format(which, f"rpmi spectrum edit --session {number}"))
    return messages, warnings


def supplied_with(spectrum: FieldSpectrum, given: Supplied, warnings: list[str]) -> FieldSpectrum:
    """The spectrum with what the user gave. A zone that cannot apply is noted in `warnings`."""
    time = given.time or spectrum.time
    if given.zone and not given.time:
        if not spectrum.clock:
            warnings.append(f"{spectrum.source} has no time to give a zone to. Use --time.")
        else:
            by_zone = datetime.fromisoformat(spectrum.clock).replace(tzinfo=given.zone)
            if not (spectrum.timed_by_gps and time):
                time = by_zone
            elif abs(by_zone - time) > _CLOCKS_AGREE_WITHIN:
                warnings.append(
                    f"{spectrum.source} keeps its GPS's time, {iso(time)}, "
                    "which does not fit that zone."
                )
    target, panel = given.target or spectrum.target, given.panel or spectrum.panel
    return replace(spectrum, target=target, panel=panel, time=time)


def entries_for(log: SessionLog, new: FieldSpectrum) -> list[Entry]:
    """The entries that `log` lacks of a spectrum. A position follows one that is renamed."""
    earlier = next((spectrum for spectrum in log.spectra if spectrum.key == new.key), None)
    if earlier and replace(new, uid=earlier.uid) == earlier:
        return []
    record = replace(new, uid=new_uid() if earlier else uid_of(new.key, log.session.uid))
    placed = {position.name: position for position in log.positions}
    if new.target in placed:
        return [record]
    if earlier and earlier.target in placed:
        return [record, replace(placed[earlier.target], name=new.target, uid=new_uid())]
    if new.latitude is not None and new.longitude is not None:
        return [record, Position(new.target, new.latitude, new.longitude)]
    return [record]


def _unknowns(spectrum: FieldSpectrum) -> Iterator[str]:
    """Sentences with a gap for the spectrum, and one for the command."""
    if spectrum.is_ratio and not spectrum.panel:
        yield "The panel of {} is unknown, and taken to reflect 1. Supply it: {} --panel NAME"
    if spectrum.time is None and spectrum.clock:
        yield "The time zone of {} is unknown. Supply it: {} --timezone ZONE"
    elif spectrum.time is None:
        yield "The time of {} is unknown. Supply it: {} --time TIME"


def _of_another_day(spectrum: FieldSpectrum, log: SessionLog) -> Iterator[str]:
    if spectrum.when and (gap := abs(spectrum.when - log.began).total_seconds()) > GROUND_LASTS_S:
        yield f"{spectrum.source} is {span_text(gap)} from the start of session {log.session.id}."


def _own_session(logbook: Logbook, read: FieldSpectrum, given: Supplied) -> int:
    """One for each spectrometer and day, and one for the undated files that come together."""
    uid = uid_of(_INSTRUMENT, read.serial_number, read.clock[:10] or read.key)
    while known := logbook.find_session(uid):
        if not logbook.withdrawal(known):
            return known.id
        uid = uid_of("after", uid)  # Every laptop names the day's next session alike.
    if _INSTRUMENT not in logbook.profiles():
        bands = tuple(
            Band(name, 1, 1, band.wavelength_nm, band.limits_nm[1] - band.limits_nm[0])
            for name, band in sensor_bands(_SENSOR).items()
        )
        logbook.add_profile(Profile(_INSTRUMENT, bands, sensor=_SENSOR))
    session = Session(
        instrument=_INSTRUMENT,
        origin=Origin.SPECTRUM,
        started=given.time or read.when or utc_now(),
        serial_number=read.serial_number,
        source=read.source,
        uid=uid,
    )
    latitude = None if read.latitude is None else round(read.latitude, 6)
    longitude = None if read.longitude is None else round(read.longitude, 6)
    details = Details(latitude=latitude, longitude=longitude, uid=uid_of("details", uid))
    return logbook.add_session(SessionLog(session, (details,))).id


def _is_from_spectrometer(file: UnknownFile) -> bool:
    return looks_like_makers_text(file.start)


def _is_asd(file: UnknownFile) -> bool:
    return looks_like_asd(file.head)


def _is_plain_spectrum(file: UnknownFile) -> bool:
    """The panels' importer is asked first, and has taken the white ones."""
    return file.two_columns is not None and file.two_columns.may_be_spectrum


def _read(path: Path, batch: Batch) -> FieldSpectrum:
    return read_field_spectrum(path, batch.result.warnings)


def _store(logbook: Logbook, spectra: Mapping[Path, FieldSpectrum], batch: Batch) -> None:
    messages, warnings = store_spectra(logbook, list(spectra.values()), batch.given)
    for path, message in zip(spectra, messages, strict=True):
        batch.result.add(path, message)
    batch.result.warnings += warnings


IMPORTER = Importer(
    description=".sig and .sed spectra",
    recognisers={
        Clue.SIGNATURE: _is_asd,
        Clue.HEADER: _is_from_spectrometer,
        Clue.TWO_COLUMNS: _is_plain_spectrum,
    },
    read=_read,
    store=_store,
    stage=Stage.SPECTRA,
)
