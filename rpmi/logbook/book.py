"""Reading and adding records."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from rpmi.core import RpmiError
from rpmi.logbook import rows, storage
from rpmi.logbook.integrity import find_problems
from rpmi.logbook.observations import insert_observation, select_observations
from rpmi.logbook.standing import Standing, how_to_restore
from rpmi.logbook.summary import SessionSummary
from rpmi.records import (
    AirSample,
    Amendment,
    AmendmentKind,
    Calibration,
    Details,
    Entry,
    Event,
    EventKind,
    FieldSpectrum,
    Observation,
    Overpass,
    Position,
    Profile,
    SensorCheck,
    Session,
    SessionLog,
    Site,
    WaterQuality,
)

_LARGEST_ID = 2**63 - 1
_READ_FIRST = (Details, Overpass, Position, WaterQuality, SensorCheck, FieldSpectrum, AirSample)


class Logbook:
    """An open logbook, for one thread. Use it in a `with` block, which closes it.

    An addition is on disk when its method returns, or inside `transaction` when that block ends.
    One that cannot be saved raises `CannotSaveError`.

    Parameters
    ----------
    path
        The SQLite file, such as `default_path()`. A missing one is made, and one of an older format
        is backed up and brought up to date.
    read_only
        The file is never changed, and a missing one is an empty logbook.

    Attributes
    ----------
    path
        The file.
    uid
        The logbook's own name, which is the `home` of what was first entered in it.

    Raises
    ------
    RpmiError
        If the file is damaged, is no logbook, or was written by a newer rpmi.
    """

    def __init__(self, path: str | os.PathLike[str], *, read_only: bool = False) -> None:
        self.path = Path(path)
        open_file = storage.open_for_reading if read_only else storage.open_for_writing
        self._db = open_file(self.path)
        self.uid: str = self._query("SELECT uid FROM logbook")[0]["uid"]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the file. Closing it twice does no harm."""
        with suppress(sqlite3.Error):
            self._db.close()

    @contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[None]:
        """A `with` block whose additions are stored together, or on any error not at all.

        All reads inside it are of one moment. A block inside another is part of the outer one.

        Parameters
        ----------
        writing
            False for a block that only reads, and so keeps no other writer waiting.
        """
        connection = self._db.conn
        if connection.in_transaction:
            yield
            return
        try:
            # Taking the lock at once lets SQLite wait for another writer instead of failing later.
            connection.execute("BEGIN IMMEDIATE" if writing else "BEGIN")
            yield
            connection.execute("COMMIT")
        except BaseException as error:
            with suppress(sqlite3.Error):
                connection.rollback()
            if isinstance(error, sqlite3.Error):
                raise storage.explain(error, self.path) from error
            raise

    def add_session(self, log: SessionLog) -> Session:
        """Store a new session with all its entries.

        Parameters
        ----------
        log
            The session, whose `uid` must be new to this logbook, and its entries.

        Returns
        -------
        The session with its `id` and its `home`.
        """
        session = replace(log.session, home=log.session.home or self.uid)
        with self.transaction():
            session = replace(session, id=self._insert(session))
            self.add(session.id, log.entries)
        return session

    def add(self, session_id: int, entries: Iterable[Entry]) -> None:
        """Add entries to a stored session, all of them or none.

        Parameters
        ----------
        session_id
            The session's `id`.
        entries
            Observations, events and other records. Their times must have a time zone.
        """
        with self.transaction():
            for entry in entries:
                if isinstance(entry, Observation):
                    insert_observation(self._db, session_id, entry)
                else:
                    self._insert(entry, session_id=session_id)

    def add_profile(self, profile: Profile) -> None:
        """Store `profile`, unchecked. It stands in place of any earlier one of the same id."""
        with self.transaction():
            row = [profile.id, rows.profile_to_json(profile)]
            self._db.execute("INSERT INTO profiles (name, definition) VALUES (?, ?)", row)

    def add_calibration(self, calibration: Calibration) -> None:
        """Store `calibration`, unchecked. Unless it has a `home`, that is this logbook."""
        with self.transaction():
            self._insert(replace(calibration, home=calibration.home or self.uid))

    def add_site(self, site: Site) -> None:
        """Remember `site`. Of several with one name, the latest `added` stands."""
        with self.transaction():
            self._insert(site)

    def amend(
        self,
        record: Session | Calibration,
        kind: AmendmentKind,
        *,
        instrument: str = "",
        reason: str = "",
    ) -> None:
        """Withdraw or restore a stored record, or give a session another instrument.

        Parameters
        ----------
        record
            The session or the calibration. Its own row stays as it is.
        kind
            Which of those changes it is.
        instrument
            The new instrument's id, for `AmendmentKind.INSTRUMENT`.
        reason
            Why, in the user's words.
        """
        with self.transaction():
            earlier = self._select(Amendment, "subject = ?", record.uid)
            revision = max((amendment.revision for amendment in earlier), default=0) + 1
            self._insert(
                Amendment(
                    subject=record.uid,
                    kind=kind,
                    instrument=instrument,
                    reason=reason,
                    revision=revision,
                )
            )

    def add_amendment(self, amendment: Amendment) -> None:
        """Store another logbook's `amendment` as it is. For a new change, use `amend`."""
        with self.transaction():
            self._insert(amendment)

    def session(self, session_id: int | None = None, *, include_withdrawn: bool = False) -> Session:
        """Find one session, without reading its entries.

        Parameters
        ----------
        session_id
            The session's `id`. By default it is the session added last.
        include_withdrawn
            Whether withdrawn sessions count too.

        Returns
        -------
        The session, with the instrument that it has now. If there is none, `RpmiError` says why.
        """
        if session_id is None:
            return self._last_session(include_withdrawn)
        found = self._sessions(True, "id = ?", max(0, min(session_id, _LARGEST_ID)))
        if not found:
            raise RpmiError(f"{self.path} has no session {session_id}. See: rpmi sessions")
        if not include_withdrawn and (withdrawal := self.withdrawal(found[0])):
            reason = f" ({withdrawal.reason})" if withdrawal.reason else ""
            raise RpmiError(
                f"Session {session_id} is withdrawn{reason}. {how_to_restore(found[0])}"
            )
        return found[0]

    def _last_session(self, include_withdrawn: bool) -> Session:
        if sessions := self.sessions(include_withdrawn=include_withdrawn):
            return sessions[-1]
        if self.sessions(include_withdrawn=True):
            raise RpmiError(
                f"Every session of {self.path} is withdrawn. See: rpmi sessions --withdrawn"
            )
        raise RpmiError(f"{self.path} has no sessions yet. Try: rpmi log --emulate")

    def find_session(self, uid: str) -> Session | None:
        """The session with that `uid`, even if it is withdrawn, or None if there is none."""
        return next(iter(self._sessions(True, "uid = ?", uid)), None)

    def sessions_with_spectrum(self, key: str, *, include_withdrawn: bool = False) -> list[Session]:
        """Find the sessions that hold a field spectrum.

        Parameters
        ----------
        key
            The spectrum's `FieldSpectrum.key`.
        include_withdrawn
            Whether withdrawn sessions count too.

        Returns
        -------
        The sessions, in the order added.
        """
        where = 'id IN (SELECT session_id FROM spectra WHERE "key" = ?)'
        return self._sessions(include_withdrawn, where, key)

    def spectrum_sources(self) -> list[tuple[str, str, int]]:
        """Each field spectrum's `key` and `source`, and its session's `id`, even if withdrawn."""
        found = self._query('SELECT DISTINCT "key", source, session_id FROM spectra')
        return [(row["key"], row["source"], row["session_id"]) for row in found]

    def sessions(self, *, include_withdrawn: bool = False) -> list[Session]:
        """The sessions in the order added; withdrawn ones only with `include_withdrawn`."""
        return self._sessions(include_withdrawn, "1")

    def summary(self, session: Session) -> SessionSummary:
        """What a listing shows of a stored `session`. It is much quicker than `read`."""
        key = ("session_id = ?", session.id)
        count = self._query(
            "SELECT count(*) AS n FROM observations WHERE session_id = ?", session.id
        )
        turns = (EventKind.ENDED.value, EventKind.RESUMED.value, EventKind.WATCHED.value)
        last = self._select(Event, "session_id = ? AND kind IN (?, ?, ?)", session.id, *turns)[-1:]
        ended = last[0].kind is EventKind.ENDED if last else session.origin.is_file
        log = SessionLog(
            session, (*self._select(Details, *key), *self._select(FieldSpectrum, *key))
        )
        return SessionSummary(
            session, log.details, count[0]["n"], not ended, len(log.spectra), log.began
        )

    def read(self, session_id: int | None = None, *, include_withdrawn: bool = False) -> SessionLog:
        """Read a whole session, as it is at one moment.

        Parameters
        ----------
        session_id, include_withdrawn
            As for `session`.

        Returns
        -------
        The session with all its entries.
        """
        with self.transaction(writing=False):
            session = self.session(session_id, include_withdrawn=include_withdrawn)
            key = ("session_id = ?", session.id)
            kinds: tuple[Any, ...] = _READ_FIRST
            entries = [entry for kind in kinds for entry in self._select(kind, *key)]
            entries += [*select_observations(self._db, session.id), *self._select(Event, *key)]
        return SessionLog(session, tuple(entries))

    def observation(self, session_id: int, uid: str) -> Observation:
        """The observation with that `uid` in that session. Its readings have their ids."""
        with self.transaction(writing=False):
            return select_observations(self._db, session_id, uid)[0]

    def profiles(self) -> dict[str, Profile]:
        """The newest version of each profile by its id. The built-in ones are not stored here."""
        found = self._query("SELECT name, definition FROM profiles ORDER BY id")
        return {row["name"]: rows.profile_from_json(row["definition"]) for row in found}

    def calibrations(self, *, include_withdrawn: bool = False) -> list[Calibration]:
        """The calibrations in the order added; withdrawn ones only with `include_withdrawn`."""
        standing = self._standing()
        return [
            calibration
            for calibration in self._select(Calibration)
            if include_withdrawn or not standing.withdrawal(calibration)
        ]

    def sensor_checks(self) -> list[SensorCheck]:
        """The sensor checks of all sessions that are not withdrawn, in the order added."""
        with self.transaction(writing=False):
            in_use = {session.id for session in self.sessions()}
            found = self._query("SELECT * FROM sensor_checks ORDER BY id")
        return [rows.from_row(SensorCheck, row) for row in found if row["session_id"] in in_use]

    def amendments(self) -> list[Amendment]:
        """Every amendment, in the order in which they came into this logbook."""
        return self._select(Amendment)

    def withdrawal(self, record: Session | Calibration) -> Amendment | None:
        """The amendment that keeps `record` out of use, or None if it is in use.

        A calibration is also out of use while any session that it was made from is.
        """
        return self._standing().withdrawal(record)

    def sites(self) -> dict[str, Site]:
        """Remembered sites by name, the one used last at the end."""
        versions = sorted(self._select(Site), key=lambda site: site.added)
        newest = {site.name: site for site in versions}
        return dict(sorted(newest.items(), key=lambda item: item[1].added))

    def site_history(self, name: str) -> list[Site]:
        """Every version of the remembered site of that `name`, oldest first."""
        return sorted(self._select(Site, "name = ?", name), key=lambda site: site.added)

    def back_up(self, destination: str | os.PathLike[str]) -> None:
        """Write one complete copy of the logbook. This is safe while any process logs.

        Parameters
        ----------
        destination
            The file to write. Another logbook there is replaced, unless it is in use. Any other
            file is left untouched, and `RpmiError` is raised.
        """
        target = Path(destination)
        if target.exists() and self.path.exists() and target.samefile(self.path):
            raise RpmiError(f"{target} is the logbook itself. Name another file.")
        storage.write_copy(self._db, target)

    def problems(self) -> list[str]:
        """Check every page and observation, and list the faults. A sound logbook has none."""
        with storage.explained(self.path):
            return find_problems(self._db)

    def _standing(self) -> Standing:
        return Standing(self.amendments())

    def _sessions(self, include_withdrawn: bool, where: str, *values: object) -> list[Session]:
        standing = self._standing()
        return [
            standing.amended(session)
            for session in self._select(Session, where, *values)
            if include_withdrawn or not standing.withdrawal(session)
        ]

    def _insert(self, record: rows.FlatRecord, **extra: object) -> int:
        row = rows.to_row(record) | extra
        columns, marks = ", ".join(f'"{name}"' for name in row), ", ".join("?" * len(row))
        statement = f"INSERT INTO {rows.TABLES[type(record)]} ({columns}) VALUES ({marks})"
        return self._db.execute(statement, list(row.values())).lastrowid or 0

    def _select(
        self, record_type: type[rows.Flat], where: str = "1", *values: object
    ) -> list[rows.Flat]:
        statement = f"SELECT * FROM {rows.TABLES[record_type]} WHERE {where} ORDER BY id"
        return [rows.from_row(record_type, row) for row in self._query(statement, *values)]

    def _query(self, statement: str, *values: object) -> list[dict[str, Any]]:
        with storage.explained(self.path):
            return list(self._db.query(statement, values))
