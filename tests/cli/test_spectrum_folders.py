"""Many spectra at once, and one scan in several forms."""

import random
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import pytest

from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.importing.files import import_files
from rpmi.importing.importer import Supplied
from rpmi.importing.spectra import store_spectra
from rpmi.logbook import Logbook
from tests.asd_files import IRRADIANCE, NOON, asd_bytes, write_asd


def day(count=24):
    folder = Path("day")
    (folder / "later").mkdir(parents=True)
    for number in range(count):
        name = f"sand{number:05}.asd" if number < 10 else f"later/grass{number:05}.asd"
        write_asd(folder / name, 0.3 + number / 1000, time=NOON + timedelta(seconds=number))
    return folder


@pytest.mark.parametrize("command", [("import",), ("spectrum", "add")])
def test_a_folders_good_files_go_in_and_the_others_are_named(rpmi, command):
    folder = day()
    write_asd(folder / "sky00000.asd", quantity=IRRADIANCE)
    (folder / "cut00000.asd").write_bytes(asd_bytes()[:20_000])
    for name in ("photo.bin", "Thumbs.db", "._sand00000.asd"):
        (folder / name).write_bytes(random.Random(0).randbytes(2000))
    lines = rpmi(*command, folder).stderr.splitlines()
    assert lines[:2] == [
        "24 spectra are in session 1: grass (14), sand (10).",
        "3 files were left out.",
    ]
    said = "\n".join(lines)
    assert "sky00000.asd: it holds irradiance" in said
    assert "cut00000.asd: this ASD file is cut off" in said
    assert "photo.bin: an unknown binary file" in said
    assert len(lines) == 6
    assert "24 files: already in session 1; nothing added." in rpmi(*command, folder).stderr
    assert len(rpmi.json("spectrum", "list")) == 24


def test_a_named_file_that_is_refused_stops_all(rpmi):
    write_asd(Path("sky.asd"), quantity=IRRADIANCE)
    assert "irradiance" in rpmi.refuses("import", day(2), "sky.asd")
    assert rpmi.json("sessions") == []


def test_a_folder_with_nothing_to_import_is_refused(rpmi):
    Path("empty").mkdir()
    assert "no files" in rpmi.refuses("import", "empty")
    write_asd(Path("empty/sky.asd"), quantity=IRRADIANCE)
    assert "sky.asd: it holds irradiance" in rpmi.refuses("import", "empty")


def test_the_target_can_be_given_and_a_logbook_in_the_folder_is_not_merged(rpmi):
    folder = day(12)
    rpmi("import", write_asd(Path("other.asd"), 0.9), "--db", folder / "old.db")
    assert "only if you name it" in rpmi("import", folder, "--target", "dune").stderr
    assert [entry["target"] for entry in rpmi.json("spectrum", "list")] == ["dune"] * 12


def test_progress_counts_the_files(rpmi):
    counts = []
    import_files(Path("log.db"), [day(3)], progress=lambda *pair: counts.append(pair))
    assert counts == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize(
    "imports",
    [
        [["SampleA00000.asd.ref.txt", "SampleA00000.asd.ref", "SampleA00000.asd"]],
        [["SampleA00000.asd.ref.txt"], ["SampleA00000.asd"]],
        [["ribb00003.asd.txt"], ["ribb00003.asd"]],
        [["ribb00003.asd"], ["ribb00003.asd.txt"]],
    ],
)
def test_a_scan_and_its_exports_are_one_spectrum(data, tmp_path, imports):
    for names in imports:
        import_files(tmp_path / "log.db", [data / "asd" / name for name in names])
    with Logbook(tmp_path / "log.db") as logbook:
        (spectrum,) = logbook.read().spectra
        assert (len(logbook.sessions()), bool(spectrum.time and spectrum.unlit)) == (1, True)


def test_another_days_export_of_the_same_name_is_another_spectrum(rpmi, data):
    rpmi("import", write_asd(Path("ribb00003.asd")), data / "asd/ribb00003.asd.txt")
    assert len(rpmi.json("sessions")) == 2


def test_a_spectrum_stored_by_an_earlier_release_learns_its_faults(data, tmp_path):
    path = data / "spectrometer/wyken1_049.sig"
    read = read_field_spectrum(path, [])
    earlier = replace(read, spectrum=tuple(read.spectrum), saturated=(), reference_age_s=None)
    with Logbook(tmp_path / "log.db") as logbook:
        store_spectra(logbook, [earlier], Supplied(target="wheat"))
    assert "nothing added" in import_files(tmp_path / "log.db", [path]).messages[0]
    with Logbook(tmp_path / "log.db") as logbook:
        (stored,) = logbook.read().spectra
    assert (stored.target, stored.reference_age_s, len(stored.saturated)) == ("wheat", 14, 2)


def test_saturation_is_told_and_an_unknown_panel_only_once(rpmi):
    Path("week").mkdir()
    for number in range(3):
        time = NOON + timedelta(days=number)
        path = Path(f"week/sand{number:05}.asd")
        write_asd(path, 0.3 + number / 100, time=time, saturation=2 if number else 0)
    said = rpmi("import", "week").stderr
    assert "sand00001.asd is saturated from 1001 to 1800 nm." in said
    assert "sand00000.asd is saturated" not in said
    assert said.count("The panel of") == 1
    assert "--session 1 --panel NAME, and likewise for sessions 2, 3" in said


def test_a_ratio_s_plain_band_means_point_to_the_sunlit_ones(rpmi):
    command = ("spectrum", "bands", write_asd(Path("a.asd")), "--sensor", "landsat2-mss")
    assert "add --sunlit" in rpmi(*command).stderr
    assert "add --sunlit" not in rpmi(*command, "--sunlit").stderr
