"""An atmosphere that is given by its aerosol depth and its gases."""

import csv
from pathlib import Path

import numpy as np
import pytest

from rpmi import core
from rpmi.scenes.methods import Inputs, choose_correction
from rpmi.scenes.products import open_correctable
from tests.rasters import write_parameters, write_scene
from tests.support import ROOT

RELEASED = ROOT / "tests/released/format-6/files/parameters.json"


def flat_scene():
    return write_scene("flat", np.full((1, 5, 5), 0.2), "4")


def choose(scene, method=None, **given):
    with open_correctable(Path(scene)) as opened:
        return choose_correction(opened, Inputs(sessions=None, **given), method)


def test_it_corrects_sentinel_2_as_geoscience_australia_does_with_modtran(data):
    with (data / "sentinel2" / "T48LWP_geoscience_australia.csv").open() as file:
        rows = {row.pop("band"): list(map(float, row.values())) for row in csv.DictReader(file)}
    toa = np.zeros((len(rows), 2, 2))
    scene = write_scene("tile", toa, rows, "sentinel2a-msi", more="sun_zenith_deg = 40.93")
    ours = choose(scene, aod=0.06, water_cm=4.44, ozone_du=250).correction.coefficients
    for band, (*theirs, ground) in rows.items():
        seen = core.toa_reflectance(ground, core.Coefficients(*theirs))
        # This is the accuracy that is usually asked of surface reflectance.
        allowed = 0.005 + 0.05 * ground
        assert core.surface_reflectance(seen, ours[band]) == pytest.approx(ground, abs=allowed)


def test_a_depth_alone_chooses_the_method_even_if_it_is_zero():
    correction = choose(flat_scene(), aod=0.0).correction
    assert (correction.method, correction.station.atmosphere) == ("given", core.Atmosphere(0.0))


def test_the_values_reach_the_air_and_the_source_tells_given_from_assumed():
    correction = choose(flat_scene(), aod=0.2, angstrom=1.4, water_cm=0.0, pressure_hpa=850)
    correction = correction.correction
    assert correction.station.atmosphere == core.Atmosphere(
        0.2, "continental", core.Gases(850, 320, 0), 1.4
    )
    assert correction.source == (
        "continental aerosol of depth 0.200 at 550 nm, as given; "
        "given: water 0 cm, 850 hPa, Angstrom exponent 1.4; "
        "assumed: the aerosol's type, ozone 320 DU"
    )


def test_what_the_method_does_not_use_is_warned_of(rpmi):
    params = Path(write_parameters("4"))
    assert choose(flat_scene(), params=params, aod=0.1, ozone_du=300).warnings == (
        "--aod is not used: the method is coupled.",
        "--ozone-du is not used: the method is coupled.",
    )
    assert choose(flat_scene(), "given", params=params, aod=0.1).warnings == (
        "--params is not used: the method is given.",
    )
    assert (
        "--aerosol is not used" in rpmi("effects", "--params", RELEASED, "--aerosol", "dust").stderr
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--aod 0.1 --water-cm 25", "Divide mm"),
        ("--aod 0.1 --ozone-du 0.3", "Multiply atm-cm"),
        ("--aod 0.1 --pressure-hpa 101325", "Divide Pa"),
        ("--aod 0.1 --pressure-hpa 1015 --elevation-m 2000", "not reduced to sea level"),
        ("--aod 120", "a product's count"),
        ("--aod nan", "not from 0 to 5"),
        ("--aod 0.1 --visibility-km 20", "not both"),
        ("--method given", "needs --aod"),
        ("--water-cm 2", "--aod or --visibility-km"),
    ],
)
def test_a_slip_is_refused_with_its_cause(rpmi, options, cause):
    assert cause in rpmi.refuses("scene", "correct", flat_scene(), "-o", "out", *options.split())


def test_given_values_override_those_of_a_parameter_file(rpmi):
    def change_in_green(*options):
        bands = rpmi.json("effects", "--params", RELEASED, "--reflectance", 0.02, *options)
        return bands[0]["equivalent_change"]

    assert change_in_green("--aod", 0.5) > change_in_green() + 0.02
    assert change_in_green("--pressure-hpa", 500) < change_in_green() - 0.01
