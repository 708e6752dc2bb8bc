"""Tables of spectra, the USGS library's files, and quantities that are no reflectance."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rpmi.core import RpmiError
from rpmi.formats.panel_file import read_panel_file
from rpmi.formats.plain_spectrum import read_plain_spectra
from tests.support import by

NM = (400, 500, 600, 700, 800, 900)
GRASS, SAND = (0.04, 0.06, 0.07, 0.1, 0.45, 0.5), (0.1, 0.2, 0.25, 0.3, 0.35, 0.4)


def read(text, name="table.csv"):
    Path(name).write_text(text, "utf-8")
    remarks = []
    return read_plain_spectra(Path(name), remarks), " ".join(remarks)


def lines(heading, row, nm=NM, grass=GRASS, sand=SAND):
    values = enumerate(zip(nm, grass, sand, strict=True), start=1)
    rows = (row.format(n=n, nm=at, um=at / 1000, g=g, s=s) for n, (at, g, s) in values)
    return "\n".join([heading, *rows, ""])


def in_rows(heading, scale=1):
    headings = ",".join(heading.format(nm=nm, um=nm / 1000) for nm in NM)
    grass, sand = (",".join(f"{value * scale:g}" for value in row) for row in (GRASS, SAND))
    return f"site,name,{headings},note\nA,grass,{grass},wet\nA,sand,{sand},\n"


@pytest.mark.parametrize(
    "text",
    [
        *map(in_rows, ["{nm}", "X{nm}", "{nm}nm", "wl_{nm}", "{nm} nm", "X{um}", "R{nm}.0"]),
        in_rows("{nm}", scale=100),
        lines("wavelength_nm,grass ribb00003.asd,sand", "{nm},{g},{s}"),
        lines("wavelength_nm,grass_mean,grass_spread,grass_count,sand_mean", "{nm},{g},,1,{s}"),
        lines("Title\nWavelength (µm);grass;sand", "{um};{g};{s}").replace(".", ","),
        lines("Wavelength\tgrass.asd\tsand.asd.ref", "{nm}\t {g} \t {s} "),
        lines('"wl" "grass" "sand"', '"{n}" {nm} {g} {s}'),
        lines(",wvl,grass,grass_sd,sand", "{n},{nm},{g},0.01,{s}"),
        lines("# wavelength,grass,sand\nnm,%,%", "{nm},{g:.0%},{s:.0%}"),
        lines("id,grass,sand\nlatitude,34.2,34.3", "{nm},{g},{s}"),
        lines("wl1,grass,wl2,sand", "{nm},{g},{um},{s}"),
        lines("sample,wavelength,reflectance", "grass,{nm},{g}\nsand,{nm},{s}"),
    ],
    ids=lambda text: text[:30],
)
def test_each_layout(rpmi, text):
    spectra, _ = read(text)
    assert {found.target: found.spectrum for found in spectra} == {
        "grass": tuple(zip(NM, GRASS, strict=True)),
        "sand": tuple(zip(NM, SAND, strict=True)),
    }
    assert rpmi("import", "table.csv").stderr.count("is in session 1") == 2


def test_what_is_dropped_is_named():
    text = lines("nm,mean,StdDev,irradiance,flag,empty", "{nm},{g},0.01,{s},ok,")
    [spectrum], said = read(text)
    assert (spectrum.target, spectrum.spectrum[0]) == ("table", (400, 0.04))
    assert all(word in said for word in ("StdDev (a standard", "irradiance (", "flag", "empty"))
    assert "not kept: site, note" in read(in_rows("{nm}"))[1]


def test_a_band_in_a_gap_gets_no_value(rpmi):
    rows = (f"{nm},0.2,{'NA' if 640 < nm < 660 else 0.3}" for nm in range(400, 1000, 5))
    Path("plots.csv").write_text("\n".join(["wavelength,a,b", *rows]))
    assert "from 640 to 660 nm" in rpmi("spectrum", "add", "plots.csv").stderr
    found = rpmi.json("reflectance")
    assert by(found, "target", band="3") == pytest.approx({"a": 0.2, "b": 0.3})
    assert by(found, "target", band="4") == pytest.approx({"a": 0.2})


def test_the_rows_of_another_spectrometer_are_no_gaps():
    rows = (f"{nm},0.2,\n{nm + 0.5},,0.3" for nm in range(400, 500))
    spectra, _ = read("\n".join(["wavelength_nm,a,b", *rows]))
    assert [(len(found.spectrum), found.gaps) for found in spectra] == [(100, ()), (100, ())]


def test_leaves_in_rows(data):
    path = data / "library" / "ecosis_leaves.csv"
    table = pd.read_csv(path)
    spectra = read_plain_spectra(path, [])
    assert [found.target for found in spectra] == list(table["sample name"])
    assert [dict(found.spectrum)[865] for found in spectra] == pytest.approx(
        list(table["865"]), abs=1e-6
    )
    assert spectra[0].longitude == -119.84545


def test_viewspecs_columns_under_its_header(rpmi, data):
    head = (data / "asd" / "SampleA00000.asd.ref.txt").read_bytes().partition(b"Wavelength\t")[0]
    table = lines("Wavelength\tgrass00000.asd\tsand00001.asd", "{nm}\t {g} \t {s} ")
    Path("all.txt").write_bytes(head + table.encode())
    rpmi("import", "all.txt")
    listed = rpmi.json("spectrum", "list")
    assert by(listed, "target", "panel") == {"grass": "unknown", "sand": "unknown"}


def test_a_workbook(rpmi):
    pd.DataFrame([GRASS, SAND], ["grass", "sand"], NM).to_excel("plots.xlsx")
    assert "spectrum of sand" in rpmi("import", "plots.xlsx", "--time", "2024-06-01T10:00Z").stderr
    assert "nothing added" in rpmi("spectrum", "add", "plots.xlsx").stderr


def test_splib06(data):
    path = data / "library" / "russianolive.dw92-4.30728.asc"
    microns, values, _ = np.loadtxt(path, skiprows=16).T
    [found] = read_plain_spectra(path, [])
    assert found.target == "Russian_Olive DW92-4"
    assert np.array(found.spectrum) == pytest.approx(np.c_[microns * 1000, values][values > 0])
    with pytest.raises(RpmiError, match="cut off, with 284 of its 480"):
        read("".join(path.read_text().splitlines(keepends=True)[:300]))


def test_splib07_needs_its_wavelengths(rpmi):
    text = " splib07a Record=7: Sand S1   ASDFRa AREF\n0.1\n0.2\n-1.2300000e+034\n0.3\n0.35\n0.4\n"
    Path("sand.txt").write_text(text)
    assert "Wavelengths file for ASDFRa" in rpmi.refuses("import", "sand.txt")
    wavelengths = lines(" splib07a Record=1: Wavelengths ASD 0.35-2.5 microns", "{um}")
    Path("splib07a_Wavelengths_ASD.txt").write_text(wavelengths)
    [found], _ = read(text)
    assert (found.target, found.gaps, found.spectrum[2]) == ("Sand S1", ((500, 700),), (700, 0.3))
    with pytest.raises(RpmiError, match="cut off"):
        read(text[:-4])


@pytest.mark.parametrize(
    ("name", "heading", "quantity"),
    [
        ("a.csv", "nm,Irradiance", "irradiance"),
        ("a.csv", "nm,L (W/m2/sr/nm)", "radiance"),
        ("a.csv", "nm,Ed [W m-2 nm-1]", "irradiance"),
        ("a.csv", "nm,%T", "transmittance"),
        ("a.csv", "nm,Abs", "absorbance"),
        ("a.csv", "nm,DN", "counts"),
        ("a.csv", "Beside the reflectance\nY Units: Transmittance (percent)", "transmittance"),
        ("a.TRM", "", "transmittance"),
        ("leaf_absorbance.csv", "", "absorbance"),
    ],
)
def test_another_quantity_by_its_words(rpmi, name, heading, quantity):
    Path(name).write_text(lines(heading, "{nm},{g}"))
    for command in (["import"], ["spectrum", "add"], ["panel", "add", "grey"]):
        assert f"{name}: this is {quantity}" in rpmi.refuses(*command, name)


def test_sunlight_by_its_shape_alone(data):
    irradiance = np.loadtxt(data / "library" / "irr_820_1941.IRR", comments=['"', ":"])
    [lawn] = (data / "airborne" / "aviris_ng_pasadena").glob("*rdn*Lawn.txt")
    for table in (irradiance, irradiance[irradiance[:, 0] < 850], np.loadtxt(lawn)):
        np.savetxt("bare.txt", table)
        for reader in (read_plain_spectra, read_panel_file):
            with pytest.raises(RpmiError, match="shape of sunlight"):
                reader(Path("bare.txt"), [])


@pytest.mark.parametrize(
    "text",
    [
        in_rows("{nm}")[:-15],
        lines("nm,grass,sand", "{nm},{g},{s}")[:-6],
        "".join(f"{nm},0.3125\n" for nm in range(400, 500))[:-3],
    ],
    ids=["in rows", "in columns", "in a number"],
)
def test_a_cut_off_table_stores_nothing(rpmi, text):
    Path("cut.csv").write_text(text)
    said = rpmi.refuses("import", "cut.csv")
    assert ("cut.csv, line" in said, "cut off" in said) == (True, True)
    assert rpmi.json("sessions") == []
