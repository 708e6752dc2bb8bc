from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rpmi.core import RpmiError
from rpmi.formats.panel_file import read_panel_file
from rpmi.formats.profile_file import read_profile
from tests.support import ROOT

PROFILE = (ROOT / "field_sheets" / "example-profile.toml").read_text("utf-8")
CERTIFICATE = "wavelength,reflectance\n400,0.5\n800.5,0.75\n1200,0.625\n"


def saved(text, encoding="utf-8"):
    Path("file").write_text(text, encoding)
    return "file"


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PROFILE, "utf-16"),
        (PROFILE, "cp1252"),
        (
            PROFILE.replace("0.52", "0,52").replace('"roof-photometer"', "“roof-photometer”"),
            "utf-8-sig",
        ),
        (
            PROFILE.replace("k1", "K1")
            .replace('name = "4"', 'Name = "Band 4"')
            .replace('"1"', "1"),
            "utf-8",
        ),
    ],
    ids=range(4),
)
def test_a_profile_however_saved(text, encoding):
    profile = read_profile(saved(text, encoding))
    assert profile == read_profile(saved(PROFILE))
    assert [(band.name, band.k1, band.h0) for band in profile.bands] == [
        ("1", 0.52, 135),
        ("4", 0.49, None),
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("k2 = 0.98", "", "band 4 lacks k2"),
        ("0.98", "-1", "band 4: k2"),
        ("k2 = 0.98", "k3 = 1", "'k3' is no key"),
        ("landsat5-tm", "spot", "Unknown sensor"),
        ('"4"', '"6"', "has no band 6"),
        ('"4"', '"1"', "same name"),
        ("[[bands]]", "[[bands]", "line 6"),
    ],
)
def test_a_bad_profile(old, new, cause):
    with pytest.raises(RpmiError, match=cause):
        read_profile(saved(PROFILE.replace(old, new)))


@pytest.mark.parametrize(
    "text",
    [
        "Certificate 12\nSerial,1234\n\n" + CERTIFICATE + "End of data",
        "0.4 50\n0.8005 75\n1.2 62.5",
        "Wavelength (µm);R (%)\n1,2;62,5\n0,8005;75\n0,4;50",
        "Reflectance\tError\tWavelength\n0.5\t0.01\t400\n0.75\t0.01\t800.5\n0.625\t0.01\t1200",
        "400  0,5\n800,5  0,75\n1200  0,625",
    ],
    ids=range(5),
)
def test_a_certificate_in_any_units(text):
    assert read_panel_file(saved(text, "cp1252")).spectrum == (
        (400, 0.5),
        (800.5, 0.75),
        (1200, 0.625),
    )


def test_a_table_by_band():
    assert read_panel_file(saved("4,5,6\n.1,.2,.3")).by_band == {"4": 0.1, "5": 0.2, "6": 0.3}
    assert read_panel_file(saved("Band;Reflectance %\n4;1,2\n5;0,9")).by_band == pytest.approx(
        {"4": 0.012, "5": 0.009}
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.75", "?", "line 3"),
        ("400,", "n/a,", "line 2"),
        (",0.625", "", "line 4"),
        ("0.75", "1.3", "fractions or percent"),
        ("0.75", "75", "fractions or percent"),
        (CERTIFICATE, "400,0,31\n500,0,32", "every reflectance is 0"),
        ("400,", "40,", "no known unit"),
        ("1200", "400", "stands twice"),
    ],
)
def test_a_bad_certificate(old, new, cause):
    with pytest.raises(RpmiError, match=cause):
        read_panel_file(saved(CERTIFICATE.replace(old, new)))


def test_makers_certificates(data):
    for path in (data / "panels").iterdir():
        expected = np.loadtxt(path, delimiter="," if "2023" in path.name else None)[:, :2]
        assert np.array(read_panel_file(path).spectrum) == pytest.approx(expected)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.floats(0, 1), st.integers(0, 12), st.text(max_size=6) | st.text('[]=,;"\n0.-e', max_size=6)
)
def test_any_slip_is_read_or_refused(where, length, slip):
    for text, read in ((PROFILE, read_profile), (CERTIFICATE, read_panel_file)):
        start = int(where * len(text))
        with suppress(RpmiError):
            assert any(vars(read(saved(text[:start] + slip + text[start + length :]))).values())
