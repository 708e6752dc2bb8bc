"""The rules that the app and the commands share."""

import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta

import pytest

from rpmi.core import RpmiError
from rpmi.formats.panel_file import PanelValues
from rpmi.instruments.emulator.receiver import EmulatedReceiver
from rpmi.instruments.emulator.server import Server
from rpmi.procedure import clock_policy, starting
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.places import is_another_site
from rpmi.records import Event, EventKind, Origin, Place, SessionLog
from rpmi.reduction import load_day
from rpmi.reduction.depth_comparison import compare_depths
from rpmi.reduction.given_calibrations import TYPED, given_panel
from rpmi.reduction.session_choice import nearest_session_of, session_at
from rpmi.reduction.sun_depths import sun_depths
from tests.instruments.bench import Bench
from tests.support import NOON, ROOT, observation, session_log

HOUR = timedelta(hours=1)
GREY = PanelValues({"4": 0.3})


def changed(log, **changes):
    return SessionLog(replace(log.session, **changes), log.entries)


def test_an_overpass_at_night_is_refused_where_the_place_is_known(rpmi, logbook):
    logbook.add_session(session_log(observation(), latitude=52, longitude=0))
    assert "sun is down at 23:00 UTC" in rpmi.refuses("overpass", "add", "23:00Z")
    assert rpmi.json("overpass", "list") == []
    rpmi("overpass", "add", "23:00+10:00")
    logbook.add_session(session_log(observation()))
    rpmi("overpass", "add", "23:00Z")


def test_a_known_panels_new_values_begin_on_the_sessions_day(logbook):
    session = FieldSession(logbook, session_log(observation()))
    first = given_panel(" grey ", GREY, TYPED, during=session.review.day).calibration
    assert (first.name, first.date, first.emulated) == ("grey", None, False)
    session.add_calibration(first)
    second = given_panel("Grey", GREY, TYPED, during=session.review.day).calibration
    assert second.date == date(2024, 6, 1)


def test_a_panel_given_in_practice_is_for_practice(logbook):
    session = FieldSession(logbook, changed(session_log(observation()), origin=Origin.EMULATED))
    assert given_panel("grey", GREY, TYPED, during=session.review.day).calibration.emulated


def test_a_repeated_calibration_is_stored_once_from_either_front_end(rpmi, logbook):
    rpmi("panel", "add", "grey", "--reflectance", "4=0.3")
    session = FieldSession(logbook, session_log())
    session.add_calibration(given_panel("grey", GREY, TYPED).calibration)
    assert len(logbook.calibrations()) == 1
    for value in ("4=0.2", "4=0.3", "4=0.3"):
        rpmi("panel", "add", "grey", "--reflectance", value)
    assert [panel.by_band["4"] for panel in logbook.calibrations()] == [0.3, 0.2, 0.3]


@pytest.mark.parametrize(
    ("added_depth", "degrees_north", "bands", "far_km"),
    [(0.025, 0.2, [], None), (0.035, 0.25, ["5"], pytest.approx(27.8, abs=0.2))],
)
def test_depths_are_doubted_past_the_tolerances_only(
    logbook, added_depth, degrees_north, bands, far_km
):
    for latitude in (52, 52 + degrees_north):
        sun = observation(values=(140, 120, 100, 190))
        logbook.add_session(session_log(sun, latitude=latitude, longitude=0))
    day, other = load_day(logbook, 1), load_day(logbook, 2)
    [depth] = [depth for depth in sun_depths(day) if depth.band == "5"]
    raised = replace(depth, aerosol_depth=depth.aerosol_depth + added_depth)
    comparison = compare_depths(day, [raised], other)
    assert (comparison.bands_that_differ, comparison.far_apart_km) == (bands, far_km)
    assert len(comparison.warnings) == (2 if bands else 0)


def test_a_session_is_found_by_its_time_or_its_instrument(logbook):
    for hours in (0, 48, 96):
        logbook.add_session(changed(session_log(), started=NOON + hours * HOUR))
    assert [session_at(logbook, NOON + hours * HOUR).id for hours in (11, 13, 50)] == [1, 3, 2]
    assert nearest_session_of(logbook, "production", logbook.session(1)).id == 2


def test_a_typed_time_far_from_the_laptops_needs_its_zone():
    assert clock_policy.offset_from_true_time("12:29:00", NOON, 0) == 29 * 60
    assert clock_policy.offset_from_true_time("12:31:00Z", NOON, 0) == 31 * 60
    assert clock_policy.offset_from_true_time("12:31:00", NOON, 600) == 31 * 60
    with pytest.raises(RpmiError, match="Add Z"):
        clock_policy.offset_from_true_time("12:31:00", NOON, 0)


def test_a_check_of_the_clock_reaches_back_to_the_last_break():
    before = observation()
    log = session_log(before, Event(NOON, EventKind.RESUMED, subject=before.uid), observation())
    [confirmed] = clock_policy.clock_check_events(log, NOON, 0.9, "GPS")
    assert confirmed.kind is EventKind.CLOCK_CONFIRMED
    _, offset = clock_policy.clock_check_events(log, NOON, 61.04, "GPS")
    assert (offset.value, offset.subject) == (61.0, before.uid)
    practice = changed(log, origin=Origin.EMULATED)
    assert clock_policy.clock_check_events(practice, NOON, 61, "GPS") == []


def test_record_logs_a_gps_check_as_the_app_does(rpmi):
    receiver = EmulatedReceiver(Place(52, 0, 10), ahead_s=300, period_s=0.1)
    with Server(receiver, tcp=0) as gps, Server(Bench(), tcp=0) as unit:
        rpmi("record", "--port", unit.port, "--gps", gps.port, "--kind", "h_sun", "--count", 1)
    events = {event["kind"]: event["value"] for event in rpmi.json("events")}
    assert "clock_confirmed" in events
    assert events["clock_offset"] == pytest.approx(300, abs=2)


@pytest.mark.parametrize("command", ["clock --offset 5", "exclude 1", "confirm over_range"])
def test_a_blank_reason_is_refused(rpmi, logbook, command):
    logbook.add_session(session_log(observation(over_range=True), latitude=52, longitude=0))
    assert "Give a reason" in rpmi.refuses("session", *command.split(), "--reason", " ")


def test_which_sessions_go_on():
    session = session_log().session
    assert starting.is_worth_resuming(session, NOON + 23 * HOUR, on_a_port=False)
    assert not starting.is_worth_resuming(session, NOON + 25 * HOUR, on_a_port=True)
    practice = replace(session, origin=Origin.EMULATED)
    assert starting.can_be_resumed(SessionLog(practice))
    assert not starting.can_be_resumed(SessionLog(replace(practice, instrument="microtops-1")))
    assert not starting.can_be_resumed(SessionLog(replace(session, origin=Origin.SHEET)))


def test_a_polled_battery_is_logged_once_when_it_goes_bad(logbook):
    session = FieldSession(logbook, session_log(Event(NOON, EventKind.BATTERY, value=0.8)))
    assert [session.watch_battery(level) for level in (0.7, 0.5, 0.4)] == [False, True, False]


def test_a_gps_fix_far_away_is_another_site():
    assert not is_another_site(Place(52, 0), Place(52.02, 0.02))
    assert is_another_site(Place(52, 0), Place(52.03, 0.03))


def test_help_begins_with_the_everyday_commands_and_imports_none(rpmi):
    section = rpmi("--help").stdout.split("Everyday:\n")[1].split("\nIn the field:")[0]
    names = [line.split()[0] for line in section.splitlines() if line[2:3].strip()]
    assert names == ["log", "import", "verdict", "reflectance", "export", "scene"]
    command = [sys.executable, "-X", "importtime", "-m", "rpmi", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stderr
    assert "numpy" not in imports
