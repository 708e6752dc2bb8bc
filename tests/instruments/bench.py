"""Firmware with a lamp, written apart from the emulator, whose electronics a test chooses."""

import random
import time
from dataclasses import dataclass, field

from rpmi.instruments import codec

LAMP = (0, 5, 7, 12, 20)  # the indication of each band, from the dark position on


@dataclass
class Bench:
    """`offset` and `noise` are shares of full scale."""

    offset: float = 0.0
    noise: float = 0.0
    clips: bool = False
    share_per_sample: float = 1.0
    """How much of its way to the light the needle goes with each sample."""
    brightening: float = 0.0
    """The lamp's gain with each sample, as a share of its first light."""
    delay_s: float = 0.0
    lamp: tuple[float, ...] = LAMP
    switches: dict = field(default_factory=lambda: {"band": "0", "range": "300", "mode": "IRR"})

    def __post_init__(self):
        self._splitter, self._dice = codec.LineSplitter(">"), random.Random(1)
        self._needle, self._samples = 0.0, 0

    def exchange(self, received):
        replies = b""
        for line, _ in self._splitter.feed(received):
            request = codec.decode(line)
            time.sleep(self.delay_s)
            words = ("OK", *self._obey(*request.words).split())
            replies += codec.encode(codec.Frame("<", request.sequence, words))
        return replies

    def _obey(self, command, argument="", *_):
        if command.lower() in self.switches:
            self.switches[command.lower()] = argument
            return f"{command.lower()}={argument}"
        if command in ("READ", "ZERO"):
            needle = self._sample(int(self.switches["band"]) if command == "READ" else 0)
            switches = " ".join(f"{name}={value}" for name, value in self.switches.items())
            return f"needle={needle:.5f} over={int(needle > 1)} {switches}"
        identity = "unit=101 serial=B1 bands=4 lowest=0.003 firmware=bench"
        return {"ID": identity, "BATT": "level=0.850"}.get(command, "")

    def _sample(self, band):
        self._samples += 1
        light = self.lamp[band] * (1 + self.brightening * self._samples)
        deflection = min(light / float(self.switches["range"]), 1.2)
        self._needle += self.share_per_sample * (deflection - self._needle)
        needle = self._needle + self.offset + self._dice.gauss(0, self.noise)
        return max(0.0, needle) if self.clips else needle
