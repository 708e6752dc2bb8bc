"""Withdrawing and restoring sessions and calibrations, and changing a session's instrument."""

import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from rpmi.core import RpmiError
from rpmi.logbook import CannotSaveError, Logbook
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.starting import identity_of, interrupted_session
from rpmi.records import Origin, SensorCheck
from tests.support import EXAMPLE, NOON, ROOT, by, observation, session_log, store_the_example

PROFILE = ROOT / "field_sheets" / "example-profile.toml"
K2_OF_BAND_4 = {"101": 11.81, "102": 12.30}  # from the 1973 report
FIRST_INDICATION = 4.59  # of the example sheet


def all_rows(path):
    with closing(sqlite3.connect(path)) as connection:
        names = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            (name, row) for (name,) in names for row in connection.execute(f"SELECT * FROM {name}")
        }


def ids(entries):
    return [entry["id"] for entry in entries]


@pytest.fixture
def example(rpmi):
    store_the_example()


@pytest.mark.usefixtures("example")
def test_a_withdrawn_session_is_out_of_listings_and_defaults_until_restored(rpmi, logbook):
    first = rpmi.json("readings")
    logbook.add_session(session_log(observation(values=(7,))))
    rpmi("session", "withdraw", "--reason", "wrong day")
    assert ids(rpmi.json("sessions")) == [1]
    assert by(rpmi.json("sessions", "--withdrawn"), "id", "reason") == {2: "wrong day"}
    assert rpmi.json("readings") == first
    assert interrupted_session(logbook) is None
    for command in (["readings"], ["export", "-o", "p.json"], ["session", "withdraw"]):
        assert "is withdrawn (wrong day)" in rpmi.refuses(*command, "--session", 2)
    rpmi("session", "restore")
    assert ids(rpmi.json("sessions")) == [1, 2]
    assert rpmi.json("readings")[0]["reading"] == 7


def test_restore_takes_what_was_withdrawn_last(rpmi, logbook):
    for _ in range(3):
        logbook.add_session(session_log(observation()))
    for number in (3, 1, 2):
        rpmi("session", "withdraw", "--session", number)
    assert "Every session" in rpmi.refuses("readings")
    for restored in ([2], [1, 2], [1, 2, 3]):
        rpmi("session", "restore")
        assert ids(rpmi.json("sessions")) == restored


@pytest.mark.usefixtures("example")
def test_each_step_adds_one_row_and_changes_none(rpmi, db):
    rpmi("instrument", "calibrate", 102, "--h0", "4=190")
    rpmi("panel", "add", "grey", "--reflectance", "4=0.3")
    steps = [
        (subject, action)
        for subject in ("session", "instrument", "panel")
        for action in ("withdraw", "restore")
    ]
    for step in (*steps, ("session", "edit", "--instrument", 101)):
        before = all_rows(db)
        rpmi(*step)
        after = all_rows(db)
        assert before < after
        assert [table for table, _ in after - before] == ["amendments"]
    with closing(sqlite3.connect(db)) as connection, pytest.raises(sqlite3.IntegrityError):
        connection.execute("DELETE FROM amendments")


@pytest.mark.usefixtures("example")
def test_the_earlier_panel_calibration_stands_again(rpmi):
    def meadow():
        return by(rpmi.json("reflectance"), "band", target="meadow", method="panel")["4"]

    ratio = 0.0025 / 0.00961  # the sheet's meadow over its panel
    for reflectance, day in ((0.3, "2024-01-01"), (0.6, "2024-06-01")):
        rpmi("panel", "add", "grey", "--reflectance", f"4={reflectance}", "--date", day)
    rpmi("panel", "withdraw", "GREY")
    assert meadow() == pytest.approx(0.3 * ratio, rel=0.01)
    assert ids(rpmi.json("panel", "list", "--withdrawn")) == [2]
    rpmi("panel", "restore", "grey")
    assert meadow() == pytest.approx(0.6 * ratio, rel=0.01)
    rpmi("panel", "withdraw", "--date", "2024-01-01")
    assert ids(rpmi.json("panel", "list")) == [2]


def test_an_instruments_calibration_is_chosen_by_name_or_id(rpmi):
    def h0(unit):
        return rpmi.json("instrument", "show", unit)[0]["h0_calibrated"]

    for unit, value in ((102, 185), (102, 190), (101, 180)):
        rpmi("instrument", "calibrate", unit, "--h0", f"4={value}")
    rpmi("instrument", "withdraw", 102, "--reason", "hazy")
    assert (h0(102), h0(101)) == (185, 180)
    rpmi("instrument", "withdraw", "--calibration", 1)
    assert h0(102) is None
    rpmi("instrument", "restore", "--calibration", 2)
    assert h0(102) == 190
    assert ids(rpmi.json("instrument", "list", "--withdrawn")) == [1]


@pytest.mark.usefixtures("example")
def test_calibrations_go_and_return_with_the_session_that_made_them(rpmi):
    def in_force():
        history = rpmi.json("instrument", "show", 102, "--history")
        return ids([*history, *rpmi.json("panel", "list")])

    rpmi("instrument", "calibrate")
    rpmi("panel", "calibrate", "grey")
    rpmi("panel", "add", "white", "--reflectance", "4=0.99")
    rpmi("panel", "withdraw", "grey")
    assert "was made from it" in rpmi("session", "withdraw").stderr
    assert in_force() == [3]
    assert "rpmi session restore" in rpmi.refuses("instrument", "restore")
    rpmi("session", "restore")
    assert in_force() == [1, 3]


def test_sensor_checks_go_with_their_session(rpmi, logbook):
    names = {"scene": "s", "sensor": "landsat1-mss", "band": "4", "site": "", "source": ""}
    check = SensorCheck(time=NOON, predicted=2, observed=2.1, uncertainty=0.05, **names)
    logbook.add_session(session_log(check))
    rpmi("session", "withdraw")
    assert logbook.sensor_checks() == []
    rpmi("session", "restore")
    assert logbook.sensor_checks() == [check]


@pytest.mark.usefixtures("example")
@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("session restore", "no withdrawn session"),
        ("session restore --session 1", "is not withdrawn"),
        ("session restore --session 99999999999999999999", "has no session"),
        ("session withdraw --session -1", "has no session"),
        ("session withdraw --db absent.db", "no sessions yet"),
        ("instrument withdraw 102", "no calibration of instrument"),
        ("instrument withdraw 999", "is unknown"),
        ("instrument restore --db absent.db", "is withdrawn"),
        ("panel withdraw grey --date soon", "no date"),
        ("panel withdraw --calibration 99999999999999999999", "no calibration"),
        ("session edit --instrument 999", "is unknown"),
        ("session edit --instrument roof-photometer", "has no band 5, 6, 7"),
        ("session edit --instrument 101 --latitude 100", "atitude"),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(rpmi, db, command, cause):
    rpmi("import", PROFILE)
    before = all_rows(db)
    assert cause in rpmi.refuses(*command.split())
    assert all_rows(db) == before
    assert not Path("absent.db").exists()


def assert_import_points_to_the_withdrawn_session(rpmi, db, file):
    rpmi("import", file)
    rpmi("session", "withdraw", "--session", 1)
    before = all_rows(db)
    assert "rpmi session restore --session 1" in rpmi("import", file).stderr
    assert all_rows(db) == before


def test_importing_a_withdrawn_sheet_again_adds_nothing(rpmi, db):
    assert_import_points_to_the_withdrawn_session(rpmi, db, EXAMPLE)


def test_importing_a_withdrawn_spectrum_again_adds_nothing(rpmi, db):
    Path("soil.csv").write_text("400,10\n1000,30\n", "utf-8")
    assert_import_points_to_the_withdrawn_session(rpmi, db, "soil.csv")


def test_importing_withdrawn_scans_again_adds_nothing(rpmi, db, data):
    assert_import_points_to_the_withdrawn_session(rpmi, db, data / "sun" / "putty20160606.log")


def test_importing_withdrawn_aeronet_points_again_adds_nothing(rpmi, db, data):
    archive = next((data / "aeronet").glob("*.zip"))
    with zipfile.ZipFile(archive) as opened:
        lines = opened.read(f"{archive.stem}.lev20").splitlines(keepends=True)
    Path("day.lev20").write_bytes(b"".join(lines[:8]))
    assert_import_points_to_the_withdrawn_session(rpmi, db, "day.lev20")
    rpmi("session", "restore")
    assert "no meter's readings" in rpmi.refuses("session", "edit", "--instrument", 101)


@pytest.mark.usefixtures("example")
def test_a_retyped_sheet_takes_the_place_of_a_withdrawn_one(rpmi):
    retyped = EXAMPLE.read_text("utf-8").replace("4.59", "4.58")
    assert "rpmi session withdraw --session 1" in rpmi.sheet(retyped).stderr
    rpmi("session", "withdraw", "--session", 1)
    assert ids(rpmi.json("sessions")) == [2]


@pytest.mark.usefixtures("example")
def test_another_instrument_gives_its_own_factors_and_can_be_changed_back(rpmi):
    rpmi("instrument", "calibrate")
    assert "is withdrawn. Make it again" in rpmi("session", "edit", "--instrument", 101).stderr
    assert rpmi.json("instrument", "show", 102, "--history") == []
    for unit in ("101", "102"):
        rpmi("session", "edit", "--instrument", unit)
        [session] = rpmi.json("sessions")
        assert (session["instrument"], session["logged_instrument"]) == (unit, "102")
        value = rpmi.json("readings")[0]["value"]
        assert value == pytest.approx(FIRST_INDICATION * K2_OF_BAND_4[unit])
    assert "nothing added" in rpmi("import", EXAMPLE).stderr


@pytest.fixture
def in_the_field(logbook):
    """A session with unit 102 on a serial port, and nothing stored yet."""
    log = session_log(instrument="102")
    session = replace(log.session, origin=Origin.SERIAL, serial_number="A7")
    return FieldSession(logbook, replace(log, session=session))


@pytest.mark.parametrize("readings_before", [0, 1])
def test_a_session_changes_its_instrument_in_the_field(rpmi, in_the_field, readings_before):
    for _ in range(readings_before):
        in_the_field.record(observation(values=(1,)))
        assert in_the_field.review.day.profile.id == "102"
    in_the_field.change_instrument("101")
    in_the_field.record(observation(values=(1,)))
    assert in_the_field.review.day.profile.id == in_the_field.profile.id == "101"
    assert {reading["value"] for reading in rpmi.json("readings")} == {K2_OF_BAND_4["101"]}
    # The unit still gives its own name, and must be accepted when the session is resumed.
    assert identity_of(in_the_field.logbook.session()).unit == "102"


def test_a_change_that_cannot_be_made_leaves_the_session_as_it_was(in_the_field, db):
    in_the_field.record(observation())
    with pytest.raises(RpmiError, match="unknown"):
        in_the_field.change_instrument("999")
    with Logbook(db, read_only=True) as unwritable:
        unwritable._db.execute("PRAGMA query_only = ON")
        in_the_field.logbook = unwritable
        with pytest.raises(CannotSaveError):
            in_the_field.change_instrument("101")
    assert in_the_field.profile.id == in_the_field.log.session.instrument == "102"


def test_a_change_of_instrument_moves_to_a_spare_logbook_and_merges_back(rpmi, in_the_field):
    in_the_field.record(observation())
    in_the_field.change_instrument("101")
    in_the_field.logbook.close()
    in_the_field.move_to(Path("spare.db"))
    with in_the_field.logbook:
        assert in_the_field.log.session.instrument == "101"
        in_the_field.change_instrument("102")
    rpmi("merge", "spare.db")
    assert rpmi.json("sessions")[0]["instrument"] == "102"
