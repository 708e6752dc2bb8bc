"""Real text files, damaged at random, give a result or an error that names them."""

import random
from pathlib import Path

import numpy as np
import pytest

from rpmi.core import RpmiError
from rpmi.formats.aeronet import read_aeronet
from rpmi.formats.microtops import read_dump
from rpmi.formats.panel_file import read_panel_file
from rpmi.formats.plain_spectrum import read_plain_spectra
from rpmi.formats.radcalnet import read_radcalnet

SLIPS = [
    b"",
    b",",
    b"\n",
    b'"',
    b" ",
    b"\t",
    b";",
    b"-",
    b"0",
    b"e999",
    b"NaN",
    b"%",
    b"\xff",
    b"\0",
]
TRIES = 20


def spectra(path):
    return [value for found in read_plain_spectra(path, []) for _, value in found.spectrum]


def panel(path):
    found = read_panel_file(path)
    return [*found.by_band.values(), *(value for _, value in found.spectrum)]


def microtops(path):
    return [signal for scan in read_dump(path).scans for signal in scan.signals.values()]


def aeronet(path):
    return [depth for point in read_aeronet(path).points for depth in point.aerosol_depths.values()]


def radcalnet(path):
    return list(read_radcalnet(path).wavelength_nm)


def in_rows(lines):
    return [b",".join(line.split(b",")[27::40]) + b"\n" for line in map(bytes.rstrip, lines)]


def in_columns(lines):
    rows = [line.rstrip().split(b",")[35::40] for line in lines[:4]]
    return [b"wavelength,a,b,c\n", *(b",".join(cells) + b"\n" for cells in zip(*rows, strict=True))]


def without_most_wavelengths(lines):
    return [line for line in lines if not line[:1].isdigit() or line.split()[0].endswith(b"000")]


FILES = [
    ("library/ecosis_leaves.csv", in_rows, spectra),
    ("library/ecosis_leaves.csv", in_columns, spectra),
    ("library/russianolive.dw92-4.30728.asc", list, spectra),
    ("awkward-panels/RP02-1701230-SC.csv", lambda lines: lines[::8], panel),
    ("awkward-panels/panel_RP02-1603157-SC.csv", list, panel),
    ("sun/Patras_26126_20261030_excerpt.csv", lambda lines: lines[:5], microtops),
    ("sun/MicroTOPSnre20161028.TXT", lambda lines: [*lines[:16], b"END.\n"], microtops),
    ("aeronet/160605_160605_Pretoria_CSIR-DPSS.lev15", lambda lines: lines[:8], aeronet),
    ("aeronet/Mauna_Loa_2000-06-01.lev15", lambda lines: lines[:10], aeronet),
    ("radcalnet/GONA01_2022_157_v00.09.input", without_most_wavelengths, radcalnet),
]


def damaged(content, chance):
    start = chance.randrange(len(content))
    if chance.random() < 0.2:
        return content[:start]
    return content[:start] + chance.choice(SLIPS) + content[start + chance.choice([0, 1, 3, 40]) :]


@pytest.mark.parametrize(("name", "shortened", "read"), FILES, ids=range(len(FILES)))
def test_damage_gives_numbers_or_a_clear_error(data, name, shortened, read):
    content = b"".join(shortened((data / name).read_bytes().splitlines(keepends=True)))
    path, chance, errors = Path("sample.txt"), random.Random(name), []
    path.write_bytes(content)
    assert read(path)
    for _ in range(TRIES):
        path.write_bytes(damaged(content, chance))
        try:
            assert np.isfinite(read(path)).all()
        except RpmiError as error:
            errors.append(str(error))
    assert errors
    assert all(error.startswith("sample.txt") for error in errors)
