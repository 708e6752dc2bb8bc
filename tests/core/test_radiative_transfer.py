from functools import partial
from pathlib import Path

import numpy as np
import pytest

from rpmi import core
from rpmi.core.scattering.aerosols import aerosol
from rpmi.core.scattering.radiative_transfer import Layers, polarisation_correction, solve
from rpmi.core.scattering.two_layers import henyey_greenstein
from tests.support import ROOT, package


def test_every_output_of_the_disort_table(rpmi, disort_table):
    header, *rows = disort_table.read_text().splitlines()
    # The command is given the eight inputs alone, so it cannot pass by echoing the answers.
    inputs = [",".join(line.split(",")[:8]) for line in (header, *rows)]
    Path("inputs.csv").write_text("\n".join(inputs))
    printed_header, *printed_rows = rpmi("model", "inputs.csv").stdout.splitlines()
    assert printed_header == header
    assert np.loadtxt(printed_rows, delimiter=",") == pytest.approx(
        np.loadtxt(rows, delimiter=","), rel=0.002
    )


@pytest.mark.parametrize("level", [0, 1, 2])
def test_light_at_an_aircrafts_level_in_mixed_layers(level):
    package("PythonicDISORT")
    from tests import disort

    air, haze = [0.06, 0.03, 0.02], [0.02, 0.15, 0.4]
    layers = Layers(
        np.array([air]),
        np.array([haze]),
        np.array([0.9]),
        0.7 ** np.arange(25.0)[None],
        partial(henyey_greenstein, 0.7),
    )
    found = solve(layers, 55, 30, 40, streams=12, level=level)
    ours = (
        found.sensor_reflectance(0.2),
        found.sky_over(0.2),
        found.direct_down,
        found.diffuse_over(0.2),
        found.albedo_over(0.2),
    )
    assert np.ravel(ours) == pytest.approx(
        disort.solve(air, haze, 0.7, 0.9, 0.2, 55, 30, 40, 48, level), rel=0.002
    )


@pytest.mark.parametrize(
    ("g", "depth", "angles"),
    [
        (0.9, 1, (40, 42, 3)),
        (0.8, 10, (60, 20, 150)),
        (-0.4, 0.5, (30, 50, 0)),
        (0.7, 0.3, (85, 70, 10)),
    ],
)
def test_beyond_the_table(g, depth, angles):
    package("PythonicDISORT")
    from tests import disort

    found = core.solve_two_layers(0.1, depth, g, 0.97, *angles)
    theirs = disort.solve([0.1, 0], [0, depth], g, 0.97, 0.1, *angles, 96)
    assert [found.sensor_reflectance(0.1), found.sky_over(0.1)] == pytest.approx(
        theirs[:2], rel=0.005
    )


def test_no_light_is_lost_and_no_atmosphere_does_nothing():
    clear = core.solve_two_layers(0.2, [0.1, 3], 0.8, 1, 50)
    assert clear.albedo_over(1) == pytest.approx([1, 1], abs=1e-3)
    assert core.solve_two_layers(0, 0, 0.5, 1, 30, 20, 10).sensor_reflectance(0.3) == pytest.approx(
        0.3
    )


def test_polarisation_brings_clean_air_to_6s():
    """6SV 2.1 gives 0.03921 for a depth of 0.09419, with the sun at 48.62° and a nadir view."""
    band = core.SpectralBand((500, 600), 550, 1850, 0.09419, *[(0, 0, 0)] * 3)
    [clean] = core.Atmosphere(0).coefficients([band], core.Geometry(48.62))
    assert clean.path_reflectance == pytest.approx(0.03921, rel=0.015)
    high, low = (polarisation_correction(np.array([0.2]), zenith, 0, 0) for zenith in (10, 70))
    assert low < 0 < high


@pytest.mark.parametrize(("azimuth", "by_6s"), [(0, 0.09448), (90, 0.11371), (180, 0.15859)])
def test_polarisation_turns_with_the_azimuth_as_in_6s(azimuth, by_6s):
    """6SV 2.1 gives these in clean air at 443 nm, with the sun at 56° and the view at 30°."""
    band = core.SpectralBand((442, 444), 443, 1850, 0.23774, *[(0, 0, 0)] * 3)
    [clean] = core.Atmosphere(0).coefficients([band], core.Geometry(56, 30, azimuth))
    assert clean.path_reflectance == pytest.approx(by_6s, rel=0.005)


def test_rayleigh_depth_and_ozone_against_published_spectra(data):
    def spectrum(name):
        return np.loadtxt(data / "spectra" / name, comments=("/", "!"))

    table = spectrum("rayleigh_bodhaine.txt")[150:2000:50]
    assert core.rayleigh_depth(table[:, 0], 506.625) == pytest.approx(table[:, 1] / 2, 0.003, 1e-5)
    ozone = spectrum("k_o3_anderson.txt")
    for nm in (520, 575, 602, 650):
        expected = 0.6 * ozone[np.abs(ozone[:, 0] - nm) <= 5, 1].mean()
        assert core.flat_band(nm, 10).absorption("ozone", 600, 1013) == pytest.approx(
            expected, rel=0.01
        )


def test_a_given_atmosphere_against_6s(sixs_cases):
    """On low ground only, since over high ground 6S has less water than its table says."""
    errors = []
    for case in sixs_cases:
        if case["aerosol"] not in ("continental", "maritime") or case["elevation_m"] >= 400:
            continue
        gases = core.Gases(case["pressure_hpa"], case["ozone_du"], case["water_cm"])
        band = core.sensor_bands(case["sensor"])[case["band"]]
        [found] = core.Atmosphere(case["aod550"], case["aerosol"], gases).coefficients(
            [band], core.Geometry(case["sun_zenith_deg"])
        )
        errors.append(core.toa_reflectance(case["ground"], found) - case["toa_reflectance"])
        assert abs(errors[-1]) < max(0.008, 0.04 * case["toa_reflectance"])
    assert np.sqrt(np.mean(np.square(errors))) < 0.003


def test_the_reports_two_aerosols():
    """Haze M is flat with a peak near 0.55 µm, and r⁻⁵ gives an Ångström exponent near 2."""
    haze = [aerosol("haze_m", nm).extinction for nm in (400, 570, 900)]
    assert haze[0] < haze[1] > haze[2] > 0.9
    assert np.log2(
        aerosol("power_law", 860).extinction / aerosol("power_law", 1720).extinction
    ) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "sensor",
    [
        "landsat1-mss",
        "landsat4-tm",
        "landsat7-etm",
        "landsat9-oli",
        "sentinel2b-msi",
        "sentinel2c-msi",
        "skylab-s192",
    ],
)
def test_each_band_lies_within_its_limits(sensor):
    assert all(
        b.limits_nm[0] < b.wavelength_nm < b.limits_nm[1]
        for b in core.sensor_bands(sensor).values()
    )


def test_eq_13_summed_over_exponential_profiles():
    heights = np.linspace(0, 100, 20001)
    above = 0.1 * np.exp(-heights / 8) + 0.2 * np.exp(-heights / 2)
    scattering = 0.1 / 8 * np.exp(-heights / 8) + 0.2 / 2 * np.exp(-heights / 2)
    expected = np.average(np.exp(-above * 1.9943), weights=scattering)
    assert core.mean_sunlight(np.exp(-0.3), 60) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.65", "1.2", "line 2: asymmetry"),
        ("ground", "soil", "line 1.*ground"),
        (",20,120", "", "line 3"),
    ],
)
def test_a_bad_case(rpmi, old, new, cause):
    Path("cases.csv").write_text(
        (ROOT / "field_sheets" / "example-cases.csv").read_text().replace(old, new)
    )
    with pytest.raises(AssertionError, match=cause):
        rpmi("model", "cases.csv")
