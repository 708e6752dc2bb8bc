"""The protocol's commands as typed calls."""

import math
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote, unquote

from rpmi.instruments.codec import RANGES
from rpmi.instruments.link import Link, RefusedError
from rpmi.instruments.meter import CannotSenseError, Identity, NotTakenError
from rpmi.records import Aim, Place
from rpmi.records.stamps import from_seconds

_LONGEST_TARGET = 40  # encoded; the announcement must fit a line


class RestartedError(NotTakenError):
    """The instrument's switches are not where they were put."""


@dataclass(frozen=True)
class Switches:
    """The band switch (0 is dark), the range by its name, and the mode, IRR or RAD."""

    band: int
    range: str
    mode: str


@dataclass(frozen=True)
class Sample:
    """One conversion. `deflection` is a share of full scale."""

    deflection: float
    over_range: bool


class Commands:
    """Sends the commands over one link, and moves a switch only when it must."""

    def __init__(self, link: Link) -> None:
        self.link = link
        self.has_read_below_zero = False
        self._switches: Switches | None = None

    def identify(self) -> Identity:
        """Ask the unit which it is, and what bands and ranges it has."""
        reply = self.link.ask("ID")
        if not {"unit", "serial"} <= reply.keys() or reply.get("lowest") not in RANGES:
            raise NotTakenError(f"{self.link.name}: its reply to ID lacks unit, serial or lowest.")
        return Identity(
            unquote(reply["unit"]),
            reply["serial"],
            reply.get("emulated") == "1",
            int(_number(reply, "bands")),
            RANGES[RANGES.index(reply["lowest"]) :],
        )

    def battery(self) -> float:
        """The needle in the battery test, from 0 to 1."""
        return _number(self.link.ask("BATT"), "level")

    def announce(self, aim: Aim) -> None:
        """Tell the unit what it is about to be pointed at."""
        words = ["NEXT", aim.kind.value]
        if aim.target:
            words.append("target=" + quote(aim.target, safe="", errors="replace")[:_LONGEST_TARGET])
        if aim.view_zenith_deg is not None and aim.relative_azimuth_deg is not None:
            words += [
                f"zenith={aim.view_zenith_deg:.1f}",
                f"azimuth={aim.relative_azimuth_deg:.1f}",
            ]
        self.link.ask(*words)

    def read(self, switches: Switches) -> Sample:
        """One sample of the light, with the switches set so."""
        return self._sample("READ", switches)

    def zero(self, switches: Switches) -> Sample:
        """One sample in the dark, with the switches set so."""
        return self._sample("ZERO", switches)

    def sun_elevation(self) -> float:
        """The sun's elevation in degrees. Raises `CannotSenseError` without a sun sensor."""
        try:
            return _number(self.link.ask("SUN"), "elevation")
        except RefusedError as error:
            if error.code == "unsupported":
                raise CannotSenseError("This unit has no sun sensor.") from error
            if error.code == "nosun":
                raise NotTakenError("The sun casts no shadow on the protractor.") from error
            raise

    def practice(self, set_to: datetime | None = None) -> tuple[datetime, Place]:
        """The emulator's clock and site, after setting the clock if a time is given."""
        reply = self.link.ask("PRACTICE", *([f"{set_to.timestamp():.3f}"] if set_to else []))
        place = Place(*(_number(reply, key) for key in ("latitude", "longitude", "elevation")))
        return from_seconds(_number(reply, "time")), place

    def _sample(self, command: str, wanted: Switches) -> Sample:
        known, self._switches = self._switches, None  # unknown again if anything below fails
        for name in ("range", "mode", "band"):
            if known is None or getattr(known, name) != getattr(wanted, name):
                self.link.ask(name.upper(), str(getattr(wanted, name)))
        reply = self.link.ask(command)
        if any(reply.get(name) != str(value) for name, value in vars(wanted).items()):
            raise RestartedError("The instrument restarted and lost its settings.")
        self._switches = wanted
        sample = Sample(_number(reply, "needle"), bool(_number(reply, "over")))
        if sample.deflection < 0 and not sample.over_range:
            self.has_read_below_zero = True
        return sample


def _number(reply: dict[str, str], key: str) -> float:
    try:
        value = float(reply[key])
    except (KeyError, ValueError):
        value = math.nan
    if not math.isfinite(value):
        raise NotTakenError(f"The instrument's reply has no number for {key}: {reply}.")
    return value
