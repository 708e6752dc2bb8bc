"""Reading out a Microtops II. Its key C erases the scans, so only three fixed keys are sent."""

import time

import serial

from rpmi.instruments.ports import LinkError, open_port, port_errors, read_waiting

_MENU, _CONSTANTS, _SCANS = b"\r\n", b"X", b"P"
_PAUSE_S, _SILENCE_S = 0.5, 3.0
_LONGEST = 2_000_000  # bytes; a full buffer is a tenth of it


def download(name: str, baud: int) -> bytes:
    """All that the unit on the port `name` prints at `baud`, also if it stops part way."""
    with open_port(name, baud) as port:
        captured = _ask(port, _MENU, b"calibration constants", _PAUSE_S * 3)
        if b"MICROTOPS" not in captured:
            raise LinkError(
                f"{name}: no Microtops answers at {baud} baud. Switch it on, or try --baud."
            )
        captured += _ask(port, _CONSTANTS, b"PSCALE", _SILENCE_S)
        return captured + _ask(port, _SCANS, b"END.", _SILENCE_S)


def _ask(port: serial.Serial, key: bytes, last: bytes, patience_s: float) -> bytes:
    received, heard = b"", time.monotonic()
    try:
        with port_errors(str(port.port)):
            port.write(key)
            while len(received) < _LONGEST:
                if arrived := read_waiting(port):
                    received, heard = received + arrived, time.monotonic()
                elif time.monotonic() - heard > (_PAUSE_S if last in received else patience_s):
                    break
    except LinkError:
        if not received:
            raise
    return received
