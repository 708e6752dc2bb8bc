from dataclasses import replace
from pathlib import Path

import pytest

from rpmi.instruments.emulator.cable import Fault
from rpmi.instruments.emulator.receiver import EmulatedReceiver
from rpmi.instruments.emulator.server import Server
from rpmi.procedure.clock_watch import Clocks
from rpmi.records import Details, EventKind, Place
from rpmi.tui.bell import Sound
from rpmi.tui.launch import Source
from tests.support import observation, session_log, store_the_example


async def test_warnings_retakes_and_notes(technician, emulator, rpmi):
    cable = emulator(battery=0.5)
    async with technician(source=Source.PORT, port=cable.port) as t:
        await t.sees("Link ok")
        await t.does("enter", "Weak battery: 0.50")
        await t.sees("Enter Battery test now · once you have changed it")
        await t.does("w", "WARNING")
        await t.does("g", "Reason")
        await t.does("'no spare' enter", "1 Battery√")
        await t.does("3 enter", "SAVED: Direct sun")
        await t.does("r", "it replaces that of 15:38")
        await t.does("enter", "x 15:38")
        await t.does("n", "It goes with Direct sun")
        await t.does("'[b]hazy[/]' enter", "Note: [b]hazy[/]")
    assert ["replaced" in one["flags"] for one in rpmi.json("readings")] == [True] * 4 + [False] * 4
    assert [one["text"] for one in rpmi.json("events") if one["text"]] == ["no spare", "[b]hazy[/]"]


async def test_a_silent_instrument_freezes_nothing_and_the_day_goes_on_by_eye(
    technician, emulator, rpmi
):
    cable = emulator(outage_s=600)
    async with technician(source=Source.PORT, port=cable.port) as t:
        await t.sees("Needle ■")
        cable.rates = {Fault.SILENCE: 1}
        await t.does("3 enter", "HOLD: keep still for Direct sun")
        await t.does("p", "Pass marked")
        await t.does("t", None)
        assert (t.app.screen.styles.background.hex, t.app.screen.styles.color.hex) == (
            "#FFFFFF",
            "#000000",
        )
        await t.does("m", "By eye")
        await t.sees("FAILED: Direct sun (H_sun) was not read.")
        assert t.screen.count("FAILED: Direct sun") == 2  # The second is its row in the sheet.
        assert Sound.FAILED in t.sounds
        await t.does("'10.3' ctrl+s", "SAVED: Direct sun")
    [failure] = [event for event in rpmi.json("events") if event["kind"] == "failed"]
    assert failure["text"].startswith("Direct sun (H_sun) was not read.")
    assert [(one["reading"], one["origin"]) for one in rpmi.json("readings")] == [(10.3, "manual")]


async def test_an_unplugged_cable_is_said_and_found_again(technician, emulator, rpmi):
    cable = emulator(outage_s=1.5)
    async with technician(source=Source.PORT, port=cable.port) as t:
        await t.sees("Needle ■")
        await t.does("enter", "SAVED: Battery test")
        cable.planned[cable.requests + 2] = Fault.UNPLUG
        await t.sees("Link lost")
        await t.sees("Link restored")
        assert "SAVED: Battery test" in t.screen
        assert t.sounds == [Sound.DONE, Sound.FAILED]
        await t.does("3 enter", "SAVED: Direct sun")


@pytest.mark.parametrize(
    ("pragma", "cause"), [("query_only = ON", "read-only"), ("max_page_count = 1", "disk is full")]
)
async def test_a_reading_that_cannot_be_saved_is_held(
    technician, emulator, logbook, rpmi, pragma, cause
):
    async with technician(source=Source.PORT, port=emulator().port) as t:
        await t.sees("Link ok")
        await t.does("3 enter", "SAVED: Direct sun")
        logbook._db.execute(f"PRAGMA {pragma}").fetchall()
        await t.does("8 enter", "Which target?")
        t.app.screen.focused.value = "grass" * 2000  # so that the row needs a new page
        await t.does("enter", cause)
        await t.does("h", "NOT SAVED: 1 record")
        assert "FAILED" in t.screen
        assert "needle" in t.screen and "Reflectance" not in t.screen
        await t.does("q", "Save elsewhere")
        await t.does("e", "File or folder")
        await t.does("'stick.db' enter", "Before you pack up")
        await t.does("b", "SAVED: all that was held")
    assert len(rpmi.json("readings")) == 4
    rpmi("merge", "stick.db")
    assert len(rpmi.json("readings")) == 8


async def test_an_interrupted_session_is_resumed_where_it_stood(technician, rpmi):
    async with technician(source=Source.EMULATOR) as t:
        await t.sees("Link ok")
        await t.does("enter", "SAVED: Battery test")
        await t.does("s f", "practice clock is at")
        await t.does("enter", "SAVED: Direct sun")
    async with technician() as t:
        await t.sees("Resume session 1")
        await t.does("r", "Enter Shaded sky (H_sky)")
        await t.sees("2 Zero-")
        await t.does("enter", "SAVED: Shaded sky")
    times = [one["time"] for one in rpmi.json("readings")]
    assert (len(times), times) == (8, sorted(times))


async def test_old_sessions_are_browsed_amended_and_exported(technician, rpmi):
    store_the_example()
    async with technician() as t:
        await t.sees("What would you like to do?")
        await t.does("b", "Example meadow")
        await t.does("enter", "gravel")
        await t.does("y", "Correct Shaded sky")
        await t.does("'1.32' up 'slip' enter", "Corrected.")
        await t.does("?", "Verdict")
        await t.does("e", "The file goes in")
        await t.does("ctrl+s", "Exported")
    assert Path("parameters-20241008-095830.json").exists()
    assert [one["reading"] for one in rpmi.json("readings")[-4:]] == [1.32, 0.962, 0.608, 0.28]


async def test_countdown_bell_and_interval(technician, emulator, logbook):
    async with technician(source=Source.PORT, port=emulator().port) as t:
        await t.sees("Link ok")
        await t.does("o", "counts down")
        await t.does("'+14m' ctrl+s", "Pass in 1")
        await t.does("8", "Enter Target")
        t.sounds.clear()
        await t.does("f", "Enter Direct sun (H_sun) now · just before the pass")
        await t.until(lambda: t.sounds == [Sound.DUE])
        await t.does("3 i", "at an interval")
        await t.does("'1s' enter", "Still logging Direct sun (H_sun) at an interval")
        await t.sees("Enter Shaded sky (H_sky) now · just before the pass")
        await t.does("i", "has stopped")
        # A reading that is still under way would end after the clock has run on.
        await t.until(lambda: t.app.screen.taking.task is None)
        await t.does("f", "just after the pass")
        await t.until(lambda: t.sounds == [Sound.DUE, Sound.DUE])


async def test_a_jump_of_the_clock_is_noticed(technician, logbook, monkeypatch):
    logbook.add_session(session_log(observation()))
    async with technician(resume=1) as t:
        await t.sees("Is the clock right?")
        await t.does("enter", "By eye")
        read = Clocks.read
        monkeypatch.setattr(Clocks, "read", lambda: replace(read(), wall=read().wall - 300))
        await t.sees("jumped back by 5 min")
        await t.does("enter", "The clock is confirmed")
    assert [round(event.value) for event in logbook.read().events(EventKind.CLOCK_JUMP)] == [-300]


async def test_place_and_time_from_a_gps(technician, rpmi):
    with Server(EmulatedReceiver(Place(-33.5, 151.25, 40), 300, period_s=0.1), 0) as gps:
        launch = {"instrument": "100", "gps": gps.port, "details": Details(site="Oval")}
        async with technician(source=Source.MANUAL, **launch) as t:
            await t.sees("33.5000°S 151.2500°E")
            await t.does("enter", "By eye")
    [site] = rpmi.json("site", "list")
    assert (site["name"], site["elevation_m"]) == ("Oval", 40)
    assert rpmi.json("events")[-1]["value"] == pytest.approx(300, abs=2)


async def test_without_an_instrument_the_technician_is_offered_the_needle(technician):
    async with technician(source=Source.PORT, port="absent[/]") as t:
        await t.sees("absent[/]:")
        await t.does("m", "Which instrument?")
        await t.does("escape", "What would you like to do?")
        assert await t.leaves("q") == ""


async def test_interval_logging_pauses_while_the_instrument_points_elsewhere(
    technician, emulator, rpmi
):
    async with technician(source=Source.PORT, port=emulator().port) as t:
        await t.sees("Link ok")
        await t.does("3 i", "at an interval")
        await t.does("'1s' enter", "SAVED: Direct sun")
        await t.does("4", "Paused")
        await t.until(lambda: not t.app.screen.instrument.taking)
        before = len(rpmi.json("readings"))
        await t.pilot.pause(2.2)
        assert len(rpmi.json("readings")) == before
