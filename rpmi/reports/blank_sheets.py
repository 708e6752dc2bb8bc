"""Sheets to fill in by hand, after figures A-1 and A-2 of Rogers 1973.

Their fields are named as those of the sheet that `rpmi import` reads.
"""

from collections.abc import Sequence
from typing import NamedTuple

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
# The app's instructions that make no sense on paper are replaced.
_BY_HAND: dict[Kind | EventKind, str] = {
    Kind.L_SKY: "Lock the telescope on and select RADIANCE. Aim where rpmi plan said."
}
_AIR = ("h_sun", "h_sky", "h_global")


class _Sheet(NamedTuple):
    title: str
    advice: str
    extra_columns: Sequence[str]
    row_kinds: Sequence[str]


_SHEETS = (
    _Sheet(
        "Atmosphere",
        "Take a set before the pass, at it and after it. Relative azimuth 0 is towards the sun.",
        ("sun_elevation_deg", "view_zenith_deg", "relative_azimuth_deg"),
        (*_AIR, "l_sky", "l_sky", "l_sky") * 3,
    ),
    _Sheet(
        "Targets",
        "Read the light within 15 minutes of each target. "
        "Name the ground around the site surround.",
        ("target", "sun_elevation_deg"),
        (*_AIR, *["l_target"] * 6) * 2,
    ),
    _Sheet(
        "Langley plot",
        "Read the sun every 5 to 10 minutes while it stands between 10° and 30° high.",
        ("sun_elevation_deg",),
        ("h_sun",) * 20,
    ),
    _Sheet(
        "Panels",
        "Read each panel level and unshaded, before and after the targets. Its name is the target.",
        ("target",),
        (*_AIR, "l_panel", "l_panel", "l_target", "l_target", "l_panel", "l_panel") * 2,
    ),
)


def blank_pages(profile: Profile, named: bool) -> str:
    """The data sheets and the checklist for the bands of `profile`, as one HTML document.

    With `named`, the instrument is filled in.
    """
    head = _head(profile.id if named else "")
    sections = [*(_data_sheet(sheet, head, profile) for sheet in _SHEETS), _checklist()]
    return page("RPMI field sheets", *(f"<section>{section}</section>" for section in sections))


def _head(instrument: str) -> str:
    rows = []
    for keys in KEYS:
        cells = []
        for key in keys:
            cells += [key, instrument if key == "instrument" else ""]
        rows.append(cells)
    return table((), rows, "blank")


def _data_sheet(sheet: _Sheet, head: str, profile: Profile) -> str:
    to_fill = (*profile.band_names, *sheet.extra_columns, "note")
    rows = [("", kind, *("" for _ in to_fill)) for kind in sheet.row_kinds]
    readings = table(("time", "kind", *to_fill), rows, "blank")
    return tag("h1", sheet.title) + head + tag("p", sheet.advice) + readings


def _checklist() -> str:
    steps = [("☐", step.title, _BY_HAND.get(step.logs, step.instruction), "") for step in STEPS]
    before = ("☐", "Clock", "Set the watch against a GPS or a phone, and note its time zone.", "")
    after = (
        "☐",
        "Before leaving",
        "Take H_sun and H_sky once more, and note cloud and moisture.",
        "",
    )
    headings = ("Done", "Step", "How", "Needle\u00a0or\u00a0remark")
    return tag("h1", "Checklist") + table(headings, [before, *steps, after])
