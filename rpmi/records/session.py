"""A day in the field, and everything noted in it besides the readings."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import Self, TypeAlias

from rpmi.records.air_sample import AirSample
from rpmi.records.observation import Observation, Origin
from rpmi.records.place import Place, Position
from rpmi.records.sensor_check import SensorCheck
from rpmi.records.spectrum import FieldSpectrum
from rpmi.records.stamps import new_uid
from rpmi.records.water import WaterQuality


@dataclass(frozen=True, kw_only=True)
class Details:
    """The session metadata at the head of the data sheet. A change is a new record.

    Attributes
    ----------
    site, operator
        The names of the site and of the technician.
    latitude, longitude
        In degrees north and east. Both are given, or neither.
    elevation_m
        In metres above sea level.
    pressure_hpa, ozone_du, water_cm
        Pressure at the site in hPa, ozone in Dobson units and precipitable water in cm. Each is
        None unless it was given.
    visibility_km, visibility_bound
        The visual range along the ground, if it was given. The bound is `>` if the range was at
        least that, `<` if it was at most that, and else empty.
    surface, moisture, cloud, notes
        The ground, its wetness, the sky and anything else, in the technician's words.
    revision
        Counts the changes, since a laptop's clock cannot be trusted to order them. The highest
        stands.
    uid
        Names the record within its session, in every logbook. By default it is random.
    """

    site: str = ""
    operator: str = ""
    latitude: float | None = None
    longitude: float | None = None
    elevation_m: float | None = None
    pressure_hpa: float | None = None
    ozone_du: float | None = None
    water_cm: float | None = None
    visibility_km: float | None = None
    visibility_bound: str = ""
    surface: str = ""
    moisture: str = ""
    cloud: str = ""
    notes: str = ""
    revision: int = field(default=0, compare=False)
    uid: str = field(default_factory=new_uid, compare=False)

    @property
    def place(self) -> Place | None:
        """The coordinates and the elevation, or None without coordinates."""
        if self.latitude is None or self.longitude is None:
            return None
        return Place(self.latitude, self.longitude, self.elevation_m)

    @property
    def visibility_text(self) -> str:
        """The visual range as in `23 km` or `>50 km`. It is empty if none was given."""
        km = self.visibility_km
        return "" if km is None else f"{self.visibility_bound}{km:g} km"

    def following(self, earlier: "Details") -> Self:
        """Make these details the next revision.

        Parameters
        ----------
        earlier
            The details that stand now.

        Returns
        -------
        A copy with a new `uid`, which stands in place of `earlier` once it is logged.
        """
        return replace(self, revision=earlier.revision + 1, uid=new_uid())


class EventKind(StrEnum):
    """What an `Event` notes, and so what its `value`, `subject` and `text` hold.

    Attributes
    ----------
    BATTERY
        The battery was tested. `value` is what the needle showed.
    ZERO
        The zero was checked. `value` is the dark needle, as a share of the lowest range.
    SKIPPED
        A step was skipped. `subject` names the step.
    FAILED
        A reading was tried and not taken. `subject` names the step, and `text` says what and why.
    EXPORTED
        The app wrote the parameter file in `text`. `subject` is the overpass, if there is one, and
        `value` counts the entries that it was made from.
    NOTE
        A remark on the observation in `subject`, or without one on the session.
    ACCEPTED
        The technician went on despite a finding. `subject` says what was objected to, and `text` is
        the reason.
    EXCLUDED, RESTORED
        The observation in `subject` was left out of the results, or brought back.
    FLAGGED
        The spectrum in `subject` is in doubt for the reason in `text`, until it is ACCEPTED.
    LINK
        Something happened to the serial link. `text` says what.
    CLOCK_CONFIRMED
        The laptop's clock was checked. `text` says how.
    CLOCK_JUMP
        The laptop's clock jumped by `value` seconds.
    CLOCK_OFFSET
        `value` seconds are added to the times after `subject`, up to `until`.
    ENDED, RESUMED
        The session was ended, or taken up again.
    WATCHED
        The app began to follow the folder in `text`. `value` is the POSIX time of its newest file.
    TARGET_NAMED, PANEL_NAMED
        The spectra that come in from now on are of the target, or against the panel, in `text`.
    """

    BATTERY = "battery"
    ZERO = "zero"
    SKIPPED = "skipped"
    FAILED = "failed"
    EXPORTED = "exported"
    NOTE = "note"
    ACCEPTED = "accepted"
    EXCLUDED = "excluded"
    RESTORED = "restored"
    FLAGGED = "flagged"
    LINK = "link"
    CLOCK_CONFIRMED = "clock_confirmed"
    CLOCK_JUMP = "clock_jump"
    CLOCK_OFFSET = "clock_offset"
    ENDED = "ended"
    RESUMED = "resumed"
    WATCHED = "watched"
    TARGET_NAMED = "target_named"
    PANEL_NAMED = "panel_named"


@dataclass(frozen=True)
class Event:
    """Something that happened in a session, other than a reading.

    Attributes
    ----------
    time
        When it was noted, with a time zone.
    kind
        What happened. `EventKind` says what the other fields hold for each kind.
    text
        A remark or a reason.
    value
        A number, for the kinds that have one.
    subject
        What it concerns, which is mostly the `uid` of an observation.
    until
        The `uid` of the last observation that a clock offset applies to, or None for no end.
    uid
        Names the record within its session, in every logbook. By default it is random.
    """

    time: datetime
    kind: EventKind
    text: str = ""
    value: float | None = None
    subject: str | None = None
    until: str | None = None
    uid: str = field(default_factory=new_uid)


class Platform(StrEnum):
    """What carries the sensor of an `Overpass`: a satellite, or an aircraft."""

    SATELLITE = "satellite"
    AIRCRAFT = "aircraft"


@dataclass(frozen=True, kw_only=True)
class Overpass:
    """One overpass of the site by a sensor.

    Attributes
    ----------
    time
        When the sensor sees the site, with a time zone.
    name
        What the user calls it, such as the satellite's name.
    platform
        What carries the sensor.
    altitude_m
        An aircraft's height above the site, in metres.
    view_zenith_deg, view_azimuth_deg
        Where the sensor stands as seen from the site, in degrees from the zenith and clockwise from
        north.
    marked
        The time was read off the laptop's clock, so a clock offset applies to it.
    cancelled
        This record only takes back the one that it replaces.
    replaces
        The `uid` of the overpass that this record corrects or cancels.
    uid
        Names the record within its session, in every logbook. By default it is random.
    """

    time: datetime
    name: str = ""
    platform: Platform = Platform.SATELLITE
    altitude_m: float | None = None
    view_zenith_deg: float = 0.0
    view_azimuth_deg: float = 0.0
    marked: bool = False
    cancelled: bool = False
    replaces: str | None = None
    uid: str = field(default_factory=new_uid)

    def cancellation(self) -> Self:
        """A new record that takes this overpass back, once it is logged."""
        return replace(self, cancelled=True, replaces=self.uid, uid=new_uid())


Entry: TypeAlias = (
    Observation
    | Event
    | Overpass
    | Details
    | Position
    | SensorCheck
    | FieldSpectrum
    | WaterQuality
    | AirSample
)
"""Any record that belongs to a session."""


@dataclass(frozen=True, kw_only=True)
class Session:
    """One instrument's run of readings, usually a day at one site. `SessionLog` has its entries.

    Attributes
    ----------
    instrument
        The id of the instrument's profile.
    origin
        Where its readings came from.
    started
        When it began, with a time zone.
    serial_number
        The instrument's own, if it gave one.
    source
        The port or file that the readings came from.
    home
        The `uid` of the logbook in which the session began.
    uid
        The record's name in every logbook. By default it is random.
    id
        Its number in one logbook, or 0 until it is stored.
    changed_from
        The instrument that it was logged with, if an amendment has since given it another.
    """

    instrument: str
    origin: Origin
    started: datetime
    serial_number: str = ""
    source: str = ""
    home: str = ""
    uid: str = field(default_factory=new_uid)
    id: int = 0
    changed_from: str = ""

    @property
    def logged_instrument(self) -> str:
        """The id of the instrument that it was logged with, whatever was amended since."""
        return self.changed_from or self.instrument

    def as_logged(self) -> Self:
        """A copy without any change of instrument, as the session's own row holds it."""
        return replace(self, instrument=self.logged_instrument, changed_from="")


@dataclass(frozen=True)
class SessionLog:
    """A session with everything that was logged in it.

    Attributes
    ----------
    session
        The session itself.
    entries
        Its records, those since replaced or excluded among them. Records of one type are in the
        order in which they were logged.
    """

    session: Session
    entries: tuple[Entry, ...] = ()

    def extended(self, *entries: Entry) -> "SessionLog":
        """Add entries to a copy of the log. Nothing is stored.

        Parameters
        ----------
        *entries
            The records to put at the end.

        Returns
        -------
        The longer log.
        """
        return SessionLog(self.session, (*self.entries, *entries))

    @property
    def details(self) -> Details:
        """The details of the highest revision, or empty ones if there are none."""
        revisions = [entry for entry in self.entries if isinstance(entry, Details)]
        return max(
            revisions, key=lambda details: (details.revision, details.uid), default=Details()
        )

    @property
    def began(self) -> datetime:
        """The session's start. A spectrometer's moves when its times are supplied."""
        own = self.spectra if self.session.origin is Origin.SPECTRUM else ()
        times = [spectrum.when for spectrum in own if spectrum.when]
        return min(times, default=self.session.started)

    @property
    def observations(self) -> list[Observation]:
        """Every observation in the order logged, even those since replaced or excluded."""
        return [entry for entry in self.entries if isinstance(entry, Observation)]

    @property
    def overpasses(self) -> list[Overpass]:
        """The overpasses that were neither replaced nor cancelled, in order of time."""
        logged = [entry for entry in self.entries if isinstance(entry, Overpass)]
        replaced = {overpass.replaces for overpass in logged}
        standing = [
            overpass
            for overpass in logged
            if overpass.uid not in replaced and not overpass.cancelled
        ]
        return sorted(standing, key=lambda overpass: overpass.time)

    @property
    def positions(self) -> list[Position]:
        """Each target's newest position, but for those that a renamed spectrum left behind."""
        placed = {entry.name: entry for entry in self.entries if isinstance(entry, Position)}
        former = {entry.target for entry in self.entries if isinstance(entry, FieldSpectrum)}
        former -= {spectrum.target for spectrum in self.spectra}
        former -= {observation.aim.target for observation in self.observations}
        return [position for name, position in placed.items() if name not in former]

    @cached_property
    def waters(self) -> dict[str, WaterQuality]:
        """Each water target's newest record by its name, but for those that were cleared."""
        newest = {entry.name: entry for entry in self.entries if isinstance(entry, WaterQuality)}
        return {name: water for name, water in newest.items() if water.text}

    @property
    def spectra(self) -> list[FieldSpectrum]:
        """The newest version of each field spectrum."""
        newest = {entry.key: entry for entry in self.entries if isinstance(entry, FieldSpectrum)}
        return list(newest.values())

    @cached_property
    def air_samples(self) -> list[AirSample]:
        """What a network published of the air through the day, in order of time."""
        samples = [entry for entry in self.entries if isinstance(entry, AirSample)]
        return sorted(samples, key=lambda sample: sample.time)

    def events(self, *kinds: EventKind) -> list[Event]:
        """Select the session's events.

        Parameters
        ----------
        *kinds
            The kinds that are wanted. With none, all are.

        Returns
        -------
        The events, in the order logged.
        """
        return [event for event in self._events if not kinds or event.kind in kinds]

    @cached_property
    def _events(self) -> list[Event]:
        """Kept, since the app asks for them many times a second."""
        return [entry for entry in self.entries if isinstance(entry, Event)]
