import csv
import io
import json
import os
import subprocess
from pathlib import Path

import pytest

from rpmi.instruments.emulator.cable import Fault
from rpmi.instruments.emulator.receiver import EmulatedReceiver
from rpmi.instruments.emulator.server import Server
from rpmi.records import Place
from tests.support import EXAMPLE, ROOT, by
from tests.terminal import RPMI


def test_record_from_a_served_emulator(rpmi):
    command = [*RPMI, "emulate", "--tcp", "0", "--steady", "--instrument", "production"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            port = server.stdout.readline().strip()
            lines = rpmi("record", "--port", port, "--kind", "h_sky", "--count", 2, "--json").stdout
        finally:
            server.kill()
    readings = list(map(json.loads, lines.splitlines()))
    assert readings == rpmi.json("readings")
    assert [one["band"] for one in readings] == list("45674567")
    assert all(one["value"] == pytest.approx(one["reading"] * 1.11) for one in readings)
    assert all(one["flags"] == ["emulated"] for one in readings)


def test_record_says_and_logs_what_happened_to_the_link(rpmi, emulator):
    cable = emulator(battery=0.5)
    cable.planned = {30: Fault.UNPLUG, 125: Fault.RESET}
    with Server(EmulatedReceiver(Place(1, 2, 3), period_s=0.1), 0) as gps:
        said = rpmi(
            "record", "--port", cable.port, "--kind", "h_sun", "--count", 3, "--gps", gps.port
        ).stderr
    for words in ("GPS: 1.0000°N", "Weak battery", "Link lost", "Link restored", "restarted"):
        assert words in said
    readings = rpmi.json("readings")
    assert (len(readings), len({one["reading"] for one in readings})) == (12, 4)
    assert [event["text"][:9] for event in rpmi.json("events") if event["kind"] == "link"][:2] == [
        "Link lost",
        "Link rest",
    ]
    assert " recv b'<1 " in Path("logbook-traffic.log").read_text()
    assert rpmi.export()["emulated"] is True


def test_importing_twice_adds_nothing_and_one_bad_file_imports_none(rpmi, db):
    Path("bad.csv").write_text("instrument,101\ntime,kind,4\nnoon,h_sun,1")
    assert "bad.csv, line 3" in rpmi.refuses("import", EXAMPLE, "bad.csv")
    assert not db.exists()
    rpmi("import", EXAMPLE, EXAMPLE)
    assert "nothing added" in rpmi("import", EXAMPLE).stderr
    assert len(rpmi.json("sessions")) == 1


def test_a_users_text_stays_text(rpmi):
    names = ["=SUM(A1)", "[/]", "@x", "a\x1b[2Jb"]
    rows = "".join(f"2024-06-01T10:00Z,l_target,{name},-1\n" for name in names)
    rpmi.sheet(f"instrument,101\ntime,kind,target,4\n{rows}")
    cells = list(csv.DictReader(io.StringIO(rpmi("readings", "--csv").stdout)))
    assert [(row["target"], row["reading"]) for row in cells[:3]] == [
        ("'=SUM(A1)", "-1"),
        ("[/]", "-1"),
        ("'@x", "-1"),
    ]
    assert [one["target"] for one in rpmi.json("readings")] == names
    assert "[/]" in rpmi("readings").stdout
    assert "a [2Jb" in rpmi("readings").stdout


def test_a_correction_is_a_new_row(rpmi):
    rpmi("import", EXAMPLE)
    rpmi("session", "correct", 1, "--indication", "4,61", "--reason", "misread")
    first = [one for one in rpmi.json("readings") if one["band"] == "4" and "06:35" in one["time"]]
    assert [(one["reading"], one["flags"]) for one in first] == [(4.59, ["replaced"]), (4.61, [])]
    assert "already replaced" in rpmi.refuses(
        "session", "correct", 1, "--indication", 5, "--reason", "x"
    )


def test_a_remembered_site_brings_its_place(rpmi):
    rpmi(
        "site",
        "add",
        "Playa",
        "--latitude",
        "38°30'N",
        "--longitude",
        "115 45 W",
        "--surface",
        "clay",
    )
    rpmi.sheet("instrument,101\ntime,kind,4\n2024-06-01T19:00Z,h_sun,1")
    rpmi("session", "edit", "--site", "playa", "--cloud", "none")
    [session] = rpmi.json("sessions")
    assert [session[key] for key in ("site", "latitude", "longitude", "surface")] == [
        "Playa",
        38.5,
        -115.75,
        "clay",
    ]


def test_a_profile_is_not_changed_by_accident(rpmi):
    text = (ROOT / "field_sheets" / "example-profile.toml").read_text("utf-8")
    rpmi("instrument", "add", ROOT / "field_sheets" / "example-profile.toml")
    Path("p.toml").write_text(text.replace("0.98", "2"), "utf-8")
    assert "--replace" in rpmi.refuses("instrument", "add", "p.toml")
    rpmi("instrument", "add", "p.toml", "--replace")
    assert by(rpmi.json("instrument", "show", "roof-photometer"), "name", "k2") == {
        "1": 1.04,
        "4": 2,
    }


def test_the_blank_sheet_is_what_the_command_prints(rpmi):
    assert rpmi("sheet").stdout == (ROOT / "field_sheets" / "blank.csv").read_text()


def test_an_ascii_console_gets_no_traceback():
    ascii_only = os.environ | {"PYTHONIOENCODING": "ascii", "PYTHONUTF8": "0"}
    command = [*RPMI, "site", "add", "Müritz", "--latitude", "1", "--longitude", "2"]
    assert subprocess.run(command, env=ascii_only, capture_output=True).returncode == 0


def test_the_app_needs_a_terminal(rpmi):
    assert "needs a terminal" in rpmi.refuses("log", "--emulate")
