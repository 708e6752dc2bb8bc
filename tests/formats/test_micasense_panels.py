from pathlib import Path

import pytest

from rpmi.formats.panel_file import read_panel_file

# MSS band 7 is centred near 900 nm, beyond the camera's NIR.
IN_MSS_BANDS = {"4": 0.73, "5": 0.72, "6": 0.71}


def test_a_curve_loses_its_unusable_ends(rpmi, data):
    Path("grey.csv").write_bytes((data / "awkward-panels" / "RP02-1701230-SC.csv").read_bytes())
    assert "only 400 to 840 nm" in rpmi("import", "grey.csv").stderr
    curve = dict(read_panel_file("grey.csv").spectrum)
    assert (curve[550], curve[840]) == pytest.approx((0.641, 0.600), abs=0.001)
    assert list(rpmi.json("panel", "list")[0]["reflectance"]) == ["4", "5", "6"]


def test_colours_go_by_wavelength_and_not_by_number(rpmi, data):
    said = rpmi("import", data / "awkward-panels" / "panel_RP02-1603157-SC.csv").stderr
    assert "not read: band_number" in said
    assert rpmi.json("panel", "list")[0]["reflectance"] == IN_MSS_BANDS


def test_typed_colours(rpmi):
    rpmi("panel", "add", "p", "--reflectance", "blue=0.7 Green=73% Red=0.72 Red edge=0.71 NIR=0.66")
    assert rpmi.json("panel", "list")[0]["reflectance"] == IN_MSS_BANDS


@pytest.mark.parametrize(
    "text",
    [
        "Green,Red,RedEdge\n0.73,0.72,0.71\n",
        "Panel 7\nGreen: 0.73\nRed: 0.72\nRed edge: 0.71\n",
        "Band;Wavelength;Albedo\nGreen;560;0,73\nRed;668;0,72\nred_edge;717;0,71\n",
    ],
)
def test_colours_in_any_layout(rpmi, text):
    Path("p.csv").write_text(text)
    rpmi("import", "p.csv")
    assert rpmi.json("panel", "list")[0]["reflectance"] == IN_MSS_BANDS


@pytest.mark.parametrize("end", ["NI", "NIR,", "Nier,0.66"])
def test_a_cut_off_or_misspelt_colour(rpmi, end):
    Path("p.csv").write_text(f"band,factor\nGreen,0.73\nRed,0.72\n{end}")
    assert "p.csv, line 4" in rpmi.refuses("import", "p.csv")
