"""An overpass, from text: the same rules in a form and in options."""

from collections.abc import Mapping
from datetime import datetime, tzinfo

from rpmi.core import RpmiError
from rpmi.formats.cells.details import parse_quantity
from rpmi.formats.cells.text import shown
from rpmi.formats.cells.times import parse_time
from rpmi.records import Overpass, Platform


def parse_overpass(texts: Mapping[str, str], near: datetime, zone: tzinfo | None) -> Overpass:
    """Read an overpass from the texts that a user typed.

    Parameters
    ----------
    texts
        By the names of the fields of `Overpass`. Only `time` is needed.
    near, zone
        A time without a date is the one closest to `near`, and one without a zone is in `zone`.

    Returns
    -------
    The overpass, not yet stored.
    """
    platform = texts.get("platform", "").strip().lower()
    platforms = [known for known in Platform if known.startswith(platform)]
    if not platforms:
        raise RpmiError(f"platform is {shown(platform)}. Use satellite or aircraft.")
    altitude, zenith, azimuth = (
        parse_quantity(key, texts.get(key, ""))
        for key in ("altitude_m", "view_zenith_deg", "view_azimuth_deg")
    )
    if platforms[0] is Platform.AIRCRAFT and altitude is None:
        raise RpmiError("An aircraft needs its altitude above the site, in metres.")
    if zenith and (azimuth is None or zenith > 80):
        raise RpmiError("A slanted view needs its azimuth too, and a zenith angle of at most 80°.")
    return Overpass(
        time=parse_time(texts["time"], near, zone),
        name=texts.get("name", "").strip(),
        platform=platforms[0],
        altitude_m=altitude,
        view_zenith_deg=zenith or 0.0,
        view_azimuth_deg=(azimuth or 0.0) % 360,
    )
