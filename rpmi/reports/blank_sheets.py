"""Sheets to fill in by hand, after figures A-1 and A-2 of Rogers 1973.

Their fields are named as those of the sheet that `rpmi import` reads.
"""

from collections.abc import Sequence

from rpmi.procedure.steps import STEPS
from rpmi.records import EventKind, Kind, Profile
from rpmi.reports.markup import page, table, tag

KEYS = (
    ("instrument", "site", "operator"),
    ("date", "timezone", "overpass"),
    ("latitude", "longitude", "elevation_m"),
    ("pressure_hpa", "ozone_du", "water_cm"),
    ("surface", "moisture", "cloud"),
)
_BY_HAND: dict[Kind | EventKind, str] = {
    Kind.L_SKY: "Lock the telescope on and select RADIANCE. Aim where rpmi plan said."
}
_AIR = ("h_sun", "h_sky", "h_global")
_SHEETS: Sequence[tuple[str, str, Sequence[str], Sequence[str]]] = (
    (
        "Atmosphere",
        "Take a set before the pass, at it and after it. Relative azimuth 0 is towards the sun.",
        ("sun_elevation_deg", "view_zenith_deg", "relative_azimuth_deg"),
        (*_AIR, "l_sky", "l_sky", "l_sky") * 3,
    ),
    (
        "Targets",
        "Read the light within 15 minutes of each target. "
        "Name the ground around the site surround.",
        ("target", "sun_elevation_deg"),
        (*_AIR, *["l_target"] * 6) * 2,
    ),
    (
        "Langley plot",
        "Read the sun every 5 to 10 minutes while it stands between 10° and 30° high.",
        ("sun_elevation_deg",),
        ("h_sun",) * 20,
    ),
    (
        "Panels",
        "Read each panel level and unshaded, before and after the targets. Its name is the target.",
        ("target",),
        (*_AIR, "l_panel", "l_panel", "l_target", "l_target", "l_panel", "l_panel") * 2,
    ),
)


def blank_pages(profile: Profile, named: bool) -> str:
    """With `named`, the instrument is filled in."""
    filled = {"instrument": profile.id * named}
    head = table(
        (),
        [[cell for key in keys for cell in (key, filled.get(key, ""))] for keys in KEYS],
        "blank",
    )
    sections = []
    for title, advice, columns, kinds in _SHEETS:
        headings = ("time", "kind", *profile.band_names, *columns, "note")
        rows = [("", kind, *[""] * (len(headings) - 2)) for kind in kinds]
        sections.append(tag("h1", title) + head + tag("p", advice) + table(headings, rows, "blank"))
    steps = [("☐", step.title, _BY_HAND.get(step.logs, step.instruction), "") for step in STEPS]
    before = ("☐", "Clock", "Set the watch against a GPS or a phone, and note its time zone.", "")
    after = (
        "☐",
        "Before leaving",
        "Take H_sun and H_sky once more, and note cloud and moisture.",
        "",
    )
    sections.append(
        tag("h1", "Checklist")
        + table(("Done", "Step", "How", "Needle\u00a0or\u00a0remark"), [before, *steps, after])
    )
    return page("RPMI field sheets", *(f"<section>{one}</section>" for one in sections))
