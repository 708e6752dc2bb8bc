import math
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rpmi.core import RpmiError
from rpmi.formats.cells.coordinates import parse_latitude, parse_longitude
from rpmi.formats.cells.durations import parse_duration
from rpmi.formats.cells.numbers import parse_number
from rpmi.formats.cells.times import parse_time
from rpmi.formats.panel_file import parse_band_reflectances

TYPING = st.text(max_size=20) | st.text("0123456789 +-.,:/°'\"NSEWdmshTZapAMP%=e", max_size=30)


@given(st.floats(-1e9, 1e9), st.sampled_from(".,"))
def test_numbers_round_trip(value, mark):
    assert parse_number(repr(value).replace(".", mark), "x", decimal=mark) == value


@given(
    st.integers(0, 179),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from(["{}°{}'{}\"W", "-{} {} {}", "W {}:{}:{}", "{}d{}m{}s W", "{}º {}′ {}″ west"]),
)
def test_degrees_minutes_and_seconds(degrees, minutes, seconds, style):
    expected = -(degrees + minutes / 60 + seconds / 3600)
    assert parse_longitude(style.format(degrees, minutes, seconds)) == pytest.approx(expected)


@pytest.mark.parametrize("text", ["91", "42 61", "42.5E", "-42.5 N", "42.5 30", "north", ""])
def test_impossible_latitudes(text):
    with pytest.raises(RpmiError, match="latitude"):
        parse_latitude(text)


@given(
    st.datetimes(datetime(1972, 1, 1), datetime(2090, 1, 1)),
    st.sampled_from(
        [
            "%Y-%m-%dT%H:%M:%SZ",
            "%d.%m.%Y %H:%M:%S UTC",
            "%b %d, %Y %I:%M:%S %p +00:00",
            "%Y%m%dT%H%M%SZ",
        ]
    ),
)
def test_times_round_trip(time, style):
    assert parse_time(time.strftime(style)) == time.replace(microsecond=0, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("-2m", -120), ("1h 30min", 5400), ("+1:30", 90), ("-1:00:00", -3600)],
)
def test_durations(text, seconds):
    assert parse_duration(text, "x") == seconds


@pytest.mark.parametrize(
    "text", ["4=0.12,5=0.15", "4=0,12; 5=0,15", "4=12% 5=15%", "4 = 0,12, 5 = .15"]
)
def test_values_by_band(text):
    assert parse_band_reflectances(text) == {"4": 0.12, "5": 0.15}


@given(TYPING)
def test_any_typing_is_understood_or_refused(text):
    for parse in (
        lambda: parse_number(text, "x"),
        lambda: parse_duration(text, "x"),
        lambda: parse_longitude(text),
        lambda: parse_time(text, datetime(2024, 1, 1, tzinfo=UTC), UTC).timestamp(),
        lambda: sum(parse_band_reflectances(text).values()),
    ):
        with suppress(RpmiError):
            assert math.isfinite(parse())
