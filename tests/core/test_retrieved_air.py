"""`Atmosphere.from_parameters` against the export that it is made from."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

from rpmi import core
from tests.sixs_days import export, read_cases
from tests.support import REFERENCE, ROOT

GROUNDS = np.array([0.02, 0.1, 0.3])
CASES = [r for r in read_cases(REFERENCE / "sixs_orbit.csv") if r["sensor"] == "landsat5-mss"]
HAZIEST = max(CASES, key=lambda row: row["aod550"])["atmosphere"]


def hazy_export(sensor=None):
    return export([row for row in CASES if row["atmosphere"] == HAZIEST], sensor, errors=1)


def with_air(parameters, **keys):
    return replace(parameters, extra={"atmosphere": parameters.extra["atmosphere"] | keys})


@pytest.mark.parametrize("sensor", [None, "landsat5-tm"])
def test_the_air_of_one_export_gives_the_coefficients_of_any_other_of_that_day(sensor):
    air, exported = core.Atmosphere.from_parameters(hazy_export()), hazy_export(sensor)
    bands = core.sensor_bands(exported.sensor)
    modelled = air.coefficients(list(bands.values()), core.Geometry(exported.sun_zenith_deg))
    for name, coefficients in zip(bands, modelled, strict=True):
        found = exported.correct_reflectance(core.toa_reflectance(GROUNDS, coefficients), name)
        assert found == pytest.approx(GROUNDS, abs=0.001)


def test_the_air_can_be_changed_and_sent_to_another_process():
    air = core.Atmosphere.from_parameters(hazy_export())
    thinner = replace(air, aerosol_depth_550=0.1, angstrom_exponent=1.5)
    assert pickle.loads(pickle.dumps(thinner)) == thinner
    assert hash(thinner) != hash(air)
    _, (blue, green, infrared), _ = thinner.aerosol_at([440, 550, 870])
    assert (green, blue / infrared) == pytest.approx((0.1, (870 / 440) ** 1.5))


def test_an_older_file_takes_the_nearest_named_model():
    older = core.read_parameters(ROOT / "tests/released/format-6/files/parameters.json")
    air = core.Atmosphere.from_parameters(older)
    assert (air.aerosol, air.aerosol_table, air.band_adjustments) == ("continental", None, ())


@pytest.mark.parametrize(
    "damage",
    [{"phase": []}, {"extinction": [1, "x"]}, {"albedo": [1.2] * 9}, {"wavelength_nm": [550] * 9}],
)
def test_a_damaged_table_is_refused(damage):
    parameters = hazy_export()
    table = parameters.extra["atmosphere"]["aerosol_table"] | damage
    with pytest.raises(core.RpmiError, match="aerosol_table"):
        core.Atmosphere.from_parameters(with_air(parameters, aerosol_table=table))
