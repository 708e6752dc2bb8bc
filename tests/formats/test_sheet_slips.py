"""Each slip of the typist is read as meant, or named with its line."""

from datetime import UTC, datetime

import pytest

from rpmi.core import RpmiError
from tests.formats.test_sheet import read, workbook

DAY = """instrument,102
latitude,47.95
longitude,11.25
timezone,Europe/Berlin
date,2024-10-08
overpass,11:59
time,kind,target,4,5,6,7,sun_elevation_deg,note
08:35,h_sun,,4.59,6.21,6.11,4.5,,
10:30,h_sun,,9.22,10.1,8.91,6.2,,
11:52,h_sun,,10.2,10.9,9.37,6.54,33.5,
12:00,l_target,meadow,0.0025,0.00154,0.00983,0.0081,,mown
12:03,l_target,meadow,0.0026,0.00157,0.00981,0.0082,,mown
12:04,l_target,meadow,0.0027,0.00159,0.00979,0.0083,,mown
"""
TABLE_LINES = range(8, 14)


def with_line(number, change, text=DAY):
    """`text` with `change` applied to the cells of one line."""
    lines = text.splitlines()
    lines[number - 1] = ",".join(change(lines[number - 1].split(",")))
    return "\n".join(lines)


def what_is_said(content):
    try:
        return " ".join(read(content).remarks)
    except RpmiError as error:
        return str(error)


def test_a_clean_sheet_gets_no_remark():
    assert read(DAY).remarks == read(workbook(DAY)).remarks == ()


@pytest.mark.parametrize("mark", ['"', '""""', "''", "”", "〃", '-"-', "do.", "ditto"])
@pytest.mark.parametrize("word", ["meadow", "mown", "l_target"])
def test_a_ditto_mark_repeats_the_cell_above(word, mark):
    before, _, after = DAY.partition(word)
    sheet = read(before + word + after.replace(word, mark))
    assert sheet.log == read(DAY).log
    assert "line 12, line 13: a ditto mark" in sheet.remarks[0]


def test_a_ditto_mark_needs_a_cell_above():
    with pytest.raises(RpmiError, match=r"line 11: the ditto mark under target has nothing"):
        read(DAY.replace("meadow", '"'))


def test_stray_quotes_on_two_lines_swallow_no_row():
    text = with_line(11, lambda cells: [*cells[:-1], '"mown'])
    with pytest.raises(RpmiError, match=r"line 11: a quote"):
        read(with_line(13, lambda cells: [*cells[:-1], 'mown"'], text))


def test_a_quoted_note_keeps_its_lines():
    log = read(DAY.replace("mown", '"mown,\nthen ""raked"""', 1)).log
    assert [taken.note for taken in log.observations[3:]] == ['mown,\nthen "raked"', "mown", "mown"]


def test_a_name_may_start_with_a_hash():
    head = DAY.partition("time,kind")[0]
    sheet = read(f"{head}target,time,kind,4\n# by the gate\n#2,12:00,l_target,0.002\n")
    assert [taken.aim.target for taken in sheet.log.observations] == ["#2"]
    assert sheet.remarks == ()


def test_a_row_that_is_commented_out_is_named():
    sheet = read(DAY.replace("10:30", "#10:30"))
    assert len(sheet.log.observations) == 5
    assert "line 9: a row that starts with #" in sheet.remarks[0]


@pytest.mark.parametrize("save", [str, workbook])
@pytest.mark.parametrize("line", TABLE_LINES)
def test_a_skipped_or_doubled_cell_is_named(line, save):
    for index in range(7):
        skipped = with_line(line, lambda cells, n=index: cells[:n] + cells[n + 1 :])
        doubled = with_line(line, lambda cells, n=index: cells[: n + 1] + cells[n:])
        assert f"line {line}:" in what_is_said(save(skipped))
        assert f"line {line}:" in what_is_said(save(doubled))


@pytest.mark.parametrize(
    ("latitude", "longitude", "delimiter"),
    [
        ("47°,57'", "11°,15'", ","),
        ("47,57,0,N", "11,15,0,E", ","),
        ("47,57", "11,15", ";"),
        ("47,95", "11,25", ","),  # 95 cannot be minutes
    ],
)
def test_a_coordinate_may_fill_several_cells(latitude, longitude, delimiter):
    text = DAY.replace("47.95", latitude).replace("11.25", longitude)
    details = read(text.replace(",", delimiter)).log.details
    assert (details.latitude, details.longitude) == pytest.approx((47.95, 11.25))


def test_minutes_that_could_be_decimals_are_refused():
    with pytest.raises(RpmiError, match=r"line 2: .*Write 47°57' or 47\.57"):
        read(DAY.replace("47.95", "47,57").replace("11.25", "11,15"))


def test_an_angle_may_have_minutes():
    assert read(DAY.replace("33.5", "33°30'")).log == read(DAY).log


# 08:35 is 515 of a day's 1,440 minutes, and a spreadsheet counts 2024-01-01 as day 45,292.
@pytest.mark.parametrize(
    "time",
    ["08.35", "8.35 am", "0835", "0.357638889", "45573.357638889", "08:34-08:36", "8.34 to 8.36"],
)
def test_spellings_of_a_time(time):
    assert read(DAY.replace("08:35", time)).log == read(DAY).log


def test_dotted_times_survive_a_spreadsheet_that_drops_their_zeros():
    assert read(workbook(DAY.replace(":", "."))).log == read(DAY).log


def test_decimal_hours_are_refused():
    with pytest.raises(RpmiError, match=r"line 8: .*decimal hours"):
        read(DAY.replace("08:35", "8.75"))


@pytest.mark.parametrize(("span", "hour_utc"), [("11:58-12:00", 9), ("09:58-10:00", 7)])
def test_a_range_of_times_is_no_utc_offset(span, hour_utc):
    sheet = read(DAY.replace("11:59", span))
    assert sheet.log.overpasses[0].time == datetime(2024, 10, 8, hour_utc, 59, tzinfo=UTC)
    assert "line 6: a range of times is read as its middle" in sheet.remarks[0]


def test_a_long_range_is_refused():
    with pytest.raises(RpmiError, match=r"line 8: .*range of times"):
        read(DAY.replace("08:35", "08:30-09:00"))


def test_the_offset_of_the_sheets_own_zone_is_no_range():
    sheet = read(DAY.replace("Europe/Berlin", "America/Los_Angeles").replace("08:35", "6:55-07:00"))
    assert sheet.log.observations[0].time == datetime(2024, 10, 8, 13, 55, tzinfo=UTC)
    assert sheet.remarks == ()


def test_an_offset_that_differs_from_the_sheets_zone_is_named():
    assert "line 8: -10:00 is read as a UTC offset" in what_is_said(
        DAY.replace("08:35", "07:00-10:00")
    )
