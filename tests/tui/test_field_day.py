"""Whole days, from the battery test to a corrected pixel."""

from datetime import timedelta

import pytest

from rpmi.core import read_parameters
from rpmi.records.stamps import utc_now
from rpmi.tui.launch import Source
from tests.support import by


async def test_an_emulated_day_over_a_pty(technician, emulator, rpmi, db):
    cable = emulator(pty=True, steady=False, instrument="102")
    async with technician(source=Source.PORT, port=cable.port) as t:
        await t.sees("BATT. TEST")
        for saved in ("Battery test", "Zero", "H_sun", "H_sky", "H_global", "sun angle"):
            await t.does("enter", f"Saved: {saved}")
        await t.does("enter", "Which panel?")
        await t.does("enter", "not known yet")
        await t.does("m", "Panel white: 4=0.8")
        await t.does("8 enter", "Which target?")
        await t.does("'soil [/]' enter", "ρ panels")
        assert "soil [/]" in t.screen
        await t.does("3", "steps 9-15")
        for leap in range(1, 7):
            await t.does("f", "The practice clock is at")
            await t.does("enter", f"{leap + 1} read")
        await t.does("l", "am band 4: H0 18")
        await t.does("escape 4 enter", "Saved: H_sky")
        await t.does("9 enter", "Where in the sky?")
        await t.does("ctrl+s", "Saved: sky")
        await t.does("p", "Pass marked")
        await t.does("e", "The file goes in")
        await t.does("'day.json' ctrl+s", "Exported")
        await t.does("enter q", "USABLE: the day can be exported")
        assert "Backup" in await t.leaves("e")
    parameters = read_parameters("day.json")
    assert parameters.emulated
    assert [band.beam_transmittance for band in parameters.bands.values()] == pytest.approx(
        [0.752, 0.824, 0.852, 0.877], rel=0.01
    )
    assert 0 < parameters.correct_erts_counts(30, "4") < 1
    soil = by(rpmi.json("reflectance"), "method", band="4")
    assert soil == pytest.approx(dict.fromkeys(("sun_sky", "global", "panel"), 0.13), rel=0.02)
    assert (db.parent / "logbook-backups" / "after-session-1.db").exists()


async def test_orchard_lake_typed_by_eye(technician, rpmi):
    """Unit 101's needle for Tables 4 and 5 of Rogers 1973, with the laptop's clock decades out."""
    async with technician(source=Source.MANUAL) as t:
        await t.sees("Which instrument?")
        await t.does("2", "Site and weather")
        await t.does("'Orchard Lake' enter '42 35 06 N' enter '-83,37' ctrl+s", None)
        await t.until(lambda: "clock right" in t.screen or "Check the longitude" in t.screen)
        if "Check the longitude" in t.screen:  # it is night there as this runs
            await t.does("y", "Is the clock right?")
        await t.does("'1973-03-27 15:38:40Z' enter", "Corrected by")
        await t.does("enter", "Sun 42.0°")
        await t.does("enter", "Needle")
        await t.does("'0.85' enter", "Saved: Battery test")
        await t.does("s", "Zero is skipped")
        await t.does("enter", "Type each indication")
        await t.does("'1O.3' ctrl+s", "not a number")
        await t.does(
            "ctrl+u '10.303@30' enter '10,916' enter '9.447' enter '6.773' enter",
            "Saved: H_sun",
        )
        await t.does("enter", "Type each indication")
        await t.does("'1.449' enter '1.08' enter '.775' enter '.424' enter", "Saved: H_sky")
        await t.does("6 enter", "Elevation")
        await t.does("'42' enter", "Saved: sun angle")
        await t.does("8 enter", "Which target?")
        await t.does("'lake' enter", "Type each indication")
        await t.does("'0.000843' ctrl+s", "0.0238")
        await t.does("9 enter", "Where in the sky?")
        await t.does("ctrl+s", "Type each indication")
        await t.does(
            "'.01102' enter '.0075' enter '.00522' enter '.00247' enter", "Saved: sky 84/180"
        )
        await t.does("e", "The file goes in")
        await t.does("'lake.json' ctrl+s", "Table 1")
    parameters = read_parameters("lake.json")
    assert -parameters.correct_radiance(0, "4", "rogers") == pytest.approx(0.1115, rel=0.02)
    first = rpmi.json("readings")[0]
    assert (first["range"], first["origin"], first["time"][:13]) == (30, "manual", "1973-03-27T15")
    assert first["raw_time"] > (utc_now() - timedelta(hours=1)).isoformat()


async def test_a_guided_sky_survey_beside_the_model_and_a_calibration(technician, emulator, rpmi):
    async with technician(source=Source.PORT, port=emulator().port) as t:
        await t.sees("Link ok")
        await t.does("3 enter", "Saved: H_sun")
        await t.does("enter", "Saved: H_sky")
        await t.does("9 enter", "scattered through 132°")
        assert "aim 6° above" in t.screen
        await t.does("escape z", "Sky survey, 1 of 6")
        for number in range(2, 7):
            await t.does("s" if number == 3 else "enter", f"{number} of 6")
        await t.does("enter", "The survey is done")
        await t.does("h", "measured/modelled")
        await t.does("escape k", "earlier mornings")
        await t.does("h", "never calibrated")
        await t.does("escape e", "The file goes in")
        await t.does("'oli.json' enter 'landsat8-oli' enter", "extrapolated")
    assert len(rpmi.json("sky")) == 5 * 4
    assert read_parameters("oli.json").sensor == "landsat8-oli"
