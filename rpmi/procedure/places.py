"""Sites: remembering them, and doubting a place before the day is spent on it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from rpmi.ephemeris.sun import sun_position
from rpmi.formats.cells.details import parse_details
from rpmi.formats.cells.text import same_name
from rpmi.logbook import CannotSaveError, Logbook
from rpmi.records import Details, Place, Site
from rpmi.records.place import distance_text, move_text
from rpmi.reduction.day import Day, wrong_longitude

_LASTING_FIELDS = ("latitude", "longitude", "elevation_m", "surface")
SITE_FIELDS = (*_LASTING_FIELDS, "moisture", "cloud")
# Our judgement: a civil time zone, with summer time, seldom lies farther from solar time.
_ZONE_FITS_WITHIN_H = 3.0
# Our judgement: latitude and longitude together. A few km hardly move the sun, but more is a move.
_ANOTHER_SITE_ABOVE_DEG = 0.05
_DARK_ABOVE_ZENITH_DEG = 100.0  # our judgement: nobody sets up so long before sunrise
_DEGREES_PER_HOUR = 15.0  # of longitude, as the Earth turns
_SAME_SITE_WITHIN_KM = 0.1  # coordinates that are rounded to three decimals are this far out


def site_of(details: Details) -> Site | None:
    """The site that `details` describe, or None if they lack a name or a place."""
    if not (details.site and details.place):
        return None
    return Site(name=details.site, **{key: getattr(details, key) for key in SITE_FIELDS})


def save_site(logbook: Logbook, site: Site) -> list[str]:
    """Remember the site, and say so if that moves it."""
    known = logbook.sites().get(site.name)
    logbook.add_site(site)
    move = known and move_text(known.place, site.place)
    return [f"The remembered site {site.name} moves {move}."] if move else []


def remember_site(logbook: Logbook, details: Details) -> list[str]:
    """As `save_site`, for a session's site if it has a name and a place."""
    if site := site_of(details):
        with suppress(CannotSaveError):  # a convenience; the session itself holds the place
            if logbook.sites().get(site.name) != site:
                return save_site(logbook, site)
    return []


def settle_edit(logbook: Logbook, old: Details, day: Day) -> list[str]:
    """Remember the site of a session whose details were edited, and return warnings.

    `old` are the details before the edit, and `day` is the session after it. A place that the sun
    contradicts is not remembered, and an edit of the weather alone moves no site.
    """
    new = day.details
    warnings = session_move(old, new)
    if doubt := wrong_longitude(day):
        return [*warnings, doubt.text]
    known = logbook.sites().get(new.site)
    has_stayed = (old.site, old.latitude, old.longitude) == (new.site, new.latitude, new.longitude)
    if known and has_stayed and move_text(known.place, new.place):
        return warnings
    return warnings + remember_site(logbook, new)


def is_another_site(place: Place, other: Place) -> bool:
    """Whether `other` lies so far from `place` that the technician must choose between them."""
    apart_deg = abs(place.latitude - other.latitude) + abs(place.longitude - other.longitude)
    return apart_deg > _ANOTHER_SITE_ABOVE_DEG


def details_from(logbook: Logbook, texts: Mapping[str, str], base: Details) -> Details:
    """`base`, moved to the remembered site that `texts` names, and then changed by `texts`."""
    for name, site in logbook.sites().items():
        if same_name(name, texts.get("site", "")):
            base, texts = moved_to(base, site), {**texts, "site": name}
    return parse_details(texts, base)


def session_move(old: Details, new: Details) -> list[str]:
    """A sentence, if the change of details moves the session."""
    move = move_text(old.place, new.place)
    return [f"The session moves {move}."] if move else []


def far_from_its_site(logbook: Logbook, details: Details) -> list[str]:
    """A sentence, if the details put a remembered site somewhere else."""
    place = details.place
    return [
        f"{site.name} is given as {place}, which is {distance_text(km)} from the remembered "
        f"site at {site.place}. That stays where it is; to move it, use rpmi site add."
        for site in logbook.sites().values()
        if place and same_name(site.name, details.site)
        if (km := place.distance_km(site.place)) > _SAME_SITE_WITHIN_KM
    ]


def moved_to(details: Details, site: Site) -> Details:
    """`details` at a remembered `site`, without the moisture and cloud of that earlier day."""
    return replace(details, site=site.name, **{key: getattr(site, key) for key in _LASTING_FIELDS})


def longitude_doubt(place: Place, now: datetime) -> str | None:
    """Why the longitude's sign looks wrong, if it does. `now` is in the laptop's own zone."""
    if now.utcoffset() and _hours_from_its_zone(place, now) <= _ZONE_FITS_WITHIN_H:
        return None
    if doubt := zone_doubt(place, now, "this laptop's time zone"):
        return doubt
    is_dark_here = sun_position(now, place).zenith_deg > _DARK_ABOVE_ZENITH_DEG
    is_day_there = sun_position(now, _mirrored(place)).zenith_deg < 90
    if is_dark_here and is_day_there:
        return f"It is night at {place} now. {_remedy(place)}"
    return None


def zone_doubt(place: Place, time: datetime, zone_name: str = "that time zone") -> str | None:
    """A sentence, if the zone of `time` fits `place` only with its longitude's sign changed.

    UTC is kept all over the world, and so says nothing.
    """
    here = _hours_from_its_zone(place, time)
    there = _hours_from_its_zone(_mirrored(place), time)
    if time.utcoffset() and there < _ZONE_FITS_WITHIN_H < here:
        return f"{place} is far from {zone_name}. {_remedy(place)}"
    return None


def _hours_from_its_zone(place: Place, time: datetime) -> float:
    hours = (time.utcoffset() or timedelta()) / timedelta(hours=1)
    return abs((place.longitude / _DEGREES_PER_HOUR - hours + 12) % 24 - 12)


def _mirrored(place: Place) -> Place:
    return replace(place, longitude=-place.longitude)


def _remedy(place: Place) -> str:
    return f"Did you mean {_mirrored(place)}? West is negative."
