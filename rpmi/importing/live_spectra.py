"""What a watched folder brings, into the session that is being logged."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

from rpmi.importing.spectra import entries_for, spectrometer_profile
from rpmi.importing.watching import Arrival, FolderWatch, News, Refusal
from rpmi.logbook import Logbook
from rpmi.logbook.storage import backup_folder
from rpmi.procedure.clock_policy import runs_on_practice_clock
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.reasons import exclusion_event
from rpmi.procedure.spectrometer_day import WHITE_REFERENCE, named, watch_event
from rpmi.records import (
    Details,
    Entry,
    Event,
    EventKind,
    FieldSpectrum,
    Origin,
    Session,
    SessionLog,
)
from rpmi.records.stamps import span_text, utc_now
from rpmi.reduction.clock import current_offset
from rpmi.reduction.spectra.examination import is_white_reference

# These are our judgement.
_TIMES_AGREE_WITHIN_S = 300
_POINTS_THAT_IDENTIFY = 20


@dataclass
class Logged:
    """The spectra that are new, the files that were refused, and sentences on anything else."""

    spectra: list[FieldSpectrum] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def spectrometer_session(logbook: Logbook, folder: Path, details: Details) -> SessionLog:
    """A new session for a day without a radiometer."""
    session = Session(
        instrument=spectrometer_profile(logbook),
        origin=Origin.SPECTRUM,
        started=utc_now(),
        source=str(folder),
    )
    return SessionLog(session, (details,))


def watch_for(session: FieldSession, folder: Path) -> FolderWatch:
    """A watch on `folder`, which goes on from the session's own if that was on the same one."""
    began, logbook = watch_event(session.log), session.logbook.path
    began = began if began and began.text == str(folder) else None
    own = (logbook.name, backup_folder(logbook).name, f"{logbook.stem}-traffic", "rpmi-preferences")
    return FolderWatch(
        folder,
        earlier_until_s=began.value if began else None,
        began_s=began.time.timestamp() if began else time.time(),
        logged=session.log.spectra,
        is_ignored=lambda name: name.startswith(own),
    )


def note_beginning(session: FieldSession, watch: FolderWatch) -> str:
    """Log the folder, once it has been seen. Returns what there is to say of its earlier files."""
    began = watch_event(session.log)
    if began is None or began.text != str(watch.folder):
        event = Event(session.now(), EventKind.WATCHED, str(watch.folder), watch.earlier_until_s)
        session.record(event)
    if not watch.earlier_count:
        return ""
    files = "1 file was" if watch.earlier_count == 1 else f"{watch.earlier_count:,} files were"
    return f'{files} there before, and not logged. To import: rpmi import "{watch.folder}"'


def log_news(session: FieldSession, news: News) -> Logged:
    """Log each spectrum that the session lacks, and each refusal. What cannot be saved is held."""
    logged, log = Logged(), session.log.extended(*session.held)
    said_before = {event.text for event in log.events(EventKind.FAILED)}
    entries: list[Entry] = []
    for refusal in news.refusals:
        if not (refusal.was_waiting and refusal.text in said_before):
            logged.refusals.append(refusal)
            entries.append(Event(session.now(), EventKind.FAILED, refusal.text))
    known = {spectrum.key: spectrum for spectrum in log.spectra}
    fresh = []
    for arrival in news.arrivals:
        same = known.setdefault(arrival.spectrum.key, arrival.spectrum)
        if same is arrival.spectrum:
            fresh.append(arrival)
        elif same.source != arrival.spectrum.source and not arrival.was_waiting:
            logged.remarks.append(f"{arrival.path.name} is logged already, as {same.source}.")
    for arrival, saved in _in_order_taken(session, fresh):
        spectrum = _as_logged(log, arrival, saved, logged.remarks)
        new = [*_unfinished_versions(log, spectrum, session.now()), *entries_for(log, spectrum)]
        logged.spectra += [entry for entry in new if isinstance(entry, FieldSpectrum)]
        entries, log = entries + new, log.extended(*new)
    if waiting := sum(arrival.was_waiting for arrival in fresh):
        logged.remarks.insert(0, f"{waiting} saved while rpmi was off: check their target.")
    if entries:
        session.record(*entries)
    return logged


def _in_order_taken(
    session: FieldSession, arrivals: Sequence[Arrival]
) -> list[tuple[Arrival, datetime]]:
    """Each with the session's time at which it was taken, by when it was saved.

    Files that were copied in together keep the spacing that their own clock gives them.
    """
    now, now_s = session.now(), time.time()
    saved = [now - timedelta(seconds=max(now_s - arrival.saved_s, 0)) for arrival in arrivals]
    clocks = [
        datetime.fromisoformat(clock).replace(tzinfo=UTC) if clock else None
        for clock in (arrival.spectrum.clock for arrival in arrivals)
    ]
    lags = [moment - clock for moment, clock in zip(saved, clocks, strict=True) if clock]
    timed = []
    for arrival, moment, clock in zip(arrivals, saved, clocks, strict=True):
        by_clock = clock + min(lags) if clock else moment
        timed.append((arrival, by_clock if by_clock >= session.log.session.started else moment))
    return sorted(timed, key=lambda pair: pair[1])


def _as_logged(
    log: SessionLog, arrival: Arrival, saved: datetime, remarks: list[str]
) -> FieldSpectrum:
    read = arrival.spectrum
    offset = timedelta(seconds=current_offset(log))
    true_saved = (saved + offset).replace(microsecond=0)
    remarks += [remark.replace(str(arrival.path), read.source) for remark in arrival.remarks]
    taken = read.time or true_saved
    is_by_this_laptop = abs(taken.timestamp() - arrival.saved_s) <= _TIMES_AGREE_WITHIN_S
    if read.time and is_by_this_laptop and not read.timed_by_gps:
        taken = true_saved if runs_on_practice_clock(log) else taken + offset
    if (gap_s := abs(taken - true_saved).total_seconds()) > _TIMES_AGREE_WITHIN_S:
        remarks.append(f"{read.source} keeps its own time, which is {span_text(gap_s)} from now.")
    target = named(log, EventKind.TARGET_NAMED, saved) or read.target
    return replace(
        read,
        target=WHITE_REFERENCE if is_white_reference(read) else target,
        panel=named(log, EventKind.PANEL_NAMED, saved) if read.is_ratio else read.panel,
        time=taken,
    )


def _unfinished_versions(log: SessionLog, new: FieldSpectrum, now: datetime) -> list[Event]:
    """Sets aside what was logged of the same file when its writer had stalled for long."""
    start = slice(_POINTS_THAT_IDENTIFY)
    return [
        exclusion_event(now, old.key, f"{new.source} was not finished yet", undo=False)
        for old in log.spectra
        if old.source == new.source and old.spectrum[start] == new.spectrum[start]
    ]


def name_panel(session: FieldSession, name: str) -> None:
    """Name the white panel from now on, and for the spectra that had none."""
    lacking = [scan for scan in session.log.spectra if scan.is_ratio and not scan.panel]
    entries = [
        entry for scan in lacking for entry in entries_for(session.log, replace(scan, panel=name))
    ]
    session.record(Event(session.now(), EventKind.PANEL_NAMED, name), *entries)


def rename(session: FieldSession, spectrum: FieldSpectrum, target: str) -> bool:
    """Give a logged spectrum to another target. False if that could not be saved, and is held."""
    return session.record(*entries_for(session.log, replace(spectrum, target=target)))
