import os
import re
import select
import threading
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rpmi.instruments.emulator.microtops import EmulatedMicrotops
from rpmi.instruments.emulator.server import Server
from tests.support import EXAMPLE, package


@pytest.fixture
def capture(data):
    return data / "sun" / "DPSS20160610.log"


def printed(capture):
    """The unit's own rows, by time."""
    rows = [
        line.split(",")
        for line in capture.read_text("latin-1").splitlines()
        if line[:6] == "15627,"
    ]
    return {
        f"{row[1][6:]}-{row[1][:2]}-{row[1][3:5]}T{row[2].replace(' ', '0')}Z": row for row in rows
    }


def of_all_sessions(rpmi, command):
    sessions = rpmi.json("sessions")
    return [one for s in sessions for one in rpmi.json(command, "--session", s["id"])]


def test_each_scan_is_stored_once_and_dark_ones_are_flagged(rpmi, capture):
    rpmi("import", capture.with_name("putty20160606.log"))
    assert "26 new" in rpmi("import", capture).stderr
    assert "nothing added" in rpmi("import", capture.with_suffix(".csv"), capture).stderr
    readings = of_all_sessions(rpmi, "readings")
    assert (len(readings), len(rpmi.json("sessions"))) == (474 * 5, 12)
    assert len({one["time"] for one in readings if "no_light" in one["flags"]}) == 22


@pytest.mark.parametrize("suffix", [".log", ".csv"])
def test_depths_and_water_agree_with_the_unit(rpmi, capture, suffix):
    rpmi("import", capture.with_suffix(suffix))
    rows, depths, waters = printed(capture), [], []
    for one in of_all_sessions(rpmi, "aerosol"):
        row = rows[one["time"]]
        if one["band"] != "936":
            own = float(row[26 + ["440", "500", "675", "870"].index(one["band"])])
            depths.append(one["aerosol_depth"] + one["ozone_depth"] - own)
        elif suffix == ".log":
            waters.append(one["water_cm"] - float(row[31]))
    assert len(depths) > 1500
    assert np.abs(depths).max() < 0.005
    assert np.abs(waters or [0]).max() < 0.05


def test_a_cut_off_dump_and_a_dim_scan(rpmi, capture):
    text = capture.read_text("latin-1")
    row = printed(capture)["2015-07-29T12:54:08Z"]
    dim = [*row[:12], *(f"{float(mv) * 0.8:.2f}" for mv in row[12:17]), *row[17:]]
    text = text.replace(",".join(row), ",".join(dim))
    Path("cut.log").write_text(text[: text.index("07/29/2015,12:54:56") + 60], "latin-1")
    assert re.search(r"cut.log: .*cut off.* \d+ of its 474", rpmi.refuses("import", "cut.log"))
    assert rpmi.json("sessions") == []
    Path("cut.log").write_bytes(Path("cut.log").read_bytes() + b"\nEND.\n")
    assert "103 new" in rpmi("import", "cut.log").stderr
    flags = {one["time"][11:19]: one["flags"] for one in rpmi.json("readings")}
    assert (flags["12:54:08"], flags["12:54:20"]) == (["bad_aim", "excluded"], [])
    Path("menu.log").write_text(text[:400], "latin-1")
    assert "no scans" in rpmi.refuses("import", "menu.log")


def test_new_constants_hold_from_the_first_new_scan(rpmi, capture):
    rpmi("import", capture.with_name("putty20160606.log"))
    Path("new.log").write_bytes(capture.read_bytes().replace(b"LNV04=6.662", b"LNV04=6.762"))
    assert "2016-06-09" in rpmi("import", "new.log").stderr
    last = [one for one in rpmi.json("aerosol") if one["band"] == "870"][-1]
    assert last["aerosol_depth"] == pytest.approx(0.055 + 0.1 / 2.234, abs=0.003)


def test_an_export_has_the_units_haze(rpmi, capture):
    rpmi("import", capture)
    found = rpmi.export("--sensor", "landsat8-oli")["atmosphere"]
    # It printed 0.143 at 500 nm and 0.099 at 675 nm, with about 0.010 and 0.012 of ozone in them.
    assert found["aerosol_depth_550"] == pytest.approx(0.116, abs=0.015)
    assert found["water_cm"] == pytest.approx(0.77, abs=0.05)


@contextmanager
def unit_on_a_pty(answers):
    tty = pytest.importorskip("tty", reason="Windows has no pseudo-terminals")
    near, far = os.openpty()
    tty.setraw(far)
    keys, done = [], threading.Event()

    def serve():
        while not done.is_set():
            if select.select([near], [], [], 0.05)[0]:
                keys.append(os.read(near, 1))
                answer = answers.get(keys[-1], b"")
                while answer:
                    answer = answer[os.write(near, answer) :]

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    yield os.ttyname(far), keys
    done.set()
    thread.join(5)
    os.close(near)
    os.close(far)


def test_a_download_never_erases(rpmi, capture):
    text = capture.read_bytes()
    menu, constants, scans = map(text.index, (b"MICROTOPS", b"Current calibration", b"REC#"))
    answers = {b"\r": text[menu:constants], b"X": text[constants:scans], b"P": text[scans:]}
    with unit_on_a_pty(answers) as (port, keys):
        assert "474 new" in rpmi("microtops", "--port", port, "-o", "scans.log").stderr
        assert "exists" in rpmi.refuses("microtops", "--port", port, "-o", "scans.log")
    assert b"".join(keys) == b"\r\nXP"
    with unit_on_a_pty({}) as (port, keys):
        assert "--baud" in rpmi.refuses("microtops", "--port", port, "-o", "none.log")
    assert (b"".join(keys), Path("none.log").exists()) == (b"\r\n", False)


def test_a_morning_recalibrates_a_unit_that_has_lost_4_percent(rpmi, capture):
    pvlib = package("pvlib")
    text = capture.read_text("latin-1")
    lines = [text[: text.index("WATER") + 5].replace("REC#0474", "REC#0020")]
    times = pd.date_range("2016-06-12T05:50Z", periods=20, freq="5min")
    zenith = pvlib.solarposition.get_solarposition(times, -25.756, 28.28, 1447).apparent_zenith
    row = printed(capture)["2016-06-10T07:18:29Z"]
    v0 = np.exp([7.020, 6.746, 7.034, 6.662, 7.270]) * 0.96 / 1.0155**2
    for time, mass in pvlib.atmosphere.get_relative_airmass(zenith).items():
        signals = v0 * np.exp(-mass * np.array([0.3, 0.22, 0.1, 0.05, 0.4]))
        when = [f"{time:%m/%d/%Y}", f"{time:%H:%M:%S}"]
        lines.append(
            ",".join([row[0], *when, *row[3:12], *map("{:.2f}".format, signals), *row[17:]])
        )
    Path("morning.log").write_text("\n".join([*lines, "END."]), "latin-1")
    rpmi("import", "morning.log", EXAMPLE)
    fits = rpmi.json("langley", "--session", 1)
    assert [one["accepted"] for one in fits] == [True] * 4 + [False]
    said = rpmi("instrument", "calibrate", "microtops-15627").stderr
    h0 = float(re.search(r"440=([\d.]+)", said)[1])
    assert h0 == pytest.approx(0.96 * np.exp(7.020) * 0.01651, rel=0.002)


def test_day_and_month_swapped_are_noticed(rpmi, capture):
    assert "swap" not in rpmi("import", capture).stderr
    Path("swapped.log").write_bytes(capture.read_bytes().replace(b"06/10/2016", b"10/06/2016"))
    assert "swap day and month" in rpmi("import", "swapped.log").stderr
    assert "unit's own sun angle" in " ".join(rpmi.export()["warnings"])


def test_the_emulated_unit_keeps_its_scans_and_is_marked(rpmi):
    unit = EmulatedMicrotops()
    with Server(unit, None if os.name != "nt" else 0) as server:
        assert "24 new" in rpmi("microtops", "--port", server.port, "-o", "scans.log").stderr
    assert len(unit.rows) == 24
    assert [one["flags"] for one in rpmi.json("sessions")] == [["emulated"]]
    assert rpmi.export()["emulated"] is True
    unit.exchange(b"C")
    assert unit.rows == []


def test_bad_aim_is_judged_across_dumps_and_can_be_overruled(rpmi, capture):
    text, rows = capture.read_text("latin-1"), printed(capture)
    head = text[: text.index("WATER") + 6].replace("REC#0474", "REC#0001")

    def flags_after(*times):
        for time in times:
            Path("one.log").write_text(f"{head}\n{','.join(rows[time])}\nEND.", "latin-1")
            rpmi("import", "one.log")
        return rpmi.json("readings")[0]["flags"]

    # These read 116 and 220 mV at 440 nm.
    assert "bad_aim" not in flags_after("2016-06-06T08:04:48Z")
    assert "excluded" in flags_after("2016-06-06T08:03:51Z")
    rpmi("session", "exclude", 1, "--undo", "--reason", "it was smoke")
    assert {"bad_aim", "excluded"} & set(flags_after()) == {"bad_aim"}
    assert "bad_aim" in flags_after("2015-07-26T14:21:05Z")  # alone, but it shook


@pytest.mark.parametrize(
    ("date", "time", "saving"),
    [
        ("%d/%m/%Y", "%H:%M:%S", {"sep": ";", "decimal": ","}),
        ("%m/%d/%y", "%I:%M:%S %p", {"quoting": 1}),
        ("%Y-%m-%d", "%H:%M:%S", None),
    ],
)
def test_a_csv_as_a_spreadsheet_saves_it_holds_the_same_scans(rpmi, capture, date, time, saving):
    table = pd.read_csv(capture.with_suffix(".csv"), nrows=462, na_values=["Na", "Na  "]).iloc[::20]
    when = pd.to_datetime(table.DATE + " " + table.TIME.str.strip())
    table = table.assign(DATE=when.dt.strftime(date), TIME=when.dt.strftime(time)).iloc[:, ::-1]
    table = table.assign(NOTE=None)
    if saving:
        table.to_csv("saved", index=False, **saving)
    else:
        table.to_excel(Path("saved.xlsx"), index=False)
    rpmi("import", capture)
    said = rpmi("import", *Path().glob("saved*")).stderr
    assert said.endswith("all 24 Microtops scans are already here; nothing added.\n")


def test_line_noise_costs_only_its_row(rpmi, capture):
    noisy = b"\x00\x81\xf8" + capture.read_bytes().replace(b"742.41", b"7\x9d2.41")
    Path("noisy.log").write_bytes(noisy)
    said = rpmi("import", "noisy.log").stderr
    assert ("473 new" in said, "line 29 is cut off or damaged" in said) == (True, True)


@pytest.fixture
def organizer(data):
    return (data / "sun" / "Patras_26126_20261030_excerpt.csv").read_text().splitlines()


def test_the_organizers_csv_with_its_constants(rpmi, organizer):
    Path("patras.csv").write_text("\n".join([*organizer, organizer[0]]))
    said = rpmi("import", "patras.csv").stderr
    assert ("no values at 675 nm" in said, "no calibration constants" in said) == (True, False)
    first = {row["band"]: row for row in rpmi.json("aerosol") if "05:59:18" in row["time"]}
    depths = [first[nm]["aerosol_depth"] + first[nm]["ozone_depth"] for nm in ("440", "500")]
    assert depths == pytest.approx([0.077, 0.073], abs=0.005)
    assert first["936"]["water_cm"] == pytest.approx(1.43, abs=0.02)


def test_the_organizers_constants_may_change(rpmi, organizer):
    later = organizer[2].replace("10/08/2026", "10/09/2026").replace(",7.484,", ",7.584,")
    Path("patras.csv").write_text("\n".join([*organizer[:3], later]))
    assert "new scan, on 2026-10-09" in rpmi("import", "patras.csv").stderr
    Path("cut.csv").write_text("\n".join(organizer)[:-100])
    assert "cut.csv, line 17: the file is cut off" in rpmi.refuses("import", "cut.csv")


@pytest.mark.parametrize("air_mass", ["NaN  ", "-1.#IO", "-2.91"])
def test_a_night_scan_is_not_damage(rpmi, organizer, air_mass):
    night = organizer[2].replace("05:59:18", "20:00:00").replace("74.76,3.757", f"144.2,{air_mass}")
    Path("night.csv").write_text("\n".join([*organizer[:3], night]))
    said = rpmi("import", "night.csv").stderr
    assert ("2 new Microtops scans" in said, "damaged" in said) == (True, False)
