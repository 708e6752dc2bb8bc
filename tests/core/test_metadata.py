import inspect
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rpmi import core, reduction
from rpmi.core.metadata.json_form import to_json
from tests.support import EXAMPLE, ROOT

RELEASED = ROOT / "tests/released/format-6/files/parameters.json"
METHODS = {"coupled": {"path_reflectance": 0.05, "transmittance": 0.8, "spherical_albedo": 0}}
SECTIONS = ("quality", "site", "overpass", "atmosphere", "provenance", "missing", "assumptions")


def typed_by_hand(band=(), **sections):
    return core.parameters_from_dict(
        {"bands": {"4": {"methods": METHODS, **dict(band)}}, **sections}
    )


def test_a_released_file_is_read_into_types():
    parameters = core.read_parameters(RELEASED)
    assert (parameters.site.name, parameters.site.latitude) == ("Example meadow", 47.95)
    assert parameters.overpass.platform == "satellite"
    assert parameters.atmosphere.basis["ozone_du"] is core.Basis.ASSUMED
    assert parameters.provenance.instrument.k1["7"] == 2331
    assert parameters.provenance.readings[0].clock_offset_s == -5
    band = parameters.bands["4"]
    assert band.basis["h0"] is core.Basis.FITTED
    assert band.uncertainty["h0"] == 9.86
    assert isinstance(band.budget["h0"], core.AbsoluteBudget)
    assert band.covariance["coupled"][1][1] == 0.0002765
    assert list(band.uncertainty) == list(band.budget)
    assert list(band.metadata.method_uncertainty) == ["coupled", "rogers"]
    assert list(band.metadata.method_budget) == ["coupled", "rogers"]


def test_the_types_hold_all_that_a_released_file_and_an_export_do(rpmi):
    rpmi("import", EXAMPLE)
    exported = rpmi.export()
    assert exported["quality"] == json.loads(rpmi("verdict", "--json").stdout)
    for document in (json.loads(RELEASED.read_bytes()), exported):
        parameters = core.parameters_from_dict(document)
        for section in SECTIONS:
            assert to_json(getattr(parameters, section)) == document.get(section)
        for band in parameters.bands.values():
            assert to_json(band.metadata) == band.extra


def test_a_file_without_metadata_has_none():
    parameters = typed_by_hand()
    assert not any(getattr(parameters, section) for section in SECTIONS)
    assert parameters.bands["4"].metadata == core.BandMetadata()
    with pytest.raises(core.RpmiError, match="no covariance"):
        parameters.reflectance_uncertainty(0.2, 4)
    with pytest.raises(core.RpmiError, match="rpmi export writes"):
        core.Atmosphere.from_parameters(typed_by_hand(atmosphere={"aerosol_depth_550": 0.1}))


def test_a_mistyped_value_is_left_out_and_stays_in_extra():
    site = {"latitude": "47.5", "longitude": "east", "elevation_m": True, "owner": "Ana"}
    parameters = typed_by_hand(
        site=site,
        overpass="Landsat",
        quality={"grade": "unusable", "findings": [3, {"text": "Cloud."}]},
        band={
            "origin": {"h0": "guessed", "h_sky": "measured"},
            "budget": {"h0": {"noise": 1, "zero": "small"}},
            "covariance": {"coupled": [[1, 2], [3]]},
            "limits_nm": [500],
        },
    )
    assert parameters.site == core.SiteMetadata(latitude=47.5)
    assert parameters.extra["site"] == site
    assert parameters.overpass is None
    assert parameters.quality.findings == (core.QualityFinding(text="Cloud."),)
    assert parameters.bands["4"].metadata == core.BandMetadata(basis={"h_sky": core.Basis.MEASURED})


def test_a_covariance_may_be_typed_in_one_row():
    parameters = typed_by_hand(band={"covariance": {"coupled": [0.0016, *[0] * 8]}})
    assert parameters.reflectance_uncertainty(0.2, 4) == pytest.approx(0.04 / 0.8)


KEYS = st.sampled_from(
    ["findings", "readings", "origin", "budget", "covariance", "limits_nm", "session", "latitude"]
)
ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.just(10**400) | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
)


@given(st.dictionaries(KEYS, ANY_JSON, max_size=3))
def test_no_json_makes_a_property_fail(value):
    parameters = typed_by_hand(band=value, **dict.fromkeys(SECTIONS, value))
    for section in SECTIONS:
        getattr(parameters, section)
    assert isinstance(parameters.bands["4"].metadata, core.BandMetadata)


@pytest.mark.parametrize("package", [core, reduction])
def test_each_public_function_documents_its_parameters(package):
    undocumented = [
        f"{name}: {parameter}"
        for name in package.__all__
        if inspect.isfunction(function := getattr(package, name))
        for parameter in inspect.signature(function).parameters
        if parameter not in function.__doc__.partition("Parameters\n")[2]
    ]
    assert undocumented == []
