"""The driver for a made-up photometer, which answers `R` with one number for each band."""

from rpmi.instruments.meter import (
    CabledMeter,
    CannotSenseError,
    Identity,
    MeterRequest,
    NotTakenError,
    observation_of,
)
from rpmi.instruments.ports import LinkError, open_port, port_errors
from rpmi.records import Aim, Kind, Observation, Reading


class RoofPhotometer(CabledMeter):
    def __init__(self, request: MeterRequest) -> None:
        if request.port is None:
            raise NotTakenError("Name the photometer's port with --port.")
        profile = request.find_profile("roof-photometer")
        super().__init__(profile, Identity(profile.id, "", emulated=False), request.port)
        self._read_bands()  # A wrong port is then found before a session begins.

    def observe(self, aim: Aim) -> Observation:
        if aim.kind is Kind.SUN_ANGLE:
            raise CannotSenseError("The photometer has no sun sensor.")
        return observation_of(aim, self.origin, self._read_bands())

    def _read_bands(self) -> list[Reading]:
        # A missing or damaged reply becomes a LinkError, on which `rpmi record` tries again.
        with open_port(self.port_name, 9600) as port, port_errors(self.port_name):
            port.timeout = 2.0
            port.write(b"R\n")
            reply = port.readline()
            if not reply.endswith(b"\n"):
                raise LinkError(f"{self.port_name}: the photometer does not answer.")
            pairs = zip(self.profile.band_names, reply.split(), strict=True)
            return [Reading(band, self.now(), float(number)) for band, number in pairs]
