"""RadCalNet's days into the logbook: the air as a computed sunbeam, and the ground as spectra."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from rpmi.core import RpmiError, Spectrum
from rpmi.formats.radcalnet import (
    DailyFile,
    gaps_between,
    looks_like_radcalnet,
    read_radcalnet,
)
from rpmi.importing.computed_beams import computed_scans, provide_channels
from rpmi.importing.importer import Batch, Clue, Importer
from rpmi.importing.scans import observation_of, with_place_and_gases
from rpmi.logbook import Logbook
from rpmi.logbook.standing import how_to_restore
from rpmi.records import (
    AirSample,
    Details,
    Entry,
    FieldSpectrum,
    Origin,
    Position,
    Session,
    SessionLog,
)
from rpmi.records.scan import Scan
from rpmi.records.spectrum import key_and_points
from rpmi.records.stamps import uid_of
from rpmi.reduction.session_choice import newest_version

_INSTRUMENT = "radcalnet"
# A file gives only a power law. In our judgement it holds over the span of a photometer's exponent.
_CHANNELS_NM = ("440", "550", "675", "870")
_PUBLISHED_AT_NM = 550
_SAME_DAY_WITHIN = timedelta(hours=12)
# Baotou's artificial target is a patch of gravel between a black and a white one. In our judgement
# a square of this side lies within it. The natural sites are even far beyond a pixel.
_TARGET_SIZES_M = {"BTCN": 45.0}
_NOTES = (
    "The readings are computed from RadCalNet's aerosol optical depth and Angstrom exponent. "
    "Follow RadCalNet's data policy when you publish."
)


@dataclass(frozen=True)
class _SiteDay:
    """What one file has to store."""

    file: DailyFile
    scans: list[Scan]
    ground: list[FieldSpectrum]


def _read(path: Path, batch: Batch) -> _SiteDay:
    file = read_radcalnet(path)
    depths = [_aerosol_depths(sample) for sample in file.air]
    scans = list(computed_scans(file.site, file.place, file.air, depths))
    if any(depths) and not scans:
        raise RpmiError(f"{path}: the sun is down at all its times. Check Lat, Lon and UTC.")
    ground = list(_ground(file, path.name)) if file.is_ground else []
    if not scans and not ground:
        raise RpmiError(f"{path}: it has only fill values for the aerosol, and no ground.")
    return _SiteDay(file, scans, ground)


def _aerosol_depths(sample: AirSample) -> dict[str, float]:
    depth, exponent = sample.aerosol_depth_550, sample.angstrom_exponent
    if depth is None:
        return {}
    if exponent is None:
        return {str(_PUBLISHED_AT_NM): depth}
    return {name: depth * (float(name) / _PUBLISHED_AT_NM) ** -exponent for name in _CHANNELS_NM}


def _ground(file: DailyFile, source: str) -> Iterator[FieldSpectrum]:
    for sample, values, errors in zip(file.air, file.reflectance, file.uncertainty, strict=True):
        given = np.isfinite(values)
        if given.sum() < 2:
            continue
        of_values, points = key_and_points(Spectrum(file.wavelength_nm[given], values[given]))
        stated = given & np.isfinite(errors)
        of_errors, stated_errors = key_and_points(
            Spectrum(file.wavelength_nm[stated], errors[stated])
        )
        key = uid_of(file.site, sample.time.isoformat(), of_values, of_errors)
        yield FieldSpectrum(
            key=key,
            target=file.site,
            spectrum=points,
            is_ratio=False,
            time=sample.time,
            latitude=file.place.latitude,
            longitude=file.place.longitude,
            serial_number=file.site,
            source=source,
            uid=key,
            stated_errors=tuple(stated_errors),
            gaps=gaps_between(file.wavelength_nm[given]),
            in_series=True,
        )


def _store(logbook: Logbook, days: Mapping[Path, _SiteDay], batch: Batch) -> None:
    provide_channels(logbook, _INSTRUMENT, _CHANNELS_NM)
    sessions = [
        session
        for session in logbook.sessions(include_withdrawn=True)
        if session.origin is Origin.RADCALNET
    ]
    # The ground comes first, so that only a day that really lacks it is said to.
    for path in sorted(days, key=lambda path: not days[path].file.is_ground):
        batch.result.add(path, *_store_day(logbook, sessions, days[path], path))


def _store_day(
    logbook: Logbook, sessions: list[Session], day: _SiteDay, path: Path
) -> tuple[str, list[str]]:
    """What was done, and warnings. A session that has to be begun is added to `sessions`."""
    versions = [
        logbook.read(session.id, include_withdrawn=True)
        for session in sessions
        if session.serial_number == day.file.site
        and abs(session.started - day.file.air[0].time) < _SAME_DAY_WITHIN
    ]
    warnings = list(_of_what_is_lacking(day, path))
    log = next((log for log in versions if _is_same_version(log, day)), None)
    if log is None:
        sessions.append(logbook.add_session(_new_log(day, path.name, versions)))
        in_use = [log.session for log in versions if not logbook.withdrawal(log.session)]
        warnings += _of_other_versions(sessions[-1], in_use)
        counts = f"{len(day.scans)} half hours of air and {len(day.ground)} of ground"
        message = f"{counts} at {day.file.site}, in session {sessions[-1].id}."
        if not day.file.is_ground:
            message += " The ground is in the day's .input file."
        return message, warnings
    number = log.session.id
    if logbook.withdrawal(log.session):
        message = f"already in session {number}, which is withdrawn; nothing added."
        return f"{message} {how_to_restore(log.session)}", []
    if not day.ground or _ground_keys(log.spectra):
        return f"already in session {number}; nothing added.", []
    logbook.add(number, day.ground)
    return f"{len(day.ground)} half hours of ground are added to session {number}.", warnings


def _ground_keys(spectra: Sequence[FieldSpectrum]) -> set[str]:
    return {spectrum.key for spectrum in spectra if spectrum.in_series}


def _is_same_version(log: SessionLog, day: _SiteDay) -> bool:
    """The content tells, since only a file's name has its version."""
    stored, new = _ground_keys(log.spectra), _ground_keys(day.ground)
    imported = next(entry for entry in log.entries if isinstance(entry, Details))
    has_same_air = (imported.place, log.air_samples) == (day.file.place, day.file.air)
    return has_same_air and (not stored or not new or stored == new)


def _new_log(day: _SiteDay, source: str, versions: Sequence[SessionLog]) -> SessionLog:
    """Every laptop names the session alike, whichever of the day's two files it meets first."""
    file = day.file
    uid = uid_of(_INSTRUMENT, file.site, astuple(file.place), [*map(astuple, file.air)])
    if any(log.session.uid == uid for log in versions):
        uid = uid_of(uid, sorted(_ground_keys(day.ground)))
    session = Session(
        instrument=_INSTRUMENT,
        origin=Origin.RADCALNET,
        started=file.air[0].time,
        serial_number=file.site,
        source=source,
        uid=uid,
    )
    details = Details(site=file.site, notes=_NOTES, **vars(file.place))
    if day.scans:
        details = with_place_and_gases(details, day.scans)
    size_m = _TARGET_SIZES_M.get(file.site[:4])
    entries: list[Entry] = [
        replace(details, uid=uid_of("details", uid)),
        Position(file.site, file.place.latitude, file.place.longitude, size_m, uid_of("site", uid)),
        *file.air,
        *(observation_of(scan, Origin.RADCALNET) for scan in day.scans),
        *day.ground,
    ]
    return SessionLog(session, tuple(entries))


def _of_what_is_lacking(day: _SiteDay, path: Path) -> Iterator[str]:
    file = day.file
    if not file.is_ground and ".output" not in path.name.lower():
        yield (
            f"{path}: its reflectance seems to be that at the top of the atmosphere, so only its "
            "air is stored."
        )
    present = {"aerosol": {scan.time for scan in day.scans}}
    if file.is_ground:
        present["ground"] = {spectrum.time for spectrum in day.ground if spectrum.time}
    for what, times in present.items():
        if lacking := [f"{sample.time:%H:%M}" for sample in file.air if sample.time not in times]:
            yield f"{path}: it has no {what} at {', '.join(lacking)} UTC."


def _of_other_versions(new: Session, others: Sequence[Session]) -> Iterator[str]:
    if others:
        numbers = ", ".join(str(session.id) for session in others)
        newest = newest_version([*others, new])
        yield (
            f"Session {new.id} is another version of the day in session {numbers}. Given a time, "
            f"commands take session {newest.id}, of {newest.source}."
        )


IMPORTER = Importer(
    description="RadCalNet's daily files",
    recognisers={Clue.HEADER: lambda file: looks_like_radcalnet(file.start)},
    read=_read,
    store=_store,
)
