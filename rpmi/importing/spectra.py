"""Field spectra into the logbook. What a file does not say can be supplied then or later."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from rpmi.core import sensor_bands
from rpmi.formats.asd.binary import looks_like_asd
from rpmi.formats.asd.conventions import is_export
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.formats.makers import looks_like_makers_text
from rpmi.importing.importer import Batch, Clue, Importer, Stage, Supplied, UnknownFile
from rpmi.importing.known_spectra import GrowingLog, KnownSpectra, completed
from rpmi.importing.spectra_summary import Outcome, condensed, lines_about
from rpmi.logbook import Logbook
from rpmi.logbook.standing import how_to_restore
from rpmi.records import (
    Band,
    Details,
    Entry,
    FieldSpectrum,
    Origin,
    Profile,
    Session,
    SessionLog,
)
from rpmi.records.spectrum import changed
from rpmi.records.stamps import iso, span_text, uid_of, utc_now
from rpmi.reduction.calibration.in_force import certificate
from rpmi.reduction.spectra.examination import is_surely_saturated
from rpmi.reduction.spectra.unlit import spans_text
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
    outcomes, warnings = _store_all(logbook, spectra, given, session_id)
    return [outcome.message for outcome in outcomes], warnings


def store_files(
    logbook: Logbook,
    files: Sequence[tuple[Path, FieldSpectrum]],
    given: Supplied,
    session_id: int | None = None,
) -> tuple[list[str], list[str]]:
    """As `store_spectra`, but each sentence names its file, and many are summed up in a few."""
    outcomes, warnings = _store_all(logbook, [read for _, read in files], given, session_id)
    return lines_about([path for path, _ in files], outcomes), warnings


def _store_all(
    logbook: Logbook, spectra: Sequence[FieldSpectrum], given: Supplied, session_id: int | None
) -> tuple[list[Outcome], list[str]]:
    if given.panel:
        certificate(logbook, given.panel)
    # An ASD file goes before its exports, since it tells more.
    in_order = sorted(enumerate(spectra), key=lambda pair: is_export(pair[1].source))
    with logbook.transaction():
        storing = _Storing(logbook, given, session_id)
        outcomes = {place: storing.store(read) for place, read in in_order}
        return [outcomes[place] for place in range(len(spectra))], storing.closing_warnings()


class _Storing:
    """One call's spectra on their way into the logbook."""

    def __init__(self, logbook: Logbook, given: Supplied, session_id: int | None) -> None:
        self._logbook, self._given, self._session_id = logbook, given, session_id
        if session_id:
            logbook.session(session_id)  # refuses one that is missing or withdrawn
        self._known = KnownSpectra(logbook)
        self._own_sessions: dict[tuple[str, str] | None, int] = {}
        self._added: dict[int, list[FieldSpectrum]] = {}
        self._warnings: list[str] = []

    def store(self, read: FieldSpectrum) -> Outcome:
        key = self._known.key_for(read)
        ids = self._known.sessions_with(key)
        if self._session_id and self._session_id not in ids:
            ids.append(self._session_id)
        if not ids and (gone := self._known.withdrawn_with(key)):
            said = f"already in session {gone.id}, which is withdrawn; nothing added. "
            return Outcome(said + how_to_restore(gone), gone.id)
        ids = ids or [self._own_session(read)]
        held = self._known.log(ids[0]).spectra.get(key)
        told = completed(held, read) if held else read
        new = (
            told if self._given == Supplied() else supplied_with(told, self._given, self._warnings)
        )
        is_news = new.key not in self._known.log(ids[-1]).spectra or new != told
        changes = [self._known.add(number, new) for number in ids]
        if is_news:
            self._added.setdefault(ids[-1], []).append(new)
            return Outcome(
                f"the spectrum of {new.target} is in session {ids[-1]}.", ids[-1], new.target
            )
        form = "" if key == read.key else " in another form"
        details = " but details from this file" if any(changes) else ""
        return Outcome(f"already in session {ids[-1]}{form}; nothing added{details}.", ids[-1])

    def _own_session(self, read: FieldSpectrum) -> int:
        day = (read.serial_number, read.clock[:10]) if read.clock else None
        if day not in self._own_sessions:
            self._own_sessions[day] = _own_session(self._logbook, read, self._given)
        return self._own_sessions[day]

    def closing_warnings(self) -> list[str]:
        lacking: dict[str, list[tuple[int, str]]] = {}
        for number, added in self._added.items():
            log = self._known.log(number)
            began = SessionLog(log.session, tuple(log.spectra.values())).began
            for spectrum in added:
                self._warnings += _of_another_day(spectrum, number, began)
                self._warnings += _of_saturation(spectrum)
                for remedy in _unknowns(log.spectra[spectrum.key]):
                    lacking.setdefault(remedy, []).append((number, spectrum.target))
        warnings = condensed(self._warnings)
        return warnings + [_asking_for(remedy, spectra) for remedy, spectra in lacking.items()]


def _asking_for(remedy: str, spectra: Sequence[tuple[int, str]]) -> str:
    """One warning for all that lack the same thing. Each is a session's id and a target."""
    which = spectra[0][1] if len(spectra) == 1 else f"{len(spectra)} spectra"
    first, *others = sorted({number for number, _ in spectra})
    warning = remedy.format(which, f"rpmi spectrum edit --session {first}")
    if not others:
        return warning
    sessions = "session" if len(others) == 1 else "sessions"
    return f"{warning}, and likewise for {sessions} {', '.join(map(str, others))}"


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
    return changed(spectrum, target=target, panel=panel, time=time)


def entries_for(log: SessionLog, new: FieldSpectrum) -> list[Entry]:
    """The entries that `log` lacks of a spectrum. A position follows one that is renamed."""
    return GrowingLog(log).take(new)


def _unknowns(spectrum: FieldSpectrum) -> Iterator[str]:
    """Sentences with a gap for the spectrum, and one for the command."""
    if spectrum.is_ratio and not spectrum.panel:
        yield "The panel of {} is unknown, and taken to reflect 1. Supply it: {} --panel NAME"
    if spectrum.time is None and spectrum.clock:
        yield "The time zone of {} is unknown. Supply it: {} --timezone ZONE"
    elif spectrum.time is None:
        yield "The time of {} is unknown. Supply it: {} --time TIME"


def _of_another_day(spectrum: FieldSpectrum, session_id: int, began: datetime) -> Iterator[str]:
    if spectrum.when and (gap := abs(spectrum.when - began).total_seconds()) > GROUND_LASTS_S:
        yield f"{spectrum.source} is {span_text(gap)} from the start of session {session_id}."


def _of_saturation(spectrum: FieldSpectrum) -> Iterator[str]:
    if spectrum.saturated:
        by_whom = "" if is_surely_saturated(spectrum) else ", by SVC's code"
        yield f"{spectrum.source} is saturated from {spans_text(spectrum.saturated)}{by_whom}."


def spectrometer_profile(logbook: Logbook) -> str:
    """The id of the profile of a session that has only spectra. It is added if it is not there."""
    if _INSTRUMENT not in logbook.profiles():
        bands = tuple(
            Band(name, 1, 1, band.wavelength_nm, band.limits_nm[1] - band.limits_nm[0])
            for name, band in sensor_bands(_SENSOR).items()
        )
        logbook.add_profile(Profile(_INSTRUMENT, bands, sensor=_SENSOR))
    return _INSTRUMENT


def _own_session(logbook: Logbook, read: FieldSpectrum, given: Supplied) -> int:
    """One for each spectrometer and day, and one for the undated files that come together."""
    uid = uid_of(_INSTRUMENT, read.serial_number, read.clock[:10] or read.key)
    while known := logbook.find_session(uid):
        if not logbook.withdrawal(known):
            return known.id
        uid = uid_of("after", uid)  # Every laptop names the day's next session alike.
    session = Session(
        instrument=spectrometer_profile(logbook),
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
    messages, warnings = store_files(logbook, list(spectra.items()), batch.given)
    batch.result.messages += messages
    batch.result.warnings += warnings


IMPORTER = Importer(
    description="ASD, .sig and .sed spectra",
    recognisers={
        Clue.SIGNATURE: _is_asd,
        Clue.HEADER: _is_from_spectrometer,
        Clue.TWO_COLUMNS: _is_plain_spectrum,
    },
    read=_read,
    store=_store,
    stage=Stage.SPECTRA,
)
