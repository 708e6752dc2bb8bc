"""A day in the field, and everything noted in it besides the readings."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from typing import Self, TypeAlias

from rpmi.records.observation import Observation, Origin
from rpmi.records.place import Place, Position
from rpmi.records.sensor_check import SensorCheck
from rpmi.records.spectrum import FieldSpectrum
from rpmi.records.stamps import new_uid


@dataclass(frozen=True, kw_only=True)
class Details:
    """The head of the data sheet. A change is a new record, and the newest stands."""

    site: str = ""
    operator: str = ""
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    pressure_hpa: float | None = None
    ozone_du: float | None = None
    water_cm: float | None = None
    surface: str = ""
    moisture: str = ""
    cloud: str = ""
    notes: str = ""
    revision: int = field(default=0, compare=False)
    """Counts the changes, since a laptop's clock cannot be trusted to order them."""
    uid: str = field(default_factory=new_uid, compare=False)

    @property
    def place(self) -> Place | None:
        if self.latitude is None or self.longitude is None:
            return None
        return Place(self.latitude, self.longitude, self.elevation_m)

    def following(self, earlier: "Details") -> Self:
        """These details as the revision after `earlier`."""
        return replace(self, revision=earlier.revision + 1, uid=new_uid())


class EventKind(StrEnum):
    """The comments say what an event's `value` and `subject` hold."""

    BATTERY = "battery"  # value: the needle in the battery test
    ZERO = "zero"  # value: the dark needle, as a share of the lowest range
    SKIPPED = "skipped"  # subject: the step
    NOTE = "note"  # subject: an observation, or none for the session
    ACCEPTED = "accepted"  # subject: what was objected to; the text is the reason
    EXCLUDED = "excluded"  # subject: an observation
    RESTORED = "restored"  # subject: an observation
    LINK = "link"
    CLOCK_CONFIRMED = "clock_confirmed"
    CLOCK_JUMP = "clock_jump"  # value: seconds
    CLOCK_OFFSET = "clock_offset"  # value: seconds to add, after `subject` and up to `until`
    ENDED = "ended"
    RESUMED = "resumed"


@dataclass(frozen=True)
class Event:
    time: datetime
    kind: EventKind
    text: str = ""
    value: float | None = None
    subject: str | None = None
    until: str | None = None
    uid: str = field(default_factory=new_uid)


class Platform(StrEnum):
    SATELLITE = "satellite"
    AIRCRAFT = "aircraft"


@dataclass(frozen=True, kw_only=True)
class Overpass:
    """One pass of a sensor over the site."""

    time: datetime
    name: str = ""
    platform: Platform = Platform.SATELLITE
    altitude_m: float | None = None
    """Above the site."""
    view_zenith_deg: float = 0.0
    view_azimuth_deg: float = 0.0
    """Where the sensor stands as seen from the site, clockwise from north."""
    marked: bool = False
    """The time was read off the laptop's clock, so a clock offset applies to it."""
    cancelled: bool = False
    replaces: str | None = None
    uid: str = field(default_factory=new_uid)

    def cancellation(self) -> Self:
        return replace(self, cancelled=True, replaces=self.uid, uid=new_uid())


Entry: TypeAlias = Observation | Event | Overpass | Details | Position | SensorCheck | FieldSpectrum


@dataclass(frozen=True, kw_only=True)
class Session:
    instrument: str
    origin: Origin
    started: datetime
    serial_number: str = ""
    source: str = ""
    """The port or file that the readings came from."""
    home: str = ""
    """The logbook in which the session began."""
    uid: str = field(default_factory=new_uid)
    id: int = 0
    """Its number in one logbook, once it is stored."""
    changed_from: str = ""
    """The instrument that it was logged with, if an amendment has since given it another."""

    @property
    def logged_instrument(self) -> str:
        return self.changed_from or self.instrument

    def as_logged(self) -> Self:
        """Without any change of instrument, as its own row holds it."""
        return replace(self, instrument=self.logged_instrument, changed_from="")


@dataclass(frozen=True)
class SessionLog:
    """A session with all its entries, in the order in which they were logged."""

    session: Session
    entries: tuple[Entry, ...] = ()

    def extended(self, *entries: Entry) -> "SessionLog":
        return SessionLog(self.session, (*self.entries, *entries))

    @property
    def details(self) -> Details:
        revisions = [entry for entry in self.entries if isinstance(entry, Details)]
        return max(
            revisions, key=lambda details: (details.revision, details.uid), default=Details()
        )

    @property
    def began(self) -> datetime:
        """The session's start. A spectrometer's moves when its times are supplied."""
        own = self.spectra if self.session.origin is Origin.SPECTRUM else ()
        return min((one.when for one in own if one.when), default=self.session.started)

    @property
    def observations(self) -> list[Observation]:
        return [entry for entry in self.entries if isinstance(entry, Observation)]

    @property
    def overpasses(self) -> list[Overpass]:
        """The passes that stand, in order of time."""
        logged = [entry for entry in self.entries if isinstance(entry, Overpass)]
        replaced = {overpass.replaces for overpass in logged}
        standing = [one for one in logged if one.uid not in replaced and not one.cancelled]
        return sorted(standing, key=lambda overpass: overpass.time)

    @property
    def positions(self) -> list[Position]:
        """Without those that a spectrum left behind when it was renamed."""
        placed = {one.name: one for one in self.entries if isinstance(one, Position)}
        former = {one.target for one in self.entries if isinstance(one, FieldSpectrum)}
        former -= {one.target for one in self.spectra} | {o.aim.target for o in self.observations}
        return [one for name, one in placed.items() if name not in former]

    @property
    def spectra(self) -> list[FieldSpectrum]:
        return list({e.key: e for e in self.entries if isinstance(e, FieldSpectrum)}.values())

    def events(self, *kinds: EventKind) -> list[Event]:
        """The events of those kinds, or all of them."""
        return [e for e in self.entries if isinstance(e, Event) and (not kinds or e.kind in kinds)]
