"""A day read by eye, in which the technician slips twice."""

from datetime import UTC, datetime

import pytest

from rpmi.core import read_parameters
from rpmi.tui.launch import Source

# The example sheet's day: the time in UTC, the step's key, and the needle in the four bands.
LANGLEY_RUN = [
    ("06:35", "3", "4.59 6.21 6.11 4.5"),
    ("06:55", "3", "5.93 7.42 7.05 5.06"),
    ("07:10", "3", "6.74 8.08 7.52 5.37"),
    ("07:25", "3", "7.38 8.62 7.89 5.61"),
    ("07:45", "3", "8.11 9.22 8.32 5.85"),
    ("08:30", "3", "9.22 10.1 8.91 6.2"),
]
FIRST_SUN, FIRST_SKY = ("09:52", "3", "10.2 10.9 9.37 6.54"), ("09:54", "4", "1.3 .957 .608 .279")
LAST_SUN, LAST_SKY = ("10:06", "3", "10.3 10.9 9.49 6.52"), ("10:08", "4", "1.31 .962 .608 .28")


class StillClock(datetime):
    """The laptop's clock, which stands wherever the test puts it."""

    @classmethod
    def set(cls, time):
        cls.time_now = datetime.fromisoformat(f"2024-10-08T{time}").replace(tzinfo=UTC)

    @classmethod
    def now(cls, tz=None):
        return cls.time_now


@pytest.fixture
def clock(monkeypatch):
    StillClock.set("06:30")
    monkeypatch.setattr("rpmi.records.stamps.datetime", StillClock)
    return StillClock


async def type_row(t, needles):
    await t.sees("Type each indication")
    await t.does(" ".join(f"'{needle}' enter" for needle in needles.split()), "Saved: H_s")


async def take(t, clock, row):
    time, step, needles = row
    clock.set(time)
    await t.does(f"{step} enter", None)
    await type_row(t, needles)


def marked_rows(t):
    return [line.split("! ")[1].split()[:2] for line in t.screen.splitlines() if "││! " in line]


async def test_a_wrong_range_and_a_forgotten_shade_are_caught_and_mended(technician, rpmi, clock):
    head = "instrument,102\nlatitude,47.95\nlongitude,11.25\ndate,2024-10-08\ntimezone,UTC\n"
    rows = [*LANGLEY_RUN, FIRST_SUN, FIRST_SKY, LAST_SUN, LAST_SKY]
    kinds = {"3": "h_sun", "4": "h_sky"}
    table = [f"{time},{kinds[step]},{needles.replace(' ', ',')}" for time, step, needles in rows]
    rpmi.sheet("\n".join([f"{head}overpass,09:58", "time,kind,4,5,6,7", *table]))
    rpmi("export", "-o", "clean.json")

    async with technician(source=Source.MANUAL) as t:
        await t.sees("Which instrument?")
        await t.does("3", "Site and weather")
        await t.does("'Meadow' enter '47.95' enter '11.25' ctrl+s", "Is the clock right?")
        await t.does("enter", "By eye")
        for row in LANGLEY_RUN:
            await take(t, clock, row)
        assert t.rings == 0

        await take(t, clock, (*FIRST_SUN[:2], "10.2 1.09 9.37 6.54"))
        await t.sees("Band 5 is a tenth of what the day predicts.")
        await t.until(lambda: marked_rows(t) == [["09:52:00", "H_sun"]])
        assert t.rings == 1
        await t.does("j", "Corrected H_sun of 09:52:00")
        await t.until(lambda: "a tenth of" not in t.screen)

        await take(t, clock, (*FIRST_SKY[:2], "7.15 7.09 5.91 3.94"))
        await t.sees("Retake it with the sun shaded.")
        await t.until(lambda: marked_rows(t) == [["09:54:00", "H_sky"]])
        await t.does("r", "Retake H_sky")
        await t.does("enter", None)
        await type_row(t, FIRST_SKY[2])
        await t.until(lambda: not marked_rows(t))

        clock.set("09:58")
        await t.does("p", "Pass marked")
        await take(t, clock, LAST_SUN)
        await take(t, clock, LAST_SKY)
        await t.does("v", "GOOD")
        await t.does("escape e", "The file goes in")
        await t.does("'mended.json' ctrl+s", "Exported")
    clean, mended = read_parameters("clean.json"), read_parameters("mended.json")
    assert mended.bands == clean.bands
    assert mended.extra["quality"]["grade"] == "good"
