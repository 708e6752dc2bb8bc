"""When a cube was taken, under what sun and from what height, from whatever tells them."""

import math
from dataclasses import dataclass, replace
from datetime import datetime

from rpmi.core import Geometry, ParameterSet
from rpmi.ephemeris.sun import sun_position
from rpmi.formats.envi import CubeHeader
from rpmi.formats.scene_file import CubeDescription
from rpmi.records.place import Place

_SAME_SUN_WITHIN_S = 120  # Our judgement: the sun moves half a degree in this time.


@dataclass(frozen=True)
class Flight:
    """A cube's time and geometry, whose sun's zenith is NaN if nothing tells it."""

    time: datetime | None
    geometry: Geometry
    warnings: tuple[str, ...]


def flight_of(
    description: CubeDescription,
    header: CubeHeader,
    place: Place | None,
    parameters: ParameterSet | None,
) -> Flight:
    """Each value is the description's, or else the header's, or else the parameter file's."""
    warnings: list[str] = []
    borrowed = []
    time = description.time or header.time
    if time is None and parameters and parameters.time:
        time = parameters.time
        borrowed.append(f"the time, {time:%Y-%m-%d %H:%M %Z}")
    zenith = description.angles.get("sun_zenith_deg", header.sun_zenith_deg)
    if zenith is None and time and place:
        zenith = float(sun_position(time, place).zenith_deg)
    if zenith is None and parameters and (zenith := _their_sun(parameters, time)) is not None:
        borrowed.append(f"the sun's zenith, {zenith:.1f}°")
    altitude_m = description.angles.get("altitude_m", header.above_ground_m)
    if altitude_m is None and header.above_sea_m:
        altitude_m = _above_ground(header.above_sea_m, header, parameters, warnings)
    overpass = parameters.overpass if parameters else None
    if altitude_m is None and overpass and overpass.platform == "aircraft" and overpass.altitude_m:
        altitude_m = overpass.altitude_m
        borrowed.append(f"the height above the ground, {altitude_m:g} m")
    if borrowed:
        warnings.append(f"The parameter file gives what the cube lacks: {'; '.join(borrowed)}.")
    if altitude_m is None or altitude_m <= 0:
        altitude_m = None
        warnings.append(
            "The sensor's height is unknown, so it is taken to be above the atmosphere, and a "
            "correction will take too much from an aircraft's blue. Give altitude_m in a TOML "
            "file, or export the parameters for the aircraft's pass."
        )
    geometry = replace(
        Geometry(**{"sun_zenith_deg": 0.0, **description.angles}),
        sun_zenith_deg=math.nan if zenith is None else zenith,
        altitude_m=altitude_m,
    )
    return Flight(time, geometry, tuple(warnings))


def _their_sun(parameters: ParameterSet, time: datetime | None) -> float | None:
    """The sun over their site at the cube's time, which may be well after their own."""
    site, stated = parameters.site, parameters.sun_zenith_deg
    if time is None or site is None or site.latitude is None or site.longitude is None:
        return stated
    gap_s = abs((time - parameters.time).total_seconds()) if parameters.time else math.inf
    if stated is not None and gap_s < _SAME_SUN_WITHIN_S:
        return stated
    zenith = float(sun_position(time, Place(site.latitude, site.longitude)).zenith_deg)
    # If it is night there, they are of another day or place, and will be refused for that.
    return zenith if zenith < 90 else stated


def _above_ground(
    above_sea_m: float, header: CubeHeader, parameters: ParameterSet | None, warnings: list[str]
) -> float | None:
    ground_m = header.ground_elevation_m
    if ground_m is None and parameters and parameters.site:
        ground_m = parameters.site.elevation_m
    ground_m = ground_m or 0.0
    if above_sea_m <= ground_m:
        return None
    warnings.append(
        f"The header's altitude of {above_sea_m:g} m is taken to be above the sea, over ground at "
        f"{ground_m:g} m. If that is wrong, give the height above the ground as altitude_m."
    )
    return above_sea_m - ground_m
