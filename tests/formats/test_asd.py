"""ASD's files, and what the other makers' files tell of their faults."""

import json
import random
from contextlib import suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from rpmi.core import RpmiError
from rpmi.core.files import decode_text
from rpmi.formats.field_spectrum import read_field_spectrum
from rpmi.logbook.packing import packed, unpacked
from rpmi.records.points import Points
from tests.asd_files import (
    ABSORBANCE,
    IRRADIANCE,
    NM,
    NOON,
    RAW,
    TRANSMITTANCE,
    WATER_BANDS_NM,
    asd_bytes,
    write_asd,
)

SLOPE = np.linspace(0.1, 0.53, NM.size)


def read(path):
    return read_field_spectrum(path, [])


def at(spectrum, nm):
    return np.interp(nm, *np.transpose(spectrum.spectrum))


def is_within(nm, spans):
    return any(low <= nm <= high for low, high in spans)


def edited(source, folder, old, new):
    content = source.read_bytes()
    assert old in content
    (folder / source.name).write_bytes(content.replace(old, new))
    return folder / source.name


@pytest.mark.parametrize(
    ("name", "target", "at_865"),
    [  # by ViewSpec's export, or from the counts that SpecDAL reads
        ("ribb00003.asd", "ribb", 0.43512),
        ("ribb00003.asd.txt", "ribb", 0.43512),
        ("ww00045.asd", "ww", 0.31792),
        ("v6sample00000.asd", "v6sample", 0.86935),
        ("v7sample00005.asd", "v7sample", 0.87720),
        ("soil.asd", "soil", 0.45538),
        ("SampleA00000.asd", "SampleA", 0.64784),
        ("SampleA00000.asd.ref", "SampleA", 0.64784),
        ("SampleA00000.asd.ref.txt", "SampleA", 0.64784),
    ],
)
def test_real_files(data, name, target, at_865):
    spectrum = read(data / "asd" / name)
    assert (spectrum.target, at(spectrum, 865)) == (target, pytest.approx(at_865, abs=6e-6))


@pytest.mark.parametrize("ending", ["", ".ref", ".ref.txt"])
def test_every_form_tells_the_same_facts(data, ending):
    spectrum = read(data / "asd" / f"SampleA00000.asd{ending}")
    assert (spectrum.clock, spectrum.serial_number) == ("2016-06-06T06:49:39", "16321")
    assert (spectrum.reference_age_s, spectrum.splices_nm) == (270, (1000, 1830))


def test_the_zone_and_a_gps_that_outranks_the_clock(data):
    assert read(data / "asd/ribb00003.asd").time == datetime(2018, 8, 8, 8, 5, 48, tzinfo=UTC)
    placed = read(data / "asd/ww00045.asd")
    assert placed.time == datetime(2022, 4, 21, 10, 49, 7, tzinfo=UTC)
    assert (placed.latitude, placed.longitude) == pytest.approx((48.250907, 11.709875), abs=1e-6)


@pytest.mark.parametrize("number_type", ["<f4", "<f8", "<i4", "<i2"])
@pytest.mark.parametrize("version", range(2, 9))
def test_every_version_and_type_of_number(tmp_path, version, number_type):
    path = write_asd(
        tmp_path / "sand.001", SLOPE, version=version, number_type=number_type, saturation=5
    )
    spectrum = read(path)
    assert at(spectrum, 850) == pytest.approx(0.2, abs=1e-4)
    assert (spectrum.target, spectrum.time, spectrum.reference_age_s) == ("sand", NOON, 60)
    assert spectrum.saturated == ((350, 1000), (1801, 2500))
    assert spectrum.unlit == WATER_BANDS_NM


@pytest.mark.parametrize("zone_hours", [-11, -3.5, 5.75, 14])
def test_far_zones_and_a_gps_across_midnight(tmp_path, zone_hours):
    time = datetime(2024, 6, 22, 0, 0, 30, tzinfo=UTC)
    assert read(write_asd(tmp_path / "a", time=time, zone_hours=zone_hours)).time == time
    gps = (-33.5, -70.25, time - timedelta(minutes=2))
    spectrum = read(write_asd(tmp_path / "a", time=time, zone_hours=zone_hours, gps=gps))
    assert (spectrum.latitude, spectrum.longitude, spectrum.time) == gps


def test_version_1_has_no_zone_if_its_reference_is_old(tmp_path):
    old = NOON - timedelta(minutes=40)
    spectrum = read(write_asd(tmp_path / "a.000", version=1, reference_time=old))
    assert (spectrum.clock, spectrum.time) == ("2024-06-21T12:00:00", None)


def test_a_header_with_the_day_first_decimal_commas_and_a_gps(data, tmp_path):
    path = data / "asd/SampleA00000.asd.ref.txt"
    for change in (
        (b"06/06/2016", b"07/06/2016"),
        (b"Mon Jun 06", b"Tue Jun 07"),
        (b"\t 0.", b"\t 0,"),
        (b"is S0", b"is S2530,0"),
        (b"is E0", b"is E2815,0"),
        (b"Thu Jan 01 00:00:00 1970", b"04:49:00"),
    ):
        path = edited(path, tmp_path, *change)
    spectrum = read(path)
    assert spectrum.time == datetime(2016, 6, 7, 4, 49, tzinfo=UTC)
    assert (spectrum.latitude, spectrum.longitude) == (-25.5, 28.25)
    assert at(spectrum, 865) == pytest.approx(0.64784, abs=6e-6)


@pytest.mark.parametrize(
    ("name", "unlit", "lit"),
    [
        ("asd/ribb00003.asd", (1374, 1880, 2490), (440, 940, 1000, 1610, 2200)),
        ("asd/soil.asd", (350,), (440, 1374, 1880, 2400)),  # under a lamp
        ("spectrometer/250527_0942_R001_T002-de.sig", (1380, 2100, 2400), (440, 865, 1610)),
        ("spectrometer/darwin.sed", (1880,), (440, 865, 1610, 2200)),
    ],
)
def test_where_the_panel_had_no_light(data, name, unlit, lit):
    spans = read(data / name).unlit
    assert [nm for nm in (*unlit, *lit) if is_within(nm, spans)] == list(unlit)


def test_the_other_makers_faults(data):
    svc = read(data / "spectrometer/wyken1_049.sig")
    assert [is_within(nm, svc.saturated) for nm in (550, 1610, 2200)] == [True, True, False]
    assert (svc.reference_age_s, svc.splices_nm) == (14, pytest.approx((990, 1900), abs=5))
    sed = read(data / "spectrometer/darwin.sed")
    assert (sed.reference_age_s, sed.saturated, sed.splices_nm) == (818, (), (1000,))


@pytest.mark.parametrize(
    ("name", "old", "new", "quantity"),
    [
        ("asd/Irrad00000.asd", b"", b"", "irradiance"),
        ("asd/Irrad00000.asd.irr", b"", b"", "irradiance"),
        ("asd/Irrad00000.asd.irr.txt", b"", b"", "irradiance"),
        ("asd/v7sample00000.asd", b"", b"", "radiance without a white reference"),
        ("asd/ribb00003.asd.txt", b".asd", b".asd.rad", "radiance"),
        ("asd/ribb00003.asd.txt", b"; 0.", b"; 900.", "raw counts"),
        ("spectrometer/wyken1_049.sig", b"Radiance, Radiance", b"Irradiance, Irradiance", "irrad"),
        ("spectrometer/darwin.sed", b"Rad. (", b"Irrad. (", "irradiance"),
        ("spectrometer/darwin.sed", b"DIRECT_ENERGY", b"TRANSMITTANCE", "transmittance"),
        ("spectrometer/1566060_15025_not_working.sed", b"Norm. DN (Ref.)\t", b"", "raw counts"),
    ],
)
def test_other_quantities_are_refused_by_name(data, tmp_path, name, old, new, quantity):
    with pytest.raises(RpmiError, match=f"it holds {quantity}"):
        read(edited(data / name, tmp_path, old, new))


def test_daylight_under_a_plain_name_is_no_reflectance(data, tmp_path):
    rows = (data / "asd/Irrad00000.asd.irr.txt").read_bytes().split(b"\tIrrad00000.asd.irr")[1]
    (tmp_path / "sky.txt").write_bytes(b"Wavelength\tsky00000.asd" + rows)
    with pytest.raises(RpmiError, match="radiance or irradiance"):
        read(tmp_path / "sky.txt")


@pytest.mark.parametrize(
    ("facts", "quantity"),
    [
        ({"quantity": IRRADIANCE}, "irradiance"),
        ({"quantity": TRANSMITTANCE}, "transmittance"),
        ({"quantity": ABSORBANCE}, "absorbance"),
        ({"has_reference": False}, "raw counts"),
        ({"version": 1, "quantity": RAW}, "raw counts"),
    ],
)
def test_a_filled_reference_does_not_make_a_reflectance(tmp_path, facts, quantity):
    with pytest.raises(RpmiError, match=f"it holds {quantity}"):
        read(write_asd(tmp_path / "a.asd", **facts))


SAMPLES = [
    "asd/ww00045.asd",
    "asd/SampleA00000.asd.ref",
    "asd/SampleA00000.asd.ref.txt",
    "asd/ribb00003.asd.txt",
    "spectrometer/wyken1_049.sig",
    "spectrometer/darwin.sed",
]


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize("share", [0.11, 0.5, 0.97])
def test_a_cut_off_file_is_refused(data, tmp_path, name, share):
    content = (data / name).read_bytes()
    (tmp_path / "part").write_bytes(content[: int(share * len(content))])
    with pytest.raises(RpmiError, match=r"part.*cut off"):
        read(tmp_path / "part")


def test_a_file_over_the_limit_is_refused(tmp_path):
    (tmp_path / "a.asd").write_bytes(asd_bytes() + bytes(2_000_000))
    with pytest.raises(RpmiError, match="larger than 2 MB"):
        read(tmp_path / "a.asd")


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_spectrum_or_a_clear_error(data, tmp_path, name):
    sound, chance = (data / name).read_bytes(), random.Random(name)
    for _ in range(200 if name.endswith((".asd", ".ref")) else 15):
        content = bytearray(sound)
        for _ in range(chance.randint(1, 6)):
            place = chance.randrange(chance.choice((500, 2000, len(content))))
            size = chance.choice((1, 1, 4))
            content[place : place + chance.choice((size, size, size, 0))] = chance.randbytes(size)
        (tmp_path / "damaged").write_bytes(content)
        with suppress(RpmiError):
            points = np.array(read(tmp_path / "damaged").spectrum)
            assert np.isfinite(points).all()
            assert (np.diff(points[:, 0]) > 0).all()


def test_padding_is_dropped_but_a_hole_and_a_binary_file_are_named(tmp_path):
    for encoding in ("utf-8", "cp1252", "utf-16"):
        padded = "é" + "\0" * 190 + "\r\n400,0.5\0\0\r\n"
        assert decode_text(padded.encode(encoding), tmp_path) == "é\n400,0.5\n"
    assert decode_text("400,0.5\n".encode("utf-16-be"), tmp_path) == "400,0.5\n"
    with pytest.raises(RpmiError, match="line 2: it is damaged"):
        decode_text(b"400,0.5\n410,0.\0\0\0\0\09\n", tmp_path)
    for content in (random.Random(1).randbytes(3000), SLOPE.tobytes(), b"%PDF-1.4\n"):
        with pytest.raises(RpmiError, match="unknown binary file"):
            decode_text(content, tmp_path)


@pytest.mark.parametrize(
    "pairs", [((350.0, 0.123456), (351.0, -0.5), (352.0, 0.7)), ((338.2, 1 / 3), (339.7, 5e9))]
)
def test_points_come_back_exactly_and_act_as_a_tuple(pairs):
    points = unpacked(packed(Points(*np.transpose(pairs))))
    assert (points, hash(points), points[-1], points[:1]) == (
        pairs,
        hash(pairs),
        pairs[-1],
        pairs[:1],
    )


def test_a_spectrum_is_still_a_plain_tuple_to_programs(data):
    spectrum = read_field_spectrum(data / "asd" / "ribb00003.asd", [])
    assert isinstance(spectrum.spectrum, tuple)
    written = json.loads(json.dumps(asdict(replace(spectrum, target="grass")), default=str))
    assert written["spectrum"][200] == pytest.approx([550, 0.06889], abs=1e-5)
