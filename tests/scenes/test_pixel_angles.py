"""Each pixel's own sun, view and height, against solving for that pixel alone."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import rasterio
from rasterio import warp
from rasterio.transform import from_origin

from rpmi.core import Atmosphere, Gases, Geometry, sensor_bands, surface_reflectance
from tests.rasters import METHOD, pixels, write_parameters, write_raster, write_scene
from tests.support import by, package

OLI = sensor_bands("landsat8-oli")
WITHIN = 0.0005


@pytest.fixture
def oli(landsat):
    return next(landsat.glob("LC08_L1GT_089074*"))


def solved(toa, band, air, geometry):
    return surface_reflectance(float(toa), air.coefficients([band], geometry)[0])


def landsat_geometry(angles, row, column):
    sun, sun_azimuth, view, view_azimuth = (float(grid[row, column]) / 100 for grid in angles)
    return Geometry(sun, view, 180 - abs((view_azimuth - sun_azimuth + 180) % 360 - 180))


def test_a_pixel_gets_its_own_sun_unless_the_centre_is_asked_for(rpmi, oli):
    for angles, expected in (("pixel", 0.12068), ("centre", 0.11814)):
        options = "--method", "none", "--angles", angles
        rpmi("scene", "correct", oli, *options, "-o", "out")
        assert pixels("*_SR_B4.tif")[48, 0] == pytest.approx(expected, abs=1e-5)
        edit = rpmi.json("scene", "stats", oli, *options, "--keep-clouds", "--box", "0,48,1,1")
        assert by(edit, "band")["4"] == pytest.approx(expected, abs=1e-5)


def test_typed_coefficients_stay_and_the_sun_is_still_the_pixels(rpmi, oli):
    rpmi("scene", "correct", oli, "--params", write_parameters("4"), "-o", "out")
    y = (0.12068 - METHOD["path_reflectance"]) / METHOD["transmittance"]
    assert pixels("*_SR_B4.tif")[48, 0] == pytest.approx(y / (1 + 0.1 * y), abs=2e-5)


def test_without_angle_files_the_sun_comes_from_time_and_place(rpmi, landsat):
    pvlib = package("pvlib")
    scene = landsat / "LC80100202015018LGN00"
    told = rpmi("scene", "correct", scene, "--method", "none", "-o", "out").stderr
    assert "The sun is low, at up to 80." in told
    source = next(scene.glob("*_B*.TIF"))
    with rasterio.open(source) as band:
        counts = band.read(1)
        rows, columns = (axis[:: counts.size // 40] for axis in np.nonzero(counts))
        places = warp.transform(band.crs, "EPSG:4326", *band.xy(rows, columns))
    time = rpmi.json("scene", "info", scene)["time"]
    zeniths = [
        pvlib.solarposition.spa_python([time], latitude, longitude)["zenith"].item()
        for longitude, latitude in zip(*places, strict=True)
    ]
    expected = (2e-5 * counts[rows, columns] - 0.1) / np.cos(np.radians(zeniths))
    found = pixels(f"*_SR_{source.stem.rpartition('_')[2]}.tif")[rows, columns]
    assert found == pytest.approx(expected, abs=1e-4)


def landsat_with_seams(oli, sun_deg, side=480):
    """A swath of 30 m pixels in which the view sweeps 15° and jumps between four detectors."""
    folder = Path("scene")
    folder.mkdir()
    metadata = next(oli.glob("*MTL.txt"))
    text = metadata.read_text()
    elevation = text.split("SUN_ELEVATION = ")[1].split()[0]
    (folder / metadata.name).write_text(text.replace(elevation, str(90 - sun_deg)))
    rows, columns = np.indices((side, side))
    across = (columns + 0.2 * rows) / (0.6 * side) - 1
    east, north = -8.5 * across, np.where(np.floor(2 * across) % 2, 0.8, -0.8)
    is_image = np.abs(across) < 0.9
    angles = [
        sun_deg + (rows - columns) / side,
        np.full(rows.shape, 115.0),
        np.hypot(east, north),
        np.degrees(np.arctan2(east, north)),
    ]
    angles = [np.int16(np.round(100 * grid * is_image)) for grid in angles]
    counts = np.uint16((5000 + 15000 * np.cos(np.radians(sun_deg))) * is_image)
    grid = {"crs": "EPSG:32656", "transform": from_origin(600_000, -2_200_000, 30, 30)}
    for name, values in zip(("SZA", "SAA", "VZA", "VAA", "B1"), (*angles, counts), strict=True):
        write_raster(folder / metadata.name.replace("MTL.txt", f"{name}.TIF"), [values], **grid)
    return folder, angles, counts


@pytest.mark.parametrize(("sun_deg", "aerosol"), [(6, "maritime"), (35, "dust"), (74, "smoke")])
def test_interpolation_matches_solving_each_pixel_even_at_seams(rpmi, oli, sun_deg, aerosol):
    scene, angles, counts = landsat_with_seams(oli, sun_deg)
    rpmi("scene", "correct", scene, "--aod", 0.5, "--aerosol", aerosol, "-o", "out")
    found, air = pixels("*_SR_B1.tif"), Atmosphere(0.5, aerosol)
    inside = np.argwhere(counts > 0)
    at_a_seam = [(200, column) for column in (*range(240, 258, 2), 283, 291)]
    for row, column in [*inside[:: len(inside) // 23], inside[-1], *at_a_seam]:
        geometry = landsat_geometry(angles, row, column)
        toa = (2e-5 * counts[row, column] - 0.1) / np.cos(np.radians(geometry.sun_zenith_deg))
        assert found[row, column] == pytest.approx(solved(toa, OLI["1"], air, geometry), abs=WITHIN)


def test_damaged_angle_files_are_named_and_done_without(rpmi, oli):
    copy = Path(shutil.copytree(oli, "scene", copy_function=shutil.copyfile))
    next(copy.glob("*_VAA.TIF")).write_bytes(b"II*\0")
    told = rpmi("scene", "correct", copy, "--method", "none", "-o", "out").stderr
    assert "The product's angles are not used" in told
    assert pixels("*_SR_B4.tif")[48, 0] == pytest.approx(0.12068, abs=2e-4)


def exported(name="p.json", elevation_m=500, **more):
    """A parameter file whose coefficients are the model's for a sun at 40° and a nadir view."""
    air = Atmosphere(0.3, "continental", Gases(954.6, 300, 2.0), 1.1, 0.9)
    [held] = air.coefficients([OLI["2"]], Geometry(40))
    atmosphere = {
        "aerosol_depth_550": 0.3,
        "angstrom_exponent": 1.1,
        "aerosol_albedo_550": 0.9,
        "aerosol_models": {"continental": 1},
        **vars(air.gases),
    }
    document = {
        "sun_zenith_deg": 40,
        "site": {"elevation_m": elevation_m, **more},
        "atmosphere": atmosphere,
        "bands": {"2": {"methods": {"coupled": vars(held)}}},
    }
    Path(name).write_text(json.dumps(document))
    return name, air


def test_an_export_is_carried_to_the_scenes_sun_and_view(rpmi):
    parameters, air = exported()
    view = "sun_zenith_deg = 42\nview_zenith_deg = 7\nrelative_azimuth_deg = 170"
    scene = write_scene("s", np.full((1, 4, 4), 0.15), "2", "landsat8-oli", more=view)
    for angles, geometry in (("pixel", Geometry(42, 7, 170)), ("centre", Geometry(40))):
        rpmi("scene", "correct", scene, "--params", parameters, "--angles", angles, "-o", "out")
        expected = solved(0.15, OLI["2"], air, geometry)
        assert pixels("*_SR_B2.tif") == pytest.approx(expected, abs=1e-5)


def test_the_air_thins_with_each_pixels_height(rpmi):
    parameters, air = exported()
    scene = write_scene("s", np.full((1, 8, 40), 0.11), "2", "landsat8-oli")
    # The model is twice as coarse as the scene, and overhangs it. Its first rows are a void.
    heights = np.tile(np.int16(200 * np.arange(22) - 200), (8, 1))
    heights[:3] = -32768
    write_raster("dem.tif", [heights], transform=from_origin(9.998, 50.002, 0.002, 0.002))
    told = rpmi("scene", "correct", scene, "--params", parameters, "--dem", "dem.tif", "-o", "out")
    assert "has no height for 50% of the scene" in told.stderr
    found = pixels("*_SR_B2.tif")
    for column in (1, 6, 15, 27, 39):
        height_m = 100 * column - 50
        thinning = np.exp(-(height_m - 500) / 2000)
        pressure_hpa = 1013.25 * (1 - 0.0065 * height_m / 288.15) ** 5.25588
        gases = Gases(pressure_hpa, 300, 2.0 * thinning)
        there = replace(air, aerosol_depth_550=0.3 * thinning, gases=gases)
        expected = solved(0.11, OLI["2"], there, Geometry(40))
        assert found[7, column] == pytest.approx(expected, abs=WITHIN)
    assert found[0] == pytest.approx(solved(0.11, OLI["2"], air, Geometry(40)), abs=WITHIN)


@pytest.mark.parametrize(
    ("heights", "profile", "cause"),
    [
        (np.full((1, 9, 9), 12_000.0), {}, "does not hold heights in metres"),
        (np.ones((1, 9, 9)), {"transform": from_origin(20, 50, 1, 1)}, "no heights where the"),
        (np.ones((1, 9, 9)), {"crs": None}, "has no map coordinates"),
        (np.ones((3, 9, 9), "uint8"), {}, "is a picture"),
    ],
)
def test_a_wrong_elevation_model_is_refused(rpmi, heights, profile, cause):
    scene = write_scene("s", np.full((1, 8, 8), 0.11), "2", "landsat8-oli")
    write_raster("dem.tif", heights, **profile)
    command = "scene", "correct", scene, "--dem", "dem.tif", "-o", "out"
    assert cause in rpmi.refuses(*command, "--aod", 0.1)
    assert "needs an atmosphere" in rpmi.refuses(*command, "--params", write_parameters("2"))


def test_ground_far_below_the_sea_is_warned_of(rpmi):
    scene = write_scene("s", np.full((1, 8, 8), 0.11), "2", "landsat8-oli")
    write_raster("dem.tif", np.full((1, 8, 8), -200.0))
    command = "scene", "stats", scene, "--aod", 0.1, "--dem", "dem.tif"
    assert "goes down to -200 m" in rpmi(*command).stderr
    assert "goes down" not in rpmi(*command, "--elevation-m", -190).stderr


def test_an_untagged_void_in_scaled_heights_is_no_sea_floor(rpmi):
    scene = write_scene("s", np.full((1, 8, 8), 0.11), "2", "landsat8-oli")
    write_raster("dem.tif", [np.tile(np.int16([-32768, 5000]), (8, 4))])
    with rasterio.open("dem.tif", "r+") as model:
        model.scales = [0.1]
    told = rpmi("scene", "stats", scene, "--aod", 0.1, "--dem", "dem.tif").stderr
    assert "has no height for 50% of the scene" in told


def test_heights_in_feet_are_noticed_at_the_station(rpmi):
    parameters, _ = exported(latitude=49.996, longitude=10.004)
    scene = write_scene("s", np.full((1, 8, 8), 0.11), "2", "landsat8-oli")
    write_raster("dem.tif", np.full((1, 8, 8), 1640.0))
    told = rpmi("scene", "stats", scene, "--params", parameters, "--dem", "dem.tif").stderr
    assert "given as 500 m, but dem.tif has 1640 there. Is it in feet?" in told
