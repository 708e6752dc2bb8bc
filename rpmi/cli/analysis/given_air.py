"""The options that give an atmosphere and a geometry: a parameter file's, or a standard one."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any

import click

from rpmi.cli.options import FILE, Decorated, atmosphere_options
from rpmi.core import Atmosphere, Gases, Geometry, ParameterSet, RpmiError, read_parameters
from rpmi.ephemeris.sun import standard_pressure_hpa, sun_distance_au
from rpmi.formats.cells.times import parse_date

_STANDARD_VISIBILITY_KM = 23.0


def air_options(command: Decorated) -> Decorated:
    for option in (
        click.option(
            "--date", metavar="DATE", help="For the sun's distance.  [default: the file's, or 1 AU]"
        ),
        click.option(
            "--altitude-m",
            type=click.FloatRange(1),
            metavar="M",
            help="An aircraft's, above the ground.",
        ),
        click.option(
            "--sun-zenith-deg",
            type=click.FloatRange(0, 89),
            metavar="DEG",
            help="[default: the file's]",
        ),
        click.option(
            "--water-cm",
            type=click.FloatRange(0, 10),
            metavar="CM",
            help="[default: the file's, or 1.5]",
        ),
        atmosphere_options,
        click.option(
            "--params", type=FILE, metavar="FILE", help="[default: a standard atmosphere of 23 km]"
        ),
    ):
        command = option(command)
    return command


@dataclass(frozen=True)
class GivenAir:
    params: Path | None
    visibility_km: float | None
    aerosol: str
    elevation_m: float
    water_cm: float | None
    sun_zenith_deg: float | None
    altitude_m: float | None
    date: str | None

    def parameters(self) -> ParameterSet | None:
        if self.params and self.visibility_km:
            raise RpmiError("Give --params or --visibility-km, not both.")
        return read_parameters(self.params) if self.params else None

    @property
    def changes_nothing(self) -> bool:
        """So that a parameter file's own coefficients hold."""
        return (self.water_cm, self.sun_zenith_deg, self.altitude_m) == (None, None, None)

    def atmosphere(self) -> Atmosphere:
        if parameters := self.parameters():
            air = Atmosphere.from_parameters(parameters)
        else:
            gases = Gases(standard_pressure_hpa(self.elevation_m))
            air = Atmosphere.from_visibility(
                self.visibility_km or _STANDARD_VISIBILITY_KM, self.aerosol, gases
            )
        return (
            air
            if self.water_cm is None
            else replace(air, gases=replace(air.gases, water_cm=self.water_cm))
        )

    def geometry(self) -> Geometry:
        parameters = self.parameters()
        zenith = (
            parameters.sun_zenith_deg
            if self.sun_zenith_deg is None and parameters
            else self.sun_zenith_deg
        )
        if zenith is None:
            raise RpmiError("Give --sun-zenith-deg, or --params with a file that has it.")
        view: dict[str, Any] = parameters.extra.get("overpass", {}) if parameters else {}
        own = view.get("altitude_m") if view.get("platform") == "aircraft" else None
        angles = (view.get(key, 0.0) for key in ("view_zenith_deg", "relative_azimuth_deg"))
        return replace(Geometry(zenith, *angles), altitude_m=self.altitude_m or own)

    def distance_au(self) -> float:
        if self.date:
            return float(sun_distance_au(datetime.combine(parse_date(self.date), time(12), UTC)))
        parameters = self.parameters()
        return float(sun_distance_au(parameters.time)) if parameters and parameters.time else 1.0
