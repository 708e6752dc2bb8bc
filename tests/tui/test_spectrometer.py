"""A day with a spectrometer, under key presses, with files dropped in a folder."""

from datetime import timedelta

import numpy as np
import pytest

from rpmi.tui.bell import Sound
from rpmi.tui.launch import Source
from tests.asd_files import IRRADIANCE, NM, daylight, write_asd
from tests.tui.meadow import at
from tests.tui.test_screens import assert_looks_as_before

# A red edge, with wild noise where there is no light.
GRASS = np.interp(NM, [350, 690, 750, 1300, 2500], [0.04, 0.06, 0.45, 0.4, 0.1])
GRASS += (daylight() < 100) * 5 * (-1) ** NM


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr("rpmi.importing.watching.QUIET_S", 0)
    monkeypatch.setattr("rpmi.importing.watching.PATIENCE_S", 0)
    monkeypatch.setattr("rpmi.tui.watch_screen.LOOK_EVERY_S", 0.02)
    monkeypatch.setattr("rpmi.tui.watch_screen._REMARKS_STAY_S", 1e9)
    monkeypatch.setattr("rpmi.tui.judging._QUIET_BEFORE_VERDICT_S", 0)
    (tmp_path / "spectra").mkdir()
    return tmp_path / "spectra"


def save(folder, name, reflectance, **facts):
    """All at once, since the watch has been given no patience."""
    write_asd(folder.parent / name, reflectance, **facts).rename(folder / name)


async def test_a_day_alone(technician, logbook, folder):
    save(folder, "old.asd", 0.2)
    async with technician() as t:
        await t.sees("Spectrometer")
        await t.does("s", "Which folder?")
        await t.does("'nowhere' enter", "There is no folder")
        await t.does("ctrl+u", None)
        await t.pastes(str(folder))
        await t.does("enter", "Site and weather")
        await t.does("ctrl+s", "Is the clock right?")
        await t.does("enter", "1 file was there before")
        await t.does("5 right z", "this session has none")
        assert "Battery" not in t.screen and "TYPE" not in t.screen
        await t.does("enter", "Which target is next?")
        await t.does("'[b]grass' enter", "[b]grass  0 spectra")
        save(folder, "w.asd", 1.0)
        await t.sees("WHITE REF: w.asd")
        save(folder, "[i]1.asd", GRASS)
        await t.sees("SAVED: [i]1.asd is spectrum 1 of [b]grass.")
        save(folder, "2.asd", GRASS * 1.02, saturation=1)
        await t.sees("SATURATED: 2.asd")
        await t.does("x", "SET ASIDE: 2.asd")
        save(folder, "sky.asd", 0.5, quantity=IRRADIANCE)
        await t.sees("NOT READ: sky.asd")
        save(folder, "3.asd", 0.1)
        await t.sees("UNLIKE: ")
        await t.does("y", "Rename 3.asd")
        await t.does("'road' enter", "SAVED: 3.asd is spectrum 1 of road.")
        await t.does("P", "Which white panel?")
        await t.does("'SRT-99' enter", "Panel SRT-99")
        assert t.sounds == [Sound.DONE] * 2 + [Sound.FAILED] * 3
        await t.does("q", "Before you pack up")
        assert "rpmi log --resume" in await t.leaves("q")
    stored = [(spectrum.target, spectrum.panel) for spectrum in logbook.read().spectra]
    targets = ["white reference", "[b]grass", "[b]grass", "road"]
    assert stored == [(target, "SRT-99") for target in targets]

    save(folder, "4.asd", GRASS * 0.98)
    async with technician() as t:
        await t.sees("Resume session 1")
        await t.does("r", "Is the clock right?")
        await t.does("enter", "4.asd is spectrum 2 of [b]grass.")


async def test_beside_a_radiometer(technician, logbook, folder):
    async with technician(source=Source.EMULATOR, watch=folder) as t:
        await t.sees("Battery test now")
        await t.does("T", "Which target is next?")
        await t.does("'grass' enter", "0 spectra")
        save(folder, "1.asd", GRASS)
        await t.sees("SAVED: 1.asd")
        await t.sees("grass · 1.asd")
        await t.does("enter", "SAVED: Battery test")
        await t.sees("Data sheet")
        folder.rename(folder.with_name("unplugged"))
        await t.sees("FOLDER GONE")
    [session] = logbook.sessions()
    assert session.instrument == "101" and len(logbook.read().spectra) == 1


async def test_what_it_looks_like(technician, folder, clock, monkeypatch):
    monkeypatch.setattr("rpmi.tui.watch_screen._REMARKS_STAY_S", 0)
    clock.set("09:40")
    async with technician(source=Source.SPECTROMETER, watch=folder) as t:
        await t.sees("Site and weather")
        await t.does("'Meadow' ctrl+s", "Is the clock right?")
        await t.does("enter", "READY")
        await t.does("T", "Which target is next?")
        await t.does("'grass' enter", "Set the pass")
        await t.does("enter", "Time, UTC")
        await t.does("'09:58' ctrl+s", "Pass in 18:00")
        clock.set("09:45")
        for number, (level, minutes) in enumerate([(0.85, 9), (1.1, 10), (1.0, 22)], start=1):
            reference = at("09:45") - timedelta(minutes=minutes)
            save(folder, f"{number}.asd", GRASS * level, time=at("09:45"), reference_time=reference)
            await t.sees(f" {number}.asd ")
        await assert_looks_as_before(t, "spectrum")


def test_a_missing_folder_is_refused(rpmi, tmp_path):
    assert "There is no folder" in rpmi.refuses("log", "--watch", tmp_path / "nowhere")
