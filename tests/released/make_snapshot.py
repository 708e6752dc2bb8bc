"""Records a release's interface, and the files that it writes, for the tests in this folder.

Run it once for each release, with a checkout of that release on the path:

    PYTHONPATH=CHECKOUT python tests/released/make_snapshot.py tests/released/format-N

N is its logbook format. The tests take up every such folder. Never edit one to make a test pass.
"""

import gzip
import json
import os
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import rasterio
from interface import describe_commands, describe_names, listed, listed_keys, run
from rasterio.transform import Affine

import rpmi

EXAMPLES = Path(rpmi.__file__).parents[1] / "field_sheets"
SCENE_SHRINKS_BY = 10

# Session 1 is a field sheet, and session 2 is emulated. Together they fill every table.
FILLING = (
    "instrument add profile.toml",
    "import sheet.csv",
    "session edit --operator Ana --moisture dry",
    "session edit --water-cm 1.2",
    "session note 'Größe ☀' --reading 5",
    "session clock --offset -5s --reason 'ahead of the GPS'",
    "session correct 1 --indication 4.6 --reason 'misread the paper'",
    "session exclude 9 --reason bird",
    "overpass add 10:05Z --name survey --platform aircraft --altitude-m 3000",
    "instrument calibrate --session 1",
    "panel add grey --reflectance 4=0.31,5=0.32,6=0.32,7=0.30 --date 2024-01-15",
    "site add Playa --latitude 38.497 --longitude -115.69 --surface clay",
    "export -o parameters.json",
    "record --emulate --kind h_sun --count 1",
    "spectrum add reflectance.csv --target grass --session 2",
    "target place grass --latitude 42.585 --longitude -83.37 --size-m 600",
    "scene practice -o scene.toml",
    "scene check scene.toml",
)
# What was stored, as opposed to what is worked out from it or judged of it.
READING_KEYS = "id time raw_time kind band target reading value range zero scatter samples note"
STORED = {
    "sessions": "id uid time instrument origin observations spectra site operator latitude "
    "longitude elevation_m pressure_hpa water_cm moisture cloud notes",
    "readings --session 1": READING_KEYS,
    "readings --session 2": READING_KEYS,
    "events --session 1": "time kind value reading text",
    "overpass list --session 1": "time name platform altitude_m",
    "target list --session 2": "name latitude longitude size_m",
    "spectrum list --session 2": "target span source",
    "site list": "name latitude longitude elevation_m surface",
    "panel list": "name date reflectance source",
    "instrument show roof-photometer": "name k1 k2 h0",
    "instrument show 102 --history": "date values source",
    "monitor": "time sensor band predicted observed uncertainty",
}
BEFORE_LISTINGS = (
    "scene practice --session 2 -o practice.toml",
    "scene practice --session 2 --hazy -o hazy.toml",
)
AIR = "--sun-zenith-deg 35 --altitude-m 3000"
LISTINGS = (
    *STORED,
    "instrument list",
    "reflectance --session 1",
    "langley --session 1",
    "aerosol --session 1",
    "sky --session 1",
    "plan --latitude 42.6 --longitude -83.4 --date 2027-03-27 --overpass 15:50Z",
    "model cases.csv",
    "effects --sensor skylab-s192 --sun-zenith-deg 30 --reflectance 0.1",
    "effects --params parameters.json --background 0.3 --ratio-to 7",
    "spectrum bands reflectance.csv --sensor landsat1-mss",
    "spectrum compare reflectance.csv radiance.csv",
    f"spectrum invert radiance.csv {AIR} --method two-stream --resolution-nm 100",
    f"spectrum water radiance.csv {AIR}",
    "scene info scene.toml",
    "scene correct scene.toml --visibility-km 30 -o corrected",
    "scene stats scene.toml --visibility-km 30 --box 5,6,4,4",
    "scene compare practice.toml --visibility-km 30 --session 2",
    "scene check practice.toml --session 2",
    "scene haze hazy.toml --clear 0,190,40,50 --hazy 200,190,40,50 --levels 0.1,0.5 -o haze.tif",
    "record --emulate --kind h_sun --count 1",
)
COPIED = {
    "example.csv": "sheet.csv",
    "example-profile.toml": "profile.toml",
    "example-cases.csv": "cases.csv",
    "example-reflectance.csv": "reflectance.csv",
    "example-radiance.csv": "radiance.csv",
}


def shrink(image):
    """Keep every tenth pixel, so that the file is small enough to commit."""
    with rasterio.open(image) as source:
        pixels = source.read()[:, ::SCENE_SHRINKS_BY, ::SCENE_SHRINKS_BY]
        profile = source.profile | {
            "height": pixels.shape[1],
            "width": pixels.shape[2],
            "transform": source.transform * Affine.scale(SCENE_SHRINKS_BY),
        }
    with rasterio.open(image, "w", **profile) as target:
        target.write(pixels)


def stored_values(command, keys):
    return [keys, *([entry[key] for key in keys] for entry in listed(command))]


def write_json(path, document):
    """One line for each key, so that the file can be searched."""
    lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in document.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def make_snapshot(folder):
    files = folder / "files"
    files.mkdir(parents=True)
    for example, name in COPIED.items():
        shutil.copy(EXAMPLES / example, name)
    for command in FILLING:
        run(command)
    shrink("scene.tif")
    for name in (*COPIED.values(), "parameters.json", "scene.toml", "scene.tif"):
        shutil.copy(name, files)
    (files / "logbook.db.gz").write_bytes(gzip.compress(Path("logbook.db").read_bytes(), mtime=0))

    values = {command: stored_values(command, keys.split()) for command, keys in STORED.items()}
    write_json(folder / "values.json", values)
    write_json(folder / "names.json", describe_names())
    write_json(folder / "commands.json", describe_commands())
    for command in BEFORE_LISTINGS:
        run(command)
    keys = dict.fromkeys(BEFORE_LISTINGS) | {command: listed_keys(command) for command in LISTINGS}
    write_json(folder / "listings.json", keys)


if __name__ == "__main__":
    destination = Path(sys.argv[1]).absolute()
    os.environ["RPMI_DB"] = "logbook.db"
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        make_snapshot(destination)
