"""What a user stored with a release opens whole. Flags and verdicts are free to improve."""

import json
import shutil
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
import rasterio

from rpmi.core import parameters_to_dict, read_parameters
from tests.released.interface import listed

pytestmark = pytest.mark.usefixtures("stored_files")


def tables(path):
    with closing(sqlite3.connect(path)) as connection:
        connection.row_factory = sqlite3.Row
        names = connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {
            name: [dict(row) for row in connection.execute(f"SELECT * FROM {name}")]
            for (name,) in names
        }


def assert_listed_as_released(snapshot):
    for command, (keys, *rows) in snapshot("values").items():
        assert [[entry[key] for key in keys] for entry in listed(command)] == rows, command


def test_the_logbook_is_read_without_being_changed(snapshot, rpmi, db):
    before = db.read_bytes()
    assert_listed_as_released(snapshot)
    assert "is sound" in rpmi("check").stderr
    assert db.read_bytes() == before


def test_an_upgrade_keeps_every_cell_of_every_table(snapshot, rpmi, db):
    before = tables(db)
    rpmi("session", "note", "Written after the upgrade", "--session", 2)
    after = tables(db)
    for name, rows in before.items():
        assert rows, f"the snapshot leaves {name} empty"
        kept = [{column: row[column] for column in rows[0]} for row in after[name]]
        assert kept[: len(rows)] == rows
    assert_listed_as_released(snapshot)


def test_the_logbook_merges_whole_into_a_new_one(snapshot, rpmi, db):
    db.rename("released.db")
    rpmi("merge", "released.db")
    assert_listed_as_released(snapshot)
    again = rpmi("merge", "logbook.db", "--db", "released.db").stderr
    assert "0 new session(s), 0 observation(s) and 0 other" in again


def test_a_backup_of_the_logbook_is_whole(snapshot, rpmi, db):
    rpmi("backup", "copy.db")
    shutil.move("copy.db", db)
    assert_listed_as_released(snapshot)


def test_files_that_the_release_imported_are_not_imported_twice(snapshot, rpmi):
    rpmi("import", "sheet.csv", "profile.toml")
    rpmi("spectrum", "add", "reflectance.csv", "--target", "grass", "--session", 2)
    assert_listed_as_released(snapshot)


def test_the_sheet_and_the_profile_give_the_same_values(snapshot, rpmi, db):
    db.unlink()
    rpmi("import", "sheet.csv", "profile.toml")
    keys, *rows = snapshot("values")["readings --session 1"]
    released = [dict(zip(keys, row, strict=True)) for row in rows]
    typed = [row for row in released if "misread the paper" not in row["note"]]
    compared = ("raw_time", "kind", "band", "target", "reading", "value", "note")
    assert [[entry[key] for key in compared] for entry in rpmi.json("readings")] == [
        [row[key] for key in compared] for row in typed
    ]
    keys, *rows = snapshot("values")["instrument show roof-photometer"]
    bands = rpmi.json("instrument", "show", "roof-photometer")
    assert [[band[key] for key in keys] for band in bands] == rows


def test_the_parameter_file_is_read_whole_and_may_be_replaced(rpmi):
    released = json.loads(Path("parameters.json").read_text("utf-8"))
    read_back = parameters_to_dict(read_parameters("parameters.json"))
    assert {key: read_back[key] for key in released} == released
    rpmi("export", "--session", 1, "-o", "parameters.json")


def test_the_scene_description_and_the_parameter_file_correct_a_scene(rpmi):
    scene = tomllib.loads(Path("scene.toml").read_text("utf-8"))
    info = rpmi.json("scene", "info", "scene.toml")
    assert (info["sensor"], info["time"]) == (scene["sensor"], scene["time"])
    assert info["sun_zenith_deg"] == scene["sun_zenith_deg"]

    # The file is moved to the scene's moment, so that its three numbers apply as they stand.
    parameters = json.loads(Path("parameters.json").read_text("utf-8"))
    parameters |= {"time": scene["time"], "sun_zenith_deg": scene["sun_zenith_deg"]}
    del parameters["site"]
    Path("moved.json").write_text(json.dumps(parameters), "utf-8")
    options = ("--params", "moved.json", "--method", "rogers", "-o", "corrected")
    rpmi("scene", "correct", "scene.toml", *options)
    for band in scene["bands"]:
        rogers = parameters["bands"][band["name"]]["methods"]["rogers"]
        with rasterio.open("scene.tif") as image:
            toa = image.read(band["index"]) * band["gain"]
        with rasterio.open(f"corrected/scene_SR_B{band['name']}.tif") as corrected:
            surface = corrected.read(1)
        expected = (toa - rogers["path_reflectance"]) / rogers["transmittance"]
        assert surface == pytest.approx(expected, abs=1e-6)  # the output is float32
