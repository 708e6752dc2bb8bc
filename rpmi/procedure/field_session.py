"""A session being logged: what is recorded is on disk, or else is held and said to be."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from rpmi.core import RpmiError
from rpmi.instruments.meter import Meter
from rpmi.logbook import CannotSaveError, Logbook
from rpmi.logbook.merge import Merged, merge_amendments, merge_library, merge_session
from rpmi.procedure import taking_back
from rpmi.procedure.places import remember_site, session_move
from rpmi.procedure.review import Review
from rpmi.procedure.steps import BATTERY, ZERO, Step
from rpmi.records import Aim, Calibration, Details, Entry, Event, EventKind, Observation, SessionLog
from rpmi.records.stamps import utc_now
from rpmi.reduction.clock import current_offset
from rpmi.reduction.day import Day
from rpmi.reduction.given_calibrations import store_calibration
from rpmi.reduction.profiles import find_profile
from rpmi.reduction.quality.meter_checks import battery_complaint


def perform(meter: Meter, step: Step, aim: Aim | None, now: Callable[[], datetime]) -> Entry:
    """Carry a step out. This blocks, and touches no logbook, so any thread may call it."""
    if aim is not None:
        return meter.observe(aim)
    assert step in (BATTERY, ZERO)
    value = meter.battery() if step is BATTERY else meter.zero()
    return Event(now(), EventKind(step.logs), value=value)


class FieldSession:
    """`log` holds only what is stored, except that a new session waits for its first entry."""

    def __init__(
        self, logbook: Logbook, log: SessionLog, now: Callable[[], datetime] = utc_now
    ) -> None:
        self.logbook = logbook
        self.log = log
        self.now = now
        self.profile = find_profile(logbook.profiles(), log.session.instrument)
        self.held: list[Entry] = []
        self.failure: CannotSaveError | None = None
        self.calibrations = logbook.calibrations()
        # Kept here for `move_to`, which must work when the logbook can no longer be read.
        self._own_profiles, self._amendments = logbook.profiles(), logbook.amendments()
        self._newest_calibration = False
        self._review: Review | None = None

    @property
    def is_stored(self) -> bool:
        return self.log.session.id != 0

    @property
    def review(self) -> Review:
        if self._review is None:
            newest = self._newest_calibration
            day = Day(self.log, self.profile, self.calibrations, newest_calibration=newest)
            self._review = Review(day)
        return self._review

    def true_now(self) -> datetime:
        """The laptop's time, corrected by the offset in force."""
        return self.now() + timedelta(seconds=current_offset(self.log))

    def record(self, *entries: Entry) -> bool:
        """Store these after whatever is held. False if that fails; then they are held too."""
        self.held += entries
        try:
            with self.logbook.transaction():
                session = self.log.session
                if not self.is_stored:
                    session = self.logbook.add_session(self.log)
                self.logbook.add(session.id, self.held)
                stored = [self._as_stored(session.id, entry) for entry in self.held]
        except CannotSaveError as failure:
            self.failure = failure
            return False
        self.log = SessionLog(session, (*self.log.entries, *stored))
        self.held, self.failure, self._review = [], None, None
        return True

    def event(self, kind: EventKind, text: str = "", subject: str | None = None) -> bool:
        """Record an event at this moment. False if it could not be saved, and is held."""
        return self.record(Event(self.now(), kind, text, subject=subject))

    def watch_battery(self, level: float) -> bool:
        """Log a polled `level` if the battery has gone bad since its test, and say whether so."""
        tests = self.log.events(EventKind.BATTERY)
        was_good = bool(tests) and not battery_complaint(tests[-1].value or 0)
        if not (was_good and battery_complaint(level)):
            return False
        self.record(Event(self.now(), EventKind.BATTERY, value=level))
        return True

    def change_details(self, details: Details) -> list[str]:
        """Returns sentences that say how far this moves the session or a remembered site."""
        moves = session_move(self.log.details, details)
        if self.record(details.following(self.log.details)):
            moves += remember_site(self.logbook, details)
        return moves

    def change_instrument(self, name: str, reason: str = "") -> list[str]:
        """Reduce all the session's readings as those of another instrument, and say what changed.

        Raises `RpmiError`, and changes nothing, if its bands do not fit or the logbook fails.
        """
        profile = taking_back.fitting_profile(self.logbook, self.log.extended(*self.held), name)
        if not self.is_stored and not self.record() and self.failure:
            raise self.failure
        said = taking_back.change_instrument(self.logbook, self.log.session.id, name, reason)
        session = self.logbook.session(self.log.session.id)
        self._own_profiles, self._amendments = self.logbook.profiles(), self.logbook.amendments()
        self.log, self.profile = SessionLog(session, self.log.entries), profile
        self.calibrations, self._review = self.logbook.calibrations(), None
        return said

    def add_calibration(self, calibration: Calibration) -> None:
        """Store `calibration`, and reduce the session with it from now on."""
        store_calibration(self.logbook, calibration)
        self.calibrations, self._review = self.logbook.calibrations(), None

    def use_newest_calibration(self) -> None:
        """Let calibrations of later days apply too, for as long as the session is open."""
        self._newest_calibration, self._review = True, None

    def move_to(self, path: Path) -> None:
        """Go on in another logbook, which gets the whole session and all that is held."""
        if path.absolute() == self.logbook.path.absolute():
            raise RpmiError("That is the logbook that cannot be written. Name a file elsewhere.")
        spare = Logbook(path)
        try:
            with spare.transaction():
                used = {self.log.session.logged_instrument, self.profile.id}
                own = [profile for name, profile in self._own_profiles.items() if name in used]
                names = merge_library(spare, own, self.calibrations, Merged())
                home = self.log.session.home or self.logbook.uid
                whole = SessionLog(replace(self.log.session, home=home), self.log.entries)
                session = merge_session(spare, whole.extended(*self.held), names, Merged())
                changes = [change for change in self._amendments if change.subject == session.uid]
                merge_amendments(spare, changes, names, Merged())
        except BaseException:
            spare.close()
            raise
        self.logbook, self.log = spare, spare.read(session.id, include_withdrawn=True)
        self.held, self.failure, self._review = [], None, None

    def _as_stored(self, session_id: int, entry: Entry) -> Entry:
        if isinstance(entry, Observation):
            return self.logbook.observation(session_id, entry.uid)
        return entry
