"""An atmosphere and a geometry that the user gives: a parameter file's, or a standard one."""

import datetime
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from rpmi.core import (
    Atmosphere,
    Geometry,
    OverpassMetadata,
    ParameterSet,
    RpmiError,
    read_parameters,
)
from rpmi.ephemeris.sun import sun_distance_au
from rpmi.scenes.modelling.air_values import AirValues

_ONLY_OF_STANDARD_AIR = ("--aerosol", "--elevation-m")
_NOON_UTC = datetime.time(12, tzinfo=datetime.UTC)


@dataclass(frozen=True, kw_only=True)
class GivenAir(AirValues):
    """A parameter file or a standard atmosphere, and the values that override it."""

    params: Path | None = None
    """A parameter file. Without one, the values describe a standard atmosphere."""
    sun_zenith_deg: float | None = None
    altitude_m: float | None = None
    """An aircraft's, above the ground."""
    date: datetime.date | None = None
    """It gives the sun's distance."""

    @cached_property
    def parameters(self) -> ParameterSet | None:
        """What the parameter file holds, or None if there is no file."""
        if self.params and self.visibility_km:
            raise RpmiError("Give --params or --visibility-km, not both.")
        return read_parameters(self.params) if self.params else None

    @property
    def changes_nothing(self) -> bool:
        """Whether a parameter file's own coefficients still hold."""
        overriding = set(self.given_options()).difference(_ONLY_OF_STANDARD_AIR)
        return not overriding and self.sun_zenith_deg is None and self.altitude_m is None

    def doubts(self) -> Iterator[str]:
        """A warning for each value that is likely a slip, or that the parameter file overrules."""
        yield from super().doubts()
        for option in self.given_options():
            if self.params and option in _ONLY_OF_STANDARD_AIR:
                yield f"{option} is not used: the parameter file has its own."

    def atmosphere(self) -> Atmosphere:
        """The file's atmosphere or else the standard one, with the values that were given."""
        if self.parameters:
            return self.applied_to(Atmosphere.from_parameters(self.parameters))
        return self.standard_air()

    def geometry(self) -> Geometry:
        """The sun and view that were given, else the file's, else straight down from orbit."""
        sun_zenith_deg, altitude_m = self.sun_zenith_deg, self.altitude_m
        overpass = OverpassMetadata()
        if self.parameters:
            overpass = self.parameters.overpass or overpass
            if sun_zenith_deg is None:
                sun_zenith_deg = self.parameters.sun_zenith_deg
        if sun_zenith_deg is None:
            raise RpmiError("Give --sun-zenith-deg, or --params with a file that has it.")
        if altitude_m is None and overpass.platform == "aircraft":
            altitude_m = overpass.altitude_m
        return Geometry(
            sun_zenith_deg,
            overpass.view_zenith_deg,
            overpass.relative_azimuth_deg,
            altitude_m=altitude_m,
        )

    def distance_au(self) -> float:
        """The sun's distance on the date that was given, else at the file's time, else 1 AU."""
        if self.date:
            return float(sun_distance_au(datetime.datetime.combine(self.date, _NOON_UTC)))
        if self.parameters and self.parameters.time:
            return float(sun_distance_au(self.parameters.time))
        return 1.0
