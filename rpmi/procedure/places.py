"""Sites: remembering them, and doubting a place before the day is spent on it."""

from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from rpmi.logbook import CannotSaveError, Logbook
from rpmi.records import Details, Place, Site
from rpmi.sun import sun_position

SITE_FIELDS = ("latitude", "longitude", "elevation_m", "surface", "moisture", "cloud")
_ZONE_FITS_WITHIN_H = 3.0


def site_of(details: Details) -> Site | None:
    if not (details.site and details.place):
        return None
    return Site(name=details.site, **{key: getattr(details, key) for key in SITE_FIELDS})


def remember_site(logbook: Logbook, details: Details) -> None:
    if site := site_of(details):
        with suppress(CannotSaveError):  # a convenience; the session itself holds the place
            if logbook.sites().get(site.name) != site:
                logbook.add_site(site)


def moved_to(details: Details, site: Site) -> Details:
    """Moisture and cloud are not taken over: they were that day's."""
    return replace(details, site=site.name, **{key: getattr(site, key) for key in SITE_FIELDS[:4]})


def longitude_doubt(place: Place, now: datetime) -> str | None:
    """Why the longitude's sign looks wrong, if it does. `now` is in the laptop's own zone."""
    mirrored = replace(place, longitude=-place.longitude)
    remedy = f"Did you mean {mirrored}? West is negative."
    offset = now.utcoffset()
    if offset:  # a laptop kept on UTC says nothing of where it is
        hours = offset.total_seconds() / 3600
        here, there = (
            abs((one.longitude / 15 - hours + 12) % 24 - 12) for one in (place, mirrored)
        )
        if there < _ZONE_FITS_WITHIN_H < here:
            return f"{place} is far from this laptop's time zone. {remedy}"
        if here <= _ZONE_FITS_WITHIN_H:
            return None
    if sun_position(now, place).zenith_deg > 100 and sun_position(now, mirrored).zenith_deg < 90:
        return f"It is night at {place} now. {remedy}"
    return None
