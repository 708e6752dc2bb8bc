"""The wire between the emulated unit and the port, and the ways in which it can fail."""

import random
import time
from collections.abc import Mapping
from enum import StrEnum

from rpmi.instruments import codec
from rpmi.instruments.emulator.server import UnpluggedError
from rpmi.instruments.emulator.unit import EmulatedUnit

_BANNER = b"\x00\xf8\r\nRPMI bootloader <v2>\r\nready\r\n"


class Fault(StrEnum):
    """A way in which the link can fail."""

    GARBLE = "garble"
    DROP = "drop"
    LATE = "late"
    DOUBLE = "double"
    HALF = "half"
    BANNER = "banner"
    SILENCE = "silence"
    RESET = "reset"
    UNPLUG = "unplug"

    @property
    def usual_rate(self) -> float:
        """Per request; an observation takes about sixty."""
        return 0.004 if self in (Fault.SILENCE, Fault.RESET, Fault.UNPLUG) else 0.02


class Cable:
    """Each fault strikes a request at its rate, or once when it is put in `planned`."""

    def __init__(
        self, unit: EmulatedUnit, rates: Mapping[Fault, float] | None = None, outage_s: float = 5.0
    ) -> None:
        self.unit = unit
        self.rates = dict(rates or {})
        self.planned: dict[int, Fault] = {}
        """By the number of the request, as `requests` counts them."""
        self.requests = 0
        self._outage_s = outage_s
        self._dice = random.Random(unit.settings.seed)
        self._splitter = codec.LineSplitter(codec.REQUEST)
        self._held_back = b""
        self._silent_until = 0.0

    def exchange(self, received: bytes) -> bytes:
        """The unit's replies to the bytes received, as the faults leave them."""
        frames = (codec.decode(line) for line, whole in self._splitter.feed(received) if whole)
        requests = (frame for frame in frames if frame and frame.marker == codec.REQUEST)
        return b"".join(map(self._reply, requests))

    def _reply(self, request: codec.Frame) -> bytes:
        if time.monotonic() < self._silent_until:
            return b""
        self.requests += 1
        struck = [fault for fault, rate in self.rates.items() if self._dice.random() < rate]
        fault = self.planned.pop(self.requests, None) or next(iter(struck), None)
        if fault in (Fault.RESET, Fault.UNPLUG):
            self.unit.restart()
            if fault is Fault.UNPLUG:
                raise UnpluggedError(self._outage_s)
            return _BANNER
        late, self._held_back = self._held_back, b""
        return late + self._spoil(codec.encode(self.unit.answer(request)), fault)

    def _spoil(self, line: bytes, fault: Fault | None) -> bytes:
        match fault:
            case Fault.GARBLE:
                damaged = bytearray(line)
                damaged[self._dice.randrange(len(line) - 5)] ^= 1 << self._dice.randrange(8)
                return bytes(damaged)
            case Fault.HALF:
                return line[: self._dice.randrange(1, len(line) - 1)]
            case Fault.DOUBLE:
                return line * 2
            case Fault.BANNER:
                return _BANNER + line
            case Fault.LATE:
                self._held_back = line  # until the host has given up on it and asked again
            case Fault.SILENCE:
                self._silent_until = time.monotonic() + self._outage_s
            case None:
                return line
        return b""
