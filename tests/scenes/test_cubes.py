"""ENVI cubes, made of what AVIRIS-NG saw over three targets in Pasadena."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st
from rasterio.windows import Window

from rpmi import core
from rpmi.formats.radiance_units import spectral_radiance_unit
from rpmi.scenes.areas import WHOLE_SCENE, Area, statistics
from rpmi.scenes.parameter_correction import from_parameters
from rpmi.scenes.products import open_correctable, open_scene
from tests.benchmarks import measured

TARGETS = ("BeckmanLawn", "AstroGreenBaseball", "AstroRedBaseball")
LINE = "ang20171108t184227_rdn"
SUN = "sun elevation = 37.5\n"
FEW = [15, 35, 57, 97, 113, 200, 255]  # 452, 552, 662, 863, 943, 1379 and 1654 nm
AXES = {"bsq": (0, 1, 2), "bil": (1, 0, 2), "bip": (1, 2, 0)}


@pytest.fixture
def pasadena(data):
    return data / "airborne" / "aviris_ng_pasadena"


@pytest.fixture
def cube(pasadena):
    """Writes a cube with a row for each target, and a second column of fill."""
    _, microns, widths = np.loadtxt(pasadena / "20170320_ang20170228_wavelength_fit.txt").T
    seen = np.array([np.loadtxt(pasadena / f"{LINE}_v2p11_{name}.txt")[:, 1] for name in TARGETS])

    def write(more=SUN, channels=FEW, values=seen, scale=1, kind="<f4", order="bil", name=LINE):
        pixels = np.stack([scale * values.T[channels], np.full((len(channels), 3), -9999)], axis=2)
        pixels.transpose(AXES[order]).astype(kind).tofile(f"{name}.img")
        lists = {"wavelength": microns[channels], "fwhm": widths[channels]}
        Path(f"{name}.hdr").write_text(
            f"ENVI\nsamples = 2\nlines = 3\nbands = {len(channels)}\ninterleave = {order}\n"
            f"data type = {4 if 'f' in kind else 2}\nbyte order = {int(kind[0] == '>')}\n"
            + "".join(f"{key} = {{\n{', '.join(map(str, row))}}}\n" for key, row in lists.items())
            + more,
            "utf-8",
        )
        return Path(f"{name}.hdr")

    return write


def toa(path, band="4"):
    with open_correctable(Path(path)) as scene:
        return statistics(scene, band, WHOLE_SCENE).toa_reflectance


def test_a_cube_is_corrected_through_another_sensors_atmosphere(rpmi, pasadena, cube):
    """The limit is that of `rpmi spectrum invert` over these targets in test_measured.py."""
    measured.import_pasadenas_photometer(rpmi, pasadena)
    rpmi.export("--sensor", "landsat1-mss")
    path, params = cube("", list(range(425))), Path("exported.json")
    with open_correctable(path, params) as scene:
        correction = from_parameters(scene, core.read_parameters(params), None, "exported.json")
        assert scene.geometry.altitude_m == 1950
        assert "gives what the cube lacks" in " ".join(scene.warnings)
        assert (scene.absent["201"], scene.absent["425"][:6]) == (
            "the air is opaque there",
            "beyond",
        )
        for row, target in enumerate(TARGETS):
            nm, ground, _ = np.loadtxt(pasadena / f"{target}.txt").T
            errors = []
            for name in ("16", "36", "58", "82", "98", "134", "256", "365"):
                area = Area(target, Window(0, row, 2, 1))
                ours = statistics(scene, name, area, correction.of_band(name)).reflectance
                errors.append(ours - np.interp(scene.channels_nm[name], nm, ground))
            assert np.sqrt(np.mean(np.square(errors))) < 0.02
    result = rpmi("scene", "stats", cube(""), "--params", params)
    assert "Channel 6 (1379 nm) is skipped" in result.stderr
    assert "Only the method" in rpmi.refuses(
        "scene", "stats", path, "--params", params, "--method", "rogers"
    )


def test_every_layout_and_unit_gives_the_same(cube):
    expected = toa(cube())
    gains = f"data gain values = {{{', '.join(['0.002'] * len(FEW))}}}\n"
    for written in (
        {"order": "bip"},
        {"order": "bsq", "kind": ">f4"},
        {"scale": 10},
        {"scale": 0.01},
        {"scale": 1000, "more": SUN + "data units = microflicks\n"},
        {"scale": 500, "kind": "<i2", "more": SUN + gains},
    ):
        assert toa(cube(**written).with_suffix(".img")) == pytest.approx(expected, rel=1e-3)


def test_radiance_becomes_reflectance_as_by_hand(cube):
    """10 µW/cm²/sr/nm at 552 nm, where ASTM G173 has 1.87 W/m²/nm, at 0.9906 AU."""
    path = cube(SUN + "radiance units = µW/(cm² sr nm)\n", values=np.full((3, 425), 10.0))
    by_hand = np.pi * 100 * 0.9906**2 / (1870 * np.sin(np.radians(37.5)))
    assert toa(path, "2") == pytest.approx(by_hand, rel=0.01)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Measured Radiances in uW nm-1 cm-2 sr-1", 10),
        ("microwatts per centimeter_squared per nanometer per steradian", 10),
        ("W m^-2 sr^-1 μm^-1", 1),
        ("mW/m2/sr/nm", 1),
        ("mW/(cm^2*sr*um)", 10),
        ("Watts/(m2 sr nm)", 1000),
        ("W/m2/sr", None),
    ],
)
def test_spellings_of_units(text, unit):
    assert spectral_radiance_unit(text) == pytest.approx(unit)


def test_the_sun_comes_from_the_map_or_a_description(rpmi, cube):
    assert "sun's angle" in rpmi.refuses("scene", "stats", cube(""))
    Path("line.toml").write_text(
        f'cube = "{LINE}.hdr"\nlatitude = 34.139\nlongitude = -118.127\naltitude_m = 1950\n'
        'units = "uW/cm2/sr/nm"\n'
    )
    assert rpmi("scene", "stats", "line.toml").stderr.count("Warning") == 1  # the opaque channel
    described = rpmi.json("scene", "info", "line.toml")["sun_zenith_deg"]
    path = cube("map info = {UTM, 1, 1, 396040, 3778170, 2, 2, 11, North, WGS-84}\n")
    assert rpmi.json("scene", "info", path)["sun_zenith_deg"] == pytest.approx(described, abs=0.01)
    assert described == pytest.approx(52.5, abs=0.1)


def test_a_map_with_units_and_a_rotation_is_followed(rpmi, cube):
    """JPL's flight lines have such a map. ENVI turns the grid anticlockwise."""
    turned = "UTM, 1, 1, 396040, 3778170, 2, 2, 11, North, WGS-84, units=Meters, rotation=30"
    path = cube(f"map info = {{{turned}}}\n")
    rpmi("scene", "correct", path, "--method", "none", "-o", "out")
    with rasterio.open(f"out/{LINE}_SR.tif") as written:
        assert written.transform * (1, 0) == pytest.approx((396040 + 3**0.5, 3778171), abs=1e-3)
    command = "scene", "correct", path, "--aod", 0.1, "--uncertainty", "-o", "out"
    assert "a covariance for each channel" in rpmi.refuses(*command)


def test_a_table_shows_some_of_many_channels_and_json_all(rpmi, cube):
    path = cube(channels=list(range(30, 60)))
    table = rpmi("scene", "stats", path)
    assert "15 of 30 channels" in table.stderr
    assert len(table.stdout.splitlines()) == 2 + 15
    listed = rpmi.json("scene", "stats", path)
    assert (len(listed), listed[5]["wavelength_nm"]) == (30, pytest.approx(552, abs=0.5))
    assert "from 1 to 30." in rpmi.refuses("scene", "print", path, "--band", "red")


def test_skipped_channels_are_told_in_ranges(rpmi, cube):
    path = cube(SUN + "bbl = {0, 0, 1, 0, 1, 1, 1}\n")
    assert "Channels 1 to 2 (452 to 552 nm), 4 (863 nm) are" in rpmi("scene", "stats", path).stderr


def test_what_is_refused(rpmi, pasadena, cube):
    lawn = np.loadtxt(pasadena / "BeckmanLawn.txt")[27::5, 1]
    for written, cause in (
        ({"values": np.array([lawn] * 3)}, "already corrected"),
        ({"name": "line_rfl"}, "already corrected"),
        ({"kind": "<i2", "scale": 500}, "no gains or units"),
        ({"scale": 1e5}, "no radiance in any"),
        ({"more": "bbl = {1, 1}\n"}, "line 12: bbl has 2 values for 7"),
    ):
        assert cause in rpmi.refuses("scene", "stats", cube(**written))
    data_file = cube().with_suffix(".img")
    data_file.write_bytes(data_file.read_bytes()[:-4])
    assert f"{LINE}.img is cut off" in rpmi.refuses("scene", "stats", data_file)
    assert rpmi.json("scene", "info", data_file)["channels"] == 7


def test_a_radiometers_band_4_is_never_taken_for_channel_4(cube):
    band = core.BandParameters(methods={"coupled": core.Coefficients(0.01, 0.9)})
    parameters = core.ParameterSet(bands=dict.fromkeys("4567", band))
    with open_scene(cube()) as scene, pytest.raises(core.RpmiError, match="not the cube's"):
        from_parameters(scene, parameters, None, "typed")


def test_real_headers(rpmi, data):
    infos = [rpmi.json("scene", "info", path) for path in sorted(data.glob("airborne/envi/*.hdr"))]
    assert [(info["time"], info["wavelength_range_nm"][0]) for info in infos] == [
        ("2025-03-08T20:07:38Z", 389.75),
        ("2023-11-10T07:15:21Z", 350.55),
    ]


def test_any_slip_in_a_header_is_read_or_refused(cube):
    path = cube(SUN + "data ignore value = -9999\nsensor altitude = 2.3 km\n")
    text = path.read_text()

    @settings(max_examples=40, derandomize=True)
    @given(st.integers(0, len(text)), st.integers(0, 6), st.text("=\n{},0.-e9", max_size=3))
    def check(start, length, slip):
        path.write_text(text[:start] + slip + text[start + length :])
        with suppress(core.RpmiError), open_correctable(path) as scene:
            assert all(np.isfinite(band.gain) for band in scene.bands.values())

    check()
