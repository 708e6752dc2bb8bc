"""The list of drivers, and opening an instrument with the right one."""

from collections.abc import Callable

from rpmi.core import RpmiError
from rpmi.instruments.meter import CabledMeter, MeterRequest
from rpmi.instruments.serial_meter import SerialMeter

# By the id of its profile, each instrument that does not speak the RPMI's protocol. A driver is
# used only when the user names its instrument, because one device's greeting can harm another.
DRIVERS: dict[str, Callable[[MeterRequest], CabledMeter]] = {}


def open_meter(request: MeterRequest) -> CabledMeter:
    """The connected meter that `request` asks for. The caller closes it.

    Raises `RpmiError` if nothing answers, or if a unit answers that is not the expected one.
    """
    driver = DRIVERS.get(request.instrument or "", SerialMeter.open)
    meter = driver(request)
    if request.expected and not request.expected.admits(meter.identity):
        meter.close()
        raise RpmiError(
            f"{meter.port_name} has {meter.identity}, but this session is on {request.expected}."
        )
    return meter
