"""The emulated instrument: the protocol's commands, answered with a meter's imperfections."""

import math
import random
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import unquote

from rpmi import __version__
from rpmi.core import RpmiError
from rpmi.instruments import codec
from rpmi.instruments.codec import Frame
from rpmi.instruments.emulator.electronics import Electronics
from rpmi.instruments.emulator.sky import MID_MORNING, MORNING, PLACE, Sky
from rpmi.instruments.profiles import BUILT_IN
from rpmi.records import Aim, Kind, MeterFault

# All the imperfections are our judgement of a healthy unit. Needles are shares of full scale.
_CONVERSION_S = 0.015
_PEGGED = 1.05  # the farthest that the needle goes
_BATTERY_DRAIN_PER_HOUR = 0.035
_BATTERY_NOISE = 0.002  # a standard deviation, as are the next three
_LIGHT_NOISE = 0.002  # as a share of the light
_CONVERTER_NOISE = 0.00015
_PROTRACTOR_NOISE_DEG = 0.25
_CONVERTER_OFFSET = 0.0005  # on every range
_AMPLIFIER_OFFSET = 0.004  # on the lowest range, as are the next two
_OFFSET_CREEP_PER_HOUR = 0.002
_OFFSET_WOBBLE = 0.0003
_LATEST_PRACTICE_S = 4e9  # a POSIX time, in 2096
_SMALLEST_LEAP_S = 300  # a smaller change of the clock leaves a steady sun where it is


@dataclass(frozen=True)
class UnitSettings:
    """Which unit is emulated, and what state it is in."""

    instrument: str = "101"
    steady: bool = False
    """Constant daylight, and no noise, drift or delay. Only a leap of the clock moves the sun."""
    seed: int = 0
    battery: float = 0.92
    zero_drift: float = 1.0
    """How many times a healthy unit's."""
    sun_sensor: bool = True
    serial_number: str = "EMU1"
    meter_faults: Mapping[MeterFault, float] = field(default_factory=dict, hash=False)
    """The size of each, as `electronics.USUAL_SIZES` describes it."""


class _RefusalError(Exception):
    pass


class EmulatedUnit:
    """The firmware of an RPMI that stands at the practice site."""

    def __init__(self, settings: UnitSettings) -> None:
        if settings.instrument not in BUILT_IN:
            raise RpmiError(
                f"The emulator can be {', '.join(BUILT_IN)}; not {settings.instrument}."
            )
        self.settings = settings
        self._profile = BUILT_IN[settings.instrument]
        lowest = self._profile.lowest_range or 0
        self._ranges = [name for name in codec.RANGES if float(name) >= lowest]
        self._sky = Sky(settings.seed, cloudy=not settings.steady)
        self._dice = random.Random(settings.seed)
        self._electronics = Electronics(settings.meter_faults)
        self._aim = Aim(Kind.H_GLOBAL)
        self._switched_on = (MID_MORNING if settings.steady else MORNING).timestamp()
        self._clock_lead_s = self._switched_on - time.time()
        self._steady_sky_time = self._switched_on
        self.restart()

    def restart(self) -> None:
        """The switches as at power-on. The aim is physical, and stays."""
        self._band, self._range, self._mode = 0, self._ranges[-1], "IRR"

    def answer(self, request: Frame) -> Frame:
        """The reply to one request, which is OK or ERR."""
        handlers: dict[str, tuple[Callable[..., str], range]] = {
            "ID": (self._identify, range(1)),
            "BATT": (self._battery, range(1)),
            "BAND": (self._set_band, range(1, 2)),
            "RANGE": (self._set_range, range(1, 2)),
            "MODE": (self._set_mode, range(1, 2)),
            "ZERO": (lambda: self._sample(lit=False), range(1)),
            "READ": (lambda: self._sample(lit=self._band > 0), range(1)),
            "SUN": (self._sun, range(1)),
            "NEXT": (lambda *_: self._take_aim(request), range(1, codec.LONGEST_LINE)),
            "PRACTICE": (self._practice, range(2)),
        }
        command, *arguments = request.words
        try:
            if request.version != codec.VERSION:
                raise _RefusalError("version")
            if command not in handlers:
                raise _RefusalError("command")
            handler, argument_counts = handlers[command]
            if len(arguments) not in argument_counts:
                raise _RefusalError("argument")
            reply = f"OK {handler(*arguments)}"
        except _RefusalError as refusal:
            reply = f"ERR {refusal}"
        if self._electronics.is_slow:  # it starts to follow a switch at once, not at the next READ
            self._electronics.amplify(self._deflection() if self._band else 0.0)
        return Frame(codec.REPLY, request.sequence, tuple(reply.split()))

    def _set_clock(self, seconds: float) -> None:
        if abs(seconds - self._clock) > _SMALLEST_LEAP_S:
            self._steady_sky_time = seconds
        self._clock_lead_s = seconds - time.time()

    @property
    def _clock(self) -> float:
        return time.time() + self._clock_lead_s

    @property
    def _sky_time(self) -> float:
        return self._steady_sky_time if self.settings.steady else self._clock

    @property
    def _hours_on(self) -> float:
        elapsed = max(0.0, self._clock - self._switched_on)
        return 0.0 if self.settings.steady else elapsed / 3600 % 24  # a fresh battery each day

    def _noise(self, deviation: float) -> float:
        return 0.0 if self.settings.steady else self._dice.gauss(0, deviation)

    def _identify(self) -> str:
        return (
            f"unit={self._profile.id} serial={self.settings.serial_number} "
            f"bands={len(self._profile.bands)} lowest={self._ranges[0]} "
            f"firmware=rpmi-{__version__} emulated=1"
        )

    def _battery(self) -> str:
        level = self.settings.battery - _BATTERY_DRAIN_PER_HOUR * self._hours_on
        return f"level={max(0.0, level + self._noise(_BATTERY_NOISE)):.3f}"

    def _set_band(self, position: str) -> str:
        if position not in map(str, range(len(self._profile.bands) + 1)):
            raise _RefusalError("argument")
        self._band = int(position)
        return f"band={position}"

    def _set_range(self, name: str) -> str:
        if name not in self._ranges:
            raise _RefusalError("argument")
        self._range = name
        return f"range={name}"

    def _set_mode(self, mode: str) -> str:
        if mode not in ("IRR", "RAD"):
            raise _RefusalError("argument")
        self._mode = mode
        return f"mode={mode}"

    def _sample(self, lit: bool) -> str:
        if not self.settings.steady:
            time.sleep(_CONVERSION_S)
        signal = self._deflection() * (1 + self._noise(_LIGHT_NOISE)) if lit else 0.0
        amplified = self._electronics.amplify(signal) + self._dark_needle()
        needle = self._electronics.convert(amplified + self._noise(_CONVERTER_NOISE))
        return (
            f"needle={max(-_PEGGED, min(needle, _PEGGED)):.5f} over={int(abs(needle) > 1)} "
            f"band={self._band} range={self._range} mode={self._mode}"
        )

    def _deflection(self) -> float:
        kind, band = self._aim.kind, self._profile.bands[self._band - 1]
        light = self._sky.light(self._aim, self._band - 1, self._sky_time)
        if kind.is_radiance != (self._mode == "RAD"):
            light *= math.pi if kind.is_radiance else 1 / math.pi
            kind = Kind.H_GLOBAL if kind.is_radiance else Kind.L_TARGET
        return light / self._profile.factor(kind, band) / float(self._range)

    def _dark_needle(self) -> float:
        """The amplifier's offset shows most on the lowest range, and creeps as the unit warms."""
        if self.settings.steady:
            return 0.0
        wobble = _OFFSET_WOBBLE * math.sin(self._clock * 3)
        offset = _AMPLIFIER_OFFSET + _OFFSET_CREEP_PER_HOUR * self._hours_on + wobble
        gain = float(self._ranges[0]) / float(self._range)
        return _CONVERTER_OFFSET + self.settings.zero_drift * offset * gain

    def _sun(self) -> str:
        if not self.settings.sun_sensor:
            raise _RefusalError("unsupported")
        elevation = 90 - self._sky.sun(self._sky_time)[0]
        if elevation < 0.5:
            raise _RefusalError("nosun")
        return f"elevation={min(90.0, elevation + self._noise(_PROTRACTOR_NOISE_DEG)):.1f}"

    def _take_aim(self, request: Frame) -> str:
        fields = request.fields
        with suppress(ValueError):  # firmware acknowledges any announcement
            zenith, azimuth = (float(fields.get(key, 0)) % 360 for key in ("zenith", "azimuth"))
            if math.isfinite(zenith + azimuth):
                target = unquote(fields.get("target", ""))
                self._aim = Aim(Kind(request.words[1]), target, zenith, azimuth)
        return ""

    def _practice(self, seconds: str | None = None) -> str:
        if seconds is not None:
            if not seconds.replace(".", "", 1).isdigit() or float(seconds) > _LATEST_PRACTICE_S:
                raise _RefusalError("argument")
            self._set_clock(float(seconds))
        return (
            f"time={self._clock:.3f} latitude={PLACE.latitude} longitude={PLACE.longitude} "
            f"elevation={PLACE.elevation_m}"
        )
