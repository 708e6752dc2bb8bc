import csv
import io
import re
import zipfile
from contextlib import suppress
from datetime import date, time
from functools import partial
from pathlib import Path

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rpmi.core import RpmiError
from rpmi.formats.sheet.reader import read_sheet
from rpmi.reduction.profiles import find_profile
from tests.support import ROOT

CLEAN = """instrument,101
site,Müritz
latitude,42.585
longitude,-83.37
timezone,America/Detroit
date,2024-03-27
overpass,2024-03-27T15:38:50Z

time,kind,target,4,5,6,7,sun_elevation_deg
2024-03-27T15:38:00Z,h_sun,,10.303,10.916,9.447,6.7727,42
2024-03-27T17:05:00Z,l_target,Café,0.00084,0.00026,6.5e-05,,
"""


def read(content):
    Path("sheet").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_sheet("sheet", partial(find_profile, {}))


def with_times(first, second, text=CLEAN):
    return text.replace("2024-03-27T15:38:00Z", first).replace("2024-03-27T17:05:00Z", second)


def workbook(text, title_sheet=False):
    def typed(cell):
        for parse in (float, date.fromisoformat, time.fromisoformat):
            with suppress(ValueError):
                return parse(cell)
        return cell or None

    book, saved = openpyxl.Workbook(), io.BytesIO()
    sheet = book.create_sheet() if title_sheet else book.active
    for row in csv.reader(text.splitlines()):
        sheet.append([typed(cell) for cell in row])
    book.save(saved)
    return saved.getvalue()


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.replace(",42\n", ",42°\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.([\de-]+)", r'"\1,\2"', CLEAN),
    "padded": "\n".join(f" {line.replace(',', ' , ')},,,\n,,,," for line in CLEAN.splitlines()),
    "title": "Field sheet\n\n# typed up in the van\n" + CLEAN,
    "case": CLEAN.replace("h_sun", "H SUN")
    .replace("time,kind", "Time, KIND")
    .replace("instrument,", "Instrument:,Unit "),
    "spaced heading": CLEAN.replace("sun_elevation_deg", "Sun elevation (°)"),
    "Band 4": CLEAN.replace("4,5,6,7", "Band 4,band5,B6,BAND_7"),
    "prototype": CLEAN.replace("4,5,6,7", "1,2,3,4"),
    "degrees, minutes": CLEAN.replace("42.585", "42°35′06″N").replace("-83.37", "83° 22.2' W"),
    "local": with_times("11:38", "13:05:00"),
    "am pm": with_times("3/27/2024 11:38 AM", "3/27/2024 1:05:00 p.m."),
    "day first": with_times("27/03/2024 11:38", "27.3.2024 13:05"),
    "month name": with_times("27-Mar-2024 11:38", '"March 27, 2024 13:05"'),
    "offset": with_times("2024-03-27 10:38-05:00", "2024-03-28T06:05:00+1300"),
    "xlsx": workbook(with_times("11:38", "13:05")),
    "second worksheet": workbook(CLEAN, title_sheet=True),
}


def test_the_clean_sheet():
    log = read(CLEAN).log
    sun, target = log.observations
    assert (log.details.site, log.details.longitude, sun.sun_elevation_deg) == (
        "Müritz",
        -83.37,
        42,
    )
    assert {r.band: r.indication for r in target.readings} == {
        "4": 0.00084,
        "5": 0.00026,
        "6": 6.5e-5,
    }
    assert log.overpasses[0].time.isoformat() == "2024-03-27T15:38:50+00:00"


@pytest.mark.parametrize("variant", SAME)
def test_however_it_was_saved_it_is_the_same_session(variant):
    assert read(SAME[variant]).log == read(CLEAN).log


REFUSED = {
    "line 10.*day or month.*2024-03-04 or 2024-04-03": with_times("03/04/2024 11:38", "13:05"),
    "line 9.*no time zone.*timezone,": with_times("11:38", "13:05").replace(
        "timezone,America/Detroit\n", ""
    ),
    "line 10.*clock changes.*-0400 or -0500": with_times("2024-11-03 01:30", "13:05"),
    "line 11.*clock changes": with_times("11:38", "2024-03-10 02:30"),
    "line 1.*'104' is unknown.*instrument add": CLEAN.replace("101", "104"),
    "line 2.*unknown unit.*elevation_m": CLEAN.replace("site,Müritz", "elevation_ft,930"),
    "line 2.*unknown unit.*hpa": CLEAN.replace("site,Müritz", "pressure_hpa,29.1 inHg"),
    "line 2.*could be 1.234 or 1234": CLEAN.replace("site,Müritz", 'elevation_m,"1,234"'),
    "line 5.*time zone 'Mars'": CLEAN.replace("America/Detroit", "Mars"),
    "line 3.*longitude is missing": CLEAN.replace("longitude,-83.37", "longitude,"),
    "line 9.*is no band": CLEAN.replace("4,5,6,7", "1,2,3,7"),
    "line 9.*two columns for band 4": CLEAN.replace("4,5,6,7", "4,Band 4,6,7"),
    "line 10.*Band 4 is 'nan'": CLEAN.replace("10.303", "nan"),
    "line 10.*no heading": CLEAN.replace("10.303", "10,303"),
    "line 10.*kind is 'h_moon'": CLEAN.replace("h_sun", "h_moon"),
    "line 10.*cell missing": CLEAN.replace("h_sun,,", "h_sun,"),
    "line 11.*quote": CLEAN.replace("Café", '"Café'),
    "line 11.*panel's name": CLEAN.replace("l_target,Café", "l_panel,"),
    "line 10.*Band 4 is '=5": workbook(CLEAN.replace("10.303", "=5+5")),
    "no readings": (ROOT / "field_sheets" / "blank.csv").read_text(),
    "not a field sheet": "",
    "not text": bytes(range(256)),
    "not a readable xlsx": workbook(CLEAN)[:900],
    "more than 500,000 rows": CLEAN + "\n" * 500_000,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals_name_line_cause_and_remedy(cause):
    with pytest.raises(RpmiError, match=f"^sheet.*{cause}"):
        read(REFUSED[cause])


def test_size_limits():
    with Path("huge").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(RpmiError, match="larger than 50 MB"):
        read_sheet("huge", None)
    with zipfile.ZipFile("bomb", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(200_000_001))
    with pytest.raises(RpmiError, match="unpacks to over 200 MB"):
        read_sheet("bomb", None)


def test_one_clear_date_settles_the_others():
    log = read(with_times("03/04/2024 11:38", "13/04/2024 13:05")).log
    assert log.observations[0].time.date() == date(2024, 4, 3)


def test_times_of_day_run_on_past_midnight_utc():
    sheet = read(with_times("23:50Z", "00:10Z"))
    assert [observation.time.day for observation in sheet.log.observations] == [27, 28]
    assert "midnight" in sheet.remarks[0]


def test_what_is_passed_over_is_said():
    assert "'presure' is no key" in read("presure,990\n" + CLEAN).remarks[0]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 12),
    st.text(max_size=6) | st.text(',;\t"\n0:/.-e', max_size=6),
)
def test_any_slip_is_read_or_refused(start, length, text):
    with suppress(RpmiError):
        assert read(CLEAN[:start] + text + CLEAN[start + length :]).log.observations
