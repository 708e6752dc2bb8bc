"""The driver for the RPMI's protocol. It never hands over a doubtful reading unmarked."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TypeVar

from rpmi.core import RpmiError
from rpmi.instruments.commands import Commands, RestartedError, Switches
from rpmi.instruments.connection import Connection
from rpmi.instruments.link_reports import LinkChange, LinkReport, poor_link
from rpmi.instruments.meter import CabledMeter, MeterRequest, Needle, NotTakenError, observation_of
from rpmi.instruments.ports import LinkError
from rpmi.instruments.sampler import Sampler
from rpmi.instruments.sampling import find_range
from rpmi.instruments.traffic import Traffic
from rpmi.records import Aim, Kind, Observation, Profile
from rpmi.records.stamps import utc_now

_T = TypeVar("_T")
_RETRY_PAUSE_S = 0.2
_MOST_RESTARTS = 20  # our judgement: so many in one reading are no accident


class SerialMeter(CabledMeter):
    """Connects when made. `find_profile` turns the unit's id into its profile."""

    def __init__(self, connection: Connection, find_profile: Callable[[str], Profile]) -> None:
        self.connection = connection
        self._practice_lead = timedelta(0)
        self._last_ranges: dict[tuple[Aim, int], str] = {}
        self._announced: Aim | None = None
        try:
            self._in_use = connection.commands()
            assert connection.identity is not None
            profile = find_profile(connection.identity.unit)
            super().__init__(profile, connection.identity, connection.port_name)
            if self.identity.band_count != len(self.profile.bands):
                raise RpmiError(
                    f"{self.identity} has {self.identity.band_count} bands, "
                    f"but its profile has {len(self.profile.bands)}."
                )
            if self.identity.emulated:
                self._persist(self._follow_practice_clock)
        except BaseException:
            connection.close()
            raise
        self._sampler = Sampler(self._ranges, self.now)

    @classmethod
    def open(cls, request: MeterRequest) -> "SerialMeter":
        """The meter on the first port of `request` where the right unit answers."""
        connection = Connection(
            request.port,
            expected=request.expected,
            avoid=request.avoid,
            traffic=Traffic(request.traffic_path),
            stopping=request.stopping,
        )
        return cls(connection, request.find_profile)

    @property
    def port_name(self) -> str:
        return self.connection.port_name

    @property
    def is_linked(self) -> bool:
        return self.connection.is_open

    def report_to(self, listener: Callable[[LinkReport], None]) -> None:
        self.connection.report = listener

    def close(self) -> None:
        self.connection.close()

    def now(self) -> datetime:
        """The laptop's clock, or the practice clock for an emulator."""
        return utc_now() + self._practice_lead

    def set_practice_clock(self, to: datetime) -> None:
        self._persist(lambda commands: self._follow_practice_clock(commands, to))

    def battery(self) -> float:
        return self._persist(self._of_our_unit(Commands.battery))

    def zero(self) -> float:
        switches = Switches(1, self.identity.ranges[0], "IRR")
        return self._persist(self._of_our_unit(lambda commands: commands.zero(switches))).deflection

    def observe(self, aim: Aim) -> Observation:
        return self._persist(self._of_our_unit(lambda commands: self._observe(commands, aim)))

    def glance(self, aim: Aim, position: int = 1) -> Needle:
        """One quick sample for a live display. It tries once, and so also restores a lost link."""

        def look(commands: Commands) -> Needle:
            if aim != self._announced:
                self._announce(commands, aim)
            switches, sample = find_range(commands, self._switches(aim, position), self._ranges)
            self._last_ranges[aim, position] = switches.range
            band = self.profile.bands[position - 1].name
            return Needle(band, sample.deflection, float(switches.range), sample.over_range)

        return self._attempt(look)

    @property
    def _ranges(self) -> Sequence[str]:
        return self.identity.ranges

    def _observe(self, commands: Commands, aim: Aim) -> Observation:
        self._announce(commands, aim)
        if aim.kind is Kind.SUN_ANGLE:
            elevation = commands.sun_elevation()
            return Observation(self.now(), aim, self.origin, sun_elevation_deg=elevation)
        positions = range(1, len(self.profile.bands) + 1)
        switches = [self._switches(aim, position) for position in positions]
        takes = self._sampler.take_all(commands, switches)
        readings = []
        for band, take in zip(self.profile.bands, takes, strict=True):
            self._last_ranges[aim, take.switches.band] = take.switches.range
            readings.append(take.as_reading(band.name))
        return observation_of(aim, self.origin, readings)

    def _announce(self, commands: Commands, aim: Aim) -> None:
        commands.announce(aim)
        self._announced = aim

    def _switches(self, aim: Aim, position: int) -> Switches:
        top = Switches(position, self._ranges[-1], "RAD" if aim.kind.is_radiance else "IRR")
        return replace(top, range=self._last_ranges.get((aim, position), top.range))

    def _follow_practice_clock(self, commands: Commands, to: datetime | None = None) -> None:
        practice_time, self.practice_place = commands.practice(to)
        self._practice_lead = practice_time - utc_now()

    def _of_our_unit(self, action: Callable[[Commands], _T]) -> Callable[[Commands], _T]:
        def confirmed(commands: Commands) -> _T:
            self.connection.confirm_unit()
            result = action(commands)
            self.connection.confirm_unit()
            if commands.link.troubles:
                self.connection.report(poor_link(commands.link.troubles))
                commands.link.troubles.clear()
            return result

        return confirmed

    def _attempt(self, action: Callable[[Commands], _T]) -> _T:
        try:
            commands = self.connection.commands()
            if commands is not self._in_use:
                if self.identity.emulated:
                    self._follow_practice_clock(commands, self.now())
                self._in_use, self._announced = commands, None
            return action(commands)
        except LinkError as error:
            self.connection.lose(error)
            raise
        except RestartedError as error:
            self.connection.report(LinkReport(LinkChange.RESTARTED, f"{error} They are set again."))
            raise

    def _persist(self, action: Callable[[Commands], _T]) -> _T:
        """Start the whole action again after any break, so that no row mixes before and after."""
        give_up, restarts = None, 0
        while True:
            try:
                return self._attempt(action)
            except RestartedError as error:
                restarts += 1
                if restarts >= _MOST_RESTARTS:
                    message = "The instrument keeps restarting. Check its battery and cable."
                    raise NotTakenError(message) from error
            except LinkError:
                give_up = give_up or time.monotonic() + self.connection.patience.outage_s
                if time.monotonic() >= give_up or self.connection.stopping.wait(_RETRY_PAUSE_S):
                    raise
