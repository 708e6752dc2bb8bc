"""Where to point for path radiance (Rogers 1973, 2.1.2.6)."""

import math
from datetime import datetime

from rpmi.core.geometry import sky_pointing
from rpmi.ephemeris.sun import sun_position
from rpmi.records import Aim, Kind, Overpass, Place
from rpmi.reduction.day import Day
from rpmi.reduction.export.overpass_geometry import geometry_of_overpass

_SCAN_ANGLES_DEG = range(30, 180, 20)


def _angles(day: Day, now: datetime) -> tuple[float, float]:
    """The sun's zenith now, and the scattering angle of the nearest pass, or of one now."""
    nearest = min(day.overpasses, key=lambda one: abs(one.time - now), default=Overpass(time=now))
    zenith, wanted = (
        float(day.sun_zenith_deg(now.timestamp())),
        geometry_of_overpass(day, nearest).scattering_deg,
    )
    return (45.0, 135.0) if math.isnan(zenith + wanted) else (zenith, wanted)


def _aim(zenith: float, scattering_deg: float) -> Aim:
    view, azimuth = sky_pointing(zenith, scattering_deg)
    return Aim(Kind.L_SKY, "", float(round(view)), azimuth)


def matching_aim(day: Day, now: datetime) -> tuple[Aim, str]:
    return aim_at_angle(*_angles(day, now))


def aim_at_angle(zenith: float, wanted: float) -> tuple[Aim, str]:
    """The sky whose light is scattered as the sensor's is, and how well it matches."""
    aim = _aim(zenith, wanted)
    reached = zenith + (aim.view_zenith_deg or 0) * (1 if aim.relative_azimuth_deg else -1)
    text = f"The sensor's light is scattered through {wanted:.0f}°. "
    if wanted - reached > 1:
        return aim, f"{text}The sky reaches only {reached:.0f}° now; the model carries it on."
    return aim, f"{text}This sky matches it."


def scan_aims(day: Day, now: datetime) -> list[Aim]:
    """From near the sun, over the zenith, to the far horizon, taking in the pass's own angle."""
    zenith, wanted = _angles(day, now)
    reach = zenith + 85
    angles = [
        angle
        for angle in _SCAN_ANGLES_DEG
        if angle <= reach and abs(angle - min(wanted, reach)) >= 8
    ]
    return [_aim(zenith, angle) for angle in sorted([*angles, wanted])]


def directions(place: Place | None, now: datetime, aim: Aim) -> str:
    away = bool(aim.relative_azimuth_deg)
    text = f"Face {'away from' if away else 'towards'} the sun"
    if place:
        bearing = (float(sun_position(now, place).azimuth_deg) + 180 * away) % 360
        text += f" (true bearing {bearing:.0f}°)"
    return f"{text}, and aim {90 - (aim.view_zenith_deg or 0):.0f}° above the horizon."
