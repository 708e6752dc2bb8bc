from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rpmi.core import RpmiError
from rpmi.instruments.emulator.receiver import EmulatedReceiver
from rpmi.instruments.emulator.server import Server
from rpmi.instruments.gps import FixListener, read_fix
from rpmi.records import Place

NOW = datetime(2024, 6, 1, 12, tzinfo=UTC)
RMC = "GNRMC,120130.00,A,3351.6000,S,15112.6000,E,0.0,,010624,,,A"


def sentence(body):
    return f"${body}*{reduce(xor, body.encode(), 0):02X}\r\n".encode()


def heard(data, now=NOW):
    listener = FixListener()
    listener.feed(data, now)
    return listener.fix


def test_place_and_time_by_hand():
    fix = heard(
        sentence("GNGGA,120130.00,3351.6000,S,15112.6000,E,1,07,1.0,58.5,M,,M,,") + sentence(RMC)
    )
    assert (*vars(fix.place).values(), fix.clock_offset_s) == pytest.approx(
        (-33.86, 151.21, 58.5, 90)
    )


def test_a_wrong_checksum_or_a_void_fix_is_no_fix():
    assert heard(sentence(RMC).replace(b"3351", b"3451")) is None
    assert heard(sentence(RMC.replace(",A,", ",V,"))) is None


def test_a_receiver_1024_weeks_behind():
    assert heard(sentence(RMC), NOW + timedelta(weeks=1024)).clock_offset_s == 90


@given(st.integers(1, 12), st.text("0123456789.-NSEWAVnaif", max_size=12), st.binary(max_size=40))
def test_any_field_gives_a_possible_place_or_none(index, text, noise):
    fields = RMC.split(",")
    fields[index] = text
    fix = heard(noise + sentence(",".join(fields)))
    assert fix is None or (abs(fix.place.latitude) <= 90 and abs(fix.place.longitude) <= 180)


def test_over_a_port():
    with Server(EmulatedReceiver(Place(-17.5, -179.9, 12), 125, period_s=0.1), 0) as server:
        fix = read_fix(server.port, listen_s=20)
    assert fix.place == Place(-17.5, -179.9, 12)
    assert fix.clock_offset_s == pytest.approx(125, abs=2)
    with (
        Server(EmulatedReceiver(Place(0, 0), has_fix=False, period_s=0.1), 0) as server,
        pytest.raises(RpmiError, match="no fix yet"),
    ):
        read_fix(server.port, listen_s=1)
