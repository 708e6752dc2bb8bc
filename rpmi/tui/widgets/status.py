"""The lines that tell where things stand."""

import math
from datetime import datetime

from rpmi.core import air_mass
from rpmi.ephemeris.sun import sun_position
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.overpass_cues import next_overpass
from rpmi.reduction.day import Day
from rpmi.reduction.quality.meter_checks import battery_complaint


def title_line(session: FieldSession, right: str, width: int) -> str:
    """The session's name on the left and `right` on the right, in `width` characters."""
    log = session.log
    instrument = log.session.instrument
    parts = [
        "EMULATED" if session.review.day.emulated else "rpmi",
        f"session {log.session.id}" if session.is_stored else "new session",
        f"unit {instrument}" if session.profile.built_in else instrument,
        log.details.site,
    ]
    room = max(0, width - len(right) - 1)
    return " · ".join(filter(None, parts))[:room].ljust(room + 1) + right


def sun_text(day: Day, now: datetime) -> str:
    """The sun's elevation, bearing and air mass at the true time `now`."""
    if day.details.place:
        sun = sun_position(now, day.details.place, day.details.pressure_hpa)
        zenith, bearing = float(sun.zenith_deg), f" az {sun.azimuth_deg:.0f}°"
    else:
        zenith, bearing = float(day.sun_zenith_deg(now.timestamp())), " (protractor)"
    if math.isnan(zenith):
        return "Sun unknown: no place"
    if zenith >= 90:
        return "Sun DOWN"
    return f"Sun {90 - zenith:.1f}°{bearing} · air mass {air_mass(zenith):.2f}"


def battery_text(level: float | None) -> str:
    """The battery's `level`, from 0 to 1, and whether it is good."""
    if level is None:
        return "Battery ?"
    return f"Battery {level:.2f} {'BAD' if battery_complaint(level) else 'ok'}"


def countdown_text(day: Day, now: datetime) -> str:
    """The time from `now` to the next overpass, or nothing if none is to come."""
    overpass = next_overpass(day, now)
    if overpass is None:
        return ""
    minutes, seconds = divmod(math.ceil((overpass.time - now).total_seconds()), 60)
    hours = f"{minutes // 60}:" if minutes >= 60 else ""
    return f"Pass in {hours}{minutes % 60:02}:{seconds:02}"
