"""The data sheets of Rogers 1973, Figures A-1 and A-2, with bands as rows."""

from pathlib import Path

import pytest

from rpmi.core import RpmiError
from rpmi.formats.panel_file import read_panel_file
from rpmi.importing import panels
from rpmi.importing.registry import importer_for
from tests.formats.test_sheet import read, workbook
from tests.support import ROOT

HEAD = "instrument,102\ntimezone,Europe/Berlin\n"
TABLE = """ERTS Band,H_sun (Pointing at Sun),H_sky (Level; shaded),L_T (Point at target),ρ
*(1) 4,10.2,1.3,0.0025,
(2) 5,10.9,0.957,0.00154,
(3) 6,9.37,0.608,0.00983,
(4) 7,6.54,0.279,0.0081,
"""
BLANKS = "θ,30\nTime,11:52\nDate,2024-10-08\nLocation,Meadow\n"
WITH_BANDS_AS_COLUMNS = f"""{HEAD}site,Meadow
date,2024-10-08
time,kind,4,5,6,7,sun_elevation_deg
11:52,h_sun,10.2,10.9,9.37,6.54,30
11:52,h_sky,1.3,0.957,0.608,0.279,30
11:52,l_target,0.0025,0.00154,0.00983,0.0081,30
"""

SAME = {
    "blanks below": HEAD + TABLE + BLANKS,
    "blanks above": HEAD + BLANKS + TABLE,
    "blanks on one line": HEAD + BLANKS.replace("\n", ",") + "\n" + TABLE,
    "zenith angle": HEAD + TABLE + BLANKS.replace("θ,30", "Solar zenith angle,60"),
    "cosine": HEAD + TABLE + BLANKS.replace("θ,30", "cos Z,0.5"),
    "as printed": f"""{HEAD}Reflectance Determination Data
{TABLE}*Prototype instrument numbering,θ = 30 degrees (less than 90°)
Z = 90 - θ = 60 degrees
cos Z = 0.5
Time 11.52
Date 8 Oct 2024
Location Meadow
""",
    "xlsx": workbook(HEAD + TABLE + BLANKS),
}


@pytest.mark.parametrize("variant", SAME)
def test_the_form_is_the_same_session_as_an_ordinary_sheet(variant):
    sheet = read(SAME[variant])
    assert sheet.log == read(WITH_BANDS_AS_COLUMNS).log
    assert sheet.remarks == ()


def test_figure_a2_needs_no_angle():
    log = read(f"{HEAD}Band,H,LT\n4,7.17,0.0025\nTime,2024-10-08 11:55\n").log
    assert [(taken.aim.kind, taken.readings[0].indication) for taken in log.observations] == [
        ("h_global", 7.17),
        ("l_target", 0.0025),
    ]


def test_the_example_gives_each_column_its_own_time():
    sheet = read((ROOT / "field_sheets" / "example-bands-as-rows.csv").read_bytes())
    assert [(f"{taken.time:%H:%M}", taken.aim.target) for taken in sheet.log.observations] == [
        ("09:52", ""),
        ("09:54", ""),
        ("10:01", "meadow"),
    ]
    assert sheet.remarks == ()


REFUSED = {
    "line 1.*no instrument and no time and no sun angle": TABLE,
    "line 9.*Z puts the sun 40.0° high": HEAD + TABLE + BLANKS.replace("θ,30", "θ,30\nZ,50"),
    "line 5.*cell missing": HEAD + TABLE.replace("10.9,", "") + BLANKS,
    "line 7.*'8' is no band": HEAD + TABLE.replace("(4) 7", "8") + BLANKS,
    "line 12.*second data sheet": HEAD + TABLE + BLANKS + TABLE,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_line_and_cause(cause):
    with pytest.raises(RpmiError, match=cause):
        read(REFUSED[cause])


@pytest.mark.parametrize("typed", ["", "10.9,10.9,"])
def test_a_shifted_band_in_a_workbook_is_named(typed):
    sheet = read(workbook(HEAD + TABLE.replace("10.9,", typed) + BLANKS))
    assert "line 5: it ends in another column" in sheet.remarks[0]


@pytest.mark.parametrize(
    "head",
    ["Band,Hsun,LT", "Band,Irradiance,Radiance", "Band,Direct,Diffuse", "time,11:52\nBand,E,L"],
)
def test_readings_by_band_are_not_imported_as_a_panel(head):
    Path("table").write_text(f"{head}\n4,7.17,0.0025\n5,7.11,0.0015\n")
    with pytest.raises(RpmiError, match=r"line \d.*sheet"):
        importer_for(Path("table"), may_be_sheet=False)


def test_the_form_is_refused_where_a_panel_is_asked_for():
    Path("table").write_text(TABLE, encoding="utf-8")
    with pytest.raises(RpmiError, match=r"line 1.*field sheet"):
        read_panel_file(Path("table"))


def test_a_panel_by_band_is_still_a_panel():
    Path("table").write_text("band,grey,uncertainty\n4,0.31,0.01\n5,0.32,0.01\n")
    assert importer_for(Path("table"), may_be_sheet=False) is panels.IMPORTER
