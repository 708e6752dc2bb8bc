"""An atmosphere and a geometry that the user gives: a parameter file's, or a standard one."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from rpmi.core import (
    Atmosphere,
    Gases,
    Geometry,
    OverpassMetadata,
    ParameterSet,
    RpmiError,
    read_parameters,
)
from rpmi.ephemeris.sun import standard_pressure_hpa, sun_distance_au

STANDARD_VISIBILITY_KM = 23.0  # the visual range of the usual "clear" model atmosphere
_NOON_UTC = datetime.time(12, tzinfo=datetime.UTC)


@dataclass(frozen=True, kw_only=True)
class GivenAir:
    """A parameter file or a standard atmosphere, and the values that override it."""

    params: Path | None = None
    """A parameter file. Without one, the next three describe a standard atmosphere."""
    visibility_km: float | None = None
    aerosol: str = "continental"
    elevation_m: float = 0.0
    water_cm: float | None = None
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
        return self.water_cm is None and self.sun_zenith_deg is None and self.altitude_m is None

    def atmosphere(self) -> Atmosphere:
        """The file's atmosphere or else the standard one, with the water vapour that was given."""
        if self.parameters:
            air = Atmosphere.from_parameters(self.parameters)
        else:
            visibility_km = self.visibility_km or STANDARD_VISIBILITY_KM
            gases = Gases(standard_pressure_hpa(self.elevation_m))
            air = Atmosphere.from_visibility(visibility_km, self.aerosol, gases)
        if self.water_cm is None:
            return air
        return replace(air, gases=replace(air.gases, water_cm=self.water_cm))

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
