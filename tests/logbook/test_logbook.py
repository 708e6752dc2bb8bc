import sqlite3
from contextlib import closing
from dataclasses import replace
from datetime import date

import pytest
from sqlite_utils import Database

from rpmi.core import RpmiError
from rpmi.logbook import Logbook
from rpmi.logbook.backups import back_up_after_session
from rpmi.logbook.migrations import STEPS, migrations
from rpmi.records import Calibrated, Calibration, Event, EventKind, Overpass
from tests.support import EXAMPLE, NOON, observation, session_log


def sql(path, *statements):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        return [connection.execute(statement).fetchall() for statement in statements][-1]


def test_every_record_comes_back_as_it_went_in(logbook, db):
    log = session_log(
        Overpass(time=NOON, name="L9", marked=True),
        observation(target="'); DROP TABLE readings; --", range=10, zero=0.01, scatter=0.1),
        Event(NOON, EventKind.NOTE, "Größe ☀"),
        site="Lake",
        latitude=1.5,
        longitude=-2,
    )
    calibration = Calibration(
        of=Calibrated.PANEL, name="p", date=date(2020, 1, 2), spectrum=((400, 0.9),)
    )
    logbook.add_session(log)
    logbook.add_calibration(calibration)
    with Logbook(db, read_only=True) as second:
        assert second.read().entries == log.entries
        assert second.calibrations() == [calibration]


@pytest.mark.parametrize(
    "statement", ["UPDATE readings SET indication = 0", "DELETE FROM observations"]
)
def test_raw_readings_cannot_be_changed(logbook, db, statement):
    logbook.add_session(session_log(observation()))
    with pytest.raises(sqlite3.IntegrityError, match="only ever added"):
        sql(db, statement)


def test_an_observation_is_stored_whole_or_not_at_all(logbook, db):
    session = logbook.add_session(session_log())
    with pytest.raises(RpmiError):
        logbook.add(session.id, [observation(values=(1, 2, float("nan"), 4))])
    assert sql(db, "SELECT (SELECT count(*) FROM observations), count(*) FROM readings") == [(0, 0)]


def test_commits_are_synced(logbook):
    pragmas = ("journal_mode", "synchronous", "fullfsync")
    assert [logbook._db.execute(f"PRAGMA {name}").fetchone()[0] for name in pragmas] == [
        "wal",
        2,
        1,
    ]


def newer_by_version(path):
    sql(path, "PRAGMA user_version = 99")


def newer_by_step(path):
    sql(path, "INSERT INTO _sqlite_migrations (migration_set, name) VALUES ('rpmi', 'next')")


def foreign(path):
    path.unlink()
    sql(path, "CREATE TABLE sessions (x)")


def overwritten(path):
    content = path.read_bytes()
    path.write_bytes(content[:20480] + b"\xff" * 8192 + content[28672:])


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (newer_by_version, "newer rpmi"),
        (newer_by_step, "newer rpmi"),
        (foreign, "another program's"),
        (overwritten, "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:30000]), "damaged"),
        (lambda path: path.write_text("Dear diary," * 100), "not an rpmi logbook"),
    ],
)
def test_a_logbook_that_is_not_ours_to_use_is_refused_untouched(rpmi, db, tmp_path, spoil, cause):
    rpmi("import", EXAMPLE)
    spoil(db)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for command in (["sessions"], ["check"], ["panel", "add", "p", "--reflectance", "4=0.1"]):
        assert cause in rpmi.refuses(*command)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_an_older_logbook_is_read_as_it_is_and_backed_up_before_it_is_migrated(db, rpmi):
    with closing(Database(db)) as old:
        migrations.apply(old, stop_before=STEPS[1])
    sql(
        db,
        "INSERT INTO sessions VALUES (1, 'u', '101', 'manual', '2024-06-01T12:00Z', '', '', '')",
    )
    before = db.read_bytes()
    assert len(rpmi.json("sessions")) == 1
    assert db.read_bytes() == before
    rpmi("site", "add", "Here", "--latitude", 1, "--longitude", 2)
    [backup] = db.with_name("logbook-backups").iterdir()
    assert sql(backup, "SELECT user_version, uid FROM pragma_user_version, sessions") == [(1, "u")]
    assert sql(db, "SELECT user_version, uid FROM pragma_user_version, sessions") == [
        (len(STEPS), "u")
    ]


def test_reading_creates_no_logbook(rpmi, db):
    assert rpmi.json("sessions") == []
    assert "no sessions yet" in rpmi.refuses("readings")
    assert not db.exists()


def test_a_backup_taken_in_mid_write_is_one_complete_file(logbook, rpmi, tmp_path):
    session = logbook.add_session(session_log(observation()))
    with logbook.transaction():
        logbook.add(session.id, [observation()])
        rpmi("backup", "stick/copy.db")
    assert [path.name for path in (tmp_path / "stick").iterdir()] == ["copy.db"]
    assert len(rpmi.json("readings", "--db", "stick/copy.db")) == 4
    assert "exists" in rpmi.refuses("backup", "stick/copy.db")
    assert "logbook itself" in rpmi.refuses("backup", "logbook.db", "--overwrite")


def test_only_the_newest_automatic_backups_are_kept(logbook, db):
    made = [back_up_after_session(db, number) for number in range(7)]
    assert len(list(made[0].parent.iterdir())) == 5
    assert made[-1].exists()


def test_check_finds_an_observation_that_lacks_a_reading(rpmi, db):
    rpmi("import", EXAMPLE)
    assert "sound" in rpmi("check").stderr
    sql(db, "DROP TRIGGER readings_no_delete", "DELETE FROM readings WHERE id = 2")
    assert "3 of its 4 readings" in rpmi.refuses("check")


def test_the_latest_details_stand_whatever_the_clock_says(logbook):
    log = session_log(site="first")
    session = logbook.add_session(log)
    logbook.add(session.id, [replace(log.details, site="second").following(log.details)])
    assert logbook.read().details.site == "second"
