"""Reading and adding records."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Self

from rpmi.core import RpmiError
from rpmi.logbook import rows, storage
from rpmi.logbook.observations import insert_observation, select_observations
from rpmi.logbook.standing import Standing, how_to_restore
from rpmi.records import (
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
)

_LARGEST_ID = 2**63 - 1


@dataclass(frozen=True)
class SessionSummary:
    session: Session
    details: Details
    observations: int
    interrupted: bool
    """It was started in the field and never ended."""
    spectra: int = 0
    began: datetime | None = None
    """As `SessionLog.began`."""


class Logbook:
    """One connection, for one thread. What `add` and its like have returned from is on disk.

    With `read_only` the file is never changed, and a missing one is an empty logbook.
    Withdrawn sessions and calibrations are left out, unless `include_withdrawn` asks for them.
    """

    def __init__(self, path: str | os.PathLike[str], *, read_only: bool = False) -> None:
        self.path = Path(path)
        self._db = (storage.open_for_reading if read_only else storage.open_for_writing)(self.path)
        self.uid: str = self._query("SELECT uid FROM logbook")[0]["uid"]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._db.close()

    @contextmanager
    def transaction(self, *, writing: bool = True) -> Iterator[None]:
        """Inside it, additions are stored together or not at all, and reads are of one moment."""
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
        """Store a new session with its entries; the result has its `id`."""
        session = replace(log.session, home=log.session.home or self.uid)
        with self.transaction():
            session = replace(session, id=self._insert(session))
            self.add(session.id, log.entries)
        return session

    def add(self, session_id: int, entries: Iterable[Entry]) -> None:
        with self.transaction():
            for entry in entries:
                if isinstance(entry, Observation):
                    insert_observation(self._db, session_id, entry)
                else:
                    self._insert(entry, session_id=session_id)

    def add_profile(self, profile: Profile) -> None:
        with self.transaction():
            row = [profile.id, rows.profile_to_json(profile)]
            self._db.execute("INSERT INTO profiles (name, definition) VALUES (?, ?)", row)

    def add_calibration(self, calibration: Calibration) -> None:
        with self.transaction():
            self._insert(replace(calibration, home=calibration.home or self.uid))

    def add_site(self, site: Site) -> None:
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
        """Withdraw or restore a stored record, or give a session another instrument."""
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
        """Store another logbook's amendment as it is."""
        with self.transaction():
            self._insert(amendment)

    def session(self, session_id: int | None = None, *, include_withdrawn: bool = False) -> Session:
        """The session with that id, or the one added last."""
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
        """The session with that `uid`, even if it is withdrawn."""
        return next(iter(self._sessions(True, "uid = ?", uid)), None)

    def sessions_with_spectrum(self, key: str, *, include_withdrawn: bool = False) -> list[Session]:
        where = 'id IN (SELECT session_id FROM spectra WHERE "key" = ?)'
        return self._sessions(include_withdrawn, where, key)

    def sessions(self, *, include_withdrawn: bool = False) -> list[Session]:
        return self._sessions(include_withdrawn, "1")

    def summary(self, session: Session) -> SessionSummary:
        key = ("session_id = ?", session.id)
        count = self._query(f"SELECT count(*) AS n FROM observations WHERE {key[0]}", key[1])
        turns = (EventKind.ENDED.value, EventKind.RESUMED.value)
        last = self._select(Event, "session_id = ? AND kind IN (?, ?)", session.id, *turns)[-1:]
        ended = session.origin.is_file or [event.kind for event in last] == [EventKind.ENDED]
        log = SessionLog(
            session, (*self._select(Details, *key), *self._select(FieldSpectrum, *key))
        )
        return SessionSummary(
            session, log.details, count[0]["n"], not ended, len(log.spectra), log.began
        )

    def read(self, session_id: int | None = None, *, include_withdrawn: bool = False) -> SessionLog:
        """A whole session, by default the one added last."""
        with self.transaction(writing=False):
            session = self.session(session_id, include_withdrawn=include_withdrawn)
            key = ("session_id = ?", session.id)
            entries: list[Entry] = [
                *self._select(Details, *key),
                *self._select(Overpass, *key),
                *self._select(Position, *key),
                *self._select(SensorCheck, *key),
                *self._select(FieldSpectrum, *key),
                *select_observations(self._db, session.id),
                *self._select(Event, *key),
            ]
        return SessionLog(session, tuple(entries))

    def observation(self, session_id: int, uid: str) -> Observation:
        """One stored observation, whose readings have their ids."""
        with self.transaction(writing=False):
            return select_observations(self._db, session_id, uid)[0]

    def profiles(self) -> dict[str, Profile]:
        """Users' own profiles by id; of several versions, the newest."""
        found = self._query("SELECT name, definition FROM profiles ORDER BY id")
        return {row["name"]: rows.profile_from_json(row["definition"]) for row in found}

    def calibrations(self, *, include_withdrawn: bool = False) -> list[Calibration]:
        standing = self._standing()
        return [
            calibration
            for calibration in self._select(Calibration)
            if include_withdrawn or not standing.withdrawal(calibration)
        ]

    def sensor_checks(self) -> list[SensorCheck]:
        with self.transaction(writing=False):
            in_use = {session.id for session in self.sessions()}
            found = self._query("SELECT * FROM sensor_checks ORDER BY id")
        return [rows.from_row(SensorCheck, row) for row in found if row["session_id"] in in_use]

    def amendments(self) -> list[Amendment]:
        """In the order in which they came into this logbook."""
        return self._select(Amendment)

    def withdrawal(self, record: Session | Calibration) -> Amendment | None:
        """The amendment that keeps a session or a calibration out of use, if one does."""
        return self._standing().withdrawal(record)

    def sites(self) -> dict[str, Site]:
        """Remembered sites by name, the one used last at the end."""
        newest = {site.name: site for site in sorted(self._select(Site), key=lambda s: s.added)}
        return dict(sorted(newest.items(), key=lambda item: item[1].added))

    def site_history(self, name: str) -> list[Site]:
        """Every version of a remembered site, oldest first."""
        return sorted(self._select(Site, "name = ?", name), key=lambda site: site.added)

    def back_up(self, destination: str | os.PathLike[str]) -> None:
        """Write one complete copy. Safe while any process logs."""
        target = Path(destination)
        if target.exists() and self.path.exists() and target.samefile(self.path):
            raise RpmiError(f"{target} is the logbook itself. Name another file.")
        storage.write_copy(self._db, target)

    def problems(self) -> list[str]:
        """What a check of every page and every observation finds wrong."""
        found = [str(*row.values()) for row in self._query("PRAGMA integrity_check")]
        found = [line for line in found if line != "ok"]
        for row in self._query("PRAGMA foreign_key_check"):
            found.append(f"Row {row['rowid']} of {row['table']} belongs to nothing.")
        for row in self._query(
            "SELECT session_id, time, band_count, (SELECT count(*) FROM readings "
            "WHERE observation_id = observations.id) AS n FROM observations WHERE n != band_count"
        ):
            found.append(
                f"Session {row['session_id']}: the observation at {row['time']} has "
                f"{row['n']} of its {row['band_count']} readings."
            )
        return found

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
