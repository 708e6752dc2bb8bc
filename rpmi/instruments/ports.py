"""Finding and opening serial ports."""

import fnmatch
import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager

import serial
from serial.tools import list_ports

from rpmi.instruments.meter import NotTakenError

_POLL_S = 0.05


class LinkError(NotTakenError):
    """The port is gone, or nothing answers on it."""


def system_ports() -> list[str]:
    """Ports with hardware behind them, USB first. Bluetooth ones can block for a minute."""
    real = [
        port
        for port in list_ports.comports()
        if port.hwid != "n/a" and "bluetooth" not in f"{port.device}{port.description}".lower()
    ]
    return [port.device for port in sorted(real, key=lambda port: (port.vid is None, port.device))]


def matching_ports(pattern: str | None) -> list[str]:
    """The ports that a name, a URL or a pattern such as `/dev/ttyUSB*` means; all, for None."""
    if pattern is None:
        return system_ports()
    if "://" not in pattern and "*" in pattern:
        files = glob.glob(pattern)  # noqa: PTH207 - the pattern is absolute
        return sorted({*files, *fnmatch.filter(system_ports(), pattern)})  # COM3 is no file
    return [pattern]


@contextmanager
def port_errors(name: str) -> Iterator[None]:
    """A vanished device raises any of several unrelated errors, `termios.error` among them."""
    try:
        yield
    except LinkError:
        raise
    except Exception as error:
        number = getattr(error.__context__, "errno", None) or getattr(error, "errno", None)
        cause = os.strerror(number) if isinstance(number, int) and number > 0 else str(error)
        if "lock" in str(error):
            cause = "another program is using it"
        raise LinkError(f"{name}: {cause}.") from error


def open_port(name: str, baud: int) -> serial.Serial:
    with port_errors(name):
        return serial.serial_for_url(name, baud, timeout=_POLL_S, write_timeout=1, exclusive=True)


def read_waiting(port: serial.Serial) -> bytes:
    """What has arrived, waiting briefly for the first byte."""
    return port.read(max(1, port.in_waiting))
